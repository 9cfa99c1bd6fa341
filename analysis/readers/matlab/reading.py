"""From the variables of any MATLAB file to a record."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wakelab.analysis.readers.errors import damage
from wakelab.analysis.readers.hdf5 import is_hdf5
from wakelab.analysis.readers.matlab.objects import TABLES, Object, load_tables
from wakelab.analysis.readers.matlab.version5 import load_version5, objects_in_order
from wakelab.analysis.readers.matlab.version73 import load_version73
from wakelab.analysis.readers.record import Record
from wakelab.analysis.readers.variables import COLUMN_LIMIT, Path, Variable, check_size, record_of

_ADVICE = "Convert tables and other objects to arrays in MATLAB, as table2array does."
_WITHOUT_EXTRA = 'To read tables, install the extra "matlab": pip install mat-io.'


def is_matlab(data: bytes) -> bool:
    """The words at the start are free, and other programs write their own."""
    marked = data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM")
    return marked or bool(re.match(rb"MATLAB \d\.\d MAT-file", data)) or _is_level4(data)


def _is_level4(data: bytes) -> bool:
    """It has no signature, so this checks the header of its first matrix."""
    for order in "<>" if len(data) > 20 else "":
        kind, _, _, imaginary, length = struct.unpack_from(f"{order}5I", data)
        named = length < 256 and re.fullmatch(rb"[ -~]+\0", data[20 : 20 + length])
        if named and imaginary < 2 and re.fullmatch(r"[01]0[0-5][0-2]", f"{kind:04}"):
            return True
    return False


def read_matlab(data: bytes, source: str) -> Record:
    with damage(source, "MATLAB"):
        stored = load_variables(data, source)
        variables = list(_members((), stored))
    advice, notes = _ADVICE, []
    holders = {re.split("[({]", variable.path[0])[0] for variable in variables if _is_table(variable)}
    if holders and (is_hdf5(data) or objects_in_order(data, source)):
        try:
            tables = load_tables(data, sorted(holders))
        except ImportError:
            advice, notes = f"{_ADVICE} {_WITHOUT_EXTRA}", [_WITHOUT_EXTRA]
        else:
            variables = [new for old in variables for new in _opened(old, tables)]
    check_size(sum(variable.values.size for variable in variables), source)
    record = record_of(_with_units(variables), source, "mat", advice)
    return replace(record, notes=(*record.notes, *notes))


def load_variables(data: bytes, source: str) -> dict[str, Any]:
    if is_hdf5(data) or data.startswith(b"MATLAB 7.3"):
        return load_version73(data, source)
    if not _is_level4(data):
        return load_version5(data, source)
    import scipy.io

    stream: Any = io.BytesIO(data)  # SciPy takes streams, but its stubs admit only paths.
    return dict(scipy.io.loadmat(stream, squeeze_me=True))


def _members(path: Path, structure: dict[str, Any]) -> Iterator[Variable]:
    for name, value in structure.items():
        yield from _flattened((*path, name), value)


def _flattened(path: Path, value: Any) -> Iterator[Variable]:
    """Each array under the name that MATLAB would reach it by, such as `runs(2).lift` or `data{3}`."""
    if isinstance(value, dict):
        yield from _members(path, value)
    elif isinstance(value, Object):
        yield Variable(path, kind=value.kind)
    elif type(value).__name__ == "MatlabOpaque":  # how SciPy gives an object inside a structure
        texts = [part.decode("latin-1") for part in np.ravel(value)[0] if isinstance(part, bytes)]
        yield Variable(path, kind=texts[-1] if texts else "object")
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        items = value if isinstance(value, list) else list(value.ravel(order="F"))
        if all(isinstance(item, str) for item in items):
            yield Variable(path, np.array(items, dtype=str))
        elif len(items) > COLUMN_LIMIT:
            yield Variable(path, kind=f"over {COLUMN_LIMIT} cells or structures")
        else:
            for number, item in enumerate(items, 1):
                index = f"({number})" if isinstance(item, dict) else f"{{{number}}}"
                yield from _flattened((*path[:-1], path[-1] + index), item)
    else:
        yield Variable(
            path, np.asarray(value) if isinstance(value, np.ndarray | int | float | str) else np.empty(0)
        )


def _is_table(variable: Variable) -> bool:
    return variable.kind in TABLES


def _opened(variable: Variable, tables: dict[Path, list[Variable]]) -> list[Variable]:
    return tables.get(variable.path, [variable]) if _is_table(variable) else [variable]


def _with_units(variables: list[Variable]) -> list[Variable]:
    """From a structure `units` with a text for each variable, as `wakelab export` writes it."""
    units = {v.path[1:]: v for v in variables if v.path[0] == "units" and v.values.dtype.kind == "U"}
    stated = {path: str(v.values) for path, v in units.items() if not v.values.ndim}
    kept = (v for v in variables if v.path[0] != "units" or v.holds("biuf", 1) or v.holds("biuf", 2))
    return [replace(v, unit=stated.get(v.path, v.unit)) for v in kept]
