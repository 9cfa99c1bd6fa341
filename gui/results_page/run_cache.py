"""The runs of a folder, read off the GUI's thread and kept until their files change."""

import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from wakelab.gui.widgets.background import in_background
from wakelab.rig.results import Run
from wakelab.rig.studies.sweeps import RunResult, Stamps, placeholder, result_of, survey

BATCH_SECONDS = 0.5
"""How often the table grows while a folder is read."""


def read(path: Path) -> RunResult:
    if path.suffix == ".journal":
        return RunResult(placeholder(path))
    try:
        return result_of(Run(path))
    except Exception as error:  # damage shows as any type, and one file must not hide the others
        return RunResult(placeholder(path, error))


def _read_some(paths: list[Path]) -> list[RunResult]:
    deadline, results = time.monotonic() + BATCH_SECONDS, []
    for path in paths:
        results.append(read(path))
        if time.monotonic() > deadline:
            break
    return results


class RunCache(QObject):
    """One errand runs at a time, so a request that comes meanwhile waits for it."""

    changed = Signal()
    notice = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.folder: Path | None = None
        self.busy = False
        self._files: Stamps = {}
        self._cache: dict[tuple[Path, tuple[int, int]], RunResult] = {}
        self._wanted: tuple[Path, bool] | None = None

    @property
    def results(self) -> list[RunResult]:
        return [self._cache[file] for file in self._files.items() if file in self._cache]

    @property
    def total(self) -> int:
        return len(self._files)

    def load(self, folder: Path, *, recovering: bool) -> None:
        if folder != self.folder:
            self.folder, self._files = folder, {}
        self._wanted = folder, recovering
        if not self.busy:
            self._go_on()
        else:
            self.changed.emit()

    def _go_on(self) -> None:
        unread = {path: stamp for path, stamp in self._files.items() if (path, stamp) not in self._cache}
        wanted, self._wanted = self._wanted, None
        self.busy = bool(wanted or unread)
        self.changed.emit()
        if wanted:
            in_background(self, partial(survey, *wanted), partial(self._surveyed, wanted[0]))
        elif unread:
            in_background(self, partial(_read_some, list(unread)), partial(self._keep, unread))

    def _surveyed(self, folder: Path, found: tuple[Stamps, str] | Exception) -> None:
        files, note = ({}, f"Cannot read {folder}: {found}") if isinstance(found, Exception) else found
        if note:
            self.notice.emit(note)
        if folder == self.folder:
            self._files = files
            # A file may have been unreadable only because a network drive was away.
            self._cache = {
                file: result for file, result in self._cache.items() if result.row.status != "unreadable"
            }
        self._go_on()

    def _keep(self, stamps: Stamps, results: list[RunResult]) -> None:
        self._cache |= {(result.row.path, stamps[result.row.path]): result for result in results}
        self._go_on()
