"""The wires between emulated devices and the plant: values against true time."""

from bisect import bisect_right
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

Signal = Callable[[Floats], Floats]
"""A quantity at rising true times, none later than the world's and none more than `MEMORY` before it."""

MEMORY = 1.0
"""Seconds of the past that a wire remembers."""


class Trace:
    """A sampled quantity, linear between samples and constant outside them. It is a `Signal`."""

    def __init__(self, value: float = 0.0, memory: float = MEMORY) -> None:
        self._memory = memory
        self._times = np.array([-1.0])
        self._values = np.array([value], dtype=np.float64)

    def append(self, times: Floats, values: Floats) -> None:
        if len(times):
            keep = max(int(self._times.searchsorted(times[0] - self._memory)) - 1, 0)
            self._times = np.concatenate((self._times[keep:], times))
            self._values = np.concatenate((self._values[keep:], values))

    @property
    def latest(self) -> float:
        return float(self._values[-1])

    def __call__(self, times: Floats) -> Floats:
        return np.interp(times, self._times, self._values)


class Line:
    """A digital line, kept as the exact times of its edges."""

    def __init__(self, level: bool = False) -> None:
        self._first_level = level
        self._edges: list[float] = []
        self.connected = True
        """Set to False to pull the cable: readers then see a low line without edges."""

    @property
    def level(self) -> bool:
        """The level last set."""
        return self._first_level ^ bool(len(self._edges) % 2)

    def set(self, time: float, level: bool) -> None:
        """Drive the line from `time` on. Times must not fall."""
        if level == self.level:
            return
        self._edges.append(time)
        if self._edges[0] < time - 4 * MEMORY:
            stale = bisect_right(self._edges, time - 2 * MEMORY)
            self._first_level ^= bool(stale % 2)
            del self._edges[:stale]

    def levels(self, times: Floats) -> NDArray[np.bool_]:
        passed = np.searchsorted(self._edges, times, side="right")
        high: NDArray[np.bool_] = (passed % 2 != self._first_level) & self.connected
        return high

    def edges(self, after: float, until: float, *, rising: bool = True) -> list[float]:
        """Times of the rising or the falling edges with after < time <= until."""
        if not self.connected:
            return []
        first, last = bisect_right(self._edges, after), bisect_right(self._edges, until)
        first_rises = bool(first % 2) == self._first_level
        return self._edges[first + (first_rises != rising) : last : 2]


class Inverted(Line):
    """A line as it is read through an opto-isolator with a pull-up. It is driven at its near end."""

    def __init__(self, line: Line) -> None:
        super().__init__()
        self._line = line

    def set(self, time: float, level: bool) -> None:
        self._line.set(time, level)

    def levels(self, times: Floats) -> NDArray[np.bool_]:
        return ~self._line.levels(times)

    def edges(self, after: float, until: float, *, rising: bool = True) -> list[float]:
        return self._line.edges(after, until, rising=not rising)


def scaled(signal: Signal, factor: float) -> Signal:
    return lambda times: factor * signal(times)
