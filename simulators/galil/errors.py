"""The reasons for a `?`, as `TC` reports them."""

from enum import IntEnum


class Code(IntEnum):
    UNRECOGNIZED_COMMAND = 1
    COMMAND_ONLY_VALID_FROM_PROGRAM = 2
    COMMAND_NOT_VALID_IN_PROGRAM = 3
    OPERAND_ERROR = 4
    NUMBER_OUT_OF_RANGE = 6
    COMMAND_NOT_VALID_WHILE_RUNNING = 7
    VARIABLE_ERROR = 9
    EMPTY_PROGRAM_LINE_OR_UNDEFINED_LABEL = 10
    INVALID_LABEL_OR_LINE_NUMBER = 11
    SUBROUTINE_MORE_THAN_16_DEEP = 12
    DOWNLOAD_NOT_VALID_WITH_PROGRAM_RUNNING = 17
    THREAD_ALREADY_RUNNING = 19
    BEGIN_NOT_VALID_WITH_MOTOR_OFF = 20
    BEGIN_NOT_VALID_WHILE_RUNNING = 21
    BEGIN_NOT_POSSIBLE_DUE_TO_LIMIT_SWITCH = 22
    SEGMENT_BUFFER_FULL = 32
    NO_TIME_SPECIFIED = 39
    NOT_ENOUGH_FIELDS = 50
    DOWNLOAD_TOO_LONG = 60
    MUST_BE_MADE_BRUSHLESS_BY_BA_COMMAND = 111
    NOT_VALID_FOR_AXIS_CONFIGURED_AS_STEPPER = 119
    SINE_AMPLIFIER_AXIS_NOT_INITIALIZED = 161

    @property
    def text(self) -> str:
        return self.name.replace("_", " ").capitalize()


class Refused(Exception):
    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self.code = code


def within(value: float, low: int, high: int) -> int:
    """The whole part of an argument, which must lie in its range."""
    whole = int(value)
    if not low <= whole <= high:
        raise Refused(Code.NUMBER_OUT_OF_RANGE)
    return whole
