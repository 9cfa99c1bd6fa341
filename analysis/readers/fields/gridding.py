"""From a list of vectors to a field on its grid."""

import numpy as np

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.columns import Columns
from wakelab.analysis.readers.fields.grid import find_grid
from wakelab.analysis.readers.fields.points import Points
from wakelab.analysis.readers.fields.stored import NotAFieldError, StoredField
from wakelab.analysis.readers.fields.units import as_velocity
from wakelab.analysis.readers.fields.validity import Rule, find_valid

_ANYBODYS = ("table", "tecplot", "mat", "netcdf", "hdf5")
"""Formats that hold records too."""


def on_grid(points: Points, rule: Rule | None) -> StoredField:
    source, format, columns, notes = points.source, points.format, points.columns, list(points.notes)
    x, y, *z = (np.ascontiguousarray(points.table[columns[name].place]) for name in "xyz" if name in columns)
    try:
        grid = find_grid(x, y, z[0] if z else None, points.size, source)
    except ReadError as error:
        doubt = format in _ANYBODYS and (isinstance(error, NotAFieldError) or not points.names)
        raise (NotAFieldError if doubt else ReadError)(str(error)) from None
    valid = find_valid(points, rule, notes)

    components = [points.table[columns[name].place] for name in "uvw" if name in columns]
    velocity = np.full((len(components), *grid.shape), np.nan)
    for array, component in zip(velocity, components, strict=True):
        array.reshape(-1)[grid.nodes] = np.where(valid, component, np.nan)
    if missing := velocity[0].size - len(x):
        notes.append(f"{missing:,} grid points have no row and are invalid.")

    length = _unit(columns, "xyz"[: len(grid.shape)], source)
    speed = as_velocity(_unit(columns, "uvw", source))
    depth = grid.z if "z" in columns and columns["z"].unit == length else None
    # Older DaVis versions leave the units out of Tecplot files. Uncalibrated ones have whole positions.
    assumed = format == "davis-tecplot" and not (length or speed) and bool((x % 1).any())
    if assumed:
        length, speed = "mm", "m/s"
    falls = bool(y[0] > y[-1])
    return StoredField(
        source, format, grid.x, grid.y, velocity, length, speed, notes, assumed, falls, depth, points.y_points
    )


def _unit(columns: Columns, names: str, source: str) -> str | None:
    units = {columns[name].unit or "none" for name in names if name in columns}
    if len(units) > 1:
        cause = f"{', '.join(name for name in names if name in columns)} differ in unit"
        raise ReadError(f"{source}: {cause} ({', '.join(sorted(units))}). Export them in one.")
    return columns[names[0]].unit
