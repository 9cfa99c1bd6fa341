"""Motion profiles. A profile is what the user asks for; its path is position against time."""

from wakelab.rig.plan.motion.base import Motion, Periodic, Transient
from wakelab.rig.plan.motion.sinusoid import Sinusoid
from wakelab.rig.plan.motion.strokes import AsymmetricPlunge, ConstantAcceleration, RampHoldReturn
from wakelab.rig.plan.motion.tabulated import Tabulated, TabulatedCycle

AnyMotion = Sinusoid | AsymmetricPlunge | RampHoldReturn | ConstantAcceleration | TabulatedCycle | Tabulated

__all__ = [
    "AnyMotion",
    "AsymmetricPlunge",
    "ConstantAcceleration",
    "Motion",
    "Periodic",
    "RampHoldReturn",
    "Sinusoid",
    "Tabulated",
    "TabulatedCycle",
    "Transient",
]
