"""Bytes in and out. Every failure is an `OSError`."""

import socket
from typing import Protocol

from wakelab.drivers.address import parse_address

BAUD = 115200
_READ_SECONDS = 0.01


class Port(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        """Whatever has arrived, after a short wait at most."""

    def close(self) -> None: ...


def open_port(address: str, timeout: float, patience: float, baud: int = BAUD) -> Port:
    if not address or "://" in address:
        raise ValueError(f'{address!r} is not an address: write a serial port such as "COM3", or "host:port"')
    if ":" in address and not address.startswith("/"):
        return _Tcp(address, timeout, patience)
    return _Serial(address, timeout, baud)


class _Serial:
    def __init__(self, name: str, timeout: float, baud: int) -> None:
        import serial

        self._port = serial.Serial(name, baud, timeout=_READ_SECONDS, write_timeout=timeout, exclusive=True)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self) -> bytes:
        return bytes(self._port.read(max(1, self._port.in_waiting)))

    def close(self) -> None:
        self._port.close()


class _Tcp:
    """A plain socket: pyserial's takes 5 s to give up connecting and sleeps on closing, which delays a stop."""

    def __init__(self, address: str, timeout: float, patience: float) -> None:
        self._timeout = timeout
        self._socket = socket.create_connection(parse_address(address), patience)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        self._socket.settimeout(self._timeout)
        self._socket.sendall(data)

    def read(self) -> bytes:
        self._socket.settimeout(_READ_SECONDS)
        try:
            data = self._socket.recv(65536)
        except TimeoutError:
            return b""
        if not data:
            raise ConnectionError("the device closed the connection")
        return data

    def close(self) -> None:
        self._socket.close()
