"""The tables that describe the extra channels and the tare."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from wakelab.drivers.kinds import InputMode, InputRange
from wakelab.drivers.units import Distance, Duration
from wakelab.rig.plan.config.schema import Table
from wakelab.rig.plan.units import to_si


class Channel(Table):
    """An extra analog input, whose value is offset + gain × volts."""

    input: str
    unit: Annotated[str, Field(max_length=20)] = "V"
    gain: float = 1.0
    offset: float = 0.0
    tare: bool = False
    range: InputRange = 10.0
    terminal: InputMode = "differential"
    measures: Literal["dynamic_pressure", "speed", "temperature", "u", "v"] | None = None
    ahead: Annotated[Distance, Field(ge=0)] = 0.0
    """How far a probe for u or v stands ahead of the model's leading edge."""

    @cached_property
    def _conversion(self) -> tuple[float, float]:
        wanted = {"dynamic_pressure": "Pa", "temperature": "K"}.get(self.measures or "", "m/s")
        zero = to_si(f"0 {self.unit}", wanted)
        return zero, to_si(f"1 {self.unit}", wanted) - zero

    def to_si(self, reading: Any) -> Any:
        """For a channel that says what it measures."""
        return self._conversion[0] + self._conversion[1] * reading

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not self.gain:
            raise ValueError("gain must not be zero")
        try:
            _ = self.measures and self._conversion
        except ValueError:
            raise ValueError(f"{self.unit!r} is not a unit of {self.measures}") from None
        return self


class Tare(Table):
    duration: Annotated[Duration, Field(ge=0.1, le=600)] = 1.0
    flow: Literal["off", "on"] = "off"
    after: bool = False
    remove_drift: bool = False
    """Take the zero as moving evenly from the tare before to the tare after."""

    @model_validator(mode="after")
    def _can_know_the_drift(self) -> Self:
        if self.remove_drift and not self.after:
            raise ValueError("remove_drift needs after = true")
        return self
