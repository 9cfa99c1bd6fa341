"""What separation adds to the loads of linear theory: a delayed Goman-Khrabrov model with vortex lift."""

import math

import numpy as np

from wakelab.analysis.blocks import Floats

# Published constants, in chords of travel. docs/stall.md gives their sources.
DELAY = 4.24
LAG = 1.5
REATTACHMENT = 2.0
"""The flow reattaches this many times more slowly than it separates."""
VORTEX_LIFE = 3.0
VORTEX_ARM = 0.2
"""Chords behind the quarter chord at which the vortex's lift acts."""

STAGES = 8
"""The delay is a chain of this many lags, which takes any step and keeps no history."""
GRID = np.linspace(-math.pi, math.pi, 7201)
ALWAYS_ATTACHED = math.radians(3)


def kirchhoff_share(past: Floats, lift: Floats, slope: float) -> Floats:
    """The share of its linear lift that a wing keeps `past` its zero-lift angle: from 1 down to ¼.

    Near that angle the ratio is mostly noise, so it comes into force between 3° and 6°.
    """
    weight = np.clip(np.abs(past) / ALWAYS_ATTACHED - 1, 0, 1)
    ratio = np.divide(lift, slope * past, out=np.ones_like(past), where=weight > 0)
    return np.asarray(1 - weight * (1 - np.clip(ratio, 0.25, 1)))


class Separation:
    """Streams at a constant cost, from the steady state of its first sample. A missing sample gives NaN."""

    def __init__(
        self,
        polar: Floats,
        slope: float,
        zero_lift: float,
        stall_angles: tuple[float, float],
        delay: float,
        lag: float,
    ) -> None:
        """`polar` has rows of angle, lift and perhaps moment."""
        from wakelab.analysis.stall import kernels  # loads numba

        past, lift = GRID - zero_lift, np.interp(GRID, polar[0], polar[1])
        share = kirchhoff_share(past, lift, slope)
        attached = (2 * np.sqrt(share) - 1) ** 2
        before_stall = np.maximum(np.interp(np.clip(GRID, *stall_angles), GRID, attached), attached)
        moment = np.interp(GRID, polar[0], polar[2]) if len(polar) > 2 else np.zeros_like(GRID)
        self._tables = np.array([attached, before_stall, moment, lift - slope * past * share])
        self._times = 2 * np.array([delay / STAGES, lag, REATTACHMENT * lag, VORTEX_LIFE])
        self._line = slope, zero_lift
        self._stages, self._state = np.full(STAGES + 1, math.nan), np.zeros(kernels.STATES)
        self._advance = kernels.advance

    def push(self, angle: Floats, effective: Floats, step: float) -> Floats:
        """Rows of the C_L to add, the C_M about the quarter chord to add, and the chord's attached share.

        `angle` is the angle of attack, and `effective` the one that gives linear theory's circulatory lift.
        Samples are `step` apart in s = 2Ut/c.
        """
        folds = np.maximum(step / self._times, 1e-12)
        weights = np.array([-np.expm1(-folds), 1 + np.expm1(-folds) / folds])
        angles = np.array([angle, effective])
        rows = self._advance(angles, self._tables, *self._line, weights, self._stages, self._state)
        rows[1] -= VORTEX_ARM * rows[3]
        return rows[:3]
