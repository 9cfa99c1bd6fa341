"""Turns a path into PVT segments: cubics between knots on the servo's sample grid."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wakelab.drivers.galil.axis import MAX_SPEED, Axis
from wakelab.drivers.roles import Floats, Path

MAX_DURATION = 24 * 3600.0
_MAX_STEP = 44_000_000
_TOLERANCE = 0.002
"""How far the cubics may stray from the path, as a share of its range."""
_CHUNK = 16_384


@dataclass(frozen=True)
class Grid:
    samples: int
    """Servo samples from one knot to the next."""
    samples_per_second: float

    def __post_init__(self) -> None:
        if self.samples not in range(2, 2049, 2):
            raise ValueError(f"segment_samples must be even and from 2 to 2048, not {self.samples}")

    def at_period(self, period: float) -> "Grid":
        """From the grid at TM 1000, that at another. Its knots are no further apart, if that can be."""
        samples = int(self.samples * 1000 / period) // 2 * 2
        return Grid(min(max(samples, 2), 2048), self.samples_per_second * 1000 / period)

    @property
    def step(self) -> float:
        return self.samples / self.samples_per_second

    def times(self, knots: ArrayLike) -> Floats:
        return np.asarray(knots, np.float64) * self.step

    def segments(self, seconds: float) -> int:
        return math.ceil(seconds / self.step)


class Planner:
    """Hands out the commands for a path a few segments at a time, and keeps none of them."""

    def __init__(self, path: Path, grid: Grid, origins: Mapping[Axis, int]) -> None:
        """`origins` is where each axis really stands; the first segment takes up any difference."""
        self._path = path
        self._grid = grid
        self._reached = dict(origins)
        self._planned = 0
        self.finished = False

    @property
    def time(self) -> float:
        return self._planned * self._grid.step

    def take(self, count: int) -> list[str]:
        """Up to `count` more segments for each axis, in time order, then the end markers if the path ends.

        Raises ValueError rather than leave an axis's travel.
        """
        end = max(self._grid.segments(self._path.duration), self._planned + 1)
        knots = np.arange(self._planned + 1, min(self._planned + count, end) + 1)
        self._planned = int(knots[-1])
        self.finished = self._planned == end
        columns = [self._segments(axis, self._grid.times(knots)) for axis in self._reached]
        return [command for row in zip(*columns, strict=True) for command in row]

    def _segments(self, axis: Axis, time: Floats) -> list[str]:
        # Segments are relative. Rounding the positions, not the steps, keeps errors from adding up.
        position, speed = np.rint(_knots(self._path, axis, time))
        if not np.isfinite([position, speed]).all():
            raise ValueError(f"the path of {axis.label} is not finite near {time[0]:g} s")
        beyond = position[(position < axis.low) | (position > axis.high)]
        if beyond.size:
            raise ValueError(axis.outside(beyond[0]))
        if self.finished:
            speed[-1] = 0
        steps = np.diff(position, prepend=self._reached[axis])
        self._reached[axis] = int(position[-1])
        fields = [(int(p), int(v), self._grid.samples) for p, v in zip(steps, speed, strict=True)]
        if self.finished:
            fields.append((0, 0, 0))
        return [f"PV{axis.channel}={p},{v},{t}" for p, v, t in fields]


def clear_buffer(axis: Axis) -> str:
    return f"PV{axis.channel}=0,0,-1"


def path_problems(path: Path, axis: Axis, grid: Grid) -> Iterator[str]:
    """Why PVT cannot reproduce one axis of a path. Every segment is looked at, a chunk at a time."""
    end = max(grid.segments(path.duration), 1)
    chunks = (np.arange(first, min(first + _CHUNK, end) + 1) for first in range(0, end, _CHUNK))
    peaks = np.max([_peaks(path, axis, grid.times(knots), grid.step) for knots in chunks], axis=0)
    if not np.isfinite(peaks).all():
        yield f"The path of {axis.label} holds values that are not finite."
        return
    above, below, speed, step, stray = peaks
    if speed > MAX_SPEED:
        yield (
            f"The path of {axis.label} reaches {speed:.0f} counts/s and the controller's limit is "
            f"{MAX_SPEED} counts/s; lower the amplitude or the frequency."
        )
    if step > _MAX_STEP:
        yield (
            f"The path of {axis.label} covers {step:.0f} counts in one segment and the controller's limit is "
            f"{_MAX_STEP} counts; lower segment_samples."
        )
    allowed = max(_TOLERANCE * (above + below), 1.0)
    if stray > allowed:
        remedy = "lower segment_samples, or smooth the path" if grid.samples > 2 else "smooth the path"
        yield (
            f"With a knot every {grid.step * 1e3:.3g} ms the controller would stray {stray:.1f} counts from "
            f"the path of {axis.label}, and {allowed:.1f} counts are allowed; {remedy}."
        )


def _knots(path: Path, axis: Axis, time: Floats) -> Floats:
    """Rows of position and speed, in counts."""
    return np.array([path.position(axis.name, time), path.velocity(axis.name, time)]) * axis.setup.scale


def _peaks(path: Path, axis: Axis, time: Floats, step: float) -> list[float]:
    """The largest position, negated position, speed, step and interpolation error between these knots."""
    position, speed = _knots(path, axis, time)
    steps = np.diff(position)
    strays = []
    # Curvature shows most at the middle of a segment. A wrong speed cancels there, so look off it too.
    for s in (0.5, 0.23):
        bend = s * (1 - s) * ((1 - s) * speed[:-1] - s * speed[1:]) * step
        cubic = position[:-1] + s * s * (3 - 2 * s) * steps + bend
        strays.append(cubic - path.position(axis.name, time[:-1] + s * step) * axis.setup.scale)
    return [position.max(), -position.min(), np.abs(speed).max(), np.abs(steps).max(), np.abs(strays).max()]
