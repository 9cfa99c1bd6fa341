"""Quantities of a plan: those whose unit depends on the axis, those of flags, and those shown to people."""

import math
from typing import Annotated, Literal, NamedTuple

from pydantic import PlainSerializer, PlainValidator

from wakelab.drivers.units import (
    parse as parse,
    shown as shown,
    split as split,
    to_si as to_si,
    written as written,
)
from wakelab.rig.plan.errors import InputError


class Amount(NamedTuple):
    """A quantity whose unit is one of two: linear or angular, or else absolute or in terms of the chord."""

    value: float
    unit: str

    @property
    def base(self) -> Literal["m", "rad"]:
        return "rad" if "rad" in self.unit else "m"

    def __str__(self) -> str:
        return shown(self.value, self.unit)


def _either(*units: str) -> PlainValidator:
    return PlainValidator(lambda value: value if isinstance(value, Amount) else Amount(*parse(value, *units)))


_AMOUNT = PlainSerializer(lambda amount: written(*amount), return_type=str)

Position = Annotated[Amount, _either("rad", "m"), _AMOUNT]
AxisSpeed = Annotated[Amount, _either("rad/s", "m/s"), _AMOUNT]
AxisAcceleration = Annotated[Amount, _either("rad/s^2", "m/s^2"), _AMOUNT]
Scale = Annotated[Amount, _either("count/rad", "count/m"), _AMOUNT]
Reach = Annotated[Amount, _either("m", "c"), _AMOUNT]
Span = Annotated[Amount, _either("s", "c/U"), _AMOUNT]


_FOR_PEOPLE = {"m": (1e3, "mm"), "1": (1.0, "")} | {
    f"rad{per}": (math.degrees(1), f"deg{per}") for per in ("", "/s", "/s^2")
}


def for_people(unit: str) -> tuple[float, str]:
    """The factor into degrees or millimetres, and the unit that results."""
    return _FOR_PEOPLE.get(unit, (1.0, unit))


def quantity(flag: str, text: str, unit: str, *, positive: bool = False) -> float:
    try:
        value = to_si(text, unit)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    if positive and value <= 0:
        raise InputError(f"{flag} must be above 0 {unit}, not {text}")
    return value


def within(flag: str, value: float, low: float, high: float, unit: str = "") -> float:
    if not low <= value <= high:
        raise InputError(f"{flag} must lie between {low:g} and {f'{high:g} {unit}'.strip()}, not {value:g}")
    return value
