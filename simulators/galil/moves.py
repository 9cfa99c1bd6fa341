"""What `BG` starts: point moves, jogs and the three kinds of homing."""

import math
from functools import partial

from wakelab.simulators.galil.axis import Action, Axis, StopCode


def heading(axis: Axis) -> float:
    """A number with the sign of the direction in which `BG` would set off."""
    if axis.mode in ("HM", "FE"):
        return -1 if axis.on_home else 1
    if axis.mode in ("JG", "FI"):
        return axis.settings["JG"]
    return _target(axis) - axis.reference


def begin(axis: Axis) -> None:
    axis.code = StopCode.MOVING
    if axis.mode == "FE":
        _find_edge(axis, "SP", then=partial(_report, axis, StopCode.EDGE_FOUND))
    elif axis.mode == "HM":
        _find_edge(axis, "SP", then=partial(_find_edge, axis, "HV", then=partial(_finish_homing, axis)))
    elif axis.mode == "FI":
        _find_index(axis)
    else:
        axis.target = _target(axis)
        axis.when_done = partial(_report, axis, StopCode.AT_TARGET)
        replan(axis)
    axis.finish_if_done()


def replan(axis: Axis) -> None:
    """Make a jog or a point move that is under way follow the present speeds."""
    if axis.code is not StopCode.MOVING or axis.mode not in ("JG", "PA", "PR"):
        return
    axis.path.cut()
    if axis.mode == "JG":
        axis.path.jog(axis.per_tick("JG"), *_ramps(axis))
    else:
        axis.path.move_to(axis.target, axis.per_tick("SP"), *_ramps(axis))


def stop_code(axis: Axis) -> int:
    """A point move reports its end as soon as it begins to brake."""
    last_piece = len(axis.path.pieces) == 1 and math.isfinite(axis.path.pieces[0].ticks)
    arriving = axis.code is StopCode.MOVING and axis.mode in ("PA", "PR") and last_piece
    return StopCode.AT_TARGET if arriving else axis.code


def _target(axis: Axis) -> int:
    return int(axis.settings["PA"] if axis.mode == "PA" else axis.reference + axis.settings["PR"])


def _ramps(axis: Axis) -> tuple[float, float]:
    return axis.per_tick("AC", 2), axis.per_tick("DC", 2)


def _report(axis: Axis, code: StopCode) -> None:
    axis.code = code


def _find_edge(axis: Axis, speed: str, then: Action) -> None:
    home, was_on = axis.servo.home_edge, axis.servo.on_home
    axis.path.jog(heading(axis) * axis.per_tick(speed), *_ramps(axis))
    axis.when_reached = (lambda actual: (actual >= home) != was_on), partial(_brake, axis, then)


def _finish_homing(axis: Axis) -> None:
    """An index pulse lies on the home edge, so the slow second approach ends on it from either side."""
    if axis.stepper:
        axis.code = StopCode.HOMED
        if axis.quirks.stepper_home_zeroes:
            axis.zero_at(round(axis.origin) + axis.reference)
    elif math.isfinite(axis.servo.index_period):
        _zero_at(axis, axis.servo.home)
    else:
        axis.path.jog(axis.per_tick("HV"), *_ramps(axis))


def _find_index(axis: Axis) -> None:
    direction = 1 if axis.settings["JG"] >= 0 else -1
    index = axis.servo.next_index(direction)
    axis.path.jog(axis.per_tick("JG"), *_ramps(axis))
    found = partial(_brake, axis, partial(_zero_at, axis, index))
    axis.when_reached = (lambda actual: direction * (actual - index) >= 0), found


def _brake(axis: Axis, then: Action) -> None:
    axis.when_reached, axis.when_done = None, then
    axis.path.cut()
    axis.path.brake(axis.per_tick("DC", 2))


def _zero_at(axis: Axis, index: float) -> None:
    """Go back to the index pulse, and call its count zero."""

    def zero() -> None:
        axis.zero_at(math.floor(index))
        axis.code = StopCode.HOMED

    axis.path.move_to(math.floor(index) - axis.origin, axis.per_tick("HV"), *_ramps(axis))
    axis.when_done = zero
