"""Lines of text over VISA. Nothing here knows what they mean."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from wakelab.drivers import wire
from wakelab.drivers.address import parse_address
from wakelab.drivers.errors import LinkError
from wakelab.drivers.supervision import checkpoint

_SERIAL_WAKING = 0.1
_ADVICE = "check the address, the cable, the power and a serial port's baud rate"


def resource_name(address: str) -> str:
    """The VISA name of "host:port" or of a serial port. A VISA name is left as it is."""
    if re.match(r"[A-Za-z].*::", address):
        return address
    if port := re.fullmatch(r"COM(\d+)|(/.+)", address, re.IGNORECASE):
        return f"ASRL{port[1] or port[2]}::INSTR"
    try:
        return "TCPIP::{}::{}::SOCKET".format(*parse_address(address))
    except ValueError:
        raise ValueError(
            f'{address!r} is not an address: write "host:port", a serial port such as "COM4", or a VISA resource'
        ) from None


class Link:
    """Replies carry no tag, so after an exchange is cut short the link refuses work until it is opened afresh."""

    def __init__(self, device: str, address: str, baud: int, timeout: float) -> None:
        if not 0 < timeout <= 3600:
            raise ValueError(f"timeout must be over 0 s and at most 3600 s, not {timeout:g} s")
        self._device, self._address, self._baud, self._timeout = device, address, baud, timeout
        self._resource: Any = None

    def open(self) -> None:
        """It may succeed with nothing listening: only the first exchange tells."""
        import pyvisa

        self.close()
        milliseconds = max(round(self._timeout * 1000), 1)
        try:
            name = resource_name(self._address)
            serial = name.upper().startswith("ASRL")
            # GPIB and USB may need a vendor's VISA, which pyvisa prefers when left to choose.
            manager = pyvisa.ResourceManager("@py" if serial or name.upper().startswith("TCPIP") else "")
            self._resource = manager.open_resource(name, open_timeout=milliseconds)
            self._resource.timeout = milliseconds
            self._resource.read_termination = "\n"
            if serial:
                self._resource.baud_rate = self._baud
                time.sleep(_SERIAL_WAKING)
        except Exception as error:  # pyvisa-py raises the bare class
            self.close()
            raise LinkError(self._device, f"cannot connect ({error}); {_ADVICE}") from error

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    @contextmanager
    def exchange(self, *lines: str) -> Iterator[Iterator[str]]:
        """Send lines, and give the lines that come back, less any echo. Ctrl-C inside also closes the link."""
        from pyvisa.errors import Error

        if self._resource is None:
            raise LinkError(self._device, "is not connected, or the link is out of step; connect again")
        checkpoint()
        heard: list[str] = []
        try:
            wire.sent(self._device, text := "".join(f"{line}\r\n" for line in lines))
            self._resource.write_raw(text.encode("ascii"))
            yield self._replies(lines, heard)
        except BaseException as error:
            self.close()
            if isinstance(error, Error | OSError):
                what = f"no answer to {lines[0]!r}"
                if heard:
                    what = f"answered {lines[-1]!r} with {heard[-1][:80]!r}, which wakelab does not know"
                raise LinkError(self._device, f"{what} ({error}); {_ADVICE}") from error
            raise

    def _replies(self, sent: tuple[str, ...], heard: list[str]) -> Iterator[str]:
        for _ in range(32):
            reply = self._resource.read_raw().decode("ascii", "replace").strip()
            wire.received(self._device, reply)
            if reply and reply not in sent:
                heard.append(reply)
                yield reply
        raise ConnectionError("the peer talks on about something else")
