"""Paths given as a table of times and positions, joined by cubic splines."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from wakelab.analysis.readers import ReadError, read_record
from wakelab.drivers.roles import Floats
from wakelab.rig.plan.config.schema import Table
from wakelab.rig.plan.motion.base import Periodic, Transient
from wakelab.rig.plan.motion.paths import Curve, StrokePath
from wakelab.rig.plan.units import parse

MAX_ROWS = 200_000
Values = Annotated[tuple[float, ...], Field(min_length=4, max_length=MAX_ROWS)]


class Column(Table):
    unit: Literal["m", "rad"]
    values: Values


_WITHOUT_FLAGS = {
    "--encoding": 'Save it as UTF-8 ("CSV UTF-8" in Excel).',
    "--decimal": "Save it with commas between columns, decimal points and no thousands marks.",
    "--separator": "Save it with commas between columns, decimal points and a name above each column.",
}


def _without_flags(message: str) -> str:
    """The reader's advice names flags, which a campaign has no place for."""
    for flag, advice in _WITHOUT_FLAGS.items():
        if flag in message:
            return re.sub(rf"(?<=\. )(?:(?!\. ).)*{flag}.*", advice, message)
    return message


def _axis(name: str, axes: tuple[str, ...]) -> str:
    alike = [axis for axis in axes if axis.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


def _read(path: Path, axes: tuple[str, ...]) -> dict[str, Any]:
    try:
        record = read_record(path)
        time = record.time(record.channels[-1])
    except ReadError as error:
        raise ValueError(_without_flags(str(error))) from None
    for note in record.notes:  # A row or an axis that is left out would change the motion.
        if note.startswith(("Left out", "Text in", "The file holds", "Skipped words")):
            raise ValueError(f"{path}: {note} Keep only bare numbers under the header, and end each line.")
    if time is None or len(record.channels) < 2:
        raise ValueError(f'{path} needs a header like "time (s), pitch (deg)", with a column for each axis')
    if not np.isfinite(time).all():
        raise ValueError(f"{path}: time is empty or infinite in row {np.isfinite(time).argmin() + 1}")
    if len(time) > MAX_ROWS:
        raise ValueError(f"{path} has {len(time)} rows; the limit is {MAX_ROWS}")
    columns = {}
    for channel in record.channels:
        if record.is_time(channel):
            continue
        if np.isnan(channel.values).any():
            raise ValueError(
                f"{path}: {channel.name} is empty in row {np.isnan(channel.values).argmax() + 1}"
            )
        try:
            spelled = channel.unit.lower() if channel.unit.isupper() else channel.unit
            factor, unit = parse(f"1 {spelled}", "rad", "m")
        except ValueError:
            raise ValueError(
                f'{path}: column {channel.name!r} needs a unit in its header, like "pitch (deg)"'
            ) from None
        if (axis := _axis(channel.name, axes)) in columns:
            raise ValueError(f"{path}: two columns are named for the axis {axis}")
        columns[axis] = {"unit": unit, "values": (channel.values * factor).tolist()}
    return {"time": (time - time[0]).tolist(), "columns": columns}


class _Table(Table, init=False):
    file: str = ""
    time: Values
    columns: Annotated[dict[str, Column], Field(min_length=1)]

    @model_validator(mode="before")
    @classmethod
    def _take_in_the_file(cls, data: Any, info: ValidationInfo) -> Any:
        """The table becomes part of the case, so that a run file never depends on the CSV file."""
        if not isinstance(data, dict):
            return data
        if "columns" not in data:
            if "file" not in data:
                raise ValueError("file is missing")
            context = info.context or {}
            path = (context.get("folder") or Path()) / str(data["file"])
            data = {**data, **_read(path, context.get("axes", ())), "file": path.name}
        if "frequency" in cls.model_fields and "frequency" not in data and data.get("time", [0])[-1] > 0:
            data = {**data, "frequency": 1 / data["time"][-1]}
        return data

    @model_validator(mode="after")
    def _rises(self) -> Self:
        steps = np.diff(self.time)
        if self.time[0] != 0 or not (steps > 0).all():
            raise ValueError(f"time must rise from zero, and does not in row {np.argmax(steps <= 0) + 2}")
        if any(len(column.values) != len(self.time) for column in self.columns.values()):
            raise ValueError("every column needs a value for each time")
        return self

    @property
    def units(self) -> dict[str, str]:
        return {axis: column.unit for axis, column in self.columns.items()}


def _spline(x: Floats, y: Floats, ends: Literal["periodic", "clamped"]) -> Curve:
    from scipy.interpolate import CubicSpline

    spline: Any = CubicSpline(x, y, bc_type=ends)
    return lambda at, order: np.asarray(spline(at, order), dtype=np.float64)


class Tabulated(_Table, Transient, init=False):
    """A stroke from a file with a header like `time (s), pitch (deg)`. It must start and end at rest."""

    profile: Literal["tabulated"] = "tabulated"

    def path(self) -> StrokePath:
        time = np.array(self.time)
        curves = {axis: _spline(time, np.array(c.values), "clamped") for axis, c in self.columns.items()}
        return StrokePath(curves, self.time[-1], time)

    def describe(self) -> str:
        return f"{', '.join(self.columns)} from {self.file or 'a table'}"


class TabulatedCycle(_Table, Periodic, init=False):
    """One cycle from a file, whose last row repeats the first. `frequency` plays it at another pace."""

    profile: Literal["tabulated_cycle"] = "tabulated_cycle"

    @model_validator(mode="after")
    def _closes(self) -> Self:
        for axis, column in self.columns.items():
            if abs(column.values[-1] - column.values[0]) > 1e-5 * np.ptp(column.values):
                raise ValueError(f"{axis} does not end where it starts; the last row must repeat the first")
        return self

    @property
    def detail(self) -> int:
        return max(1024, 4 * len(self.time))

    def shapes(self) -> dict[str, tuple[float, Curve]]:
        phase = np.array(self.time) / self.time[-1]
        shapes = {}
        for axis, column in self.columns.items():
            values = np.array([*column.values[:-1], column.values[0]])
            mean = float(np.trapezoid(values, phase))
            shapes[axis] = mean, _spline(phase, values - mean, "periodic")
        return shapes

    def describe(self) -> str:
        return f"{', '.join(self.columns)} from {self.file or 'a table'} at {self.frequency:.4g} Hz"
