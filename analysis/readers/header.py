"""Finds the names and units among the lines above a table's numbers."""

import re
from dataclasses import dataclass

import numpy as np

from wakelab.analysis.readers.cells import filled, is_comment, is_number, split, uncomment
from wakelab.analysis.readers.dialect import Sample
from wakelab.analysis.readers.record import Channel, is_time

SETTING = re.compile(r"[^=(\[]+=|Frequency \d")
"""Some programs, ATI's among them, follow the names with settings such as `Frequency = 1000`."""
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_FULL_WIDTH = str.maketrans("（）［］", "()[]")
_SPACED_NAME = re.compile(r"[^\s(\[]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]))?|\([^)]*\)|\[[^\]]*\]")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-1%°]|°[CF]|(?:[kmcuµμn]?(?:s|m|N|V|A|Pa|Hz|g|rad|Nm|Nmm)[-*·./ ]?(?:\^?[23²³])?)+"
    r"|(?i:sec|seconds?|min|deg|degrees?|volts?|newtons?|counts?|lbf?|in|ft|psi|bar|rpm)"
)


@dataclass(frozen=True)
class Label:
    name: str = ""
    unit: str = ""
    text: str = ""
    """The header cell as written."""


def find_header(above: Sample, first: int, separator: str, widths: range) -> tuple[list[Label], set[int]]:
    """A label for each column that starts at line `first`, and the numbers of the lines they came from.

    Both may be empty.
    """
    rows = [(number, is_comment(line), _cells(line, separator, widths)) for number, line in above]
    rows = [row for row in rows if row[2]]
    # A comment serves as the header only where no other line can.
    for index in sorted(range(len(rows)), key=lambda i: (rows[i][1], -i)):
        number, _, cells = rows[index]
        if index and _is_units(cells) and _is_names(rows[index - 1][2]):
            return _labels(rows[index - 1][2], cells), {rows[index - 1][0], number}
        if _is_names(cells) and not _among_settings(rows, index, first):
            return _labels(cells, []), {number}
    return [], set()


def _cells(line: str, separator: str, widths: range) -> list[str]:
    """The line's cells if there is one for each column, otherwise none."""
    text = uncomment(line)
    options = [split(text, separator)]
    if separator == " " or is_comment(line):
        options += [split(text, "\t"), re.split(r"\s{2,}", text.strip()), split(text, ",")]
        options.insert(0 if separator == " " and '"' not in text else 4, _SPACED_NAME.findall(text))
    if separator == " " and "," in text:
        options.insert(0, split(text, ","))
    for cells in (_without_settings(cells, widths.start) for cells in options):
        if len(cells) >= widths.start and 0 < filled(cells) < widths.stop:
            return cells[: max(widths.start, filled(cells))]
    return []


def _is_names(cells: list[str]) -> bool:
    """Neither a title that a spreadsheet padded with empty cells, nor a setting with its value."""
    # In a spreadsheet, settings may stand to the right of the names, beyond an empty column.
    apart = next((index for index in range(2, len(cells)) if not cells[index] and all(cells[:index])), None)
    return (any(cells[1:]) or len(cells) == 1) and not _is_setting(cells[:apart])


def _is_setting(cells: list[str]) -> bool:
    """Whole numbers name columns only after a time, or where they count upwards, as pressure taps do."""
    if any(is_number(cell) and not cell.isdigit() for cell in cells):
        return True
    rest = [cell for cell in cells[1:] if cell]
    if rest and cells[0].endswith((":", "=")) and not rest[0].endswith(":"):
        return True
    if not rest or not is_number(rest[0]) or not cells[0] or _is_time(cells[0]):
        return False
    taps = [int(cell) for cell in rest if is_number(cell) and len(cell) < 10]
    return len(taps) < 2 or taps != sorted(set(taps)) or not all(map(is_number, rest[:2]))


def _is_time(text: str) -> bool:
    return is_time(Channel(*name_and_unit(text), np.array([0, 0.5, 1])))


def _among_settings(rows: list[tuple[int, bool, list[str]]], index: int, first: int) -> bool:
    """`Operator,Kim` is no header if it stands among settings, and apart from the numbers."""
    number, _, cells = rows[index]
    beside = [other for n, _, other in rows[max(index - 1, 0) : index + 2] if abs(n - number) == 1]
    plain = len(cells) == 2 and not _is_time(cells[0]) and not any(name_and_unit(cell)[1] for cell in cells)
    return plain and number + 1 < first and any(map(_is_setting, beside))


def _without_settings(cells: list[str], width: int) -> list[str]:
    return cells[:width] if cells[width:] and SETTING.match(cells[width]) else cells


def _is_units(cells: list[str]) -> bool:
    given = [cell for cell in cells if cell]
    return 2 * sum(len(cell) < 20 and bool(_UNIT.fullmatch(cell)) for cell in given) >= len(given)


def _labels(names: list[str], units: list[str]) -> list[Label]:
    labels = []
    for text, unit in zip(names, units + [""] * len(names), strict=False):
        name, own_unit = name_and_unit(text)
        bare, bracketed = name_and_unit(unit)
        stated = (u for u in (unit if bare else bracketed, own_unit) if u not in ("", "-"))
        labels.append(Label(name, next(stated, ""), text))
    return labels


def name_and_unit(text: str) -> tuple[str, str]:
    match = _NAME_AND_UNIT.fullmatch(text.translate(_FULL_WIDTH)) if len(text) < 200 else None
    return (match[1], (match[2] or match[3] or "").strip()) if match else (text, "")
