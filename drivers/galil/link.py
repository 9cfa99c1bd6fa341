"""Command lines out, prompts back. Nothing here knows what the commands do to the axes."""

import math
import re
import socket
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from wakelab.drivers import supervision, wire
from wakelab.drivers.address import parse_address
from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.galil import codes

LINE_LIMIT = 79
"""Characters. The controller takes 80, and may count the carriage return."""
_PACKET, _BURST = 450, 16_384
"""Characters sent before a reply is awaited: on a quick link, and on one too slow to stream in small packets."""
_QUICK = 0.002
_REPLY_LIMIT, _PROGRAM_LIMIT = 4096, 400_000
_PROMPT = re.compile(rb"[:?]")
_PROGRAM_END = re.compile(rb"\A\?|[\x1a\\]\s*:")
_ERROR_REPORT = re.compile(r"(\d+)(?: +([A-Za-z].*))?")
_UNSOLICITED = bytes(range(128, 256))
_FORMAT = "{F10.4}"
_NUMBER = re.compile(r"-?\d*\.\d{4}")


class RefusalError(DeviceError):
    """The controller answered a command with "?". The link is still in step."""

    code = 0


def _lines(items: Sequence[str], separator: str, limit: int) -> list[str]:
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + 1 + len(item) <= limit:
            lines[-1] += separator + item
        else:
            lines.append(item)
    return lines


