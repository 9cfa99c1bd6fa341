"""The kinds of output channel, and what the device makes of their settings."""

import math
from dataclasses import dataclass
from typing import Any

from nidaqmx.constants import ChannelType, Level

from wakelab.simulators.ni.channels import Channel
from wakelab.simulators.ni.device import number_of
from wakelab.simulators.ni.errors import Code, DriverError
from wakelab.simulators.signals import Floats

SLOWER_TIMEBASES = (20e6, 100e3)


@dataclass
class Output(Channel):
    @property
    def resources(self) -> set[str]:
        return {self.physical}

    def sample(self, times: Floats) -> Floats:
        raise NotImplementedError("reading an output")


@dataclass
class AnalogOutput(Output):
    kind = ChannelType.ANALOG_OUTPUT.value
    low: float
    high: float

    def verify(self, *, clocked: bool) -> None:
        low, high = self.model.output_range
        if not low <= self.low < self.high <= high:
            raise DriverError(
                Code.BAD_VALUE, f"Output limits must rise and lie within {low:g} to {high:g} V."
            )

    def converted(self, volts: float) -> float:
        """What the 16-bit converter gives."""
        if not self.low <= volts <= self.high:
            raise DriverError(
                Code.BAD_OUTPUT_VALUE, f"{volts:g} V is outside {self.low:g} to {self.high:g} V."
            )
        step = self.model.output_range[1] / 2**15
        return min(round(volts / step), 2**15 - 1) * step


@dataclass
class DigitalOutput(Output):
    kind = ChannelType.DIGITAL_OUTPUT.value
    lines: list[str]

    @property
    def resources(self) -> set[str]:
        return set(self.lines)

    @property
    def pins(self) -> list[str]:
        return [self.device.pin(line) for line in self.lines]

    def verify(self, *, clocked: bool) -> None:
        if any(self.device.port_of(line).only == "input" for line in self.lines):
            raise DriverError(Code.NO_DIGITAL_OUTPUT, f"{self.physical} can only be read.")


@dataclass
class PulseOutput(Output):
    """Settings go by the names of their properties. A channel is given by times or by frequency."""

    kind = ChannelType.COUNTER_OUTPUT.value
    settings: dict[str, Any]

    @property
    def resources(self) -> set[str]:
        return {f"ctr{number_of(self.physical)}"}

    @property
    def pins(self) -> list[str]:
        return [self.terminal] if self.terminal else []

    @property
    def terminal(self) -> str:
        """Empty if the pulses are routed to no pin."""
        name = self.settings["CO_PULSE_TERM"]
        return self.device.terminal(name) if name else ""

    @property
    def idles_high(self) -> bool:
        return bool(self.settings["CO_PULSE_IDLE_STATE"] == Level.HIGH.value)

    @property
    def properties(self) -> dict[str, Any]:
        """The settings as they read back, after coercion."""
        delay, high, low = self.times()
        coerced = {
            "CO_PULSE_TERM": self.terminal,
            "CO_PULSE_TIME_INITIAL_DELAY": delay,
            "CO_PULSE_HIGH_TIME": high,
            "CO_PULSE_LOW_TIME": low,
            "CO_PULSE_FREQ_INITIAL_DELAY": delay,
            "CO_PULSE_FREQ": 1 / (high + low),
            "CO_PULSE_DUTY_CYC": high / (high + low),
        }
        values = {name: coerced.get(name, value) for name, value in self.settings.items()}
        return values | {"CO_CTR_TIMEBASE_RATE": self._timebase()}

    def verify(self, *, clocked: bool) -> None:
        self.times()
        if self.terminal:
            self.device.pfi_line(self.terminal, driven=True)

    def times(self) -> tuple[float, float, float]:
        """The initial delay, the high time and the low time, each a whole number of ticks."""
        rate, fewest = self._timebase(), self.device.quirks.fewest_pulse_ticks
        delay, high, low = (time * rate for time in self._requested())
        if "CO_PULSE_FREQ" in self.settings:
            low = round(high + low) - round(high)
        if min(round(high), round(low)) < fewest:
            raise DriverError(Code.BAD_VALUE, f"High and low times must be {fewest / rate:g} s or more.")
        return max(round(delay), fewest) / rate, round(high) / rate, round(low) / rate

    def _requested(self) -> tuple[float, float, float]:
        given = self.settings
        if "CO_PULSE_FREQ" not in given:
            return (
                given["CO_PULSE_TIME_INITIAL_DELAY"],
                given["CO_PULSE_HIGH_TIME"],
                given["CO_PULSE_LOW_TIME"],
            )
        period = 1 / given["CO_PULSE_FREQ"] if given["CO_PULSE_FREQ"] else math.inf
        high = period * given["CO_PULSE_DUTY_CYC"]
        return given["CO_PULSE_FREQ_INITIAL_DELAY"], high, period - high

    def _timebase(self) -> float:
        """The fastest with which every time fits the 32-bit counter."""
        for rate in (self.device.timebase, *SLOWER_TIMEBASES):
            if all(0 <= time * rate < 2**32 for time in self._requested()):
                return rate
        raise DriverError(Code.BAD_VALUE, f"Pulse times must lie between 0 and {2**32 / rate:.0f} s.")
