"""Carries entries from the engine to the disk, on a thread of its own, so that the engine never waits."""

import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path

from wakelab.drivers.errors import DeviceError, LimitError
from wakelab.drivers.roles import Block
from wakelab.rig.results import RunError
from wakelab.rig.store import Entry, Outcome, Segment, Setup, journal

SYNC_INTERVAL = 0.4


class DiskError(DeviceError):
    """The journal cannot be written just now."""


class DiskFailure(DiskError, LimitError):
    """Nor will it be, until a person has made room or mended the disk."""


class Recorder:
    """Times here are the wall's, even on a simulated rig: the disk is real."""

    def __init__(
        self,
        path: Path,
        setup: Setup,
        open_sink: journal.OpenSink,
        stall_limit: float,
        then: Callable[[Entry], None],
    ) -> None:
        """`then` is given each entry once the journal has it, and must not block."""
        self.path, self._stall_limit, self._then = path, stall_limit, then
        self._queue: queue.SimpleQueue[Entry | None] = queue.SimpleQueue()
        self._failure: DiskError | None = None
        self._alive = time.monotonic()
        self.thread = threading.Thread(
            target=self._work, args=(setup, open_sink), name="journal", daemon=True
        )
        self.thread.start()

    def put(self, entry: Entry) -> None:
        self._queue.put(entry)

    def check(self) -> None:
        if self.thread.is_alive() and time.monotonic() - self._alive > self._stall_limit:
            self._failure = DiskError(
                "disk", f"stalled: nothing could be written to {self.path.parent} for {self._stall_limit:g} s"
            )
        if self._failure:
            raise self._failure

    def close(self) -> None:
        """Write what is left. If the disk stays stalled, the thread lives on and `check` says so."""
        self._queue.put(None)
        while self.thread.is_alive() and time.monotonic() - self._alive <= self._stall_limit:
            self.thread.join(0.05)

    def _work(self, setup: Setup, open_sink: journal.OpenSink) -> None:
        try:
            sink = open_sink(self.path)
            try:
                sink.write(journal.opening(setup))
                self._drain(sink)
            finally:
                sink.close()
        except Exception as error:
            self._failure = DiskFailure(
                "disk", f"cannot write {self.path}: {getattr(error, 'strerror', None) or error}"
            )

    def _drain(self, sink: journal.Sink) -> None:
        keeping, synced = False, 0.0
        while True:
            self._alive = time.monotonic()
            if self._alive - synced > SYNC_INTERVAL:
                sink.sync()
                synced = self._alive
            try:
                entry = self._queue.get(timeout=SYNC_INTERVAL / 2)
            except queue.Empty:
                continue
            if entry is None:
                sink.sync()
                return
            if isinstance(entry, Segment):
                keeping = entry.name != "watch"
            if keeping or not isinstance(entry, Segment | Block):
                sink.write(journal.encode(entry))
            self._then(entry)


def close_journal(recorder: Recorder, outcome: Outcome) -> Outcome:
    """A run is complete only if all of it reached the disk."""
    recorder.put(outcome)
    recorder.close()
    try:
        recorder.check()
    except DiskError as error:
        if recorder.thread.is_alive() or not recorder.path.exists():
            causes = ". ".join(dict.fromkeys(filter(None, (outcome.error, str(error)))))
            raise RunError(f"{causes}. The next command on this folder recovers what was written.") from None
        if outcome.status == "complete":
            return Outcome("failed", str(error), outcome.rig_seconds)
    return outcome
