"""Keeps the beginning and the end of what the drivers log of their links."""

import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from wakelab.drivers import wire
from wakelab.drivers.roles import Clock

KEPT = 2000
"""Lines at each end: first contact is in the first, and a failure in the last."""


class Transcript(logging.Handler):
    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self._clock, self._origin = clock, clock.now()
        self._head: list[str] = []
        self._tail: deque[str] = deque(maxlen=KEPT)
        self._count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self._count += 1
        line = f"{self._clock.now() - self._origin:8.3f} {record.getMessage()}"
        (self._head if len(self._head) < KEPT else self._tail).append(line)

    @property
    def lines(self) -> list[str]:
        left_out = self._count - len(self._head) - len(self._tail)
        return [*self._head, *([f"... {left_out} lines left out ..."] if left_out else []), *self._tail]

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Other handlers are spared the flood: a slow one would hold up the watch."""
        level, propagate = wire.LOGGER.level, wire.LOGGER.propagate
        wire.LOGGER.propagate = False
        wire.LOGGER.addHandler(self)
        wire.LOGGER.setLevel(logging.DEBUG)
        try:
            yield
        finally:
            wire.LOGGER.setLevel(level)
            wire.LOGGER.propagate = propagate
            wire.LOGGER.removeHandler(self)
