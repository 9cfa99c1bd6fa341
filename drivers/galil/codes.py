"""The controller's error and stop codes (DMC-40x0 Command Reference, TC and SC), in words."""

from enum import IntEnum

NO_CODE, UNKNOWN_COMMAND, UNDEFINED_VARIABLE, NOT_COMMUTATED = 0, 1, 9, 161

_REFUSALS = {
    NO_CODE: "it gives no reason, so other software that talks to it may have read the error first",
    UNKNOWN_COMMAND: "it does not know the command",
    2: "the command works only in a program",
    3: "the command does not work in a program",
    4: "an operand is wrong",
    5: "its input buffer is full",
    6: "a number is out of range",
    7: "the axis is still moving",
    8: "the axis is not moving",
    UNDEFINED_VARIABLE: "a variable is missing, as after a restart; enable the axes again",
    10: "a program label is missing",
    11: "a program label is wrong",
    17: "a program is running",
    19: "the thread is already running",
    20: "the motor is off; enable the axes again",
    21: "the axis is already moving",
    22: "the motion leads into a limit; move the other way",
    32: "its segment buffer is full",
    39: "a segment has no time",
    50: "the command has too few fields",
    60: "the program is too long",
    119: "the axis takes steps and direction",
    123: "it lost TCP synchronisation",
    NOT_COMMUTATED: "a sine amplifier must be commutated after each power-up; run your own routine for that "
    "(BA, BM, and BX or BZ), which moves the motor a little",
}


class Stop(IntEnum):
    """The stop codes of a motion that goes as planned."""

    RUNNING = 0
    AT_TARGET = 1
    FORWARD = 2
    REVERSE = 3
    STOPPED = 4
    EDGE_FOUND = 9
    HOME_FOUND = 10
    PVT_RUNNING = 30
    PVT_FINISHED = 31


MOTOR_OFF = {
    6: "was stopped by the abort input; check the emergency stop",
    7: "was aborted by another program",
    8: "exceeded its following error limit and was switched off; look for a jam, or ask for a gentler motion",
    11: "was stopped by its own abort input",
    12: "lost its encoder signal; check the encoder cable",
    15: "was stopped by an amplifier fault",
}
UNDERRUN = 32
_STOPS = {
    **MOTOR_OFF,
    2: "reached its forward limit switch or soft limit",
    3: "reached its reverse limit switch or soft limit",
    4: "was stopped by another program",
    UNDERRUN: "ran out of path (PVT buffer underrun); the host or the network was too slow",
    99: "did not reach its target in time",
}


def refusal(code: int, text: str) -> str:
    """Why a command was refused. `text` is the controller's own wording, for codes we do not know."""
    return f"{_REFUSALS.get(code, text)} (error {code})"


def stop_reason(code: int) -> str:
    """What happened to an axis, as the rest of a sentence that begins with its name."""
    return f"{_STOPS.get(code, 'left the motion it was given')} (stop code {code})"


def motor_off_reason(code: int) -> str:
    """As `stop_reason`, but an idle axis may hold the code of an older, unrelated stop."""
    earlier = f"; when it last stopped, it {stop_reason(code)}" if code in MOTOR_OFF else ""
    return f"has had its motor switched off, by the emergency stop, a fault or other software{earlier}"
