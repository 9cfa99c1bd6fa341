"""Position against time, with the first two derivatives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from wakelab.drivers.roles import Floats

Curve = Callable[[Floats, int], Floats]
"""A function's derivative of order 0, 1 or 2 at some points."""

_SMOOTHSTEPS = [np.polyder(np.array([6.0, -15.0, 10.0, 0.0, 0.0, 0.0]), order) for order in range(3)]


def smoothstep(x: Floats, order: int = 0) -> Floats:
    """Rises from 0 to 1 over 0 ≤ x ≤ 1, with no jump in slope or curvature."""
    return np.asarray(np.polyval(_SMOOTHSTEPS[order], np.clip(x, 0.0, 1.0)), dtype=np.float64)


class MotionPath(ABC):
    axes: tuple[str, ...]

    @property
    @abstractmethod
    def duration(self) -> float: ...

    @abstractmethod
    def derivative(self, axis: str, time: Floats, order: int) -> Floats: ...

    @abstractmethod
    def telling_times(self) -> Iterator[Floats]:
        """Dense times that between them meet every value of position, speed and acceleration."""

    def position(self, axis: str, time: Floats) -> Floats:
        return self.derivative(axis, time, 0)

    def velocity(self, axis: str, time: Floats) -> Floats:
        return self.derivative(axis, time, 1)

    def positions_at(self, time: float) -> dict[str, float]:
        return {axis: float(self.position(axis, np.array([time]))[0]) for axis in self.axes}

    def extremes(self, axis: str, order: int) -> tuple[float, float]:
        values = np.concatenate([self.derivative(axis, times, order) for times in self.telling_times()])
        return float(values.min()), float(values.max())


class PeriodicPath(MotionPath):
    """Each axis repeats a shape about its mean, inside an envelope that ramps up, holds and ramps down.

    Whole numbers of cycles begin at time zero, so phase is simply frequency × time.
    """

    def __init__(
        self, shapes: Mapping[str, tuple[float, Curve]], frequency: float, ramp: int, steady: int, detail: int
    ) -> None:
        self.axes = tuple(shapes)
        self.steady = steady
        """Cycles at full amplitude. A run that has converged lowers it."""
        self._shapes = shapes
        self._frequency = frequency
        self._ramp = ramp
        self._detail = detail

    @property
    def duration(self) -> float:
        return (2 * self._ramp + self.steady) / self._frequency

    def derivative(self, axis: str, time: Floats, order: int) -> Floats:
        mean, shape = self._shapes[axis]
        phase = np.asarray(time, dtype=np.float64) * self._frequency
        rising, falling = phase / self._ramp, (self.duration * self._frequency - phase) / self._ramp
        inside = np.minimum(rising, falling)
        if inside.size and inside.min() >= 1:
            value = shape(phase, order)
        else:
            slope = np.where(rising < falling, 1.0, -1.0) / self._ramp
            value = np.zeros_like(phase)
            for n, weight in enumerate(((1,), (1, 1), (1, 2, 1))[order]):  # Leibniz's rule
                value += weight * smoothstep(inside, n) * slope**n * shape(phase, order - n)
        return value * self._frequency**order + (0.0 if order else mean)

    def telling_times(self) -> Iterator[Floats]:
        cycles = self._ramp + 1
        opening = np.linspace(0, cycles / self._frequency, cycles * self._detail + 1)
        yield opening
        yield self.duration - opening


class StrokePath(MotionPath):
    """One finite movement."""

    def __init__(self, curves: Mapping[str, Curve], duration: float, corners: Floats | None = None) -> None:
        """`corners` are the times at which the curves' formulas change."""
        self.axes = tuple(curves)
        self._curves = curves
        self._duration = duration
        self._corners = np.array([0.0, duration]) if corners is None else corners

    @property
    def duration(self) -> float:
        return self._duration

    def derivative(self, axis: str, time: Floats, order: int) -> Floats:
        inside = np.clip(time, 0.0, self._duration)
        value = self._curves[axis](inside, order)
        return np.where(inside == time, value, 0.0) if order else value

    def telling_times(self) -> Iterator[Floats]:
        pieces = len(self._corners) - 1
        steps = np.linspace(0, pieces, pieces * max(4, 8192 // pieces) + 1)
        yield np.interp(steps, np.arange(pieces + 1), self._corners)
