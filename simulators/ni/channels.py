"""The kinds of input channel: what each checks, and how it turns its wire into samples."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from nidaqmx.constants import ChannelType, DigitalWidthUnits, TerminalConfiguration

from wakelab.simulators.ni.device import Device, number_of, unit_of
from wakelab.simulators.ni.errors import Code, DriverError
from wakelab.simulators.ni.hardware import Model
from wakelab.simulators.signals import MEMORY, Floats, Line, Signal

WRAP = 2**32


def unwired(times: Floats) -> Floats:
    return np.zeros(len(times))


def terminal_configs(device: Device, physical: str) -> list[str]:
    """Those that an analog input has, the default first."""
    model = device.model_of(physical)
    negative_side = model.multiplexed and number_of(physical) // model.pair_offset % 2
    paired = not negative_side or device.quirks.all_inputs_differential
    return [config for config in model.terminal_configs if paired or config != "DIFF"]


@dataclass
class Channel(ABC):
    kind: ClassVar[int]
    device: Device
    name: str
    physical: str

    @property
    def resources(self) -> set[str]:
        """What no other task may use at the same time: by default, this kind's timing engine."""
        return {type(self).__name__}

    @property
    def model(self) -> Model:
        return self.device.model_of(self.physical)

    @property
    def pins(self) -> list[str]:
        """The digital pins that it reads or drives."""
        return []

    @abstractmethod
    def verify(self, *, clocked: bool) -> None:
        """Refuse settings that the device does not have."""

    @abstractmethod
    def sample(self, times: Floats) -> Floats:
        """Values at rising true times. Whole numbers of 32 bits are exact as floats."""


@dataclass
class AnalogInput(Channel):
    kind = ChannelType.ANALOG_INPUT.value
    low: float
    high: float
    terminal_config: int
    delay_units: int = DigitalWidthUnits.SECONDS.value

    def __post_init__(self) -> None:
        if self.terminal_config == TerminalConfiguration.DEFAULT.value:
            self.terminal_config = self._terminal_configs()[0]
        if self.device.quirks.filter_delay_in_samples:
            self.delay_units = DigitalWidthUnits.SAMPLE_CLOCK_PERIODS.value

    @property
    def limit(self) -> float:
        return self.model.input_range(self.low, self.high, differential=self._differential)

    @property
    def resources(self) -> set[str]:
        return {f"{unit_of(self.physical)}/ai"}

    def verify(self, *, clocked: bool) -> None:
        self.model.input_range(self.low, self.high, differential=self._differential)
        if self.terminal_config not in self._terminal_configs():
            raise DriverError(Code.BAD_VALUE, f"{self.physical} does not have this terminal configuration.")

    def sample(self, times: Floats) -> Floats:
        half_scale = 1 << (self.model.bits - 1)
        step = self.limit / half_scale
        codes = np.rint(self.device.wiring.analog.get(self.physical, unwired)(times) / step)
        volts: Floats = np.minimum(np.maximum(codes, -half_scale), half_scale - 1) * step
        return volts

    @property
    def _differential(self) -> bool:
        return bool(self.terminal_config == TerminalConfiguration.DIFF.value)

    def _terminal_configs(self) -> list[int]:
        return [TerminalConfiguration[name].value for name in terminal_configs(self.device, self.physical)]


@dataclass
class DigitalInput(Channel):
    """Lines read as one word, each at the bit that it has in its port."""

    kind = ChannelType.DIGITAL_INPUT.value
    lines: list[str]

    @property
    def pins(self) -> list[str]:
        return [self.device.pin(line) for line in self.lines]

    def verify(self, *, clocked: bool) -> None:
        ports = [self.device.port_of(line) for line in self.lines]
        if any(port.only == "output" for port in ports):
            raise DriverError(Code.NO_DIGITAL_INPUT, f"{self.physical} can only be written.")
        if clocked and not self.model.ports[0].clocked:
            raise DriverError(Code.BAD_VALUE, "The sample timing type of these lines can only be On Demand.")
        if clocked and not all(port.clocked for port in ports):
            raise DriverError(Code.LINES_NOT_CLOCKED, "Only port0 can be read on a sample clock.")
        if len({line.rpartition("/")[0] for line in self.lines}) > 1:
            raise NotImplementedError("one channel across several ports")

    def sample(self, times: Floats) -> Floats:
        word = np.zeros(len(times))
        for pin in self.device.wires.keys() & self.pins:
            word += self.device.wires[pin].levels(times) * 2.0 ** number_of(pin)
        return word


