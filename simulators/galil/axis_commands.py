"""Commands that address axes. Each checks all of its axes before it changes any."""

import re
from collections.abc import Callable
from functools import partial

from wakelab.simulators.galil import moves
from wakelab.simulators.galil.axis import Axis, StopCode
from wakelab.simulators.galil.compare import WRAP
from wakelab.simulators.galil.controller import Controller, axis_operand
from wakelab.simulators.galil.errors import Code, Refused, within
from wakelab.simulators.galil.expressions import evaluate
from wakelab.simulators.galil.formats import Format
from wakelab.simulators.galil.settings import SETTINGS

Command = Callable[[Controller, str], str | None]
"""Takes the text after the command's two letters, and gives the data of the reply, if any."""

_NAMED = re.compile(r"(\S)\s*=(.*)")


def _fields(controller: Controller, arguments: str) -> list[tuple[Axis, str]]:
    """Pair axes with their arguments, from `B=5`, `*=5` or `,5`."""
    if named := _NAMED.fullmatch(arguments):
        return [(axis, named[2].strip()) for axis in controller.axes(named[1].strip("*"))]
    texts = [text.strip() for text in arguments.split(",")]
    letters = controller.model.axes
    if len(texts) > len(letters) or not any(texts):
        raise Refused(Code.OPERAND_ERROR)
    return [(controller.axis(letter), text) for letter, text in zip(letters, texts, strict=False) if text]


def _one_axis(controller: Controller, arguments: str, most: int) -> tuple[Axis, list[float | None]]:
    """From `A=1,,3`. Fields left out are None."""
    texts = arguments[2:].split(",")
    if arguments[1:2] != "=" or len(texts) > most:
        raise Refused(Code.OPERAND_ERROR)
    values = [evaluate(text, controller) if text.strip() else None for text in texts]
    return controller.axis(arguments[0]), values + [None] * (most - len(values))


def _still(axes: list[Axis]) -> list[Axis]:
    if any(axis.moving for axis in axes):
        raise Refused(Code.COMMAND_NOT_VALID_WHILE_RUNNING)
    return axes


def _set(name: str, controller: Controller, arguments: str) -> str | None:
    if name == "CE" and not arguments:  # Programs that run on real controllers hold this.
        return None
    fields = _fields(controller, arguments)
    changes = [
        (axis, SETTINGS[name].accept(evaluate(text, controller))) for axis, text in fields if text != "?"
    ]
    for axis, _ in changes:
        jogging = axis.mode == "JG" and axis.code is StopCode.MOVING
        if name in ("PA", "PR", "DP", "MT") or (name in ("DC", "JG") and not jogging):
            _still([axis])
    for axis, value in changes:
        _store(name, axis, value)
    asked = [axis_operand(name, axis) for axis, text in fields if text == "?"]
    decimals = SETTINGS[name].decimals
    form = Format(10, decimals) if decimals else controller.printer.position
    return controller.printer.numbers(asked, form) if asked else None


def _store(name: str, axis: Axis, value: float) -> None:
    if name == "MT":
        axis.change_motor_type(value)
    axis.settings[name] = abs(value) if name == "SP" else value
    if name in ("PA", "PR", "JG"):
        axis.mode = name
    if name == "DP":
        axis.define_position(int(value))
    elif name == "DE" and axis.stepper:
        axis.define_encoder(int(value))
    elif name == "BW":
        axis.work_brake()
    elif name in ("SP", "JG", "AC", "DC"):
        moves.replan(axis)
        axis.finish_if_done()


def _tell(name: str, controller: Controller, mask: str) -> str:
    form = Format(3) if name in ("SC", "TS") else controller.printer.position
    return controller.printer.numbers([axis_operand(name, axis) for axis in controller.axes(mask)], form)


def _switch_motors(controller: Controller, mask: str, *, on: bool) -> None:
    axes = _still(controller.axes(mask))
    if on and not all(axis.drive.ready or axis.stepper for axis in axes):
        raise Refused(Code.SINE_AMPLIFIER_AXIS_NOT_INITIALIZED)
    for axis in axes:
        axis.switch_motor(on=on)


def _make_brushless(controller: Controller, mask: str) -> None:
    chosen = [] if mask == "N" else _still(controller.axes(mask))
    for axis in controller.axes():
        axis.drive.brushless = axis in chosen
        axis.drive.commutated &= axis in chosen


