"""A digitizer with a sample clock, a start trigger, encoder counters and digital lines."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np

from wakelab.drivers import (
    Address,
    Block,
    DaqKind,
    DeviceError,
    Digitizer,
    Names,
    RigContext,
    TextLink,
    Timing,
    Unit,
)

NAMES = r"[\w/]{1,40}"


class AcmeDriver(Digitizer):
    def __init__(self, keys: "AcmeKind", rig: RigContext) -> None:
        self.name = f"Acme at {keys.address}"
        self._link = TextLink(self.name, keys.address, keys.timeout)
        self._inputs, self._clock = rig.inputs, rig.clock

    def connect(self) -> Mapping[str, str]:
        self._link.open()
        return {"model": self._ask("ID?")}

    def close(self) -> None:
        self._link.close()

    def arm(self, rate: float, *, triggered: bool) -> Timing:
        self._first, self._rate = 0, float(self._ask(f"ARM {rate} {int(triggered)}"))
        return Timing(self._rate, (0.0,) * len(self._inputs.analog))

    def read(self, count: int, timeout: float) -> Block:
        deadline = self._clock.now() + timeout
        rows = self._take(count)
        while len(rows) < count and (left := deadline - self._clock.now()) > 1e-6:
            self._clock.sleep(
                min(left, (count - len(rows)) / self._rate)
            )  # the rig's clock, never time.sleep
            rows += self._take(count - len(rows))
        analog = len(self._inputs.analog)
        table = np.array(rows, dtype=float).reshape(-1, analog + len(self._inputs.encoders) + 1).T
        first, self._first = self._first, self._first + len(rows)
        return Block(first, table[:analog], table[analog:-1].astype(np.int64), table[-1].astype(np.uint32))

    def disarm(self) -> None:
        self._ask("DISARM")

    def _take(self, most: int) -> list[list[str]]:
        """A row for each sample: volts, then counts, then the lines' bits."""
        return [row.split(",") for row in self._ask(f"TAKE {most}").split()]

    def _ask(self, command: str) -> str:
        reply = self._link.ask(command)
        if reply.startswith("ERROR"):
            raise DeviceError(self.name, reply.removeprefix("ERROR "))
        return reply


class AcmeKind(DaqKind):
    title = "Acme"
    max_rate = 20_000.0
    connectors = {
        "analog": Names(NAMES, "AI0"),
        "encoder": Names(NAMES, "ENC0"),
        "line": Names(NAMES, "DI0"),
        "trigger": Names(NAMES, "TRIG"),
    }
    assumptions = {"It answers each line of text with one line": "ROLE"}

    address: Address | None = None
    timeout: Annotated[float, Unit("s")] = 0.25

    def driver(self, rig: RigContext) -> AcmeDriver:
        return AcmeDriver(self, rig)
