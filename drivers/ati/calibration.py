"""ATI six-axis load cells with analog gauge outputs, described by their `.cal` file."""

import math
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from wakelab.drivers.errors import CalibrationError
from wakelab.drivers.roles import Floats

SIZE_LIMIT = 1_000_000
"""Bytes. One calibration takes about 2500."""
SATURATION = 0.995
"""The share of its range at which a gauge counts as clipped."""

_POUND, _KILOGRAM, _INCH, _FOOT = 4.4482216152605, 9.80665, 0.0254, 0.3048
_UNITS = {
    "ForceUnits": {"N": 1.0, "kN": 1e3, "kg": _KILOGRAM, "g": _KILOGRAM / 1e3}
    | dict.fromkeys(("lb", "lbf"), _POUND)
    | dict.fromkeys(("klb", "klbf"), _POUND * 1e3),
    "TorqueUnits": {"N-m": 1.0, "Nm": 1.0, "N-mm": 1e-3, "Nmm": 1e-3, "kN-m": 1e3, "kNm": 1e3}
    | dict.fromkeys(("kg-cm", "kgcm"), _KILOGRAM / 100)
    | dict.fromkeys(("in-lb", "in-lbf", "lb-in", "lbf-in"), _POUND * _INCH)
    | dict.fromkeys(("ft-lb", "ft-lbf", "lb-ft", "lbf-ft"), _POUND * _FOOT),
    "DistUnits": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": _INCH, "ft": _FOOT},
    "AngleUnits": dict.fromkeys(("deg", "degree", "degrees"), math.pi / 180)
    | dict.fromkeys(("rad", "radian", "radians"), 1.0),
}

Triple = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class AtiCalibration:
    """Plays the `LoadCell` role. Volts have shape (6, n), or (6,) for one sample."""

    components: ClassVar[tuple[str, ...]] = ("Fx", "Fy", "Fz", "Tx", "Ty", "Tz")

    serial: str
    matrix: Floats
    """Volts, less the bias, to N and N m in the tool's frame."""
    rated: Floats
    """Single-axis ratings in N and N m, in the sensor's own frame."""
    rating_matrix: Floats
    """Volts, less the bias, to each load's signed share of its rating, in the sensor's own frame."""
    volt_limit: float
    """The gauges span plus and minus this many volts."""

    def __post_init__(self) -> None:
        for array in (self.matrix, self.rated, self.rating_matrix):
            array.setflags(write=False)

    def usage(self, volts: Floats) -> Floats:
        """Each load's size as a share of its rating. Moving the reference point cannot hide an overload."""
        return np.abs(self.rating_matrix @ volts)

    def saturated(self, volts: Floats) -> NDArray[np.bool_]:
        """Which raw gauge samples are clipped or not numbers. One such gauge spoils all six loads."""
        return ~(np.abs(volts) < SATURATION * self.volt_limit)

    def transformed(self, shift: Triple, rotation: Triple) -> "AtiCalibration":
        """Loads about the point `shift` (m, present axes), in axes then turned about x, new y and new z."""
        if not np.isfinite([*shift, *rotation]).all():
            raise CalibrationError(f"The tool transform must be finite, not {shift} m and {rotation} rad.")
        return replace(self, matrix=_transform(shift, rotation) @ self.matrix)


def read_ati_calibration(path: str | os.PathLike[str], index: int = 1) -> AtiCalibration:
    """Read a `.cal` file. `index` counts its calibrations from 1."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(SIZE_LIMIT + 1)
    except OSError as error:
        raise CalibrationError(f"{path}: cannot be read ({error.strerror}).") from error
    return parse_ati_calibration(data, str(path), index)


def parse_ati_calibration(data: bytes, source: str, index: int = 1) -> AtiCalibration:
    """Read the bytes of a `.cal` file. `source` names them in errors."""
    try:
        sensor = _sensor(data)
        found = sensor.findall("Calibration")
        if not 1 <= index <= len(found):
            raise CalibrationError(f"calibration {index} was asked for, but the file holds {len(found)}.")
        return _calibration(_attribute(sensor, "Serial"), found[index - 1])
    except CalibrationError as error:
        raise CalibrationError(f"{source}: {error}") from None


def _decode(data: bytes) -> str:
    """Editors change a file's encoding without changing its declaration, so only the bytes are trusted."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8"):
        text = data.decode(encoding, errors="replace").lstrip("\ufeff \t\r\n")
        if re.match(r"<[?!\w]", text, re.ASCII):
            return text.rstrip("\x1a")
    raise CalibrationError("not an ATI calibration, which is XML. Use the sensor's FTxxxxx.cal file.")


