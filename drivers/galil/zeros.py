"""Whether each axis's count still means what homing made it mean.

Any other program can redefine a count, and the controller keeps no record of that. So an axis stays homed
only while our program runs without a break, and nobody else moves it or changes its count.
"""

import zlib
from collections.abc import Iterable, Sequence

from wakelab.drivers.errors import LimitError
from wakelab.drivers.galil.axis import Axis
from wakelab.drivers.galil.codes import NO_CODE, UNDEFINED_VARIABLE
from wakelab.drivers.galil.link import Link, RefusalError
from wakelab.drivers.galil.status import AxisStatus, Status


class Zeros:
    """Homing "here" or on an index alone depends on where the axis stands, so it cannot simply be repeated.

    For such axes the controller's variables hold where we left them, until its power is cut.
    """

    def __init__(self, link: Link, axes: Sequence[Axis]) -> None:
        self._link = link
        self._remembered = [axis for axis in axes if axis.setup.home in ("here", "index_only")]
        self._left: dict[Axis, int | None] = {}
        """The reference of each axis whose count seems right. None while we move it."""
        self._homed: set[Axis] = set()
        self._lost: set[Axis] = set()

    def is_homed(self, axis: Axis) -> bool:
        """Raises where homing without a person would put zero in the wrong place."""
        if axis.setup.home == "here" and axis in self._lost:
            self._link.send(f"wlhome{axis.channel}=0")
            raise LimitError(
                self._link.device,
                f"{axis.label} has been moved or has lost its count since its zero was set; put it at "
                f"{axis.show(axis.home)} by hand, and then home it or start wakelab again",
            )
        return axis.setup.home == "none" or axis in self._homed

    def seems_right(self, axis: Axis) -> bool:
        return axis in self._left

    def recall(self, status: Status) -> None:
        """Take up what an earlier connection left. It only reads."""
        for axis in self._remembered:
            if axis in self._left or axis in self._lost or (left := self._stored(axis)) is None:
                continue
            if _undisturbed(axis, status[axis], left):
                self._left[axis] = left
                self._homed |= {axis} if axis.setup.home == "here" else set()
            elif status[axis].reference != axis.home:  # or else somebody has put it at home
                self._lost.add(axis)

    def observe(self, status: Status, moved_by_others: int) -> None:
        for axis, left in list(self._left.items()):
            if moved_by_others & axis.bit or not _undisturbed(axis, status[axis], left):
                self._forget(axis)
                self._lost.add(axis)

    def unwatched(self) -> None:
        """Our program has stopped, so whatever can be homed again will be."""
        self._homed = {axis for axis in self._homed if axis.setup.home == "here"}

    def moving(self, axes: Iterable[Axis]) -> None:
        self._left |= {axis: None for axis in axes if axis in self._left}

    def at_rest(self, status: Status) -> list[str]:
        """Our motion has ended. Returns the commands that note where."""
        moved = [axis for axis, left in self._left.items() if left is None]
        self._left |= {axis: status[axis].reference for axis in moved}
        return self.noting(moved)

    def noting(self, axes: Iterable[Axis]) -> list[str]:
        return [f"wlat{axis.channel}=_RP{axis.channel}" for axis in axes if axis in self._remembered]

    def searching(self, axis: Axis) -> None:
        self._forget(axis)
        self._link.send(f"wlhome{axis.channel}=0")

    def define(self, axis: Axis) -> None:
        """The axis stands at its home."""
        self._forget(axis)
        a = axis.channel
        self._link.send(f"DP{a}={axis.home}")
        self._link.send(f"wlother=wlother&{255 - axis.bit}", *self.noting([axis]), f"wlhome{a}={_mark(axis)}")
        self._left[axis] = axis.home
        self._homed.add(axis)
        self._lost.discard(axis)

    def _forget(self, axis: Axis) -> None:
        self._left.pop(axis, None)
        self._homed.discard(axis)

    def _stored(self, axis: Axis) -> int | None:
        try:
            mark, left = self._link.values(f"wlhome{axis.channel}", f"wlat{axis.channel}")
        except RefusalError as refusal:
            if refusal.code not in (UNDEFINED_VARIABLE, NO_CODE):
                raise
            return None
        return round(left) if mark == _mark(axis) else None


def _undisturbed(axis: Axis, state: AxisStatus, left: int | None) -> bool:
    """A servo that is off may sag a little and go on counting. A stepper that is off counts nothing."""
    if axis.stepper and state.motor_off:
        return False
    return left is None or abs(state.reference - left) <= (axis.error_limit if state.motor_off else 0)


def _mark(axis: Axis) -> int:
    """Changes with the definition of home, so that an edited rig is homed again."""
    return zlib.crc32(f"{axis.setup.home} {axis.home}".encode("ascii")) % 10**9 + 1
