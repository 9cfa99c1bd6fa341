"""Works out from a sample of its lines where a table starts and what its columns hold."""

import re
from dataclasses import dataclass, replace
from itertools import groupby, islice, pairwise, takewhile

from wakelab.analysis.readers import dialect
from wakelab.analysis.readers.cells import MISSING, Notation, filled, is_comment, is_number, split
from wakelab.analysis.readers.clocks import is_moment
from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.header import Label, find_header

SAMPLE_LINES = 300
LINE_LIMIT = 50_000
OWN_TABLE = 10
"""Fewer rows than this above the main table belong to its preamble."""

Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Layout:
    separator: str
    notation: Notation
    first: int
    """The number of the first line of data, counted from 1."""
    width: int
    numeric: frozenset[int]
    """Columns in which text is an error."""
    text: frozenset[int]
    """Columns that are left out. One that the sample shows empty is in neither set."""
    labels: list[Label]
    notes: list[str]
    above: list[str]
    """The lines above the numbers, header included."""
    header: str = ""
    """The line of names as written."""


def find_layout(lines: list[str], source: str, decimal: str | None, separator: str | None) -> Layout:
    notation = None if decimal is None else dialect.named_notation(decimal, source)
    sample = _sample(lines, range(len(lines)), source)
    hint = re.fullmatch(r'"?sep=(.)"?\W*', lines[0])  # Excel's way to name the separator
    if separator is not None or hint:
        separator = dialect.named_separator(hint[1] if hint and not separator else separator or "", source)
    else:
        separator = dialect.find_separator(sample, notation, source)
    rows = [(number, cells) for number, line in sample if any(cells := split(line, separator))]
    body = _first_table(rows, source)
    numeric, text = _kinds(body, source)
    width = max(filled(cells) for _, cells in body)
    first = _first_line(rows, numeric, width, body[0][0])
    above = [(n, line) for n, line in enumerate(lines[: first - 1], 1) if line.strip(f" \t{separator}")]
    above = above[1:] if hint else above
    labels, used = find_header(above, first, separator, range(width, len(body[0][1]) + 1))
    if not labels:
        _refuse_unmatched_header([row for row in rows if row[0] < first], separator, width, source)
    width = max(width, len(labels))
    if notation is None:
        spread = _sample(lines, range(first - 1, len(lines), 1 + len(lines) // SAMPLE_LINES), source)
        seen = [row for row in rows if row[0] >= first] + [(n, split(line, separator)) for n, line in spread]
        cells_seen = [(n, cell) for n, row in seen for i, cell in enumerate(row) if i not in text]
        notation = dialect.find_notation(cells_seen, separator if width > 1 else " ", source)
    skipped = [(n, line) for n, line in above if n not in used and not is_comment(line)]
    notes = [
        f"Skipped {len(skipped)} line(s) above the table, the last being line {n}: {line[:60]!r}."
        for n, line in skipped[-1:]
    ]
    labels += [Label()] * (width - len(labels))
    header = lines[min(used) - 1] if used else ""
    return Layout(separator, notation, first, width, numeric, text, labels, notes, lines[: first - 1], header)


def next_layout(lines: list[str], start: int, earlier: Layout, source: str) -> Layout | None:
    """The next table from index `start` on: numbers under new names, or under a title and like the last."""
    above: dialect.Sample = []
    for index in range(start, len(lines)):
        cells = _row_at(lines, index, earlier.separator)
        if not (cells and _holds_samples(cells, earlier)):
            above += [(index + 1, lines[index])] if lines[index].strip(f" \t{earlier.separator}") else []
        elif above and (found := _layout_under(above, lines, index, earlier, source)):
            return found
        else:
            above = []
    return None


def _row_at(lines: list[str], index: int, separator: str) -> list[str]:
    return (
        [] if is_comment(lines[index]) or len(lines[index]) > LINE_LIMIT else split(lines[index], separator)
    )


def _holds_samples(cells: list[str], earlier: Layout) -> bool:
    numbers = sum(map(is_number, cells))
    return 2 * numbers > filled(cells) or (numbers > 0 and _fits(cells, earlier))


def _fits(cells: list[str], layout: Layout) -> bool:
    numbers = (is_number(cells[i]) or cells[i].lower() in MISSING for i in layout.numeric)
    return filled(cells) <= layout.width <= len(cells) and all(numbers)


def _layout_under(
    above: dialect.Sample, lines: list[str], index: int, earlier: Layout, source: str
) -> Layout | None:
    separator, first = earlier.separator, index + 1
    rows = (
        (i + 1, _row_at(lines, i, separator)) for i in range(index, min(index + SAMPLE_LINES, len(lines)))
    )
    cells = _row_at(lines, index, separator)
    body = list(takewhile(lambda row: len(row[1]) == len(cells) and _holds_samples(row[1], earlier), rows))
    width = max(filled(cells) for _, cells in body)
    labels, used = find_header(above[-2:], first, separator, range(width, len(cells) + 1))
    header, preamble = lines[min(used) - 1] if used else "", [line for _, line in above]
    names = [label.name for label in labels if label.name]
    # A lone word above one column, or a word in every cell, is more likely a logger's complaint.
    new = len(body) > 1 and len(set(names)) > 1 and not any(map(is_number, names))
    if new and header != earlier.header:
        numeric, text = _kinds(body, source)
        return Layout(
            separator, earlier.notation, first, len(labels), numeric, text, labels, [], preamble, header
        )
    titled = earlier.header in preamble or all(filled(split(line, separator)) != width for line in preamble)
    if titled and _fits(cells, earlier) and re.match(r"\W*[^\W\d]", preamble[0]):
        return replace(earlier, first=first, notes=[], above=[*preamble, *earlier.above[:SAMPLE_LINES]])
    return None


def _sample(lines: list[str], indices: range, source: str) -> dialect.Sample:
    content = ((i + 1, lines[i]) for i in indices if lines[i].strip() and not is_comment(lines[i]))
    sample = list(islice(content, SAMPLE_LINES))
    for number, line in sample:
        if len(line) > LINE_LIMIT:
            cause = f"over the limit of {LINE_LIMIT:,} characters. Save a row for each sample."
            raise ReadError.at(source, number, cause)
    return sample


def _first_table(rows: Rows, source: str) -> Rows:
    """The neighbouring lines of equal width that hold the most numbers, or a table with names above them."""
    counts = {number: sum(map(is_number, cells)) for number, cells in rows}
    runs = [list(run) for width, run in groupby(rows, lambda row: counts[row[0]] and len(row[1])) if width]
    if not runs:
        raise ReadError(
            f"{source}: no table of numbers in the first {SAMPLE_LINES} lines. Cells must hold bare "
            "numbers. If the columns have an unusual separator, give --separator."
        )
    longest = max(runs, key=lambda run: sum(counts[number] for number, _ in run))
    before = {number: cells for (_, cells), (number, _) in pairwise(rows)}
    for run in runs[: runs.index(longest)]:
        number, cells = run[0]
        named = len(before.get(number, [])) == len(cells) and not any(map(is_number, before[number]))
        if named and len(run) >= OWN_TABLE and 2 * counts[number] > len(cells):
            return run
    return longest


def _kinds(body: Rows, source: str) -> tuple[frozenset[int], frozenset[int]]:
    numeric, text = set(), set()
    for column in range(len(body[0][1])):
        given = [(n, cells[column]) for n, cells in body if cells[column].lower() not in MISSING]
        others = [(n, cell) for n, cell in given if not is_number(cell)]
        if 2 * len(others) > len(given):
            text.add(column)
            if all(re.fullmatch(r"(?:[+-]?\d+(?:[.,]\d+)? +)+[+-]?[\d.,]+", cell) for _, cell in others):
                cause = f"{others[0][1][:40]!r} is several numbers in one cell. Give --separator."
                raise ReadError.at(source, others[0][0], cause)
        elif given:
            numeric.add(column)
    if not numeric:
        raise ReadError.at(source, body[0][0], "no column holds mostly numbers.")
    return frozenset(numeric), frozenset(text)


def _first_line(rows: Rows, numeric: frozenset[int], width: int, latest: int) -> int:
    """Damaged rows at the top count as data, so that they are reported and never taken for a title."""
    whole = (
        index
        for index, (number, cells) in enumerate(rows)
        if len(cells) >= width
        and any(is_number(cells[i]) for i in numeric)
        and all(is_number(cells[i]) or cells[i].lower() in MISSING for i in numeric)
    )
    start = next(whole, None)
    if start is None:
        return latest
    clocks = {i for i, cell in enumerate(rows[start][1]) if is_moment(cell)}
    while start and (
        _resembles_data(rows[:start], numeric, width) or _stamped(rows[start - 1][1], clocks, width)
    ):
        start -= 1
    return rows[start][0]


def _stamped(cells: list[str], clocks: set[int], width: int) -> bool:
    return (
        bool(clocks) and len(cells) >= width and all(i < len(cells) and is_moment(cells[i]) for i in clocks)
    )


def _resembles_data(rows: Rows, numeric: frozenset[int], width: int) -> bool:
    """Judges the last of the rows."""
    cells, above = rows[-1][1], rows[-2][1] if len(rows) > 1 else []
    numbers = {i for i, cell in enumerate(cells) if i in numeric and is_number(cell)}
    under_names = filled(above) == width <= len(cells) and not any(map(is_number, above))
    fractions = sum(not cells[i].isdigit() for i in numbers)
    return fractions > 1 or min(numeric) in numbers or (under_names and bool(numbers))


def _refuse_unmatched_header(above: Rows, separator: str, width: int, source: str) -> None:
    """Names that do not match the columns mean that one of the two is split wrongly."""
    for number, cells in above[-1:]:
        if separator != " " and 1 < filled(cells) != width and not any(map(is_number, cells)):
            cause = (
                f"{filled(cells)} names stand above {width} columns. Give each column a name, start "
                "a title with #, or give --separator. Decimal commas between commas need quotes."
            )
            raise ReadError.at(source, number, cause)
