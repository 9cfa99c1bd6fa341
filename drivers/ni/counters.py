"""The counter outputs of an NI board or module as a `Synchronizer`."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.ni.channels import device_of
from wakelab.drivers.ni.connection import NiConnection, exchange, optional
from wakelab.drivers.ni.models import Model, find
from wakelab.drivers.pulses.limits import Limits
from wakelab.drivers.roles import Pulse, Train
from wakelab.drivers.supervision import supervised_by

_SLOWER_TIMEBASES = (20e6, 100e3)
"""Hz. NI-DAQmx picks one of these or the model's. Whole ticks of a slower one are whole ticks of the faster too."""
_MOST_TICKS = 2**32 - 1
_LEAST_TICKS = 2


@dataclass(frozen=True)
class _Setting:
    """One counter's train, in ticks of its timebase."""

    timebase: float
    delay: int
    high: int
    low: int
    count: int
    edge: str


class NiCounters:
    """Outputs such as "Dev1/ctr2", started by edges at the terminal `trigger`, such as "/Dev1/PFI1".

    `address` is that of a gRPC device server, or None for the driver on this computer. `model` is what the
    device is believed to be until it has been asked, and `recorded` names the counters that a digitizer uses.
    """

    def __init__(
        self,
        trigger: str,
        *,
        device: str,
        address: str | None = None,
        timeout: float = 0.5,
        model: Model | None = None,
        recorded: Collection[str] = (),
    ) -> None:
        self.name = f"NI {device} counters" + (f" at {address}" if address else "")
        self._trigger, self._device, self._address, self._timeout = trigger, device, address, timeout
        self._model, self._recorded = model or Model(), recorded
        outputs = tuple(f"{device}/ctr{n}" for n in range(4))
        self._limits = Limits(outputs, _MOST_TICKS, 20e-9, 40e-9, _MOST_TICKS // 100e3, 20e-9)
        self._connection: NiConnection | None = None
        self._tasks: dict[str, Any] = {}
        self._armed: dict[str, _Setting] = {}
        self._strays = True  # whether the server may hold tasks of ours that are not in `_tasks`

    def connect(self) -> Mapping[str, str]:
        self.close()
        try:
            connection = self._connection = NiConnection(self._address, self._timeout)
        except ValueError as error:
            raise LinkError(self.name, str(error)) from error
        connection.open()
        with connection.errors(self.name):
            identity, device = connection.identity(self._device), connection.device(self._device)
            model = find(identity["model"])
            self._model = replace(model, timebase=optional(lambda: device.co_max_timebase) or model.timebase)
        return identity

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            self._abandon(connection)
            connection.close()

    def problems(self, train: Train) -> list[str]:
        if problems := self._limits.problems(self.name, train):
            return problems
        own = [name for name in self._recorded if device_of(name) == self._device]
        if self._model.train_takes_pair and train.count > 1 and len(own) + len(train.pulses) > 1:
            return [
                f"{self.name} needs both counters of the {self._model.name} for a train of {train.count} pulses on "
                "one output, but the other is in use; take one frame a cycle, or use a pulse generator."
            ]
        settings = self._settings(train)
        return [
            f"{self.name} must count this train at {setting.timebase / 1e3:g} kHz, so output {output!r} must stay high, "
            f"and low, for {_LEAST_TICKS / setting.timebase:g} s or more."
            for output, setting in settings.items()
            if min(setting.high, setting.low) < _LEAST_TICKS
        ]

    def arm(self, train: Train) -> None:
        if problems := self.problems(train):
            raise DeviceError(self.name, " ".join(problems))
        if (connection := self._connection) is None:
            raise LinkError(self.name, "is not connected")
        wanted = self._settings(train)
        with connection.errors(self.name), self._abandoning(connection):
            kept = [output for output, setting in wanted.items() if self._armed.get(output) == setting]
            self._clear(connection, [output for output in self._tasks if output not in kept])
            self._clear_strays(connection)
            new = [output for output in wanted if output not in self._tasks]
            for output in new:
                self._tasks[output] = connection.task(_resource(output))
                self._prepare(self._tasks[output], output, wanted[output])
            for output in new:
                exchange(self._tasks[output].start)
                self._armed[output] = wanted[output]

    def off(self) -> None:
        from nidaqmx.errors import Error

        if (connection := self._connection) is None:
            return
        with connection.errors(self.name):
            try:
                with self._abandoning(connection), supervised_by(None):
                    self._clear(connection, list(self._tasks))
                self._clear_strays(connection)
                return
            except Error:
                connection.open()
            self._clear_strays(connection)

    def _settings(self, train: Train) -> dict[str, _Setting]:
        return {pulse.output: _setting(pulse, train, self._model.timebase) for pulse in train.pulses}

    def _clear(self, connection: NiConnection, outputs: list[str]) -> None:
        for output in outputs:
            exchange(connection.clear, self._tasks[output])
            del self._tasks[output]
            self._armed.pop(output, None)

    def _clear_strays(self, connection: NiConnection) -> None:
        """End any task that a lost link or a killed host left waiting for triggers."""
        if self._strays:
            for output in self._limits.outputs:
                connection.clear_stray(_resource(output))
            self._strays = False

    @contextmanager
    def _abandoning(self, connection: NiConnection) -> Iterator[None]:
        """After a call that failed the tasks' state is unknown. A checkpoint leaves it known."""
        from nidaqmx.errors import Error

        try:
            yield
        except (Error, KeyboardInterrupt):
            self._abandon(connection)
            raise

    def _abandon(self, connection: NiConnection) -> None:
        tasks, self._tasks, self._armed, self._strays = self._tasks, {}, {}, True
        if tasks:
            connection.release(tasks.values())

    def _prepare(self, task: Any, output: str, setting: _Setting) -> None:
        from nidaqmx.constants import AcquisitionType, Edge, Level, TaskMode

        channel = task.co_channels.add_co_pulse_chan_time(
            output,
            idle_state=Level.LOW,
            initial_delay=setting.delay / setting.timebase,
            low_time=setting.low / setting.timebase,
            high_time=setting.high / setting.timebase,
        )
        task.timing.cfg_implicit_timing(AcquisitionType.FINITE, setting.count)
        task.triggers.start_trigger.cfg_dig_edge_start_trig(self._trigger, Edge[setting.edge.upper()])
        task.triggers.start_trigger.retriggerable = True
        channel.co_enable_initial_delay_on_retrigger = True
        if self._model.lines_turned_together:  # it must turn them before any of its tasks runs
            exchange(task.control, TaskMode.TASK_RESERVE)


def _resource(output: str) -> str:
    """Not named after the counter alone, or clearing it would end a digitizer's task on that counter."""
    return f"{output}/pulses"


def _setting(pulse: Pulse, train: Train, fastest: float) -> _Setting:
    """The fastest timebase that holds the times. All of a train's counters get one period, to the tick."""
    longest = train.period if train.count > 1 else max(pulse.delay, pulse.width)
    rate = next(rate for rate in (fastest, *_SLOWER_TIMEBASES) if longest * rate <= _MOST_TICKS)
    high = round(pulse.width * rate)
    low = round(train.period * rate) - high if train.count > 1 else _LEAST_TICKS
    return _Setting(rate, max(round(pulse.delay * rate), _LEAST_TICKS), high, low, train.count, train.edge)
