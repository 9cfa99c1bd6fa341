"""Analog inputs, encoders and digital lines on one sample clock, as a `Digitizer`."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from wakelab.drivers.clock import WallClock
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.ni.channels import check_channels, device_of, line_numbers
from wakelab.drivers.ni.connection import NiConnection
from wakelab.drivers.ni.pins import trigger_clash
from wakelab.drivers.ni.streams import Acquisition
from wakelab.drivers.roles import Block, Clock, Floats, Inputs, Timing

if TYPE_CHECKING:
    from wakelab.drivers.ni.tasks import InputTasks


class NiDigitizer:
    """`address` is that of a gRPC device server, or None for the driver on this computer.

    `clock_source` names the terminal that carries the analog sample clock to the counters and lines.
    """

    def __init__(
        self,
        inputs: Inputs,
        *,
        address: str | None = None,
        clock_source: str | None = None,
        timeout: float = 0.5,
        clock: Clock | None = None,
    ) -> None:
        check_channels(inputs)
        self._inputs = inputs
        self._line_numbers = line_numbers(inputs.lines)
        self._device = device_of(inputs.analog[0].channel)
        self.name = f"NI {self._device}" + (f" at {address}" if address else "")
        self._connection = NiConnection(address, timeout)
        self._clock_source, self._clock = clock_source, clock or WallClock()
        self._tasks: InputTasks | None = None
        self._acquisition: Acquisition | None = None
        self._timings: dict[float, Timing] = {}

    def connect(self) -> Mapping[str, str]:
        self.disarm()
        self._timings.clear()
        self._connection.open()
        with self._connection.errors(self.name):
            identity = self._connection.identity(self._device)
        if clash := trigger_clash(identity["model"], self._inputs):
            raise DeviceError(self.name, clash)
        return identity

    def close(self) -> None:
        self.disarm()
        self._connection.close()

    def arm(self, rate: float, *, triggered: bool) -> Timing:
        """If a checkpoint interrupts it, `glance` goes on for as long as it can, and `read` needs another `arm`."""
        from nidaqmx.errors import Error

        if not 0 < rate < math.inf:
            raise DeviceError(self.name, f"the sample rate must be above 0 Hz, not {rate:g} Hz")
        if triggered and self._inputs.trigger is None:
            raise DeviceError(self.name, "cannot wait for a start edge, because no trigger terminal is given")
        with self._connection.errors(self.name):
            try:
                return self._arm(rate, self._inputs.trigger if triggered else None)
            except (Error, KeyboardInterrupt):  # a call was cut short, so the tasks' state is unknown
                self.disarm()
                raise

    def read(self, count: int, timeout: float) -> Block:
        if count < 0 or not 0 <= timeout < math.inf:
            raise ValueError(f"cannot read {count} samples within {timeout} s: both must be 0 or more")
        acquisition = self._acquisition
        if not (acquisition and acquisition.unbroken and self._tasks and self._tasks.all_running):
            raise DeviceError(self.name, "is not acquiring: it was not armed, or an earlier read failed")
        with self._connection.errors(self.name):
            return acquisition.read(count, timeout)

    def glance(self) -> Floats | None:
        if self._acquisition is None:
            return None
        with self._connection.errors(self.name):
            return self._acquisition.glance()

    def disarm(self) -> None:
        tasks, self._tasks, self._acquisition = self._tasks, None, None
        if tasks:
            tasks.release()

    def _arm(self, rate: float, trigger: str | None) -> Timing:
        tasks = self._tasks or self._make_tasks()
        tasks.stop_followers(rate)
        tasks.stop_leader()
        self._acquisition = None
        tasks.start(rate, trigger)
        self._acquisition = Acquisition(
            self.name, tasks.analog, tasks.encoders, tasks.lines, tasks.rate, self._clock
        )
        if rate not in self._timings:
            self._timings[rate] = Timing(tasks.rate, self._offsets(tasks))
        return self._timings[rate]

    def _make_tasks(self) -> "InputTasks":
        from wakelab.drivers.ni.tasks import InputTasks

        tasks = InputTasks(self._connection, self._clock_source)
        try:
            tasks.make(self._inputs, self._line_numbers)
        except BaseException:
            tasks.release()
            raise
        self._tasks = tasks
        return tasks

    def _offsets(self, tasks: "InputTasks") -> tuple[float, ...]:
        """Multiplexer skew less filter delay. Each module has its own converter and scans its own channels."""
        converters = tasks.converters()
        devices = [device_of(analog.channel) for analog in self._inputs.analog]
        return tuple(
            devices[:index].count(device) * (converters[device][0] or 0.0) - (converters[device][1] or 0.0)
            for index, device in enumerate(devices)
        )
