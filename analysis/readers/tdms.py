"""LabVIEW's binary `.tdms` files, through npTDMS."""

import io
import logging
import math
import struct
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from wakelab.analysis.readers.errors import ReadError, damage
from wakelab.analysis.readers.header import name_and_unit
from wakelab.analysis.readers.record import SECONDS, Channel, Record, distinct, step_notes, time_notes

_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6


def is_tdms(data: bytes) -> bool:
    return data.startswith(b"TDSm")


def read_tdms(data: bytes, source: str) -> Record:
    whole = _whole_segments(data)
    # A power cut leaves zeros where the last samples were to go, and they would read as measurements.
    tail = data[whole:].rstrip(b"\0") if data.startswith(b"TDSm", whole) else b""
    notes = [f"The file is interrupted or damaged after byte {whole:,}; only whole samples are read."]
    notes *= whole < len(data)
    try:
        found, warnings = _load(data[: whole + len(tail)], source)
    except ReadError:
        if not (tail and whole):
            raise
        found, warnings = _load(data[:whole], source)
    if any("scal" in warning.lower() for warning in warnings):
        raise ReadError(
            f"{source}: its scaling cannot be applied ({warnings[0]}). Log scaled values instead."
        )
    notes += [] if whole < len(data) else [f"npTDMS warns: {warning}" for warning in warnings]
    usable = [(c, values) for c, values in found if len(values) and values.dtype.kind in "biufM"]
    if not usable:
        raise ReadError(f"{source}: no channel holds numbers; the file may end before its first samples.")
    if left_out := [c.name for c, values in found if not len(values) or values.dtype.kind not in "biufM"]:
        notes.append(f"Left out channels that are empty or not real numbers: {', '.join(left_out)}.")
    uses = Counter(name_and_unit(c.name)[0] for c, _ in usable)
    several = len({c.group_name for c, _ in usable}) > 1
    channels = distinct([_channel(c, v, several and uses[name_and_unit(c.name)[0]] > 1) for c, v in usable])
    return Record(source, "tdms", tuple(channels), (*notes, *step_notes(channels), *time_notes(channels)))


def _whole_segments(data: bytes) -> int:
    """Where the last complete segment ends."""
    end = 0
    while data.startswith(b"TDSm", end) and end + _LEAD_IN <= len(data):
        (length,) = struct.unpack_from(">Q" if data[end + 4] & _BIG_ENDIAN else "<Q", data, end + 12)
        if end + _LEAD_IN + length > len(data):
            break
        end += _LEAD_IN + length
    return end


def _load(data: bytes, source: str) -> tuple[list[tuple[Any, Any]], list[str]]:
    """Each channel with its scaled values, and what npTDMS warned of."""
    from nptdms import TdmsFile

    with damage(source, "TDMS"), _warnings() as warnings:
        groups = TdmsFile.read(io.BytesIO(data)).groups()
        return [(c, np.asarray(c[:])) for group in groups for c in group.channels()], warnings


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """npTDMS only logs that it cannot scale a channel, and returns raw counts."""
    from nptdms.log import log_manager

    messages: list[str] = []

    def keep(entry: logging.LogRecord) -> bool:
        if entry.levelno >= logging.WARNING and entry.getMessage() not in messages:
            messages.append(entry.getMessage())
        return False

    for logger in log_manager.loggers.values():
        logger.addFilter(keep)
    try:
        yield messages
    finally:
        for logger in log_manager.loggers.values():
            logger.removeFilter(keep)


def _channel(stored: Any, values: Any, with_group: bool) -> Channel:
    properties, group = stored.properties, stored.group_name
    bare, bracketed = name_and_unit(stored.name)
    unit = str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "")
    own = bare if bare and unit in ("", bracketed) else stored.name
    name, aliases = f"{group}/{own}" if with_group else own, (own, stored.name, f"{group}/{stored.name}")
    if values.dtype.kind == "M":
        seconds = (values - values[0]) / np.timedelta64(1, "s")
        return Channel(name, "s", seconds, aliases, group=group, clock=True)
    step, scale = properties.get("wf_increment"), SECONDS.get(properties.get("wf_xunit_string") or "s")
    step = step * scale if scale and isinstance(step, int | float) and 0 < step < math.inf else None
    values = values.astype(np.float64, copy=False)
    return Channel(name, unit or bracketed, values, aliases, step, group, start=_start(properties))


def _start(properties: Any) -> float | None:
    """LabVIEW writes the start of its calendar, in 1904, where it knows no time."""
    moment, offset = properties.get("wf_start_time"), properties.get("wf_start_offset", 0)
    if not isinstance(moment, np.datetime64) or not isinstance(offset, int | float):
        return None
    seconds = float((moment - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")) + offset
    return seconds if 0 < seconds < math.inf else None
