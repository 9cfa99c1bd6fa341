"""A link to a device that answers each line of text with one line."""

import time
from contextlib import suppress

from wakelab.drivers import wire
from wakelab.drivers.errors import LinkError
from wakelab.drivers.ports import BAUD, Port, open_port
from wakelab.drivers.supervision import checkpoint

MAX_REPLY = 10_000_000


class TextLink:
    """`address` is "host:port" or a serial port. After a failure it stays shut until `open`, so replies never mix."""

    def __init__(
        self, device: str, address: str | None, timeout: float, *, baud: int = BAUD, end: str = "\n"
    ) -> None:
        self._device, self._address, self._timeout, self._baud, self._end = (
            device,
            address,
            timeout,
            baud,
            end,
        )
        self._port: Port | None = None

    def open(self) -> None:
        self.close()
        try:
            self._port = open_port(self._address or "", self._timeout, max(self._timeout, 2.0), self._baud)
        except (OSError, ValueError) as error:
            raise LinkError(
                self._device, f"cannot be reached ({error}); check its address, cable and power"
            ) from None

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()

    def ask(self, command: str) -> str:
        if not (command.isascii() and command.isprintable()):
            raise ValueError(f"{command!r:.60} is not one line of plain text")
        if self._port is None:
            raise LinkError(self._device, "is not connected")
        checkpoint()
        wire.sent(self._device, command)
        reply, deadline = b"", time.monotonic() + self._timeout
        try:
            self._port.write((command + self._end).encode())
            while not reply.endswith(self._end[-1].encode()):
                if time.monotonic() > deadline or len(reply) > MAX_REPLY:
                    raise TimeoutError(f"no whole answer came within {self._timeout:g} s")
                reply += self._port.read()
        except OSError as error:
            self.close()
            raise LinkError(
                self._device, f"was lost during {command!r:.40} ({error}); check its cable and power"
            ) from None
        wire.received(self._device, reply)
        return reply.decode("latin-1").strip()
