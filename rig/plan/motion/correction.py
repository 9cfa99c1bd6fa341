"""A correction of the command that makes up for a servo's gain, lag and inertia."""

from collections.abc import Iterator, Mapping

import numpy as np

from wakelab.drivers.roles import Floats
from wakelab.rig.plan.motion.paths import MotionPath

TERMS = ("gain", "lead", "inertia")
"""command = path + gain × its excursion + lead (s) × its speed + inertia (s²) × its acceleration."""

Correction = Mapping[str, Mapping[str, float]]
"""For each axis, a weight for each of the terms."""


class CorrectedPath(MotionPath):
    """The speed and acceleration in its terms are differences over `reach`, so it is as smooth as the path."""

    def __init__(self, path: MotionPath, correction: Correction, reach: float) -> None:
        self.axes = path.axes
        self._path, self._correction, self._reach = path, correction, reach
        self._start = path.positions_at(0.0)

    @property
    def duration(self) -> float:
        return self._path.duration + self._reach

    def terms(self, axis: str, time: Floats, order: int = 0) -> Floats:
        """Shape (terms, n)."""
        before, now, after = (self._path.derivative(axis, time + n * self._reach, order) for n in (-1, 0, 1))
        excursion = now if order else now - self._start[axis]
        return np.array(
            [excursion, (after - before) / (2 * self._reach), (after - 2 * now + before) / self._reach**2]
        )

    def derivative(self, axis: str, time: Floats, order: int) -> Floats:
        value = self._path.derivative(axis, time, order)
        if weights := self._correction.get(axis):
            terms = self.terms(axis, np.maximum(time, 0.0), order)
            value = value + sum(weights[name] * term for name, term in zip(TERMS, terms, strict=True))
        return value

    def telling_times(self) -> Iterator[Floats]:
        return self._path.telling_times()
