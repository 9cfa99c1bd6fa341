"""What stands between the controller and one motor: the amplifier and the brake."""

from dataclasses import dataclass
from typing import Literal

from wakelab.simulators.signals import Line

Amplifier = Literal["external", "sine", "bypassed"]
"""`sine` is Galil's own sine amplifier. `bypassed` is an external drive on an axis that also has an
internal amplifier, whose Hall inputs are therefore open."""


@dataclass
class Drive:
    amplifier: Amplifier
    output: Line
    """The digital output with the axis's number, which `BW` makes the brake's."""
    releasing_level: bool
    has_brake: bool = False
    """A brake stays wired once `BW` has told of it."""
    brushless: bool = False
    """`BA` was given."""
    commutated: bool = False

    @property
    def ready(self) -> bool:
        return self.amplifier != "sine" or self.commutated

    @property
    def braking(self) -> bool:
        return self.has_brake and self.output.level != self.releasing_level

    def work_brake(self, time: float, *, release: bool) -> None:
        self.has_brake = True
        self.output.set(time, release == self.releasing_level)
