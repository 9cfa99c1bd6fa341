"""The one way in which wakelab writes a CSV file."""

import csv
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from wakelab.rig.plan import InputError
from wakelab.rig.store.disk import replacing

Column = Sequence[Any] | NDArray[Any]
FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: Path, columns: Mapping[str, Column], units: Mapping[str, str] | None = None) -> Path:
    """Columns under the header "name (unit)". The file appears whole or not at all.

    Numbers keep all their digits. None and NaN become empty cells.
    """
    if len({len(column) for column in columns.values()}) != 1:
        lengths = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
        raise InputError(f"{path}: a table needs columns of one length, but {lengths or 'there are none'}")
    header = [_heading(name, (units or {}).get(name, "")) for name in columns]
    # Without the byte-order mark, Excel reads the local code page.
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    return path


def _heading(name: str, unit: str) -> str:
    return name if unit in ("", "1") else f"{name} ({unit})"


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float | Real):
        return "" if math.isnan(value) else str(value)
    # Where Excel splits at semicolons, as in much of Europe, each piece starts a cell.
    return ";".join(map(_as_text, str(value).split(";")))


def _as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
