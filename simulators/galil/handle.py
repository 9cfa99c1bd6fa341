"""One TCP connection: bytes to lines, lines to commands, and a prompt for each command."""

import re
from collections.abc import Callable

from wakelab.simulators.galil.commands import execute, name_axes
from wakelab.simulators.galil.controller import Controller
from wakelab.simulators.galil.errors import Code, Refused
from wakelab.simulators.galil.program import LINE_LENGTH, MAX_LINES, Program, split
from wakelab.simulators.galil.threads import PROGRAM_ONLY
from wakelab.simulators.transport import Send

_LINE_END = re.compile(r"\r")
_DOWNLOAD_BREAK = re.compile(r"\r\n?|[\n\\\x1a]")


class Handle:
    def __init__(self, controller: Controller, letter: str, send: Send, note: Callable[[str], None]) -> None:
        self._controller, self._letter, self._send, self._note = controller, letter, send, note
        self._pending = ""
        self._download: list[str] | None = None
        self._just_downloaded = False

    def receive(self, data: bytes) -> None:
        text = self._pending + data.decode("latin-1")
        while end := (_LINE_END if self._download is None else _DOWNLOAD_BREAK).search(text):
            line, text = text[: end.start()], text[end.end() :]
            if self._download is None:
                self._line(line.replace("\n", ""))
            else:
                self._store(self._download, line, last=end[0] in "\\\x1a")
        if self._download is None and text.endswith(";") and text.count('"') % 2 == 0:
            self._line(text[:-1].replace("\n", ""))
            text = ""
        self._pending = text[: 2 * LINE_LENGTH]

    def close(self) -> None:
        del self._controller.handles[self._letter]

    def _line(self, line: str) -> None:
        quirks = self._controller.quirks
        ends_download, self._just_downloaded = self._just_downloaded and not line, False
        if ends_download or (len(line) > LINE_LENGTH and quirks.long_line == "drop"):
            return
        if self._controller.surplus_refusals:
            self._controller.surplus_refusals -= 1
            self._send(b"?")
        for command in split(line[:LINE_LENGTH], ";"):
            try:
                self._send(self._answer(command.strip(" ")).encode("latin-1"))
            except Refused as refusal:
                self._refuse(refusal)
                if not quirks.line_continues_after_error:
                    return

    def _answer(self, command: str) -> str:
        self._note(command)
        if command[:2] in PROGRAM_ONLY or command == "ELSE":
            raise Refused(Code.COMMAND_ONLY_VALID_FROM_PROGRAM)
        program, place = self._controller.program, command[2:].strip()
        if command[:2] == "DL":
            if self._controller.threads:
                raise Refused(Code.DOWNLOAD_NOT_VALID_WITH_PROGRAM_RUNNING)
            # `DL #` appends. A label or a line's number replaces everything from there on.
            self._download = program.lines[: None if place == "#" else program.line_named(place or "0")]
            return ""
        if command == "UL":
            return "".join(f"{line}\r\n" for line in program.lines) + "\x1a:"
        if command[:2] == "LS":
            first, _, last = (part.strip() for part in place.partition(","))
            numbers = range(program.line_named(first or "0"), program.line_named(last or f"{MAX_LINES}") + 1)
            return "".join(f"{n} {line}\r\n" for n, line in enumerate(program.lines) if n in numbers) + ":"
        if command == "WH":
            return f"IH{self._letter}\r\n:"
        if command == "ST":
            self._controller.threads.clear()
        elif command in ("CFI", "CF I"):
            command = "CF" + self._letter
        return (execute(self._controller, name_axes(self._controller, command)) or "") + ":"

    def _store(self, lines: list[str], line: str, *, last: bool) -> None:
        if line and len(lines) <= MAX_LINES:
            lines.append(line)
        if not last:
            return
        self._download, self._just_downloaded = None, True
        try:
            if self._controller.threads:  # Another handle has started one meanwhile.
                raise Refused(Code.DOWNLOAD_NOT_VALID_WITH_PROGRAM_RUNNING)
            self._controller.program = Program(lines)
            self._send(b"::")
        except Refused as refusal:
            self._refuse(refusal)

    def _refuse(self, refusal: Refused) -> None:
        self._controller.error = None if self._controller.quirks.error_code_taken else refusal.code
        self._send(b"?")
