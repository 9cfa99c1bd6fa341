"""What live streams and live PVT sequences share: a queue of actions that moves some axes together."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from wakelab.simulators.zaber.axis import Axis
from wakelab.simulators.zaber.profiles import Cubic
from wakelab.simulators.zaber.protocol import Rejected, integer, require
from wakelab.simulators.zaber.quirks import ZaberQuirks

Action = Callable[[float], None]
"""Something that takes no time, given the device's time when its turn comes."""
Motion = TypeVar("Motion")


class Sequence(ABC, Generic[Motion]):
    def __init__(self, capacity: int, quirks: ZaberQuirks) -> None:
        self.axes: list[Axis] = []
        """Empty while the sequence is disabled."""
        self._quirks = quirks
        self._capacity = capacity
        self._queue: deque[Motion | Action] = deque()
        self._corked = False
        self._tail: list[float] = []
        """Where the queue ends."""

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def setup(self, words: list[str], axes: Mapping[int, Axis]) -> None:
        require(not self.axes, "STATUSBUSY")
        numbers = [integer(word) for word in words]
        require(0 < len(numbers) == len(set(numbers) & set(axes)))
        for number in numbers:
            require(not axes[number].moving, "STATUSBUSY")
            axes[number].check_reach()
        self.axes = [axes[number] for number in numbers]

    def disable(self) -> None:
        self._drop()
        self._flag("ND", False)
        self.axes = []

    def interrupt(self) -> None:
        """A stop or a fault."""
        self._drop()
        if self._quirks.stop_disables:
            self.axes = []

    def starve(self) -> None:
        if self.busy:
            self._flag("ND", True)
        self._drop()

    def command(self, words: list[str]) -> None:
        self._prepare()
        match words:
            case ["fifo", "cork"]:
                require(not self.busy or self._corked, "STATUSBUSY")
                self._corked = True
            case ["fifo", "uncork"]:
                self._corked = False
            case [_, *_]:
                self._accept(words)
            case _:
                raise Rejected("BADCOMMAND")

    def push(self, entry: Motion | Action) -> None:
        """Queue an entry. A queue that fills up uncorks itself."""
        self._prepare()
        require(len(self._queue) < self._capacity, "AGAIN")
        self._queue.append(entry)
        if len(self._queue) == self._capacity:
            self._corked = False

    def run(self, until: float) -> None:
        if self._corked or not self._queue:
            return
        start = max(axis.free_at for axis in self.axes)
        if start > until:
            return
        for axis in self.axes:
            axis.run(start)
        while self._queue:
            now, head = self.axes[0].time, self._queue[0]
            if callable(head):
                head(now)
                self._queue.popleft()
            elif until - now < 1e-10:
                return
            else:
                self._perform(head, until - now)
        if any(axis.speed and not axis.moving for axis in self.axes):
            self._flag("ND", True)
            self._brake()

    @abstractmethod
    def info(self) -> str:
        """The mode, then as many fields as Zaber's library expects. Their meaning is not confirmed."""

    def _prepare(self) -> None:
        """Only a live sequence takes commands, and an empty one goes on from where its axes rest."""
        require(bool(self.axes), "BADCOMMAND")
        if not self._queue:
            self._tail = [axis.destination for axis in self.axes]

    def _targets(self, mode: str, words: list[str]) -> list[float]:
        require(len(words) == len(self.axes))
        return [integer(word) + (mode == "rel") * at for word, at in zip(words, self._tail, strict=True)]

    def _extend(self, motion: Motion, targets: list[float]) -> None:
        self.push(motion)
        self._tail = targets
        self._flag("ND", False)

    def _follow(self, pieces: list[Cubic], elapsed: float, span: float) -> bool:
        """Move every axis along its piece. A fault on one ends the sequence, and gives False."""
        sound = [axis.follow(piece, elapsed, span) for axis, piece in zip(self.axes, pieces, strict=True)]
        if not all(sound):
            self.interrupt()
        return all(sound)

    def _arrive(self, positions: list[float], speeds: list[float]) -> None:
        """Finish the head of the queue exactly, so that rounding never adds up."""
        self._queue.popleft()
        for axis, position, speed in zip(self.axes, positions, speeds, strict=True):
            axis.position, axis.speed = position, speed

    def _flag(self, flag: str, raised: bool) -> None:
        for axis in self.axes:
            (axis.flags.add if raised else axis.flags.discard)(flag)

    def _drop(self) -> None:
        self._queue.clear()
        self._corked = False
        self._brake()

    def _brake(self) -> None:
        for axis in self.axes:
            axis.stop()

    @abstractmethod
    def _accept(self, words: list[str]) -> None:
        """Queue what a command of this kind of sequence asks for."""

    @abstractmethod
    def _perform(self, motion: Motion, span: float) -> None:
        """Make progress on the head of the queue for at most `span` seconds."""
