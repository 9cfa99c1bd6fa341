"""An ideal motion controller, with absolute encoders."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from wakelab.drivers.errors import DeviceError, LimitError
from wakelab.drivers.roles import AxisSetup, Floats, Marks, MotionController, MotionState, Path
from wakelab.rig.plan import smoothstep
from wakelab.rig.simulation.stand_ins.device import StandIn
from wakelab.simulators.harness import Harness

STEP = 1 / 4096
QUEUED = 0.25
"""Seconds of a path that count as handed over."""
MARK_WIDTH = 1e-4

Reference = Callable[[Floats], Floats]
"""Where an axis should be, against seconds since the motion began."""


class StandInController(StandIn, MotionController):
    def __init__(self, name: str, harness: Harness) -> None:
        super().__init__(name, harness)
        self._axes: dict[str, AxisSetup] = {axis.name: axis for axis in harness.rig.axes}
        self._servos = {name: harness.servos[axis.channel] for name, axis in self._axes.items()}
        self._homed = {name for name, axis in self._axes.items() if axis.home == "none"}
        self._references: dict[str, Reference] = {}
        self._duration: Callable[[], float] = lambda: 0.0
        self._loaded: tuple[Path, Marks | None] | None = None
        self._marks: deque[float] = deque()
        self._fault = ""
        self._began = self._now = self._world.now()
        self._world.add(self)

    @property
    def moving(self) -> bool:
        return bool(self._references)

    def problems(self, path: Path, marks: Marks | None = None) -> list[str]:
        return [f"{self.name} has no axis {axis!r}" for axis in path.axes if axis not in self._axes]

    def enable(self) -> None:
        self._fault = ""

    def is_homed(self, axis: str) -> bool:
        return axis in self._homed

    def home(self, axis: str) -> None:
        self._go({axis: self._axes[axis].home_position})
        self._homed.add(axis)

    def move(self, targets: Mapping[str, float]) -> None:
        for name, target in targets.items():
            low, high = self._axes[name].travel
            if not low - 1e-9 <= target <= high + 1e-9:
                raise DeviceError(self.name, f"{name} cannot go beyond its travel")
        self._go(targets)

    def load(self, path: Path, marks: Marks | None = None) -> None:
        with self._world.frozen() as now:
            for name in path.axes:
                if (
                    abs(path.position(name, np.zeros(1))[0] - self._position(name))
                    > self._axes[name].following_error / 10
                ):
                    raise DeviceError(self.name, f"{name} does not stand where the path starts")
            self._harness.start.set(now, False)
            self._loaded = path, marks

    def start(self) -> None:
        if self._loaded is None:
            raise DeviceError(self.name, "has no path loaded")
        (path, marks), self._loaded = self._loaded, None
        with self._world.frozen() as now:
            self._begin({name: partial(path.position, name) for name in path.axes}, lambda: path.duration)
            self._harness.start.set(now, True)
            self._marks.extend(marks.times() if marks else ())

    def service(self) -> MotionState:
        with self._world.frozen() as now:
            if self._fault:
                raise LimitError(self.name, self._fault)
            return MotionState(
                self.moving, {name: self._position(name) for name in self._axes}, now - self._began + QUEUED
            )

    def stop(self) -> None:
        with self._world.frozen() as now:
            braking, seconds = {}, 0.0
            for name, reference in self._references.items():
                before, here = reference(now - self._began + np.array([-STEP, 0.0]))
                seconds = max(
                    seconds, took := abs(here - before) / STEP / self._axes[name].acceleration + STEP
                )
                braking[name] = partial(_braking, here, (here - before) / STEP, took)
            self._begin(braking, lambda: seconds)
            self._harness.start.set(now, False)

    def abort(self) -> None:
        with self._world.frozen() as now:
            self._halt()
            self._harness.start.set(now, False)

    def advance(self, until: float) -> None:
        steps, since = math.ceil((until - self._now) / STEP), self._now
        self._now = until
        if not (self.moving and steps):
            return
        times = np.linspace(since, until, steps + 1)
        for name, reference in self._references.items():
            servo, axis = self._servos[name], self._axes[name]
            counts = reference(times[1:] - self._began) * axis.scale
            servo.move(times, servo.response(counts, (until - since) / steps), counts[-1])
            if abs(counts[-1] - servo.position.latest) > abs(axis.following_error * axis.scale):
                self._fault = f"{name} exceeded its following error"
            elif servo.on_switch(1) or servo.on_switch(-1):
                self._fault = f"{name} is on a limit switch"
        while self._marks and (mark := self._began + self._marks[0]) <= until:
            self._harness.marker.set(mark, False)
            self._harness.marker.set(mark + MARK_WIDTH, True)
            self._marks.popleft()
        if self._fault or until - self._began > self._duration() + 20 * max(
            s.lag for s in self._servos.values()
        ):
            self._halt()

    def _position(self, name: str) -> float:
        return self._servos[name].position.latest / self._axes[name].scale

    def _go(self, targets: Mapping[str, float]) -> None:
        with self._world.frozen():
            ways = {
                name: (self._position(name), target - self._position(name))
                for name, target in targets.items()
            }
            seconds = max(
                max(
                    1.875 * abs(way) / self._axes[name].move_speed,
                    math.sqrt(5.8 * abs(way) / self._axes[name].acceleration),
                    STEP,
                )
                for name, (_, way) in ways.items()
            )
            self._begin(
                {name: partial(_gliding, *way, seconds) for name, way in ways.items()}, lambda: seconds
            )

    def _begin(self, references: Mapping[str, Reference], duration: Callable[[], float]) -> None:
        self._references, self._duration, self._began = dict(references), duration, self._now
        self._marks.clear()

    def _halt(self) -> None:
        self._begin({}, lambda: 0.0)
        for servo in self._servos.values():
            servo.release()


def _gliding(start: float, way: float, seconds: float, time: Floats) -> Floats:
    return start + way * smoothstep(time / seconds)


def _braking(start: float, speed: float, seconds: float, time: Floats) -> Floats:
    time = np.clip(time, 0, seconds)
    return start + speed * time * (1 - time / seconds / 2)
