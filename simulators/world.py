"""Simulated time, and the lock under which every emulated device and the plant advance together."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

MAX_STEP = 0.125
"""The longest stretch, in seconds, that a part is asked to advance in one call."""
CATCHING_UP = 0.25
"""Paced time makes up this many lost seconds at most."""


class Part(Protocol):
    def advance(self, until: float) -> None:
        """Bring state and outputs up to this true time. Parts added earlier are there already."""


class World:
    """True time in seconds from zero. It also serves as the host's clock.

    In virtual time nothing happens until somebody sleeps, so a run is fast and repeatable. In real time
    the world follows the wall clock, and a thread keeps it moving while no client talks to it.
    Paced time is virtual time held back to the wall clock's pace: a busy computer slows it, and harms nothing.
    """

    def __init__(self, *, realtime: bool = False, paced: bool = False) -> None:
        self.realtime, self._paced = realtime, paced
        self.meanwhile: Callable[[float], bool] = lambda seconds: False
        """Offered each sleep, so that a host can go on watching in virtual time. True if it has let the time pass."""
        self._parts: list[Part] = []
        self._lock = threading.RLock()
        self._outermost = True
        self._time = 0.0
        self._origin = time.perf_counter()
        self._closed = threading.Event()
        if realtime:
            threading.Thread(target=self._keep_moving, name="simulated world", daemon=True).start()

    def add(self, part: Part) -> None:
        """Add a part after those whose outputs it reads."""
        with self._lock:
            self._parts.append(part)

    @contextmanager
    def frozen(self) -> Iterator[float]:
        """Bring every part up to date, hold the world still, and give the time. May be nested."""
        with self._lock:
            outermost, self._outermost = self._outermost, False
            try:
                if self.realtime and outermost:
                    self._advance(time.perf_counter() - self._origin)
                yield self._time
            finally:
                self._outermost = outermost

    def now(self) -> float:
        return time.perf_counter() - self._origin if self.realtime else self._time

    def sleep(self, seconds: float) -> None:
        """Let time pass. Never call it while the world is frozen."""
        if not self.meanwhile(seconds):
            self.delay(seconds)

    def delay(self, seconds: float) -> None:
        """The same, for a device that takes its time over an answer."""
        if self.realtime:
            time.sleep(max(seconds, 0.0))
            return
        with self._lock:
            self._advance(self._time + seconds)
        if self._paced:
            early = self._origin + self._time - time.perf_counter()
            self._origin -= min(early + CATCHING_UP, 0.0)
            time.sleep(max(early, 0.0))

    def close(self) -> None:
        self._closed.set()

    def _advance(self, until: float) -> None:
        while self._time < until:
            self._time = min(until, self._time + MAX_STEP)
            for part in self._parts:
                part.advance(self._time)

    def _keep_moving(self) -> None:
        while not self._closed.wait(0.02):
            with self.frozen():
                pass
