"""What a picture holds, so that the screen and the exported file show the same."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.rig.studies.sweeps.run_results import RunResult
from wakelab.rig.studies.sweeps.summary_table import cell, text_of, varying, with_unit

MAX_CURVES = 12


@dataclass(frozen=True)
class Series:
    name: str
    colour: int
    x: Floats
    y: Floats
    interval: tuple[Floats, Floats] | None = None
    points: bool = False
    """Marks with error bars, in place of a line with a band."""
    dashes: int = 0


@dataclass(frozen=True)
class Chart:
    title: str = ""
    x: str = ""
    y: str = ""
    series: list[Series] = field(default_factory=list)
    simulated: bool = False
    note: str = ""
    """How to read it and what it leaves out, or what to do if it is empty."""
    categories: list[str] = field(default_factory=list)
    """What 0, 1, 2 and so on stand for along x, if the parameter is text."""
    from_zero: bool = False
    """Whether the values are judged against zero, which is then drawn."""

    @property
    def marks(self) -> list[Series]:
        return [series for series in self.series if series.points]


def left_out(count: int, why: str) -> str:
    return f" {count} run(s) are left out: {why}." if count else ""


def sweep(results: list[RunResult], merit: str, against: str, *by: str) -> Chart:
    """A mark for each complete run, and a curve for each combination of the parameters `by`."""
    usable = [
        r for r in results if r.row.status == "complete" and merit in r.merits and against in r.parameters
    ]
    if not usable:
        return Chart(note="No complete run has this figure and this parameter.")
    values = [result.parameters[against].value for result in usable]
    categories = sorted(set(map(text_of, values))) if any(isinstance(v, str) for v in values) else []
    mixed = len({result.row.simulated for result in usable}) > 1
    groups: dict[str, list[tuple[float, RunResult]]] = defaultdict(list)
    for value, result in sorted(zip(values, usable, strict=True), key=lambda pair: _ranks(pair[1], by)):
        words = [with_unit(result.parameters[name]) for name in by if name in result.parameters]
        words += ["simulated" if result.row.simulated else "measured"] * mixed
        groups[", ".join(words)].append(
            (categories.index(text_of(value)) if categories else float(value), result)
        )
    drawn = list(groups.items())[:MAX_CURVES]
    series = [each for number, (name, runs) in enumerate(drawn) for each in _curve(name, number, runs, merit)]
    bars = any(result.merits[merit].ci95 for result in usable)
    note = "Bars are 95 % intervals." if bars else "This figure has no interval."
    if len(series) < 2 * len(drawn):
        note += " Runs that differ in another parameter are not joined."
    note += left_out(len(results) - len(usable), "they are not complete, or lack this figure")
    note += left_out(len(usable) - sum(len(runs) for _, runs in drawn), f"at most {MAX_CURVES} curves fit")
    simulated = any(result.row.simulated for result in usable)
    return Chart(f"{merit} against {against}", against, merit, series, simulated, note, categories)


def _ranks(result: RunResult, names: tuple[str, ...]) -> list[tuple[int, float | str]]:
    values = (cell(result, name) for name in names)
    return [(2, 0.0) if value is None else (isinstance(value, str), value) for value in values]


def _curve(name: str, colour: int, runs: list[tuple[float, RunResult]], merit: str) -> list[Series]:
    """The line goes through the mean of repeats. It is left out where it would average unlike cases."""
    x = np.array([place for place, _ in runs], dtype=float)
    y = np.array([result.merits[merit].value for _, result in runs], dtype=float)
    low, high = np.array([result.merits[merit].ci95 or (np.nan, np.nan) for _, result in runs]).T
    marks, places = Series(name, colour, x, y, (low, high), points=True), np.unique(x)
    if any(set(varying([r for at, r in runs if at == place])) - {"repeat"} for place in places):
        return [marks]
    return [Series("", colour, places, np.array([y[x == place].mean() for place in places])), marks]
