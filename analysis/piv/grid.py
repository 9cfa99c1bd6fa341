"""A user's field as plain arrays: checked, sorted, and NaN wherever a vector is invalid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wakelab.analysis.blocks import Floats

if TYPE_CHECKING:
    from xarray import Dataset

PLANE, VOLUME = ("y", "x"), ("z", "y", "x")
SAME_PLACE = 0.01
"""Coordinates this share of a step apart are one place: files round them."""


@dataclass(frozen=True)
class Grid:
    dims: tuple[str, ...]
    """Any leading dimensions, then the spatial ones."""
    axes: dict[str, Floats]
    velocity: Floats
    """Components first, then `dims`."""
    length_unit: str
    speed_unit: str

    @property
    def x(self) -> Floats:
        return self.axes["x"]

    @property
    def y(self) -> Floats:
        return self.axes["y"]

    @property
    def components(self) -> str:
        return "uvw"[: len(self.velocity)]

    @property
    def step(self) -> float:
        """The coarser of the typical spacings in x and y."""
        return max(spacing(self.x), spacing(self.y))

    def holds(self, x: float, y: float) -> bool:
        return bool(self.x[0] <= x <= self.x[-1] and self.y[0] <= y <= self.y[-1])

    def extent(self) -> str:
        spans = (f"{name} {axis[0]:g} to {axis[-1]:g}" for name, axis in sorted(self.axes.items()))
        return f"{', '.join(spans)} {self.length_unit}".rstrip()

    def coordinates(self, source: Dataset) -> dict[Any, Any]:
        """These axes, and whichever coordinates of `source` belong to the series and not to one field."""
        varying = {*self.axes, "component"}
        kept = {name: c.variable for name, c in source.coords.items() if not set(c.dims) & varying}
        return kept | {name: (name, axis, {"units": self.length_unit}) for name, axis in self.axes.items()}

    def dataset(self, source: Dataset, fields_of: Sequence[Dataset]) -> Dataset:
        """With the other coordinates of `source`, and the least count of `fields` among averages."""
        from xarray import Dataset

        data: dict[str, Any] = {"valid": (self.dims, ~np.isnan(self.velocity[0]))}
        for name, values in zip(self.components, self.velocity, strict=True):
            data[name] = (self.dims, values, {"units": self.speed_unit})
        if all("fields" in part for part in fields_of):
            counts = [part["fields"] for part in fields_of]
            data["fields"] = (counts[0].dims, np.min(counts, axis=0))
        return Dataset(data, self.coordinates(source))


def spacing(axis: Floats) -> float:
    return float(np.median(np.diff(axis)))


def is_volume(field: Dataset) -> bool:
    return bool("z" in getattr(field, "coords", {}) and field.sizes.get("z", 0) > 1)


def space_of(field: Dataset) -> tuple[str, ...]:
    return VOLUME if is_volume(field) else PLANE


def as_grid(field: Dataset, space: tuple[str, ...] = PLANE) -> Grid:
    variables = getattr(field, "variables", {})
    if missing := [name for name in ("u", "v", *space) if name not in variables]:
        raise ValueError(
            f"A field is an xarray Dataset with u, v, x and y. This one lacks {', '.join(missing)}."
        )
    dims = (*(str(dim) for dim in variables["u"].dims if dim not in space), *space)
    velocity = np.array([_values(field, name, dims) for name in "uvw" if name in variables], dtype=float)
    valid = np.isfinite(velocity).all(axis=0)
    if "valid" in variables:
        mask = variables["valid"]
        valid &= (mask if mask.dims == dims else mask.set_dims(dims)).values > 0
    np.copyto(velocity, np.nan, where=~valid)
    axes = {}
    for position, name in enumerate(space, start=-len(space)):
        axis = np.array(variables[name].values, dtype=float)
        if axis.ndim != 1 or len(axis) < 2:
            raise ValueError(f"A field's {name} must be a list of at least 2 coordinates.")
        if not (axis[1:] > axis[:-1]).all():
            order = np.argsort(axis)
            axis, velocity = axis[order], velocity.take(order, axis=position)
        if not (np.isfinite(axis).all() and (axis[1:] > axis[:-1]).all()):
            raise ValueError(
                f"The field's {name} coordinates repeat or are missing. Each must be a number of its own."
            )
        axes[name] = axis
    return Grid(dims, axes, velocity, *(str(variables[name].attrs.get("units", "")) for name in "xu"))


def _values(field: Dataset, name: str, dims: tuple[str, ...]) -> Any:
    variable = field.variables[name]
    if set(variable.dims) != set(dims):
        raise ValueError(f"The field's {name} has dimensions {variable.dims}, where {dims} are needed.")
    return (variable if variable.dims == dims else variable.transpose(*dims)).values


def as_plane(field: Dataset) -> Grid:
    return as_single(field, PLANE)


def as_single(field: Dataset, space: tuple[str, ...]) -> Grid:
    grid = as_grid(field, space)
    if len(grid.dims) > len(space):
        raise ValueError(
            f"One {'plane' if space == PLANE else 'volume'} is needed, and this field has dimensions {grid.dims}. "
            f"Choose one first, as in field.isel({grid.dims[0]}=0)."
        )
    return grid


def require_alike(grid: Grid, other: Grid, which: str) -> None:
    """Refuse to combine fields whose numbers mean different things."""
    kinds = [f"{', '.join(g.components)} in {g.speed_unit!r} on {g.length_unit!r}" for g in (grid, other)]
    if kinds[0] != kinds[1]:
        raise ValueError(f"{which} holds {kinds[0]}, but the first holds {kinds[1]}. Read them the same way.")


def require_same_series(field: Dataset, first: Dataset, which: str) -> None:
    """Refuse to combine fields that differ outside their grids, as in their phases."""
    if set(field["u"].dims) != set(first["u"].dims):
        raise ValueError(
            f"{which} and the first have different dimensions: {field['u'].dims} and {first['u'].dims}."
        )
    for dim in first["u"].dims:
        if dim not in space_of(first) and not np.array_equal(field[dim], first[dim]):
            raise ValueError(f"{which} and the first differ along {dim!r}. Select the values that both have.")


def time_unit(grid: Grid) -> str:
    """What length over speed comes out in, such as "s" or "frame"; empty when the field does not say."""
    length, _, time = grid.speed_unit.partition("/")
    if time and grid.length_unit and length != grid.length_unit:
        raise ValueError(
            f"The coordinates are in {grid.length_unit} but the velocities in {grid.speed_unit}. "
            "Convert them to one unit of length."
        )
    return time


def as_point(point: tuple[float, float], name: str) -> tuple[float, float]:
    values = np.asarray(point, dtype=float)
    if values.shape != (2,) or not np.isfinite(values).all():
        raise ValueError(f"The {name} must be two finite numbers (x, y), not {point!r}.")
    return float(values[0]), float(values[1])


def resampled(grid: Grid, axes: dict[str, Floats]) -> Floats:
    """Its velocity on other axes."""
    velocity = grid.velocity
    for name, axis in axes.items():
        velocity = resample(velocity, grid.axes[name], axis, 1 + grid.dims.index(name))
    return velocity


def resample(values: Floats, old: Floats, new: Floats, axis: int) -> Floats:
    """Linear interpolation along one axis: NaN outside `old`, and between a hole and its neighbours."""
    left = np.clip(np.searchsorted(old, new) - 1, 0, len(old) - 2)
    share = (new - old[left]) / (old[left + 1] - old[left])
    along = np.moveaxis(values, axis, -1)
    low, high = along[..., left], along[..., left + 1]
    result = np.select(
        [np.abs(share) < SAME_PLACE, np.abs(share - 1) < SAME_PLACE, (share > 0) & (share < 1)],
        [low, high, low + share * (high - low)],
        np.nan,
    )
    return np.moveaxis(result, -1, axis)
