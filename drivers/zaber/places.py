"""Which axes can be trusted to be where they count themselves, going by the flags seen on this connection."""

from collections.abc import Collection, Mapping

from wakelab.drivers.errors import LimitError
from wakelab.drivers.supervision import warn
from wakelab.drivers.zaber import codes
from wakelab.drivers.zaber.axis import Axis, Status


class Places:
    def __init__(self, device: str) -> None:
        self._device = device
        self.homed: set[Axis] = set()
        self.lost: dict[Axis, str] = {}
        """Each with what happened to it. Clearing the device's flag does not take it out; homing does."""
        self._pushed: dict[Axis, bool] = {}
        """Each with whether that is excused. Only a move clears the flag, so it must not bar moves."""

    def note(self, axis: Axis, flags: Collection[str]) -> None:
        """Take in all of an axis's flags, and warn of what is new."""
        doubts = codes.PLACE_LOST | codes.UNHELD if axis in self.homed else codes.PLACE_LOST
        if axis not in self.lost and (causes := doubts.intersection(flags)):
            self.homed.discard(axis)
            self.lost[axis] = f"{axis.label} {codes.describe(causes)}"
            warn(self._device, f"{self.lost[axis]}; it no longer counts as homed")
        if codes.PUSHED not in flags:
            self._pushed.pop(axis, None)
        elif axis not in self._pushed:
            self._pushed[axis] = False
            warn(self._device, f"{axis.label} {codes.describe([codes.PUSHED])}")

    def found_home(self, axis: Axis) -> None:
        self.homed.add(axis)
        self.lost.pop(axis, None)

    def excuse_pushes(self) -> None:
        self._pushed = dict.fromkeys(self._pushed, True)

    def check(self, status: Mapping[Axis, Status], *, at_rest: bool = False) -> None:
        """Raise on a fault. What has only moved an axis at rest can wait until a motion is asked for."""
        for axis, state in status.items():
            self.check_flags(
                axis, state.flags - codes.PLACE_LOST - {codes.PUSHED} if at_rest else state.flags
            )

    def check_flags(self, axis: Axis, flags: Collection[str]) -> None:
        excused = {codes.PUSHED} if self._pushed.get(axis) else set()
        codes.check(self._device, axis.label, set(flags) - excused)

    def check_none_lost(self) -> None:
        """A path needs that. A point move does not, so that a model that has jammed can be backed off."""
        for axis in self.lost:
            raise self.refusal(axis)

    def refusal(self, axis: Axis) -> LimitError:
        remedy = (
            'it has home = "none", so put its count right with Zaber\'s tools before you connect again'
            if axis.setup.home == "none"
            else "home it"
        )
        return LimitError(self._device, f"{self.lost[axis]}. Its place is unknown: {remedy}")
