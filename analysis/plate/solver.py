"""A flat plate that surges and pitches, shedding vortices from both edges."""

import cmath
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from wakelab.analysis.linear.checks import positive
from wakelab.analysis.linear.limits import warn_outside
from wakelab.analysis.plate import limits
from wakelab.analysis.plate.history import PlateHistory
from wakelab.analysis.wake_frame import Frame

if TYPE_CHECKING:
    from wakelab.analysis.plate.wake import Wake

Single = Literal["leading", "trailing", "both"]

SINGLE_EDGES = {None: (), "leading": (-1.0,), "trailing": (1.0,), "both": (-1.0, 1.0)}
SINGLE_FROM = 1.0
"""Chords of travel after which a single-vortex model gathers its sheet."""


def simulate_plate(
    speed: ArrayLike,
    step: float,
    *,
    chord: float,
    angle: ArrayLike,
    reference_speed: float | None = None,
    core: float = 0.03,
    merge: float = 0.0,
    single: Single | None = None,
    pivot: float = 0.0,
    suction: float = 0.0,
    keep_every: int = 0,
    progress: Callable[[float], object] | None = None,
) -> PlateHistory:
    """Forces on a plate whose pivot moves through still fluid at `speed` (m/s), one value every `step` (s).

    `angle` (rad, nose-up) is a number or one value a step, about a `pivot` in chords behind the leading edge.
    `reference_speed` defaults to the greatest speed. `core` is in chords and `merge` is the threshold δ.
    The leading edge sheds only what keeps its suction parameter |A₀| within `suction`: 0 is a sharp edge.
    A frame is kept every `keep_every` steps, and `progress` is called with the share done.
    """
    speeds, angles = limits.motion(speed, angle)
    _check_options(step, chord, core, merge, single, pivot)
    limits.within(suction, limits.MAX_SUCTION, "critical leading-edge suction")
    limits.check_size(len(speeds), merge, keep_every)
    fastest = float(np.abs(speeds).max())
    reference = positive(fastest if reference_speed is None else reference_speed, "reference speed", "m/s")
    stride = fastest * step / chord + float(np.abs(np.diff(angles)).max()) * max(pivot, 1 - pivot)
    limits.check_stride(stride, step)
    warn_outside(limits.validity(angles, stride, suction))

    from wakelab.analysis.plate.wake import Wake  # loads numba

    n, dt, stream = len(speeds), step * reference / chord, speeds / reference
    rate = np.gradient(angles, dt)
    inflow = stream * np.exp(1j * angles) + 1j * rate * (0.5 - pivot)
    travel = np.append(0, np.cumsum(np.abs(stream[1:] + stream[:-1]))) * dt / 2
    wake, frames, vortices = Wake(float(core), float(suction)), [], np.zeros(n, np.int64)
    shed, merged = np.zeros((2, n, 4), complex)
    for k in range(n):
        wake.shed(inflow[k].imag, rate[k])
        shed[k] = wake.totals()
        _thin(wake, float(merge), single if travel[k] >= SINGLE_FROM else None)
        merged[k], vortices[k] = wake.totals(), len(wake)
        if keep_every and k % keep_every == 0:
            frames.append(_frame(wake, k * step, angles[k], pivot))
        wake.advect(inflow[k], rate[k], dt)
        if progress:
            progress((k + 1) / n)

    # Force is the rate of the whole impulse, shedding included. What merging does to it is no force.
    turn = 2j * np.exp(-1j * angles)
    gained = turn[1:] * shed[1:, :2].T - turn[:-1] * merged[:-1, :2].T
    leading, trailing = np.gradient(np.cumsum(np.pad(gained, ((0, 0), (1, 0))), axis=1), dt, axis=1)
    added = np.gradient(turn * math.pi / 4 * inflow.imag, dt)
    force = leading + trailing + added
    if not np.isfinite(force).all():
        raise ValueError("The wake became singular. Use a core above 0 chords or a shorter step.")
    return PlateHistory(
        time=np.arange(n, dtype=np.float64) * step,
        travel=travel,
        lift=force.imag,
        drag=force.real,
        leading_lift=leading.imag,
        trailing_lift=trailing.imag,
        added_mass_lift=added.imag,
        vortices=vortices,
        leading_circulation=shed[:, 2].real,
        trailing_circulation=shed[:, 3].real,
        frames=frames,
    )


def _check_options(
    step: float, chord: float, core: float, merge: float, single: Single | None, pivot: float
) -> None:
    positive(step, "step", "s")
    positive(chord, "chord", "m")
    limits.within(core, limits.MAX_CORE, "core", "chords")
    limits.within(merge, limits.MAX_MERGE, "merging threshold")
    limits.within(pivot, 1, "pivot", "chord behind the leading edge")
    if single not in SINGLE_EDGES:
        raise ValueError(f"The single vortex must be 'leading', 'trailing' or 'both', not {single!r}.")


def _thin(wake: "Wake", merge: float, single: Single | None) -> None:
    if merge:
        wake.merge(merge)
    for edge in SINGLE_EDGES[single]:
        wake.collapse(edge)


def _frame(wake: "Wake", time: float, angle: float, pivot: float) -> Frame:
    turn = cmath.exp(-1j * angle)
    z, ends = (wake.z + 0.5 - pivot) * turn, np.array([-pivot, 1 - pivot]) * turn
    return Frame(
        time, np.column_stack([z.real, z.imag, wake.gamma]), [np.column_stack([ends.real, ends.imag])]
    )
