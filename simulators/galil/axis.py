"""One axis of the controller: it plays a path into a servo and reacts to what the servo does."""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wakelab.simulators.galil.clock import Clock
from wakelab.simulators.galil.compare import Compare
from wakelab.simulators.galil.drive import Drive
from wakelab.simulators.galil.path import Path
from wakelab.simulators.galil.pvt import PvtBuffer
from wakelab.simulators.galil.quirks import GalilQuirks
from wakelab.simulators.galil.settings import LIKE_ENCODERS, SETTINGS, STEPPERS
from wakelab.simulators.servo import Servo, lagged
from wakelab.simulators.signals import Floats

Action = Callable[[], None]
Test = Callable[[Floats], NDArray[np.bool_]]


class StopCode(IntEnum):
    MOVING = 0
    AT_TARGET = 1
    FORWARD_LIMIT = 2
    REVERSE_LIMIT = 3
    STOPPED = 4
    ABORT_INPUT = 6
    ABORTED = 7
    OFF_ON_ERROR = 8
    EDGE_FOUND = 9
    HOMED = 10
    AMPLIFIER_FAULT = 15
    PVT_RUNNING = 30
    PVT_FINISHED = 31
    PVT_RAN_DRY = 32


_SUBROUTINES = {
    StopCode.FORWARD_LIMIT: "#LIMSWI",
    StopCode.REVERSE_LIMIT: "#LIMSWI",
    StopCode.OFF_ON_ERROR: "#POSERR",
    StopCode.AMPLIFIER_FAULT: "#AMPERR",
}


