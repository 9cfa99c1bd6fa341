"""What each way of finding the cycles gives."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.blocks import Floats
from wakelab.analysis.phase_average import PhaseAverage, PhaseAverager, warn
from wakelab.analysis.tracking import MIN_PERIOD

NOT_PERIODIC = (
    f"The reference is not periodic: it needs 2 whole, steady cycles of at least {MIN_PERIOD:g} samples. "
    "Choose a channel that follows the motion, such as an encoder or a once-per-cycle pulse."
)

Origin = Literal["fundamental", "angle", "time"]
"""What is 0 at phase 0: the phase of the reference's fundamental, the reference itself, or time."""


@dataclass(frozen=True, eq=False)
class Phasing:
    """Times are sample indices."""

    samples: NDArray[np.intp]
    """Those that are averaged."""
    phase: Floats
    """Of each of them, in cycles. It runs on across a pause."""
    start: float
    stop: float
    period: float
    origin: Origin = "fundamental"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, phase: Floats, stretches: list[range]) -> "Phasing":
        """From a phase that never falls, one for each sample, and the numbers of the cycles to keep."""
        samples, kept, count = [], [], 0
        beyond = np.r_[2 * phase[0] - phase[1], phase, 2 * phase[-1] - phase[-2]]
        index = np.arange(-1, len(phase) + 1)
        edges = np.interp([[cycles.start, cycles.stop] for cycles in stretches], beyond, index)
        for cycles, (begin, end) in zip(stretches, edges, strict=True):
            # The samples just outside the first and the last cycle let those two be closed exactly.
            first = max(0, math.floor(begin)) if cycles is stretches[0] else math.ceil(begin)
            last = min(len(phase), math.ceil(end) + (cycles is stretches[-1]))
            samples.append(np.arange(first, last))
            kept.append(phase[first:last] + (count - cycles.start))
            count += len(cycles)
        length = float(sum(end - begin for begin, end in edges))
        if count < 2 or length < MIN_PERIOD * count:
            raise ValueError(NOT_PERIODIC)
        return cls(np.concatenate(samples), np.concatenate(kept), edges[0][0], edges[-1][1], length / count)

    @property
    def cycles(self) -> int:
        return round(float(self.phase[-1] - self.phase[0]))

    def average(self, values: Floats, bins: int, harmonics: int = 5) -> PhaseAverage:
        """`values` has the shape (channels, samples)."""
        first, last = self.samples[[0, -1]]
        unbroken = last - first + 1 == len(self.samples)
        averager = PhaseAverager(bins, harmonics)
        averager.add(self.phase, values[:, first : last + 1] if unbroken else values[:, self.samples])
        average = averager.result()
        for sentence in self.warnings:
            average = warn(average, sentence)
        return average


def whole_cycles(phase: Floats) -> range:
    """The record may fall one step short at either end."""
    first, last = phase[0] - 1.001 * (phase[1] - phase[0]), phase[-1] + 1.001 * (phase[-1] - phase[-2])
    return range(math.ceil(first), math.floor(last))


def settled(measures: NDArray[Any], cycles: range, negligible: float) -> range:
    """Without end cycles whose measure is unlike their neighbours'. A ramp's load can be as large as the motion's."""
    changes = np.abs(np.diff(measures[cycles]))
    if len(changes) < 8:
        return cycles
    usual = np.flatnonzero(changes <= max(5 * float(np.median(changes)), negligible))
    return range(cycles.start + usual[0], cycles.start + usual[-1] + 2)


def runs(flags: NDArray[np.bool_]) -> list[range]:
    """The stretches in which the flags are set."""
    changes = np.flatnonzero(np.diff(np.r_[False, flags, False]))
    return [range(begin, end) for begin, end in changes.reshape(-1, 2)]


def bridged(values: Floats) -> Floats:
    """With straight lines across empty samples."""
    known = np.isfinite(values)
    if known.all() or not known.any():
        return values
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
