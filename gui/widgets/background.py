"""Slow work off the GUI's thread.

A worker thread never touches a Qt object. It does not even emit a signal, since the sender may be deleted
at that very moment. It leaves its result, and the GUI's thread comes for it.
"""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer

POLL_MS = 5


def _attempt(work: Callable[[], object], results: list[object]) -> None:
    try:
        results.append(work())
    except Exception as error:
        results.append(error)


class _Errand(QTimer):
    def __init__(self, owner: QObject, work: Callable[[], object], then: Callable[[Any], object]) -> None:
        super().__init__(owner)
        self._work, self._then = work, then  # what `work` refers to must not be freed by the worker
        self._results: list[object] = []
        self.worker = threading.Thread(target=_attempt, args=(work, self._results), daemon=True)
        self.timeout.connect(self._deliver)

    def _deliver(self) -> None:
        if not self.worker.is_alive():
            self.stop()
            self.deleteLater()
            self._then(self._results.pop())


def in_background(owner: QObject, work: Callable[[], object], then: Callable[[Any], object]) -> None:
    """`then` gets the result, or the exception that `work` raised, on the GUI's thread, if `owner` still exists."""
    errand = _Errand(owner, work, then)
    errand.worker.start()
    errand.start(POLL_MS)


def finish_work(owner: QObject) -> None:
    """Wait for the work of `owner` and its children, so that no file is left half written.

    No result is delivered, and their timers stop, so no more work begins.
    """
    for timer in owner.findChildren(QTimer):
        timer.stop()
        if isinstance(timer, _Errand):
            timer.worker.join()
