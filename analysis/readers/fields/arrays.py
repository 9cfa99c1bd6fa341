"""Finds the fields among the named arrays of a MATLAB, netCDF or HDF5 file."""

import itertools
import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wakelab.analysis.readers.errors import ReadError, listed
from wakelab.analysis.readers.fields.columns import Columns, find_columns, meaning
from wakelab.analysis.readers.fields.containers import Array, Tree
from wakelab.analysis.readers.fields.folder import natural
from wakelab.analysis.readers.fields.points import Frame, Points
from wakelab.analysis.readers.fields.programs import Arrays, recognise
from wakelab.analysis.readers.fields.stored import NotAFieldError, check_nodes

FRAME_LIMIT = 100_000
Dims = tuple[int, ...]
"""For each dimension of an array, which of the velocity's it is."""


@dataclass(frozen=True)
class _Series:
    """Arrays that hold a field at each place along the dimensions that no coordinate runs along."""

    found: Arrays
    dims: dict[str, Dims]
    shape: tuple[int, ...]
    space: Dims
    source: str

    @property
    def counts(self) -> list[int]:
        return [1 if dim in self.space else count for dim, count in enumerate(self.shape)]

    def points(self, place: tuple[int, ...]) -> Points:
        at = tuple(slice(None) if dim in self.space else index for dim, index in enumerate(place))
        found, table = self.found, []
        for name, array in found.arrays.items():
            spread = [count if dim in self.dims[name] else 1 for dim, count in enumerate(self.shape)]
            values = array.values.transpose(np.argsort(self.dims[name])).reshape(spread)
            table.append(np.broadcast_to(values, self.shape)[at].astype(np.float64).ravel())
        names, columns = list(found.arrays), _columns(found.arrays)
        return Points(self.source, found.format, table, names, columns, found.notes, (), found.y_points)


def array_frames(tree: Tree, format: str, source: str) -> list[Frame]:
    found = [
        series for scope in _scopes(tree, {}) if (series := _series(recognise(scope, format, source), source))
    ]
    if not found:
        names = [name for name, value in tree.items() if not isinstance(value, str)]
        raise NotAFieldError(
            f"{source}: no vector field is found among its variables ({listed(names)}). "
            "Save arrays named x, y, u and v whose sizes agree."
        )
    if sum(math.prod(series.counts) for series in found) > FRAME_LIMIT:
        raise ReadError(f"{source}: over the limit of {FRAME_LIMIT:,} fields in a file. Save fewer.")
    return [partial(series.points, place) for series in found for place in np.ndindex(*series.counts)]


def _scopes(tree: Tree, outer: Tree) -> Iterator[Tree]:
    """Each structure or group, and each place in its cells. Coordinates may stand further out."""
    grid = {name: value for name, value in (outer | tree).items() if meaning(name)[0] in ("x", "y", "z")}
    cells = {name: value for name, value in tree.items() if isinstance(value, list)}
    counts = [len(cell) for name, cell in cells.items() if meaning(name.partition("_")[0])[0] == "u"]
    count = max(counts, default=0)
    for index in range(count or 1):
        yield grid | tree | {name: cell[index] for name, cell in cells.items() if len(cell) == count > 0}
    for name in sorted(tree, key=natural):
        for inner in cells.get(name, [tree[name]]):
            if isinstance(inner, dict):
                yield from _scopes(inner, grid)


def _columns(arrays: dict[str, Array]) -> Columns:
    return find_columns([f"{name} [{array.unit or ''}]" for name, array in arrays.items()]) or {}


def _series(found: Arrays, source: str) -> _Series | None:
    arrays = {name: array for name, array in found.arrays.items() if array.shape}
    roles = {role: list(arrays)[column.place] for role, column in _columns(arrays).items()}
    if not roles:
        return None
    u, axes = arrays[roles["u"]], [roles[role] for role in "yxz" if role in roles]
    fits = _coordinate_dims([arrays[name] for name in axes], u, found.format in ("mat", "pivlab"))
    if not fits:
        return None
    dims = dict(zip(axes, fits[0], strict=True))
    space = tuple(sorted({dim for own in dims.values() for dim in own}))
    for name in arrays.keys() - dims.keys():
        spans = (
            own for own in (tuple(range(len(u.shape))), space) if arrays[name].shape == _part(u.shape, own)
        )
        if (own := _named_dims(arrays[name], u) or next(spans, None)) and set(own) >= set(space):
            dims[name] = own
    if any(roles[role] not in dims for role in "uvw" if role in roles):
        return None
    check_nodes(math.prod(_part(u.shape, space)), source)
    notes = list(found.notes)
    if len(fits) > 1 and len(set(fits[0])) > 1:
        order = ", ".join(
            dict(zip(fits[0], "yxz", strict=False)).get((dim,), "time") for dim in range(len(u.shape))
        )
        notes.append(f"The arrays' sizes do not show their order, which is taken to be ({order}).")
    wanted = {name: array for name, array in arrays.items() if name in dims}
    return _Series(replace(found, arrays=wanted, notes=notes), dims, u.shape, space, source)


def _part(shape: tuple[int, ...], dims: Dims) -> tuple[int, ...]:
    return tuple(shape[dim] for dim in dims)


def _named_dims(array: Array, u: Array) -> Dims | None:
    if not (array.dims and u.dims and len(u.dims) == len(u.shape) and set(array.dims) <= set(u.dims)):
        return None
    dims = tuple(map(u.dims.index, array.dims))
    return dims if len(set(dims)) == len(dims) and array.shape == _part(u.shape, dims) else None


def _coordinate_dims(axes: list[Array], u: Array, matlab: bool) -> list[list[Dims]]:
    """The ways that y, x and perhaps z fit the velocity, the likeliest first.

    MATLAB's meshgrid gives (y, x, z, time), and other programs write (time, z, y, x).
    """
    named = [dims for axis in axes if (dims := _named_dims(axis, u))]
    if len(named) == len(axes):
        return [named]
    rank = len(u.shape)
    usual = (0, 1, 2) if matlab else (rank - 2, rank - 1, rank - 3)
    orders = itertools.permutations(range(rank), len(axes)) if rank <= 5 else ()
    lines: list[list[Dims]] = [
        [(dim,) for dim in order]
        for order in sorted(orders, key=lambda order: sum(map(operator.ne, order, usual)))
    ]
    count = min(len(axes[0].shape), rank)
    ends = [tuple(range(count)), tuple(range(rank - count, rank))]
    meshes = [[dims] * len(axes) for dims in (ends if matlab else ends[::-1])]

    def fitting(ways: list[list[Dims]]) -> list[list[Dims]]:
        return [
            way for way in ways if [_part(u.shape, dims) for dims in way] == [axis.shape for axis in axes]
        ]

    return fitting(lines) or fitting(meshes)
