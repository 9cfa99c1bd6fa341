"""What particular programs call their arrays, turned into x, y, u and v with units."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.containers import Array, Tree

_PIVLAB_STAGES = ("_smoothed", "_filtered", "_filt", "_original", "")
"""PIVlab's own text export takes the first of these that was computed."""
_PIVPY_EXPORT = {"grid_n": "x", "grid_z": "y", "velocity_n": "u", "velocity_s": "v", "velocity_z": "w"}
"""The names that PIVPy gives a field for VortexFitting."""


@dataclass(frozen=True)
class Arrays:
    format: str
    arrays: dict[str, Array]
    notes: list[str] = field(default_factory=list)
    y_points: str | None = None


def recognise(tree: Tree, format: str, source: str) -> Arrays:
    """`tree` is one structure or group, and `format` that of its file."""
    arrays = {name: value for name, value in tree.items() if isinstance(value, Array) and all(value.shape)}
    if "resultslist" in tree:
        raise ReadError(f"{source}: a PIVlab session. Open it in PIVlab, and export a MAT or text file.")
    if any(name.startswith(("typevector", "u_original")) for name in arrays):
        return _pivlab(arrays, tree.get("units"))
    if "unitvx" in tree and arrays.keys() >= {"x", "y", "vx", "vy"}:
        return _pivmat(arrays, tree)
    for name in ("velocity", "piv_data"):
        if name in arrays and "coord_min" in arrays[name].attrs:
            return _pivview(arrays, name, tree.get("length_conversion_units"), source)
    if arrays.keys() >= {"grid_n", "grid_z", "velocity_n", "velocity_s"}:
        arrays = {_PIVPY_EXPORT.get(name, name): array for name, array in arrays.items()}
    if "chc" in arrays and all(name in arrays and arrays[name].unit == "pix" for name in "xu"):
        return Arrays("pivpy", {name: _in(None, a) for name, a in arrays.items()})  # its default for any data
    return Arrays("netcdf" if any(array.dims for array in arrays.values()) else format, arrays)


def _in(unit: Any, array: Array) -> Array:
    return replace(array, unit=unit if isinstance(unit, str) else None)


def _pivlab(arrays: dict[str, Array], units: Any) -> Arrays:
    stated = re.findall(r"\[([^\]]+)\]", units) if isinstance(units, str) else []
    length, speed = stated if len(stated) == 2 else (None, None)
    stage = next((end for end in _PIVLAB_STAGES if arrays.keys() >= {f"u{end}", f"v{end}"}), None)
    if stage is None:
        return Arrays("pivlab", arrays)
    later = _PIVLAB_STAGES[_PIVLAB_STAGES.index(stage) :]
    types = next((name for end in later if (name := f"typevector{end}") in arrays), None)
    chosen = {name: _in(length, arrays[name]) for name in "xy" if name in arrays}
    chosen |= {name: _in(speed, arrays[name + stage]) for name in "uv"}
    chosen |= {"typevector": arrays[types]} if types else {}
    return Arrays("pivlab", chosen, [f"PIVlab's u{stage} and v{stage} are read."] if stage else [])


def _pivmat(arrays: dict[str, Array], tree: Tree) -> Arrays:
    """Its matrices run along x first."""
    chosen = {name: replace(_in(tree.get(f"unit{name}"), arrays[name]), dims=(name,)) for name in "xy"}
    for name in arrays.keys() & {"vx", "vy", "vz"}:
        chosen[name] = replace(_in(tree["unitvx"], arrays[name]), dims=("x", "y"))
    way = re.search(r"up|down", str(tree.get("ysign")).lower())
    return Arrays("pivmat", dict(sorted(chosen.items())), y_points=way[0] if way else None)


def _pivview(arrays: dict[str, Array], name: str, length: Any, source: str) -> Arrays:
    """One array on (z, y, x, component), with the corners of the grid as its attributes."""
    vectors = arrays[name]
    corners = [np.ravel(vectors.attrs.get(corner, [])) for corner in ("coord_min", "coord_max")]
    known = all(c.dtype.kind in "iuf" and len(c) >= 2 and (np.abs(c) < 1e30).all() for c in corners)
    if not (known and vectors.dims and len(vectors.shape) == 4):
        raise ReadError(
            f"{source}: PIVview's {name} has no grid that is known here. Export it as Tecplot ASCII."
        )
    length, speed = str(vectors.attrs.get("coord_units", length or "")) or None, vectors.unit
    if name == "piv_data":
        length = speed = "px"
    dims = vectors.dims[:3]
    chosen = {
        axis: Array(np.linspace(float(first), float(last), count), length, (dim,))
        for axis, first, last, count, dim in zip(
            "xyz", *corners, vectors.shape[2::-1], dims[::-1], strict=False
        )
    }
    parts = zip("uvw", np.moveaxis(vectors.values, -1, 0), strict=False)
    chosen |= {part: Array(values, speed, dims) for part, values in parts}
    return Arrays("pivview", chosen | {name: array for name, array in arrays.items() if array.dims == dims})
