"""Saves a field as a plain table that any program can read, or as VTK."""

import gzip
import itertools
import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wakelab.analysis.readers.fields.stored import Flags, Floats
from wakelab.analysis.readers.fields.vtk import as_vtk

if TYPE_CHECKING:
    import xarray


def write_field(path: str | os.PathLike[str], dataset: "xarray.Dataset") -> None:
    """Write x, y, perhaps z, u, v, perhaps w, and valid, to the last digit.

    A name ending in .gz is gzipped, and one ending in .vtk gives a file for ParaView. A variable with no
    `units` attribute is in SI. Without `valid`, every finite vector is valid.
    """
    Path(path).write_bytes(encoded(dataset, Path(path).suffix.lower()))


def encoded(dataset: "xarray.Dataset", suffix: str) -> bytes:
    names = [name for name in "uvw" if name != "w" or name in dataset]
    dims = "zyx" if "z" in dataset["u"].dims else "yx"
    velocity = np.array([dataset[name].transpose(*dims).values for name in names], dtype=np.float64)
    valid = np.asarray(np.isfinite(velocity).all(axis=0))
    if "valid" in dataset:
        valid &= dataset["valid"].transpose(*dims).values.astype(bool)
    velocity[:, ~valid] = np.nan
    data = (as_vtk if suffix == ".vtk" else _as_table)(dataset, dims, velocity, valid)
    return gzip.compress(data, compresslevel=1, mtime=0) if suffix == ".gz" else data


def _as_table(dataset: "xarray.Dataset", dims: str, velocity: Floats, valid: Flags) -> bytes:
    units = dict.fromkeys(reversed(dims), "m") | dict.fromkeys("uvw"[: len(velocity)], "m/s")
    titles = [f"{name} [{dataset[name].attrs.get('units', unit)}]" for name, unit in units.items()]
    axes = [[repr(float(value)) for value in dataset[name].values] for name in dims]
    rows = zip(
        ["\t".join(place[::-1]) for place in itertools.product(*axes)],
        *(map(repr, component.ravel().tolist()) for component in velocity),
        np.where(valid.ravel(), "1", "0").tolist(),
        strict=True,
    )
    size = " by ".join(map(str, valid.shape))
    header = [f"# wakelab vector field, {size}", "# " + "\t".join([*titles, "valid"])]
    return "\n".join([*header, *map("\t".join, rows), ""]).encode("utf-8")
