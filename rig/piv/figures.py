"""Vector fields: vorticity or Q under arrows, vortices, their tracks, and the lift that the inflow predicts."""

import math
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from xarray import Dataset

from wakelab.analysis.piv import Track, Vortex
from wakelab.rig.piv.fields import Fields, Quantity, derived, in_pixels
from wakelab.rig.piv.lift import Lift
from wakelab.rig.plan import abscissa
from wakelab.rig.results import MODEL_NAMES, Run
from wakelab.rig.results.figures import COLOURS, MODEL_DASHES, band, panels, plain, save, title

ARROWS = 24
"""Along the longer side."""
MARK = COLOURS[2]
SHADES = ListedColormap(colormaps["RdBu_r"](np.linspace(0.13, 0.87, 255)))
"""Without its darkest ends, on which arrows would not show."""
PERCENTILE = 99.5
"""Of the magnitudes, at which the colours saturate, so that a few wild vectors do not wash out the rest."""


def _factor(field: Dataset) -> float:
    return 1.0 if in_pixels(field) else 1e3


def _arrows(panel: Any, field: Dataset, count: int) -> None:
    step = math.ceil(max(field.sizes["x"], field.sizes["y"]) / count)
    few = field.isel(x=slice(step // 2, None, step), y=slice(step // 2, None, step))
    x, y = (_factor(field) * few[name].values for name in "xy")
    u, v = (np.ma.masked_invalid(few[name].where(few.valid).values) for name in "uv")
    speeds = np.hypot(u, v).compressed()
    if len(x) > 1 and speeds.any():
        scale = (np.percentile(speeds, 95) or speeds.max()) / (0.85 * abs(x[1] - x[0]))
        panel.quiver(x, y, u, v, color="0.1", angles="xy", scale_units="xy", scale=scale, pivot="middle")


def _maps(figure: Any, fields: Fields, phases: Sequence[float | None], quantity: Quantity) -> list[Any]:
    """A map for each phase, all on one colour scale. Masked vectors are grey."""
    shown = [fields.at(phase) for phase in phases]
    values = np.ma.masked_invalid([derived(field, quantity) for field in shown])
    limit = (np.percentile(np.abs(values.compressed()), PERCENTILE) if values.count() else 0) or 1.0
    rows, columns = _layout(len(shown))
    factor, (length, time) = _factor(shown[0]), ("px", "frame") if in_pixels(shown[0]) else ("mm", "s")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(len(shown))]
    for index, (panel, field, value) in enumerate(zip(axes, shown, values, strict=True)):
        x, y = factor * field.x.values, factor * field.y.values
        mesh = panel.pcolormesh(x, y, value, cmap=SHADES, vmin=-limit, vmax=limit, rasterized=True)
        _arrows(panel, field, ARROWS if len(shown) == 1 else ARROWS // 2)
        panel.set(aspect="equal", facecolor="0.75", xlabel=f"x ({length})", autoscale_on=False)
        panel.set_ylabel("" if index % columns else f"y ({length})")
        panel.set_title(plain(fields.caption(field)), fontsize=9)
    label = f"vorticity (1/{time})" if quantity == "vorticity" else f"Q (1/{time}²)"
    figure.colorbar(mesh, ax=axes, label=label, shrink=0.85, extend="both")
    return axes


def _layout(count: int) -> tuple[int, int]:
    rows = math.ceil(count / 4)
    return rows, math.ceil(count / rows)


def _height(fields: Fields, count: int, width: float) -> float:
    """Inches that the maps need in a figure of this width."""
    rows, columns = _layout(count)
    shape = float(np.ptp(fields.data.y.values) / np.ptp(fields.data.x.values))
    return rows * (0.8 + (width - 1.4 - 0.5 * columns) / columns * min(shape, 1.3))


def _map_figure(
    fields: Fields, phases: Sequence[float | None], quantity: Quantity
) -> tuple[Figure, list[Any]]:
    width = 7.0 if len(phases) == 1 else 10.0
    figure = Figure(figsize=(width, 0.5 + _height(fields, len(phases), width)), layout="constrained")
    axes = _maps(figure, fields, phases, quantity)
    title(figure, fields.name, simulated=fields.simulated)
    return figure, axes


def draw_fields(fields: Fields, phases: Sequence[float | None], quantity: Quantity, path: Path) -> Path:
    return save(_map_figure(fields, phases, quantity)[0], path)


def draw_vortex(fields: Fields, phase: float | None, vortex: Vortex, path: Path) -> Path:
    figure, (panel,) = _map_figure(fields, [phase], "vorticity")
    x, y, radius = (_factor(fields.data) * length for length in (vortex.x, vortex.y, vortex.core_radius))
    panel.plot(x, y, "+", color=MARK, markersize=12, markeredgewidth=2)
    panel.add_patch(Circle((x, y), radius, fill=False, color=MARK, linewidth=2))
    return save(figure, path)


def draw_track(fields: Fields, track: Track, path: Path) -> Path:
    figure, (route, travel, strength) = panels(3)
    time, x = 1e3 * track.times, 1e3 * track.x
    route.plot(x, 1e3 * track.y, "o-", markersize=4)
    route.set(xlabel="x (mm)", ylabel="y (mm)", ylim=1e3 * fields.data.y.values[[0, -1]])
    travel.plot(time, x, "o", markersize=4)
    line = np.nanmean(x) + track.speed * (time - time[np.isfinite(x)].mean())
    travel.plot(time, line, label=f"convection at {track.speed:.4g} m/s")
    travel.set(xlabel="time (ms)", ylabel="x (mm)")
    travel.legend(frameon=False, fontsize=8)
    strength.plot(time, track.circulation, "o-", markersize=4)
    strength.axhline(0, color="0.5", linewidth=0.6)
    strength.set(xlabel="time (ms)", ylabel="circulation (m²/s)")
    title(figure, fields.name, simulated=fields.simulated)
    return save(figure, path)


def draw_lines(fields: Fields, xlabel: str, x: Any, curves: dict[str, dict[str, Any]], path: Path) -> Path:
    """A panel for each key of `curves`, which labels its vertical axis."""
    figure, axes = panels(len(curves), sharex=True, height=2.6)
    for panel, (ylabel, lines) in zip(axes, curves.items(), strict=True):
        for (label, y), style in zip(lines.items(), cycle(("o-", "x--"))):
            panel.plot(x, y, style, label=label, markersize=4, linewidth=1.2)
        panel.set_ylabel(ylabel)
        panel.legend(frameon=False, fontsize=8, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    axes[-1].set_xlabel(xlabel)
    title(figure, fields.name, simulated=fields.simulated)
    return save(figure, path)


def _lift_panel(panel: Any, lift: Lift, run: Run) -> None:
    extent, label = abscissa(run.case)
    x = extent * lift.measured.phase
    band(panel, x, lift.measured, f"measured: mean of {lift.measured.cycles}, with its 95 % band")
    for (model, curve), dashes in zip(lift.curves.items(), MODEL_DASHES, strict=False):
        error = lift.errors[model]
        figures = (
            f"phase {error.phase_error:+.3f}, amplitude \N{MULTIPLICATION SIGN}{error.amplitude_ratio:.2f}"
        )
        text = f"{MODEL_NAMES[model]}: {figures}, RMS {100 * error.relative_rms_error:.0f} %"
        panel.plot(x, curve, linestyle=dashes, linewidth=1.3, label=text)
    panel.set(xlabel=label, ylabel="$C_L$", xlim=(0, extent))
    panel.legend(frameon=False, fontsize=8, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))


def draw_lift(fields: Fields, lift: Lift, run: Run, phases: Sequence[float], path: Path) -> Path:
    """Predicted and measured C_L, over the vorticity at the phases that are marked on it."""
    heights = 3.8, _height(fields, len(phases), 10.0)
    figure = Figure(figsize=(10.0, 0.6 + sum(heights)), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=heights)
    above, below = map(figure.add_subfigure, (grid[0], grid[1]))
    panel = above.subplots()
    panel.set_prop_cycle(color=COLOURS)
    panel.spines[["top", "right"]].set_visible(False)
    _lift_panel(panel, lift, run)
    for phase, shown in zip(phases, _maps(below, fields, phases, "vorticity"), strict=True):
        panel.axvline(abscissa(run.case)[0] * float(fields.at(phase).phase), color="0.5", linewidth=0.7)
        shown.plot(*(1e3 * part for part in lift.inflow.leading_edge), "o", color=MARK, markersize=5)
    title(
        figure,
        f"Lift from the PIV inflow: {run.case.describe()}",
        simulated=fields.simulated or run.simulated,
    )
    return save(figure, path)
