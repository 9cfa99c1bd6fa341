"""The named arrays of MATLAB, netCDF and HDF5 files, in one form."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.readers.errors import damage
from wakelab.analysis.readers.hdf5 import is_hdf5, opened, stored_values
from wakelab.analysis.readers.matlab import reading as matlab
from wakelab.analysis.readers.netcdf import is_netcdf
from wakelab.analysis.readers.variables import described


@dataclass(frozen=True)
class Array:
    values: NDArray[Any]
    unit: str | None = None
    dims: tuple[str, ...] | None = None
    """Only netCDF names them."""
    attrs: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape


Tree = dict[str, Any]
"""By name: arrays, texts, further trees for structures and groups, and lists for cells."""


def load_tree(data: bytes, source: str) -> tuple[Tree, str] | None:
    """With the name of the format, or None if the file is none of these."""
    if matlab.is_matlab(data):
        with damage(source, "MATLAB"):
            return _from_matlab(matlab.load_variables(data, source)), "mat"
    if is_hdf5(data):
        return _hdf5(data, source), "hdf5"
    return (_classic_netcdf(data, source), "netcdf") if is_netcdf(data) else None


def _from_matlab(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _from_matlab(member) for name, member in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return Array(value)
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = list(value.ravel("F"))
    if isinstance(value, list):
        cells = [_from_matlab(cell) for cell in value]
        return cells[0] if len(cells) == 1 else cells
    return value if isinstance(value, str) else None


def _classic_netcdf(data: bytes, source: str) -> Tree:
    from scipy.io import netcdf_file

    stream: Any = io.BytesIO(data)
    with damage(source, "netCDF"):
        file: Any = netcdf_file(stream)
        arrays = {name: _array(v.data, v.dimensions, v._attributes) for name, v in file.variables.items()}
        return _texts(file._attributes) | arrays


def _hdf5(data: bytes, source: str) -> Tree:
    with opened(data, source, "HDF5") as (file, nodes):
        groups = {"": _texts(_attributes(file))}
        for path, node in nodes.items():
            parent, _, name = path.rpartition("/")
            if node is None or parent not in groups:
                continue
            attrs = _attributes(node)
            if not hasattr(node, "dtype"):
                groups[parent][name] = groups[path] = _texts(attrs)
            elif node.dtype.kind in "biuf" and "not a netCDF variable" not in str(attrs.get("NAME")):
                groups[parent][name] = _array(
                    np.asarray(stored_values(node, source)), _dimensions(node), attrs
                )
    return groups[""]


def _array(stored: NDArray[Any], dims: tuple[str, ...] | None, attrs: Mapping[str, Any]) -> Array | None:
    if stored.dtype.kind not in "biuf":
        return None
    *attributes, variable = described((), stored, attrs)
    given = {attribute.path[-1]: attribute.values for attribute in attributes}
    return Array(variable.values.reshape(stored.shape), variable.unit or None, dims, given)


def _texts(attrs: Mapping[str, Any]) -> Tree:
    return {
        name: value.decode(errors="replace").strip("\0") if isinstance(value, bytes) else value
        for name, value in attrs.items()
        if isinstance(value, str | bytes)
    }


def _attributes(node: Any) -> dict[str, Any]:
    """Without those that tie netCDF's dimensions together."""
    return {name: node.attrs[name] for name in node.attrs if not name.endswith("_LIST")}


def _dimensions(node: Any) -> tuple[str, ...] | None:
    if node.is_scale and node.ndim == 1:
        scales = [node]
    elif "DIMENSION_LIST" in node.attrs and all(len(dimension) for dimension in node.dims):
        scales = [dimension[0] for dimension in node.dims]
    else:
        return None
    return tuple(scale.name.rpartition("/")[2] for scale in scales)
