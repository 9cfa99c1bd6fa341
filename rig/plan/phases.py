"""What the phase of an average stands for."""

from wakelab.drivers.roles import Floats
from wakelab.rig.plan.case import Case
from wakelab.rig.plan.motion import Periodic


def abscissa(case: Case | None) -> tuple[float, str]:
    """What a whole cycle or window amounts to on the horizontal axis, and that axis's name."""
    if case is None or isinstance(motion := case.motion, Periodic):
        return 1.0, "t/T"
    if speed := case.reference_speed:
        return motion.averaged * speed / motion.flow.chord, "Ut/c"
    return motion.averaged, "time (s)"


def commanded_at(case: Case, axis: str, phase: Floats) -> Floats:
    motion = case.motion
    time = (
        (motion.lead_cycles + phase) / motion.frequency
        if isinstance(motion, Periodic)
        else phase * motion.averaged
    )
    return motion.path().position(axis, time)
