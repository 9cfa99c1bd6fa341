"""What the plant asks of a model of the fluid."""

from typing import NamedTuple, Protocol

from wakelab.simulators.plant.foil import Motion
from wakelab.simulators.signals import Floats, Signal


class Attack(NamedTuple):
    """How attached flow meets the model, without turbulence."""

    airspeed: Floats
    angle: Floats
    effective: Floats
    """The lagged angle, which gives the circulatory C_L when multiplied by `slope`."""
    slope: float


class FluidLoads(NamedTuple):
    """The fluid's loads on the model, turbulence included, and the truth without it."""

    lift: Floats
    drag: Floats
    moment: Floats
    calm_lift: Floats
    calm_upwash: Floats
    attack: Attack


class Aerodynamics(Protocol):
    def step(self, times: Floats, speed: Floats, model: Motion, generator: Motion | None) -> FluidLoads:
        """Advance over the next grid points. The plant skips those at which everything is at rest."""

    def probe(self, ahead: float) -> dict[str, Signal]:
        """The velocities "u" and "v" that arrive `ahead` metres before the model's leading edge."""
