"""Analog inputs, encoders and digital lines on one sample clock, as a `Digitizer`."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from wakelab.drivers.clock import WallClock
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.ni.channels import check_channels, device_of, devices_in, line_numbers
from wakelab.drivers.ni.connection import NiConnection
from wakelab.drivers.ni.fit import Fit
from wakelab.drivers.ni.signals import Signals
from wakelab.drivers.ni.streams import Acquisition
from wakelab.drivers.roles import Block, Clock, Floats, Inputs, Timing
from wakelab.drivers.supervision import warn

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
        signals: Signals | None = None,
    ) -> None:
        check_channels(inputs)
        line_numbers(inputs.lines)
        self._inputs, self._signals = inputs, signals or Signals()
        self._fit = Fit({}, inputs)
        self.device = device_of(inputs.analog[0].channel)
        self.name = f"NI {self.device}" + (f" at {address}" if address else "")
        self._connection = NiConnection(address, timeout)
        self._clock_source, self._clock = clock_source, clock or WallClock()
        self._tasks: InputTasks | None = None
        self._acquisition: Acquisition | None = None
        self._timings: dict[float, tuple[Timing, list[str]]] = {}

    def connect(self) -> Mapping[str, str]:
        """On CompactDAQ the model is the chassis, and each module's stands under its own name."""
        from wakelab.drivers.ni.asking import ask

        self.disarm()
        self._timings.clear()
        self._connection.open()
        connection, names = self._connection, devices_in(self._inputs)
        with connection.errors(self.name):
            owner = connection.chassis(self.device) or self.device
            identity = connection.identity(owner)
            models = {name.lower(): ask(connection.device(name), self._inputs) for name in names}
        self._fit = Fit(models, self._inputs, self._signals.start_line)
        if problems := self._fit.of_inputs():
            raise DeviceError(self.name, ". Also, ".join(problems))
        return identity | {name: models[name.lower()].name for name in names if name != owner}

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
            self._timings[rate] = self._timing(tasks)
        timing, doubts = self._timings[rate]
        for doubt in doubts:
            warn(self.name, doubt)
        return timing

    def _make_tasks(self) -> "InputTasks":
        from wakelab.drivers.ni.tasks import InputTasks

        tasks = InputTasks(self._connection, self._clock_source, self._signals)
        try:
            tasks.make(self._inputs)
        except BaseException:
            tasks.release()
            raise
        self._tasks = tasks
        return tasks

    def _timing(self, tasks: "InputTasks") -> tuple[Timing, list[str]]:
        """Multiplexer skew less filter delay, and which of them a module should have told but did not.

        Each module has its own converter and scans its own channels.
        """
        devices = [device_of(analog.channel) for analog in self._inputs.analog]
        steps, delays, doubts = {}, {}, []
        for device, (step, delay) in tasks.converters().items():
            model = self._fit.model(device)
            if given := self._signals.filter_delays.get(device):
                delay = given.seconds + given.samples / tasks.rate
            if step is None and model.converter == "multiplexed" and devices.count(device) > 1:
                doubts.append(
                    f"the {model.name} reads its inputs one after another but does not tell how fast, "
                    "so their skew, which is less than one sample, stays in the data"
                )
            if delay is None and step is None and model.converter in ("delta-sigma", None):
                doubts.append(
                    f"the {model.name} does not tell its filter delay, so the loads may lag the motion; take it "
                    f'from the data sheet, and set daq.filter_delay = {{ {device} = "40 samples" }} or the like'
                )
            steps[device], delays[device] = step or 0.0, delay or 0.0
        offsets = (
            devices[:n].count(device) * steps[device] - delays[device] for n, device in enumerate(devices)
        )
        return Timing(tasks.rate, tuple(offsets)), doubts
