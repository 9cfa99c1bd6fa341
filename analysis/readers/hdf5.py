"""Plain HDF5 files and netCDF-4, through h5py."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from wakelab.analysis.readers.errors import ReadError, damage
from wakelab.analysis.readers.record import Record
from wakelab.analysis.readers.variables import Path, Variable, attributes_of, check_size, described, record_of

ADVICE = "Save each channel as a vector of numbers."
_BARE_DIMENSION = b"This is a netCDF dimension but not a netCDF variable"


def is_hdf5(data: bytes) -> bool:
    """A block of the writer's own may come first."""
    return any(data.startswith(b"\x89HDF\r\n\x1a\n", start) for start in (0, 512, 1024, 2048, 4096))


@contextmanager
def opened(data: bytes, source: str, kind: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The file, and its groups and datasets by name. What it only points to, in other files, is None."""
    import h5py

    nodes: dict[str, Any] = {}

    def visit(name: str, link: Any) -> None:
        if not isinstance(link, h5py.SoftLink):
            node = file[name] if isinstance(link, h5py.HardLink) else None
            elsewhere = isinstance(node, h5py.Dataset) and (node.external or node.is_virtual)
            nodes[name] = None if elsewhere or isinstance(node, h5py.Datatype) else node

    with damage(source, kind), h5py.File(io.BytesIO(data), "r") as file:
        file.visititems_links(visit)
        datasets = [node for node in nodes.values() if isinstance(node, h5py.Dataset) and node.shape]
        check_size(sum(node.size * -(-node.dtype.itemsize // 8) for node in datasets), source)
        yield file, nodes


def stored_values(dataset: Any, source: str) -> Any:
    import h5py

    settings = dataset.id.get_create_plist()
    for code, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise ReadError(
                f"{source}: {dataset.name} is compressed with {name.decode(errors='replace') or code}, which "
                "needs a plug-in. Save it with gzip compression, or convert it with h5repack -f GZIP=4."
            )
    return np.empty(0) if dataset.shape is None else dataset[()]


def read_hdf5(data: bytes, source: str) -> Record:
    with opened(data, source, "HDF5") as (file, nodes):
        variables = attributes_of((), _attributes(file))
        for name, node in nodes.items():
            variables += _variables(tuple(name.split("/")), node, source)
        format = "netcdf" if "_NCProperties" in file.attrs else "hdf5"
    return record_of(variables, source, format, ADVICE)


def _variables(path: Path, node: Any, source: str) -> list[Variable]:
    if node is None:
        return [Variable(path, kind="a link to another file, or a type")]
    attributes = _attributes(node)
    if not hasattr(node, "dtype"):
        return attributes_of(path, attributes)
    if isinstance(name := attributes.get("NAME"), bytes) and name.startswith(_BARE_DIMENSION):
        return []
    return list(described(path, np.asarray(stored_values(node, source)), attributes))


def _attributes(node: Any) -> dict[str, Any]:
    found = {}
    for key in node.attrs:
        with suppress(OSError, TypeError):  # a type that NumPy lacks, which is no unit or rate
            found[key] = node.attrs[key]
    return found
