"""The page's two charts. Reports draw sweeps too, so that one is shared."""

import numpy as np

from wakelab.rig.plan import for_people
from wakelab.rig.results import MODEL_NAMES, Quantity
from wakelab.rig.studies.sweeps import (
    MAX_CURVES,
    Chart,
    RunResult,
    Series,
    left_out,
    sweep,
    varying,
    with_unit,
)

__all__ = ["averages", "sweep"]


def averages(results: list[RunResult], signal: str) -> Chart:
    """One run with its models, or several over each other."""
    having = [result for result in results if signal in result.averages]
    if not having:
        return Chart(note="There is no average to show." if results else "Select a run in the table.")
    first = having[0]
    axes = first.abscissa[1], first.units[signal]
    alike = [result for result in having if (result.abscissa[1], result.units[signal]) == axes]
    drawn, (factor, unit) = alike[:MAX_CURVES], for_people(axes[1])
    telling, mixed = varying(drawn)[:2], len({result.row.simulated for result in drawn}) > 1
    series = []
    for number, result in enumerate(drawn):
        average = result.averages[signal]
        x, mean, half = result.abscissa[0] * average.phase, factor * average.mean, factor * average.ci95
        words = [
            f"run {result.name}",
            *(with_unit(result.parameters[h]) for h in telling if h in result.parameters),
        ]
        words += ["simulated"] * (mixed and result.row.simulated)
        words += [result.row.status] * (result.row.status != "complete")
        band = (mean - half, mean + half) if np.isfinite(half).all() else None
        series.append(Series(", ".join(words), number, x, mean, band, dashes=number // 6))
    if len(drawn) == 1 and signal == first.signal:
        series += [
            Series(MODEL_NAMES[model], number, series[0].x, factor * curve, dashes=(number - 1) % 3 + 1)
            for number, (model, curve) in enumerate(first.models.items(), 1)
        ]
    note = "Bands are 95 % intervals."
    note += left_out(len(results) - len(alike), f"they have no such average against {axes[0]}")
    note += left_out(len(alike) - len(drawn), f"at most {MAX_CURVES} are overlaid")
    title = first.row.title if len(drawn) == 1 else f"{signal} of {len(drawn)} runs"
    simulated = any(result.row.simulated for result in drawn)
    return Chart(title, axes[0], Quantity(signal, "", unit).heading, series, simulated, note)
