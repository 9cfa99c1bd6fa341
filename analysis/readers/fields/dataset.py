"""The one form that every field takes: SI units, y up, NaN where invalid."""

import math
import os
from dataclasses import replace
from typing import TYPE_CHECKING

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.loading import read_stored_field
from wakelab.analysis.readers.fields.stored import StoredField
from wakelab.analysis.readers.fields.units import METRES, SECONDS, as_velocity, known_unit

if TYPE_CHECKING:
    import xarray

_PIXELS = ("px", "px/frame")


def read_field(
    path: str | os.PathLike[str],
    *,
    scale: float | None = None,
    dt: float | None = None,
    y: str | None = None,
    v: str | None = None,
    units: str | None = None,
    valid: str | None = None,
    frame: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    keep_pixels: bool = False,
) -> "xarray.Dataset":
    """Read a vector field into `u`, `v`, perhaps `w`, and `valid`, on rising coordinates (y, x) or (z, y, x).

    Pixel data needs `scale` (m per pixel), `dt` (s) and `y`, the way the file's y axis points: "up" or
    "down". With `keep_pixels` and none of the three it stays as it is. `v` is for a file whose v does not
    point as its y does. `units`, such as "mm,m/s" or "px", is for a file that states none. `valid`, such as
    "flag=0" or "none", overrules the file's flags. `frame`, from 1, chooses among the fields of one file.
    """
    stored = read_stored_field(
        path, decimal=decimal, encoding=encoding, separator=separator, valid=valid, frame=frame
    )
    return as_dataset(stored, scale=scale, dt=dt, y=y, v=v, units=units, keep_pixels=keep_pixels)


def as_dataset(
    field: StoredField,
    *,
    scale: float | None,
    dt: float | None,
    y: str | None,
    v: str | None,
    units: str | None,
    keep_pixels: bool,
) -> "xarray.Dataset":
    for flag, value, unit in (("--scale", scale, "m per pixel"), ("--dt", dt, "s")):
        if value is not None and not (math.isfinite(value) and value > 0):
            raise ReadError(f"{field.source}: {flag} must be above 0 {unit}, not {value}.")
    for flag, way in (("--y", y), ("--v", v)):
        if way not in (None, "up", "down"):
            raise ReadError(f"{field.source}: {flag} takes up or down, not {way!r}.")
    field = _with_units(field, units)
    if keep_pixels and (field.length_unit, field.velocity_unit) == _PIXELS and not (scale or dt):
        if v:
            field.notes.append("In pixels. Give --scale and --dt for SI units.")
            return _dataset(_upright(field, y, v))
        if not y:
            field.notes.append("In pixels and the file's own axes. Give --scale, --dt and --y for SI units.")
            return _dataset(field)
    return _dataset(_upright(_in_si(field, scale, dt, y or field.y_points), y, v))


def _with_units(field: StoredField, units: str | None) -> StoredField:
    stated = (field.length_unit, field.velocity_unit)
    if units is None:
        if stated == (None, None):
            field.notes.append("The file states no units, so they are taken as pixels.")
            return replace(field, length_unit=_PIXELS[0], velocity_unit=_PIXELS[1])
        if not _usable(*stated):
            places, speeds = (repr(unit) if unit else "no stated unit" for unit in stated)
            cause = f"its positions are in {places} and its velocities in {speeds}"
            raise ReadError(f"{field.source}: {cause}. Give --units, such as mm,m/s or m,m/s.")
        if field.units_assumed:
            field.notes.append("The file states no units; DaVis's mm and m/s are assumed. See --units.")
        return field
    length, _, speed = units.partition(",")
    given = known_unit(length), as_velocity(known_unit(speed if speed or length != "px" else "px"))
    if not _usable(*given):
        raise ReadError(f"{field.source}: --units takes mm,m/s or m,m/s or px or the like, not {units!r}.")
    for own, other in zip(stated, given, strict=True):
        if own and known_unit(own) and own != other and not field.units_assumed:
            raise ReadError(f"{field.source}: the file states {own}, not {other}. Leave out --units.")
    return replace(field, length_unit=given[0], velocity_unit=given[1])


def _usable(length: str | None, speed: str | None) -> bool:
    return length in (*METRES, "px") and known_unit(speed or "") is not None


def _in_si(field: StoredField, scale: float | None, dt: float | None, y: str | None) -> StoredField:
    length = str(field.length_unit)
    distance, time = str(field.velocity_unit).split("/")
    pixels = "px" in (length, distance)
    options = (
        ("--scale", "m per pixel", scale, pixels),
        ("--dt", "s between the two images", dt, time == "frame"),
        ("--y", "up or down", y, pixels),
    )
    if missing := [f"{flag} ({what})" for flag, what, value, needed in options if needed and not value]:
        raise ReadError(
            f"{field.source}: taken to be in {length} and {field.velocity_unit}. Give {', '.join(missing)};"
            " or, if the file states no units and is calibrated, --units (such as mm,m/s)."
        )
    for flag, _, value, needed in options[:2]:
        if value and not needed:
            field.notes.append(f"{flag} is not used: the file is in {length} and {field.velocity_unit}.")
    metres, seconds = METRES | {"px": scale or math.nan}, SECONDS | {"frame": dt or math.nan}
    return replace(
        field,
        x=field.x * metres[length],
        y=field.y * metres[length],
        z=None if field.z is None else field.z * metres[length],
        velocity=field.velocity * (metres[distance] / seconds[time]),
        length_unit="m",
        velocity_unit="m/s",
    )


def _upright(field: StoredField, y: str | None, v: str | None) -> StoredField:
    y = y or field.y_points or _usual_y(field, v)
    reversed_ = [name for name, way in (("y", y), ("v", v or y)) if way == "down"]
    if not reversed_:
        return field
    field.notes.append(
        "The signs of y and v are reversed, so that they point up."
        if len(reversed_) == 2
        else f"The sign of {reversed_[0]} alone is reversed, so that it points up."
    )
    velocity = (field.velocity[..., ::-1, :] if y == "down" else field.velocity).copy()
    velocity[1] *= -1 if "v" in reversed_ else 1
    return replace(field, y=0.0 - field.y[::-1] if y == "down" else field.y, velocity=velocity)


def _usual_y(field: StoredField, v: str | None) -> str:
    if field.format != "pivlab":
        if field.format != "wakelab" and v is None:
            field.notes.append("y and v are taken to point up. If not, give --y down or --v down.")
        return "up"
    if field.y_falls:
        cause = "PIVlab's y points down unless its calibration says otherwise, and here y falls by row"
        raise ReadError(f"{field.source}: {cause}. Give --y up or --y down.")
    field.notes.append("PIVlab's y and v are taken to point down the image. If not, give --y up.")
    return "down"


def _dataset(field: StoredField) -> "xarray.Dataset":
    import xarray

    dims, length = tuple(field.axes), {"units": field.length_unit}
    variables = {name: (dims, c, {"units": field.velocity_unit}) for name, c in field.components.items()}
    place = {"z": float(field.z[0])} if field.z is not None and "z" not in dims else {}
    return xarray.Dataset(
        {**variables, "valid": (dims, field.valid, {"units": "1"})},
        coords={name: (name, axis, length) for name, axis in field.axes.items()},
        attrs={"format": field.format, "source": field.source, "notes": field.notes, **place},
    )
