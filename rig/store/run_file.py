"""The run file's container, and the raw data and events in it."""

import dataclasses
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wakelab.drivers.roles import Block
from wakelab.rig.store.recording import BULK_SAMPLES, Event, Recording, Segment

RUN_FORMAT = "wakelab run"

RUN_VERSION = 1


def write_variable(group: Any, name: str, dimensions: tuple[str, ...], data: Any, **attributes: str) -> None:
    values = np.asarray(data)
    if values.dtype.kind == "U":
        variable = group.create_variable(name, dimensions, h5py.string_dtype(), data=values.astype(object))
    else:
        variable = group.create_variable(name, dimensions, data=values)
    variable.attrs.update(attributes)


def write_raw(file: Any, recording: Recording, name: str) -> None:
    inputs = recording.setup.parsed_rig.inputs
    group = file.create_group(f"raw/{name}")
    group.attrs["segment"] = json.dumps(dataclasses.asdict(recording.segments[name]))
    group.dimensions = {"sample": recording.lengths[name], "input": len(inputs.analog)}
    write_variable(group, "input", ("input",), [analog.channel for analog in inputs.analog])
    arrays = {
        "volts": group.create_variable("volts", ("input", "sample"), "f8"),
        "lines": group.create_variable("lines", ("sample",), "u4"),
    }
    if inputs.encoders:
        group.dimensions["encoder"] = len(inputs.encoders)
        write_variable(group, "encoder", ("encoder",), recording.setup.parsed_rig.encoded_axes)
        arrays["counts"] = group.create_variable("counts", ("encoder", "sample"), "i8")
    for block in recording.blocks(name):
        for key, array in arrays.items():
            array[..., block.first : block.first + len(block)] = getattr(block, key)


def write_events(file: Any, recording: Recording) -> None:
    if recording.events:
        group = file.create_group("events")
        group.dimensions = {"event": len(recording.events)}
        for column, name in (("seconds", "time"), ("kind", "kind"), ("text", "text")):
            write_variable(group, column, ("event",), [getattr(event, name) for event in recording.events])


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """Given a name, HDF5 would lock the file, or refuse it if a script holds it open with other options."""
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        yield file


def has_format(path: Path, name: str = RUN_FORMAT) -> bool:
    try:
        with open_hdf5(path) as file:
            return bool(file.attrs.get("format") == name)
    except OSError:
        return False


def read_events(file: Any) -> list[Event]:
    if "events" not in file:
        return []
    group = file["events"]
    columns = group["seconds"][:].tolist(), group["kind"].asstr()[:], group["text"].asstr()[:]
    return [Event(*row) for row in zip(*columns, strict=True)]


def read_segments(file: Any) -> tuple[dict[str, Segment], dict[str, int]]:
    """Each one's description and length."""
    raw = file.get("raw", {})
    segments = {name: Segment(**json.loads(raw[name].attrs["segment"])) for name in raw}
    return segments, {name: len(raw[name]["lines"]) for name in raw}


def read_blocks(file: Any, name: str) -> Iterator[Block]:
    group = file["raw"][name]
    for first in range(0, len(group["lines"]), BULK_SAMPLES):
        part = slice(first, first + BULK_SAMPLES)
        lines = group["lines"][part]
        counts = group["counts"][:, part] if "counts" in group else np.zeros((0, len(lines)), np.int64)
        yield Block(first, group["volts"][:, part], counts, lines)
