"""The cycles of a clean reference, such as an encoder or a pulse, which is tracked from one to the next."""

import math
from dataclasses import dataclass

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.cycles import CycleAverager
from wakelab.analysis.reference.phasing import Phasing, settled
from wakelab.analysis.tracking import MIN_PERIOD, OVERHANG, Tracker, amplitude_noise

CHECK_BINS = 10
"""Puts a pulse, which lies at phase 1/4 or 3/4, in the middle of a bin."""
STEADY = 0.005
"""A cycle whose amplitude is this far under that of its inner neighbours belongs to a ramp."""
IN_RHYTHM = 0.015
"""So does one whose length is this far from its neighbour's. The outermost edges are known less well."""


@dataclass(frozen=True)
class _Stretch:
    """Successive cycles of unbroken motion."""

    edges: list[float]
    amplitudes: Floats


def track(reference: Floats, period: float) -> tuple[Phasing, float] | None:
    """The main steady stretch, if there is one, and its variance from cycle to cycle over that of its wave."""
    # A sharp edge falls a sample earlier or later from cycle to cycle, and the amplitude with it.
    jitter = 2.4 * float(np.abs(np.diff(reference, 2)).max()) / period
    noise = amplitude_noise(reference, period)
    stretches = [_without_ramps(found, jitter, noise) for found in _stretches(reference, period)]
    if not stretches:
        return None
    main = max(stretches, key=lambda stretch: float(stretch.amplitudes[1:] @ stretch.amplitudes[1:]))
    edges: list[float] = []
    averager = CycleAverager(
        max(MIN_PERIOD, float(np.diff(main.edges[:4]).mean())),
        main.edges[0],
        cycles=len(main.amplitudes),
        bins=CHECK_BINS,
        harmonics=1,
        on_edge=edges.append,
    )
    averager.add(reference, reference)
    averager.finish()
    folded = averager.result()
    # Few cycles must agree well to rule out chance.
    if folded.cycles < 2 or not np.mean(folded.std**2) < min(1, 0.02 * folded.cycles**2) * folded.mean.var():
        return None
    level = main.amplitudes.mean()
    others = sum(int((s.amplitudes > level / 2).sum()) for s in stretches if s is not main)
    warnings = (f"The motion is interrupted: {others} cycle(s) in other stretches are left out.",) * (
        others > 0
    )
    kept = settled(np.diff(edges), range(len(edges) - 1), max(1.5, IN_RHYTHM * averager.period))
    edges = edges[kept.start : kept.stop + 1]
    samples = np.arange(max(0, math.floor(edges[0])), math.ceil(edges[-1]))
    phase = np.interp(samples, [2 * edges[0] - edges[1], *edges], np.arange(-1, len(edges)))
    phasing = Phasing(
        samples, phase, edges[0], edges[-1], (edges[-1] - edges[0]) / len(kept), warnings=warnings
    )
    return phasing, float(np.mean(folded.std**2) / folded.mean.var())


def as_two_levels(scaled: Floats) -> Floats | None:
    """A pulse or a square wave, which is given from 0 to 1, without its noise. None for any other signal."""
    rarer = min(int((scaled < 0.3).sum()), int((scaled > 0.7).sum()))
    between = int(((scaled >= 0.3) & (scaled <= 0.7)).sum())
    common = scaled[(scaled > 0.5) == (np.median(scaled) > 0.5)]
    swings = np.count_nonzero(np.diff(scaled > 0.5))
    # A sine with a few spikes has two levels as well, but the common one is not mere noise.
    flat = common.std() <= 3 * np.diff(common).std() or common.std() < 1e-3
    if between <= 0.1 * rarer and swings >= 3 and flat:
        return np.clip(scaled, 0.3, 0.7)
    return None


def _stretches(reference: Floats, period: float) -> list[_Stretch]:
    """Track the whole record, starting afresh wherever the motion is lost."""
    found, start = [], 0.0
    while start + 1.5 * period <= len(reference):
        tracker = Tracker(period, start, 0.0)
        edges: list[float] = []
        amplitudes: list[float] = []
        while tracker.advance(reference, 0):
            amplitudes[max(0, tracker.cycles - 3) :] = tracker.amplitudes
            recent = tracker.cycles - 2 if tracker.cycles > 3 else 0
            edges[recent:] = [tracker.edge(k) for k in range(recent, tracker.cycles + 1)]
        partial = int(bool(edges) and edges[0] < -1 - OVERHANG * period)
        if len(amplitudes) - partial >= 2:
            found.append(_Stretch(edges[partial:], np.array(amplitudes[partial:])))
        start = max([start + period / 2, *edges[-1:]])
    return found


def _without_ramps(stretch: _Stretch, jitter: float, noise: float) -> _Stretch:
    amplitudes = stretch.amplitudes
    strong = amplitudes[amplitudes > 0.4 * np.sort(amplitudes)[-2]]
    level = float(np.quantile(strong, 0.75))
    if len(strong) >= 12:  # enough to see the scatter of a real mechanism; 0.45 is a normal step's quartile
        noise = max(noise, min(0.02 * level, float(np.quantile(np.abs(np.diff(strong)), 0.25)) / 0.45))
    margin = max((STEADY if len(amplitudes) > 2 else 10 * STEADY) * level, jitter, 4 * noise)

    def ramp_length(inward: Floats) -> int:
        for i, amplitude in enumerate(inward[:-1]):
            if amplitude >= max(float(np.median(inward[i + 1 : i + 6])), 0.9 * level) - margin:
                return i
        return len(inward) - 1

    first = ramp_length(amplitudes)
    last = len(amplitudes) - ramp_length(amplitudes[first:][::-1])
    return _Stretch(stretch.edges[first : last + 1], amplitudes[first:last])
