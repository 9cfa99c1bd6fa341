"""What a board, a chassis or a module can do, and how it bends a request to fit."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from wakelab.simulators.ni.errors import Code, DriverError

SETTLING = 10e-6
"""Seconds that NI-DAQmx adds to each multiplexer step when there is room."""
LARGEST_DELTA_SIGMA_DIVISOR = 31


class Port(NamedTuple):
    width: int
    clocked: bool = False
    only: Literal["input", "output"] | None = None


class CounterPins(NamedTuple):
    """A counter's default PFI numbers. It counts edges on `a`."""

    a: int
    b: int
    z: int
    out: int


@dataclass(frozen=True)
class Core:
    """The counters and clocks of a board, or of a chassis for all of its modules."""

    counters: int
    timebase: float
    sample_timebase: float
    engines: tuple[str, ...] = ("ai",)
    """Each can time one analog input task."""
    older: bool = False
    """As on the M Series, a finite train takes two counters, and lines have no clock of their own."""
    basic: bool = False
    """The counter only counts edges, on demand, and the sample clock goes nowhere else."""


@dataclass(frozen=True, kw_only=True)
class Model:
    core: Core | None = None
    """A module has none."""
    slots: int = 0
    inputs: int = 0
    bits: int = 16
    ranges: tuple[float, ...] = (10.0,)
    """Half-widths in volts, rising."""
    single_ended_range: float | None = None
    """The only range without a differential pair, if it is fixed."""
    max_rate: float = 0.0
    """Samples a second: shared by all inputs if multiplexed, otherwise for each."""
    converter: Literal["multiplexed", "simultaneous", "delta-sigma"] = "multiplexed"
    analog_delay: float = 4.5e-6
    """The part of a delta-sigma input's delay that does not depend on the rate."""
    terminal_configs: tuple[str, ...] = ("DIFF", "RSE", "NRSE")
    pair_offset: int = 8
    """A multiplexed differential input n uses input n + this as its negative side."""
    bridge: bool = False
    """The inputs take bridges, not voltages."""
    analog_outputs: int = 0
    output_range: tuple[float, float] = (-10.0, 10.0)
    ports: tuple[Port, ...] = ()
    pfi: int = 0
    pfi_outputs: tuple[int, ...] = ()
    """If there are any, these can only be driven, and the others only read."""
    lines_turned_together: int = 1
    """So many of a module's lines share one direction."""
    counter_pins: tuple[CounterPins, ...] = ()

    @property
    def multiplexed(self) -> bool:
        return self.converter == "multiplexed"

    @property
    def delta_sigma(self) -> bool:
        return self.converter == "delta-sigma"

    def input_range(self, low: float, high: float, *, differential: bool = True) -> float:
        """The narrowest range that holds both limits."""
        fixed = self.single_ended_range
        for limit in (fixed,) if fixed and not differential else self.ranges:
            if -limit <= low < high <= limit:
                return limit
        raise DriverError(
            Code.BAD_VALUE, f"Input limits {low:g} to {high:g} V must rise and lie within ±{limit:g} V."
        )

    def max_scan_rate(self, channels: int) -> float:
        return self.max_rate / channels if self.multiplexed else self.max_rate

    def convert_rate(self, rate: float, channels: int) -> float:
        """Multiplexer steps a second: padded for settling, or else spread over the sample period."""
        return max(1 / (1 / self.max_rate + SETTLING), rate * channels)

    def delta_sigma_rate(self, rate: float) -> float:
        """The next rate up that the converter has."""
        divisor = math.floor(self.max_rate / rate + 1e-9)
        return self.max_rate / min(divisor, LARGEST_DELTA_SIGMA_DIVISOR)

    def filter_delay(self, rate: float) -> float:
        """Seconds by which samples lag the input."""
        return (40 + 5 / 512) / rate + self.analog_delay if self.delta_sigma else 0.0
