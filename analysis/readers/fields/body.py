"""The numbers of a text field: where they start, how they are written, and their values."""

import itertools
import math
import re
from dataclasses import dataclass

import numpy as np

from wakelab.analysis.readers.cells import Notation, filled, is_comment, split
from wakelab.analysis.readers.dialect import named_notation, named_separator
from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.header import Header
from wakelab.analysis.readers.fields.stored import Floats, NotAFieldError
from wakelab.analysis.readers.fields.validity import flag_value

HEADER_LIMIT = 100_000
_WORTH_COMPILING = 2_000_000
_LONGEST_LINE = 5000
_files_read = itertools.count()

_NUMBER = r"(?:\d+\*)?[-+−]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?"
_ROW = re.compile(rf'(?i)[\s,;|"]*{_NUMBER}(?:[\s,;|"]+(?:{_NUMBER}|nan)(?:[\s,;|"]|$)|\s*$)')
_VALUE = re.compile(rf"(?i){_NUMBER}|nan")
_MARK = re.compile(rb"\d([.,])\d")
_RECORD = re.compile(r"(?i)\s*(?:datasetauxdata|title|variables)\b")
"""Lines that Tecplot allows between zones."""
_REPEAT = re.compile(r"(\d{1,7})\*(.+)")


@dataclass(frozen=True)
class Body:
    data: bytes
    """The whole file, in UTF-8."""
    start: int
    end: int
    above: list[str]
    """The lines of the header that are not blank."""
    first_row: list[str]
    separator: str
    notation: Notation


def find_body(
    data: bytes, source: str, separator: str | None, decimal: str | None, zone: slice | None = None
) -> Body:
    """Of the whole file, or of the `zone` of it that follows the first."""
    first, stop, _ = (zone or slice(None)).indices(len(data))
    start = first
    above: list[str] = []
    while (end := data.find(b"\n", start, stop)) >= 0 and start < first + HEADER_LIMIT:
        line = data[start : min(end, start + HEADER_LIMIT)].decode("utf-8", "replace").rstrip("\r")
        if _ROW.match(line) or _is_damaged_row(line):
            separator = named_separator(separator, source) if separator else _separator(line)
            row = split(line, separator)
            notation = named_notation(decimal, source) if decimal else _notation(data, start, row, separator)
            return Body(data, start, stop, above, row, separator, notation)
        if line.strip(' \t,;"'):
            above.append(line)
        start = end + 1
    if zone:
        raise ReadError.at(
            source, data.count(b"\n", 0, first) + 1, "a zone with no numbers. Export it again."
        )
    raise NotAFieldError(f"{source}: no rows of numbers in the first {HEADER_LIMIT:,} bytes.")


def _is_damaged_row(line: str) -> bool:
    """A first row with one bad cell must be refused, not passed over as part of the header."""
    words = re.findall(r'[^\s,;|"]+', line)
    numbers = sum(bool(_VALUE.fullmatch(word)) for word in words)
    return numbers >= max(3, len(words) - 2) and not is_comment(line)


def _separator(line: str) -> str:
    for separator in ";|":
        if separator in line:
            return separator
    if re.search(r',\s|\s,|",|,"', line):
        return ","
    if "\t" in line.strip() and not re.search(r"\d +[-+\d]", line):
        return "\t"
    return "," if "," in line and len(line.split()) == 1 else " "


def _notation(data: bytes, start: int, row: list[str], separator: str) -> Notation:
    """By the first mark. A cell with the other mark is refused when it is met."""
    if separator == ",":
        return Notation("," if any("," in cell for cell in row) else ".")
    mark = _MARK.search(data, start)
    return Notation(mark[1].decode() if mark else ".")


def is_long_record(body: Body) -> bool:
    """Spares parsing a large record twice: its first column is time, which no grid line is as long as."""
    if len(body.data) <= _WORTH_COMPILING:
        return False
    lines = body.data[body.start : body.start + _WORTH_COMPILING].split(b"\n", _LONGEST_LINE)[:-1]
    mark = None if body.separator == " " else body.separator.encode()
    return len({tuple(line.split(mark, 1)[:1]) for line in lines}) == _LONGEST_LINE


