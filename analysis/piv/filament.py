"""Following one vortex through a volume."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv.candidates import Candidate, candidates, mended
from wakelab.analysis.piv.grid import Grid, as_point, time_unit
from wakelab.analysis.piv.lamb_oseen import NoVortexError, Vortex
from wakelab.analysis.piv.volume import SLICE_AXES, Axis, facing
from wakelab.analysis.piv.vortex import check_options, vortex_in
from wakelab.analysis.piv.vortex_fit import Vectors, fit_vortex

if TYPE_CHECKING:
    from xarray import Dataset

STEEPEST = 1.5
"""Between two planes the centre may move this many times their distance, a tilt of 56 degrees."""


@dataclass(frozen=True)
class Filament:
    """One value for each plane of the volume. NaN where the vortex is absent, but for the plane's own place."""

    x: Floats
    y: Floats
    z: Floats
    circulation: Floats
    """Counter-clockwise positive as `slice_volume` shows the plane."""
    core_radius: Floats
    """Across the vortex's own axis."""
    tilt: Floats
    """Radians between the vortex's axis and the normal of the planes."""


def trace_vortex(
    volume: Dataset,
    *,
    along: Axis = "z",
    sign: int = 0,
    near: tuple[float, float] | None = None,
    radius: float | None = None,
) -> Filament:
    """The centre and strength of a vortex in each plane across `along`, however it leans or bends.

    It is chosen in the middle plane, as `find_vortex` would choose it in that slice, and followed both ways.
    """
    check_options(sign, "fit", radius)
    grid = facing(volume, along)
    if len(grid.dims) > 3:
        raise ValueError(f"One volume is needed. Choose one first, as in volume.isel({grid.dims[0]}=0).")
    time_unit(grid)
    stations = grid.axes["z"]
    planes = [
        replace(grid, dims=("y", "x"), axes={"y": grid.y, "x": grid.x}, velocity=grid.velocity[:, index])
        for index in range(len(stations))
    ]
    seen = _sightings(
        planes, stations, sign, None if near is None else as_point(near, "point `near`"), radius
    )
    order = sorted(seen)
    slopes = _slopes(stations[order], np.array([(seen[index].x, seen[index].y) for index in order]))
    rows = np.full((len(stations), 5), np.nan)
    for index, slope in zip(order, slopes, strict=True):
        vortex = seen[index]
        with suppress(NoVortexError):
            vortex = _square_on(planes[index], vortex, slope * (1 if along == "z" else -1), radius)
            tilt = math.atan(np.hypot(*slope)) if len(order) > 1 else math.nan
            rows[index] = vortex.x, vortex.y, vortex.circulation, vortex.core_radius, tilt
    places = {along: stations} | dict(zip(SLICE_AXES[along], rows.T, strict=False))
    return Filament(places["x"], places["y"], places["z"], rows[:, 2], rows[:, 3], rows[:, 4])


def _sightings(
    planes: list[Grid], stations: Floats, sign: int, near: tuple[float, float] | None, radius: float | None
) -> dict[int, Vortex]:
    """The vortex as each plane shows it. A plane that shows none, or only another, is passed over."""
    reasons = []
    for start in np.argsort(np.abs(stations - stations[[0, -1]].mean()), kind="stable").tolist():
        try:
            seen = {start: vortex_in(planes[start], sign, near, "fit", radius)}
            break
        except NoVortexError as reason:
            reasons.append(reason)
    else:
        raise NoVortexError(
            f"None of the {len(planes)} planes shows a vortex. In the middle one: {reasons[0]}"
        )
    for way in (range(start + 1, len(planes)), range(start - 1, -1, -1)):
        path = [start]
        for index in way:
            with suppress(NoVortexError):
                recent = [(stations[step], seen[step]) for step in path[-3:]]
                seen[index] = _next(planes[index], stations[index], recent, radius)
                path.append(index)
    return seen


def _next(plane: Grid, station: float, recent: list[tuple[float, Vortex]], radius: float | None) -> Vortex:
    """Look where the last few centres lead."""
    (early, first), (late, last) = recent[0], recent[-1]
    share = (station - late) / (late - early) if len(recent) > 1 else 0.0
    x, y = last.x + share * (last.x - first.x), last.y + share * (last.y - first.y)
    vortex = vortex_in(plane, 1 if last.circulation > 0 else -1, (x, y), "fit", radius)
    stray = abs(station - late) * (STEEPEST if len(recent) == 1 else STEEPEST / 3)
    if math.dist((vortex.x, vortex.y), (x, y)) > np.nanmax([stray, 2 * last.core_radius, 3 * plane.step]):
        raise NoVortexError("The nearest vortex is another one.")
    return vortex


def _slopes(stations: Floats, centres: Floats) -> Floats:
    """From a parabola through the five nearest centres, which steadies them against noise."""
    slopes = np.zeros_like(centres)
    for index, station in enumerate(stations if len(stations) > 1 else ()):
        offsets = (stations - station) / np.ptp(stations)
        nearest = np.argsort(np.abs(offsets))[:5]
        slope = np.polyfit(offsets[nearest], centres[nearest], min(2, len(nearest) - 1))[-2]
        slopes[index] = slope / np.ptp(stations)
    return slopes


def _square_on(plane: Grid, cut: Vortex, slope: Floats, radius: float | None) -> Vortex:
    """Fit again, looking along the vortex's axis, from where an oblique cut is round and shows no axial flow.

    `slope` is the centre's travel for each unit towards the viewer. With no w, there is taken to be no axial flow.
    """
    cosine = 1 / math.hypot(1, *slope)
    shorten = np.eye(2) - np.outer(slope, slope) * cosine**2 / (1 + cosine)
    lengthen, centre = np.linalg.inv(shorten), np.array([[cut.x], [cut.y]])
    vectors = Vectors.of(plane)
    velocity = lengthen @ vectors.velocity
    if "w" in plane.components:
        w = plane.velocity[2][~np.isnan(plane.velocity[0])]
        velocity = shorten @ vectors.velocity - cosine * np.outer(slope, w)
    vectors = Vectors(shorten @ (vectors.places - centre), velocity, plane.step)

    def turned(peak: Candidate) -> Candidate:
        x, y = shorten @ (peak.x - cut.x, peak.y - cut.y)
        return replace(peak, x=x, y=y)

    peaks = [turned(peak) for peak in candidates(mended(plane), int(np.sign(cut.circulation)))]
    own = min(peaks, key=lambda peak: math.hypot(peak.x, peak.y))
    vortex = fit_vortex(peaks, vectors, replace(own, x=0.0, y=0.0), radius)
    x, y = (centre[:, 0] + lengthen @ (vortex.x, vortex.y)).tolist()
    return replace(
        vortex, x=x, y=y, core_radius=math.nan if math.isnan(cut.core_radius) else vortex.core_radius
    )
