"""The loop that runs whenever anything moves: read the loads, judge them, feed the controller."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.roles import Block, MotionState
from wakelab.rig.devices import Devices
from wakelab.rig.engine.guard import LoadGuard
from wakelab.rig.engine.requests import Requests, Verb
from wakelab.rig.store import Entry, Event, Segment

TICK = 0.075
"""Seconds of samples in one read. An overload or a request to stop waits no longer than this."""
READ_TIMEOUT = 0.09
BLIND_LIMIT = 0.5
"""Seconds without a sample after which the run fails."""
STOPPING_LIMIT = 10.0
MAX_BACKLOG_TICKS = 200
UNCONFIRMED = "the axes were not seen to come to rest; make sure that they have before you go near them"
STILL_ARMED = (
    "it may still be armed, though no trigger comes from axes at rest; switch its outputs off by hand"
)
STILL_FLOWING = "the flow may still be running; stop it by hand"


Monitor = Callable[["Watch", Block], None]
"""Shown every block, even one that is about to be judged an overload. It must not block."""


class Log(Protocol):
    """Takes what the engine produces. Neither method may block."""

    def put(self, entry: Entry) -> None: ...

    def check(self) -> None:
        """Raise if what was put cannot be kept."""


class Watch:
    def __init__(self, devices: Devices, guard: LoadGuard, requests: Requests, log: Log, rate: float) -> None:
        self.devices = devices
        self.state = MotionState(False, {})
        self.segment: Segment | None = None
        self.samples = 0
        """Read so far in this segment."""
        self.on_block: Callable[[Block], None] | None = None
        self.monitor: Monitor | None = None
        self._guard, self._requests, self._log, self._rate = guard, requests, log, rate
        self._origin = devices.clock.now()
        self._heard = 0.0
        self._sound_samples = 0

    @property
    def time(self) -> float:
        return self.devices.clock.now() - self._origin

    def note(self, kind: Any, text: str) -> None:
        self._log.put(Event(self.time, kind, text))

    def begin(self) -> None:
        """Have the loads under watch, and seen to be safe, before anything is set going."""
        if self.segment is None:
            self.arm("watch")
        self.tick()

    def arm(self, name: Any, *, triggered: bool = False, **more: Any) -> Segment:
        """End the present segment and begin another."""
        self.disarm()
        self._requests.check()
        self.state = self.devices.controller.service()
        timing = self.devices.digitizer.arm(self._rate, triggered=triggered)
        self.segment = Segment(
            name, self.time, timing.rate, list(timing.offsets), dict(self.state.positions), **more
        )
        self._log.put(self.segment)
        self._heard = self.time
        self.samples = self._sound_samples = 0
        return self.segment

    def amend(self, **changes: Any) -> None:
        if self.segment:
            self.segment = dataclasses.replace(self.segment, **changes)
            self._log.put(self.segment)

    def disarm(self) -> None:
        if self.segment:
            self.segment, self.on_block = None, None
            self.devices.digitizer.disarm()

    def tick(self) -> None:
        self._requests.check()
        block = self._read()
        if self.monitor and len(block):
            self.monitor(self, block)
        self._guard.check(block)
        self._requests.check()
        self.state = self.devices.controller.service()
        anemometer = self.devices.anemometer
        self.devices.tunnel.service(anemometer.speed(block) if anemometer and len(block) else None)
        self._log.check()
        self._sound_samples = self.samples
        if self.on_block and len(block):
            self.on_block(block)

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
        """Read until the record reaches the present, which a busy host may have fallen behind."""
        for _ in range(MAX_BACKLOG_TICKS):
            before = self.time
            self.tick()
            if self.time - before > TICK / 2:
                return

    def halt(self, verb: Verb) -> list[str]:
        """Bring everything to rest. Every device is tried whatever the others do; returns what went wrong."""
        devices, controller, troubles = self.devices, self.devices.controller, list[Exception | str]()

        def attempt(step: Callable[[], None]) -> bool:
            try:
                step()
            except Exception as error:
                troubles.append(error)
                return False
            return True

        heard = attempt(controller.abort if verb == "abort" else controller.stop)
        if not heard and not isinstance(troubles[0], LinkError):
            heard = attempt(controller.abort)  # before any device that may keep us waiting
        if devices.synchronizer and not attempt(devices.synchronizer.off):
            troubles.append(f"{devices.synchronizer.name}: {STILL_ARMED}")
        if not attempt(devices.tunnel.stop):
            troubles.append(f"{devices.tunnel.name}: {STILL_FLOWING}")
        attempt(lambda: self.amend(sound_samples=self._sound_samples))
        # Polling feeds the watchdog, so a controller that has heard neither verb is left alone.
        heard = heard or attempt(controller.abort)
        if not (heard and attempt(lambda: self._see_to_rest(aborted=verb == "abort"))):
            troubles.append(f"{controller.name}: {UNCONFIRMED}")
        attempt(self.disarm)
        return list(dict.fromkeys(str(t) if isinstance(t, DeviceError | str) else repr(t) for t in troubles))

    def _read(self) -> Block:
        assert self.segment is not None
        digitizer = self.devices.digitizer
        block = digitizer.read(max(1, int(TICK * self.segment.rate)), READ_TIMEOUT)
        if not len(block):
            if self.time - self._heard > BLIND_LIMIT:
                advice = (
                    "the sample clock has stopped" if self.samples else "check the wire of the start trigger"
                )
                raise DeviceError(digitizer.name, f"no sample came for {BLIND_LIMIT} s; {advice}")
            return block
        if block.first != self.samples:
            raise DeviceError(digitizer.name, f"sample {block.first} came when {self.samples} was due")
        self._log.put(block)
        self.samples += len(block)
        self._heard = self.time
        return block

    def _see_to_rest(self, *, aborted: bool) -> None:
        """Record the deceleration if the digitizer still works, and confirm that it ends."""
        controller, deadline = self.devices.controller, self.time + STOPPING_LIMIT
        reading = self.segment is not None
        while controller.service().moving:
            if self.time > deadline:
                controller.abort()
                raise DeviceError(controller.name, f"still moving {STOPPING_LIMIT:g} s after a stop; aborted")
            if self._requests.aborting and not aborted:
                controller.abort()
                aborted = True
            if reading:
                reading = False
                with suppress(Exception):  # the axes matter more than their record
                    reading = len(self._read()) > 0
            else:
                self.devices.clock.sleep(TICK)
