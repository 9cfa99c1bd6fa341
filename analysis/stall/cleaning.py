"""From a static sweep as it was measured to one value at each angle. Every repair leaves a note."""

import math

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.blocks import Floats

ATTACHED = math.radians(-4.55), math.radians(6.55)
"""The angles between which the slope is fitted and the noise is judged."""
FINEST = math.radians(0.1)
"""Points nearer together than about this are averaged."""
DISAGREEMENT = 0.05
NOISY = 0.015
"""The scatter in C_L above which a polar is smoothed."""
SMOOTHING = math.radians(1.5)


def cleaned(table: Floats) -> tuple[Floats, float, list[str]]:
    """Takes and gives rows of angle, lift and perhaps moment. The scatter that the lift had comes second."""
    notes = []
    known = np.isfinite(table).all(axis=0)
    if not known.all():
        notes.append(
            f"The polar lacks a value at {np.count_nonzero(~known)} of its points, which are left out."
        )
    table = table[:, known]
    returning = _returning(table[0])
    if returning.any():
        notes.append(
            f"The polar sweeps back towards zero at {np.count_nonzero(returning)} of its points. They are left out, "
            "since the model needs the angle at which the flow separates, not that at which it reattaches."
        )
    elif (np.diff(table[0]) < -FINEST).any() and (np.diff(table[0]) > FINEST).any():
        notes.append("The polar's angles were not in order, and have been sorted.")
    table, disagreement = _averaged(table[:, ~returning])
    if disagreement:
        notes.append(
            f"The polar's repeats of one angle differ by up to {disagreement:.2f} in C_L, and are averaged."
        )
    if (noise := _scatter(table[0], table[1])) > NOISY:
        notes.append(f"The polar scatters by about {noise:.2g} in C_L, and has been smoothed.")
        table[1] = _smoothed(table[0], table[1], noise)
    return table, noise, notes


def _returning(angle: Floats) -> NDArray[np.bool_]:
    """The points met on the way back to zero, where the way out was measured too. A jumble has no way back."""
    returning = np.zeros(len(angle), bool)
    steps = np.diff(angle)
    if 6 * np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > FINEST / 2]))) > len(angle):
        return returning
    for along in (angle, -angle):
        outward = (along[:-1] >= 0) & (np.diff(along) > FINEST / 2)
        if outward.any():
            measured = (along[1:] > along[:-1][outward].min()) & (along[1:] < along[1:][outward].max())
            returning[1:] |= measured & (np.diff(along) < -FINEST / 2)
    return returning


def _averaged(table: Floats) -> tuple[Floats, float]:
    """Sorted, with repeats averaged; and the widest range of lift among repeats, if several disagree."""
    if not table.size:
        return table, 0.0
    table = table[:, np.argsort(table[0], kind="stable")]
    _, starts, counts = np.unique(np.round(table[0] / FINEST), return_index=True, return_counts=True)
    ranges = np.maximum.reduceat(table[1], starts) - np.minimum.reduceat(table[1], starts)
    several = np.count_nonzero(ranges > DISAGREEMENT) > 2  # one or two are the edge of a sudden stall
    return np.add.reduceat(table, starts, axis=1) / counts, float(ranges.max()) if several else 0.0


def _scatter(angle: Floats, lift: Floats) -> float:
    """From how far points lie off the line between their neighbours, where the true curve is smooth."""
    attached = (angle > ATTACHED[0]) & (angle < ATTACHED[1])
    angle, lift = angle[attached], lift[attached]
    if len(angle) < 4:
        return 0.0
    share = (angle[1:-1] - angle[:-2]) / (angle[2:] - angle[:-2])
    off = (lift[1:-1] - (1 - share) * lift[:-2] - share * lift[2:]) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return float(np.sqrt(np.mean(off**2)))


def _smoothed(angle: Floats, lift: Floats, noise: float) -> Floats:
    """Local parabolas. No point moves further than noise could have put it, so a sudden stall stays sudden."""
    weights = (np.exp(-(((angle - at) / SMOOTHING) ** 2) / 4) + 1e-9 for at in angle)
    local = [np.polyfit(angle - at, lift, 2, w=weight)[2] for at, weight in zip(angle, weights, strict=True)]
    return np.asarray(np.clip(local, lift - 2.5 * noise, lift + 2.5 * noise))
