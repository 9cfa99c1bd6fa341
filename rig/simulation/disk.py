"""The host's disk, with faults."""

from collections.abc import Callable
from pathlib import Path

from wakelab.rig.store import FileSink


class FaultySink(FileSink):
    def __init__(self, admit: Callable[[], None], path: Path) -> None:
        super().__init__(path)
        self._admit = admit

    def write(self, data: bytes) -> None:
        super().write(data[: len(data) // 2])  # so that a disk that fills tears a record
        self._admit()
        super().write(data[len(data) // 2 :])
