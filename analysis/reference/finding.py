"""Chooses how to find the cycles of a reference about which little is known."""

from dataclasses import dataclass, replace

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.reference.followed import by_clock, follow, keeps_time
from wakelab.analysis.reference.peaks import HUMP, Peak, Spectrum, strongest_period
from wakelab.analysis.reference.phasing import NOT_PERIODIC, Phasing, bridged
from wakelab.analysis.reference.tracked import as_two_levels, track
from wakelab.analysis.reference.wraps import by_angle, is_one_way
from wakelab.analysis.tracking import MIN_PERIOD

CLEAN = 0.01
"""A reference whose cycles differ by under this share of its variance is tracked, not smoothed."""
KNOWN_TO = 0.05
"""How far from a frequency that is given its peak may lie."""
FUNDAMENTAL, DOUBTFUL = 0.1, 0.02
"""A peak at a whole fraction of the main one's frequency is the fundamental from the first share of its
amplitude on, and is warned of from the second."""


@dataclass(frozen=True)
class Hints:
    """What is known of a reference beside its samples."""

    frequency: float | None = None
    turn: float | None = None
    """One revolution, if it is an angle that keeps turning."""
    start: float = 0.0
    """The time of its first sample, in seconds."""
    stand_in: bool = False
    """Whether nobody chose it, so that the clock is preferred as long as the two agree."""


def find_phasing(reference: Floats, rate: float, hints: Hints) -> Phasing:
    """Raises ValueError if there are no cycles to be found."""
    frequency = hints.frequency
    if hints.turn:
        found = by_angle(reference, hints.turn)
    elif frequency:
        found = _at_frequency(reference, rate, frequency, hints)
    elif is_one_way(reference) and _never_turns_back(reference):
        raise ValueError(
            "The reference is not periodic: it only rises or falls. If it is a shaft's angle, give its unit, "
            'as in --reference "NAME (deg)" or "NAME (2000 counts/rev)". Otherwise give --frequency.'
        )
    else:
        return find_cycles(reference, rate)
    if not frequency or abs(rate / found.period / frequency - 1) < 1e-3:
        return found
    note = (
        f"The reference repeats at {rate / found.period:.6g} Hz, which is used in place of {frequency:g} Hz."
    )
    return replace(found, notes=(*found.notes, note))


def _never_turns_back(reference: Floats) -> bool:
    """As a small wave on a steep drift does."""
    steps = np.diff(reference)
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    return 10 * min(rising, falling) < max(rising, falling) - 1


def _at_frequency(reference: Floats, rate: float, frequency: float, hints: Hints) -> Phasing:
    period, count = rate / frequency, len(reference)
    if not MIN_PERIOD <= period <= count / 2:
        raise ValueError(
            f"--frequency must leave 2 whole cycles of at least {MIN_PERIOD:g} samples, which here is from "
            f"{2 * rate / count:.4g} to {rate / MIN_PERIOD:.4g} Hz, not {frequency:g} Hz."
        )
    try:
        found = find_cycles(reference, rate, frequency)
    except ValueError:
        doubt = (
            f"Nothing shows that the record repeats at {frequency:g} Hz, so the clock alone gives the phase."
        )
        return replace(by_clock(range(count), period, hints.start * rate), warnings=(doubt,))
    if not (hints.stand_in and keeps_time(found, period) and found.cycles > 2):
        return found
    first = 0 if found.start < period else round(found.start)
    last = count if found.stop > count - period else round(found.stop)
    clocked = by_clock(range(first, last), period, hints.start * rate)
    return replace(clocked, notes=(*found.notes, *clocked.notes), warnings=found.warnings)


