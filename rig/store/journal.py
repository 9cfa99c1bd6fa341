"""The append-only file that raw data goes to first.

After an 8-byte signature and a version come records: a kind, a length, a CRC-32 of both and the
payload, and the payload. A record that is cut short or fails its checksum ends the readable part.
"""

import dataclasses
import json
import os
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

import numpy as np

from wakelab.drivers.roles import Block
from wakelab.rig.plan import InputError
from wakelab.rig.store.disk import sync_folder
from wakelab.rig.store.recording import BULK_SAMPLES, Entry, Event, Outcome, Recording, Segment, Setup

JOURNAL_VERSION = 1
SIGNATURE = b"WAKELABJ"
_OPENING = struct.Struct("<8sI")
_FRAME = struct.Struct("<cI")
_CHECKSUM = struct.Struct("<I")
_BLOCK = struct.Struct("<QIHH")
_KINDS: dict[bytes, Any] = {b"H": Setup, b"S": Segment, b"E": Event, b"O": Outcome}
_LETTERS = {kind: letter for letter, kind in _KINDS.items()}


class Sink(Protocol):
    """Where a journal's bytes go."""

    def write(self, data: bytes) -> None: ...

    def sync(self) -> None: ...

    def close(self) -> None: ...


OpenSink = Callable[[Path], Sink]


class FileSink:
    """A new file without a buffer of ours, so that a killed process loses nothing it has written."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        sync_folder(path.parent)

    def write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def opening(setup: Setup) -> bytes:
    return _OPENING.pack(SIGNATURE, JOURNAL_VERSION) + encode(setup)


def encode(entry: Entry | Setup) -> bytes:
    if isinstance(entry, Block):
        kind, shape = b"B", _BLOCK.pack(entry.first, len(entry), len(entry.volts), len(entry.counts))
        arrays = (entry.volts, "<f8"), (entry.counts, "<i8"), (entry.lines, "<u4")
        payload = b"".join((shape, *(np.asarray(array, dtype).tobytes() for array, dtype in arrays)))
    else:
        kind, payload = _LETTERS[type(entry)], json.dumps(dataclasses.asdict(entry)).encode()
    frame = _FRAME.pack(kind, len(payload))
    return b"".join((frame, _CHECKSUM.pack(zlib.crc32(payload, zlib.crc32(frame))), payload))


def _decode(kind: bytes, payload: bytes) -> Any:
    if kind != b"B":
        return _KINDS[kind](**json.loads(payload))
    first, n, analog, encoders = _BLOCK.unpack_from(payload)
    volts = np.frombuffer(payload, "<f8", analog * n, _BLOCK.size).reshape(analog, n)
    counts = np.frombuffer(payload, "<i8", encoders * n, _BLOCK.size + volts.nbytes).reshape(encoders, n)
    return Block(first, volts, counts, np.frombuffer(payload, "<u4", n, len(payload) - 4 * n))


def _entries(file: BinaryIO, end: int) -> Iterator[Any]:
    """The sound records from here on. The file is left at the end of the last."""
    while (start := file.tell()) + _FRAME.size + _CHECKSUM.size <= end:
        frame, (checksum,) = file.read(_FRAME.size), _CHECKSUM.unpack(file.read(_CHECKSUM.size))
        kind, length = _FRAME.unpack(frame)
        if (
            length > end - file.tell()
            or zlib.crc32(payload := file.read(length), zlib.crc32(frame)) != checksum
        ):
            file.seek(start)
            return
        yield _decode(kind, payload)


def _blocks(path: Path, start: int, end: int) -> Iterator[Block]:
    with path.open("rb") as file:
        file.seek(start)
        held: list[Block] = []
        for entry in _entries(file, end):
            if isinstance(entry, Block):
                held.append(entry)
                if entry.first + len(entry) - held[0].first >= BULK_SAMPLES:
                    yield Block.joined(held)
                    held = []
        if held:
            yield Block.joined(held)


class Journal(NamedTuple):
    recording: Recording | None
    """None if the journal ends before it has described the run."""
    dropped_bytes: int


def _check_opening(file: BinaryIO, path: Path) -> None:
    start = file.read(_OPENING.size)
    if len(start) == _OPENING.size and any(start):
        signature, version = _OPENING.unpack(start)
        if signature != SIGNATURE:
            raise InputError(f"{path} is not a wakelab journal")
        if version > JOURNAL_VERSION:
            raise InputError(f"{path} has journal version {version}, which needs a newer wakelab")


def read_journal(path: Path) -> Journal:
    """Check every record, and index the samples without holding them in memory."""
    size = path.stat().st_size
    segments: dict[str, Segment] = {}
    lengths: dict[str, int] = {}
    spans: dict[str, tuple[int, int]] = {}
    events: list[Event] = []
    outcome, name = None, ""
    with path.open("rb") as file:
        _check_opening(file, path)
        entries = _entries(file, size)
        if not isinstance(setup := next(entries, None), Setup):
            return Journal(None, size)
        sound = file.tell()
        for entry in entries:
            if isinstance(entry, Block):
                if entry.first != lengths.get(name, 0):  # a gap, or a doubled block
                    break
                lengths[name] = entry.first + len(entry)
                spans[name] = spans.get(name, (sound,))[0], file.tell()
            elif isinstance(entry, Segment):
                name = entry.name
                segments[name] = entry
            elif isinstance(entry, Event):
                events.append(entry)
            else:
                outcome = entry
            sound = file.tell()
    segments = {name: segments[name] for name in lengths}
    if outcome is None:
        ends = [segment.time + lengths[name] / segment.rate for name, segment in segments.items()]
        seconds = max([0.0, *ends, *(event.time for event in events)])
        outcome = Outcome("failed", "the journal ends before the run did", seconds)
    recording = Recording(setup, segments, lengths, lambda name: _blocks(path, *spans[name]), events, outcome)
    return Journal(recording, size - sound)
