"""Commands that address the controller as a whole, and the dispatch of every command."""

import math
import re
from functools import partial

from wakelab.simulators.galil.axis_commands import AXIS_COMMANDS, Command
from wakelab.simulators.galil.controller import ALIASES, HANDLES, Controller
from wakelab.simulators.galil.errors import Code, Refused, within
from wakelab.simulators.galil.expressions import VARIABLE, evaluate
from wakelab.simulators.galil.formats import Format
from wakelab.simulators.galil.program import THREADS, Thread, split
from wakelab.simulators.galil.settings import LARGEST

MAX_VARIABLES = 510
_ASSIGNMENT = re.compile(rf"({VARIABLE})\s*=(.*)")
_AXIS_VARIABLE = re.compile(r'~([a-h])\s*=\s*"([A-HXYZW])"')
_MODIFIERS = re.compile(r"(.*?)((?:\s*\{[^{}\"]*\})*)")


def execute(controller: Controller, text: str) -> str | None:
    """Run one command, and give its output with the line end. Raises `Refused`."""
    output = _dispatch(controller, text)
    controller.supervise()
    return output


def name_axes(controller: Controller, text: str) -> str:
    """Put letters in the place of `~a` to `~h`, except where one is assigned or quoted."""
    if "~" not in text or text.startswith("~"):
        return text
    return re.sub(r'"[^"]*"|~[a-h]', lambda found: controller.axis_variables.get(found[0], found[0]), text)


def _dispatch(controller: Controller, text: str) -> str | None:
    name, arguments = text[:2], text[2:].strip()
    if name in ("PV", "BT") and controller.quirks.fast_firmware:
        raise Refused(Code.UNRECOGNIZED_COMMAND)
    if match := _AXIS_VARIABLE.fullmatch(text):
        controller.axis_variables[f"~{match[1]}"] = match[2].translate(ALIASES)
        return None
    if name == "MG":
        return _message(controller, arguments)
    if name in _QUERIES and arguments == "?":
        form = Format(10, _QUERIES[name])
        data: str | None = controller.printer.numbers([controller.read(f"_{name}")], form)
    elif name in _COMMANDS:
        data = _COMMANDS[name](controller, arguments)
    elif match := _ASSIGNMENT.fullmatch(text):
        data = _assign(controller, match[1], match[2].strip())
    else:
        raise Refused(Code.UNRECOGNIZED_COMMAND)
    return None if data is None else data + "\r\n"


def _assign(controller: Controller, name: str, value: str) -> str | None:
    if value in ("", "?"):
        return controller.printer.numbers([controller.read(name)], controller.printer.variable)
    if name == "TIME" or (name not in controller.variables and len(controller.variables) >= MAX_VARIABLES):
        raise Refused(Code.VARIABLE_ERROR)
    controller.variables[name] = evaluate(value, controller)
    return None


def _message(controller: Controller, arguments: str) -> str:
    """`MG`: strings and numbers, with `{Fm.n}` or `{$m.n}` for a format and `{N}` for no line end."""
    text, end, after_number = "", "\r\n", False
    for item in split(arguments, ","):
        match = _MODIFIERS.fullmatch(item.strip())
        body, form = match[1] if match else item, controller.printer.variable
        for modifier in re.findall(r"\{(.*?)\}", match[2] if match else ""):
            if modifier == "N":
                end = ""
            else:
                form = Format.parse(modifier.removeprefix("F").replace("$", "-"))
        if len(body) > 1 and body[0] == body[-1] == '"':
            text, after_number = text + body[1:-1], False
        elif body:
            number = controller.printer.numbers([evaluate(body, controller)], form)
            joined = number.startswith("-") and controller.quirks.numbers_run_together
            text += " " + number.lstrip() if after_number and not joined else number
            after_number = True
    return text + end


def _tell_error(controller: Controller, arguments: str) -> str:
    in_words = within(evaluate(arguments or "0", controller), 0, 1)
    error, controller.error = controller.error, None
    return f"{error:d} {error.text}" if error and in_words else f"{error or 0:d}"


def _sample_time(controller: Controller, arguments: str) -> None:
    fewest = round(controller.model.shortest_sample / 31.25)
    steps = within(math.floor(evaluate(arguments, controller) / 31.25), fewest, 640)
    controller.axes()  # Motion up to now belongs to the old sample time.
    controller.clock.set_tm(steps * 31.25)


