"""Everything that the controller remembers, and the names by which expressions read it."""

from collections.abc import Callable, Mapping

import numpy as np

from wakelab.simulators.galil.axis import Axis, StopCode
from wakelab.simulators.galil.clock import Clock
from wakelab.simulators.galil.compare import Compare
from wakelab.simulators.galil.drive import Amplifier, Drive
from wakelab.simulators.galil.errors import Code, Refused, within
from wakelab.simulators.galil.formats import Format, Printer
from wakelab.simulators.galil.models import Model
from wakelab.simulators.galil.moves import stop_code
from wakelab.simulators.galil.program import THREADS, Program, Thread
from wakelab.simulators.galil.quirks import GalilQuirks
from wakelab.simulators.galil.settings import SETTINGS
from wakelab.simulators.servo import Servo
from wakelab.simulators.signals import Line
from wakelab.simulators.transport import Send

ALIASES = str.maketrans("XYZW", "ABCD")
HANDLES = "ABCDEFGH"
LIMIT_POLARITY, HOME_POLARITY, ABORT_SPARES_PROGRAMS = 0, 1, 4
"""Fields of `CN`."""


def _switches(axis: Axis) -> int:
    """The `TS` byte. The latch, bit 0, is never armed."""
    bits = (True, axis.on_home, not axis.on_switch(-1), not axis.on_switch(1), False, not axis.motor_on)
    return sum(on << bit for bit, on in enumerate((*bits, axis.over_error_limit, axis.moving)))


_AXIS_OPERANDS: dict[str, Callable[[Axis], float]] = {
    "TP": lambda axis: axis.encoder,
    "DP": lambda axis: axis.reference if axis.stepper else axis.encoder,
    "TD": lambda axis: axis.auxiliary,
    "DE": lambda axis: axis.encoder if axis.stepper else axis.auxiliary,
    "BA": lambda axis: axis.drive.brushless,
    "RP": lambda axis: axis.reference,
    "TE": lambda axis: axis.reference - axis.encoder,
    "PA": lambda axis: axis.last_stop,
    "BG": lambda axis: axis.moving,
    "MO": lambda axis: not axis.motor_on,
    "LF": lambda axis: not axis.on_switch(1),
    "LR": lambda axis: not axis.on_switch(-1),
    "HM": lambda axis: axis.on_home,
    "PV": lambda axis: axis.pvt.free,
    "BT": lambda axis: axis.pvt.executed,
    "SC": stop_code,
    "TS": _switches,
}


def axis_operand(name: str, axis: Axis) -> float:
    if name in _AXIS_OPERANDS:
        return _AXIS_OPERANDS[name](axis)
    if name in SETTINGS:
        return axis.settings[name]
    raise Refused(Code.OPERAND_ERROR)


