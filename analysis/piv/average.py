"""Averaging any number of fields, one at a time, in groups such as phase bins."""

from __future__ import annotations

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv.grid import SAME_PLACE, Grid, as_single, require_alike, space_of

if TYPE_CHECKING:
    from xarray import Dataset


class _Moments:
    """Welford's running mean and sum of squares, with a count of its own at every node."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.fields = 0
        self.count = np.zeros(shape[1:], dtype=np.int32)
        self.mean = np.zeros(shape)
        self.squares = np.zeros(shape)

    def add(self, velocity: Floats) -> None:
        valid = ~np.isnan(velocity[0])
        self.fields += 1
        self.count += valid
        change = np.where(valid, velocity - self.mean, 0.0)
        move = change / np.maximum(self.count, 1)
        self.mean += move
        self.squares += change * (change - move)


class FieldAverager:
    """Memory grows with the grid and the number of groups, never with the number of fields."""

    def __init__(self) -> None:
        self._first: Grid | None = None
        self._groups: dict[int, _Moments] = {}

    def add(self, field: Dataset, group: int = 0) -> None:
        """Count the valid vectors of a plane or a volume. A refused field leaves the average as it was."""
        if not isinstance(group, Integral):
            raise ValueError(f"The group must be a whole number, such as a phase bin, not {group!r}.")
        grid = as_single(field, space_of(field))
        self._first = self._first or grid
        _require_same_grid(grid, self._first)
        if group not in self._groups:
            self._groups[group] = _Moments(grid.velocity.shape)
        self._groups[group].add(grid.velocity)

    def result(self, min_share: float = 0.5) -> Dataset:
        """The averages so far. A node is valid where at least `min_share` of its group's fields were."""
        from xarray import Dataset

        if not 0 <= min_share <= 1:
            raise ValueError(f"min_share must be from 0 to 1, not {min_share}.")
        if (grid := self._first) is None:
            raise ValueError("There is nothing to average. Add a field first.")
        names = sorted(self._groups)
        groups = [self._groups[name] for name in names]
        fields = np.array([group.fields for group in groups])
        count = np.array([group.count for group in groups])
        share = (count.T / fields).T
        valid = (count > 0) & (share >= min_share)
        freedom = np.where(valid & (count > 1), count - 1, np.nan)
        dims, units = ("group", *grid.dims), {"units": grid.speed_unit}
        data: dict[str, Any] = {}
        for i, name in enumerate(grid.components):
            data[name] = (dims, np.where(valid, [group.mean[i] for group in groups], np.nan), units)
            data[f"{name}_std"] = (dims, np.sqrt([group.squares[i] for group in groups] / freedom), units)
        data |= {"valid": (dims, valid), "count": (dims, count), "fields": ("group", fields)}
        return Dataset(data, grid.coordinates(Dataset(coords={"group": names})))


def _require_same_grid(grid: Grid, first: Grid) -> None:
    require_alike(grid, first, "This field")
    same = grid.velocity.shape == first.velocity.shape and all(
        np.abs(grid.axes[name] - axis).max() <= SAME_PLACE * np.ptp(axis) / (len(axis) - 1)
        for name, axis in first.axes.items()
    )
    if not same:
        this, that = (
            f"{' × '.join(map(str, g.velocity.shape[1:]))} nodes, {g.extent()}" for g in (grid, first)
        )
        raise ValueError(
            f"This field is on another grid ({this}) than the first ({that}). "
            "Average each camera or processing on its own."
        )
