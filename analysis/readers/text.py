"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.signatures import name_binary, name_file

SIZE_LIMIT = 500_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WESTERN = re.escape("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÄÅÆÇÉÈÑÖØÜ°µ²³±·×§©®€£–—‘’“”…\xa0".encode("cp1252"))
_NOT_WESTERN = re.compile(rb"[^\x00-\x7f" + _WESTERN + rb"]|[\xc0-\xff]{3}")
_PROBE = 4096


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None, limit: int = SIZE_LIMIT) -> str:
    """A file of at most `limit` bytes as text, with no byte-order mark and a line feed for each line end."""
    return decode(read_bytes(path, limit), str(path), encoding)[0]


def read_bytes(path: str | os.PathLike[str], limit: int = SIZE_LIMIT) -> bytes:
    """A gzipped file is unpacked, and `limit` holds for its content too."""
    file = Path(path)
    try:
        size = file.stat().st_size
        if not file.is_file():
            raise ReadError(f"{path}: not a file.")
        if size > limit:
            raise ReadError(f"{path}: {size:,} bytes is over the limit of {limit:,} bytes.")
        data = file.read_bytes()
    except OSError as error:
        raise ReadError(f"{path}: cannot be read ({error.strerror}).") from error
    return _unpack(data, path, limit) if data.startswith(b"\x1f\x8b") else data


def _unpack(data: bytes, source: object, limit: int) -> bytes:
    content = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as archive:
            while content.tell() <= limit and (block := archive.read(1 << 20)):
                content.write(block)
    except (OSError, EOFError, zlib.error) as error:
        raise ReadError(f"{source}: a damaged or cut-off gzip archive ({error}). Copy it again.") from error
    if content.tell() > limit:
        raise ReadError(f"{source}: unpacks to over the limit of {limit:,} bytes.")
    return content.getvalue()


def decode(data: bytes, source: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was assumed. A byte-order mark overrules `encoding`."""
    encoding = _marked(data) or encoding or _wide(data)
    notes = []
    if encoding is None:
        _refuse_binary(data[:_PROBE].decode("latin-1"), data, source)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ReadError(f"{source}: --encoding {encoding} is unknown. Try utf-8, cp1252 or cp932.") from None
    except UnicodeDecodeError as error:
        if encoding or _NOT_WESTERN.search(data):
            line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
            cause = f"not {encoding or 'UTF-8'} text. Give its code page, such as --encoding cp1250 or cp932."
            raise ReadError.at(source, line, cause) from None
        text = data.decode("cp1252")
        notes.append("Not UTF-8, so read as Windows-1252. If names look wrong, give --encoding.")
    _refuse_binary(text[:_PROBE], data, source)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a"), notes


def _marked(data: bytes) -> str | None:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    return next((name for name in _WIDE if data.startswith("\ufeff".encode(name))), None)


def _wide(data: bytes) -> str | None:
    """Without a mark, a wide encoding shows by turning zero bytes into mostly plain characters."""
    head = data[:_PROBE]
    if b"\0" in head:
        for name in _WIDE:
            text = head.decode(name, "replace")
            if not _CONTROL.search(text) and sum(map(str.isascii, text)) > len(text) / 2:
                return name
    return None


def _refuse_binary(head: str, data: bytes, source: str) -> None:
    if not (found := _CONTROL.search(head)):
        return
    if (
        sum(letter.isascii() and letter.isprintable() for letter in head) > 0.9 * len(head)
        and head.count("\n") > 2
    ):
        cause = f"the control character {found[0]!r} stands in the text. Remove it, or export the file again."
        raise ReadError.at(source, head.count("\n", 0, found.start()) + 1, name_file(data) or cause)
    raise ReadError(f"{source}: {name_binary(data, source)}")
