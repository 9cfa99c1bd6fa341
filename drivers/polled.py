"""A digitizer made from a device that only gives one reading at a time."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Block, Clock, Digitizer, Timing


class PolledDigitizer(Digitizer):
    """The host's clock times the readings, and they are interpolated onto even times. It has no trigger."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    @abstractmethod
    def sample(self) -> Sequence[float]:
        """One reading of each analog input, in volts."""

    def arm(self, rate: float, *, triggered: bool) -> Timing:
        if triggered:
            raise DeviceError(self.name, "has no start trigger")
        self._readings = [list(self.sample())]
        self._origin, self._rate, self._first = self._clock.now(), rate, 0
        self._instants = [0.0]
        """Of the readings, in samples."""
        return Timing(rate, (0.0,) * len(self._readings[0]))

    def read(self, count: int, timeout: float) -> Block:
        deadline = self._clock.now() + timeout
        while self._instants[-1] < self._first + count - 1:
            due = self._origin + (math.floor(self._instants[-1]) + 1) / self._rate
            if max(due, self._clock.now()) > deadline:
                self._clock.sleep(max(deadline - self._clock.now(), 0.0))
                break
            self._clock.sleep(max(due - self._clock.now(), 0.0))
            self._readings.append(list(self.sample()))
            self._instants.append((self._clock.now() - self._origin) * self._rate + 1e-6)
        samples = np.arange(self._first, min(self._first + count, math.floor(self._instants[-1]) + 1))
        volts = np.array([np.interp(samples, self._instants, row) for row in np.transpose(self._readings)])
        block = Block(
            self._first, volts, np.zeros((0, len(samples)), np.int64), np.zeros(len(samples), np.uint32)
        )
        self._first += len(samples)
        used = max(int(np.searchsorted(self._instants, self._first)) - 1, 0)
        del self._instants[:used], self._readings[:used]
        return block
