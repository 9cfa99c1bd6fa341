"""An output folder: one writer at a time, names that are never reused, and recovery after a kill."""

import logging
import re
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self

from wakelab.rig.plan import InputError
from wakelab.rig.results.finishing import finish
from wakelab.rig.results.run import Run
from wakelab.rig.store import RUN_FORMAT, InUse, Lock, open_hdf5

_NUMBERED = re.compile(r"(\d{4,7})_")
_LAST = ".wakelab.last."
"""Begins the name of an empty file that keeps the newest number, in case its run is deleted."""
_log = logging.getLogger(__name__)


class OutputFolder:
    """Taking a folder recovers the journals that a killed program left in it."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.writer: threading.Thread | None = None
        """The thread that last wrote here. While a stalled disk holds it, the folder stays taken."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = Lock(self.path / ".wakelab.lock", f"the folder {self.path}")
        except OSError as error:
            raise InputError(f"{self.path} cannot be used as the output folder: {error.strerror}") from None
        try:
            self.recovered = _readable(self.path, ".journal", partial(finish, recovered=True))
        except BaseException:
            self._lock.release()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        def release() -> None:
            if self.writer:
                self.writer.join()
            self._lock.release()

        if self.writer and self.writer.is_alive():
            threading.Thread(target=release, daemon=True).start()
        else:
            release()

    def next_journal(self, label: str) -> Path:
        """A name that sorts after every run that the folder has held, and that any file system accepts."""
        names = (path.name.removeprefix(_LAST) for path in self.path.iterdir())
        numbers = (int(match[1]) for name in names if (match := _NUMBERED.match(name)))
        safe = re.sub(r"[^A-Za-z0-9=.+-]+", "_", label)[:80].strip("_.")
        return self.path / f"{max(numbers, default=0) + 1:04d}_{safe or 'run'}.journal"

    def claim_journal(self, label: str) -> Path:
        journal, marks = self.next_journal(label), list(self.path.glob(f"{_LAST}*"))
        with suppress(OSError):  # a disk that is full will say so to the journal
            (self.path / f"{_LAST}{journal.name.partition('_')[0]}_").touch()
            for mark in marks:
                mark.unlink()
        return journal


def space_problems(folder: Path, needed: int) -> list[str]:
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if (free := shutil.disk_usage(existing).free) >= needed:
        return []
    return [f"{folder} has {free / 1e6:,.0f} MB free, and about {needed / 1e6:,.0f} MB are needed"]


def recover(folder: Path) -> list[Run]:
    """Recover a folder's journals, unless a running program is still writing them."""
    if not any(folder.glob("*.journal")):
        return []
    try:
        with OutputFolder(folder) as taken:
            return taken.recovered
    except InUse:
        return []


def runs_in(folder: Path) -> list[Run]:
    return _readable(folder, ".nc", Run)


def _readable(folder: Path, suffix: str, read: Callable[[Path], Run | None]) -> list[Run]:
    """A file that is not ours, or is beyond repair, is named and left as it is. It must not block the folder."""
    runs = []
    for path in sorted(path for path in folder.glob(f"*{suffix}") if _NUMBERED.match(path.name)):
        try:
            runs.append(read(path))
        except (OSError, ValueError, KeyError, TypeError) as error:
            _log.warning("warning: %s is left as it is, and not counted as a run: %s", path.name, error)
    return [run for run in runs if run]


def open_run(path: Path) -> Run | None:
    """None if the file is something else. A journal left by a killed program is recovered first."""
    if path.suffix == ".journal" and path.is_file():
        for run in recover(path.parent):
            if run.path.name.startswith(path.stem):
                return run
        raise InputError(f"{path} belongs to a run that is still going on, or it ends before any data")
    return Run(path) if _may_be_a_run(path) else None


def _may_be_a_run(path: Path) -> bool:
    """Other programs write netCDF too. A file that is too damaged to tell is taken for ours."""
    try:
        with open_hdf5(path) as file:
            return str(file.attrs.get("format")) == RUN_FORMAT
    except OSError:
        if path.suffix != ".nc" or not path.is_file():
            return False
        with path.open("rb") as stream:
            return stream.read(4) == b"\x89HDF"
    except (KeyError, RuntimeError, TypeError, ValueError):  # other damage, which the readers will name
        return False
