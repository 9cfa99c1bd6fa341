"""One stepper axis: its settings, its flags, and the motion that it hands to its servo."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wakelab.simulators.servo import Servo
from wakelab.simulators.signals import Floats
from wakelab.simulators.zaber.profiles import Cubic, Piece, Sine, brake, travel
from wakelab.simulators.zaber.protocol import SPEED, acceleration, require
from wakelab.simulators.zaber.quirks import ZaberQuirks

TRAVEL = 305381
"""Microsteps of an LSQ150B."""
SWITCH_MARGIN = 64
HOMING_SPEED = 76800
STEP = 2.5e-4
"""Seconds between the samples of a motion."""
INSTANT = 1e-9
"""A shorter time, in seconds, is rounding."""


class Axis:
    """Times are by the device's clock, which runs at `rate` times true time."""

    def __init__(self, servo: Servo, now: float, rate: float, quirks: ZaberQuirks) -> None:
        self.servo = servo
        self.time = now
        self._rate = rate
        self._quirks = quirks
        room = servo.limits[1] - servo.home - SWITCH_MARGIN if servo.limits else 0
        self.settings = {
            "resolution": 64,
            "maxspeed": 153600,
            "motion.accelonly": 205,
            "motion.decelonly": 205,
            "limit.min": 0,
            "limit.max": max(TRAVEL, math.floor(room)),
            "limit.home.preset": quirks.home_preset,
        }
        self.flags = {"WR"}
        self.position = float(self.settings["limit.max"] if quirks.starts_at_maximum else 0)
        self.speed = 0.0
        self._zero = servo.position.latest - self.position
        self._pieces: deque[Piece] = deque()
        self._elapsed = 0.0
        self._homing = self._displaced = False

    @property
    def moving(self) -> bool:
        """A move of its own is under way, as opposed to a stream's."""
        return bool(self._pieces)

    @property
    def free_at(self) -> float:
        return self.time + sum(piece.duration for piece in self._pieces) - self._elapsed

    @property
    def destination(self) -> float:
        """Where the axis rests once it has braked."""
        return self._pieces[-1].start if self._pieces else self.position

    @property
    def top_speed(self) -> float:
        return self.settings["maxspeed"] * SPEED

    @property
    def ramps(self) -> tuple[float, float]:
        """Acceleration and deceleration."""
        up, down = self.settings["motion.accelonly"], self.settings["motion.decelonly"]
        return acceleration(up), acceleration(down)

    def check_reach(self, *positions: float) -> None:
        require("WR" not in self.flags or self._quirks.moves_before_homing)
        low, high = self.settings["limit.min"] - 0.5, self.settings["limit.max"] + 0.5
        require(all(low <= position <= high for position in positions))

    def define(self, position: int) -> None:
        """Give the present place a number, which makes it the reference."""
        self._zero += self.position - position
        self.position = position
        self.flags.discard("WR")

    def displace(self, microsteps: int, *, counted: bool) -> None:
        """Force the stage along. `pos` shows that only if it is `counted`."""
        if counted:
            self.position += microsteps
        else:
            self._zero += microsteps
        self._displaced = True

    def start(self, pieces: Iterable[Piece]) -> None:
        """Replace whatever the axis was doing."""
        self._pieces = deque(pieces)
        self._elapsed = 0.0
        self._homing = False

    def home(self) -> None:
        top = min(self.top_speed, HOMING_SPEED * SPEED)
        self.start(travel(self.position, self.speed, self.servo.home - self._zero, top, *self.ramps))
        self._homing = True

    def stop(self) -> None:
        self.start(brake(self.position, self.speed, self.ramps[1]) if self.speed else ())

    def halt(self) -> None:
        self.start(())
        self.speed = 0.0

    def finish_cycle(self) -> None:
        if self._pieces and isinstance(sine := self._pieces[0], Sine):
            end = min(sine.duration, math.ceil(self._elapsed / sine.period) * sine.period)
            self._pieces = deque([replace(sine, duration=end), Cubic(0.0, round(sine.position(end)))])

    def run(self, until: float) -> None:
        """Carry on with the axis's own move, then stand."""
        while self._pieces:
            piece = self._pieces[0]
            left, span = piece.duration - self._elapsed, until - self.time
            if not self.follow(piece, self._elapsed, min(left, span)):
                break
            if left - span > INSTANT:
                self._elapsed += span
                return
            self._pieces.popleft()
            self._elapsed = 0.0
        if self._homing:
            self._finish_homing()
        if until - self.time > INSTANT and (self._displaced or not self.servo.settled):
            self.follow(Cubic(math.inf, self.position), 0.0, until - self.time)
        self.time = until

    def follow(self, piece: Piece, elapsed: float, span: float) -> bool:
        """Move along `span` seconds of a piece. False if a fault has stopped the axis."""
        if span < INSTANT:
            self.time += span
            self.position, self.speed = piece.position(elapsed + span), piece.velocity(elapsed + span)
            return True
        steps = math.ceil(span / STEP)
        offsets: Floats = np.arange(steps + 1, dtype=np.float64) * (span / steps)
        counts = piece.positions(elapsed + offsets)
        flag, last = self._first_fault(counts)
        if last:
            self._drive(offsets[: last + 1], counts[: last + 1])
        self.speed = piece.velocity(elapsed + span)
        if flag:
            if flag != "WL" or "WR" not in self.flags:  # No limit is unexpected without a reference.
                self.flags.add(flag)
            self.halt()
        return not flag

    def _drive(self, offsets: Floats, counts: Floats) -> None:
        self.position, self._displaced = float(counts[-1]), False
        if counts[0] != counts[-1]:
            self.flags.discard("WM")
        if self.servo.jammed:
            self._zero = self.servo.position.latest - self.position
        positions = self.servo.response(counts[1:] + self._zero, float(offsets[1]) / self._rate)
        end = self.servo.position.latest if self.servo.jammed else self.position + self._zero
        self.servo.move((self.time + offsets) / self._rate, positions, end)
        self.time += float(offsets[-1])

    def _first_fault(self, counts: Floats) -> tuple[str | None, int]:
        """The flag that this motion raises, if any, and the last sample that it reaches."""
        steps = counts[1:] - counts[:-1]
        if self.servo.jammed and self._quirks.encoder and steps.any():
            return "FS", 0
        if self.servo.switch_pressed or (self.servo.limits and not self.servo.jammed):
            places = counts[1:] + self._zero
            forward = (steps > 0) & (places > self.servo.switch_edge(1) + 0.5)
            blocked = forward | ((steps < 0) & (places < self.servo.switch_edge(-1) - 0.5))
            if blocked.any():
                return self._quirks.limit_flag, int(blocked.argmax())
        return None, len(steps)

    def _finish_homing(self) -> None:
        self._homing = False
        if abs(self.position + self._zero - self.servo.home) < 0.5:
            self.define(self.settings["limit.home.preset"])
        else:
            self.flags.add("FE")
