"""Keeps the watch going whenever no work does: in a pause, at a prompt, while saving, and while a script thinks."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wakelab.drivers.errors import DeviceError, EmergencyStop, LimitError, LinkError
from wakelab.rig.engine.acquisition import TICK
from wakelab.rig.engine.requests import Interrupted, Request
from wakelab.rig.engine.supervision import Ending, supervise
from wakelab.rig.engine.watch import Watch

POLL = 0.02
RECONNECT_AFTER = 5.0
"""Seconds between tries to get the links back after a fault that may pass."""


def _tell(error: str) -> None:
    logging.getLogger(__name__).warning("error: %s", error)


class Sentry:
    """It has a thread of its own. After a fault everything is at rest, so it only keeps the readings going."""

    def __init__(
        self, watch: Watch, reconnect: Callable[[], bool], on_ending: Callable[[Ending], None]
    ) -> None:
        self.on_alarm: Callable[[str], None] = _tell
        """Told at once of each new fault. It must not block."""
        self.time_passes: Callable[[], bool] = lambda: True
        """Whether the rig's clock runs by itself just now. A simulated one may stand still."""
        self.alarm: Ending | None = None
        """Why it stopped the rig, until the next piece of work has been refused for it."""
        self.overload: LimitError | None = None
        """After a fault: what is still wrong with the loads."""
        self._watch, self._reconnect, self._on_ending = watch, reconnect, on_ending
        self._asked: Request | None = None
        self._served: Request | None = None
        self._faulted = False
        self._told = ""
        self._lost: set[str] = set()
        self._retry_at = math.inf
        self._lock, self._owner = threading.Lock(), 0
        self._queued: set[int] = set()
        self._at_work = False
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._stand_guard, name="sentry", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join()
        if self._asked:
            self._round()

    def ask(self, request: Request) -> None:
        """Stop an idle rig. Returns at once, and does not end the next piece of work."""
        self._asked = request

    def take_over_requests(self) -> None:
        """Some work is over. A request that came too late for it must still stop the flow."""
        self._asked = self._request
        self._watch.requests.clear()

    @contextmanager
    def relieved(self) -> Iterator[None]:
        """The calling thread works the devices meanwhile."""
        with self._owning():
            if self._asked:
                self._round()
            self._at_work = True
            try:
                yield
            finally:
                self._at_work = False

    @contextmanager
    def recalled(self) -> Iterator[None]:
        """For work that has to wait for a person. What went wrong meanwhile is raised afterwards."""
        if self._owner != threading.get_ident():
            yield
            return
        self._at_work, self._owner = False, 0
        self._lock.release()
        try:
            yield
        finally:
            self._take()
            self._at_work = True
        if (alarm := self.alarm) and alarm.cause:
            self.alarm = None
            raise alarm.cause

    def after(self, ending: Ending) -> None:
        """Learn how some work has ended."""
        self._served, self.overload = self._watch.requests.pending, None
        self._lost = {ending.cause.device} if isinstance(ending.cause, LinkError) else set()
        self._faulted = ending.outcome.status == "failed"
        self._retry_at = self._watch.devices.clock.now() + RECONNECT_AFTER if ending.may_pass else math.inf
        self._on_ending(ending)

    def bear_with_an_overload(self) -> None:
        """After a jog that may not have freed the model yet: only read on, as after a fault."""
        self._faulted = True
        self.look()
        self._faulted = self.overload is not None

    def look(self) -> None:
        """After a fault: read whatever still answers, and stop nothing."""
        watch, devices = self._watch, self._watch.devices
        if not self._faulted:
            return
        if devices.digitizer.name not in self._lost:
            self.overload = None
            try:
                watch.guard.check(watch.read().volts)
            except LimitError as error:
                self.overload = error
            except Exception:
                self._lost.add(devices.digitizer.name)
            watch.resume()
        if devices.controller.name not in self._lost:
            try:
                watch.state = devices.controller.service()
            except LimitError as error:
                if isinstance(error, EmergencyStop):
                    watch.latched = str(error)
            except Exception:
                self._lost.add(devices.controller.name)

    def pass_time(self, seconds: float) -> bool:
        """Stand guard on the calling thread, for a clock that only runs while somebody waits. False during work."""
        if self._at_work or self._owner == threading.get_ident() or self._closed.is_set():
            return False
        clock, watch = self._watch.devices.clock, self._watch
        with self._owning():
            end = clock.now() + seconds
            while (left := end - (before := clock.now())) > 1e-9:
                if not watch.acquisition or left + watch.acquisition.backlog >= TICK:
                    self._round()
                if clock.now() == before:
                    clock.sleep(min(left, TICK))
        return True

    def _take(self) -> None:
        self._queued.add(me := threading.get_ident())
        try:
            self._lock.acquire()
            self._owner = me
        finally:
            self._queued.discard(me)

    @contextmanager
    def _owning(self) -> Iterator[None]:
        self._take()
        try:
            yield
        finally:
            if self._owner == threading.get_ident():  # Ctrl-C may have come while it was being taken back
                self._owner = 0
                self._lock.release()

    def _stand_guard(self) -> None:
        clock, rest = self._watch.devices.clock, 0.0
        while not self._closed.wait(rest):
            rest = POLL
            if (
                not self._queued
                and (self._request or self.time_passes())
                and self._lock.acquire(blocking=False)
            ):
                self._owner, began, wall = threading.get_ident(), clock.now(), time.perf_counter()
                try:
                    self._round()
                except Exception as error:  # this thread must outlive any fault of a driver's
                    self.on_alarm(f"the watch met {error!r} between runs, and goes on")
                finally:
                    self._owner = 0
                    self._lock.release()
                if (took := clock.now() - began) > POLL:  # a simulated clock must not race
                    rest = max(took - (time.perf_counter() - wall), 0.0)

    @property
    def _request(self) -> Request | None:
        pending = self._watch.requests.pending
        return self._asked or (pending if pending is not self._served else None)

    def _heed(self) -> None:
        if request := self._request:
            self._asked = None
            raise Interrupted(request.reason, request.verb)

    def _round(self) -> None:
        watch, at_stake = self._watch, bool(self._watch.flow)
        if self._faulted and not self._request:
            self.look()
            if watch.devices.clock.now() > self._retry_at:
                self._retry_at = watch.devices.clock.now() + RECONNECT_AFTER
                self._faulted = not self._reconnect()
            return

        def stops(cause: BaseException) -> bool:
            """A hiccup of a link is no reason to stop a rig that somebody else may be working."""
            return at_stake or isinstance(cause, LimitError) or not isinstance(cause, DeviceError)

        watch.heed, watch.patient = self._heed, not at_stake
        try:
            ending = supervise(watch, watch.tick, stops)
        finally:
            watch.heed, watch.patient = watch.requests.check, False
        if ending.cause:
            self._sound(ending, stopped=stops(ending.cause))

    def _sound(self, ending: Ending, *, stopped: bool) -> None:
        faulted, error = self._faulted, ending.outcome.error
        self.after(ending)
        self._faulted |= faulted
        if isinstance(ending.cause, Interrupted) and error == str(ending.cause):
            return
        if stopped and not isinstance(ending.cause, Interrupted):
            self.alarm = ending
        if stopped or error != self._told:
            self._told = error
            self.on_alarm(error)
