"""A whole simulated rig, and the faults that can be put into it from outside the protocols."""

import errno
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wakelab.simulators.plant import Flow
from wakelab.simulators.signals import Floats, Signal
from wakelab.simulators.transport import Link
from wakelab.simulators.world import World

Undo = Callable[[], None]
Fault = Callable[[], Undo | None]
"""Makes something go wrong, and returns the way to mend it if it needs one."""

LATE, SLOW = 0.01, 0.03
"""Seconds that an exchange costs."""


def setting(target: object, attribute: str, value: object) -> Fault:
    """The fault of an attribute having another value."""

    def apply() -> Undo:
        before = getattr(target, attribute)
        setattr(target, attribute, value)
        return lambda: setattr(target, attribute, before)

    return apply


def link_faults(role: str, link: Link) -> dict[str, Fault]:
    return {
        f"{role}_link_cut": setting(link, "cut", True),
        f"{role}_silence": setting(link, "silent", True),
        f"{role}_split_replies": setting(link, "split", True),
        f"{role}_late_replies": setting(link, "delay", LATE),
        f"{role}_slow_link": setting(link, "delay", SLOW),
    }


class EncoderCable:
    """Carries a position to a counter. Without it, the count stays where it was."""

    def __init__(self, world: World, position: Signal) -> None:
        self._world, self._position = world, position
        self._held: float | None = None

    def __call__(self, times: Floats) -> Floats:
        return self._position(times) if self._held is None else np.full(len(times), self._held)

    def unplug(self) -> Undo:
        with self._world.frozen() as now:
            self._held = float(self(np.array([now]))[0])
        return lambda: setattr(self, "_held", None)


@dataclass
class Disk:
    """Stands between the host and its real disk."""

    full: bool = False
    stalled: bool = False

    def admit(self) -> None:
        """Call before each write: it fails or hangs as the disk would."""
        while self.stalled:
            threading.Event().wait(0.01)
        if self.full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@dataclass
class Bench:
    """Add it to the world after all the parts whose faults it holds."""

    world: World
    flow: Flow
    at_rest: Callable[[], bool]
    """Whether every axis stands still, as its emulator sees it."""
    disk: Disk = field(default_factory=Disk)
    faults: dict[str, Fault] = field(default_factory=dict)
    _waiting: list[tuple[Callable[[], bool], Fault]] = field(default_factory=list)
    struck: bool = False
    """Whether a fault has happened since the last repair."""
    _undo: list[Undo] = field(default_factory=list)
    _lasting: list[Callable[[], None]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.faults |= {
            "full_disk": setting(self.disk, "full", True),
            "stalled_disk": setting(self.disk, "stalled", True),
        }

    def always(self, step: Callable[[], None]) -> None:
        """Do this whenever time has passed."""
        self._lasting.append(step)

    def lasting(self, mishap: Callable[[], None]) -> Fault:
        """The fault of something happening again and again, so that it need not be timed to do harm."""

        def apply() -> Undo:
            self._lasting.append(mishap)
            return lambda: self._lasting.remove(mishap)

        return apply

    def inject(self, name: str, *, when: Callable[[], bool] | None = None) -> None:
        """Now, or the first time that `when` is true as time passes."""
        if name not in self.faults:
            raise ValueError(f"unknown fault {name!r}; choose from {', '.join(sorted(self.faults))}")
        with self.world.frozen() as now:
            self._waiting.append((when or (lambda: True), self.faults[name]))
            self.advance(now)

    def repair(self) -> None:
        """Mend every fault, and forget those still waiting."""
        with self.world.frozen():
            self._waiting.clear()
            self.struck = False
            while self._undo:
                self._undo.pop()()

    def set_speed_by_hand(self, speed: float) -> None:
        """What a person at a manual tunnel does: turn the knob, and wait."""
        with self.world.frozen():
            self.flow.target = speed
        while self.flow.speed != speed:
            self.world.sleep(0.125)

    def advance(self, until: float) -> None:
        for waiting in [waiting for waiting in self._waiting if waiting[0]()]:
            self._waiting.remove(waiting)
            self.struck = True
            if undo := waiting[1]():
                self._undo.append(undo)
        for mishap in self._lasting:
            mishap()
