"""The Galil as a `MotionController`."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from wakelab.drivers.errors import DeviceError, LimitError, LinkError
from wakelab.drivers.galil import marker, pvt
from wakelab.drivers.galil.axis import CHANNELS, SIDES, Axis, mask
from wakelab.drivers.galil.custody import Custody
from wakelab.drivers.galil.homing import Homing
from wakelab.drivers.galil.link import Link
from wakelab.drivers.galil.motions import Motion, PointMove, Streaming
from wakelab.drivers.galil.status import Status, any_moving, check
from wakelab.drivers.galil.survey import compare_advice
from wakelab.drivers.galil.timebase import measure_sample_rate
from wakelab.drivers.roles import AxisSetup, Clock, Marks, MotionState, Path
from wakelab.drivers.supervision import supervised_by, warn

_IDENTIFY = "\x12\x16"
_CONNECT_SECONDS = 2.0


class Galil:
    """Use it from one thread. Times are in seconds; docs/devices/galil.md explains the options."""

    def __init__(
        self,
        address: str,
        axes: Sequence[AxisSetup],
        clock: Clock,
        *,
        start_output: int = 1,
        segment_samples: int = 8,
        samples_per_second: float = 1024.0,
        watchdog: float = 0.35,
        timeout: float = 0.25,
        halt_program: bool = False,
    ) -> None:
        self._axes = [Axis(setup) for setup in axes]
        if not 0 < len(axes) == len({a.name for a in axes}) == len({a.channel for a in axes}):
            raise ValueError("a Galil needs at least one axis, each with a name and a channel of its own")
        if start_output not in range(1, 17):
            raise ValueError(f"start_output must be from 1 to 16, not {start_output}")
        if not (0.1 < watchdog <= 3600 and 0 < timeout <= 3600):
            raise ValueError("watchdog must be over 0.1 s and timeout over 0 s, and neither over 3600 s")
        if not 900 <= samples_per_second <= 1100:
            raise ValueError(f"samples_per_second must be near 1000 or 1024, not {samples_per_second}")
        self.name = f"Galil {address}"
        self._clock = clock
        self._link = Link(self.name, address, timeout, clock.now)
        self._usual_grid = pvt.Grid(segment_samples, samples_per_second)
        self._output = start_output
        self._halt_program = halt_program
        self._custody = Custody(self._link, clock, self._axes, start_output, watchdog, samples_per_second)
        self._watchdog, self._zeros = self._custody.watchdog, self._custody.zeros
        self._lead = max(1.0, 2 * watchdog)  # a silent host meets the watchdog's ramp, not an underrun
        self._armed = False
        self._vigilant = False  # whether limits are reported: not after our own stop
        self._motion: Motion | None = None
        self._stream: Streaming | None = None  # the loaded path, started or not
        self._marks: marker.Schedule | None = None  # kept while its thread may be running
        self._leaving: dict[Axis, set[str]] = {}  # limit switches that a move began on

    def connect(self) -> Mapping[str, str]:
        self._forget_motion()
        self._link.open(_CONNECT_SECONDS)
        identity = self._link.send(_IDENTIFY)[0]
        match = re.search(r"(DMC4\d([1-8])\d(?!\d)\S*)\s*(.*)", identity)
        if match is None or CHANNELS.index(mask(self._axes)[-1]) >= int(match[2]):
            self._link.close()
            raise self._error(
                f"calls itself {identity!r}, not a DMC-40x0, 41x3 or 42x0 with axes {mask(self._axes)}"
            )
        self._custody.connected(channels=int(match[2]))
        return {"model": match[1], "firmware": match[3].strip()}

    def close(self) -> None:
        self._forget_motion()
        try:
            with supervised_by(None):
                self._custody.give_back()
        finally:
            self._link.close()

    def sample_rate(self) -> tuple[float, float]:
        """Bounds on the servo samples in a second at TM 1000, by the host's clock. It only reads."""
        expected = self._usual_grid.samples_per_second
        return measure_sample_rate(self._link, self._clock, expected, self._custody.survey.period)

    def reply_times(self) -> tuple[float, float, bool]:
        """Seconds for one command and for two together, and whether they are sent so. It only reads."""
        return *self._link.try_joining(), bool(self._link.joins)

    def problems(self, path: Path, marks: Marks | None = None) -> list[str]:
        known = [axis.name for axis in self._axes]
        if not path.axes or not set(path.axes) <= set(known):
            return [f"The path moves {list(path.axes)}, but {self.name} has the axes {known}."]
        if not 0 <= path.duration <= pvt.MAX_DURATION:
            return [f"The path lasts {path.duration:g} s and the limit is {pvt.MAX_DURATION:g} s; split it."]
        found = [text for name in path.axes for text in pvt.path_problems(path, self._axis(name), self._grid)]
        if marks and not found:
            try:
                marker.schedule(path, marks, self._axes)
            except ValueError as error:
                return [str(error)]
        return found

    def enable(self) -> None:
        self._forget_motion()
        status = self._custody.take(halt_program=self._halt_program)
        self._armed, self._marks = False, None
        # An axis that is found on a limit switch may wait there for the move that takes it off.
        self._leaving = {axis: state.pressed for axis, state in status.items()}
        self._vigilant = True

    def is_homed(self, axis: str) -> bool:
        target = self._axis(axis)
        if target.setup.home != "none":
            self._zeros.recall(self._custody.poll()[0])
        return self._zeros.is_homed(target)

    def home(self, axis: str) -> None:
        target = self._axis(axis)
        if target.setup.home == "none":
            return
        status = self._ready([], may_leave_switch=True)
        if target.setup.home == "here":
            self._zeros.define(target)
            warn(
                self.name, f"{target.label} now counts the place where it stood as {target.show(target.home)}"
            )
            return
        if target.setup.home == "limit":
            if self._custody.guest.has_label("#LIMSWI"):
                raise LimitError(
                    self.name,
                    f"{target.label} cannot home on a limit switch, because that would set off the #LIMSWI of "
                    "the program in the controller; remove that routine, or home in another way",
                )
            self._leaving[target] = self._leaving[target] | {SIDES[target.home_direction]}
        homing = Homing(self._link, self._clock, target, self._zeros, status[target])
        with self._beginning(homing):
            homing.begin()

    def move(self, targets: Mapping[str, float]) -> None:
        counts: dict[Axis, int] = {}
        for name, target in targets.items():
            axis = self._axis(name)
            if not (math.isfinite(target) and axis.low <= axis.counts(target) <= axis.high):
                raise self._error(axis.outside(target * axis.setup.scale))
            counts[axis] = axis.counts(target)
        if counts:  # BG with an empty mask would begin every axis
            self._ready(list(counts), may_leave_switch=True)
            speeds = [axis.speed(axis.move_speed) for axis in counts]
            self._link.send(*speeds, *(f"PA{axis.channel}={count}" for axis, count in counts.items()))
            with self._beginning(PointMove(counts)):
                self._link.send(f"BG {mask(counts)}", self._watchdog.beat())

    def load(self, path: Path, marks: Marks | None = None) -> None:
        axes, grid = [self._axis(name) for name in path.axes], self._grid
        if not axes:
            raise self._error("was given a path that moves no axis")
        if grid.step > 1.001 * self._usual_grid.step and (problems := self.problems(path)):
            raise self._error(f"its servo period is too long for this path. {problems[0]}")
        status = self._ready(axes, may_leave_switch=False)
        self._link.send(f"CB {self._output}", *map(pvt.clear_buffer, axes))
        if marks:
            try:
                self._marks = marker.schedule(path, marks, self._axes)
            except ValueError as error:
                raise self._error(str(error)) from error
            if advice := compare_advice(self._link, self._marks.axis):
                warn(self.name, advice)
            self._link.send(*self._marks.variables(grid.samples_per_second))
        planner = pvt.Planner(path, grid, {axis: self._origin(axis, path, status) for axis in axes})
        self._stream = Streaming(self._link, axes, planner, grid, self._lead, self._watchdog.beat)

    def start(self) -> None:
        if (stream := self._stream) is None or self._motion is not None:
            raise self._error("has no path waiting to start; load one first")
        self._custody.require_fit()  # time has passed since it was loaded
        with self._beginning(stream, *(self._marks.begin() if self._marks else [])):
            begin = f"SB {self._output}", f"BT {mask(stream.axes)}"
            if self._link.joins:
                self._link.together(*begin, self._watchdog.beat())
            else:
                self._link.together(*begin)
                self._link.send(self._watchdog.beat())

    def service(self) -> MotionState:
        with self._stopping_on_fault():
            status = self._supervise()
        moving = self._motion is not None or (any_moving(status) and not self._custody.standing_aside)
        if self._armed and not moving:
            self._link.send(*self._watchdog.disarming(), *self._zeros.at_rest(status))
            self._armed = False
        positions = {axis.name: status[axis].position / axis.setup.scale for axis in self._axes}
        return MotionState(moving, positions, self._stream.planner.time if self._stream else 0.0)

    def stop(self) -> None:
        self._forget_motion()
        self._custody.stop([self._marks.axis] if self._marks else [])

    def abort(self) -> None:
        self._forget_motion()
        self._custody.abort([self._marks.axis] if self._marks else [])

    @property
    def _grid(self) -> pvt.Grid:
        return self._usual_grid.at_period(self._custody.survey.period)

    def _forget_motion(self) -> None:
        self._motion = self._stream = None
        self._vigilant = False
        self._leaving = {}

    def _supervise(self) -> Status:
        motion, custody = self._motion, self._custody
        status, values = custody.poll(motion)
        custody.raise_emergency()
        if motion:
            self._watchdog.check(custody.report)
        if self._vigilant:
            expected = dict.fromkeys(motion.axes, motion.stop_codes) if motion else {}
            check(self.name, status, expected, self._leaving)
        if motion and custody.foreign_threads():
            raise LimitError(self.name, "another program began to run in it during a motion, and was halted")
        if motion and not motion.advance(status, values):
            self._motion = self._stream = None
            self._leaving = {}
        return status

    @contextmanager
    def _stopping_on_fault(self) -> Iterator[None]:
        """The controller stops only the axis at fault, and an interrupted top-up may have lost segments."""
        try:
            yield
        except LinkError:
            raise  # at once: the caller has other devices to stop, and our `stop` may now be slow
        except BaseException:
            if self._vigilant:
                with suppress(DeviceError):
                    self.stop()
            raise

    @contextmanager
    def _beginning(self, motion: Motion, *preparations: str) -> Iterator[None]:
        with self._stopping_on_fault():
            self._armed = self._vigilant = True
            self._zeros.moving(motion.axes)
            self._link.send(*preparations, *self._watchdog.arming())
            self._motion = motion
            yield

    def _ready(self, homed: Sequence[Axis], *, may_leave_switch: bool) -> Status:
        """Refuse a new motion unless the rig is fit for it."""
        status = self._custody.require_fit()
        if self._motion or any_moving(status):
            raise self._error("is still moving; wait for the motion to end, or stop it")
        if self._marks:  # a shortened path leaves its thread running
            self._link.send(*marker.cancel([self._marks.axis]))
        self._stream = self._marks = None
        self._leaving = {axis: state.pressed for axis, state in status.items() if may_leave_switch}
        check(self.name, status, {}, self._leaving)
        for axis in homed:
            if not self._zeros.is_homed(axis):
                raise self._error(f"{axis.label} is not homed, so its position is unknown; home it first")
        return status

    def _origin(self, axis: Axis, path: Path, status: Status) -> int:
        """The reference position, to which the first segment is relative."""
        origin = status[axis].reference
        start = path.position(axis.name, np.zeros(1))[0] * axis.setup.scale
        if not abs(start - origin) <= max(2, axis.error_limit / 10):
            raise self._error(
                f"{axis.label} stands at {axis.show(origin)} but the path starts at {axis.show(start)}; "
                "move it there first"
            )
        return origin

    def _axis(self, name: str) -> Axis:
        for axis in self._axes:
            if axis.name == name:
                return axis
        raise self._error(f"has no axis {name!r}, only {[axis.name for axis in self._axes]}")

    def _error(self, cause: str) -> DeviceError:
        return DeviceError(self.name, cause)
