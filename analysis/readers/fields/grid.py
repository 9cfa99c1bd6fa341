"""Finds the grid that a list of points lies on."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.stored import Floats, NotAFieldError, check_nodes

_TOLERANCE = 0.15
"""How far, in steps, rounding may have moved a coordinate."""
_ROUNDING = 0.005
"""Planes closer than this share of the widest gap are one, printed in two ways."""
_LEAST_FILLED = 0.2

Indices = NDArray[np.intp]
Axis = tuple[Floats, Indices]
"""The grid lines, and the line of each point."""


@dataclass(frozen=True)
class Grid:
    x: Floats
    y: Floats
    z: Floats | None
    """The planes of a volume, or the one place of a plane."""
    shape: tuple[int, ...]
    nodes: Indices
    """Each point's place in the flattened (y, x) or (z, y, x) array."""


def find_grid(x: Floats, y: Floats, z: Floats | None, size: tuple[int, ...], source: str) -> Grid:
    """`size` is what the header declares, if anything. A volume has several z at one x and y."""
    if not (placed := np.isfinite(x) & np.isfinite(y)).all():
        raise NotAFieldError(
            f"{source}: vector {placed.argmin() + 1:,} has no x or no y. Correct it or remove it."
        )
    declared = math.prod(size)
    axes = _axes(x, y, z)
    shape = tuple(len(lines) for lines, _ in axes)
    total = math.prod(shape)
    if not axes or not _dense(len(x), shape):
        if size and len(x) < declared:
            raise _miscount(len(x), size, source)
        cause = "the points are not on an evenly spaced grid of at least 2 x 2 in x and y"
        raise NotAFieldError(f"{source}: {cause}. Interpolate scattered vectors onto one first.")
    check_nodes(total, source)
    nodes = _nodes(axes)
    if _repeats(nodes, total):
        raise NotAFieldError(f"{source}: a point occurs twice. Export one instant to a file.")
    at_corner = all(places[-1] in (0, len(lines) - 1) for lines, places in axes)
    if size and len(x) != declared and not (total == declared and at_corner):
        raise _miscount(len(x), size, source)
    if len(x) < total and _stops_early(axes, total):
        part = "plane" if len(axes) == 3 else "grid line"
        cause = f"its last {part} lacks {total - len(x):,} point(s), so it is cut short"
        raise ReadError(f"{source}: {cause}. Export it again.")
    level = z is not None and np.isfinite(z[0]) and (z == z[0]).all()
    depth = axes[0][0] if len(axes) == 3 else z[:1].copy() if z is not None and level else None
    return Grid(axes[-1][0], axes[-2][0], depth, shape, nodes)


def _axes(x: Floats, y: Floats, z: Floats | None) -> list[Axis]:
    """Empty if there is no grid. The planes of a stack need not be evenly spaced, whichever way they face."""
    up, across = _axis(y), _axis(x)
    plane = [up, across] if up and across else []
    nodes = math.prod(len(lines) for lines, _ in plane)
    if z is None or (
        plane and _LEAST_FILLED * nodes <= len(x) <= nodes and not _repeats(_nodes(plane), nodes)
    ):
        return plane
    stations = [axis for values in (z, y, x) if (axis := _stations(values))]
    if len(stations) < 3 or not (up or across):
        return plane
    complete = math.prod(len(lines) for lines, _ in stations) == len(x)
    return [
        even if even and (not complete or _agree(even[0], own[0])) else own
        for even, own in zip((None, up, across), stations, strict=True)
    ]


def _agree(even: Floats, own: Floats) -> bool:
    return len(even) == len(own) and bool(np.abs(even - own).max() < _ROUNDING * (even[1] - even[0]))


def _nodes(axes: list[Axis]) -> Indices:
    nodes = axes[0][1]
    for lines, places in axes[1:]:
        nodes = nodes * len(lines) + places
    return nodes


def _repeats(nodes: Indices, total: int) -> bool:
    taken = np.zeros(total, dtype=bool)
    taken[nodes] = True
    return bool(np.count_nonzero(taken) < len(nodes))


def _miscount(points: int, size: tuple[int, ...], source: str) -> ReadError:
    cause = f"{points:,} vectors where its header declares {' x '.join(map(str, size))}"
    return ReadError(f"{source}: {cause}. It is cut short or damaged; export it again.")


def _dense(points: int, shape: tuple[int, ...]) -> bool:
    """Points that each have a grid line to themselves are a curve or a time series."""
    return points > max(shape) and points >= _LEAST_FILLED * math.prod(shape)


def _stops_early(axes: list[Axis], total: int) -> bool:
    """Whether the points run from a corner, line by line or plane by plane, all complete but the last."""
    return all(places[0] in (0, len(lines) - 1) for lines, places in axes) and any(
        np.array_equal(np.abs(places - places[0]), np.arange(len(places)) // (total // len(lines)))
        for lines, places in axes
    )


def _stations(values: Floats) -> Axis | None:
    """Lines at any spacing."""
    distinct = np.unique(values)
    if len(distinct) < 2 or not np.abs(distinct[[0, -1]]).max() < 1e100:
        return None
    gaps = np.diff(distinct)
    lines = distinct[np.concatenate(([True], gaps > _ROUNDING * gaps.max()))]
    return (lines, np.searchsorted(lines, values, "right") - 1) if len(lines) > 1 else None


def _axis(values: Floats) -> Axis | None:
    """Evenly spaced lines."""
    distinct = np.unique(values)
    if len(distinct) < 2 or not np.abs(distinct[[0, -1]]).max() < 1e100:
        return None
    gaps = np.diff(distinct)
    # One line may be printed in several ways, so values that nearly agree are tried as one.
    for nearly in (0.0, 0.01, 0.4):
        starts = np.flatnonzero(np.concatenate(([True], gaps > nearly * gaps.max())))
        centres = np.add.reduceat(distinct, starts) / np.diff(starts, append=len(distinct))
        for count in (len(centres), _count_with_gaps(centres)):
            lines = np.linspace(centres[0], centres[-1], count)
            step = lines[1] - lines[0]
            places = (distinct - lines[0]) / step
            nearest = np.rint(places)
            error = np.abs(places - nearest).max()
            apart = np.count_nonzero(np.diff(nearest)) == len(centres) - 1
            if error <= _TOLERANCE and apart and nearest[0] == 0 and nearest[-1] == count - 1:
                exact = error < 1e-9 and count == len(distinct)
                return distinct if exact else lines, ((values - lines[0]) / step + 0.5).astype(np.intp)
    return None


def _count_with_gaps(centres: Floats) -> int:
    """How many lines there are if whole ones are left out, though never most of them."""
    gaps = np.diff(centres)
    step = gaps[gaps < 1.5 * gaps.min()].mean()
    count = np.rint(np.minimum(gaps, step * 1e9) / step).sum() + 1
    return int(count) if count <= 2 * len(centres) else len(centres)
