"""A static polar from a table, in any format that the record readers know."""

import math
import re
from pathlib import Path

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.readers import Channel, ReadError, Record, read_record
from wakelab.analysis.stall.polar import Polar

NAMES = {
    "angle": ("angle", "alpha", "alfa", "α", "aoa", "angleofattack", "incidence", "pitch"),
    "lift": ("cl", "lift", "liftcoefficient", "cz"),
    "moment": ("cm", "moment", "momentcoefficient", "cm25", "cmc4"),
}
RADIANS = dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180) | dict.fromkeys(
    ("rad", "radian", "radians"), 1.0
)
EXAMPLE = "Head the columns `angle (deg)`, `CL` and, if it is known, `CM`."


def read_polar(path: str | Path) -> Polar:
    """Columns are found by name, such as `angle (deg)`, `CL` and `CM`. Other columns are passed over."""
    columns = polar_columns(Path(path))
    try:
        return Polar(*columns)
    except ValueError as error:
        raise ReadError(f"{path}: {error}") from None


def polar_columns(path: Path) -> tuple[Floats, Floats, Floats | None]:
    """Angle (rad), lift and moment, as the file has them."""
    record = read_record(path)
    angle, lift, moment = (_column(record, role) for role in NAMES)
    if angle is None or lift is None:
        found = ", ".join(repr(channel.name) for channel in record.channels[:12])
        missing = "angle" if angle is None else "lift"
        raise ReadError(f"{path}: the polar has no column for the {missing}, only {found}. {EXAMPLE}")
    for channel in (lift, moment):
        if channel and channel.unit not in ("", "-", "1"):
            raise ReadError(
                f"{path}: {channel.name} is in {channel.unit}, but must be a coefficient. {EXAMPLE}"
            )
    return angle.values * _radians(angle, path), lift.values, moment.values if moment else None


def _words(channel: Channel) -> tuple[str, str]:
    """The name in bare letters, and the unit, which may end the name as in `alpha_deg`."""
    name = re.sub(r"[\W_]", "", channel.name.casefold())
    ending = next((unit for unit in RADIANS if name.endswith(unit)), "")
    return name.removesuffix(ending), channel.unit.casefold() or ending


def _column(record: Record, role: str) -> Channel | None:
    return next((c for name in NAMES[role] for c in record.channels if _words(c)[0] == name), None)


def _radians(angle: Channel, path: Path) -> float:
    """An angle with no unit is in degrees if it is too large for radians, as in XFOIL's tables."""
    unit = _words(angle)[1]
    if not unit and (np.abs(angle.values) > 2 * math.pi).any():
        unit = "deg"
    if unit not in RADIANS:
        raise ReadError(
            f"{path}: the unit of {angle.name} must be deg or rad, not {unit or 'left out'}. {EXAMPLE}"
        )
    return RADIANS[unit]
