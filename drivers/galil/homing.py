"""The searches for home. Each is written as a script that yields wherever it waits for the next poll."""

import math
from collections.abc import Callable, Iterator

from wakelab.drivers.errors import LimitError
from wakelab.drivers.galil.axis import SIDES, Axis
from wakelab.drivers.galil.codes import Stop
from wakelab.drivers.galil.link import Link
from wakelab.drivers.galil.motions import Motion
from wakelab.drivers.galil.status import AxisStatus, Status
from wakelab.drivers.galil.zeros import Zeros
from wakelab.drivers.roles import Clock

Script = Iterator[bool]

_SETTLE = 0.1
_CREEP = 500
"""Counts a second: half a count a servo sample."""
_LONGEST_CREEP = 4.0
_SEARCHING = (Stop.RUNNING, Stop.AT_TARGET, Stop.EDGE_FOUND, Stop.HOME_FOUND, Stop.FORWARD, Stop.REVERSE)


class Homing(Motion):
    def __init__(self, link: Link, clock: Clock, axis: Axis, zeros: Zeros, state: AxisStatus) -> None:
        super().__init__([axis])
        self._link, self._clock, self._axis, self._zeros, self._state = link, clock, axis, zeros, state
        self._travel = axis.high - axis.low
        self._braking = math.ceil(axis.move_speed**2 / (2 * axis.acceleration))
        self._creep = min(axis.move_speed, _CREEP, math.sqrt(axis.acceleration))  # stops within a count
        self._script = self._home()

    def begin(self) -> None:
        next(self._script)

    def advance(self, status: Status, values: list[float]) -> bool:
        self._state = status[self._axis]
        return next(self._script, False)

    def _home(self) -> Script:
        axis = self._axis
        roughly_known = self._zeros.seems_right(axis)
        self._zeros.searching(axis)
        if axis.setup.home == "index_only" and roughly_known:  # so that the nearest index is the same one
            yield from self._go_to(min(max(axis.home, axis.low), axis.high))
        # The count means nothing yet. But the axis is within its travel, and that bounds how far home can be.
        margin = 2 * self._braking + round(self._travel * (0.25 if self._state.pressed else 0.02))
        start = self._state.reference
        low, high = start - max(axis.high - axis.home, 0), start + max(axis.home - axis.low, 0)
        if axis.setup.home == "limit":
            yield from self._limit(start, max(start - low, high - start) + margin)
        elif axis.setup.home == "index_only":
            yield from self._nearest_index(start, low - margin, high + margin)
        else:
            yield from self._switch(low - margin, high + margin)
        self._zeros.define(axis)
        self._zeros.moving([axis])
        if axis.setup.home == "limit":
            self._link.send(*axis.soft_limits(min(axis.low, axis.home), max(axis.high, axis.home)))
            yield from self._go_to(axis.high if axis.home_direction > 0 else axis.low)
        self._link.send(*axis.protections)
        yield True  # so that the last poll shows the new count

    def _switch(self, low: int, high: int) -> Script:
        axis, a = self._axis, self._axis.channel
        self._link.send(*axis.soft_limits(low, high), axis.speed(axis.move_speed))
        advice = 'if it has no home switch, set its home to "index_only", "limit" or "here"'
        if axis.setup.home == "index":
            yield from self._run(axis.speed(axis.move_speed / 4, "HV"), f"HM {a}")
            self._require(Stop.HOME_FOUND, "no home switch with an index after it", advice)
            return
        for speed in (axis.move_speed, self._creep):  # FE brakes after the edge, so a second one creeps back
            yield from self._run(axis.speed(speed), f"FE {a}")
            self._require(Stop.EDGE_FOUND, "no home switch", advice)

    def _nearest_index(self, start: int, low: int, high: int) -> Script:
        """Nothing tells on which side it lies, so swing to and fro, ever wider."""
        axis = self._axis
        speed = axis.move_speed / 2
        overrun = round(0.4 * speed) + self._braking  # the host turns it round, at its next poll
        self._link.send(*axis.soft_limits(low - overrun, high + overrun), axis.speed(speed / 2, "HV"))
        for share in (1 / 16, 1 / 4, 1 / 2, 1):
            for direction, end in ((1, high), (-1, low)):
                turn = start + share * (end - start)

                def turned(state: AxisStatus, direction: int = direction, turn: float = turn) -> bool:
                    return direction * (state.reference - turn) >= 0

                jog = axis.speed(direction * speed * min(1, 4 * share), "JG")
                yield from self._run(jog, f"FI {axis.channel}", until=turned)
                if self._state.stop_code == Stop.HOME_FOUND:
                    return
        self._require(Stop.HOME_FOUND, "no index pulse", "check the encoder's index wire")

    def _limit(self, start: int, reach: int) -> Script:
        """Run into the switch, back off it, and creep on to it again."""
        axis, direction = self._axis, self._axis.home_direction
        side, reached = SIDES[direction], Stop.FORWARD if direction > 0 else Stop.REVERSE
        # With OE 3 the switch would cut the motor. It still stops the axis.
        self._link.send(*axis.soft_limits(start - reach, start + reach), f"OE{axis.channel}=1")

        def approach(speed: float) -> Script:
            yield from self._run(axis.speed(direction * speed, "JG"))
            found = reached if side in self._state.pressed else None
            self._require(found, f"no {side} limit switch", "check the switch, and home_position")

        if side not in self._state.pressed:
            yield from approach(axis.move_speed)
        deepest, back = self._state.reference, self._braking + self._travel // 500 + 1
        while side in self._state.pressed:
            if abs(self._state.reference - deepest) > self._travel / 4:
                raise LimitError(self._link.device, f"{axis.label} cannot get off its {side} limit switch")
            yield from self._go_to(deepest - direction * back)
            back *= 2
        yield from approach(max(self._creep, abs(self._state.reference - deepest) / _LONGEST_CREEP))

    def _go_to(self, target: int) -> Script:
        axis = self._axis
        yield from self._run(axis.speed(axis.move_speed), f"PA{axis.channel}={target}")
        self._require(Stop.AT_TARGET, "a limit in its way", "check its travel and home_position")

    def _run(self, *commands: str, until: Callable[[AxisStatus], bool] = lambda _: False) -> Script:
        """Begin what the commands describe, and wait until it has ended and the servo has settled."""
        self.stop_codes = _SEARCHING
        self._link.send(*commands)
        self._link.send(f"BG {self._axis.channel}")
        yield True
        while self._state.moving or self._state.stop_code == Stop.RUNNING:
            if until(self._state) and self._state.stop_code == Stop.RUNNING:
                self.stop_codes = (*_SEARCHING, Stop.STOPPED)
                self._link.send(f"ST {self._axis.channel}")
            yield True
        settled = self._clock.now() + _SETTLE
        while self._clock.now() < settled:
            yield True

    def _require(self, code: Stop | None, found: str, advice: str) -> None:
        if self._state.stop_code != code:
            raise LimitError(
                self._link.device,
                f"{self._axis.label} found {found} within the limits of its search for home; {advice}",
            )
