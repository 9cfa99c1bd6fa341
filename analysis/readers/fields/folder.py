"""The fields of a folder, in the order they were taken."""

import fnmatch
import gzip
import os
import re
import zlib
from pathlib import Path

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.header import name_format

_SUFFIXES = (".txt", ".dat", ".csv", ".tsv", ".tab", ".vec", ".v3d", ".vc7", ".tec", ".asc", ".v3v", ".gv3d")
_CONTAINERS = (".mat", ".nc", ".h5", ".hdf5", ".hdf")
"""These often lie beside text fields, as settings or as their average, so they count only where there is no text."""
_SIDE_FILE = re.compile(r"(?i)^[.~]|^(?:thumbs\.db|desktop\.ini|readme.*)$|\.(?:set|attr)$")
_PROBE = 2048


def list_fields(folder: str | os.PathLike[str], pattern: str | None = None) -> list[Path]:
    """In natural order, B2 before B10. `pattern`, such as "B*.vc7", picks among the names."""
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in entries if entry.is_file() and not _SIDE_FILE.search(entry.name)]
    except OSError as error:
        raise ReadError(f"{folder}: cannot be listed ({error.strerror}).") from error
    if pattern:
        names = [name for name in names if fnmatch.fnmatchcase(name.lower(), pattern.lower())]
    else:
        kinds = ([name for name in names if _suffix(name) in known] for known in (_SUFFIXES, _CONTAINERS))
        names = next(filter(None, kinds), [])
    if not names:
        raise ReadError(f"{folder}: no vector fields ({pattern or ', '.join(_SUFFIXES + _CONTAINERS)}).")
    files = [Path(folder, name) for name in sorted(names, key=natural)]
    formats = {(_suffix(file.name), _format(file)): file.name for file in reversed(files)}
    if len(formats) > 1:
        examples = ", ".join(sorted(formats.values()))
        raise ReadError(f"{folder}: files of several formats ({examples}). Pick one with --pattern.")
    if len({name.removesuffix(".gz") for name in names}) < len(names):
        raise ReadError(f"{folder}: some fields are there both plain and gzipped. Pick one with --pattern.")
    return files


def _suffix(name: str) -> str:
    return Path(name.lower().removesuffix(".gz")).suffix


def natural(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", name.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _format(file: Path) -> str:
    if _suffix(file.name) in (".vc7", *_CONTAINERS):
        return "binary"
    try:
        with gzip.open(file) if file.suffix.lower() == ".gz" else file.open("rb") as stream:
            head = stream.read(_PROBE)
    except (OSError, EOFError, zlib.error) as error:
        raise ReadError(f"{file}: cannot be read ({error}).") from error
    # Signatures are ASCII, so dropping all else also sees through byte-order marks and UTF-16.
    lines = head.replace(b"\0", b"").decode("ascii", "ignore").splitlines()
    return name_format([line for line in lines if line.lstrip()[:1] not in "-0123456789"])
