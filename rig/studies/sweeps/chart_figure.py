"""A chart as a file for a paper or a slide, always on white."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wakelab.rig.results import figures
from wakelab.rig.results.figures import plain
from wakelab.rig.studies.sweeps.charts import Chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MARKERS = "os^Dv"
DASHES = "-", "--", ":", "-."


def write_picture(path: Path, chart: Chart) -> Path:
    return figures.save(figure_of(chart), path)


def figure_of(chart: Chart) -> "Figure":
    figure, (panel,) = figures.panels(1, height=4.0)
    for series in chart.series:
        look = {"color": figures.COLOURS[series.colour % len(figures.COLOURS)]}
        line = {"linestyle": DASHES[series.dashes % len(DASHES)], "linewidth": 1.4}
        if series.points:
            line = {"linestyle": "", "marker": MARKERS[series.colour % len(MARKERS)], "markersize": 5}
        panel.plot(series.x, series.y, label=figures.plain(series.name), **look, **line)
        if series.interval and series.points:
            low, high = series.interval
            panel.errorbar(series.x, (low + high) / 2, np.abs(high - low) / 2, fmt="none", capsize=3, **look)
        elif series.interval:
            panel.fill_between(series.x, *series.interval, alpha=0.3, linewidth=0, **look)
    if chart.categories:
        panel.set_xticks(range(len(chart.categories)), list(map(plain, chart.categories)))
        panel.set_xlim(-0.5, len(chart.categories) - 0.5)
    if chart.from_zero:
        panel.axhline(0, color="0.3", linewidth=0.8)
    if any(series.name for series in chart.series):
        panel.legend(frameon=False, fontsize=8, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    panel.set(xlabel=figures.typeset(chart.x), ylabel=figures.typeset(chart.y))
    figures.title(figure, chart.title, simulated=chart.simulated)
    return figure
