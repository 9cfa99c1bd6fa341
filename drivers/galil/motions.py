"""Point moves and paths. Each knows how it should end and what to do at every poll until then."""

from collections.abc import Callable, Mapping, Sequence

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.galil.axis import Axis
from wakelab.drivers.galil.codes import Stop
from wakelab.drivers.galil.link import Link
from wakelab.drivers.galil.pvt import Grid, Planner
from wakelab.drivers.galil.status import Status


class Motion:
    stop_codes: tuple[Stop, ...] = (Stop.RUNNING, Stop.AT_TARGET)
    """Any other code on one of `axes` is a fault."""
    queries: tuple[str, ...] = ()
    """Operands that are read with each poll."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = axes

    def advance(self, status: Status, values: list[float]) -> bool:
        """Do what is due, given the values of `queries`. Returns whether the motion goes on."""
        return any(
            status[axis].moving or status[axis].stop_code in (Stop.RUNNING, Stop.PVT_RUNNING)
            for axis in self.axes
        )


class PointMove(Motion):
    def __init__(self, targets: Mapping[Axis, int]) -> None:
        super().__init__(list(targets))
        self._targets = targets

    def advance(self, status: Status, values: list[float]) -> bool:
        """The flags alone do not end it, because a controller has been seen to leave them stale."""
        short = any(status[axis].reference != target for axis, target in self._targets.items())
        return short or super().advance(status, values)


class Streaming(Motion):
    """Keeps the PVT buffers topped up."""

    stop_codes = (Stop.PVT_RUNNING, Stop.PVT_FINISHED)
    _SLOTS = 255
    _BATCH_SECONDS = 0.25
    _SEGMENTS_A_BEAT = 40

    def __init__(
        self,
        link: Link,
        axes: Sequence[Axis],
        planner: Planner,
        grid: Grid,
        lead: float,
        beat: Callable[[], str],
    ) -> None:
        """Queue `lead`, the seconds of path to keep on the controller. `beat` feeds the watchdog."""
        super().__init__(axes)
        self._link, self._beat, self.planner = link, beat, planner
        self.queries = (f"_PV{axes[0].channel}",)  # it is fed first, so no other buffer is fuller
        self._depth = min(max(grid.segments(lead), 8), self._SLOTS - 1)  # one is for the end marker
        self._batch = min(self._depth // 4, grid.segments(self._BATCH_SECONDS))
        free = min(link.values(*(f"_PV{axis.channel}" for axis in axes)))
        if free < self._SLOTS:
            raise DeviceError(link.device, f"has only {free:g} free PVT slots after clearing its buffers")
        link.send(*self._plan(self._depth))

    def advance(self, status: Status, values: list[float]) -> bool:
        room = self._depth - (self._SLOTS - round(values[0]))
        if self.planner.finished:
            return room < self._depth - 1 or super().advance(status, values)
        if room >= self._batch:
            segments, step = self._plan(room), self._SEGMENTS_A_BEAT
            groups = (
                [*segments[first : first + step], self._beat()] for first in range(0, len(segments), step)
            )
            self._link.send(*(command for group in groups for command in group))
        return True

    def _plan(self, count: int) -> list[str]:
        try:
            return self.planner.take(count)
        except ValueError as error:
            raise DeviceError(self._link.device, str(error)) from error