def _sensor(data: bytes) -> Element:
    if len(data) > SIZE_LIMIT:
        raise CalibrationError(f"larger than {SIZE_LIMIT} bytes, so not an ATI calibration.")
    text = _decode(data)
    if "<!DOCTYPE" in text:
        raise CalibrationError("holds a DOCTYPE, which no ATI calibration has. Use the original file.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise CalibrationError(f"damaged XML ({error}). Use a fresh copy of the file.") from None
    if "NetFT" in root.tag:
        raise CalibrationError("a Net F/T calibration. Only DAQ sensors, with six gauge voltages, are read.")
    if root.tag != "FTSensor":
        raise CalibrationError(f"not an ATI calibration: it starts with <{root.tag}>, not <FTSensor>.")
    for name, known in (("Family", ["DAQ"]), ("NumGages", ["6"]), ("CalFileVersion", ["1.0", "1.1"])):
        if (value := _attribute(root, name)) not in known:
            raise CalibrationError(f"{name} is {value!r}; only {' or '.join(known)} is read.")
    return root


def _calibration(serial: str, element: Element) -> AtiCalibration:
    _check_electronics(element)
    to_si = np.repeat([_unit(element, "ForceUnits"), _unit(element, "TorqueUnits")], 3)
    axes = _rows(element, "Axis")
    rated = to_si * [_positive(axis, "max") for axis in axes]
    gauges = np.array([_numbers(axis, "values", 6) / _positive(axis, "scale", "1") for axis in axes])
    matrix = _basic_transform(element) @ (to_si[:, None] * gauges)
    if np.linalg.matrix_rank(matrix) < 6:
        raise CalibrationError("the Axis rows are not independent. Use a fresh copy of the file.")
    if element.find("UserAxis") is not None:
        _check_user_axes(_rows(element, "UserAxis"), matrix / to_si[:, None])
    volt_limit = _positive(element, "OutputRange") / 2
    return AtiCalibration(serial, matrix, rated, matrix / rated[:, None], volt_limit)


def _check_electronics(element: Element) -> None:
    if any(element.find(tag) is not None for tag in ("BiasSlope", "GainSlope")):
        raise CalibrationError(
            "this sensor needs software temperature compensation from its thermistor, which wakelab "
            "does not do. Use a sensor with hardware compensation."
        )
    if _attribute(element, "OutputBipolar", "True").lower() != "true":
        raise CalibrationError("this sensor's output is unipolar. Only outputs centred on 0 V are read.")


def _check_user_axes(rows: list[Element], matrix: Floats) -> None:
    """Version 1.1 gives the matrix twice, so a damaged or edited number shows."""
    for row, computed in zip(rows, matrix, strict=True):
        rounding = 2e-5 + 1e-4 * np.abs(computed).max()
        if np.abs(_numbers(row, "values", 6) - computed).max() > rounding:
            raise CalibrationError(
                f"{_label(row)} disagrees with the Axis and BasicTransform entries, so the file was "
                "edited or damaged. Use the original file."
            )


def _basic_transform(element: Element) -> Floats:
    """From the gauges' frame to the sensor's published origin."""
    basic = element.find("BasicTransform")
    if basic is None:
        return np.eye(6)
    length, angle = _unit(element, "DistUnits"), _unit(element, "AngleUnits", "deg")
    dx, dy, dz = (length * _numbers(basic, f"D{axis}", 1, "0")[0] for axis in "xyz")
    rx, ry, rz = (angle * _numbers(basic, f"R{axis}", 1, "0")[0] for axis in "xyz")
    return _transform((dx, dy, dz), (rx, ry, rz))


def _transform(shift: Triple, rotation: Triple) -> Floats:
    """The 6 x 6 form of F' = Q F and M' = Q (M - d x F)."""
    (cx, cy, cz), (sx, sy, sz) = np.cos(rotation), np.sin(rotation)
    about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
    about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
    about_z = np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]])
    turn = (about_x @ about_y @ about_z).T
    x, y, z = shift
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.block([[turn, np.zeros((3, 3))], [-turn @ cross, turn]])


def _rows(element: Element, tag: str) -> list[Element]:
    rows = element.findall(tag)
    names, wanted = [_attribute(row, "Name") for row in rows], AtiCalibration.components
    if sorted(names) != sorted(wanted):
        raise CalibrationError(f"needs one {tag} each of {' '.join(wanted)}, but has {names}.")
    return [rows[names.index(name)] for name in wanted]


def _label(element: Element) -> str:
    return f"{element.tag} {element.get('Name', '')}".strip()


def _attribute(element: Element, name: str, default: str | None = None) -> str:
    value = element.get(name, default)
    if value is None:
        raise CalibrationError(f"{_label(element)} has no {name}. Use a fresh copy of the file.")
    return value.strip()


def _unit(element: Element, name: str, default: str | None = None) -> float:
    unit, known = _attribute(element, name, default), _UNITS[name]
    if unit not in known:
        raise CalibrationError(f"{name} is {unit!r}; known units are {', '.join(known)}.")
    return known[unit]


def _numbers(element: Element, name: str, count: int, default: str | None = None) -> Floats:
    text = _attribute(element, name, default)
    try:
        values = np.array(text.split(), dtype=np.float64)
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not np.isfinite(values).all():
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise CalibrationError(f"{_label(element)}: {name} must be {wanted} like 1.25, not {text[:80]!r}.")
    return values


def _positive(element: Element, name: str, default: str | None = None) -> float:
    value = float(_numbers(element, name, 1, default)[0])
    if value <= 0:
        raise CalibrationError(f"{_label(element)}: {name} must be above zero, not {value:g}.")
    return value
