"""Configurations compared with the first of them, case by case."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from wakelab.rig.report.design import Design, values
from wakelab.rig.report.trends import trend
from wakelab.rig.results import Quantity
from wakelab.rig.studies.sweeps import Chart, RunResult, with_unit

Place = tuple[Quantity | None, ...]


@dataclass(frozen=True)
class Difference:
    configuration: str
    case: str
    base: Quantity
    other: Quantity
    change: Quantity
    result: RunResult
    """A run of the other configuration, with the change as its only figure."""


@dataclass(frozen=True)
class Comparison:
    baseline: str
    differences: list[Difference]
    unmatched: int
    """Cases that the baseline lacks."""
    charts: list[Chart]


def compare(design: Design) -> Comparison | None:
    """None if there is only one configuration. Simulated and measured runs are never pooled."""
    mixed = len({result.row.simulated for result in design.results}) > 1
    runs: dict[str, dict[Place, list[RunResult]]] = defaultdict(lambda: defaultdict(list))
    for result in design.results:
        words = [_words(values(result, design.configuring)) or "no setup or label"]
        words += ["simulated" if result.row.simulated else "measured"] * mixed
        runs[", ".join(words)][values(result, design.swept)].append(result)
    if not design.configuring:
        return None
    (baseline, base), *others = runs.items()
    pairs = [(name, place, own) for name, cases in others for place, own in cases.items()]
    merits = design.responses + design.merits("mean_CL", "mean_CD") * design.periodic
    differences = [
        difference
        for merit in merits
        for name, place, own in pairs
        if (difference := _difference(name, _words(place), base.get(place, []), own, merit))
    ]
    unmatched = sum(place not in base for _, place, _ in pairs)
    return Comparison(baseline, differences, unmatched, _charts(design, differences, baseline))


def _words(place: Place) -> str:
    return ", ".join(with_unit(quantity) for quantity in place if quantity)


def _reach(quantity: Quantity) -> tuple[float, float]:
    """How far the interval goes below and above the value."""
    low, high = quantity.ci95 or (math.nan, math.nan)
    return float(quantity.value) - low, high - float(quantity.value)


def _spanning(like: Quantity, value: float, below: float, above: float) -> Quantity:
    interval = (value - below, value + above) if math.isfinite(below + above) else None
    return replace(like, value=value, ci95=interval)


def pooled(repeats: list[Quantity]) -> Quantity:
    """The mean of repeats. Its interval is from their own or from their scatter, whichever is wider."""
    found, count = np.array([repeat.value for repeat in repeats], dtype=float), len(repeats)
    reach = np.linalg.norm([_reach(repeat) for repeat in repeats], axis=0) / count
    if count > 1:
        from scipy.special import stdtrit

        reach = np.fmax(reach, stdtrit(count - 1, 0.975) * found.std(ddof=1) / math.sqrt(count))
    return _spanning(repeats[0], float(found.mean()), *reach.tolist())


def less(other: Quantity, base: Quantity) -> Quantity:
    """Of independent figures, whose intervals need not be symmetric (Zou and Donner, 2008)."""
    (below, above), (base_below, base_above) = _reach(other), _reach(base)
    like, change = replace(other, label=f"change in {other.label}"), float(other.value) - float(base.value)
    return _spanning(like, change, math.hypot(below, base_above), math.hypot(above, base_below))


def _difference(
    name: str, case: str, base: list[RunResult], own: list[RunResult], merit: str
) -> Difference | None:
    before, after = ([run.merits[merit] for run in runs if merit in run.merits] for runs in (base, own))
    if not (before and after):
        return None
    first, second = pooled(before), pooled(after)
    change = less(second, first)
    row = replace(own[0].row, simulated=own[0].row.simulated or base[0].row.simulated)
    result = replace(own[0], row=row, merits={change.heading: change})
    return Difference(name, case, first, second, change, result)


def _charts(design: Design, differences: list[Difference], baseline: str) -> list[Chart]:
    against, charts = (design.abscissas + design.configuring)[0], []
    for heading in dict.fromkeys(difference.change.heading for difference in differences):
        results = [each.result for each in differences if each.change.heading == heading]
        chart = trend(replace(design, results=results), heading, against)
        charts += [replace(chart, title=f"{heading} from {baseline}", from_zero=True)] * bool(chart.series)
    return charts
