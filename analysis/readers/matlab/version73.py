"""The variables of a MATLAB v7.3 file, in the form in which SciPy gives those of older files."""

from typing import Any

import numpy as np

from wakelab.analysis.readers.hdf5 import opened, stored_values
from wakelab.analysis.readers.matlab.objects import Object
from wakelab.analysis.readers.variables import COLUMN_LIMIT

_NUMERIC = {"double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}


def load_version73(data: bytes, source: str) -> dict[str, Any]:
    """Structures become dictionaries, and cells and arrays of structures become lists."""
    import h5py

    seen = set()

    def value(node: Any) -> Any:
        kind = _class(node)
        if node is None or node.attrs.get("MATLAB_empty") or node.id in seen:
            return None
        seen.add(node.id)
        if isinstance(node, h5py.Group):
            return members(node) if kind in ("struct", "") else Object(kind)
        if h5py.check_ref_dtype(node.dtype):
            if node.size > COLUMN_LIMIT:
                return Object(f"over {COLUMN_LIMIT} cells or structures")
            return [value(inside(file[cell])) for cell in np.ravel(node[()])]
        if kind == "char" and node.shape[1:] == (1,) and node.size < 1000:
            return np.asarray(node[()], "<u2").tobytes().decode("utf-16-le", "replace")
        if kind not in _NUMERIC:
            return Object(kind)
        return np.squeeze(np.asarray(stored_values(node, source)).T)  # HDF5 holds MATLAB's columns as rows.

    def inside(node: Any) -> Any:
        return node if node.id in checked else None

    def members(group: Any) -> Any:
        declared = [b"".join(name).decode() for name in group.attrs.get("MATLAB_fields", [])]
        paths = {name: f"{group.name}/{name}".lstrip("/") for name in [*declared, *group] if name[0] != "#"}
        fields = {name: value(nodes.get(path)) for name, path in paths.items()}
        if fields and all(
            isinstance(fields[name], list) and not _class(nodes[paths[name]]) for name in paths
        ):
            return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
        return fields

    with opened(data, source, "MATLAB") as (file, nodes):
        checked = {node.id for node in nodes.values() if node is not None}
        return dict(members(file))


def _class(node: Any) -> str:
    kind = "" if node is None else node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)
