"""Vorticity and Q, from differences that never reach across a hole."""

from __future__ import annotations

from itertools import combinations_with_replacement
from typing import TYPE_CHECKING

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv.grid import PLANE, Grid, as_grid, space_of, time_unit

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


def vorticity(field: Dataset) -> DataArray:
    """∂v/∂x − ∂u/∂y, counter-clockwise positive. A volume with `w` gives x, y and z along "component"."""
    from xarray import DataArray

    grid = _plane_or_volume(field)
    dims, coordinates = grid.dims, grid.coordinates(field)
    values = _slope(grid, "v", "x") - _slope(grid, "u", "y")
    if "z" in grid.axes:
        about_x = _slope(grid, "w", "y") - _slope(grid, "v", "z")
        about_y = _slope(grid, "u", "z") - _slope(grid, "w", "x")
        values = np.array([about_x, about_y, values])
        dims, coordinates = ("component", *dims), coordinates | {"component": ["x", "y", "z"]}
    time = time_unit(grid)
    return DataArray(values, coordinates, dims, "vorticity", {"units": time and f"1/{time}"})


def q_criterion(field: Dataset) -> DataArray:
    """½(|Ω|² − |S|²), positive where rotation beats strain. A plane gives the in-plane part."""
    from xarray import DataArray

    grid = _plane_or_volume(field)
    values = np.zeros(grid.velocity.shape[1:])
    for i, j in combinations_with_replacement(range(len(grid.axes)), 2):
        slope = _slope(grid, "uvw"[i], "xyz"[j])
        values -= slope**2 / 2 if i == j else slope * _slope(grid, "uvw"[j], "xyz"[i])
    time = time_unit(grid)
    return DataArray(values, grid.coordinates(field), grid.dims, "q", {"units": time and f"1/{time}^2"})


def derivative(values: Floats, places: Floats, axis: int) -> Floats:
    """Second order between two valid neighbours at any spacing, first order beside one, else NaN."""
    steps = np.diff(places)
    slopes = np.diff(np.moveaxis(values, axis, -1)) / steps
    slopes = np.pad(slopes, [(0, 0)] * (values.ndim - 1) + [(1, 1)], constant_values=np.nan)
    behind, ahead = slopes[..., :-1], slopes[..., 1:]
    steps = np.pad(steps, 1, mode="edge")
    central = (behind * steps[1:] + ahead * steps[:-1]) / (steps[1:] + steps[:-1])
    return np.moveaxis(np.select([np.isnan(behind), np.isnan(ahead)], [ahead, behind], central), -1, axis)


def _plane_or_volume(field: Dataset) -> Grid:
    return as_grid(field, space_of(field) if "w" in getattr(field, "variables", {}) else PLANE)


def _slope(grid: Grid, component: str, along: str) -> Floats:
    return derivative(grid.velocity["uvw".index(component)], grid.axes[along], grid.dims.index(along))
