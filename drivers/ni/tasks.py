"""A digitizer's tasks, made once and started again and again. NI's defaults suit none of our uses."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from nidaqmx import constants, stream_readers
from nidaqmx.errors import DaqError

from wakelab.drivers.ni.channels import device_of, line_numbers
from wakelab.drivers.ni.connection import NiConnection, exchange, optional
from wakelab.drivers.ni.signals import Signals
from wakelab.drivers.ni.streams import BUFFER_SECONDS, Lines, Stream
from wakelab.drivers.roles import AnalogInput, Inputs

TERMINALS = {
    "differential": constants.TerminalConfiguration.DIFF,
    "rse": constants.TerminalConfiguration.RSE,
    "nrse": constants.TerminalConfiguration.NRSE,
    "pseudodifferential": constants.TerminalConfiguration.PSEUDO_DIFF,
}
_CONTINUOUS = constants.AcquisitionType.CONTINUOUS


class InputTasks:
    """The analog task leads, and counters and lines follow its sample clock.

    To restart, call `stop_followers`, `stop_leader` and `start`. The analog inputs are blind from the second
    until the end of the third, so nothing is done there that can be done before, or that was done last time.
    A checkpoint may interrupt any of them, and the three are then called again.
    """

    def __init__(self, connection: NiConnection, clock_source: str | None, signals: Signals) -> None:
        self._connection, self._clock_source, self._signals = connection, clock_source, signals
        self._tasks: list[Any] = []
        self._running: list[Any] = []
        self.rate = 0.0
        """What the device made of the rate that it was asked for."""
        self._asked: float | None = None
        self._trigger: str | None = None
        self._committed = False
        self._followers_rate: float | None = None

    def make(self, inputs: Inputs) -> None:
        numbers, inverted = line_numbers(inputs.lines), self._signals.inverted
        self._devices = [device_of(analog.channel) for analog in inputs.analog]
        self._leader = self._task(f"{self._devices[0]}/ai")
        self._channels = [_add_analog(self._leader, analog) for analog in inputs.analog]
        reader = _reader(stream_readers.AnalogMultiChannelReader, self._leader)
        self.analog = Stream("the analog inputs", reader.read_many_sample, len(self._channels), np.float64)
        self.encoders = [_encoder_stream(self._task(counter), counter) for counter in inputs.encoders]
        wired = [inputs.lines[bit] for bit in numbers]
        port = _line_stream(self._task(f"{device_of(wired[0])}/di"), wired) if wired else None
        counters = {
            bit: _edge_stream(
                self._task(name),
                name,
                self._edge(name),
                inputs.trigger if name == self._signals.start_line else None,
            )
            for bit, name in enumerate(inputs.lines)
            if bit not in numbers
        }
        flipped = sum(1 << bit for bit in numbers if inputs.lines[bit] in inverted)
        self.lines = Lines(port, numbers, counters, flipped)

    def release(self) -> None:
        self._connection.release(self._tasks)

    @property
    def all_running(self) -> bool:
        return len(self._running) == len(self._tasks)

    def stop_followers(self, next_rate: float) -> None:
        for follower in self._tasks[1:]:
            self._stop(follower)
        if self._asked not in (None, next_rate):
            self._time_followers(next_rate)

    def stop_leader(self) -> None:
        self._stop(self._leader)

    def start(self, rate: float, trigger: str | None) -> None:
        self._program_leader(rate, trigger)
        if self.rate > 1.01 * (self._followers_rate or 0.0):  # it need only be the most that they may expect
            self._time_followers(self.rate)
        for task in [*self._tasks[1:], self._leader]:  # the leader last, so that no follower misses a tick
            exchange(task.start)
            self._running.append(task)

    def converters(self) -> dict[str, tuple[float | None, float | None]]:
        """Each module's seconds from one conversion to the next, and its filter delay. None where it tells none."""
        timing, modules = self._leader.timing, dict.fromkeys(self._devices)
        return {
            name: (
                _scan_step(timing[name] if len(modules) > 1 else timing),
                _filter_delay(self._channels[self._devices.index(name)], self.rate),
            )
            for name in modules
        }

    def _task(self, resource: str) -> Any:
        task = self._connection.task(resource)
        self._tasks.append(task)
        return task

    def _edge(self, connector: str) -> Any:
        return constants.Edge.FALLING if connector in self._signals.inverted else constants.Edge.RISING

    def _stop(self, task: Any) -> None:
        """Stopping reports old errors, such as an overrun. A task that is really unwell will fail to start."""
        if any(task is other for other in self._running):
            with suppress(DaqError):
                exchange(task.stop)
            self._running = [other for other in self._running if other is not task]

    def _program_leader(self, rate: float, trigger: str | None) -> None:
        """It is committed, so that its sample clock is routed and quiet when the followers start."""
        leader = self._leader
        if rate != self._asked:
            self._asked, self._committed = math.nan, False
            leader.timing.cfg_samp_clk_timing(rate, "", sample_mode=_CONTINUOUS)
            self.rate = float(exchange(lambda: leader.timing.samp_clk_rate))
            _size_buffer(leader, self.rate)
            self._asked = rate
        if trigger != self._trigger:
            self._committed = False
            if trigger is None:
                leader.triggers.start_trigger.disable_start_trig()
            else:
                leader.triggers.start_trigger.cfg_dig_edge_start_trig(trigger, self._edge(trigger))
            self._trigger = trigger
        if not self._committed:
            exchange(leader.control, constants.TaskMode.TASK_COMMIT)
            self._committed = True

    def _time_followers(self, rate: float) -> None:
        """All are committed before any starts, since a digital module cannot turn its lines while one runs."""
        self._followers_rate = None
        for follower in self._tasks[1:]:
            self._clock_source = self._clock_source or self._sample_clock()
            follower.timing.cfg_samp_clk_timing(rate, self._clock_source, sample_mode=_CONTINUOUS)
            _size_buffer(follower, rate)
            exchange(follower.control, constants.TaskMode.TASK_COMMIT)
        self._followers_rate = rate

    def _sample_clock(self) -> str:
        """A chassis has several timing engines, and only the committed task knows which it got."""
        if terminal := optional(lambda: self._leader.timing.samp_clk_term):
            return str(terminal)
        device = self._devices[0]
        return f"/{self._connection.chassis(device) or device}/ai/SampleClock"


