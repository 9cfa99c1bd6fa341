"""The loop that runs from connecting to closing: read the loads, judge them, feed the controller."""

import dataclasses
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, Protocol

import numpy as np

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Block, Digitizer, Floats, MotionState
from wakelab.rig.devices import Devices
from wakelab.rig.engine.acquisition import TICK, Acquisition
from wakelab.rig.engine.guard import LoadGuard
from wakelab.rig.engine.reaction import Reaction, TooSlow
from wakelab.rig.engine.requests import Requests
from wakelab.rig.store import Entry, Event, Segment

GLANCE_AFTER, SLOW_GLANCE_AFTER = 0.078, 0.14
"""Seconds for which samples may go unjudged before a driver's next exchange has to wait for a look at them.

The second holds while exchanges take over `QUICK_EXCHANGE`, so that a slow link has time left for the controller.
"""
QUICK_EXCHANGE = 0.01

Monitor = Callable[["Watch", Block], None]
"""Shown every block, even one that is about to be judged an overload. It must not block."""


class Log(Protocol):
    """Takes what the engine produces. Neither method may block."""

    def put(self, entry: Entry) -> None: ...

    def check(self) -> None:
        """Raise if what was put cannot be kept."""


class Watch:
    """One thread uses it at a time: the one that does some work, or else the sentry's.

    The digitizer runs throughout, and segments are cut from its samples. It is armed anew only to wait for a start
    edge or to change its rate.
    """

    def __init__(
        self, devices: Devices, guard: LoadGuard, requests: Requests, rate: float, log: Log | None = None
    ) -> None:
        self.reaction = reaction = Reaction(devices.clock)
        self.devices = dataclasses.replace(
            devices,
            controller=reaction.timed(devices.controller),
            digitizer=reaction.timed(devices.digitizer),
            tunnel=reaction.timed(devices.tunnel),
            synchronizer=devices.synchronizer and reaction.timed(devices.synchronizer),
        )
        self.guard, self.requests, self.rate = guard, requests, rate
        self.heed: Callable[[], None] = requests.check
        """Raises if somebody wants the rig stopped."""
        self.state = MotionState(False, {})
        self.flow = 0.0
        """The speed last asked for."""
        self.latched = ""
        """The emergency stop that no person has undone yet. A controller may tell of it only once."""
        self.patient = False
        """Whether being late is no fault, because nothing moves or flows."""
        self.acquisition: Acquisition | None = None
        self.segment: Segment | None = None
        self.sound_samples = 0
        """Of the segment, up to the last block after which nothing was wrong."""
        self.on_block: Callable[[Block], None] | None = None
        self.monitor: Monitor | None = None
        self._clock, self._log = devices.clock, log
        self._origin = self._judged_until = self._exchanged = devices.clock.now()
        self._first, self._zeros = 0, np.zeros((1, 1), np.int64)
        self._unsaid: dict[str, None] = {}
        self._late = ""
        self._undisturbed, self._glance_takes = False, 0.0
        self._glances = getattr(type(devices.digitizer), "glance", Digitizer.glance) is not Digitizer.glance

    @property
    def time(self) -> float:
        return self._clock.now() - self._origin

    @property
    def samples(self) -> int:
        """Read so far in this segment."""
        return self.acquisition.samples - self._first if self.acquisition else 0

    @contextmanager
    def logging_to(self, log: Log, rate: float) -> Iterator[None]:
        """For one run, whose times count from now. It is told of what was warned of since the last."""
        self._log, self.rate, self._origin, self._late = log, rate, self._clock.now(), ""
        unsaid, self._unsaid = self._unsaid, {}
        for text in unsaid:
            self.note("warning", f"before this run, {text}")
        try:
            yield
        finally:
            self._log = None

    def note(self, kind: Any, text: str) -> None:
        if self._log:
            self._log.put(Event(self.time, kind, text))

    def warn(self, text: str) -> None:
        self.note("warning", text)
        if not (self._log or text in self._unsaid):
            self._unsaid[text] = None
            logging.getLogger(__name__).warning("warning: %s", text)

    def checkpoint(self) -> None:
        """A driver is about to make an exchange, perhaps one of many."""
        self.reaction.cut()
        if not self._undisturbed:
            self.heed()
            patience = GLANCE_AFTER if self._glance_takes < QUICK_EXCHANGE else SLOW_GLANCE_AFTER
            if self._glances and self.acquisition and self._clock.now() - self._judged_until > patience:
                began = self._clock.now()
                with self.undisturbed():
                    volts = self.acquisition.glance()
                self._glance_takes = max(self._clock.now() - began, 0.9 * self._glance_takes)  # some are free
                if volts is not None:
                    self._judge(volts)
                self.heed()
        self._exchanged = self._clock.now()

    @contextmanager
    def undisturbed(self) -> Iterator[None]:
        """No checkpoint raises meanwhile."""
        before, self._undisturbed = self._undisturbed, True
        try:
            yield
        finally:
            self._undisturbed = before

    def begin(self) -> None:
        """Have the loads under watch, and seen to be safe, before anything is set going."""
        if self.segment is None:
            self.record("watch")
        self.tick()

    def record(self, name: Any, *, triggered: bool = False, **more: Any) -> Segment:
        """End the present segment and begin another: now, or at the start edge. The axes must be at rest."""
        self.end_record()
        self.heed()
        if self.acquisition and self.acquisition.backlog > TICK / 2:
            self.judge_loads()
        self.state = self.devices.controller.service()
        running = self.acquire(triggered=triggered)
        self._first, self._zeros, self.sound_samples = running.samples, running.counts, 0
        began, timing = running.time_of(running.samples) - self._origin, running.timing
        self.segment = Segment(
            name, began, timing.rate, list(timing.offsets), dict(self.state.positions), **more
        )
        self.amend()
        return self.segment

    def amend(self, **changes: Any) -> None:
        if self.segment:
            self.segment = dataclasses.replace(self.segment, **changes)
            if self._log:
                self._log.put(self.segment)

    def end_record(self) -> None:
        """The loads are still watched, but the samples are no longer kept."""
        self.segment, self.on_block = None, None

    def start_path(self) -> None:
        self._exchanged = self._clock.now()
        self.devices.controller.start()
        if self.acquisition:
            self.acquisition.began(self._exchanged)

    def lose_sight(self) -> None:
        """The acquisition has failed or been ended, so the next tick begins another."""
        self.end_record()
        self.acquisition = None

    def tick(self) -> None:
        block = self.judge_loads()
        self.heed()
        self.state = self.devices.controller.service()
        anemometer = self.devices.anemometer
        self.devices.tunnel.service(anemometer.speed(block) if anemometer and len(block) else None)
        if self._log:
            self._log.check()
        self.sound_samples = self.samples
        if self.on_block and len(block):
            self.on_block(block)

    def judge_loads(self) -> Block:
        self.heed()
        if len(block := self.read()):
            self._judge(block.volts)
        return block

    def read(self) -> Block:
        """All that is waiting, numbered and counted from the start of the segment. It is kept, but not judged."""
        running = self.acquisition or self.acquire()
        self.reaction.expect_a_wait(max(TICK - running.backlog, 0.0))
        try:
            with (
                nullcontext() if self._glances else self.undisturbed()
            ):  # only one that glances expects checkpoints
                block = running.read()
        except DeviceError as error:
            if error.device == self.devices.digitizer.name and not isinstance(error, TooSlow):
                self.acquisition = None
            raise
        if len(block) and self.segment:
            block = Block(block.first - self._first, block.volts, block.counts - self._zeros, block.lines)
            if self._log:
                self._log.put(block)
        if len(block) and self.monitor:
            self.monitor(self, block)
        return block

    def until(self, done: Callable[[], bool], timeout: float, device: str, what: str) -> None:
        deadline = self.time + timeout
        self.tick()
        while not done():
            if self.time > deadline:
                raise DeviceError(device, f"{what} did not end within {timeout:.3g} s")
            self.tick()

    def until_at_rest(self, timeout: float, what: str) -> None:
        self.until(lambda: not self.state.moving, timeout, self.devices.controller.name, what)

    def wait(self, seconds: float) -> None:
        """Watch for this long by the sample clock."""
        assert self.segment is not None
        enough = self.samples + math.ceil(seconds * self.segment.rate)
        while self.samples < enough:
            self.tick()

    def catch_up(self) -> None:
        """Read until the record has passed the present, which a slow link may have left it far behind."""
        present = self._clock.now()
        self.tick()
        while self.acquisition and self.acquisition.time_of(self.acquisition.samples) < present:
            self.tick()

    def acquire(self, *, triggered: bool = False) -> Acquisition:
        """Have the digitizer running at `rate`, or waiting for the start edge."""
        running = self.acquisition
        if running and not triggered and running.asked == self.rate and running.origin is not None:
            return running
        digitizer, self._exchanged = self.devices.digitizer, self._clock.now()
        try:
            timing = digitizer.arm(self.rate, triggered=triggered)
        finally:
            self.acquisition = None
        self.acquisition = Acquisition(digitizer, self._clock, self.rate, timing)
        if not triggered:
            self.acquisition.began(self._exchanged)
        if not running:
            self._judged_until = self._exchanged
        return self.acquisition

    def _judge(self, volts: Floats) -> None:
        assert self.acquisition is not None
        self.guard.check(volts)
        unseen, self._judged_until = self._clock.now() - self._judged_until, self.acquisition.seen_until
        late = "" if self.patient else self.reaction.judge(unseen)
        if late and (self.flow or self.state.moving) and not self._late:
            self._late = late
            self.warn(late)

    def resume(self) -> None:
        """After a time in which nothing was judged, because everything had been stopped."""
        self.reaction.forget()
        self._judged_until = self._clock.now()
