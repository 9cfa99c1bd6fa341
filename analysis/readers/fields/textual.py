"""Reads fields from text, whichever program wrote it."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.body import Body, find_body, is_long_record, read_numbers
from wakelab.analysis.readers.fields.columns import Column, Columns
from wakelab.analysis.readers.fields.header import Header, read_header, read_zone
from wakelab.analysis.readers.fields.points import Frame, Points
from wakelab.analysis.readers.fields.stored import Floats, NotAFieldError, check_nodes
from wakelab.analysis.readers.fields.validity import is_flag
from wakelab.analysis.readers.variables import check_size

_ZONE = re.compile(rb'(?im)^[ \t"]*zone\b')


def text_frames(
    data: bytes, source: str, notes: list[str], separator: str | None, decimal: str | None
) -> list[Frame]:
    if not data.endswith(b"\n"):
        data += b"\n"
        notes.append("The last line has no line end. If the file was cut there, its last value is wrong.")
    body = find_body(data, source, separator, decimal)
    header = read_header(body.above, body.first_row, body.separator, source)
    if header.format == "table" and not header.columns and is_long_record(body):
        raise NotAFieldError(f"{source}: its first column never repeats, so it is not the x of a grid.")
    starts = _later_zones(body) if header.zoned else []
    zones = [_points(replace(body, end=starts[0]) if starts else body, header, source, notes)]
    count = len(zones[0].table[0])
    for start, end in zip(starts, [*starts[1:], len(data)], strict=False):
        part = find_body(data, source, separator, decimal, slice(start, end))
        zone = read_zone(header, "\n".join(part.above), part.first_row, source)
        zones.append(_points(part, zone, source, notes))
        count += len(zones[-1].table[0])
        check_size(count * header.width, source)
    return [partial(_joined, instant) for instant in _instants(zones)]


def _later_zones(body: Body) -> list[int]:
    """Numbers hold no z, and looking for one letter takes no time."""
    if body.data.find(b"Z", body.start) < 0 and body.data.find(b"z", body.start) < 0:
        return []
    return [match.start() for match in _ZONE.finditer(body.data, body.start)]


def _points(body: Body, header: Header, source: str, notes: list[str]) -> Points:
    try:
        table = read_numbers(body, header, source)
    except ReadError as error:
        doubt = header.format == "table" and not header.columns
        raise (NotAFieldError if doubt else ReadError)(str(error)) from None
    notes = list(notes)
    columns = header.columns or _unnamed_columns(table, header.format, notes)
    size = header.size
    if header.format == "davis" and len(size) == 2 and "z" in columns:  # which is then that of one plane
        size = (*size, planes) if (planes := len(np.unique(table[columns["z"].place]))) > 1 else size
    return Points(source, header.format, table, header.names, columns, notes, size)


def _unnamed_columns(table: Floats, format: str, notes: list[str]) -> Columns:
    """The order is x y u v, or x y z u v w if the third is constant or places repeat. Then come flags."""
    roles = "xyuv"
    if len(table) >= 6 and not is_flag(table[5]) and format != "pivlab":
        repeats = len(np.unique(table[0])) * len(np.unique(table[1])) < table.shape[1]
        roles = "xyzuvw" if repeats or (table[2] == table[2, 0]).all() else roles
    notes.append(f"No column names: read as {' '.join(roles)}.")
    columns = {role: Column(place, None) for place, role in enumerate(roles)}
    flags = ["vectortype"] if format == "pivlab" else ["mask", "unnamed"]
    for place in range(len(roles), min(len(table), len(roles) + len(flags))):
        if is_flag(table[place]):
            columns[flags.pop()] = Column(place, None)
        else:
            notes.append(f"Column {place + 1} holds no flags and is not read. If it is w, name the columns.")
    return columns


def _instants(zones: list[Points]) -> list[list[Points]]:
    """Zones that each lie in a plane of their own are a stack. Any other zone begins the next instant."""
    instants: list[list[Points]] = []
    taken: set[tuple[str, float]] = set()
    for zone in zones:
        plane = _plane(zone) if len(zones) > 1 else None
        if plane is None or plane in taken or not taken:
            instants.append([])
            taken.clear()
        instants[-1].append(zone)
        taken |= {plane} if plane else set()
    return instants


def _plane(zone: Points) -> tuple[str, float] | None:
    for axis in "zyx" if "z" in zone.columns else "":
        values = zone.table[zone.columns[axis].place]
        if len(values) and (values == values[0]).all():
            return axis, float(values[0])
    return None


def _joined(zones: list[Points]) -> Points:
    first = zones[0]
    if len(zones) == 1:
        return first
    check_nodes(sum(len(zone.table[0]) for zone in zones), first.source)
    table = np.concatenate([zone.table for zone in zones], axis=1)
    for zone in zones:
        if zone.size and len(zone.table[0]) != np.prod(zone.size):
            cause = (
                f"a zone has {len(zone.table[0]):,} vectors and declares {' x '.join(map(str, zone.size))}"
            )
            raise ReadError(f"{first.source}: {cause}. It is cut short or damaged; export it again.")
    return replace(first, table=table, size=(), notes=[*first.notes, f"{len(zones)} zones are stacked."])