def read_numbers(body: Body, header: Header, source: str) -> Floats:
    """Shaped (column, row). One small file is read before the compiled reader could even load."""
    compiled = next(_files_read) > 0 or len(body.data) > _WORTH_COMPILING
    values = read_quickly(body, header) if compiled else None
    if values is None:
        values = read_carefully(body, header, source)
    if header.packing == "rows":
        return values.reshape(-1, header.width).T
    expected = header.width * math.prod(header.size)
    if len(values) != expected:
        cause = f"{len(values):,} numbers where its zone declares {expected:,}"
        raise ReadError(f"{source}: {cause}. It is cut short or damaged; export it again.")
    block = header.packing == "block"
    return values.reshape(header.width, -1) if block else values.reshape(-1, header.width).T


def read_quickly(body: Body, header: Header) -> Floats | None:
    from wakelab.analysis.readers.fields.tokenizer import tokenize

    text = np.frombuffer(body.data, np.uint8, body.end - body.start, body.start)
    rows = header.packing == "rows"
    room = np.count_nonzero(text == ord("\n")) * header.width if rows else len(text)
    out = np.empty(min(room, len(text) // 2 + 1))
    count = tokenize(text, ord(body.separator), ord(body.notation.decimal), header.width * rows, out)
    return out[:count] if count >= 0 else None


def read_carefully(body: Body, header: Header, source: str) -> Floats:
    values: list[float] = []
    declared = header.width * math.prod(header.size)
    for index, line in enumerate(body.data[body.start : body.end].decode("utf-8").split("\n")):
        cells = split(line, body.separator)
        try:
            if header.zoned and _RECORD.match(line):
                continue
            if re.match(r"(?i)\s*(?:zone|title|#davis)\b", line):
                raise ValueError("a second field begins. Export one field to a file.")
            if not filled(cells) or is_comment(line):
                continue
            if header.packing == "rows":
                values += _row(cells, header, body.notation)
            else:
                values += _stream(cells, declared - len(values), body.notation)
        except ValueError as error:
            raise ReadError.at(
                source, body.data.count(b"\n", 0, body.start) + 1 + index, str(error)
            ) from None
    return np.array(values)


def _row(cells: list[str], header: Header, notation: Notation) -> list[float]:
    if not filled(cells) <= header.width <= len(cells):
        cause = f"{filled(cells)} values, not {header.width}, in {' '.join(cells)[:60]!r}"
        raise ValueError(f"{cause}. If the file is not cut short, correct the line or give --separator.")
    row = [notation.number(cell) for cell in cells[: header.width]]
    if None in row:
        return [_word(cells, place, header) if value is None else value for place, value in enumerate(row)]
    return [value for value in row if value is not None]


def _word(cells: list[str], place: int, header: Header) -> float:
    """Words may stand in a flag's column, and in a column that is not used."""
    roles = {column.place: role for role, column in (header.columns or {}).items()}
    word, role = cells[place].lower(), roles.get(place)
    unused, status = roles and role is None, role == "status" and word[0].isalpha()
    if unused or status or (word in ("true", "false") and role not in tuple("xyzuvw")):
        return flag_value(word)
    raise ValueError(f"{cells[place][:40]!r} is not a number. Correct it, or give --decimal or --separator.")


def _stream(cells: list[str], room: int, notation: Notation) -> list[float]:
    """In Tecplot, 3*0.5 stands for three values."""
    values: list[float] = []
    for cell in filter(None, cells):
        repeat = _REPEAT.fullmatch(cell)
        value, times = notation.number(repeat[2] if repeat else cell), int(repeat[1]) if repeat else 1
        if value is None:
            raise ValueError(f"{cell[:40]!r} is not a number. Correct it, or give --decimal or --separator.")
        if len(values) + times > room:
            raise ValueError("more numbers than the zone declares. Export it again.")
        values += [value] * times
    return values
