"""Keeps a device's queue just full enough that a silent host's motion soon ends."""

from collections import deque
from collections.abc import Mapping
from itertools import islice

import numpy as np

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Clock
from wakelab.drivers.supervision import checkpoint, supervised_by
from wakelab.drivers.zaber import codes
from wakelab.drivers.zaber.axis import Axis, Status
from wakelab.drivers.zaber.link import Command, Link
from wakelab.drivers.zaber.plan import Plan, Step

LEAD = 0.36
"""Seconds. A step is sent once it is due to begin within this time."""
LONGEST_LEAD = 0.65
"""What the lead may grow to while the link is slow or the calls are far apart."""
_USUAL_GAP = 0.1
_EXCHANGES_IN_A_GAP = 8
"""With all devices, if their links are as slow as this one."""
_PRELOAD = 30
"""Steps queued before the start, behind the start edge. A queue may hold only 32, and a full one starts."""
_LOT = 20
"""Steps in one exchange on a slow link. They keep a serial port busy for about 0.08 s."""
_SLEW = 0.0027
"""Seconds a second by which our idea of the device's time may be corrected."""


class Feed:
    def __init__(self, link: Link, clock: Clock, plan: Plan) -> None:
        self.plan = plan
        self._link, self._clock = link, clock
        self._steps = plan.steps()
        self._waiting = deque(islice(self._steps, 1))
        """Planned and not yet sent. It is empty only at the end of the path."""
        self._held: deque[float] = deque(maxlen=plan.capacity)
        """When each of the last steps that were sent leaves the queue."""
        self._sent = 0.0
        """The time along the path up to which the device holds it."""
        self._origin = self._polled = 0.0
        """The host's times at which the path began, and at which the device was last asked where it is."""
        self._gap = 0.0
        """The longest time between two calls of late."""

    @property
    def finished(self) -> bool:
        """Whether all is sent and has had its time: a device may call itself idle during a wait."""
        return not self._waiting and self._elapsed >= self._sent

    def load(self, start_output: int) -> None:
        """The start edge is the first entry of the queue, so that the device times it."""
        numbers = " ".join(str(axis.number) for axis in self.plan.axes)
        for text in (f"setup live {numbers}", "fifo cork", f"io set do {start_output} 1"):
            self._link.send(self._command(text))
        for most in (_LOT, _PRELOAD - _LOT):
            steps = self._due(self._lead, most)
            self._link.send_all([self._command(step.text) for step in steps])
            self._note_sent(len(steps))

    def start(self) -> None:
        self._link.send(self._command("fifo uncork"))
        self._origin = self._polled = self._link.sent_at

    def top_up(self, status: Mapping[Axis, Status]) -> bool:
        """Send what is due, straight after a poll. False if a reply shows a fault."""
        if not self._waiting:
            return True
        self._keep_time(status)
        if any(codes.RAN_DRY in status[axis].flags for axis in self.plan.axes):
            raise self._ran_dry()
        until, lots, sound = self._elapsed + self._lead, 0, True
        while self._waiting and self._sent < until and lots < 2:
            checkpoint()  # here, since the time that it takes must be known before anything is sent
            if self._elapsed > self._sent:
                raise self._ran_dry()
            lots += self._link.slow
            steps = self._due(until, self._room() if self._link.slow else 1)
            with supervised_by(None):
                taken, flags = self._offer(steps)
            self._note_sent(taken)
            sound &= not any(codes.is_fault(flag) and flag != codes.PUSHED for flag in flags)
            if taken < len(steps) or (self._link.slow and len(steps) < _LOT):
                break  # the queue is full, or holds all that is due
        return sound

    @property
    def _elapsed(self) -> float:
        return self._clock.now() - self._origin

    @property
    def _lead(self) -> float:
        slack = _EXCHANGES_IN_A_GAP * self._link.latency if self._link.slow else 0.0
        return min(LEAD + max(slack, self._gap - _USUAL_GAP), LONGEST_LEAD)

    def _room(self) -> int:
        """How many steps may go together. Only the last may find the queue full, or one might be skipped."""
        elapsed = self._elapsed
        return min(max(self.plan.capacity - sum(end > elapsed for end in self._held), 1), _LOT)

    def _due(self, until: float, most: int) -> list[Step]:
        """The next steps that begin before a time along the path."""
        steps: list[Step] = []
        while len(steps) < min(most, len(self._waiting)) and (steps[-1].end if steps else self._sent) < until:
            steps.append(self._waiting[len(steps)])
            if len(steps) == len(self._waiting):
                self._waiting.extend(islice(self._steps, 1))
        return steps

    def _offer(self, steps: list[Step]) -> tuple[int, list[str]]:
        """How many steps the queue took, and the flags in the replies."""
        commands = [self._command(step.text) for step in steps]
        if self._link.slow:  # the poll is old by now, and the first step will wipe the sign of a dry queue
            listing, *replies = self._link.offer([self.plan.axes[0].command("warnings"), *commands])
            if codes.RAN_DRY in listing.data.split():
                raise self._ran_dry()
        else:
            replies = self._link.offer(commands)
        for command, reply in zip(commands, replies, strict=True):
            if reply.data != codes.QUEUE_FULL:
                self._link.accepted(command, reply)
        taken = sum(reply.accepted for reply in replies)
        if not all(reply.accepted for reply in replies[:taken]):
            raise self._too_slow("skipped a step of the path, as its queue was full sooner than expected")
        return taken, [reply.flag for reply in replies]

    def _note_sent(self, count: int) -> None:
        for _ in range(count):
            self._sent = self._waiting.popleft().end
            self._held.append(self._sent)

    def _keep_time(self, status: Mapping[Axis, Status]) -> None:
        """Edge towards the device's place on the path, or in an hour two clocks would drift by the lead."""
        gap, self._polled = self._link.sent_at - self._polled, self._link.sent_at
        self._gap = max(gap, 0.9 * self._gap)
        then, path = np.array([self._polled - self._origin]), self.plan.path
        ahead = sum(
            (status[axis].count - axis.along(path, then)[0]) * axis.rate(path, then)[0]
            for axis in self.plan.axes
        )
        self._origin -= _SLEW * gap * float(np.sign(ahead))

    def _ran_dry(self) -> DeviceError:
        what = f"ran out of path near {min(self._elapsed, self._sent):.3g} s"
        if self._link.slow:
            return self._too_slow(what)
        return DeviceError(
            self._link.name,
            f"{what}, because the computer or another device's link fell behind: the queue went unfed for "
            f"up to {self._gap:.2g} s; close other programs",
        )

    def _too_slow(self, what: str) -> DeviceError:
        return DeviceError(
            self._link.name,
            f"{what}: the link is too slow for this path, at {1000 * self._link.latency:.0f} ms an exchange "
            f"and up to {self._gap:.2g} s between refills; set a USB adapter's latency to 1 ms, or use a "
            "direct cable",
        )

    def _command(self, text: str) -> Command:
        return Command(self.plan.axes[0].device, 0, f"{self.plan.queue} {text}")
