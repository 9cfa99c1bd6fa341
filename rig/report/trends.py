"""The charts over a sweep: which cases were run, and how the figures of merit change."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wakelab.rig.report.design import Design, combinations
from wakelab.rig.results import MODEL_NAMES
from wakelab.rig.studies.sweeps import MAX_CURVES, Chart, Series, sweep, varying

BLACK = 6
MAX_ABSCISSAS = 4
ALONG = {"k": ("k", "frequency", "St", "speed", "Re"), "St": ("St", "frequency", "k", "amplitude", "A/c")}
"""What moves a case along each number, most directly first."""
WRAPPED = (
    "An average gives a time only to within whole periods; the one nearest to the dashed scaling is shown."
)
MODEL_FIGURES = {
    "rms_error": "RMS error of CL",
    "amplitude_ratio": "amplitude, model over measured",
    "lead": "lead of the model",
}


def trend(design: Design, merit: str, against: str) -> Chart:
    """A curve for each combination of the other factors, as far as they fit. Unlike cases are not joined."""
    stems = {name.partition(" (")[0]: name for name in design.factors}
    along = next((stems[stem] for stem in ALONG.get(against, ()) if stem in stems), against)
    others = sorted(
        (name for name in design.factors if name != along),
        key=lambda name: (name not in design.configuring, not name.startswith(("amplitude", "A/c"))),
    )
    by: list[str] = []
    for name in others:
        if combinations(design.results, [*by, name]) <= MAX_CURVES:
            by.append(name)
    chart = sweep(design.results, merit, against, *by)
    if by == others and not chart.categories:
        return chart
    return replace(chart, series=chart.marks)


def parameter_map(design: Design) -> Iterator[Chart]:
    """A mark for each case, in the plane of two parameters."""
    changing = varying(design.results)
    pairs = [("k", "St")] if {"k", "St"} <= set(changing) and design.swept else []
    if len(design.factors) > 1:
        first, second, *_ = design.swept + design.configuring
        pairs += [(first, second)] * ({first, second} != {"k", "St"})
    for x, y in pairs:
        if any(y in r.parameters and isinstance(r.parameters[y].value, str) for r in design.results):
            x, y = y, x
        placed = [
            replace(result, merits={y: result.parameters[y]})
            for result in design.results
            if y in result.parameters and not isinstance(result.parameters[y].value, str)
        ]
        if marks := (chart := sweep(placed, y, x)).marks:
            yield replace(
                chart, title=f"Cases: {chart.title}", series=marks, note="Each mark is a complete run."
            )


def trends(design: Design) -> Iterator[Chart]:
    abscissas = design.abscissas[:MAX_ABSCISSAS]
    if not abscissas:
        return
    first = abscissas[0]
    charts = [trend(design, merit, against) for merit in design.responses for against in abscissas]
    for key in ("impingement", "separation"):
        charts += [_with_scaling(design, trend(design, merit, first), key) for merit in design.merits(key)]
    charts += [trend(design, m, first) for m in design.merits("mean_CD" if design.periodic else "highest_at")]
    charts += [_models(design, figure, first) for figure in MODEL_FIGURES]
    yield from (chart for chart in charts if chart.series)


def _with_scaling(design: Design, chart: Chart, key: str) -> Chart:
    """Vortex formation predicts a separation time of 4k/π, to which impingement adds the advection time."""
    if chart.x != "k":
        return chart
    points = set()
    for row in (result.row for result in design.results if key in result.row.merits):
        k = float(row.parameters["k"].value)
        advection = float(row.merits[key].value) - float(row.merits["separation"].value)
        points.add((k, advection + 4 * k / math.pi))
    x, y = np.array(sorted(points)).T
    line = Series("4k/π" if key == "separation" else "fd/U + 4k/π", BLACK, x, y, dashes=1)
    return replace(chart, series=[*chart.marks, line], note=f"Bars are 95 % intervals. {WRAPPED}")


def _models(design: Design, figure: str, against: str) -> Chart:
    """Every model in one chart, with a mark for each run."""
    series, chart = [], Chart()
    for number, (model, name) in enumerate(MODEL_NAMES.items()):
        for merit in design.merits(f"{model}.{figure}")[:1]:
            if marks := (drawn := sweep(design.results, merit, against)).marks:
                chart = drawn
                series += [replace(s, name=f"{name}, {s.name}".strip(", "), colour=number) for s in marks]
    label = MODEL_FIGURES[figure] + "".join(chart.y.partition(" (")[1:])
    note = "A mark for each model and run." + " Bars are 95 % intervals." * (figure == "rms_error")
    return replace(chart, title=f"Models: {label} against {against}", y=label, series=series, note=note)
