"""The running hardware: triggers, sample clocks and the buffers that they fill."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from wakelab.simulators.ni.channels import Channel, Counter
from wakelab.simulators.signals import Floats, Line

LATENCY = 2e-3
"""Seconds from the last conversion of a sample to its arrival at the host."""
SHORTEST_POLL = 1e-3
"""The fewest seconds that a waiting read lets pass between looks for its trigger."""


class Trigger:
    """Finds the time of the first edge after arming. Without a line, that is the time of arming."""

    def __init__(self, armed: float, line: Line | None = None, *, rising: bool = True) -> None:
        self.time = math.inf if line else armed
        self._line = line or Line()
        self._rising = rising
        # Virtual time stands still between calls, so edges at this very instant may precede or follow arming.
        self._seen_until = math.nextafter(armed, -math.inf)
        self._too_early = len(self._line.edges(self._seen_until, armed, rising=rising))

    def watch(self, until: float) -> None:
        if self.time == math.inf and until > self._seen_until:
            edges = self._line.edges(self._seen_until, until, rising=self._rising)
            self.time = min(edges[self._too_early :], default=math.inf)
            self._seen_until, self._too_early = until, 0


class Acquisition:
    """One run of a task, from start to stop, with its host buffer."""

    def __init__(
        self,
        channels: Sequence[Channel],
        offsets: Sequence[float],
        trigger: Trigger,
        size: int,
        total: float,
        lot: int,
    ) -> None:
        self.trigger = trigger
        self.total = total
        """Samples to take, which is infinite in a continuous task."""
        self.lot = lot
        """Samples reach the host in multiples of this."""
        self._sampled = 0
        self.taken = 0
        self.overflowed = False
        self._channels = list(zip(channels, offsets, strict=True))
        self._counters = [channel for channel in channels if isinstance(channel, Counter)]
        self._size = size
        self._blocks: deque[Floats] = deque()

    @property
    def acquired(self) -> int:
        return self._sampled if self._sampled >= self.total else self._sampled - self._sampled % self.lot

    def ticks_until(self, target: float) -> float:
        """How many more it takes to have acquired so many samples."""
        whole_lots = target + -target % self.lot if math.isfinite(target) else target
        return min(whole_lots, self.total) - self._sampled

    @property
    def available(self) -> int:
        return self.acquired - self.taken

    @property
    def done(self) -> bool:
        return self.acquired >= self.total

    def arm(self, time: float) -> None:
        for counter in self._counters:
            counter.arm(time)

    def follow(self, until: float) -> None:
        self.trigger.watch(until)
        for counter in self._counters:
            counter.follow(until)

    def sample(self, ticks: Floats, lag: float) -> None:
        ticks = ticks[ticks.searchsorted(self.trigger.time) :]
        ticks = ticks[: int(min(len(ticks), self.total - self._sampled))]
        if self.overflowed or not len(ticks):
            return
        self._sampled += len(ticks)
        if self.available > self._size:
            self.overflowed = True
            self._blocks.clear()
        else:
            rows = [channel.sample(ticks + (offset - lag)) for channel, offset in self._channels]
            self._blocks.append(np.array(rows))

    def take(self, count: int) -> Floats:
        """The oldest unread samples, a row for each channel."""
        parts = [np.empty((len(self._channels), 0))]
        self.taken += count
        while count:
            block = self._blocks.popleft()
            if block.shape[1] > count:
                self._blocks.appendleft(block[:, count:])
            parts.append(block[:, :count])
            count -= parts[-1].shape[1]
        return np.concatenate(parts, axis=1)


class SampleClock:
    """Ticks from its owner's trigger on, for the owner and for whoever else listens."""

    def __init__(self, owner: Acquisition, period: float, scan: float, follower_lag: float) -> None:
        self.owner = owner
        self.followers: dict[Acquisition, float] = {}
        """Each gets the ticks later than its time."""
        self.stopped = math.inf
        self._period = period
        self._scan = scan
        self._follower_lag = follower_lag
        self._ticks = 0

    def flush(self) -> None:
        for follower in self.followers:
            follower.lot = 1

    def spent(self, until: float) -> bool:
        return self._ticks >= self.owner.total or until - self._scan >= self.stopped

    def advance(self, until: float, *, shared: bool) -> None:
        """Deliver every sample whose last conversion is over by this time. Followers need it `shared`."""
        elapsed = min(until - self._scan, self.stopped) - self.owner.trigger.time
        due = int(min(elapsed // self._period + 1, self.owner.total)) if elapsed >= 0 else 0
        if due <= self._ticks:
            return
        ticks = self.owner.trigger.time + np.arange(self._ticks, due) * self._period
        self._ticks = due
        if self.stopped == math.inf:
            self.owner.sample(ticks, 0.0)
        for follower, since in self.followers.items() if shared else ():
            follower.sample(ticks[ticks > since], self._follower_lag)

    def earliest(self, samples: float, now: float) -> float:
        """The soonest that so many more samples can be at the host. It is exact once triggered."""
        after_trigger = (self._ticks + samples - 1) * self._period + self._scan
        if self.owner.trigger.time < math.inf:
            return self.owner.trigger.time + after_trigger + LATENCY
        return now + max(after_trigger, SHORTEST_POLL)
