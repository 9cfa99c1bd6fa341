"""What the planners of both firmwares share. Knots lie on whole milliseconds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wakelab.drivers.roles import Floats, Marks, Path
from wakelab.drivers.zaber.axis import Axis

_SURVEY_POINTS = 4096
_GOLDEN = (math.sqrt(5) - 1) / 2


class Step(NamedTuple):
    """One entry of the device's queue, and the time along the path at which it is done."""

    text: str
    end: float


def survey_times(path: Path) -> Floats:
    """Times that cover a path evenly, and that no period can fall in step with."""
    shares: Floats = np.append(np.arange(_SURVEY_POINTS) * _GOLDEN % 1.0, 1.0)
    return shares * path.duration


class Plan(ABC):
    """Turns a path into queue entries lazily, since the path may be cut short while it runs."""

    queue: str
    """How commands address the device's queue."""
    capacity = 32
    """Entries that the queue is taken to hold."""

    def __init__(self, path: Path, axes: Sequence[Axis], marks: Marks | None, marker_output: int) -> None:
        self.path, self.axes = path, axes
        survey = survey_times(path)
        self.ranges = np.array([np.ptp(axis.along(path, survey)) for axis in axes])
        self.errors = np.zeros(len(axes))
        """The worst distance of each axis from the path so far, in microsteps, by our model of the device."""
        self.counts = [round(axis.along(path, np.zeros(1))[0]) for axis in axes]
        """Where the last knot puts each axis."""
        self.knot = 0
        """The time of the last knot in ms. The path has been read up to here."""
        self._marks = (round(1000 * time) for time in (marks.times() if marks else ()))
        self._mark = next(self._marks, None)
        self._marker_output = marker_output
        self._marker_low = False

    @abstractmethod
    def steps(self) -> Iterator[Step]: ...

    def _room(self) -> int:
        """Milliseconds to the next instant that must have a knot; none at the end of the path."""
        room = math.ceil(1000 * self.path.duration - 1e-6) - self.knot
        if self._mark is not None:
            room = min(room, max(1, self._mark - self.knot))
        return (room + 1) // 2 if self._marker_low else room

    def _advance(self, milliseconds: int) -> list[str]:
        """Go to the next knot, and return what happens to the marker there."""
        self.knot += milliseconds
        if self._marker_low:
            self._marker_low = False
            return [f"io set do {self._marker_output} 1"]
        if self._mark is not None and self._mark <= self.knot < 1000 * self.path.duration - 1:
            self._marker_low, self._mark = True, next(self._marks, None)
            return [f"io set do {self._marker_output} 0"]
        return []


def even_share(room: int, longest: int) -> int:
    """A step that divides the room evenly, so that no sliver is left before a mark or the end."""
    return math.ceil(room / math.ceil(room / longest))
