"""A task's settings, and what the device makes of them. Like NI-DAQmx, it checks most of them late."""

import math
from dataclasses import dataclass, field

from wakelab.simulators.ni.channels import AnalogInput, Channel, Counter
from wakelab.simulators.ni.device import Device, expand, number_of, unit_of
from wakelab.simulators.ni.errors import Code, DriverError
from wakelab.simulators.ni.output_channels import Output, PulseOutput
from wakelab.simulators.ni.sampling import Acquisition, SampleClock, Trigger

SMALLEST_BUFFERS = ((100, 1_000), (10e3, 10_000), (1e6, 100_000), (math.inf, 1_000_000))
"""Samples a channel in a continuous task, up to each rate."""
SLOWEST_CONVERT_RATE = 100.0
"""Hertz. The emulator's own limit: a scan must be over before the wires forget its start."""


@dataclass(frozen=True)
class Timing:
    source: str
    rate: float
    finite: bool
    samples: int


@dataclass(eq=False)
class Task:
    device: Device
    name: str
    channels: list[Channel] = field(default_factory=list)
    timing: Timing | None = None
    trigger_source: str | None = None
    trigger_rising: bool = True
    chosen_convert_rates: dict[str, float] = field(default_factory=dict)
    """By the name of the board or module."""
    engine: str = "ai"
    """The timing engine of an analog task, which is its own while it is `active`."""
    chosen_buffer_size: int | None = None
    auto_start: bool = True
    reserved: bool = False
    """Holds its resources even while stopped."""
    aborted: bool = False
    stops_when_read: bool = False
    run: Acquisition | None = None
    driving: bool = False
    """An output task is started."""
    pulses: float = 1
    """In a counter output's train."""
    retriggerable: bool = False

    @property
    def started(self) -> bool:
        return bool(self.run or self.driving)

    @property
    def active(self) -> bool:
        return self.started or self.reserved

    @property
    def units(self) -> list[str]:
        """The board or module of each channel."""
        return [unit_of(channel.physical) for channel in self.channels]

    @property
    def directions(self) -> set[tuple[str, int, bool]]:
        """For the pins that it uses on modules: the module, the group of lines, and whether they are driven."""
        device = self.device
        pins = [(pin, self.output) for channel in self.channels for pin in channel.pins]
        if self.trigger_source is not None:
            pins.append((device.terminal(self.trigger_source), False))
        return {
            (unit_of(pin), number_of(pin) // device.model_of(pin).lines_turned_together, driven)
            for pin, driven in pins
            if unit_of(pin) in device.slots
        }

    @property
    def output(self) -> bool:
        return any(isinstance(channel, Output) for channel in self.channels)

    @property
    def pulse_terminals(self) -> list[str]:
        return [c.terminal for c in self.channels if isinstance(c, PulseOutput) and c.terminal]

    @property
    def analog(self) -> bool:
        return any(isinstance(channel, AnalogInput) for channel in self.channels)

    @property
    def clocked(self) -> Timing:
        if self.timing is None:
            raise NotImplementedError("a task without a sample clock")
        return self.timing

    @property
    def follows(self) -> bool:
        """Whether the sample clock comes from outside the task."""
        return self.clocked.source.lower() not in ("", "onboardclock")

    @property
    def resources(self) -> set[str]:
        """What no other task may use at the same time: each counter, converter and output."""
        used = {resource for channel in self.channels for resource in channel.resources}
        paired = self.device.core.older or self.device.quirks.finite_train_takes_pair
        if paired and 1 < self.pulses < math.inf:
            used |= {f"ctr{number_of(name) ^ 1}" for name in used}
        return used

    @property
    def rate(self) -> float:
        """The sample rate after coercion. Of a borrowed clock, a task knows only what it is told."""
        rate = self.clocked.rate
        if self.follows:
            return rate
        if not self.analog:
            return self.device.divided_rate(rate)
        if rate > (fastest := self.max_rate):
            shared = len(self.channels) > 1 and any(channel.model.multiplexed for channel in self.channels)
            code = Code.RATE_TOO_HIGH if shared else Code.BAD_VALUE
            raise DriverError(code, f"{rate:g} Hz is above {fastest:g} Hz, the most for these channels.")
        leader = next((channel.model for channel in self.channels if channel.model.delta_sigma), None)
        return leader.delta_sigma_rate(rate) if leader else self.device.divided_rate(rate)

    @property
    def max_rate(self) -> float:
        units = self.units
        return min(self.device.units[unit].max_scan_rate(units.count(unit)) for unit in set(units))

    def convert_rate(self, unit: str) -> float:
        """Each module scans its own channels."""
        model, chosen = self.device.units[unit], self.chosen_convert_rates.get(unit)
        count = self.units.count(unit)
        if chosen is None:
            return model.convert_rate(self.rate, count)
        if chosen > model.max_rate:
            raise DriverError(Code.CONVERT_RATE_TOO_HIGH, f"The convert rate is above {model.max_rate:g} Hz.")
        if not chosen >= self.rate * count:
            raise DriverError(Code.RATE_TOO_HIGH, "At this convert rate a scan outlasts the sample period.")
        if chosen < SLOWEST_CONVERT_RATE:
            raise NotImplementedError(f"a convert rate below {SLOWEST_CONVERT_RATE:g} Hz")
        return self.device.divided_rate(chosen)

    @property
    def buffer_size(self) -> int:
        if self.chosen_buffer_size is not None:
            return self.chosen_buffer_size
        if self.clocked.finite:
            return self.clocked.samples
        return max(self.clocked.samples, next(size for top, size in SMALLEST_BUFFERS if self.rate <= top))

    @property
    def readable(self) -> int:
        """What a read of all samples gives: the rest of a finite task, or else what is there."""
        if self.clocked.finite:
            return self.clocked.samples - (self.run.taken if self.run else 0)
        return self.run.available if self.run else 0

    def require_stopped(self, code: Code = Code.SET_WHILE_RUNNING) -> None:
        if self.started:
            raise DriverError(code, f"Task {self.name!r} is running. Stop it first.")

    def add(self, new: list[Channel]) -> None:
        self.require_stopped(Code.RUNNING)
        channels = self.channels + new
        if len({channel.kind for channel in channels}) > 1:
            raise DriverError(Code.MIXED_CHANNELS, "A task holds channels of one type only.")
        if isinstance(channels[0], Counter) and len(channels) > 1:
            raise DriverError(Code.SEVERAL_COUNTERS, "Each counter input needs a task of its own.")
        if len({channel.name.lower() for channel in channels}) < len(channels):
            raise DriverError(Code.DUPLICATE_CHANNEL, "The task already has a channel of this name.")
        self.channels = channels

    def select(self, text: str) -> list[Channel]:
        """The named channels, or all of them if no name is given."""
        self._require_channels()
        known = {channel.name.lower(): channel for channel in self.channels}
        names = [text.lower()] if text.lower() in known else expand(text.lower())
        if not known.keys() >= set(names):
            raise DriverError(Code.NOT_IN_TASK, f"{text!r} is not in task {self.name!r}.")
        return [known[name] for name in names] or self.channels

    def set_timing(self, timing: Timing) -> None:
        self.require_stopped()
        self._require_channels()
        if self.output:
            raise NotImplementedError("a sample clock for outputs")
        if not 0 < timing.rate < math.inf or (timing.finite and timing.samples < 2):
            raise DriverError(
                Code.BAD_VALUE, "The rate must be positive, and a finite task 2 samples or more."
            )
        self.timing = timing

    def verify(self) -> None:
        self._require_channels()
        for channel in self.channels:
            channel.verify(clocked=self.timing is not None)
        counter = isinstance(self.channels[0], Counter)
        self._verify_triggering()
        if self.trigger_source is not None:
            if counter:
                raise DriverError(Code.NO_SUCH_PROPERTY, "A counter input has no start trigger.")
            self.device.pfi_line(self.trigger_source)
        if self.timing is None:
            return
        if self.follows:
            self._verify_clock_source()
        elif counter or (self.device.core.older and not self.analog):
            raise DriverError(Code.NEEDS_EXTERNAL_CLOCK, "These channels have no sample clock of their own.")
        self._offsets()

    def acquisition(self, now: float) -> Acquisition:
        line = None if self.trigger_source is None else self.device.pfi_line(self.trigger_source)
        trigger = Trigger(now, line, rising=self.trigger_rising)
        total = self.clocked.samples if self.clocked.finite else math.inf
        lot = self.device.quirks.follower_lot if self.follows else 1
        run = Acquisition(self.channels, self._offsets(), trigger, self.buffer_size, total, lot)
        run.arm(now)
        return run

    def clock(self, run: Acquisition) -> SampleClock:
        offsets = self._offsets()
        lag = max(-min(offsets), 0.0) if self.device.quirks.filter_delays_followers else 0.0
        return SampleClock(run, self.device.second / self.rate, max(*offsets, 0.0), lag)

    def _offsets(self) -> list[float]:
        """For each channel, true seconds from a clock tick to the moment that its sample shows."""
        rate, units, second = self.rate, self.units, self.device.second
        if not self.analog:
            return [0.0] * len(units)
        steps = {unit: self.convert_rate(unit) for unit in set(units) if self.device.units[unit].multiplexed}
        return [
            units[:index].count(unit) * second / steps[unit]
            if unit in steps
            else -self.device.units[unit].filter_delay(rate) * second
            for index, unit in enumerate(units)
        ]

    def _verify_triggering(self) -> None:
        pulsed = isinstance(self.channels[0], PulseOutput)
        if self.output and not pulsed and self.trigger_source is not None:
            raise DriverError(Code.BAD_VALUE, "An on-demand output has no start trigger.")
        if self.retriggerable and not pulsed:
            raise NotImplementedError("retriggering anything but a counter output")
        if self.retriggerable and (self.trigger_source is None or self.pulses == math.inf):
            raise DriverError(Code.BAD_VALUE, "Only a finite task with a start trigger can be retriggered.")

    def _verify_clock_source(self) -> None:
        source = self.device.terminal(self.clocked.source)
        if source in self.device.pfi:
            raise NotImplementedError("a sample clock from a PFI terminal")
        if self.analog or source not in self.device.sample_clocks.values():
            raise DriverError(Code.NO_ROUTE, f"{source} cannot clock this task.")

    def _require_channels(self) -> None:
        if not self.channels:
            raise DriverError(Code.NO_CHANNELS, f"Task {self.name!r} has no channels.")
