"""From a path to the fields that it stores."""

import os
from collections.abc import Callable
from functools import partial

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.arrays import array_frames
from wakelab.analysis.readers.fields.containers import load_tree
from wakelab.analysis.readers.fields.gridding import on_grid
from wakelab.analysis.readers.fields.points import Frame
from wakelab.analysis.readers.fields.stored import NotAFieldError, StoredField
from wakelab.analysis.readers.fields.textual import text_frames
from wakelab.analysis.readers.fields.validity import Rule, parse_rule
from wakelab.analysis.readers.fields.vc7 import vc7_frames
from wakelab.analysis.readers.signatures import name_file
from wakelab.analysis.readers.text import decode, read_bytes
from wakelab.analysis.readers.workbook import is_workbook

_PROBE = 4096


def read_stored_field(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    valid: str | None = None,
    frame: int | None = None,
) -> StoredField:
    """A field in its file's own units and signs. The keywords are those of `read_field`."""
    fields = stored_series(path, decimal=decimal, encoding=encoding, separator=separator, valid=valid)
    return chosen(fields, frame, str(path))


def chosen(fields: list[Callable[[], StoredField]], frame: int | None, source: str) -> StoredField:
    if frame is None and len(fields) > 1:
        raise ReadError(
            f"{source}: holds {len(fields)} fields, as zones or instants. "
            f"Choose one with --frame 1 to {len(fields)}, or give the file to `wakelab piv average`."
        )
    if frame is not None and not 1 <= frame <= len(fields):
        raise ReadError(f"{source}: holds {len(fields)} field(s), so there is no --frame {frame}.")
    return fields[(frame or 1) - 1]()


def stored_series(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    valid: str | None = None,
) -> list[Callable[[], StoredField]]:
    """For each field of a file, a function that reads it."""
    source = str(path)
    rule = parse_rule(valid, source)
    data = read_bytes(path)
    if container := load_tree(data, source):
        frames = array_frames(*container, source)
    elif source.lower().removesuffix(".gz").endswith(".vc7") and b"\0" in data[:_PROBE]:
        frames = vc7_frames(data, source)
    elif is_workbook(data):
        raise NotAFieldError(f"{source}: a workbook. To read a vector field from it, save its sheet as CSV.")
    elif kind := name_file(data):
        raise NotAFieldError(f"{source}: {kind}")
    else:
        frames = _text_or_old_davis(data, source, encoding, separator, decimal)
    return [partial(_field, frame, rule) for frame in frames]


def _field(frame: Frame, rule: Rule | None) -> StoredField:
    return on_grid(frame(), rule)


def _text_or_old_davis(
    data: bytes, source: str, encoding: str | None, separator: str | None, decimal: str | None
) -> list[Frame]:
    """Most fields are plain ASCII, and decoding them would take as long as reading their numbers."""
    head = data[:_PROBE]
    if encoding is None and data.isascii() and b"\0" not in head and b"\n" in head and data[-1:] != b"\x1a":
        return text_frames(data, source, [], separator, decimal)
    try:
        text, notes = decode(data, source, encoding)
    except ReadError as error:
        if b"\0\0\0\0" in head and source.lower().removesuffix(".gz").endswith(".vec"):  # Insight's is text
            return vc7_frames(data, source)
        raise NotAFieldError(str(error)) from None
    return text_frames(text.encode("utf-8", "replace"), source, notes, separator, decimal)
