"""Joining the views of two cameras, or two volumes."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv.grid import (
    SAME_PLACE,
    Grid,
    as_grid,
    require_alike,
    require_same_series,
    resampled,
    space_of,
    spacing,
)

if TYPE_CHECKING:
    from xarray import Dataset

MAX_GROWTH = 20
"""The joined view may be this many times as long as the first camera's."""
MAX_NODES = 200_000_000
"""In the joined view, with all its phases."""


def stitch(a: Dataset, b: Dataset, shift: tuple[float, ...] = (0.0, 0.0)) -> Dataset:
    """Both views on the grid of `a`, continued to cover `b` with `shift` added to its x, y and perhaps z.

    The attribute `overlap_rms` is the RMS length of their difference at the `overlap_vectors` both saw.
    """
    first, second = as_grid(a, space_of(a)), as_grid(b, space_of(b))
    require_alike(second, first, "The second camera's field")
    require_same_series(b, a, "The second camera's field")
    second = _shifted(second, shift)
    axes = {name: _continued(first, second, name) for name in first.axes}
    if (
        nodes := math.prod(map(len, axes.values())) * math.prod(first.velocity.shape[1 : -len(axes)])
    ) > MAX_NODES:
        raise ValueError(
            f"The joined view has {nodes:,} nodes, over the limit of {MAX_NODES:,}. Check the shift."
        )
    one, two = resampled(first, axes), resampled(second, axes)
    depths = [
        reduce(np.multiply.outer, (_depth(grid.axes[name], axis) for name, axis in axes.items()))
        for grid in (first, second)
    ]
    share = np.sin(np.pi / 2 * depths[1] / (depths[0] + depths[1])) ** 2
    velocity = np.select([np.isnan(one), np.isnan(two)], [two, one], one + share * (two - one))

    squares = ((two - one) ** 2).sum(axis=0)
    squares = squares[~np.isnan(squares)]
    mismatch = math.sqrt(squares.mean()) if squares.size else math.nan
    joined = replace(first, axes=axes, velocity=velocity).dataset(a, fields_of=[a, b])
    return joined.assign_attrs(overlap_rms=mismatch, overlap_vectors=squares.size)


def _shifted(grid: Grid, shift: tuple[float, ...]) -> Grid:
    values = np.asarray(shift, dtype=float)
    if values.shape not in ((2,), (len(grid.axes),)) or not np.isfinite(values).all():
        raise ValueError(
            f"The shift must be two finite numbers (x, y), or for a volume three, not {shift!r}."
        )
    moves = dict(zip("xyz", values, strict=False))
    return replace(grid, axes={name: axis + moves.get(name, 0.0) for name, axis in grid.axes.items()})


def _continued(first: Grid, second: Grid, name: str) -> Floats:
    axis, other = first.axes[name], second.axes[name]
    if max(axis[-1], other[-1]) - min(axis[0], other[0]) > MAX_GROWTH * np.ptp(axis):
        raise ValueError(
            f"The views ({first.extent()}; {second.extent()}) together span over {MAX_GROWTH} times the first. "
            "Check the shift and its unit."
        )
    step = float(np.ptp(axis)) / (len(axis) - 1)
    before, after = (
        math.floor(gap / step + SAME_PLACE) for gap in (axis[0] - other[0], other[-1] - axis[-1])
    )
    return np.concatenate(
        [axis[0] - step * np.arange(before, 0, -1), axis, axis[-1] + step * np.arange(1, after + 1)]
    )


def _depth(axis: Floats, places: Floats) -> Floats:
    """How far inside a view each place is. Never zero, so that views sharing an edge still blend along it."""
    return np.asarray(np.minimum(places - axis[0], axis[-1] - places).clip(min=spacing(axis) / 2))