class Link:
    """One TCP handle, with one exchange in flight at a time.

    Replies carry no tag, so once an exchange is cut short a later reply could be taken for the wrong
    command's. The link then refuses all work until it is opened afresh.
    """

    def __init__(
        self, device: str, address: str, timeout: float, now: Callable[[], float] = time.perf_counter
    ) -> None:
        self.device = device
        self.latency = 0.0
        """Seconds that the last exchange took."""
        self.joins: bool | None = None
        """Whether commands are sent together. Until `try_joining` has told, each waits for the last reply."""
        self._address = address
        self._timeout = timeout
        self._now = now
        self._socket: socket.socket | None = None
        self._in_step = False
        self._received = b""

    def open(self, patience: float) -> None:
        self._in_step = False
        try:
            fresh = socket.create_connection(parse_address(self._address), patience)
            fresh.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError as error:
            raise LinkError(
                self.device, f"cannot connect ({error}); check the address, the cable and the power"
            ) from error
        self.close()
        self._socket, self._received, self._in_step = fresh, b"", True

    def mend(self) -> None:
        """Open it afresh if it is out of step."""
        if not self._in_step:
            self.open(self._timeout)

    def close(self) -> None:
        if self._socket is not None:
            with suppress(OSError):
                self._socket.close()
        self._socket, self._in_step = None, False

    def try_joining(self) -> tuple[float, float]:
        """Send commands together from now on if that is quicker. Returns the seconds for one, and for two.

        A controller may hold back each further reply until the host has acknowledged the last, and a host may
        put that off for 0.2 s. Three tries tell this from a busy host.
        """
        one = two = math.inf
        for _ in range(3):
            self.together("MG TIME")
            one = min(one, self.latency)
            self.together("MG TIME", "MG TIME")
            two = min(two, self.latency)
            if joins := two - one <= max(one, 0.001):
                break
        self.joins = joins
        return one, two

    def send(self, *commands: str) -> list[str]:
        """Run commands in order, in as little time as the link allows, and return the reply to each."""
        waiting = deque(commands)
        replies: list[str] = []
        while waiting:
            batch = [waiting.popleft()]
            room = (_PACKET if self.latency < _QUICK else _BURST) - len(batch[0]) if self.joins else 0
            while waiting and (room := room - len(waiting[0]) - 1) > 0:
                batch.append(waiting.popleft())
            replies += self.together(*batch)
        return replies

    def together(self, *commands: str) -> list[str]:
        """One exchange, whatever it costs. Those that follow a refused command may still run."""
        text = "\r".join(_lines(commands, ";", LINE_LIMIT))
        replies: list[str] = []
        with self._exchange(text) as peer:
            self._write(peer, text)
            while (reply := self._reply(peer)) is not None:
                replies.append(reply)
                if len(replies) == len(commands):
                    return replies
            refused = commands[len(replies)]
            # The rest may or may not be answered. The error report marks where that ends.
            self._write(peer, "TC1")
            while not (report := _ERROR_REPORT.fullmatch((reply := self._reply(peer)) or "")):
                replies += [] if reply is None else [reply]
        if len(replies) == len(commands):
            return replies  # the "?" belonged to no command
        code = int(report[1])
        error = RefusalError(self.device, f"refused {refused!r}: {codes.refusal(code, report[2])}")
        error.code = code
        raise error

    def values(self, *operands: str, also: Sequence[str] = ()) -> list[float]:
        """Read these in order, whatever number format the controller is set to, and then run `also`."""
        items = _lines([operand + _FORMAT for operand in operands], ",", LINE_LIMIT - 3)
        replies = self.send(*(f"MG {line}" for line in items), *also)[: len(items)]
        # What a running program prints may come first.
        numbers = [float(text) for reply in replies for text in _NUMBER.findall(reply.rpartition("\n")[2])]
        if len(numbers) != len(operands):
            raise DeviceError(self.device, f"answered {replies} where {len(operands)} number(s) were due")
        return numbers

    def value(self, operand: str) -> float:
        return self.values(operand)[0]

    def urgent(self, first: Sequence[str], then: Sequence[str]) -> None:
        """Get commands that are harmless to repeat through by any means. Does nothing unless opened."""
        if self._socket is None:
            return
        if self._in_step:
            with suppress(LinkError):
                self._hurry(first, then)
                return
        else:
            # The old handle may still work, and on it these come after whatever is stuck in flight.
            with suppress(OSError):
                text = "\r".join(_lines([*first, *then], ";", LINE_LIMIT))
                wire.sent(self.device, text)
                self._socket.setblocking(False)
                self._socket.send(text.encode("ascii") + b"\r")
        self.open(self._timeout)
        self._hurry(first, then)

    def upload(self) -> list[str]:
        """The lines of the stored program, which may hold any character, prompts included."""
        with self._exchange("UL") as peer:
            self._write(peer, "UL")
            text, end = self._read(peer, _PROGRAM_END, _PROGRAM_LIMIT, b"")
            if end == b"?":  # if that was a stray one, the program follows, so the link is out of step
                raise DeviceError(self.device, "refused to list its program, which may have a password")
        return [line for line in re.split(r"[\r\n]+", text.decode("latin-1")) if line.strip()]

    def download(self, program: Sequence[str]) -> None:
        """Replace the stored program."""
        with self._exchange("DL") as peer:
            self._write(peer, "\r".join(["DL", *program, "\\"]))
            prompts = [self._reply(peer)]
            # More prompts may follow. The answer to a query marks where they end.
            self._write(peer, "MG TIME")
            while not (reply := self._reply(peer)):
                prompts.append(reply)
        if None in prompts:
            raise DeviceError(self.device, "refused the download of a program; its memory may be full")

    def _hurry(self, first: Sequence[str], then: Sequence[str]) -> None:
        with supervision.supervised_by(None):
            if self.joins:
                self.together(*first, *then)
            else:
                self.together(*first)
                self.send(*then)

    @contextmanager
    def _exchange(self, text: str) -> Iterator[socket.socket]:
        """Any exception inside, Ctrl-C included, leaves the link out of step."""
        supervision.checkpoint()
        if self._socket is None:
            raise LinkError(self.device, "is not connected")
        if not self._in_step:
            raise LinkError(self.device, "the link is out of step after an earlier failure; connect again")
        self._in_step = False
        began, line = self._now(), text.partition("\r")[0].replace(_FORMAT, "")
        try:
            yield self._socket
        except TimeoutError as error:
            raise LinkError(
                self.device, f"no answer to {line!r} within {self._timeout:g} s; check the network"
            ) from error
        except OSError as error:
            raise LinkError(self.device, f"the link was lost during {line!r} ({error})") from error
        self._in_step, self.latency = True, self._now() - began

    def _write(self, peer: socket.socket, text: str) -> None:
        peer.settimeout(self._timeout)
        for line in text.split("\r"):
            wire.sent(self.device, line)
        peer.sendall(text.encode("latin-1") + b"\r")

    def _reply(self, peer: socket.socket) -> str | None:
        """The text before the next prompt, or None for a refusal."""
        text, prompt = self._read(peer, _PROMPT, _REPLY_LIMIT, _UNSOLICITED)
        return text.decode("latin-1").strip() if prompt == b":" else None

    def _read(
        self, peer: socket.socket, end: re.Pattern[bytes], limit: int, ignored: bytes
    ) -> tuple[bytes, bytes]:
        """What comes before `end`, and the end itself. A long reply earns more time as it comes."""
        began = time.monotonic()
        while (found := end.search(self._received)) is None:
            if len(self._received) > limit:
                raise ConnectionError("the peer talks on without a prompt, so it is no Galil controller")
            # Past the deadline, still take what has arrived: it may be the host that was late.
            remaining = began + self._timeout * (1 + len(self._received) // _PACKET) - time.monotonic()
            peer.settimeout(min(max(remaining, 0.001), self._timeout))
            chunk = peer.recv(_BURST)
            wire.received(self.device, chunk)
            if not chunk:
                raise ConnectionError("the controller closed the connection")
            self._received += chunk.translate(None, ignored)
            if remaining < 0 and not end.search(self._received):
                raise TimeoutError
        text, self._received = self._received[: found.start()], self._received[found.end() :]
        return text, found[0]
