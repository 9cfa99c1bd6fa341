"""The text of a rig file: its colours, its problems and the lines that they speak of."""

import re
from pathlib import Path

from PySide6.QtGui import QColor, QSyntaxHighlighter, QTextDocument

from wakelab.gui.theme import THEME
from wakelab.rig.plan import MAX_FILE_BYTES, InputError, RigFile, parse_toml

_TOKEN = re.compile(r"""(?P<accent>^\s*\[[\w.\[\]-]+\])|(?P<good>"[^"]*"|'[^']*')|(?P<muted>#.*)""")
"""Each group is named after its colour in the theme."""
_NAME = re.compile(r"\s*(?:\[+(?P<table>[\w.-]+)\]|(?P<key>[\w.-]+)\s*=)")


class Highlighter(QSyntaxHighlighter):
    def __init__(self, document: QTextDocument) -> None:
        super().__init__(document)
        THEME.changed.connect(self.rehighlight)

    def highlightBlock(self, text: str) -> None:
        for token in _TOKEN.finditer(text):
            self.setFormat(token.start(), len(token[0]), QColor(getattr(THEME.colours, str(token.lastgroup))))


def problems_of(text: str, path: Path) -> list[str]:
    """What the command line would say of this text, were it saved at `path`."""
    if len(text.encode(errors="replace")) > MAX_FILE_BYTES:
        return [f"a rig file may have at most {MAX_FILE_BYTES:,} bytes"]
    try:
        RigFile.parse(parse_toml(text), path)
    except InputError as error:
        return [problem.removeprefix(f"{path}: ") for problem in error.problems]
    return []


def line_of(problem: str, text: str) -> int | None:
    """The line, from 1, of the key that a problem names, or else of the nearest table around it."""
    if told := re.search(r"\(at line (\d+)", problem):
        return int(told[1])
    lines, table = {}, ""
    for number, line in enumerate(text.split("\n"), 1):
        if name := _NAME.match(line):
            table = name["table"] or table
            lines[f"{table}.{name['key'] or ''}".strip(".")] = number
    if not (named := re.match(r"(?:([\w.-]+):? )??(?:unknown key '(.*?)')|([\w.-]+)(?:: (\w+))?", problem)):
        return None
    parts = ".".join(filter(None, named.groups())).split(".")
    keys = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((lines[key] for key in keys if key in lines), None)
