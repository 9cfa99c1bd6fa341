"""Getting bytes and names onto a disk that may be full, or watched by a virus scanner."""

import io
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

PATIENCE = 2.0
"""Seconds for which another program may hold a file of ours open."""


def sync_folder(folder: Path) -> None:
    """Make a new name in the folder survive a power cut, where the system has a way to."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError:  # Windows does not open folders
        return
    try:
        os.fsync(descriptor)
    except OSError:  # nor do all network drives sync them
        pass
    finally:
        os.close(descriptor)


def patiently(change: Callable[[], object], seconds: float | None = None) -> None:
    """Windows neither renames nor removes a file while a scanner or a backup program has it open."""
    deadline = time.monotonic() + (seconds or PATIENCE)
    while True:
        try:
            change()
            return
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)


class DeferringFile(io.FileIO):
    """A new file for HDF5, which crashes after a failed write. What the disk refuses is held in memory.

    Call `check` often, so that little is held.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None
        self._held: list[tuple[int, bytes]] = []

    def check(self) -> None:
        if self._failure:
            raise OSError(*self._failure.args)

    def write(self, data: Any) -> int:
        start, rest = self.tell(), memoryview(data).cast("B")
        length = len(rest)
        try:
            while rest and not self._failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = error.with_traceback(None)
        if self._failure:
            self._held.append((start, bytes(data)))
        return length

    def readinto(self, buffer: Any) -> int:
        start, view = self.tell(), memoryview(buffer).cast("B")
        found = super().readinto(view) or 0
        view[found:] = bytes(len(view) - found)
        for at, data in self._held:
            low, high = max(at, start), min(at + len(data), start + len(view))
            if low < high:
                view[low - start : high - start] = data[low - at : high - at]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error.with_traceback(None)
            return 0


@contextmanager
def synced_file(path: Path) -> Iterator[DeferringFile]:
    """If the block ends without an error, all that it wrote is on the disk."""
    with DeferringFile(path) as file:
        yield file
        file.check()
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write. The file then appears whole or not at all, and an error names it, not the draft."""
    draft = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        patiently(lambda: draft.replace(path))
    except OSError as error:
        advice = "; close it in other programs" * (isinstance(error, PermissionError) and path.is_file())
        raise OSError(error.errno, f"{error.strerror}{advice}", str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    sync_folder(path.parent)


def save_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")
