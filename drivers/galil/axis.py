"""One axis in the controller's units: counts and seconds."""

import math
from collections.abc import Iterable, Iterator, Mapping

from wakelab.drivers.roles import AxisSetup

CHANNELS = tuple("ABCDEFGH")
SIDES = {1: "forward", -1: "reverse"}
MAX_POSITION = 2**31 - 2
MAX_SPEED = 22_000_000
_ACCELERATION_STEP = 1024
_MAX_ACCELERATION = 1_073_740_800


class Axis:
    def __init__(self, setup: AxisSetup) -> None:
        self.setup = setup
        self.name = setup.name
        self.channel = setup.channel
        self.label = f"axis {setup.name!r} ({setup.channel})"
        if setup.channel not in CHANNELS:
            raise ValueError(f"{self.label}: a Galil channel is one letter from A to H")
        if not 0 < abs(setup.scale) < math.inf:
            raise ValueError(f"{self.label}: the scale must be a finite number other than zero")
        for position in (*setup.travel, setup.home_position):
            self._size("travel or home position", abs(position), "", 0, MAX_POSITION)
        self.low, self.high = sorted(self.counts(end) for end in setup.travel)
        self.move_speed = self._size("move speed", setup.move_speed, "/s", 2, MAX_SPEED)
        self.error_limit = self._size("following error", setup.following_error, "", 1, MAX_POSITION)
        # An axis that can take more than the controller can ask for is simply asked for less.
        acceleration = self._size("acceleration", setup.acceleration, "/s²", _ACCELERATION_STEP, math.inf)
        self.acceleration = min(acceleration // _ACCELERATION_STEP * _ACCELERATION_STEP, _MAX_ACCELERATION)
        self.bit = 1 << CHANNELS.index(setup.channel)
        self.home = self.counts(setup.home_position)
        self.home_direction = 1 if self.home > self.high else -1
        """Towards the limit switch, for an axis that homes on one."""
        if setup.home == "limit" and self.low <= self.home <= self.high:
            raise ValueError(
                f"{self.label} homes on a limit switch, so its home_position must say where that switch is, "
                f"beyond one end of the travel; {self.show(self.home)} is within it"
            )
        # The rest depends on how the lab has set the controller up.
        self.stepper = False
        self.switches = set(SIDES.values())
        """The limit switches that are in use."""
        self.protections: list[str] = []
        """The commands that set the limits."""

    def counts(self, position: float) -> int:
        return round(position * self.setup.scale)

    def show(self, counts: float) -> str:
        return f"{counts / self.setup.scale + 0.0:.6g} {self.setup.unit}"

    def outside(self, counts: float) -> str:
        """The words for a position beyond the travel."""
        low, high = self.setup.travel
        return (
            f"{self.label} cannot go to {self.show(counts)}: "
            f"its travel is {low:.6g} to {high:.6g} {self.setup.unit}"
        )

    def protect(self, lab: Mapping[str, int]) -> Iterator[str]:
        """Choose `protections`, none weaker than the lab's settings. Tells of those that are stricter than ours.

        OE is off by default, and without it a jammed motor keeps pushing.
        """
        a, error, low, high = self.channel, self.error_limit, self.low, self.high
        if lab[f"OE{a}"] & 1 and 0 < lab[f"ER{a}"] < error:
            error = lab[f"ER{a}"]
            yield f"{self.label} keeps the controller's tighter following error limit, ER {error}"
        if self.setup.home == "none":  # homing moves the zero from which the lab's limits were counted
            low, high = max(low, lab[f"BL{a}"]), min(high, lab[f"FL{a}"])
            if (low, high) != (self.low, self.high):
                ends = " and ".join(map(self.show, (low, high)))
                yield f"{self.label} keeps the controller's tighter soft limits (BL, FL), and stops at {ends}"
        self.protections = [f"ER{a}={error}", f"OE{a}={lab[f'OE{a}'] | 1}", *self.soft_limits(low, high)]

    def configure(self) -> list[str]:
        ramps = [f"{command}{self.channel}={self.acceleration}" for command in ("AC", "DC", "SD")]
        return [*self.protections, self.speed(self.move_speed), *ramps]

    def soft_limits(self, low: int, high: int) -> list[str]:
        return [f"FL{self.channel}={min(high, MAX_POSITION)}", f"BL{self.channel}={max(low, -MAX_POSITION)}"]

    def speed(self, counts_per_second: float, command: str = "SP") -> str:
        size = max(2, int(abs(counts_per_second)) // 2 * 2)
        return f"{command}{self.channel}={-size if counts_per_second < 0 else size}"

    def _size(self, what: str, value: float, per: str, least: float, most: float) -> int:
        counts = round(value * abs(self.setup.scale), 6)
        if not (math.isfinite(counts) and least <= counts <= most):
            raise ValueError(
                f"{self.label}: its {what} of {value:g} {self.setup.unit}{per} is {counts:g} counts{per}, "
                f"and the controller takes {least} to {most}; check it and the scale"
            )
        return int(counts)


def mask(axes: Iterable[Axis]) -> str:
    return "".join(sorted(axis.channel for axis in axes))
