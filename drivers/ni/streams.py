"""Turns what the tasks deliver, each in portions of its own, into aligned blocks."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.ni.codes import READ_TIMED_OUT
from wakelab.drivers.roles import Block, Clock, Floats
from wakelab.drivers.supervision import checkpoint, supervised_by

BUFFER_SECONDS = 10.0
_FOLLOWER_PATIENCE = 0.4
"""Seconds by which a task may lag the analog inputs. It is less than the watch waits for a sample."""
_JUST_NOW = 0.02
_SPARE_SECONDS = 0.25
"""Of room in a glance, beyond the samples that can be waiting. A server sends the room too, so it is kept small."""


class Stream:
    """Holds what a task has delivered until every other task has delivered as much."""

    def __init__(self, label: str, read: Callable[..., int], channels: int, dtype: DTypeLike) -> None:
        self.label = label
        self._read = read
        self.held = np.empty((channels, 0), dtype)
        self.unbroken = True
        """A read that fails may lose samples, and then no later one can be trusted."""

    def __len__(self) -> int:
        return int(self.held.shape[1])

    def reset(self) -> None:
        self.held, self.unbroken = self.held[:, :0], True

    def fetch(self, wanted: int, timeout: float) -> int:
        """Hold up to so many more samples, in one exchange. Returns how many came."""
        from nidaqmx.errors import DaqReadError

        channels = len(self.held)
        flat = np.zeros(channels * wanted, self.held.dtype)
        self.unbroken = False
        try:
            with supervised_by(None):  # a glance from here would change how many are wanted
                got = self._read(flat, wanted, timeout)
        except DaqReadError as error:
            if error.error_code != READ_TIMED_OUT:
                raise
            got = error.samps_per_chan_read
        # A short read is packed: channel i starts at i * got, not at i * wanted.
        self.held = np.hstack([self.held, flat[: channels * got].reshape(channels, got)])
        self.unbroken = True
        return got

    def take(self, count: int) -> NDArray[Any]:
        taken, self.held = self.held[:, :count], self.held[:, count:]
        return np.ascontiguousarray(taken)


class Lines:
    """Makes `Block.lines` of a port's readings and of edge counts. The mappings' keys are its bits.

    The bits that are set in `inverted` are flipped.
    """

    def __init__(
        self,
        port: Stream | None,
        numbers: Mapping[int, int],
        counters: Mapping[int, Stream],
        inverted: int = 0,
    ) -> None:
        self.streams = [*counters.values(), *([] if port is None else [port])]
        self._port, self._numbers, self._counters = port, numbers, counters
        self._inverted = np.uint32(inverted)
        self.reset()

    def reset(self) -> None:
        self._counted = {bit: np.zeros(1, np.uint32) for bit in self._counters}

    def take(self, count: int) -> NDArray[np.uint32]:
        bits = np.zeros(count, np.uint32)
        if self._port is not None:
            port = self._port.take(count)[0]
            for bit, number in self._numbers.items():  # a port reading has each line at its own number
                bits |= (port >> number & 1) << bit
        for bit, counter in self._counters.items():
            counted = np.concatenate([self._counted[bit], counter.take(count)[0]])
            self._counted[bit] = counted[-1:]
            bits |= (counted[1:] != counted[:-1]).astype(np.uint32) << bit
        return bits ^ self._inverted


class Acquisition:
    """One run of the tasks. The analog inputs set the pace, and the others are read up to the same sample."""

    def __init__(
        self, name: str, analog: Stream, encoders: list[Stream], lines: Lines, rate: float, clock: Clock
    ) -> None:
        self._name, self._analog, self._encoders, self._lines = name, analog, encoders, lines
        self._rate, self._clock = rate, clock
        self._followers = [*encoders, *lines.streams]
        lines.reset()
        for stream in (analog, *self._followers):
            stream.reset()
        self._counts = np.zeros((len(encoders), 1), np.int64)
        self._next = 0
        self._glanced = 0
        """The number of the sample after the last that `glance` gave."""
        self._fetched_at = self._waiting_since = clock.now()

    @property
    def unbroken(self) -> bool:
        return all(stream.unbroken for stream in (self._analog, *self._followers))

    def read(self, count: int, timeout: float) -> Block:
        deadline = self._clock.now() + timeout

        def time_left() -> float:
            return max(deadline - self._clock.now(), 0.0)

        checkpoint()
        if count > len(self._analog):
            self._fetch_analog(count - len(self._analog), time_left())
        due = min(count, len(self._analog))
        for follower in self._followers:
            if due > len(follower):
                checkpoint()
                self._fetch_follower(follower, due - len(follower), time_left())
        return self._take(min([due, *map(len, self._followers)]))

    def glance(self) -> Floats | None:
        if not self._analog.unbroken:
            return None
        seen, now = max(self._glanced - self._next, 0), self._clock.now()
        if len(self._analog) == seen or now - self._fetched_at > _JUST_NOW:
            seconds = min(max(now - self._waiting_since, 0.0) + _SPARE_SECONDS, BUFFER_SECONDS)
            self._fetch_analog(math.ceil(seconds * self._rate), 0.0)
        self._glanced = self._next + len(self._analog)
        return self._analog.held[:, seen:].copy()

    def _fetch_analog(self, wanted: int, timeout: float) -> None:
        asked_at = self._clock.now()
        got = self._analog.fetch(wanted, timeout)
        self._waiting_since = asked_at if got < wanted else self._waiting_since + got / self._rate
        self._fetched_at = self._clock.now()

    def _fetch_follower(self, follower: Stream, wanted: int, timeout: float) -> None:
        since_analog = self._clock.now() + timeout - self._fetched_at
        if follower.fetch(wanted, timeout) == wanted:
            return
        if since_analog + (len(self._analog) - len(follower)) / self._rate > _FOLLOWER_PATIENCE:
            raise DeviceError(
                self._name,
                f"{follower.label} gets no sample clock: it is over {_FOLLOWER_PATIENCE} s behind the analog "
                "inputs. Check clock_source. If its samples do come, but in large lots, raise the sample rate",
            )

    def _take(self, count: int) -> Block:
        raw = np.array([encoder.take(count)[0] for encoder in self._encoders])
        counts = unwrap(raw.reshape(len(self._encoders), count), self._counts)
        if count:
            self._counts = counts[:, -1:].copy()
        first, self._next = self._next, self._next + count
        return Block(first, self._analog.take(count), counts, self._lines.take(count))


def unwrap(raw: NDArray[np.float64], previous: NDArray[np.int64]) -> NDArray[np.int64]:
    """Continue counts, shape (encoders, 1), with 32-bit readings, shape (encoders, n), signed or not."""
    steps = np.diff(np.rint(raw).astype(np.int64), axis=1, prepend=previous)
    return previous + np.cumsum(steps.astype(np.int32), axis=1, dtype=np.int64)