@dataclass
class Counter(Channel):
    """A 32-bit register that runs from arming, whether or not the sample clock does."""

    kind = ChannelType.COUNTER_INPUT.value
    initial: int
    terminals: dict[str, str]
    """The terminal chosen for each of the counter's inputs."""

    @property
    def resources(self) -> set[str]:
        return {f"ctr{number_of(self.physical)}"}

    @property
    def pins(self) -> list[str]:
        return [self.device.terminal(pin) for name, pin in self.terminals.items() if "_Z_" not in name]

    def verify(self, *, clocked: bool) -> None:
        if clocked and self.device.core.basic:
            raise DriverError(Code.BAD_VALUE, "The sample timing type of this counter can only be On Demand.")
        for terminal in self.terminals.values():
            self.device.pfi_line(terminal)

    def sample(self, times: Floats) -> Floats:
        return (self._counted(times) + self.initial + self.device.quirks.counter_start) % WRAP

    def scaled(self, register: Floats) -> Floats:
        """The register as a floating-point read gives it."""
        return register

    @abstractmethod
    def arm(self, time: float) -> None: ...

    @abstractmethod
    def follow(self, until: float) -> None:
        """Take from the wire what will be needed later, before the wire forgets it."""

    @abstractmethod
    def _counted(self, times: Floats) -> Floats: ...


@dataclass
class Encoder(Counter):
    measurement: int
    counts_per_pulse: int
    unit_per_count: float | None
    """None if the unit is ticks."""
    crossed: bool = field(default=False, init=False)
    """One of its pins carries another signal, so that it sees no quadrature."""
    _armed: float = field(default=0.0, init=False)
    _zero: float | None = field(default=None, init=False)

    def arm(self, time: float) -> None:
        self._armed, self._zero = time, None

    def follow(self, until: float) -> None:
        if self._zero is None and until >= self._armed:
            self._zero = float(self._position(np.array([self._armed]))[0])

    def scaled(self, register: Floats) -> Floats:
        if self.unit_per_count is None and self.device.quirks.unsigned_ticks:
            return register
        return ((register + WRAP // 2) % WRAP - WRAP // 2) * (self.unit_per_count or 1.0)

    def _counted(self, times: Floats) -> Floats:
        return self._position(times) - (self._zero or 0.0)

    def _position(self, times: Floats) -> Floats:
        signal: Signal = unwired if self.crossed else self.device.wiring.encoders.get(self.physical, unwired)
        return np.floor(signal(times) * (self.counts_per_pulse / 4))


@dataclass
class EdgeCounter(Counter):
    rising: bool
    direction: int
    _line: Line = field(default_factory=Line, init=False)
    _seen_until: float = field(default=math.inf, init=False)
    _total: int = field(default=0, init=False)

    def arm(self, time: float) -> None:
        terminal = self.device.pfi_line(self.terminals["CI_COUNT_EDGES_TERM"])
        self._line = self.device.wires.get(self.physical, terminal)
        # Virtual time stands still between calls, so edges at this very instant may precede or follow arming.
        self._seen_until = math.nextafter(time, -math.inf)
        self._total = -len(self._line.edges(self._seen_until, time, rising=self.rising))

    def follow(self, until: float) -> None:
        self._counted(np.array([until - MEMORY / 2]))

    def _counted(self, times: Floats) -> Floats:
        edges = self._line.edges(self._seen_until, times[-1], rising=self.rising)
        counts = self._total + np.searchsorted(edges, times, side="right")
        self._seen_until, self._total = max(self._seen_until, times[-1]), int(counts[-1])
        return (self.direction * counts).astype(np.float64)
