"""Python's garbage is collected on the GUI's thread, between events.

Left to itself, Python collects wherever it happens to allocate: on a worker thread, or in the middle of a
call into Qt. A Qt object that is freed there, such as a curve taken off its plot, can crash the process.
"""

import gc

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QObject, QTimer

INTERVAL_SECONDS = 0.1

_collectors: list[GarbageCollector] = []
"""One for each owner that exists."""


def collect_between_events(owner: QObject) -> None:
    """Automatic collection is off until every such owner has been deleted."""
    _collectors.append(GarbageCollector(INTERVAL_SECONDS))
    owner.destroyed.connect(lambda: QTimer.singleShot(0, _release))  # its children are yet to be deleted


def _release() -> None:
    _collectors.pop().timer.stop()
    if not _collectors:
        gc.collect()
        gc.enable()
