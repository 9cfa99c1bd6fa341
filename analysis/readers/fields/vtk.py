"""A field as a legacy VTK file, which ParaView, VisIt and Tecplot open."""

from typing import TYPE_CHECKING

import numpy as np

from wakelab.analysis.readers.fields.stored import Flags, Floats

if TYPE_CHECKING:
    import xarray


def as_vtk(dataset: "xarray.Dataset", dims: str, velocity: Floats, valid: Flags) -> bytes:
    """`velocity`, `valid`, and the dataset's other variables on the grid, with or without a "component".

    Those others are 0 where they are unknown, since a NaN would tear every isosurface beside it.
    """
    axes = [np.ravel(dataset[name] if name in dims else dataset.attrs.get(name, 0.0)) for name in "xyz"]
    length, speed = (dataset[name].attrs.get("units", unit) for name, unit in (("x", "m"), ("u", "m/s")))
    parts = [
        f"# vtk DataFile Version 3.0\nwakelab vector field, in {length} and {speed}\nBINARY\n".encode(),
        f"DATASET RECTILINEAR_GRID\nDIMENSIONS {' '.join(str(len(axis)) for axis in axes)}\n".encode(),
    ]
    for name, axis in zip("XYZ", axes, strict=True):
        parts.append(_section(f"{name}_COORDINATES {len(axis)} double", axis, ">f8"))
    vectors = np.zeros((valid.size, 3))
    vectors[:, : len(velocity)] = velocity.reshape(len(velocity), -1).T
    parts.append(_section(f"POINT_DATA {valid.size}\nVECTORS velocity float", vectors, ">f4"))
    others = {"valid": valid.astype(float)} | {
        str(name): np.nan_to_num(variable.transpose(*dims, ...).values)
        for name, variable in dataset.data_vars.items()
        if name not in ("u", "v", "w", "valid") and set(variable.dims) - {"component"} == set(dims)
    }
    parts.append(f"FIELD values {len(others)}\n".encode())
    for name, values in others.items():
        title = f"{'_'.join(name.split())} {values.size // valid.size} {valid.size} float"
        parts.append(_section(title, values, ">f4"))
    return b"".join(parts)


def _section(title: str, values: Floats, kind: str) -> bytes:
    return f"{title}\n".encode() + values.astype(kind).tobytes() + b"\n"
