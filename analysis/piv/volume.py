"""From planes to a volume, and back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from wakelab.analysis.blocks import as_series
from wakelab.analysis.piv.grid import (
    SAME_PLACE,
    VOLUME,
    Grid,
    as_grid,
    is_volume,
    require_alike,
    require_same_series,
    resample,
    resampled,
    spacing,
)

if TYPE_CHECKING:
    from xarray import Dataset

Axis = Literal["x", "y", "z"]
SLICE_AXES = {"z": ("x", "y"), "y": ("x", "z"), "x": ("z", "y")}
"""What a slice's own x and y stand for. z takes the place of the axis that is cut."""


def slice_volume(volume: Dataset, at: float, axis: Axis = "z") -> Dataset:
    """The plane at `axis` = `at`, interpolated between the volume's own, as a field on (y, x).

    A slice at one y has the volume's z for its y, and a slice at one x has z for its x. Its `w` is
    towards the viewer, so circulation is counter-clockwise as the slice is drawn.
    """
    grid = facing(volume, axis)
    stations = grid.axes["z"]
    slack = SAME_PLACE * spacing(stations) / 2
    if not stations[0] - slack <= at <= stations[-1] + slack:
        raise ValueError(
            f"{axis} = {at:g} is outside the volume, which has {axis} from {stations[0]:g} to "
            f"{stations[-1]:g} {grid.length_unit}".rstrip()
        )
    velocity = resample(grid.velocity, stations, np.array([at], dtype=float), -3)[..., 0, :, :]
    plane = replace(
        grid, dims=(*grid.dims[:-3], "y", "x"), axes={"y": grid.y, "x": grid.x}, velocity=velocity
    )
    return plane.dataset(volume.drop_vars("z"), fields_of=[volume]).assign_attrs(volume.attrs)


def facing(volume: Dataset, axis: Axis) -> Grid:
    """The volume with z and `axis` exchanged, so that its planes are the slices across `axis`."""
    if axis not in SLICE_AXES:
        raise ValueError(f"The axis must be 'x', 'y' or 'z', not {axis!r}.")
    if not is_volume(volume):
        raise ValueError("A volume is needed, with several planes along z, and this field is one plane.")
    grid = as_grid(volume, VOLUME)
    if axis == "z":
        return grid
    if "w" not in grid.components:
        raise ValueError(f"A slice across {axis} needs w, and this volume holds only u and v.")
    parts = [2, 1, 0] if axis == "x" else [0, 2, 1]
    velocity = np.swapaxes(grid.velocity[parts], -3, VOLUME.index(axis) - 3)
    velocity[2] *= -1
    return replace(grid, axes=grid.axes | {"z": grid.axes[axis], axis: grid.axes["z"]}, velocity=velocity)


def stack_planes(planes: Sequence[Dataset], z: ArrayLike) -> Dataset:
    """A volume from planes at the places `z`, in any order and at any spacing, on the grid of the first."""
    places = as_series(z, "z")
    if len(planes) < 2 or len(places) != len(planes):
        raise ValueError(
            f"A stack needs 2 planes or more and a z for each, not {len(planes)} and {len(places)}."
        )
    if not np.isfinite(places).all() or len(set(places)) < len(places):
        raise ValueError(f"Each plane needs a z of its own, not {', '.join(f'{at:g}' for at in places)}.")
    if any(map(is_volume, planes)):
        raise ValueError("Only planes can be stacked, and one of these is a volume.")
    first, layers = as_grid(planes[0]), []
    for index in np.argsort(places):
        grid, which = as_grid(planes[index]), f"Plane {index + 1}"
        require_alike(grid, first, which)
        require_same_series(planes[index], planes[0], which)
        if any(
            own[0] > first.axes[name][-1] or own[-1] < first.axes[name][0] for name, own in grid.axes.items()
        ):
            raise ValueError(f"{which} ({grid.extent()}) lies wholly beside the first ({first.extent()}).")
        layers.append(resampled(grid, first.axes))
    dims, axes = (*first.dims[:-2], *VOLUME), {"z": np.sort(places), **first.axes}
    return replace(first, dims=dims, axes=axes, velocity=np.stack(layers, axis=-3)).dataset(planes[0], planes)