def _set_bit(controller: Controller, arguments: str, *, level: bool) -> None:
    controller.set_outputs({within(evaluate(arguments, controller), 1, controller.model.bits): level})


def _set_outputs(controller: Controller, arguments: str) -> None:
    word = within(evaluate(arguments, controller), 0, 2**16 - 1)
    controller.set_outputs({number: bool(word >> (number - 1) & 1) for number in controller.outputs})


def _configure(controller: Controller, arguments: str) -> None:
    """`CN`: three polarities, then two switches."""
    texts = enumerate(arguments.split(","))
    fields = {field: int(evaluate(text, controller)) for field, text in texts if text.strip()}
    if not fields or max(fields) >= len(controller.configuration):
        raise Refused(Code.OPERAND_ERROR)
    if any(value not in ((-1, 1) if field < 3 else (0, 1)) for field, value in fields.items()):
        raise Refused(Code.NUMBER_OUT_OF_RANGE)
    controller.configure(fields)


def _tell_amplifier_errors(controller: Controller, arguments: str) -> str:
    errors = controller.read(f"_TA{within(evaluate(arguments, controller), 0, 3)}")
    return controller.printer.numbers([errors], Format(3))


def _echo(controller: Controller, arguments: str) -> None:
    controller.echo = bool(within(evaluate(arguments, controller), 0, 1))


def _mark_unsolicited(controller: Controller, arguments: str) -> None:
    """`CW`. Its second field concerns the serial port only."""
    if first := arguments.partition(",")[0]:
        controller.high_bit = within(evaluate(first, controller), 1, 2) == 1


def _route_unsolicited(controller: Controller, port: str) -> None:
    if port not in (*HANDLES, "S"):
        raise Refused(Code.OPERAND_ERROR)
    controller.message_port = port


def _position_format(controller: Controller, arguments: str) -> None:
    controller.printer.position = Format.parse(arguments)


def _variable_format(controller: Controller, arguments: str) -> None:
    controller.printer.variable = Format.parse(arguments)


def _leading_zeros(controller: Controller, arguments: str) -> None:
    controller.printer.leading_zeros = not within(evaluate(arguments, controller), 0, 1)


def _start_thread(controller: Controller, arguments: str) -> None:
    """`XQ`. With a third field of 1 it resumes at `_ED2` or `_ED3`."""
    label, thread, resume, *_ = (part.strip() for part in f"{arguments},,".split(","))
    number = within(evaluate(thread or "0", controller), 0, THREADS - 1)
    if not controller.program.statements:
        raise Refused(Code.EMPTY_PROGRAM_LINE_OR_UNDEFINED_LABEL)
    if label.startswith("#"):
        start = controller.program.find(label)
    else:
        start = within(evaluate(label or "0", controller), 0, LARGEST)
        start = start if resume else controller.program.first_of_line(start)
    if number in controller.threads:
        raise Refused(Code.THREAD_ALREADY_RUNNING)
    controller.threads[number] = Thread(start, controller.clock.tick)


def _halt_threads(controller: Controller, arguments: str) -> None:
    if arguments:
        controller.threads.pop(within(evaluate(arguments, controller), 0, THREADS - 1), None)
    else:
        controller.threads.clear()


_QUERIES = {"TM": 4, "PF": 1, "VF": 1, "LZ": 0, "EO": 0, "CW": 0, "OP": 0}
"""The commands that answer `?`, with the decimals of the answer."""

_COMMANDS: dict[str, Command] = {
    **AXIS_COMMANDS,
    "": lambda *_: None,
    "NO": lambda *_: None,
    "\x12\x16": lambda controller, _: controller.model.identity,
    "CN": _configure,
    "TA": _tell_amplifier_errors,
    "TC": _tell_error,
    "TM": _sample_time,
    "SB": partial(_set_bit, level=True),
    "CB": partial(_set_bit, level=False),
    "OP": _set_outputs,
    "EO": _echo,
    "CW": _mark_unsolicited,
    "CF": _route_unsolicited,
    "PF": _position_format,
    "VF": _variable_format,
    "LZ": _leading_zeros,
    "XQ": _start_thread,
    "HX": _halt_threads,
}
