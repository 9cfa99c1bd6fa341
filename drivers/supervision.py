"""How a driver keeps in touch with the watch while one of its calls goes on. Without a watch, nothing happens."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

from wakelab.drivers.roles import Clock

LONGEST_NAP = 0.02


class Supervisor(Protocol):
    def checkpoint(self) -> None: ...

    def warn(self, text: str) -> None: ...


_CURRENT: ContextVar[Supervisor | None] = ContextVar("supervisor", default=None)


def checkpoint() -> None:
    """Call it before each exchange, while no reply is owed, so that a long call on a slow link cannot blind the watch.

    It raises if the rig must stop. `stop`, `abort`, `off` and `disarm` are then called, and must work.
    """
    if supervisor := _CURRENT.get():
        supervisor.checkpoint()


def warn(device: str, text: str) -> None:
    """Something that the user must know, though the work can go on. It is kept with the run, or the next one."""
    if supervisor := _CURRENT.get():
        supervisor.warn(f"{device}: {text}")
    else:
        logging.getLogger(__name__).warning("warning: %s: %s", device, text)


@contextmanager
def supervised_by(supervisor: Supervisor | None) -> Iterator[None]:
    """A driver passes None around exchanges that must not be parted, such as a download or putting settings back."""
    token = _CURRENT.set(supervisor)
    try:
        yield
    finally:
        _CURRENT.reset(token)


class WatchedClock:
    """The clock that drivers get. Waiting on it is full of checkpoints."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def now(self) -> float:
        return self._clock.now()

    def sleep(self, seconds: float) -> None:
        end = self.now() + seconds
        while end - self.now() > LONGEST_NAP:
            self._clock.sleep(LONGEST_NAP)
            checkpoint()
        self._clock.sleep(max(end - self.now(), 0.0))
