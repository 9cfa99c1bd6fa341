"""Quantities as people type them. Inside, everything is a float in SI units and radians."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from numbers import Real
from typing import Annotated, Any

from annotated_types import GroupedMetadata
from pydantic import BeforeValidator, Field, PlainSerializer

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)

_UNIT = re.compile(r"(?:(?:[^\W\d]|[°%])\w*(?:(?:\^|\*\*)-?\d)?[ /*·]{0,3}){1,6}")

_NEEDS_NO_UNIT = {"Hz", "s", ""}

_RELATIVE = {"c", "c/U"}
"""Chords and convective times. To pint, c is the speed of light."""

_EXAMPLES = {
    "": '0.8 or "80 %"',
    "Hz": '"4 Hz"',
    "K": '"20 degC"',
    "Pa": '"101.3 kPa"',
    "m": '"62.7 mm"',
    "m/s": '"4 m/s"',
    "rad": '"15 deg"',
    "rad/s": '"900 deg/s"',
    "rad/s^2": '"90000 deg/s^2"',
    "count/m": '"2000 counts/mm"',
    "count/rad": '"20000 counts/rev"',
}


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("@alias turn = rev")
    return registry


def _example(unit: str) -> str:
    return _EXAMPLES.get(unit, f'"1.5 {unit}"')


def _convert(number: float, given: str, unit: str) -> float | None:
    """None if the units do not fit. Unlike pint, an angle is not a pure number here, so 60 rpm is not 6.28 Hz."""
    if given == unit:
        return number
    if _RELATIVE & {given, unit} or len(given) > 40 or not _UNIT.fullmatch(given):
        return None
    registry = _registry()
    try:
        if registry.get_root_units(given)[1] != registry.get_root_units(unit)[1]:
            return None
        return float(registry.Quantity(number, given).to(unit).magnitude)
    except Exception:  # pint's parser raises many unrelated types
        return None


def parse(value: object, *units: str) -> tuple[float, str]:
    """The value in the first of `units` that fits it, and that unit."""
    wanted = "write it like " + " or ".join(map(_example, units))
    try:
        number, given = split(value)
    except ValueError as error:
        raise ValueError(f"{error}; {wanted}") from None
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is not a finite number")
    if given.startswith(","):
        raise ValueError(f"{value!r} has a comma; use a decimal point and no thousands separator")
    if not given:
        if units[0] in _NEEDS_NO_UNIT:
            return number, units[0]
        raise ValueError(f"{value!r} needs a unit; {wanted}")
    for unit in units:
        if (converted := _convert(number, given, unit)) is not None:
            return converted, unit
    raise ValueError(f"{value!r} does not have a unit that fits; {wanted}")


def to_si(value: object, unit: str) -> float:
    return parse(value, unit)[0]


def comparable(value: object) -> tuple[float, str] | None:
    """Any quantity as a number and its base unit, so that "4 Hz" and 4 are the same. None for other text."""
    for unit in ("", "Hz", "s", "m", "rad", "m/s", "rad/s", "m/s^2", "rad/s^2", *_RELATIVE):
        with suppress(ValueError):
            return to_si(value, unit), "" if unit in _NEEDS_NO_UNIT else unit
    return None


def split(value: object) -> tuple[float, str]:
    """The number and the unit of a quantity, as they were written."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value), ""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.replace("−", "-"))):
        return float(match[1]), match[2]
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return float(value.magnitude), str(value.units)
    raise ValueError(f"{value!r:.60} is not a number with a unit")


def written(value: float, unit: str) -> str:
    """Text that parses back to exactly this value."""
    return f"{float(value)!r} {unit}".strip()


def shown(value: float, unit: str) -> str:
    """Text for a message: degrees and millimetres, as people think of a rig."""
    if unit.startswith("rad"):
        value, unit = math.degrees(value), unit.replace("rad", "deg")
    elif unit == "m":
        value, unit = value * 1e3, "mm"
    return f"{float(f'{value:.4g}'):.10g} {unit}".strip()


@dataclass(frozen=True)
class Unit(GroupedMetadata):
    """Marks a key as a quantity: `Annotated[float, Unit("V")]` reads "200 mV" as 0.2."""

    unit: str

    def __iter__(self) -> Iterator[object]:
        yield BeforeValidator(partial(to_si, unit=self.unit))
        yield PlainSerializer(partial(written, unit=self.unit), return_type=str, when_used="json")


Angle = Annotated[float, Unit("rad")]
Distance = Annotated[float, Unit("m")]
Length = Annotated[float, Field(gt=0), Unit("m")]
Duration = Annotated[float, Field(ge=0), Unit("s")]
Timeout = Annotated[float, Field(ge=0.05, le=60), Unit("s")]
Frequency = Annotated[float, Field(gt=0), Unit("Hz")]
Speed = Annotated[float, Field(ge=0), Unit("m/s")]
Volts = Annotated[float, Unit("V")]
Share = Annotated[float, Field(ge=0), BeforeValidator(partial(to_si, unit=""))]
