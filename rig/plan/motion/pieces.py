"""Building a stroke from polynomial pieces, each of which starts where the last one ended."""

from typing import Self

import numpy as np

from wakelab.drivers.roles import Floats
from wakelab.rig.plan.motion.paths import StrokePath


class Pieces:
    def __init__(self, start: float) -> None:
        self.start = self._position = start
        self._speed = 0.0
        self._corners = [0.0]
        self._rows: list[Floats] = []

    def ramp_to(self, speed: float, seconds: float) -> Self:
        """At constant acceleration."""
        return self._add(seconds, [self._speed, speed - self._speed])

    def ease_to(self, speed: float, seconds: float) -> Self:
        """With an acceleration that rises from zero and returns to it."""
        gain = speed - self._speed
        return self._add(seconds, [self._speed, 0, 3 * gain, -2 * gain])

    def rest(self, seconds: float) -> Self:
        return self._add(seconds, [0.0])

    def glide_to(self, position: float, seconds: float) -> Self:
        """From rest to rest, with the least jerk."""
        mean = (position - self._position) / seconds
        return self._add(seconds, [0, 0, 30 * mean, -60 * mean, 30 * mean])

    def path(self, axis: str) -> StrokePath:
        corners, rows = np.array(self._corners), np.array(self._rows).T
        lengths = np.diff(corners)

        def curve(time: Floats, order: int) -> Floats:
            piece = np.clip(corners.searchsorted(time, side="right") - 1, 0, len(lengths) - 1)
            coefficients = np.polynomial.polynomial.polyder(rows, order)[:, piece]
            value = np.polynomial.polynomial.polyval(
                (time - corners[piece]) / lengths[piece], coefficients, False
            )
            return np.asarray(value / lengths[piece] ** order, dtype=np.float64)

        return StrokePath({axis: curve}, self._corners[-1], corners)

    def _add(self, seconds: float, speed: list[float]) -> Self:
        """`speed` is a polynomial, lowest power first, in the share of the piece that has passed."""
        if seconds > 0:
            row = np.zeros(6)
            row[0], row[1 : len(speed) + 1] = (
                self._position,
                seconds * np.divide(speed, range(1, len(speed) + 1)),
            )
            self._rows.append(row)
            self._corners.append(self._corners[-1] + seconds)
            self._position, self._speed = float(row.sum()), sum(speed)
        return self
