"""The emulator of a plug-in whose device answers each line of text with one line."""

from abc import ABC, abstractmethod
from typing import Any

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.registry import described
from wakelab.rig.simulation.stand_ins import stand_in
from wakelab.simulators.harness import Emulation, Harness
from wakelab.simulators.transport import Send, TcpServer

MAX_LINE = 1_000_000


class TextEmulator(Emulation, ABC):
    """Serves `answer` on a loopback port. `device` is the role's generic stand-in, which does the work."""

    end = "\n"
    """What follows each reply."""

    def __init__(self, keys: Any, harness: Harness) -> None:
        self.keys, self.rig = keys, harness.rig
        played, server = stand_in(keys, harness), TcpServer(harness.world, lambda send: _Session(self, send))
        served = harness.serving(keys.role, server)
        super().__init__(played.device, served.address, played.busy, played.outputs, served.close)

    @abstractmethod
    def answer(self, line: str) -> str:
        """The device's reply. Time stands still meanwhile, so it must not wait."""

    def refusal(self, error: Exception) -> str:
        """The reply when `answer` raises."""
        return f"ERROR {error.cause if isinstance(error, DeviceError) else f'the emulator raised {described(error)}'}"


class _Session:
    def __init__(self, emulator: TextEmulator, send: Send) -> None:
        self._emulator, self._send, self._unfinished = emulator, send, b""

    def receive(self, data: bytes) -> None:
        *lines, rest = (self._unfinished + data).replace(b"\r", b"\n").split(b"\n")
        self._unfinished = rest[:MAX_LINE]
        for line in filter(None, lines):
            try:
                reply = self._emulator.answer(line.decode("latin-1"))
            except Exception as error:
                reply = self._emulator.refusal(error)
            self._send(reply.encode("latin-1", "replace") + self._emulator.end.encode())

    def close(self) -> None:
        pass
