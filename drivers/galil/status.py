"""What the controller says about its axes, and what is wrong with that."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from wakelab.drivers.errors import DeviceError, LimitError
from wakelab.drivers.galil import codes
from wakelab.drivers.galil.axis import Axis
from wakelab.drivers.galil.link import Link

_MOVING, _MOTOR_OFF = 1 << 7, 1 << 5
_LIMIT_CLEAR = {"forward": 1 << 3, "reverse": 1 << 2}


@dataclass(frozen=True)
class AxisStatus:
    moving: bool
    motor_off: bool
    pressed: set[str]
    """The limit switches that are pressed."""
    stop_code: int
    position: int
    reference: int
    """Where the axis has been told to be."""


Status = dict[Axis, AxisStatus]


def poll(
    link: Link, axes: Sequence[Axis], operands: Sequence[str] = (), also: Sequence[str] = ()
) -> tuple[Status, list[float]]:
    """The status, and the values of `operands`. The commands in `also` run afterwards.

    Switches are read first, so the stop code of an axis that is seen at rest is its final one.
    """
    names = [f"_{name}{a.channel}" for a in axes for name in ("TS", "SC", "TD" if a.stepper else "TP", "RP")]
    values = link.values(*names, *operands, also=also)
    status = {axis: _status(axis, *map(round, values[4 * i : 4 * i + 4])) for i, axis in enumerate(axes)}
    return status, values[len(names) :]


def _status(axis: Axis, switches: int, stop_code: int, position: int, reference: int) -> AxisStatus:
    off = bool(switches & _MOTOR_OFF)
    stepping = axis.stepper and not off and position != reference  # smoothing delays the last steps
    pressed = {side for side in axis.switches if not switches & _LIMIT_CLEAR[side]}
    return AxisStatus(bool(switches & _MOVING) or stepping, off, pressed, stop_code, position, reference)


def any_moving(status: Status) -> bool:
    return any(state.moving for state in status.values())


def switched_off(status: Status, in_motion: Collection[Axis]) -> str | None:
    """Why a motor is off, if one is. Only the stop codes of the axes in motion are news."""
    for axis in in_motion:
        if status[axis].stop_code in codes.MOTOR_OFF:
            return f"{axis.label} {codes.stop_reason(status[axis].stop_code)}"
    for axis, state in status.items():
        if state.motor_off and state.pressed:
            return f"{_on_switch(axis, state.pressed)}, and its motor is switched off"
        if state.motor_off:
            return f"{axis.label} {codes.motor_off_reason(state.stop_code)}"
    return None


def check(
    device: str, status: Status, expected: Mapping[Axis, Collection[int]], leaving: Mapping[Axis, set[str]]
) -> None:
    """Raise what is wrong, in words. Only an underrun is the host's fault and worth another try.

    `expected` has the healthy stop codes of the axes in motion; the codes of the others are history.
    `leaving` has the limit switches that may be pressed.
    """
    for axis, state in status.items():
        if pressed := state.pressed - leaving.get(axis, set()):
            raise LimitError(device, _on_switch(axis, pressed))
        if axis in expected and state.stop_code not in expected[axis]:
            kind = DeviceError if state.stop_code == codes.UNDERRUN else LimitError
            raise kind(device, f"{axis.label} {codes.stop_reason(state.stop_code)}")


def _on_switch(axis: Axis, sides: set[str]) -> str:
    return f"{axis.label} is on its {' and '.join(sorted(sides))} limit switch"