class Controller:
    def __init__(
        self,
        model: Model,
        servos: Mapping[str, Servo],
        amplifiers: Mapping[str, Amplifier],
        clock: Clock,
        quirks: GalilQuirks,
    ) -> None:
        self.model, self.clock, self.quirks = model, clock, quirks
        self.compares = Compare(), Compare()
        self.last_compare = self.compares[0]
        self.outputs = {number: Line() for number in range(1, model.bits + 1)}
        self.inputs = {number: Line() for number in range(1, model.bits + 1)}
        self._axes: dict[str, Axis] = {}
        for index, letter in enumerate(model.axes):
            amplifier = amplifiers.get(letter, "external")
            drive = Drive(amplifier, self.outputs[index + 1], quirks.brake_released_high)
            servo, compare = servos.get(letter) or Servo(), self.compares[index // 4]
            self._axes[letter] = Axis(letter, servo, drive, clock, compare, quirks)
        self._bypassed = [axis for axis in self._axes.values() if axis.drive.amplifier == "bypassed"]
        formats = Format.parse(quirks.position_format), Format.parse(quirks.variable_format)
        self.printer = Printer(*formats, quirks.leading_zeros, quirks.sign_blank)
        self.variables: dict[str, float] = {}
        self.program = Program()
        self.threads: dict[int, Thread] = {}
        self.error: Code | None = None
        self.handles: dict[str, Send] = {}
        self.message_port = "S"
        """The handle that gets unsolicited text. S is the serial port, where nobody listens."""
        self.high_bit = quirks.high_bit
        self.echo = True
        self.configuration = {0: -1, 1: -1, 2: -1, 3: 0, 4: 0}
        self._wired_for = dict(self.configuration)
        self.abort_held = False
        self.surplus_refusals = 0
        self.axis_variables: dict[str, str] = {}
        """The axis that each of `~a` to `~h` stands for."""
        self.last_failure = (0, 0, 0, 0)
        """Of a program's last error: its line, its thread, and where to retry or to go on."""

    def axis(self, letter: str) -> Axis:
        """An axis, brought up to the present tick."""
        axis = self._axes.get(letter) or self._axes.get(letter.translate(ALIASES))
        if axis is None:
            raise Refused(Code.OPERAND_ERROR)
        axis.catch_up()
        return axis

    def axes(self, mask: str = "") -> list[Axis]:
        return [self.axis(letter) for letter in dict.fromkeys(mask.translate(ALIASES) or self.model.axes)]

    def set_outputs(self, levels: Mapping[int, bool]) -> None:
        for number, axis in enumerate(self._axes.values(), 1):
            if axis.drive.has_brake and number in levels:
                axis.catch_up()
        for number, level in levels.items():
            self.outputs[number].set(self.clock.now, level)

    def configure(self, fields: Mapping[int, int], *, rewire: bool = False) -> None:
        """`CN`. Unless the switches are rewired to suit, a new polarity inverts what they read."""
        axes = self.axes()
        self.configuration |= fields
        if rewire:
            self._wired_for = dict(self.configuration)
        for axis in axes:
            axis.limits_inverted = self.configuration[LIMIT_POLARITY] != self._wired_for[LIMIT_POLARITY]
            axis.home_inverted = self.configuration[HOME_POLARITY] != self._wired_for[HOME_POLARITY]

    def obey_abort_input(self) -> None:
        if not self.configuration[ABORT_SPARES_PROGRAMS]:
            self.threads.clear()
        for axis in self.axes():
            axis.abort(StopCode.ABORT_INPUT)

    def supervise(self) -> None:
        """Undo what a command has begun against a condition that lasts."""
        if self.abort_held and self.quirks.held_abort == "holds":
            self.obey_abort_input()
        for axis in self._bypassed:
            axis.check_amplifier()

    def announce(self, text: str) -> None:
        """Send unsolicited text."""
        if send := self.handles.get(self.message_port):
            send(bytes(byte | self.high_bit << 7 for byte in text.encode("latin-1")))

    def read(self, name: str) -> float:
        if name in self.variables:
            return self.variables[name]
        if name == "TIME":
            return (self.clock.tick + 2**31) % 2**32 - 2**31
        if not name.startswith("_"):
            raise Refused(Code.VARIABLE_ERROR)
        if len(name) == 4 and name[3].isalpha():
            return axis_operand(name[1:3], self.axis(name[3]))
        if name[1:3] in _NUMBERED and name[3:].isdecimal():
            last, operand = _NUMBERED[name[1:3]]
            return operand(self, within(int(name[3:]), 0, last))
        if name not in _OPERANDS:
            raise Refused(Code.OPERAND_ERROR)
        return _OPERANDS[name](self)

    def read_bit(self, bank: str, number: float) -> float:
        bit = within(number, 1, self.model.bits)
        if bank == "OUT":
            return self.outputs[bit].level
        return bool(self.inputs[bit].levels(np.array([self.clock.now]))[0])


def _compare_fired(controller: Controller) -> float:
    if letter := controller.last_compare.axis:
        controller.axis(letter)
    return controller.last_compare.fired


def _output_word(controller: Controller) -> float:
    return sum(line.level << (number - 1) for number, line in controller.outputs.items())


def _line_of_thread(controller: Controller, number: int) -> float:
    thread = controller.threads.get(number)
    return controller.program.line_of(thread.next) if thread else -1


def _state_of_thread(controller: Controller, number: int) -> float:
    """0 when halted, 1 when running, 2 when it waits."""
    thread = controller.threads.get(number)
    return 1 + thread.waiting if thread else 0


def _amplifier_errors(controller: Controller, bank: int) -> float:
    """Bank 1 has a bit for each axis's Hall error. No other error arises here."""
    return sum(axis.hall_error << bit for bit, axis in enumerate(controller.axes())) * (bank == 1)


_NUMBERED: dict[str, tuple[int, Callable[[Controller, int], float]]] = {
    "XQ": (THREADS - 1, _line_of_thread),
    "HX": (THREADS - 1, _state_of_thread),
    "CN": (4, lambda controller, field: controller.configuration[field]),
    "ED": (3, lambda controller, field: controller.last_failure[field]),
    "TA": (3, _amplifier_errors),
}
"""Operands that end in a number, with the largest."""

_OPERANDS: dict[str, Callable[[Controller], float]] = {
    "_AB": lambda controller: not controller.abort_held,
    "_BV": lambda controller: len(controller.model.axes),
    "_CF": lambda controller: ord(controller.message_port),
    "_ED": lambda controller: controller.last_failure[0],
    "_TC": lambda controller: controller.error or 0,
    "_TM": lambda controller: controller.clock.tm,
    "_EO": lambda controller: controller.echo,
    "_CW": lambda controller: 1 if controller.high_bit else 2,
    "_LZ": lambda controller: not controller.printer.leading_zeros,
    "_PF": lambda controller: controller.printer.position.value,
    "_VF": lambda controller: controller.printer.variable.value,
    "_OC": _compare_fired,
    "_OP": _output_word,
    "_OP0": _output_word,
}