def _commutate(controller: Controller, arguments: str) -> None:
    """`BZ` and `BX`. Negative volts leave the motor on. A real one twitches, and is silent for seconds."""
    if not (arguments := re.sub(r"[<>]\s*\d+", "", arguments).strip()):
        return
    volts = {axis: evaluate(text, controller) for axis, text in _fields(controller, arguments)}
    for axis in _still(list(volts)):
        within(volts[axis], -4, 4)
        if not axis.drive.brushless:
            raise Refused(Code.MUST_BE_MADE_BRUSHLESS_BY_BA_COMMAND)
    for axis in volts:
        axis.drive.commutated = True
        axis.switch_motor(on=volts[axis] < 0)


def _choose_homing(mode: str, controller: Controller, mask: str) -> None:
    for axis in _still(controller.axes(mask)):
        axis.mode = mode


def _ready(axes: list[Axis], heading: Callable[[Axis], float]) -> list[Axis]:
    for axis in axes:
        if not axis.motor_on:
            raise Refused(Code.BEGIN_NOT_VALID_WITH_MOTOR_OFF)
        if axis.moving:
            raise Refused(Code.BEGIN_NOT_VALID_WHILE_RUNNING)
        if (way := heading(axis)) and axis.blocked(1 if way > 0 else -1):
            raise Refused(Code.BEGIN_NOT_POSSIBLE_DUE_TO_LIMIT_SWITCH)
    return axes


def _begin(controller: Controller, mask: str) -> None:
    for axis in _ready(controller.axes(mask), moves.heading):
        moves.begin(axis)


def _begin_pvt(controller: Controller, mask: str) -> None:
    for axis in _ready(controller.axes(mask), lambda axis: axis.pvt.first_distance):
        axis.begin_pvt()


def _segment(controller: Controller, arguments: str) -> None:
    axis, (distance, speed, ticks) = _one_axis(controller, arguments, 3)
    if ticks == -1:
        axis.clear_pvt()
    elif ticks != 0 and (distance is None or speed is None):
        raise Refused(Code.NOT_ENOUGH_FIELDS)
    else:
        axis.pvt.add(distance or 0, speed or 0, ticks)
        axis.feed_pvt()


def _stop(controller: Controller, mask: str) -> None:
    for axis in controller.axes(mask):
        if axis.moving and axis.code in (StopCode.MOVING, StopCode.PVT_RUNNING):
            axis.stop(StopCode.STOPPED, "DC")


def _abort(controller: Controller, arguments: str) -> None:
    if not within(evaluate(arguments or "0", controller), 0, 1):
        controller.threads.clear()
    for axis in controller.axes():
        axis.abort(StopCode.ABORTED)


def _output_compare(controller: Controller, arguments: str) -> None:
    axis, (first, step) = _one_axis(controller, arguments, 2)
    if axis.stepper:
        raise Refused(Code.NOT_VALID_FOR_AXIS_CONFIGURED_AS_STEPPER)
    controller.axes(axis.compare.axis or axis.letter)  # The axis watched so far gives its last pulses.
    if first == 0 and (step is None or (step == 0 and controller.quirks.compare_off_at_zero)):
        axis.compare.arm(controller.clock.now, None)
    elif first is None or step is None:
        raise Refused(Code.NOT_ENOUGH_FIELDS)
    else:
        position = within(first, axis.encoder - WRAP + 1, axis.encoder + WRAP - 1)
        axis.compare.arm(controller.clock.now, axis.letter, position, within(step, -WRAP, WRAP - 1))
    controller.last_compare = axis.compare


AXIS_COMMANDS: dict[str, Command] = {
    **{name: partial(_set, name) for name in SETTINGS},
    **{name: partial(_tell, name) for name in ("TP", "RP", "TD", "TE", "SC", "TS")},
    **{name: partial(_choose_homing, name) for name in ("HM", "FE", "FI")},
    "SH": partial(_switch_motors, on=True),
    "MO": partial(_switch_motors, on=False),
    "BA": _make_brushless,
    "BX": _commutate,
    "BZ": _commutate,
    "BG": _begin,
    "BT": _begin_pvt,
    "PV": _segment,
    "ST": _stop,
    "AB": _abort,
    "OC": _output_compare,
}
