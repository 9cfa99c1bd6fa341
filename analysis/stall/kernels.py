"""The compiled loop of the stall model. This loads numba, so import it late."""

import math

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.jit import jit
from wakelab.analysis.linear.kernels import FLOOR

# The tables' rows. The first three are lagged: the state holds their values, then their last targets.
ATTACHED, BEFORE_STALL, MOMENT, REMAINDER = range(4)
LAGGED = 3
LOST, VORTEX, STATES = range(2 * LAGGED, 2 * LAGGED + 3)
# The weights' columns, one for each time constant.
STAGE, SEPARATING, REATTACHING, FADING = range(4)

CLEAR_GROWTH = math.radians(0.1)
"""The growth of the angle over one stage of the delay that feeds the vortex in full. Less may be noise."""


@jit()
def look_up(tables: Floats, row: int, angle: float) -> float:
    """The tables run evenly from −π to π."""
    last = tables.shape[1] - 1
    place = min(max((angle + math.pi) / (2 * math.pi), 0.0), 1.0) * last
    i = min(int(place), last - 1)
    return float(tables[row, i] + (place - i) * (tables[row, i + 1] - tables[row, i]))


@jit()
def lagged(value: float, before: float, now: float, weights: Floats, column: int) -> float:
    """One step of a first-order lag, exact for an input that runs straight from `before` to `now`."""
    return float(value + weights[0, column] * (before - value) + weights[1, column] * (now - before) + FLOOR)


@jit()
def kirchhoff(attached: float) -> float:
    return (1 + math.sqrt(max(attached, 0.0))) ** 2 / 4


@jit("f8[:, ::1](f8[:, ::1], f8[:, ::1], f8, f8, f8[:, ::1], f8[::1], f8[::1])")
def advance(
    angles: Floats,
    tables: Floats,
    slope: float,
    zero_lift: float,
    weights: Floats,
    stages: Floats,
    state: Floats,
) -> Floats:
    """Rows of added lift, lagged static moment, attached share and vortex lift. `stages` starts as NaN."""
    rows = np.full((4, angles.shape[1]), np.nan)
    for i in range(angles.shape[1]):
        angle, effective = angles[0, i], angles[1, i]
        if not (math.isfinite(angle) and math.isfinite(effective)):
            continue
        if math.isnan(stages[0]):
            stages[:] = angle
            for row in range(LAGGED):
                state[row] = state[LAGGED + row] = look_up(tables, row, angle)

        before, stages[0] = stages[0], angle
        for j in range(1, len(stages)):
            before, stages[j] = stages[j], lagged(stages[j], before, stages[j - 1], weights, STAGE)
        for row in range(LAGGED):
            target = look_up(tables, row, stages[-1])
            leader = BEFORE_STALL if row == BEFORE_STALL else ATTACHED
            pace = SEPARATING if look_up(tables, leader, stages[-1]) < state[leader] else REATTACHING
            state[row] = lagged(state[row], state[LAGGED + row], target, weights, pace)
            state[LAGGED + row] = target

        # While the angle grows, the lift that stall takes from the wing goes into the leading-edge vortex.
        linear, share = slope * (effective - zero_lift), kirchhoff(state[ATTACHED])
        lost = linear * (kirchhoff(state[BEFORE_STALL]) - share)
        growth = (stages[1] - stages[2]) * math.copysign(1 / CLEAR_GROWTH, linear)
        fed = (lost - state[LOST]) * min(max(growth, 0.0), 1.0)
        state[VORTEX] += fed * (1 - weights[1, FADING]) - weights[0, FADING] * state[VORTEX] + FLOOR
        state[LOST] = lost

        vortex = state[VORTEX] * math.cos(effective - zero_lift)
        rows[0, i] = linear * (share - 1) + vortex + look_up(tables, REMAINDER, effective)
        rows[1, i], rows[2, i], rows[3, i] = state[MOMENT], state[ATTACHED], vortex
    return rows
