"""Which vectors count as measured: by each program's flags, or by the user's rule."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.columns import BAD_FLAGS, GOOD_FLAGS, bare_name
from wakelab.analysis.readers.fields.points import Points
from wakelab.analysis.readers.fields.stored import Flags, Floats

_PIVVIEW_VALID = 3
_ACTIVE, _UNMEASURED, _INTERPOLATED = 1, 2 | 4 | 8, 32
"""PIVview's bits. 2, 4 and 8 stand for masked, no result and disabled."""
_PIVLAB_REPLACED = 2
_BLANK = 9e9
"""Insight writes 9.99e9 for no value, and netCDF 9.97e36."""
_WORDS = {"true": 1.0, "false": 0.0, "valid": 0.0, "ok": 0.0}
_PROBE = 200


@dataclass(frozen=True)
class Rule:
    """A vector is valid where `column` holds one of `values`. With no column, flags are not heeded."""

    column: str | None = None
    values: tuple[float, ...] = ()


def parse_rule(text: str | None, source: str) -> Rule | None:
    if text is None:
        return None
    if text.strip().lower() == "none":
        return Rule()
    column, _, listed = text.rpartition("=")
    words = [word.strip() for word in listed.split(",")]
    if not column.strip() or not all(words):
        raise ReadError(
            f"{source}: --valid takes COLUMN=VALUE, such as flag=0 or 5=1,2, or none; not {text!r}."
        )
    return Rule(column.strip(), tuple(map(flag_value, words)))


def flag_value(word: str) -> float:
    """A word among the flags is given a number of its own, so that a rule can name it."""
    try:
        return float(word)
    except ValueError:
        return _WORDS.get(word.lower(), zlib.crc32(word.lower().encode(errors="replace")) + 0.5)


def find_valid(points: Points, rule: Rule | None, notes: list[str]) -> Flags:
    values = {role: points.table[column.place] for role, column in points.columns.items()}
    velocity = [values[name] for name in "uvw" if name in values]
    valid: Flags = np.logical_and.reduce([np.isfinite(component) for component in velocity])
    if points.format in ("insight", "netcdf"):
        valid &= np.abs(values["u"]) < _BLANK
    if not valid.any():
        notes.append("No vector is valid. Look for an empty column of velocities.")
    elif rule is None:
        valid &= _by_flags(points, values, valid, notes)
        if not valid.any():
            notes.append("The flags leave no vector valid. Give --valid COLUMN=VALUE or --valid none.")
        notes += _unused_flags(points)
    elif rule.column:
        flags = points.table[_place(points, rule.column)]
        valid &= np.isin(flags, rule.values)
        if not valid.any():
            held = ", ".join(f"{value:g}" for value in np.unique(flags)[:8])
            notes.append(f"--valid leaves no vector valid. Column {rule.column} holds values such as {held}.")
    return valid


def _by_flags(points: Points, values: dict[str, Floats], finite: Flags, notes: list[str]) -> Flags:
    format, valid = points.format, finite.copy()
    zero_is_blank = format == "pivmat" or (format.startswith("davis") and format != "davis-vc7")
    if zero_is_blank and "isvalid" not in values:
        valid &= _moving(values)
    if format == "pivview" and "flag" in values:
        return np.asarray(values["flag"] == _PIVVIEW_VALID)
    for role, flag in values.items():
        if role in GOOD_FLAGS:
            valid &= flag > 0
        elif role == "pivflags":
            bits = np.where(np.abs(flag) < 2**32, flag, 0).astype(np.int64)
            valid &= bits & (_ACTIVE | _UNMEASURED) == _ACTIVE
            if kept := np.count_nonzero(bits[valid] & _INTERPOLATED):
                notes.append(f"{kept:,} vectors that PIVview interpolated are kept.")
        elif role == "unnamed":
            valid &= _by_unnamed(points, finite & _moving(values), notes)
        elif role in BAD_FLAGS:
            valid &= flag == 0
            if format not in ("dantec", "openpiv", "pivlab") and (count := np.count_nonzero(flag)):
                notes.append(f"{count:,} vectors whose {role} is not 0 are taken as invalid. See --valid.")
    types = values.get("vectortype", values.get("typevector"))
    if types is not None and (kept := np.count_nonzero(types[valid] == _PIVLAB_REPLACED)):
        notes.append(f"{kept:,} vectors that PIVlab interpolated are kept.")
    return valid


def _moving(values: dict[str, Floats]) -> Flags:
    return np.asarray(np.logical_or.reduce([values[name] != 0 for name in "uvw" if name in values]))


def _by_unnamed(points: Points, measured: Flags, notes: list[str]) -> Flags:
    """Most programs flag the bad vectors. A flag that is 0 only where there is no vector marks the good."""
    place = points.columns["unnamed"].place
    flag = points.table[place]
    if not (flag[measured] == 0).any() and np.count_nonzero(flag[measured] > 0):
        notes.append(f"Column {place + 1} is taken to be above 0 for a valid vector. See --valid.")
        return np.asarray(flag > 0)
    if np.count_nonzero(flag[measured]) > np.count_nonzero(measured) / 2:
        cause = f"column {place + 1} is mostly not 0, which may mean valid or invalid"
        raise ReadError(
            f"{points.source}: {cause}. Give --valid {place + 1}=1, or the value that means valid."
        )
    if count := np.count_nonzero(flag):
        notes.append(
            f"{count:,} vectors whose column {place + 1} is not 0 are taken as invalid. See --valid."
        )
    return np.asarray(flag == 0)


def _unused_flags(points: Points) -> list[str]:
    """A mask under a name that is not known would otherwise pass without a word."""
    used = {column.place for column in points.columns.values()}
    return [
        f"{name!r} looks like a flag but is not used. If it marks the valid vectors, give --valid."
        for place, name in enumerate(points.names)
        if place not in used
        and is_flag((values := points.table[place])[:: math.ceil(len(values) / _PROBE)])
        and 1 < len(np.unique(values)) <= 4
    ]


def is_flag(values: Floats) -> bool:
    return bool(((values == np.rint(values)) & (np.abs(values) <= 32)).all())


def _place(points: Points, column: str) -> int:
    """By a name, with or without its unit and in either case, or by a number from 1."""
    for plain in (str, bare_name):
        if plain(column) in (names := [plain(name) for name in points.names]):
            return names.index(plain(column))
    if column.isascii() and column.isdigit() and 0 < float(column) <= len(points.table):
        return int(column) - 1
    known = ", ".join(points.names) or f"1 to {len(points.table)}"
    raise ReadError(f"{points.source}: --valid names {column!r}, but the columns are {known}.")
