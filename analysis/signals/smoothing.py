"""Smoothing a recorded motion just enough to take its acceleration."""

import math

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear.differentiator import Differentiator

SMOOTHED_AWAY = 0.002
"""The share of a motion's range, beyond its noise, that the chosen bandwidth may lose."""


def bandwidth_needed(values: Floats) -> float:
    """Twice the narrowest bandwidth that still follows the motion, as a share of the sample rate."""
    noise = float(np.quantile(np.abs(np.diff(values, 4)), 0.9)) / 1.645 / math.sqrt(70)  # if it is white
    allowed = SMOOTHED_AWAY * np.ptp(values) + 6 * noise
    share = 1 / 4
    while share > 1 / 256 and np.abs(smoothed(values, 1.0, share / 2) - values).max() <= allowed:
        share /= 2
    return 2 * share


def smoothed(values: Floats, rate: float, bandwidth: float) -> Floats:
    """Without delay. The ends are continued at their own slope, so that they make no kink."""
    smoother = Differentiator(rate, bandwidth)
    padded = np.pad(values, smoother.delay, mode="reflect", reflect_type="odd")
    return smoother.push(padded)[0, 2 * smoother.delay :]
