"""The stored program, and the state of a thread that runs it."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field

from wakelab.simulators.galil.errors import Code, Refused

LINE_LENGTH = 80
MAX_LINES = 2000
THREADS = 8
DEEPEST_CALL = 16


def split(text: str, separator: str) -> list[str]:
    """Split at a separator, except inside quotes."""
    if '"' not in text:
        return text.split(separator)
    parts = [""]
    for token in re.findall(r'"[^"]*"?|[^"]', text):
        if token == separator:
            parts.append("")
        else:
            parts[-1] += token
    return parts


@dataclass
class Thread:
    next: int
    """The index of the statement to run."""
    wake: int
    """The tick at which it runs."""
    worked: bool = False
    """Whether it has done more than test and jump since it last jumped back."""
    waiting: bool = False
    """It stands at a trippoint."""
    handling: bool = False
    """It is in an automatic subroutine."""
    stack: list[tuple[int, bool]] = field(default_factory=list)
    """`next` and `handling` as they were at each call."""

    def call(self, target: int) -> None:
        if len(self.stack) >= DEEPEST_CALL:
            raise Refused(Code.SUBROUTINE_MORE_THAN_16_DEEP)
        self.stack.append((self.next, self.handling))
        self.next = target


class Program:
    """Only its layout is checked on download. A bad command shows when a thread gets to it."""

    def __init__(self, lines: Sequence[str] = ()) -> None:
        if len(lines) > MAX_LINES or any(len(line) > LINE_LENGTH for line in lines):
            raise Refused(Code.DOWNLOAD_TOO_LONG)
        self.lines = list(lines)
        self.statements: list[str] = []
        self.line_numbers: list[int] = []
        self.labels: dict[str, int] = {}
        """The index of the statement that follows each."""
        self._label_lines: dict[str, int] = {}
        for number, line in enumerate(lines):
            for statement in split(split(line, "'")[0], ";"):
                self._add(statement.strip(), number)

    def find(self, label: str) -> int:
        if label not in self.labels:
            raise Refused(Code.EMPTY_PROGRAM_LINE_OR_UNDEFINED_LABEL)
        return self.labels[label]

    def line_named(self, place: str) -> int:
        """From a label or a line's number."""
        if place.isdecimal() and len(place) < 5:
            return int(place)
        self.find(place)
        return self._label_lines[place]

    def first_of_line(self, line: int) -> int:
        return bisect_left(self.line_numbers, line)

    def line_of(self, index: int) -> int:
        return self.line_numbers[min(index, len(self.line_numbers) - 1)]

    def after_branch(self, start: int) -> int:
        """The statement after the `ELSE` or `ENDIF` that closes the branch beginning at `start`."""
        depth = 0
        for index in range(start, len(self.statements)):
            statement = self.statements[index]
            if statement in ("ELSE", "ENDIF") and not depth:
                return index + 1
            depth += statement.startswith("IF") - (statement == "ENDIF")
        raise Refused(Code.EMPTY_PROGRAM_LINE_OR_UNDEFINED_LABEL)

    def _add(self, statement: str, line: int) -> None:
        if statement.startswith("REM"):
            raise Refused(Code.UNRECOGNIZED_COMMAND)
        if statement.startswith("#"):
            if statement in self.labels or not re.fullmatch(r"#[A-Za-z]\w{0,6}", statement):
                raise Refused(Code.INVALID_LABEL_OR_LINE_NUMBER)
            self.labels[statement], self._label_lines[statement] = len(self.statements), line
        elif statement:
            self.statements.append(statement)
            self.line_numbers.append(line)
