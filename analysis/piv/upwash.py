"""Taking a wing's own upwash out of the flow that is measured ahead of it.

In a gust a thin wing carries the same loading as at a steady angle, scaled by Sears's function. Its pressure
field is therefore the steady one too, and the upwash is what that field has given the fluid on its way from far
upstream. This counts the wing's shed wake, so it holds at any distance.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wakelab.analysis.blocks import Floats, as_series
from wakelab.analysis.linear import sears
from wakelab.analysis.piv.inflow import HEIGHT, WIDTH

PADDING = 8
"""A transient is continued to this many times its length, so that its end does not wrap round to its start."""
_PATH = np.append(0.0, np.geomspace(1e-3, 1e3, 200))
"""Chords upstream of the window."""


def upwash_gain(k: ArrayLike, ahead: float) -> NDArray[np.complex128]:
    """The mean v/U that a wing induces in the inflow's window, for each radian of its effective angle."""
    places = (np.arange(8) + 0.5) / 8 - 0.5
    window = np.ravel(WIDTH * places + 1j * HEIGHT * places[:, None])
    steady = np.sqrt(1 + 1 / (ahead + _PATH[:, None] + window)).real.mean(axis=1) - 1
    turn = 2 * np.asarray(k, dtype=float)[..., None]
    middles, lengths = (_PATH[1:] + _PATH[:-1]) / 2, np.diff(_PATH)
    delays = np.exp(-1j * turn * middles) * np.sinc(turn * lengths / (2 * np.pi))
    return np.asarray(delays @ -np.diff(steady))


def gust_alone(
    angle: ArrayLike,
    *,
    k: float,
    ahead: float,
    incidence: float = 0.0,
    share: float = 1.0,
    periodic: bool = True,
) -> Floats:
    """The v/U that the wing would meet if it did not bend the flow, from the area mean `ahead` chords before it.

    `angle` is in even steps over a cycle of reduced frequency `k`, or over a transient as long as such a cycle,
    with steady flow before it. `incidence` is from zero lift. `share` is the wing's lift over a thin section's.
    """
    measured = as_series(angle, "angle") - share * upwash_gain(0.0, ahead).real * incidence
    count = len(measured)
    rest = 0 if periodic else (PADDING - 1) * count // 2
    measured = np.pad(measured, rest, mode="edge")
    spectrum = np.fft.rfft(measured)
    harmonics = k * count / len(measured) * np.arange(len(spectrum))
    at_edge = sears(harmonics, "leading_edge") * np.exp(-2j * harmonics * ahead)
    gust = np.fft.irfft(spectrum / (1 + share * upwash_gain(harmonics, ahead) * at_edge), len(measured))
    return gust[rest : rest + count]
