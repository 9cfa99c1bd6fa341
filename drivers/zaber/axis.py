"""One axis in the device's units: microsteps, and Zaber's speed and acceleration."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from wakelab.drivers.roles import AxisSetup, Floats, Path
from wakelab.drivers.zaber import codes
from wakelab.drivers.zaber.link import Command, Link

SPEED_UNIT = 1 / 1.6384
"""Microsteps per second in one unit of a speed setting."""
ACCELERATION_UNIT = 10_000 / 1.6384
"""Microsteps per second squared in one unit of an acceleration setting."""
_MAX_COUNT = 1_000_000_000


@dataclass(frozen=True)
class Status:
    busy: bool
    count: int
    flags: frozenset[str]


class Axis:
    def __init__(self, setup: AxisSetup) -> None:
        self.setup = setup
        self.name = setup.name
        self.label = f"axis {setup.name!r} ({setup.channel})"
        channel = re.fullmatch(r"([1-9][0-9]?)(?:/([1-9]))?", setup.channel)
        if channel is None:
            raise ValueError(
                f'{self.label}: a Zaber channel is "device/axis" such as "1/2", or a device alone such as '
                '"2"; devices are 1 to 99 and axes 1 to 9'
            )
        self.device, self.number = int(channel[1]), int(channel[2] or 1)
        if not 0 < abs(setup.scale) < math.inf:
            raise ValueError(f"{self.label}: the scale must be a finite number other than zero")
        for end in setup.travel:
            self._setting("distance from home", abs(end - setup.home_position), "", 1, least=0)
        self.count_home_as(0)
        self.tolerance = max(2, self._setting("following error", setup.following_error, "", 1) // 10)
        self.speed = self._setting("speed", setup.speed, "/s", SPEED_UNIT)
        self.move_speed = self._setting("move speed", setup.move_speed, "/s", SPEED_UNIT)
        # Never zero, which the device takes for no limit at all.
        self.acceleration = self._setting("acceleration", setup.acceleration, "/s²", ACCELERATION_UNIT)

    def count_home_as(self, count: int) -> None:
        self.home_count = count
        self.low, self.high = sorted(round(self.counts(end)) for end in self.setup.travel)

    def counts(self, position: float) -> float:
        return (position - self.setup.home_position) * self.setup.scale + self.home_count

    def position(self, counts: float) -> float:
        return (counts - self.home_count) / self.setup.scale + self.setup.home_position

    def along(self, path: Path, time: Floats) -> Floats:
        """The path in microsteps, unrounded."""
        return (
            path.position(self.name, time) - self.setup.home_position
        ) * self.setup.scale + self.home_count

    def rate(self, path: Path, time: Floats) -> Floats:
        return path.velocity(self.name, time) * self.setup.scale

    def show(self, counts: float) -> str:
        return f"{self.position(counts):.6g} {self.setup.unit}"

    def reaches(self, counts: float) -> bool:
        return self.low - 0.5 <= counts <= self.high + 0.5

    def outside(self, counts: float) -> str:
        """The words for a position beyond the travel."""
        low, high = self.setup.travel
        return (
            f"{self.label} cannot go to {self.show(counts)}: "
            f"its travel is {low:.6g} to {high:.6g} {self.setup.unit}"
        )

    def command(self, text: str) -> Command:
        return Command(self.device, self.number, text)

    def is_homed(self, status: Status) -> bool:
        """A count that somebody has set by hand will do only for an axis that is never homed."""
        doubts = {codes.NO_REFERENCE} if self.setup.home == "none" else {codes.NO_REFERENCE, codes.NOT_HOMED}
        return not doubts & status.flags

    def _setting(self, what: str, value: float, per: str, unit: float, least: int = 1) -> int:
        setting = round(value * abs(self.setup.scale) / unit, 6)
        if not least <= setting <= _MAX_COUNT:
            low, high = (bound * unit / abs(self.setup.scale) for bound in (least, _MAX_COUNT))
            raise ValueError(
                f"{self.label}: its {what} is {value:g} {self.setup.unit}{per}, and the device takes "
                f"{low:.3g} to {high:.3g} {self.setup.unit}{per}; check it and the scale"
            )
        return int(setting)


def poll(link: Link, axes: Sequence[Axis]) -> dict[Axis, Status]:
    """Only reads. The flag in a reply may hide others, and a slow link cannot wait to see if there is one."""
    questions = ("get pos", "warnings") if link.slow else ("get pos",)
    replies = iter(link.send_all([axis.command(text) for axis in axes for text in questions]))
    status = {}
    for axis in axes:
        reply, *listings = (next(replies) for _ in questions)
        flags = {reply.flag} - {codes.NO_FLAG}
        if flags and not listings:
            listings = [link.send(axis.command("warnings"))]
        flags.update(flag for listing in listings for flag in listing.data.split()[1:])
        status[axis] = Status(reply.busy, link.integer(reply), frozenset(flags))
    return status
