"""A vortex wake with its loads, as a figure or an animation."""

from collections.abc import Callable, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wakelab.rig.results.figures import COLOURS, DASHES, Curve, panels, plain, save, title
from wakelab.rig.studies.wakes.movies import Movie, Snapshot

SIGNS = ((1, "counter-clockwise", "^", COLOURS[1]), (-1, "clockwise", "o", COLOURS[0]))
SMALLEST, LARGEST = 1.0, 22.0
FRAME_MS, FRAME_DPI = 50, 90
LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8, "loc": "lower left", "bbox_to_anchor": (0, 1)}


class WakeChart(NamedTuple):
    xlabel: str
    ylabel: str
    curves: Sequence[Curve]
    limits: tuple[float, float] | None = None


def draw_wake(
    path: Path, movie: Movie, loads: Sequence[WakeChart], details: Sequence[WakeChart] = ()
) -> Path:
    """The last instant, the loads below it, and `details` side by side below those."""
    wide, columns = 1 + len(loads), max(len(details), 1)
    figure, cells = panels(wide + bool(details), columns, height=2.2)
    grid, rows = cells[0].get_gridspec(), cells[: wide * columns : columns]
    for place, panel in enumerate(cells[: wide * columns]):
        if place % columns:
            panel.remove()
        else:
            panel.set_subplotspec(grid[place // columns, :])
    _wake(rows[0], movie)(movie.snapshots[-1])
    for panel, chart in zip([*rows[1:], *cells[wide * columns :]], [*loads, *details], strict=True):
        _chart(panel, chart)
    title(figure, movie.title, simulated=movie.simulated)
    return save(figure, path)


def animate_wake(path: Path, movie: Movie, progress: Callable[[float], None]) -> Path:
    """A looping GIF. Only what moves is drawn again for each frame."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure, (wake, history) = panels(2, height_ratios=(2, 1))
    figure.set_dpi(FRAME_DPI)
    canvas: Any = FigureCanvasAgg(figure)
    show = _wake(wake, movie)
    _chart(history, WakeChart("$Ut/c$", "$C_L$", [Curve("lift", movie.time, movie.lift)], movie.lift_range))
    cursor = history.axvline(movie.time[0], color="0.2", linestyle="--", linewidth=1)
    title(figure, movie.title, simulated=movie.simulated)
    moving = [*wake.collections, *wake.lines, cursor]
    for artist in moving:
        artist.set_animated(True)
    canvas.draw()
    background, frames = canvas.copy_from_bbox(figure.bbox), []
    for done, snapshot in enumerate(movie.snapshots, 1):
        show(snapshot)
        cursor.set_xdata([snapshot.time] * 2)
        canvas.restore_region(background)
        for artist in moving:
            figure.draw_artist(artist)
        frame = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        frames.append(frame.quantize(128, Image.Quantize.MAXCOVERAGE))
        progress(done / len(movie.snapshots))
    path.parent.mkdir(parents=True, exist_ok=True)
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=FRAME_MS, loop=0)
    return path


def _wake(panel: Any, movie: Movie) -> Callable[[Snapshot], None]:
    """Sets a panel up, and gives the function that shows an instant in it."""
    dots = {
        sign: panel.scatter([], [], s=LARGEST, marker=marker, color=colour, linewidths=0, label=name)
        for sign, name, marker, colour in SIGNS
    }
    (outline,) = panel.plot([], [], color="black", linewidth=1.2)
    panel.update_datalim(np.transpose(movie.bounds))
    panel.margins(0)
    panel.set_aspect("equal", adjustable="datalim")
    panel.set(xlabel="$x/c$", ylabel="$y/c$")
    panel.legend(ncols=2, **LEGEND)
    strong = movie.strong

    def show(snapshot: Snapshot) -> None:
        for sign, marks in dots.items():
            chosen = snapshot.vortices[sign * snapshot.vortices[:, 2] > 0]
            marks.set_offsets(chosen[:, :2])
            marks.set_sizes(SMALLEST + (LARGEST - SMALLEST) * np.minimum(np.abs(chosen[:, 2]) / strong, 1))
        outline.set_data(*snapshot.outline.T)

    return show


def _chart(panel: Any, chart: WakeChart) -> None:
    for (label, x, y), dashes in zip(chart.curves, cycle(DASHES)):
        panel.plot(x, y, linestyle=dashes, label=plain(label), linewidth=1.3)
    panel.set(xlabel=chart.xlabel, ylabel=chart.ylabel)
    if chart.limits:
        panel.set_ylim(chart.limits)
    if len(chart.curves) > 1:
        panel.legend(ncols=4, **LEGEND)
