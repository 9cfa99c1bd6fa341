"""MATLAB's objects, of which tables and timetables hold samples."""

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path as File
from typing import Any

import numpy as np

from wakelab.analysis.readers.variables import Path, Variable

TABLES = "table", "timetable"


@dataclass(frozen=True)
class Object:
    """Stands for a variable that holds no plain array."""

    kind: str


def load_tables(data: bytes, names: list[str]) -> dict[Path, list[Variable]]:
    """The columns of each table in these variables, through mat-io. Raises ImportError without it."""
    with (
        warnings.catch_warnings(action="ignore"),
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
    ):
        from matio import load_from_mat

        (file := File(folder, "tables.mat")).write_bytes(data)  # It takes no stream.
        try:
            stored = load_from_mat(file, variable_names=names, add_table_attrs=True)
            return dict(table for name in names for table in _tables((name,), stored[name]))
        except Exception:  # MathWorks does not publish this format. The tables stay left out, with a note.
            return {}


def _tables(path: Path, value: Any) -> Iterator[tuple[Path, list[Variable]]]:
    if hasattr(value, "columns"):
        yield path, list(_columns(path, value))
    elif isinstance(value, np.ndarray) and (value.dtype.names or value.dtype.kind == "O"):
        for number, item in enumerate(value.ravel(order="F"), 1):
            index = (f"({number})" if value.dtype.names else f"{{{number}}}") * (value.size > 1)
            inner = (*path[:-1], path[-1] + index)
            for field in value.dtype.names or ():
                yield from _tables((*inner, field), item[field])
            yield from () if value.dtype.names else _tables(inner, item)


def _columns(path: Path, table: Any) -> Iterator[Variable]:
    units = [str(unit) for unit in table.attrs.get("VariableUnits", table.attrs.get("varUnits", []))]
    units = units if len(units) == len(table.columns) else [""] * len(table.columns)
    times = [(table.index.name or "Time", table.index, "")] if table.index.dtype.kind in "mM" else []
    for name, column, unit in [*times, *zip(table.columns, (table[c] for c in table), units, strict=True)]:
        values = np.asarray(column)
        if values.dtype.kind in "mM" and len(values):
            elapsed = values - values[0] if values.dtype.kind == "M" else values
            values, unit = elapsed / np.timedelta64(1, "s"), "s"
        yield Variable((*path, str(name)), np.squeeze(values), unit)
