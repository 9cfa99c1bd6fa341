"""Phase and ensemble averages with their confidence bands."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from wakelab.analysis import PhaseAverage
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import abscissa, commanded_at, for_people
from wakelab.rig.results.averaging import Analysis, analyze, source_of_run
from wakelab.rig.results.figures.style import axis_label, panels, save, title
from wakelab.rig.results.lift_measures import LiftMeasures, measure_lift
from wakelab.rig.results.prediction import MODEL_NAMES
from wakelab.rig.results.run_data import RunData

MAX_PANELS = 6
MODEL_DASHES = ":", "-.", "--", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 1.5))


def band(panel: Any, x: Floats, average: PhaseAverage, label: str, factor: float = 1.0) -> None:
    mean, half = factor * average.mean, factor * average.ci95
    (line,) = panel.plot(x, mean, label=label, linewidth=1.6)
    panel.fill_between(x, mean - half, mean + half, color=line.get_color(), alpha=0.3, linewidth=0)


def average_panel(panel: Any, analysis: Analysis, found: LiftMeasures, name: str) -> None:
    """One signal with its band, and its command or its models."""
    run, average = analysis.run, analysis.averages[name]
    factor, unit = for_people(analysis.source.units[name])
    extent, label = abscissa(run.case if run else None)
    x, counted = extent * average.phase, f"{average.cycles} {'cycles' if analysis.frequency else 'repeats'}"
    widest = f", 95 % band at most ±{factor * average.ci95.max():.2g}" * (average.cycles > 1)
    band(panel, x, average, f"mean of {counted}{widest}", factor)
    if run and name in run.case.motion.units:
        commanded = factor * commanded_at(run.case, name, average.phase)
        panel.plot(x, commanded, "k--", linewidth=0.9, label="commanded")
    if name == found.signal:
        for (model, curve), dashes in zip(found.curves.items(), MODEL_DASHES, strict=False):
            panel.plot(x, curve, linestyle=dashes, linewidth=1.1, label=MODEL_NAMES[model])
    panel.set(xlabel=f"${label}$" if "/" in label else label, ylabel=axis_label(name, unit), xlim=(0, extent))
    panel.legend(frameon=False, fontsize=8, ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)


def averages_figure(analysis: Analysis, found: LiftMeasures) -> tuple[Figure, list[Any]]:
    """A panel for the reference and for each of the first few signals."""
    shown = list(analysis.averages)[:MAX_PANELS]
    shown[-1] = shown[-1] if found.signal in shown else found.signal
    figure, axes = panels(len(shown), sharex=True)
    for panel, name in zip(axes, shown, strict=True):
        average_panel(panel, analysis, found, name)
        panel.label_outer()
    title(figure, analysis.title, simulated=bool(analysis.source.run and analysis.source.run.simulated))
    return figure, axes


def draw_analysis(analysis: Analysis, found: LiftMeasures, path: Path) -> Path:
    return save(averages_figure(analysis, found)[0], path)


def motion_and_lift(run: RunData) -> Analysis:
    moving = [axis for axis in run.case.motion.units if axis in run.units]
    return analyze(source_of_run(run, [*moving, "CL" if "CL" in run.units else "lift"]))


def draw_run(run: RunData, path: Path) -> Path:
    analysis = motion_and_lift(run)
    return draw_analysis(analysis, measure_lift(analysis), path)
