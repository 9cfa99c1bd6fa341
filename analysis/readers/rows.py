"""Reads the rows of one text table, and finds where it ends."""

import math
import re

import numpy as np

from wakelab.analysis.readers.cells import filled, is_comment, is_number, split
from wakelab.analysis.readers.clocks import is_moment, seconds_of
from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.layout import Layout, next_layout
from wakelab.analysis.readers.record import Floats

_CHUNK = 2000
"""Lines given to NumPy at a time. An untidy line slows only its own chunk."""
_OTHER_MARK = "has another mark than the rest. If it groups thousands, name the decimal mark with --decimal."
_SUMMARY = re.compile(r"(?i)(?:grand )?(?:totals?|sum|mean|average|avg|std|stdev|min|max|summe):?")


class Body:
    """Reads the rows. Each line becomes a row, is named in a note or an error, or is a comment."""

    def __init__(self, lines: list[str], layout: Layout, source: str) -> None:
        self.lines, self.layout, self.source = lines, layout, source
        self.notes: list[str] = []
        self.following: Layout | None = None
        """The next table, once this one is read."""
        self._width = layout.width
        """Of the rows from here on, which is less once the last columns have ended."""
        self._end = len(lines)
        self._blanks: list[int] = []
        self._last_row = 0
        self._worded: set[int] = set()
        self.texts: dict[int, list[str]] = {column: [] for column in sorted(layout.text)}

    def read(self) -> Floats:
        """Shape (columns, rows)."""
        self._drop_cut_line()
        while not self.lines[self._end - 1].strip():
            self._end -= 1
        blocks = []
        start = self.layout.first - 1
        while start < self._end:
            stop = min(start + _CHUNK, self._end)
            block = self._tidy(self.lines[start:stop])
            if block is None:
                block = self._untidy(start, stop)
            else:
                self._last_row = stop
            blocks.append(block.T)
            start = stop
        if not self._last_row:
            raise ReadError.at(self.source, self.layout.first, "no complete row of numbers.")
        if gaps := [index for index in self._blanks if index < self._last_row]:
            self.notes.append(f"Skipped {len(gaps)} empty row(s) in the table, first at line {gaps[0] + 1}.")
        self.notes += [f"Text in column {i + 1} is read as empty." for i in sorted(self._worded)]
        values = np.empty((self.layout.width, sum(block.shape[1] for block in blocks)))
        return np.concatenate(blocks, axis=1, out=values)

    def clock(self) -> tuple[int, Floats] | None:
        """The first column of clock times or dates that `read` met, in seconds."""
        for column, cells in self.texts.items():
            if any(map(is_moment, cells[:5])) and (seconds := seconds_of(cells)) is not None:
                return column, seconds
        return None

    def _drop_cut_line(self) -> None:
        """A logger that died leaves a last line with no line end, and too few cells or digits."""
        earlier = self.lines[max(self.layout.first - 1, self._end - 21) : -1]
        cells = self._cells(self._end - 1)
        if not cells or (earlier and not re.match(r"[-+.\d\0]", cells[0])):
            return
        endings = {_ending(line) for line in earlier}
        fixed = len(earlier) == 20 and len(endings) == 1
        if (fixed and _ending(self.lines[-1]) < max(endings)) or (earlier and self._cut_short(cells)):
            self.notes.append(f"Left out line {self._end}, which is cut short.")
            self._end -= 1
        elif not earlier or _ending(self.lines[-1]) < max(endings):
            self.notes.append(f"Line {self._end} has no line end; check that its last number is whole.")

    def _cut_short(self, cells: list[str]) -> bool:
        unfinished = self._fault(cells) and not self._fault([*cells[:-1], ""])
        return len(cells) < self.layout.width or bool(unfinished)

    def _tidy(self, lines: list[str]) -> Floats | None:
        """The rows, if NumPy finds a number in every cell."""
        layout = self.layout
        if not lines[0].strip(f" \t{layout.separator}"):
            return None
        if layout.text:
            return self._tidy_with_text(lines)
        if layout.notation.decimal == ",":
            joined = "\n".join(lines)
            if "." in joined or layout.separator == ",":
                return None
            lines = joined.replace(",", ".").split("\n")
        if lines[0].endswith(layout.separator):
            lines = [line.removesuffix(layout.separator) for line in lines]
        block = self._numbers(lines, None)
        return block if block is not None and block.shape == (len(lines), layout.width) else None

    def _tidy_with_text(self, lines: list[str]) -> Floats | None:
        layout = self.layout
        rows = [line.split(layout.separator) for line in lines]
        plain = layout.separator != " " and layout.notation.decimal == "." and '"' not in "".join(lines)
        if not plain or any(len(row) != layout.width for row in rows) or any(map(is_comment, lines)):
            return None
        numeric = sorted(set(range(layout.width)) - layout.text)
        if (
            any(self._is_summary([row[0].strip()]) for row in rows)
            or (found := self._numbers(lines, numeric)) is None
        ):
            return None
        for column, texts in self.texts.items():
            texts += [row[column].strip() for row in rows]
        block = np.full((len(lines), layout.width), math.nan)
        block[:, numeric] = found
        return block

    def _numbers(self, lines: list[str], columns: list[int] | None) -> Floats | None:
        delimiter = self.layout.separator.strip(" ") or None
        try:
            return np.loadtxt(
                lines, delimiter=delimiter, comments=None, quotechar='"', usecols=columns, ndmin=2
            )
        except ValueError:
            return None

    def _untidy(self, start: int, stop: int) -> Floats:
        rows = []
        for index in range(start, stop):
            cells = self._cells(index)
            if 0 < len(cells) < self.layout.width and any(cells) and self._columns_end(index, cells):
                cells += [""] * (self.layout.width - len(cells))
            if not any(cells) and not self._is_header(index):
                self._blanks += [] if is_comment(self.lines[index]) else [index]
            elif (row := self._row(cells)) is None or self._is_summary(cells):
                self._end_at(index, cells)
                break
            else:
                rows.append(row)
                for column, texts in self.texts.items():
                    texts.append(cells[column] if column < len(cells) else "")
                self._last_row = index + 1
        return np.array(rows, dtype=np.float64).reshape(-1, self.layout.width)

    def _is_header(self, index: int) -> bool:
        return bool(self.layout.header) and self.lines[index] == self.layout.header

    def _columns_end(self, index: int, cells: list[str]) -> bool:
        """Whether the last columns are shorter than the rest: from here on, no row is wider than this one."""
        if len(cells) == self._width:
            return True
        later = (len(row) for i in range(index + 1, self._end) if any(row := self._cells(i)))
        if self.layout.separator == " " or not all(map(is_number, cells)) or self._end - index < 3:
            return False
        if any(width > len(cells) for width in later):
            return False
        self._width = len(cells)
        self.notes.append(f"From line {index + 1} on, only the first {len(cells)} column(s) have values.")
        return True

    def _cells(self, index: int) -> list[str]:
        line = self.lines[index]
        return [] if is_comment(line) else split(line, self.layout.separator)

    def _row(self, cells: list[str]) -> list[float] | None:
        layout = self.layout
        if not filled(cells) <= layout.width <= len(cells):
            return None
        row = []
        for column, cell in enumerate(cells[: layout.width]):
            value = math.nan if column in layout.text else layout.notation.number(cell)
            if value is None:
                if column in layout.numeric or is_number(cell):
                    return None
                self._worded.add(column)
            row.append(math.nan if value is None else value)
        return row

    def _is_summary(self, cells: list[str]) -> bool:
        return 0 in self.layout.text and _SUMMARY.fullmatch(cells[0]) is not None

    def _fault(self, cells: list[str]) -> str | None:
        layout = self.layout
        if not filled(cells) <= layout.width <= len(cells):
            return f"{len(cells)} cell(s), where the table has {layout.width} columns. Mend or remove it."
        for column, cell in enumerate(cells[: layout.width]):
            if column not in layout.text and layout.notation.number(cell) is None:
                where = f"{cell[:40]!r} in column {column + 1}"
                if is_number(cell):
                    return f"{where} {_OTHER_MARK}"
                if column in layout.numeric:
                    return f"{where} is not a number. Mend or empty the cell."
        return None

    def _end_at(self, index: int, cells: list[str]) -> None:
        """Words and other tables may follow, but neither a damaged row nor more rows of this table."""
        lead = next((cell for cell in cells if cell), "header")
        self.following = next_layout(self.lines, index, self.layout, self.source)
        stop = self.following.first - 1 if self.following else self._end
        title = self.following is not None and not re.match(r"[-+.\d]", lead)
        words = title or lead[0].isalpha() or not any(map(str.isdigit, "".join(cells)))
        damaged = (0 in self.layout.text or not words) and not self._is_summary(cells)
        later = (self._cells(i) for i in range(index + 1, stop))
        if (damaged and (not words or any(map(is_number, cells)))) or any(
            any(map(is_number, row)) and self._row(row) and not self._is_summary(row) for row in later
        ):
            cause = self._fault(cells) or f"a {lead!r} row stands inside the table. Remove it."
            raise ReadError.at(self.source, index + 1, cause)
        self.notes = [f"The table ends before line {index + 1}: {self.lines[index][:60]!r}."]
        self._end = index


def _ending(line: str) -> int:
    """The length of the last number from its decimal mark on; 0 if it has none."""
    match = re.search(r"(?:\.|(?<=[;\t ])-?\d+,)(\d*(?:[eE][+-]?\d*)?)$", line[-60:])
    return len(match[1]) + 1 if match else 0