def _add_analog(task: Any, analog: AnalogInput) -> Any:
    return task.ai_channels.add_ai_voltage_chan(
        analog.channel,
        terminal_config=TERMINALS[analog.terminal],
        min_val=-analog.limit,
        max_val=analog.limit,
    )


def _encoder_stream(task: Any, counter: str) -> Stream:
    task.ci_channels.add_ci_ang_encoder_chan(
        counter, decoding_type=constants.EncoderType.X_4, units=constants.AngleUnits.TICKS
    )
    reader = _reader(stream_readers.CounterReader, task)
    return Stream(counter, reader.read_many_sample_double, 1, np.float64)


def _edge_stream(task: Any, counter: str, edge: Any, terminal: str | None) -> Stream:
    """Without a `terminal` it listens to its default pin."""
    channel = task.ci_channels.add_ci_count_edges_chan(
        counter, edge=edge, initial_count=0, count_direction=constants.CountDirection.COUNT_UP
    )
    if terminal:
        channel.ci_count_edges_term = terminal
    reader = _reader(stream_readers.CounterReader, task)
    return Stream(counter, reader.read_many_sample_uint32, 1, np.uint32)


def _line_stream(task: Any, lines: Sequence[str]) -> Stream:
    names = ",".join(lines)
    task.di_channels.add_di_chan(names, line_grouping=constants.LineGrouping.CHAN_FOR_ALL_LINES)
    reader = _reader(stream_readers.DigitalSingleChannelReader, task)
    return Stream(names, reader.read_many_sample_port_uint32, 1, np.uint32)


def _reader(kind: Any, task: Any) -> Any:
    task.in_stream.auto_start = False  # a read must never restart a task out of order
    reader = kind(task.in_stream)
    reader.verify_array_shape = False  # the check costs a round trip at every read
    return reader


def _size_buffer(task: Any, rate: float) -> None:
    task.in_stream.input_buf_size = 1024 * math.ceil(BUFFER_SECONDS * rate / 1024)


def _scan_step(timing: Any) -> float | None:
    conversions = optional(lambda: float(timing.ai_conv_rate))
    return 1 / conversions if conversions else None


def _filter_delay(channel: Any, rate: float) -> float | None:
    delay = optional(lambda: float(channel.ai_filter_delay))
    if not delay:
        return None
    units = optional(lambda: channel.ai_filter_delay_units)
    return delay / rate if units == constants.DigitalWidthUnits.SAMPLE_CLOCK_PERIODS else delay
