"""Any strain-gauge balance, described by a calibration matrix in a TOML file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wakelab.drivers.ati.calibration import SATURATION
from wakelab.drivers.errors import CalibrationError
from wakelab.drivers.roles import Floats

VERSION = 1
COMPONENTS = ("Fx", "Fy", "Fz", "Tx", "Ty", "Tz")
MAX_GAUGES = 64


@dataclass(frozen=True, eq=False)
class Balance:
    """Plays the `LoadCell` role. Volts have shape (gauges, n), or (gauges,) for one sample."""

    serial: str
    components: tuple[str, ...]
    matrix: Floats
    """Shape (components, gauges): volts, less the bias, to N and N m."""
    rated: Floats
    """Each component's rating, in N or N m."""
    volt_limit: float
    """The gauges span plus and minus this many volts."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "components", tuple(self.components))
        for name in ("matrix", "rated"):
            array = np.array(getattr(self, name), dtype=np.float64)
            array.setflags(write=False)
            object.__setattr__(self, name, array)
        _check(self)

    def usage(self, volts: Floats) -> Floats:
        """Each load's size as a share of its rating."""
        return np.abs((self.matrix / self.rated[:, None]) @ volts)

    def saturated(self, volts: Floats) -> NDArray[np.bool_]:
        """Which raw gauge samples are clipped or not numbers."""
        return ~(np.abs(volts) < SATURATION * self.volt_limit)


def _check(balance: Balance) -> None:
    names, matrix = balance.components, balance.matrix
    if not isinstance(balance.serial, str) or not balance.serial.strip():
        raise CalibrationError('serial must be text that names the balance, such as "B-102".')
    if not names or len(set(names) & set(COMPONENTS)) != len(names):
        raise CalibrationError(f"needs one or more of the components {' '.join(COMPONENTS)}, each once.")
    if matrix.ndim != 2 or len(matrix) != len(names) or balance.rated.shape != (len(names),):
        raise CalibrationError(f"needs one per_volt row and one rating for each of {' '.join(names)}.")
    if not len(names) <= matrix.shape[1] <= MAX_GAUGES:
        raise CalibrationError(
            f"per_volt needs a number for each gauge: {len(names)} to {MAX_GAUGES} of them for "
            f"{' '.join(names)}, not {matrix.shape[1]}."
        )
    for name, value in (
        ("volt_limit", balance.volt_limit),
        *((f"{name}.rated", rated) for name, rated in zip(names, balance.rated, strict=True)),
    ):
        if not 0 < value < math.inf:
            raise CalibrationError(f"{name} must be above zero and finite, not {value:g}.")
    if not np.isfinite(matrix).all():
        raise CalibrationError("every per_volt number must be finite.")
    if np.linalg.matrix_rank(matrix) < len(names):
        raise CalibrationError("a per_volt row is zero or repeats what the others say. Calibrate again.")


def parse_balance(document: Mapping[str, Any], source: str) -> Balance:
    """Read a parsed calibration file. `source` names it in errors."""
    try:
        return _balance(document)
    except CalibrationError as error:
        raise CalibrationError(f"{source}: {error}") from None


def _balance(document: Mapping[str, Any]) -> Balance:
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise CalibrationError(f"is version {version}, but only {VERSION} is read. Update wakelab.")
    if type(version) is not int or version != VERSION:
        raise CalibrationError(f"a balance calibration starts with the line: version = {VERSION}")
    _check_table(document, "the file", ("version", "serial", "volt_limit"), (*COMPONENTS, "fit"))
    if not isinstance(document.get("fit", {}), Mapping):
        raise CalibrationError("fit must be a table, headed [fit].")
    names = tuple(key for key in document if key in COMPONENTS)
    rows = [_row(document[name], name) for name in names]
    if len({len(row) for row in rows}) > 1:
        lengths = ", ".join(f"{name} has {len(row)}" for name, row in zip(names, rows, strict=True))
        raise CalibrationError(f"every per_volt row needs a number for each gauge, but {lengths}.")
    rated = [_number(document[name]["rated"], f"{name}.rated", _unit(name)) for name in names]
    volt_limit = _number(document["volt_limit"], "volt_limit", "V")
    return Balance(document["serial"], names, np.array(rows), np.array(rated), volt_limit)


def _check_table(table: object, label: str, required: tuple[str, ...], allowed: tuple[str, ...] = ()) -> None:
    if not isinstance(table, Mapping):
        raise CalibrationError(f"{label} must be a table with {' and '.join(required)}.")
    known = required + allowed
    if unknown := [key for key in table if key not in known]:
        raise CalibrationError(f"{label} has the unknown key {unknown[0]!r:.60}; use {', '.join(known)}.")
    if missing := [key for key in required if key not in table]:
        raise CalibrationError(f"{label} has no {missing[0]}.")


def _row(table: Any, name: str) -> list[float]:
    _check_table(table, f"[{name}]", ("rated", "per_volt"))
    if not isinstance(table["per_volt"], list):
        raise CalibrationError(f"{name}.per_volt must be a list, a number for each gauge: [1.5, 0.02].")
    return [_number(value, f"each of {name}.per_volt", f"{_unit(name)}/V") for value in table["per_volt"]]


def _number(value: object, label: str, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e100:
        raise CalibrationError(f"{label} must be a finite number in {unit}, unquoted, not {value!r:.60}.")
    return float(value)


def _unit(component: str) -> str:
    return "N" if component.startswith("F") else "N m"


def balance_text(balance: Balance, fit: Mapping[str, Any] | None = None) -> str:
    """The calibration file, exact to the last digit. `fit` is a free record of how it was made."""
    lines = [
        f"version = {VERSION}",
        f"serial = {_toml(balance.serial)}",
        f"volt_limit = {_toml(balance.volt_limit)}  # V",
    ]
    for name, rated, row in zip(balance.components, balance.rated, balance.matrix, strict=True):
        lines += ["", f"[{name}]", f"rated = {_toml(rated)}  # {_unit(name)}"]
        lines.append(f"per_volt = {_toml(row)}  # {_unit(name)}/V, for each gauge")
    if fit is not None:
        lines += ["", "[fit]", *_entries(fit)]
    return "\n".join(lines) + "\n"


def _entries(table: Mapping[str, Any]) -> list[str]:
    """TOML has no null, so an entry that is None is left out."""
    return [
        f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(value)}"
        for key, value in table.items()
        if value is not None
    ]


def _toml(value: Any) -> str:
    match value:
        case np.ndarray() | np.generic():
            return _toml(value.tolist())
        case str():
            text = re.sub(r'["\\\x00-\x1f\x7f]', lambda found: f"\\u{ord(found[0]):04X}", value)
            return f'"{text}"'
        case bool() | int() | float():
            return repr(value).lower()
        case date() | time():
            return value.isoformat()
        case list() | tuple():
            return f"[{', '.join(map(_toml, value))}]"
        case Mapping():
            return f"{{{', '.join(_entries(value))}}}"
    raise CalibrationError(f"The fit record cannot hold {value!r:.60}. Use text, numbers, lists or tables.")
