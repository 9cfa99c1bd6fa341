"""`home`, `move` and `stop`. A command for several axes is checked on all before any of them starts."""

import math

from wakelab.simulators.zaber.axis import Axis
from wakelab.simulators.zaber.device import Device
from wakelab.simulators.zaber.profiles import Cubic, Piece, Sine, brake, travel
from wakelab.simulators.zaber.protocol import SPEED, Rejected, acceleration, integer, positive, require


def home(device: Device, axes: list[Axis]) -> None:
    for axis in axes:
        _take_over(device, axis)
        axis.home()


def stop(device: Device, axes: list[Axis], *, at_once: bool) -> None:
    for axis in axes:
        if device.busy(axis):
            axis.flags.add("NI")
        if owner := device.owner(axis):
            owner.interrupt()
        (axis.halt if at_once else axis.stop)()


def move(device: Device, axes: list[Axis], words: list[str]) -> None:
    require(words[:1] != ["sin"] or device.quirks.move_sin, "BADCOMMAND")
    if words == ["sin", "stop"]:
        for axis in axes:
            axis.finish_cycle()
        return
    plans = [_plan(device, axis, words) for axis in axes]
    for axis, plan in zip(axes, plans, strict=True):
        _take_over(device, axis)
        axis.start(plan)


def _take_over(device: Device, axis: Axis) -> None:
    (axis.flags.add if device.busy(axis) else axis.flags.discard)("NI")
    axis.flags.discard("WM")
    if owner := device.owner(axis):
        owner.disable()


def _plan(device: Device, axis: Axis, words: list[str]) -> list[Piece]:
    match words:
        case ["abs" | "rel" as mode, word, *extra]:
            target = integer(word) + (mode == "rel") * round(axis.position)
        case ["min" | "max" as end, *extra]:
            target = axis.settings[f"limit.{end}"]
        case ["vel", word, *extra]:
            require(not extra or device.firmware == 7)
            return _run(axis, integer(word), extra)
        case ["sin", amplitude, period, *count] if len(count) < 2:
            require(not device.busy(axis), "STATUSBUSY")
            cycles = positive(count[0]) if count else math.inf
            return _oscillate(axis, integer(amplitude, 1), positive(period) / 1000, cycles)
        case ["abs" | "rel" | "vel" | "sin", *_]:
            raise Rejected("BADDATA")
        case _:
            raise Rejected("BADCOMMAND")
    require(not extra or device.firmware == 7)
    return _go(axis, target, integer(extra[0]) if extra else axis.settings["maxspeed"], extra[1:])


def _ramps(axis: Axis, words: list[str]) -> tuple[float, float]:
    require(len(words) < 2)
    if not words:
        return axis.ramps
    ramp = acceleration(integer(words[0], 0))
    return ramp, ramp


def _go(axis: Axis, target: int, speed: int, ramp: list[str]) -> list[Piece]:
    axis.check_reach(target)
    require(0 < speed <= 16384 * axis.settings["resolution"])
    return [*travel(axis.position, axis.speed, target, speed * SPEED, *_ramps(axis, ramp))]


def _run(axis: Axis, speed: int, ramp: list[str]) -> list[Piece]:
    """A move at constant speed ends at the limit of travel."""
    if not speed:
        return [*brake(axis.position, axis.speed, _ramps(axis, ramp)[1])]
    return _go(axis, axis.settings["limit.max" if speed > 0 else "limit.min"], abs(speed), ramp)


def _oscillate(axis: Axis, amplitude: int, period: float, cycles: float) -> list[Piece]:
    axis.check_reach(axis.position, axis.position + 2 * amplitude)
    require(amplitude * math.tau / period <= 16384 * axis.settings["resolution"] * SPEED)
    sine = Sine(cycles * period, axis.position, amplitude, period)
    if math.isinf(cycles):
        return [sine]
    require((2 * cycles).is_integer())
    return [sine, Cubic(0.0, round(sine.position(sine.duration)))]
