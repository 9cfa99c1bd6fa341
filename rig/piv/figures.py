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

from wakelab.analysis.piv import Filament, Track, Vortex
from wakelab.analysis.piv.volume import SLICE_AXES, Axis
from wakelab.rig.piv.fields import Fields, Quantity, axis_names, derived, in_pixels
from wakelab.rig.piv.lift import Lift, Pooled
from wakelab.rig.plan import abscissa
from wakelab.rig.results import MODEL_NAMES, Run
from wakelab.rig.results.figures import COLOURS, MODEL_DASHES, band, panels, plain, save, title

ARROWS = 24
"""Along the longer side."""
MARK = COLOURS[2]
SHADES = ListedColormap(colormaps["RdBu_r"](np.linspace(0.13, 0.87, 255)))
"""Without its darkest ends, on which arrows would not show."""
KINDS = "Raw inflow, with the wing's own upwash", "Corrected inflow"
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


def _maps(figure: Any, fields: Fields, shown: Sequence[Dataset], quantity: Quantity) -> list[Any]:
    """A map of each plane, all on one colour scale. Masked vectors are grey."""
    across, up = axis_names(shown[0])
    values = np.ma.masked_invalid([derived(field, quantity) for field in shown])
    limit = (np.percentile(np.abs(values.compressed()), PERCENTILE) if values.count() else 0) or 1.0
    rows, columns = _layout(len(shown))
    factor, (length, time) = _factor(shown[0]), ("px", "frame") if in_pixels(shown[0]) else ("mm", "s")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(len(shown))]
    for index, (panel, field, value) in enumerate(zip(axes, shown, values, strict=True)):
        x, y = factor * field.x.values, factor * field.y.values
        mesh = panel.pcolormesh(x, y, value, cmap=SHADES, vmin=-limit, vmax=limit, rasterized=True)
        _arrows(panel, field, ARROWS if len(shown) == 1 else ARROWS // 2)
        panel.set(aspect="equal", facecolor="0.75", xlabel=f"{across} ({length})", autoscale_on=False)
        panel.set_ylabel("" if index % columns else f"{up} ({length})")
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


def _map_figure(fields: Fields, shown: Sequence[Dataset], quantity: Quantity) -> tuple[Figure, list[Any]]:
    width = 7.0 if len(shown) == 1 else 10.0
    figure = Figure(figsize=(width, 0.5 + _height(fields, len(shown), width)), layout="constrained")
    axes = _maps(figure, fields, shown, quantity)
    title(figure, fields.name, simulated=fields.simulated)
    return figure, axes


def draw_fields(fields: Fields, shown: Sequence[Dataset], quantity: Quantity, path: Path) -> Path:
    """`shown` are planes on the grid of `fields`."""
    return save(_map_figure(fields, shown, quantity)[0], path)


def draw_vortex(fields: Fields, field: Dataset, vortex: Vortex, path: Path) -> Path:
    figure, (panel,) = _map_figure(fields, [field], "vorticity")
    x, y, radius = (_factor(fields.data) * length for length in (vortex.x, vortex.y, vortex.core_radius))
    panel.plot(x, y, "+", color=MARK, markersize=12, markeredgewidth=2)
    panel.add_patch(Circle((x, y), radius, fill=False, color=MARK, linewidth=2))
    return save(figure, path)


def draw_track(fields: Fields, track: Track, path: Path) -> Path:
    figure, (route, travel, strength) = panels(3)
    time, x = 1e3 * track.times, 1e3 * track.x
    route.plot(x, 1e3 * track.y, "o-", markersize=4)
    across, up = (f"{name} (mm)" for name in axis_names(fields.data))
    route.set(xlabel=across, ylabel=up, ylim=1e3 * fields.data.y.values[[0, -1]])
    travel.plot(time, x, "o", markersize=4)
    line = np.nanmean(x) + track.speed * (time - time[np.isfinite(x)].mean())
    travel.plot(time, line, label=f"convection at {track.speed:.4g} m/s")
    travel.set(xlabel="time (ms)", ylabel=across)
    travel.legend(frameon=False, fontsize=8)
    strength.plot(time, track.circulation, "o-", markersize=4)
    strength.axhline(0, color="0.5", linewidth=0.6)
    strength.set(xlabel="time (ms)", ylabel="circulation (m²/s)")
    title(figure, fields.name, simulated=fields.simulated)
    return save(figure, path)


def draw_filament(fields: Fields, field: Dataset, found: Filament, along: Axis, path: Path) -> Path:
    figure, axes = panels(4, sharex=True, height=1.7)
    stations = 1e3 * getattr(found, along)
    curves = {f"{name} (mm)": 1e3 * getattr(found, name) for name in SLICE_AXES[along]}
    curves |= {"circulation (m²/s)": found.circulation, "core radius (mm)": 1e3 * found.core_radius}
    for panel, (label, values) in zip(axes, curves.items(), strict=True):
        panel.plot(stations, values, "o-", markersize=4)
        panel.set_ylabel(label)
    for panel, centre in zip(axes[:2], curves.values(), strict=False):
        edges = centre - 1e3 * found.core_radius, centre + 1e3 * found.core_radius
        panel.fill_between(stations, *edges, alpha=0.15, linewidth=0, label="core")
    axes[0].legend(frameon=False, fontsize=8)
    for panel in axes[2:]:
        panel.axhline(0, color="0.5", linewidth=0.6)
    axes[-1].set_xlabel(f"{along} (mm)")
    title(figure, f"{fields.name}  {fields.caption(field)}".strip(), simulated=fields.simulated)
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


def _lift_panel(panel: Any, lift: Lift, run: Run, heading: str) -> None:
    panel.set_prop_cycle(color=COLOURS)
    panel.spines[["top", "right"]].set_visible(False)
    extent, label = abscissa(run.case)
    x = extent * lift.measured.phase
    band(panel, x, lift.measured, f"measured: mean of {lift.measured.cycles}, with its 95 % band")
    for (model, curve), dashes in zip(lift.curves.items(), cycle(MODEL_DASHES)):
        error = lift.errors[model]
        figures = (
            f"phase {error.phase_error:+.3f}, amplitude \N{MULTIPLICATION SIGN}{error.amplitude_ratio:.2f}"
        )
        text = f"{MODEL_NAMES[model]}: {figures}, RMS {100 * error.relative_rms_error:.0f} %"
        panel.plot(x, curve, linestyle=dashes, linewidth=1.3, label=text)
    panel.set(xlabel=label, ylabel="$C_L$", xlim=(0, extent))
    look = {"frameon": False, "fontsize": 8, "alignment": "left"}
    panel.legend(title=heading, loc="lower left", bbox_to_anchor=(0, 1), **look)


def draw_lift(
    fields: Fields, raw: Lift, corrected: Lift, run: Run, phases: Sequence[float], path: Path
) -> Path:
    """Predicted and measured C_L, over the vorticity at the phases that are marked on it."""
    heights = 4.2, _height(fields, len(phases), 10.0)
    figure = Figure(figsize=(10.0, 0.6 + sum(heights)), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=heights)
    above, below = map(figure.add_subfigure, (grid[0], grid[1]))
    shown = [fields.at(phase) for phase in phases]
    for panel, lift, heading in zip(
        np.ravel(above.subplots(1, 2, sharey=True)), (raw, corrected), KINDS, strict=True
    ):
        _lift_panel(panel, lift, run, heading)
        for field in shown:
            panel.axvline(abscissa(run.case)[0] * float(field.phase), color="0.5", linewidth=0.7)
    for panel in _maps(below, fields, shown, "vorticity"):
        panel.plot(*(1e3 * part for part in raw.inflow.leading_edge), "o", color=MARK, markersize=5)
    title(
        figure,
        f"Lift from the PIV inflow: {run.case.describe()}",
        simulated=fields.simulated or run.simulated,
    )
    return save(figure, path)


def draw_pooled(raw: Pooled, corrected: Pooled, simulated: bool, path: Path) -> Path:
    """Predicted against measured C_L at every phase of every run. A perfect model lies on the diagonal."""
    count, runs = len(raw.curves), list(dict.fromkeys(raw.run))
    figure, axes = panels(2, count, height=3.2, width=0.6 + 2.7 * count, sharex=True, sharey="row")
    for row, (pooled, kind) in enumerate(((raw, "raw"), (corrected, "corrected"))):
        axes[row * count].set_ylabel(f"$C_L$ from the {kind} inflow")
        for panel, (model, curve) in zip(axes[row * count :], pooled.curves.items(), strict=False):
            for index, name in enumerate(runs):
                own, marker = np.array(pooled.run) == name, "os^v"[index // len(COLOURS) % 4]
                panel.plot(pooled.measured[own], curve[own], marker, markersize=2, label=plain(name))
            panel.axline((float(np.nanmean(pooled.measured)),) * 2, slope=1, color="0.3", linewidth=0.8)
            fit = pooled.fit(model)
            figures = f"slope {fit['slope']:.2f}, r {fit['correlation']:.3f}, RMS {fit['rms_error']:.2g}"
            panel.set_title(f"{MODEL_NAMES[model]}\n{figures}", fontsize=9)
            panel.set_xlabel("measured $C_L$" * row)
    if len(runs) <= 4 * len(COLOURS):
        look: dict[str, Any] = {"ncols": 3, "fontsize": 8, "frameon": False, "markerscale": 3}
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower left", **look)
    title(figure, f"Lift from the PIV inflow, over {len(runs)} run(s)", simulated=simulated)
    return save(figure, path)