class Axis:
    """It is computed only on demand: `catch_up` comes before anything else at a new tick."""

    def __init__(
        self, letter: str, servo: Servo, drive: Drive, clock: Clock, compare: Compare, quirks: GalilQuirks
    ) -> None:
        self.letter, self.servo, self.clock, self.compare = letter, servo, clock, compare
        self.drive, self.quirks = drive, quirks
        self._tick = clock.tick
        self.settings = {name: setting.default for name, setting in SETTINGS.items()}
        self.path = Path()
        self.pvt = PvtBuffer(quirks)
        self.origin: float = math.floor(servo.position.latest)
        """The physical count at which the reference is zero."""
        self._encoder_origin = self._sensed
        self._steps = 0.0
        """A stepper's reference after smoothing: what has gone to the drive."""
        self.motor_on = drive.ready
        self.limits_inverted = self.home_inverted = False
        """`CN` does not suit the wiring."""
        self.alarms: set[str] = set()
        """The labels of the automatic subroutines that are due."""
        self.code = StopCode.AT_TARGET
        self.mode = "PR"
        """The command that decides what `BG` does."""
        self.target = self.last_stop = 0
        self.when_reached: tuple[Test, Action] | None = None
        """A test of physical positions, and what to do at the first that passes."""
        self.when_done: Action | None = None

    @property
    def moving(self) -> bool:
        return bool(self.path.pieces)

    @property
    def streaming(self) -> bool:
        return self.code is StopCode.PVT_RUNNING

    @property
    def encoder(self) -> int:
        return self._sensed - self._encoder_origin

    @property
    def stepper(self) -> bool:
        return abs(self.settings["MT"]) in STEPPERS

    @property
    def stepping(self) -> bool:
        """Steps still go out, as they do for a while after the profile has ended."""
        return self.stepper and self._steps != self.path.position

    @property
    def auxiliary(self) -> float:
        """`TD`: a stepper's count of steps, or else the auxiliary encoder, to which nothing is wired."""
        return round(self._steps) if self.stepper else self.settings["DE"]

    @property
    def over_error_limit(self) -> bool:
        return not self.stepper and 0 <= self.settings["ER"] < abs(self.reference - self.encoder)

    @property
    def hall_error(self) -> bool:
        return self.drive.amplifier == "bypassed" and not (self.stepper or self.settings["BR"])

    @property
    def on_home(self) -> bool:
        return self.servo.on_home != self.home_inverted

    def on_switch(self, direction: int) -> bool:
        """What the limit input reads, even if `LD` has disabled it."""
        return self.servo.on_switch(direction) != self.limits_inverted

    def off_on(self, cause: int) -> bool:
        """Whether `OE` switches the motor off for an error or an abort (1), or for a limit switch (2)."""
        return bool(int(self.settings["OE"]) & cause)

    @property
    def reference(self) -> int:
        return math.floor(self.path.position)

    def per_tick(self, setting: str, order: int = 1) -> float:
        """A speed (order 1) or an acceleration (order 2) in counts and ticks."""
        return self.settings[setting] / self.clock.rate**order

    def blocked(self, direction: int) -> bool:
        """Whether a limit, hard or soft, forbids going this way."""
        soft = self.settings["FL" if direction > 0 else "BL"]
        hard = self._heeds_switch(direction) and self.on_switch(direction)
        return hard or direction * (self.reference - soft) > 0

    def define_position(self, position: int) -> None:
        """`DP`. It leaves a stepper's encoder alone."""
        if not self.stepper:
            self.define_encoder(position)
        self._stand_at(position)
        self.last_stop = position

    def define_encoder(self, position: int) -> None:
        self._encoder_origin = self._sensed - position

    def zero_at(self, count: int) -> None:
        """Call a physical count zero. The reference is there already."""
        self.origin, self._steps = count, self._steps - self.path.position
        if self.servo.encoder:
            self._encoder_origin = count
        self.path.hold(0)

    def switch_motor(self, *, on: bool) -> None:
        self.motor_on = on
        self.servo.release()
        self._stand_at(round(self._steps) if self.stepper else self.encoder)
        self.work_brake()

    def change_motor_type(self, motor_type: float) -> None:
        self._steps = self.auxiliary if self.stepper else self.reference
        self.settings["MT"] = motor_type
        self.switch_motor(on=self.motor_on)

    def work_brake(self) -> None:
        if self.settings["BW"]:
            self.drive.work_brake(self.clock.now, release=self.motor_on)

    def abort(self, code: StopCode) -> None:
        if self.moving or (code is StopCode.ABORT_INPUT and self.quirks.abort_marks_idle_axes):
            self.stop(code, None)
        if self.off_on(1):
            self.switch_motor(on=False)

    def check_amplifier(self) -> None:
        if self.hall_error and self.motor_on and self.off_on(1):
            self.catch_up()
            self._drop(StopCode.AMPLIFIER_FAULT)

    def begin_pvt(self) -> None:
        self.code, self.pvt.executed, self.when_done = StopCode.PVT_RUNNING, 0, self._end_pvt
        self.feed_pvt()
        self.finish_if_done()

    def feed_pvt(self) -> None:
        if self.streaming:
            self.pvt.feed(self.path, self.clock.rate)

    def clear_pvt(self) -> None:
        if self.streaming:
            self.path.keep_first()
        self.pvt.clear(under_way=int(self.streaming))

    def starve(self) -> None:
        if self.streaming:
            self.pvt.clear()
            self.path.cut()
            self.finish_if_done()

    def stop(self, code: StopCode, ramp: str | None) -> None:
        """Give up the present motion, braking at the named deceleration or, without one, at once."""
        if self.streaming:
            self.pvt.take_back(self.path, self.clock.rate)
            if code is StopCode.STOPPED or not self.quirks.pvt_left_after_fault:
                self.pvt.clear()
        self.code, self.when_reached, self.when_done = code, None, None
        if code in _SUBROUTINES:
            self.alarms.add(_SUBROUTINES[code])
        self.path.cut()
        self.path.brake(self.per_tick(ramp, 2) if ramp else math.inf)
        self.finish_if_done()

    def finish_if_done(self) -> None:
        while not self.moving and self.when_done:
            action, self.when_done = self.when_done, None
            action()
        if not self.moving:
            self.last_stop = self.reference

    def catch_up(self) -> None:
        while self._tick < self.clock.tick and (self.moving or self.stepping or not self.servo.settled):
            self._run(self.clock.tick - self._tick)
        self._tick = self.clock.tick

    def _run(self, ticks: int) -> None:
        """Run until the ticks are over, the path ends, or something happens that changes it."""
        was_moving = self.moving
        reference = self.path.preview(ticks) if was_moving else np.full(ticks, float(self.path.end))
        demand = self._smoothed(reference) if self.stepper else reference
        actual = self.servo.response(demand + self.origin, self.clock.period)
        if self.drive.braking:
            actual = np.full(len(reference), self.servo.position.latest)
        ticks, reaction = len(reference), None
        for happened, action in self._events(reference, actual):
            if happened[first := int(happened.argmax())] and (reaction is None or first + 1 < ticks):
                ticks, reaction = first + 1, action
        times = self.clock.times(self._tick, self._tick + ticks)
        if self.compare.axis == self.letter and self._can_compare:
            self.compare.watch(times, np.append(self.servo.position.latest, actual[:ticks]) - self.origin)
        end = float(demand[ticks - 1]) + self.origin
        if self.stepper:
            self._steps = float(demand[ticks - 1])
            if self.servo.jammed or self.drive.braking:  # The steps are lost.
                end = self.servo.position.latest
                self.origin = end - self._steps
        self.servo.move(times, actual[:ticks], end)
        self._tick += ticks
        finished = self.path.consume(ticks)
        if self.streaming:
            self.pvt.finish(finished)
        if reaction:
            reaction()
        if was_moving:
            self.finish_if_done()

    def _events(self, reference: Floats, actual: Floats) -> Iterator[tuple[NDArray[np.bool_], Action]]:
        """For each thing that the controller watches, the ticks at which it holds, and the reaction."""
        if self.off_on(1) and self.settings["ER"] >= 0 and not self.stepper:
            error = np.floor(reference) - np.floor(actual) * self.servo.encoder + self._encoder_origin
            yield np.abs(error) > self.settings["ER"], partial(self._drop, StopCode.OFF_ON_ERROR)
        if self.moving:
            yield from self._limits(reference, actual)
        if self.when_reached:
            test, action = self.when_reached
            yield test(actual), action

    def _limits(self, reference: Floats, actual: Floats) -> Iterator[tuple[NDArray[np.bool_], Action]]:
        for direction, soft, code in ((1, "FL", StopCode.FORWARD_LIMIT), (-1, "BL", StopCode.REVERSE_LIMIT)):
            if self.code is code:
                continue
            brake = partial(self.stop, code, "SD")
            beyond = direction * actual >= direction * self.servo.switch_edge(direction)
            beyond ^= self.limits_inverted
            if beyond.any() and self._heeds_switch(direction):
                reaction = partial(self._drop, code) if self.off_on(2) else brake
                yield beyond & self._heading(reference, direction), reaction
            beyond = direction * reference >= direction * self.settings[soft] + 1
            if beyond.any() and (self.quirks.soft_limits_in_pvt or not self.streaming):
                yield beyond & self._heading(reference, direction), brake

    def _heading(self, reference: Floats, direction: int) -> NDArray[np.bool_]:
        return direction * np.diff(reference, prepend=self.path.position) > 0

    def _drop(self, code: StopCode) -> None:
        self.stop(code, None)
        self.switch_motor(on=False)

    def _end_pvt(self) -> None:
        ended = self.pvt.take_end_marker()
        self.code = StopCode.PVT_FINISHED if ended else StopCode.PVT_RAN_DRY
        ramp = not ended and self.quirks.underrun == "ramp"
        self.path.brake(self.per_tick("DC", 2) if ramp else math.inf)

    def _smoothed(self, reference: Floats) -> Floats:
        """`KS`, taken as a first-order lag of that many samples."""
        steps = lagged(reference, self.path.position, self._steps, self.settings["KS"], 1.0)
        return steps if self.moving else np.where(np.abs(steps - reference) < 0.5, reference, steps)

    def _stand_at(self, position: int) -> None:
        self.origin = math.floor(self.servo.position.latest) - position
        self._steps = position
        self.path.hold(position)

    def _heeds_switch(self, direction: int) -> bool:
        return not int(self.settings["LD"]) & (1 if direction > 0 else 2)

    @property
    def _sensed(self) -> int:
        return math.floor(self.servo.position.latest) * self.servo.encoder

    @property
    def _can_compare(self) -> bool:
        alike = self.settings["CE"] in LIKE_ENCODERS or not self.quirks.compare_needs_like_encoders
        return alike and self.servo.encoder
