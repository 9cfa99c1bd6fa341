"""One controller of a chain: its axes, outputs and sequences, and how they advance together."""

from collections.abc import Mapping

from wakelab.simulators.servo import Servo
from wakelab.simulators.signals import Line
from wakelab.simulators.zaber.axis import Axis
from wakelab.simulators.zaber.protocol import frame
from wakelab.simulators.zaber.pvt import Pvt
from wakelab.simulators.zaber.quirks import ZaberQuirks
from wakelab.simulators.zaber.stream import Stream

CHANNELS = 4
FLAGS = ("FQ", "FS", "FP", "FE", "WL", "WM", "WR", "NI", "ND", "NR")
"""The flags that can arise here, the most urgent first."""


class Device:
    def __init__(
        self,
        address: int,
        servos: Mapping[int, Servo],
        firmware: int,
        now: float,
        rate: float,
        quirks: ZaberQuirks,
    ) -> None:
        self.address = address
        self.firmware = firmware
        self.quirks = quirks
        self.rate = rate
        self.time = now * rate
        self.axes = {number: Axis(servos[number], self.time, rate, quirks) for number in sorted(servos)}
        self.outputs = [Line() for _ in range(CHANNELS)]
        self.settings = {"comm.alert": int(quirks.alerts), "comm.checksum": int(quirks.checksums)}
        self.sequences: dict[str, Stream | Pvt] = {"stream": Stream(quirks.stream_queue, quirks)}
        if firmware == 7:
            self.sequences["pvt"] = Pvt(quirks.pvt_queue, quirks)
        self._were_busy: set[int] = set()

    def advance(self, time: float) -> None:
        """Run up to this time by the device's clock."""
        self.time = time
        for sequence in self.sequences.values():
            sequence.run(time)
        for axis in self.axes.values():
            axis.run(time)

    def select(self, number: int) -> list[Axis]:
        """Axis 0 is all of them."""
        return [self.axes[number]] if number in self.axes else list(self.axes.values())

    def owner(self, axis: Axis) -> Stream | Pvt | None:
        return next((sequence for sequence in self.sequences.values() if axis in sequence.axes), None)

    def busy(self, axis: Axis) -> bool:
        owner = self.owner(axis)
        return axis.moving or bool(owner and owner.busy)

    def flags(self, number: int) -> list[str]:
        return [flag for flag in FLAGS if any(flag in axis.flags for axis in self.select(number))]

    def status(self, number: int) -> str:
        state = "BUSY" if any(map(self.busy, self.select(number))) else "IDLE"
        return f"{state} {next(iter(self.flags(number)), '--')}"

    def alerts(self) -> bytes:
        """A line for each axis that has become idle since the last call."""
        busy = {number for number, axis in self.axes.items() if self.busy(axis)}
        finished, self._were_busy = sorted(self._were_busy - busy), busy
        if not self.settings["comm.alert"]:
            return b""
        checksummed = self.settings["comm.checksum"] == 1
        return b"".join(frame("!", f"{self.address:02} {n} {self.status(n)}", checksummed) for n in finished)
