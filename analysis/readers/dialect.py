"""Finds a table's separator and decimal mark, or says that the file leaves them open."""

import re

from wakelab.analysis.readers.cells import COMMA, POINT, Notation, is_number, split
from wakelab.analysis.readers.clocks import WORDED_DATE
from wakelab.analysis.readers.errors import ReadError

Sample = list[tuple[int, str]]
"""Lines with their numbers, counted from 1."""

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def named_separator(name: str, source: str) -> str:
    separator = _SEPARATORS.get(name, name)
    if len(separator) != 1 or separator.isalnum() or separator in '"\r\n.+-':
        raise ReadError(f"{source}: --separator takes comma, semicolon, tab, space or a sign, not {name!r}.")
    return separator


def named_notation(name: str, source: str) -> Notation:
    if name not in _MARKS:
        raise ReadError(f"{source}: --decimal takes point or comma, not {name!r}.")
    return Notation(_MARKS[name], stated=True)


def find_separator(sample: Sample, notation: Notation | None, source: str) -> str:
    lines = [WORDED_DATE.sub("date", line) for _, line in sample]
    spaces, commas = _digits_read(lines, " "), _digits_read(lines, ",")
    for separator in ";\t|":
        # A comma and a tab together are a comma with padding.
        parted = [line for line in lines if separator in line and f",{separator}" not in line]
        if _digits_read(parted, separator) > max(spaces, commas) / 2:
            return separator
    if _digits_read([line for line in lines if re.search(r"\d, +[-+\d]", line)], ",") > spaces / 2:
        return ","  # padded, where a date among the cells holds more digits between its spaces
    if commas != spaces:
        return "," if commas > spaces else " "
    doubtful = [(n, line) for n, line in sample if "," in line and is_number(line.strip())]
    if not doubtful:  # One column, whose name may hold spaces.
        return "," if any('"' in line or re.search(r"\d,\s", line) for line in lines) else ";"
    if notation:
        return ";" if notation.decimal == "," else ","
    number, line = doubtful[0]
    above = [split(text, ",") for n, text in sample if n < number]
    if above and len(above[-1]) == 2:
        return ","
    cause = f"{line.strip()!r} is one number or two. Give --decimal comma or --separator comma."
    raise ReadError.at(source, number, cause)


def _digits_read(lines: list[str], separator: str) -> int:
    """How many digits fall in cells that are numbers. The right separator reads the most."""
    numbers = "".join(cell for line in lines for cell in split(line, separator) if is_number(cell))
    return sum(map(str.isdigit, numbers))


def find_notation(cells: Sample, separator: str, source: str) -> Notation:
    """Judge by the first cell that only one notation can explain."""
    marked = [(n, cell) for n, cell in cells if ("," in cell or "." in cell) and is_number(cell)]
    for _, cell in marked:
        if not _THOUSANDS.fullmatch(cell):
            return COMMA if POINT.number(cell) is None else POINT
    for number, cell in marked:
        # Semicolons come from countries where a point groups thousands.
        if "," in cell or separator == ";":
            cause = f"the mark in {cell!r} may be decimal or group thousands. Give --decimal point or comma."
            raise ReadError.at(source, number, cause)
    return POINT