def find_cycles(reference: Floats, rate: float = 1.0, frequency: float | None = None) -> Phasing:
    """Raises ValueError if there are none. `frequency` is where to look, and `rate` gives its unit."""
    reference = _scaled(reference)
    if (pulses := as_two_levels(reference)) is not None:
        period = rate / frequency if frequency else strongest_period(pulses)
        if (
            period
            and (tracked := track(pulses, period))
            and _agrees(tracked[0], period if frequency else None)
        ):
            return tracked[0]
    spectrum = Spectrum(reference)
    if frequency:
        return _near(reference, spectrum, frequency / rate)
    if not (main := spectrum.main()):
        period = strongest_period(reference)
        return _best(reference, period, None)
    fraction, warnings = _fundamental(spectrum, main, rate)
    found = _best(reference, fraction / main.frequency, fraction)
    notes = f"The reference is strongest at {fraction} times its fundamental frequency." * (fraction > 1)
    return replace(found, notes=(*filter(None, [notes]), *found.notes), warnings=(*found.warnings, *warnings))


def _scaled(reference: Floats) -> Floats:
    if np.isfinite(reference).sum() < 2 * MIN_PERIOD:
        raise ValueError(NOT_PERIODIC)
    reference = bridged(reference) / 2  # so that no difference overflows
    if np.ptp(reference) <= 1e-12 * np.abs(reference).max():
        raise ValueError(f"{NOT_PERIODIC} This one is constant.")
    return np.asarray((reference - reference.min()) / np.ptp(reference))


def _agrees(found: Phasing, period: float | None) -> bool:
    return period is None or abs(found.period / period - 1) <= KNOWN_TO


def _near(reference: Floats, spectrum: Spectrum, frequency: float) -> Phasing:
    """The peak may be that of a harmonic, or too broad to show in a short record."""
    peaks = {n: peak for n in range(1, 6) if (peak := spectrum.near(n * frequency, KNOWN_TO))}
    harmonic = max(peaks, key=lambda n: peaks[n].amplitude / n**0.5, default=None)
    period = harmonic / peaks[harmonic].frequency if harmonic else 1 / frequency
    found = _best(reference, period, harmonic)
    if not _agrees(found, 1 / frequency):
        raise ValueError(NOT_PERIODIC)
    return found


def _best(reference: Floats, period: float | None, harmonic: int | None) -> Phasing:
    """`harmonic` is the one that stands out of the spectrum, if any does."""
    if period is None or period < MIN_PERIOD:
        raise ValueError(NOT_PERIODIC)
    tracked, scatter = track(reference, period) or (None, np.inf)
    if harmonic and (tracked is None or scatter > CLEAN):
        return follow(reference, period, harmonic)
    if tracked is None or (tracked.warnings and scatter > CLEAN):
        raise ValueError(NOT_PERIODIC)
    # A few cycles of shedding may be alike by chance.
    if (
        harmonic
        and tracked.warnings
        and tracked.cycles < 0.25 * (other := follow(reference, period, harmonic)).cycles
    ):
        return other
    return tracked


def _fundamental(spectrum: Spectrum, main: Peak, rate: float) -> tuple[int, list[str]]:
    """Which harmonic the main peak is, and what speaks against that."""
    shares = {}
    for n in (2, 3, 4, 5, 6):
        orders = (k for k in range(1, 2 * n) if np.gcd(k, n) == 1 and (k == 1 or n < 4))
        peaks = (spectrum.near(k * main.frequency / n, 0.005) for k in orders)
        shares[n] = max((peak.amplitude / main.amplitude for peak in peaks if peak), default=0)
    fraction = max((n for n in shares if shares[n] >= FUNDAMENTAL), default=1)
    base = main.frequency / fraction
    rivals = [main.frequency / n for n in shares if shares[n] >= DOUBTFUL and fraction % n]
    rivals += [
        peak.frequency
        for peak in spectrum.peaks
        if peak.amplitude > 0.2 * main.amplitude
        and not 1 / HUMP < peak.frequency / base < HUMP
        and (peak.frequency < base or peak.amplitude > main.amplitude)
        and abs(peak.frequency / base - max(1, round(peak.frequency / base))) > 0.1
    ]
    doubt = "The reference also repeats at {:.4g} Hz. If that is the motion's frequency, give it with --frequency."
    return fraction, [doubt.format(rival * rate) for rival in rivals[:1]]
