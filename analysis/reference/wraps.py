"""Counters and angles that wrap round, and the phase of an angle that keeps turning."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.reference.phasing import Phasing, bridged, runs, whole_cycles

TURNS = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "°", "º"), 360.0),
    **dict.fromkeys(("rad", "radian", "radians"), 2 * math.pi),
    **dict.fromkeys(("rev", "revs", "revolutions", "turn", "turns", "cycle", "cycles"), 1.0),
}
COUNTS = "", "count", "counts", "ticks", "steps", "pulses"
OVERFLOW = 2.0**24
"""No encoder has this many counts in a turn, and no signal jumps so far for another reason."""


@dataclass(frozen=True, eq=False)
class Unwrapped:
    values: Floats
    modulus: float | None = None
    """None if it does not wrap."""
    turn: float | None = None
    """One revolution, if it is an angle that keeps turning."""

    def describe(self) -> str:
        fraction, bits = math.frexp(self.modulus or 0)
        where = f"2^{bits - 1}" if fraction == 0.5 and bits > 8 else f"{self.modulus:.7g}"
        return f"wraps round at {where}, and is unwrapped"


def one_turn(unit: str) -> float | None:
    """In a unit of angle, or in one such as `2000 counts/rev`."""
    counts = re.fullmatch(r"([1-9]\d{0,9}(?:\.\d+)?) *[a-z]* ?(?:/| per ) ?(?:rev|turn)\w*", unit.casefold())
    return float(counts[1]) if counts else TURNS.get(unit.casefold())


def unwrap(values: Floats, unit: str = "") -> Unwrapped:
    """A square wave, a pulse, a spike and a load that drops at stall also jump, and are left as they are."""
    known = np.isfinite(values)
    series, turn = values[known], one_turn(unit)
    modulus = None
    if len(series) > 8 and np.abs(series).max() < 1e20 and (found := _unwrapped(series, turn is not None)):
        whole, modulus = found
        if not is_one_way(whole):
            # Where a swing straddles the wrap, it is about zero and not about the modulus.
            whole -= modulus * np.round(np.median(whole) / modulus - 1e-3)
        elif not turn and unit.casefold() not in COUNTS:
            return Unwrapped(values)
        elif not turn and modulus < OVERFLOW:
            turn = modulus
        values = values.copy()
        values[known] = series = whole
    turning = turn and is_one_way(series) and abs(series[-1] - series[0]) > 1.5 * turn
    return Unwrapped(values, modulus, turn if turning else None)


def is_one_way(values: Floats) -> bool:
    """Whether it keeps rising, or keeps falling, but for noise."""
    series = values[np.isfinite(values)]
    if len(series) < 3 or series[0] == series[-1]:
        return False
    series = series if series[-1] > series[0] else -series
    return bool((np.maximum.accumulate(series) - series).max() < 0.05 * (series[-1] - series[0]))


def _unwrapped(series: Floats, is_angle: bool) -> tuple[Floats, float] | None:
    """At a wrap the signal leaves one end of its range, and comes in at the other as fast as before."""
    steps, span = np.diff(series), float(np.ptp(series))
    jumps = np.flatnonzero(np.abs(steps) > span / 2)
    sizes, gentle = np.abs(steps[jumps]), np.where(np.abs(steps) > span / 2, 0, steps)
    if not len(jumps) or (fastest := float(np.abs(gentle).max())) > 0.4 * span:
        return None
    beside = np.r_[gentle[1], gentle, gentle[-2]]
    onward = -np.sign(steps[jumps]) * (beside[jumps] + beside[jumps + 2]) / 2
    estimate, counts = float(np.median(sizes + onward)), bool((series == np.round(series)).all())
    rounding = counts + 1e-4 * span
    likely = [2.0 ** round(math.log2(estimate)), float(f"{estimate:.2g}")] if counts else [2 * math.pi]
    usual = [
        m for m in (360.0, *likely) if m >= 0.9999 * span and abs(m - estimate) <= fastest / 2 + rounding
    ]
    # Near a large power of two, a round number is chance.
    modulus = min(usual[:1] if span > 2e4 else usual, key=lambda m: abs(m - estimate), default=estimate)
    if modulus < 0.999 * span or np.abs(modulus - sizes).max() > 2 * fastest + rounding:
        return None
    whole = series - modulus * np.r_[0, np.cumsum(np.round(steps / modulus))]
    # A count that was scaled after it overflowed has any modulus, but a huge one.
    plausible = usual or (
        (onward > 0).mean() >= 0.8 and (is_angle or counts or modulus > 1000 * np.ptp(whole))
    )
    # Unwrapping a two-level signal leaves only its noise, or two levels again.
    roughest = min(0.8, max(0.3, 3.5 * len(jumps) / len(steps)))
    smooth = len(np.unique(whole)) > 3 and np.abs(np.diff(whole)).mean() < roughest * whole.std()
    return (whole, modulus) if plausible and (smooth or (counts and modulus >= OVERFLOW)) else None


def by_angle(angle: Floats, turn: float) -> Phasing:
    """Over whole revolutions, without those of spinning up and down, or of a halt."""
    angle = bridged(angle)
    backwards = angle[-1] < angle[0]
    phase = np.maximum.accumulate((-angle if backwards else angle) / turn)
    whole = whole_cycles(phase)
    lengths = np.diff(np.interp(np.arange(whole.start, whole.stop + 1), phase, np.arange(len(phase))))
    usual = float(np.median(lengths)) if len(lengths) else math.nan
    margin = max(0.02 * usual, 2, 5 * float(np.median(np.abs(lengths - usual))) if len(lengths) else 0)
    stretches = []
    for turning in runs(lengths < 2 * usual):
        steady = whole.start + turning.start + np.flatnonzero(np.abs(lengths[turning] - usual) <= margin)
        stretches += [range(steady[0], steady[-1] + 1)] if len(steady) else []
    phasing = Phasing.of(phase, stretches)
    notes = [f"The phase is {'minus ' * bool(backwards)}the angle itself, so phase 0 is at an angle of 0."]
    if others := len(whole) - phasing.cycles:
        notes.append(f"{others} revolution(s) at another speed, as in spinning up or down, are left out.")
    return replace(phasing, origin="angle", notes=tuple(notes))
