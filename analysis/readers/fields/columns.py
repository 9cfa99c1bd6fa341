"""What a column holds, judged by its name."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from wakelab.analysis.readers.fields.units import known_unit

_BRACKETS = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)")
_LAST_WORD = re.compile(r"(.+?)(?:\s+in\s+|\s*[\s_/,]\s*)(\S+)")
_MOTION = re.compile(r"velocity|displacement|speed|vel|disp")
_FILLER = re.compile(r"position|coordinate|component|average|coord|mean|comp|avg|pos|[\s#_.?\-\"']")
_VELOCITIES = {
    name: component
    for axis, component in zip("xyz", "uvw", strict=True)
    for name in (component, f"v{axis}", f"u{axis}", f"d{axis}")
}
GOOD_FLAGS = ("isvalid", "valid", "chc", "vectortype", "typevector")
"""Above 0 for a valid vector."""
BAD_FLAGS = ("status", "flag", "flags", "mask", "masked", "ismasked", "isnan", "invalid", "outlier")
"""0 for a valid vector."""
_FLAGS = (*GOOD_FLAGS, *BAD_FLAGS, "pivflags")


class Column(NamedTuple):
    place: int
    unit: str | None


Columns = dict[str, Column]
"""Keyed by x, y, z, u, v, w or the name of a flag."""


def find_columns(names: Sequence[str]) -> Columns | None:
    """None without x, y, u and v. Of two columns for one quantity, the one in physical units is taken."""
    columns: Columns = {}
    for place, name in enumerate(names):
        role, unit = meaning(name)
        if role and (role not in columns or _rank(unit) > _rank(columns[role].unit)):
            columns[role] = Column(place, unit)
    return columns if columns.keys() >= set("xyuv") else None


def _rank(unit: str | None) -> int:
    if unit is None or not known_unit(unit):
        return 0
    return 1 if unit.startswith("px") else 2


def bare_name(name: str) -> str:
    return _BRACKETS.sub("", name).strip().lower()


@lru_cache(maxsize=1024)
def meaning(name: str) -> tuple[str | None, str | None]:
    """The column's key in `Columns`, and its unit."""
    name = unicodedata.normalize("NFKC", name).lower().strip()
    stated = [(square or round_).strip() for square, round_ in _BRACKETS.findall(name)]
    name = _BRACKETS.sub("", name).strip()
    if (last := _LAST_WORD.fullmatch(name)) and known_unit(last[2].replace("_", "/")):
        name, stated = last[1], [last[2].replace("_", "/"), *stated]
    unit = known_unit(stated[-1]) or stated[-1].strip("-") if stated else None
    name, moves = _MOTION.subn("", name)
    name = _FILLER.sub("", name)
    if name in ("x", "y", "z"):
        return _VELOCITIES[f"v{name}"] if moves else name, unit or None
    return name if name in _FLAGS else _VELOCITIES.get(name), unit or None
