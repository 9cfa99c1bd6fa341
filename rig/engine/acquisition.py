"""One unbroken acquisition, and when its samples were taken by the host's clock."""

import math

import numpy as np

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Block, Clock, Digitizer, Floats, Timing

TICK = 0.075
"""Seconds of samples in one read, unless more are waiting. An overload or a request to stop waits no longer."""
READ_TIMEOUT = 0.09
LONGEST_READ = 2.0
BLIND_LIMIT = 0.5
"""Seconds without a sample after which the work fails."""
CLOCKS_APART = 2e-4
"""The most by which the sample clock's pace is taken to differ from the host's."""


class Acquisition:
    """Knowing the time of sample zero, it can ask for all that is waiting, and tell how old a sample is."""

    def __init__(self, digitizer: Digitizer, clock: Clock, asked: float, timing: Timing) -> None:
        self.asked, self.timing = asked, timing
        self.origin: float | None = None
        """The host's time of sample zero. None while the start edge is awaited."""
        self.samples = 0
        self.counts = np.zeros((1, 1), np.int64)
        """The encoders' last."""
        self._digitizer, self._clock = digitizer, clock
        self._glanced = 0
        self._heard = clock.now()

    def began(self, time: float) -> None:
        if self.origin is None:
            self.origin, self._heard = time, self._clock.now()

    @property
    def seen_until(self) -> float:
        """The time of the newest sample that has been read or glanced at."""
        return self.time_of(max(self.samples, self._glanced))

    def time_of(self, sample: int) -> float:
        return self._clock.now() if self.origin is None else self.origin + sample / self.timing.rate

    @property
    def backlog(self) -> float:
        """Seconds of samples that wait in the device."""
        return max(self._clock.now() - self.time_of(self.samples), 0.0)

    def read(self) -> Block:
        digitizer, asked_at, backlog = self._digitizer, self._clock.now(), self.backlog
        count = max(1, math.floor(min(max(backlog, TICK), LONGEST_READ) * self.timing.rate))
        block = digitizer.read(count, READ_TIMEOUT)
        now = self._clock.now()
        if not len(block):
            if asked_at - self._heard > BLIND_LIMIT - READ_TIMEOUT:
                advice = (
                    "the sample clock has stopped" if self.samples else "check the wire of the start trigger"
                )
                raise DeviceError(digitizer.name, f"no sample came for {BLIND_LIMIT} s; {advice}")
            return block
        if block.first != self.samples:
            raise DeviceError(digitizer.name, f"sample {block.first} came when {self.samples} was due")
        self.samples, self.counts = self.samples + len(block), block.counts[:, -1:]
        if self.origin is not None:
            # Err towards an early origin while behind, so that no backlog can grow unseen; a short read mends that.
            self.origin += CLOCKS_APART * (now - self._heard) * (-1 if backlog > TICK else 1)
            if len(block) < count:
                self.origin = max(self.origin, asked_at - self.samples / self.timing.rate)
        self._heard = now
        self._not_from_the_future()
        return block

    def glance(self) -> Floats | None:
        """The newest analog samples, ahead of `read`, if the digitizer can give them."""
        volts = None if self.origin is None else self._digitizer.glance()
        if volts is None or not volts.size:
            return None
        self._glanced = max(self.samples, self._glanced) + volts.shape[1]
        self._not_from_the_future()
        return volts

    def _not_from_the_future(self) -> None:
        latest = self._clock.now() - max(self.samples, self._glanced) / self.timing.rate
        self.origin = latest if self.origin is None else min(self.origin, latest)
