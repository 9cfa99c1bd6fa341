"""Channels with empty cells or a slow rate, which must not empty the average of all the others."""

from dataclasses import dataclass, field, replace

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.phase_average import PhaseAverage
from wakelab.analysis.reference.phasing import Phasing, runs
from wakelab.analysis.tracking import MIN_PERIOD

TOLERATED = 0.25
"""The share of the cycles that one channel's empty cells may cost, before they are bridged."""
WELL_SAMPLED = 10
"""With fewer samples a cycle, interpolation loses over about 1 % of an amplitude."""


@dataclass
class Mended:
    values: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)

    def average(self, phasing: Phasing, bins: int) -> dict[str, PhaseAverage]:
        """Raises ValueError rather than give an average of no cycles."""
        average = phasing.average(np.array(list(self.values.values())), bins)
        if average.cycles < 2:
            holed = ", ".join(name for name, series in self.values.items() if _lost(series, phasing))
            raise ValueError(
                f"Nearly every cycle has an empty cell in one of {holed}. Choose fewer with --signal."
            )
        own = [(row, self.warnings[name]) for row, name in enumerate(self.values) if name in self.warnings]
        average = replace(average, warnings=(*average.warnings, *own))
        return {name: average.channel(row) for row, name in enumerate(self.values)}


def mend(values: dict[str, Floats], steps: dict[str, float], needed: set[str], phasing: Phasing) -> Mended:
    """`steps` are those of the slower channels' own samples. Only a channel not `needed` is left out."""
    mended = Mended()
    for name, series in values.items():
        step = steps.get(name, 1.0)
        if _lost(series, phasing) > TOLERATED and np.isfinite(series).sum() > 1:
            series, step = _filled(series, phasing.period / MIN_PERIOD)
        lost, count = _lost(series, phasing), phasing.period / step
        if name not in needed and (lost > TOLERATED or (step > 1 and count < MIN_PERIOD)):
            cause = f"only {count:.2g} sample(s) a cycle" if count < MIN_PERIOD else "too many empty cells"
            mended.notes.append(f"{name} is left out, as it has {cause}.")
            continue
        if round((1 - lost) * phasing.cycles) < 2:
            raise ValueError(f"{name} has empty cells in nearly every cycle, too many to bridge.")
        if series is not values[name]:
            mended.notes.append(f"{name} has many empty cells, which are interpolated.")
        if step > 1 and count < WELL_SAMPLED:
            mended.warnings[name] = (
                f"It has only {count:.2g} sample(s) a cycle, so its harmonics are too low."
            )
        mended.values[name] = series
    return mended


def _lost(series: Floats, phasing: Phasing) -> float:
    """The share of the cycles that hold an empty cell."""
    empty = ~np.isfinite(series[phasing.samples])
    return min(1.0, len(np.unique(np.floor(phasing.phase[empty]))) / phasing.cycles) if empty.any() else 0.0


def _filled(series: Floats, longest: float) -> tuple[Floats, float]:
    """The series without its short gaps, or those of its own usual step, and that step."""
    from scipy.interpolate import PchipInterpolator

    known = np.flatnonzero(np.isfinite(series))
    step = float(np.median(np.diff(known)))
    filled = PchipInterpolator(known, series[known])(np.clip(np.arange(len(series)), known[0], known[-1]))
    for gap in runs(~np.isfinite(series)):
        if len(gap) > max(longest / 2, 1.5 * step):
            filled[gap.start : gap.stop] = np.nan
    return filled, step
