"""The stall model over a whole record."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wakelab.analysis.blocks import Floats, as_series
from wakelab.analysis.linear.checks import whole
from wakelab.analysis.linear.histories import transient_loads
from wakelab.analysis.linear.limits import warn_outside
from wakelab.analysis.linear.streaming import reduced_step
from wakelab.analysis.linear.wing import Wing
from wakelab.analysis.stall.polar import Polar

MAX_REFINEMENT = 8
"""Uneven samples are spread over at most this many times as many even ones."""


def stall_lift(
    polar: Polar,
    time: ArrayLike,
    pitch: ArrayLike,
    *,
    chord: float,
    speed: float,
    plunge: ArrayLike | None = None,
    pivot: float = 0.25,
) -> Floats:
    """C_L at each `time` (s), from `pitch` (rad, nose-up) and `plunge` (m, up), starting in a steady state.

    Times need not be evenly spaced. Nothing is filtered, so smooth a measured motion first.
    """
    time, pitch = whole(as_series(time, "time"), pitch, ("time", "pitch"))
    plunge = whole(time, 0.0 if plunge is None else plunge, ("time", "plunge"))[1]
    if (largest := np.abs(pitch).max()) > math.pi:
        raise ValueError(f"The pitch must lie within ±π rad, not {largest:g}. Give it in radians.")
    steps = np.diff(time)
    if len(back := np.flatnonzero(steps <= 0)):
        raise ValueError(f"The time must rise from sample to sample, but does not at sample {back[0] + 2}.")
    count = min(round(steps.sum() / np.quantile(steps, 0.1)), MAX_REFINEMENT * len(steps))
    even, step = np.linspace(time[0], time[-1], count + 1, retstep=True)

    from scipy.interpolate import CubicSpline

    motion = CubicSpline(time, [pitch, plunge], axis=1)(even)
    reduced = reduced_step(chord, speed, 1 / float(step))
    loads, angle = transient_loads(Wing(polar=polar), motion[0], motion[1] / chord, reduced, pivot)
    warn_outside(polar.cautions(angle))
    return np.interp(time, even, loads["stall"])
