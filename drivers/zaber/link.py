"""Packets out, replies back, paired by message id so that a late reply is never taken for another's."""

import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from wakelab.drivers import wire
from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.ports import BAUD, Port, open_port
from wakelab.drivers.roles import Clock
from wakelab.drivers.supervision import checkpoint
from wakelab.drivers.zaber import codes

TEXT_LIMIT = 80 - len("/99 0 99 :FF\n")
"""Characters of command that fit in one packet."""
_SLOW = 0.007
"""Seconds. An exchange takes a little less on a serial port that adds no delay of its own."""
_LINE_LIMIT = 1024
_REPLY = re.compile(rb"@((\d\d) (\d) (\d\d) (OK|RJ) (IDLE|BUSY) +(\S\S) ([ -9;-~]+))(?::([0-9A-Fa-f]{2}))?")


class Command(NamedTuple):
    device: int
    axis: int
    """Zero for the whole device."""
    text: str


@dataclass(frozen=True)
class Reply:
    accepted: bool
    busy: bool
    flag: str
    """Only the most serious one."""
    data: str


class RefusalError(DeviceError):
    """The device rejected a command, so it did nothing."""


def checksum(body: bytes) -> int:
    return -sum(body) & 0xFF


class Link:
    def __init__(self, name: str, address: str, timeout: float, clock: Clock) -> None:
        self.name = name
        self.latency = 0.0
        """Seconds that the last lone command took, or less if several have been quicker since."""
        self.sent_at = 0.0
        """When the last exchange began."""
        self._clock = clock
        self._address = address
        self._timeout = timeout
        self._port: Port | None = None
        self._wanted = False  # opened and not closed since, though the port may have been lost
        self._received = b""
        self._next_id = 0

    def open(self, patience: float) -> None:
        self._release()  # first, because a serial port opens only once
        try:
            self._port = open_port(self._address, self._timeout, patience)
        except OSError as error:
            raise LinkError(
                self.name,
                f"cannot connect ({error}); check the address, the cable and the power, "
                "and close any other program that uses the port",
            ) from error
        self._wanted = True

    def close(self) -> None:
        self._wanted = False
        self._release()

    @property
    def slow(self) -> bool:
        """Whether commands must go together to keep up. Otherwise each waits for the reply to the last."""
        return self.latency > _SLOW

    def send(self, command: Command) -> Reply:
        """Never sent twice: with its reply lost, a step of a path may or may not be in the queue."""
        return self.send_all([command])[0]

    def send_all(self, commands: Sequence[Command]) -> list[Reply]:
        """Only for commands that do no harm if an earlier one is refused."""
        lots = [commands] if self.slow and commands else [[command] for command in commands]
        return [self.accepted(*pair) for lot in lots for pair in zip(lot, self.offer(lot), strict=True)]

    def offer(self, commands: Sequence[Command]) -> list[Reply]:
        """One exchange, whose refusals are the caller's to judge."""
        checkpoint()
        return self._exchange(commands)

    def integer(self, reply: Reply) -> int:
        if not re.fullmatch(r"-?\d+", reply.data):
            raise DeviceError(self.name, f"answered {reply.data!r} where a whole number was due")
        return int(reply.data)

    def urgent(self, commands: Sequence[Command]) -> None:
        """Send all before awaiting any, and again on a fresh port if need be. Does nothing unless opened."""
        if not self._wanted:
            return
        try:
            replies = self._exchange(commands)
        except LinkError:
            self.open(self._timeout)
            replies = self._exchange(commands)
        for command, reply in zip(commands, replies, strict=True):
            if reply.data not in codes.IMMOBILE:
                self.accepted(command, reply)

    def accepted(self, command: Command, reply: Reply) -> Reply:
        if reply.accepted:
            return reply
        place = f"axis {command.device}/{command.axis}" if command.axis else f"device {command.device}"
        raise RefusalError(self.name, f"{place} refused {command.text!r}: {codes.rejection(reply.data)}")

    def _exchange(self, commands: Sequence[Command]) -> list[Reply]:
        if self._port is None:
            raise LinkError(self.name, "is not connected")
        packets, due = b"", {}
        for command in commands:
            body = f"{command.device} {command.axis} {self._next_id:02d} {command.text}".encode("ascii")
            packets += b"/%b:%02X\n" % (body, checksum(body))
            due[command.device, self._next_id] = command
            self._next_id = (self._next_id + 1) % 100
        wire.sent(self.name, packets)
        self.sent_at = self._clock.now()
        try:
            self._port.write(packets)
            replies = self._collect(self._port, due)
        except OSError as error:
            raise LinkError(self.name, f"the link was lost during {commands[0].text!r} ({error})") from error
        took = self._clock.now() - self.sent_at
        self.latency = took if len(commands) == 1 else min(took, self.latency)
        return replies

    def _collect(self, port: Port, due: dict[tuple[int, int], Command]) -> list[Reply]:
        replies: dict[tuple[int, int], Reply] = {}
        deadline = time.monotonic() + self._timeout
        while True:
            late = time.monotonic() > deadline  # read once more even so: it may be the host that was late
            wire.received(self.name, chunk := port.read())
            *lines, rest = re.split(rb"[\r\n]", self._received + chunk)
            self._received = rest[-_LINE_LIMIT:]
            replies.update(filter(None, map(_parse, lines)))
            missing = [command for key, command in due.items() if key not in replies]
            if not missing:
                return [replies[key] for key in due]
            if late:
                raise LinkError(
                    self.name,
                    f"no sound answer from device {missing[0].device} to {missing[0].text!r} within "
                    f"{self._timeout:g} s; check the cable, the device's number, and that it is set to "
                    f"the ASCII protocol at {BAUD} baud",
                )

    def _release(self) -> None:
        if self._port is not None:
            with suppress(OSError):
                self._port.close()
        self._port, self._received = None, b""


def _parse(line: bytes) -> tuple[tuple[int, int], Reply] | None:
    """A reply under its device and id. Alerts, info lines and damaged lines give None."""
    match = _REPLY.fullmatch(line)
    if match is None or (match[9] and int(match[9], 16) != checksum(match[1])):
        return None
    flag, data = match[7].decode("ascii", "replace"), match[8].decode("ascii").strip()
    return (int(match[2]), int(match[4])), Reply(match[5] == b"OK", match[6] == b"BUSY", flag, data)
