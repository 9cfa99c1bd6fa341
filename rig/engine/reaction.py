"""How long an overload could go unseen, and whose fault it is when that is too long."""

from collections import deque
from typing import Any, TypeVar, cast

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Clock, Device

REACTION = 0.3
"""Seconds within which every sample must have been judged."""
LATE_TOO_OFTEN, OF_THE_LAST = 3, 10
"""One late judgement is a hiccup, and gives a warning. So many of so many are a link that is not safe."""
SLOW = 0.05
"""Seconds. An exchange that takes longer is named in an error that follows it."""
MEMORY = 2.0
COMPUTER = "this computer"

AnyDevice = TypeVar("AnyDevice", bound=Device)


class Reaction:
    """Cuts time into stretches, each one exchange with a device or some work of the host's, and keeps the slow ones."""

    def __init__(self, clock: Clock) -> None:
        self.since = clock.now()
        """When the present stretch began."""
        self._clock, self._owner = clock, COMPUTER
        self._slow: deque[tuple[float, float, str]] = deque(maxlen=100)
        self._late: deque[bool] = deque(maxlen=OF_THE_LAST)
        self._waiting_until = 0.0

    def timed(self, device: AnyDevice) -> AnyDevice:
        return cast(AnyDevice, _Timed(device, self))

    def cut(self, owner: str | None = None) -> str:
        """Begin a stretch, and say whose the last was."""
        now, last = self._clock.now(), self._owner
        if (seconds := now - max(self.since, self._waiting_until)) > SLOW:
            self._slow.append((seconds, now, last))
        self.since, self._owner = now, owner or last
        return last

    def expect_a_wait(self, seconds: float) -> None:
        """Waiting for samples that have not been taken yet is nobody's fault."""
        self._waiting_until = self._clock.now() + seconds

    def forget(self) -> None:
        self._slow.clear()
        self._late.clear()
        self.since = self._clock.now()

    def slowest(self) -> tuple[str, str] | None:
        """Of late: who it was, and what to say of it."""
        self.cut()
        seconds, _, owner = max(
            (one for one in self._slow if one[1] > self.since - MEMORY), default=(0, 0, "")
        )
        if owner == COMPUTER:
            return owner, f"was busy for {seconds:.2f} s at a stretch; close other programs"
        advice = "its link is too slow, or this computer too busy"
        return (owner, f"took {seconds * 1e3:.0f} ms for one exchange; {advice}") if owner else None

    def judge(self, unseen: float) -> str:
        """A warning if the oldest sample just judged was too old. Raises if that keeps happening."""
        self._late.append(unseen > REACTION)
        if unseen <= REACTION:
            return ""
        late = f"the loads went unjudged for {unseen:.2f} s, and {REACTION:g} s is allowed"
        owner, cause = self.slowest() or ("the links", "are too slow together; shorten the slowest")
        if sum(self._late) >= LATE_TOO_OFTEN:
            self._late.clear()
            raise TooSlow(owner, f"{cause}: {late}")
        return f"{late}: {owner} {cause}"


class TooSlow(DeviceError):
    """The load cell cannot be guarded over these links."""


class _Timed:
    """A device whose calls are charged to its name."""

    def __init__(self, device: Device, reaction: Reaction) -> None:
        self._device, self._reaction = device, reaction

    def __getattr__(self, name: str) -> Any:
        if not callable(member := getattr(self._device, name)):
            return member

        def call(*arguments: Any, **keywords: Any) -> Any:
            caller = self._reaction.cut(self._device.name)
            try:
                return member(*arguments, **keywords)
            finally:
                self._reaction.cut(caller)

        return call
