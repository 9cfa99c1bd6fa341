"""The cycles of a noisy reference: a load that is its own reference, or natural shedding.

The reference is demodulated cycle by cycle against a steady clock, and that is smoothed to give its phase.
Following every cycle would lock on to noise and inflate the amplitude, and following none would smear a
frequency that wanders. So the smoothing is the one that best foretells each cycle from its neighbours alone.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.blocks import Floats
from wakelab.analysis.reference.phasing import NOT_PERIODIC, Phasing, runs, settled, whole_cycles

Phasors = NDArray[np.complex128]

EVEN = 0.25
"""The spread of a driven motion's amplitude, between its quartiles and over its level, is under this."""
IN_STEP = 0.02
"""Cycles by which a reference may leave a clock, over the whole record, and still keep time with it."""


def follow(reference: Floats, period: float, harmonic: int = 1) -> Phasing:
    """`harmonic` is the strongest one, which shows the phase best."""
    clock = np.arange(len(reference)) / period
    wave = _without_drift(reference, period)
    phasors = _phasors(wave, harmonic * clock, period)
    if len(phasors) < 2:
        raise ValueError(NOT_PERIODIC)
    reach = max(_reaches(len(phasors)), key=lambda reach: _foretold(phasors, reach))
    stretches, spread = _moving(np.abs(_smoothed(phasors, min(reach, 3))))
    stretches = [settled(phasors, stretch, 0.02 * np.abs(phasors[stretch]).mean()) for stretch in stretches]
    lead = np.unwrap(np.angle(_smoothed(phasors, reach))) / (2 * np.pi * harmonic)
    phase = clock + np.interp(clock, np.arange(len(lead)) + 0.5, lead)
    if harmonic > 1:  # The shift gives the fundamental a phase of 0.
        fundamental = _phasors(wave, phase, period)
        phase += np.angle(sum(fundamental[s.start : s.stop].sum() for s in stretches)) / (2 * np.pi)
    whole, kept = whole_cycles(phase), []
    for stretch in stretches:
        first = (
            max(whole.start, math.ceil(phase[int(stretch.start * period)])) if stretch.start else whole.start
        )
        last = math.floor(phase[int(stretch.stop * period)]) if stretch.stop < len(lead) else whole.stop
        kept += [range(first, last)] * (last > first)
    phasing = Phasing.of(phase, kept or [whole])
    notes = []
    if len(kept) > 1 or phasing.cycles < len(whole):
        idle = len(whole) - phasing.cycles
        notes.append(f"{idle} cycle(s) in which the reference is at rest or not steady are left out.")
    if spread > EVEN and reach < 8:
        notes.append(
            "The reference wanders in amplitude and frequency, as natural shedding does. Its phase is "
            "followed from cycle to cycle, so the amplitudes are means over the record."
        )
    return replace(phasing, notes=tuple(notes))


def by_clock(samples: range, period: float, start: float) -> Phasing:
    """`start` is the time of the record's first sample, in samples from one at which the phase is 0."""
    phase = (start % period + np.arange(samples.stop)) / period
    phasing = Phasing.of(phase, [whole_cycles(phase[samples.start :])])
    return replace(phasing, origin="time", notes=("The phase is 0 where the record's time is 0.",))


def keeps_time(phasing: Phasing, period: float) -> bool:
    return bool(np.ptp(phasing.phase - phasing.samples / period) < IN_STEP)


def _without_drift(reference: Floats, period: float) -> Floats:
    """Less the mean over one period around each sample, which holds no harmonic."""
    count = len(reference)
    running = np.r_[0, np.cumsum(reference - reference.mean())]
    begin = np.clip(np.arange(count) + 0.5 - period / 2, 0, max(count - period, 0))
    sums = np.diff([np.interp(at, np.arange(count + 1), running) for at in (begin, begin + period)], axis=0)
    wave: Floats = reference - reference.mean() - sums[0] / period
    return wave


def _phasors(wave: Floats, phase: Floats, period: float) -> Phasors:
    """For each period in turn, the h of |h| sin(2π·phase + angle(h))."""
    running = np.r_[0, np.cumsum(wave * np.exp(-2j * np.pi * phase))]
    edges = np.arange(int(len(wave) / period) + 1) * period
    return np.asarray(2j / period * np.diff(np.interp(edges, np.arange(len(running)), running)))


def _reaches(count: int) -> list[float]:
    """Longest first, so that it wins a tie."""
    return [math.inf, *(2.0**power for power in range(count.bit_length() - 1, -1, -1))]


def _weights(reach: float) -> Floats:
    """A bell over `reach` cycles on each side."""
    return np.cos(np.pi / 2 * np.arange(-reach, reach + 1) / (reach + 0.6)) ** 2


def _sums(phasors: Phasors, reach: float) -> Phasors:
    from scipy.fft import fft, ifft, next_fast_len

    if reach == math.inf:
        return np.full_like(phasors, phasors.sum())
    size, skip = next_fast_len(len(phasors) + 2 * int(reach)), int(reach)
    return np.asarray(ifft(fft(phasors, size) * fft(_weights(reach), size))[skip : skip + len(phasors)])


def _smoothed(phasors: Phasors, reach: float) -> Phasors:
    return np.asarray(_sums(phasors, reach) / _sums(np.ones_like(phasors), reach), dtype=np.complex128)


def _foretold(phasors: Phasors, reach: float) -> float:
    """The mean amplitude along the phase that each cycle's neighbours give."""
    neighbours = _sums(phasors, reach) - phasors
    return float((phasors * np.exp(-1j * np.angle(neighbours))).real.mean())


def _moving(amplitudes: Floats) -> tuple[list[range], float]:
    """The stretches of cycles to keep, and the spread of their amplitude."""
    strong = amplitudes[amplitudes >= 0.4 * np.sort(amplitudes)[-min(8, 1 + len(amplitudes) // 4)]]
    low, level, high = np.quantile(strong, [0.25, 0.5, 0.75])
    spread = float((high - low) / level)
    if spread > EVEN:  # Shedding has weak spells, and leaving them out would bias the average.
        kept = np.ones(len(amplitudes), dtype=bool)
        for rest in runs(amplitudes < 0.15 * level):
            kept[rest.start : rest.stop] = len(rest) < 5
        return runs(kept), spread
    stretches, full = [], amplitudes >= level * (1 - max(0.02, 1.5 * spread))
    for moving in runs(amplitudes > 0.5 * level):
        if len(steady := moving.start + np.flatnonzero(full[moving.start : moving.stop])):
            first = steady[0] if moving.start else 0
            stretches.append(range(first, steady[-1] + 1 if moving.stop < len(amplitudes) else moving.stop))
    return stretches, spread
