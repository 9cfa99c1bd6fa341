"""A chain of Zaber devices as a `MotionController`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress

from wakelab.drivers.errors import DeviceError, LimitError, LinkError
from wakelab.drivers.roles import AxisSetup, Clock, Marks, MotionState, Path
from wakelab.drivers.supervision import supervised_by, warn
from wakelab.drivers.zaber import codes, preflight, startup
from wakelab.drivers.zaber.axis import Axis, Status, poll
from wakelab.drivers.zaber.feed import Feed
from wakelab.drivers.zaber.lines import LinePlan
from wakelab.drivers.zaber.link import Command, Link, RefusalError
from wakelab.drivers.zaber.places import Places
from wakelab.drivers.zaber.plan import Plan
from wakelab.drivers.zaber.pvt import PvtPlan

_PLANS: dict[int, type[Plan]] = {6: LinePlan, 7: PvtPlan}
_CONNECT_SECONDS = 2.0
_BRAKING_SECONDS = 2.0


class Zaber:
    """Use it from one thread. docs/devices/zaber.md explains the options."""

    def __init__(
        self,
        address: str,
        axes: Sequence[AxisSetup],
        clock: Clock,
        *,
        firmware: int,
        start_output: int = 1,
        marker_output: int = 2,
        timeout: float = 0.25,
    ) -> None:
        self._axes = [Axis(setup) for setup in axes]
        channels = {(axis.device, axis.number) for axis in self._axes}
        if not 0 < len(axes) == len({axis.name for axis in axes}) == len(channels):
            raise ValueError("a Zaber needs at least one axis, each with a name and a channel of its own")
        if firmware not in _PLANS:
            raise ValueError(f"firmware must be 6 or 7, not {firmware!r}")
        if len({start_output, marker_output} & set(range(1, 9))) != 2:
            raise ValueError("start_output and marker_output must be two different outputs from 1 to 8")
        if not 0 < timeout <= 3600:
            raise ValueError(f"timeout must be over 0 s and at most 3600 s, not {timeout}")
        self.name = f"Zaber {address}".strip()
        self._clock, self._firmware = clock, firmware
        self._link = Link(self.name, address, timeout, clock)
        self._start_output, self._marker_output = start_output, marker_output
        self._enabled = False
        self._vigilant = False  # whether faults are reported: not after our own stop
        self._braking = False  # told to stop, and not yet seen at rest
        self._marking = False
        self._homing = False
        self._targets: dict[Axis, int] = {}
        self._loaded: Feed | None = None
        self._running: Feed | None = None
        self._places = Places(self.name)
        self._undo: dict[Axis, list[Command]] = {}  # outlasts a lost link, since the device's settings do

    def connect(self) -> Mapping[str, str]:
        self._forget_motion()
        self._enabled = self._braking = False
        self._places = Places(self.name)
        self._link.open(_CONNECT_SECONDS)
        try:
            return startup.identify(self._link, self._axes, self._firmware)
        except LinkError:
            raise  # the link stays open, so that a stop can still be tried
        except DeviceError:
            self._link.close()
            raise

    def close(self) -> None:
        self._forget_motion()
        self._enabled = False
        with suppress(DeviceError), supervised_by(None):
            for axis, state in poll(self._link, list(self._undo)).items():
                if not state.busy:  # or the lab's settings would change our motion's speed or braking
                    self._link.send_all(self._undo[axis])
                    del self._undo[axis]
        self._link.close()

    def problems(self, path: Path, marks: Marks | None = None) -> list[str]:
        unfit = preflight.unfit(path, marks, self._axes, self._firmware)
        return unfit or preflight.rehearse(self._plan(path, marks))

    def enable(self) -> None:
        self._enabled = False
        for axis, status in self._come_to_rest().items():
            startup.check_travel(self._link, axis)
            self._clear_faults(axis, status)
            if axis not in self._undo:
                self._undo[axis] = startup.undoing(self._link, axis)
            startup.set_acceleration(self._link, axis)
        self._places.excuse_pushes()
        self._places.check(self._poll())
        self._enabled = self._vigilant = True

    def is_homed(self, axis: str) -> bool:
        """A stepper that has stalled still believes its count, so only homing on this connection is trusted."""
        target = self._axis(axis)
        if target.setup.home == "none":
            return True
        return target.is_homed(self._poll()[target]) and target in self._places.homed

    def home(self, axis: str) -> None:
        target = self._axis(axis)
        if target.setup.home != "none":
            self._ready([])
            with self._stopping_on_fault():
                self._places.homed.discard(target)
                self._order(target, f"set maxspeed {target.move_speed}", "home")
                self._targets, self._homing = {target: target.home_count}, True

    def move(self, targets: Mapping[str, float]) -> None:
        counts = {}
        for name, position in targets.items():
            axis = self._axis(name)
            if not axis.reaches(exact := axis.counts(position)):
                raise self._error(axis.outside(exact))
            counts[axis] = round(exact)
        self._ready(list(counts))
        with self._stopping_on_fault():
            for axis, count in counts.items():
                self._order(axis, f"set maxspeed {axis.move_speed}", f"move abs {count}")
            self._targets = counts

    def load(self, path: Path, marks: Marks | None = None) -> None:
        if unfit := preflight.unfit(path, marks, self._axes, self._firmware):
            raise self._error(" ".join(unfit))
        plan = self._plan(path, marks)
        status = self._ready(plan.axes, for_path=True)
        for axis, count in zip(plan.axes, plan.counts, strict=True):
            if abs(status[axis].count - count) > axis.tolerance:
                raise self._error(
                    f"{axis.label} stands at {axis.show(status[axis].count)} but the path starts at "
                    f"{axis.show(count)}; move it there first"
                )
        plan.counts = [status[axis].count for axis in plan.axes]
        self._marking = marks is not None
        with self._stopping_on_fault():
            self._link.send_all(self._resting_outputs())
            for axis in plan.axes:
                self._order(axis, f"set maxspeed {axis.speed}")
            feed = Feed(self._link, self._clock, plan)
            feed.load(self._start_output)
            self._loaded = feed

    def start(self) -> None:
        if self._loaded is None:
            raise self._error("has no path waiting to start; load one first")
        with self._stopping_on_fault():
            feed, self._loaded = self._loaded, None
            feed.start()
            self._running = feed

    def service(self) -> MotionState:
        with self._stopping_on_fault() if self._enabled else nullcontext():  # until then it only reads
            status = self._supervise()
        busy = any(state.busy for state in status.values())
        self._braking &= busy
        feed = self._running or self._loaded
        moving = bool(self._running or self._targets or (busy and not self._loaded))
        positions = {axis.name: axis.position(state.count) for axis, state in status.items()}
        return MotionState(moving, positions, feed.plan.knot / 1000 if feed else 0.0)

    def stop(self) -> None:
        # Firmware 7 takes a second stop for an order to drop the ramp.
        self._halt(() if self._braking and self._firmware == 7 else ("stop",))

    def abort(self) -> None:
        self._halt(("estop",) if self._firmware == 6 else ("stop", "stop"))

    def _halt(self, verbs: Sequence[str]) -> None:
        self._forget_motion()
        stops = [axis.command(verb) for verb in verbs for axis in self._axes]
        self._link.urgent([*stops, *self._resting_outputs()])
        self._braking = True

    def _forget_motion(self) -> None:
        self._loaded = self._running = None
        self._targets = {}
        self._vigilant = self._homing = False

    def _supervise(self) -> dict[Axis, Status]:
        feed = self._running
        finished = feed is None or feed.finished  # before the poll, so that the poll shows the end
        status = self._poll()
        if self._vigilant:
            self._places.check(status, at_rest=not (feed or self._loaded or self._targets))
        if not self._homing:
            self._check_homed(feed.plan.axes if feed else list(self._targets), status)
        if feed:
            self._places.check_none_lost()
            if not feed.top_up(status):  # the flag of a whole device may belong to somebody else's axis
                self._places.check(self._poll())
        targets = dict(zip(feed.plan.axes, feed.plan.counts, strict=True)) if feed else self._targets
        if targets and finished and not any(status[axis].busy for axis in targets):
            self._check_arrival(targets, status)
            for axis in targets if self._homing else ():
                self._places.found_home(axis)
            self._running, self._targets, self._homing = None, {}, False
        return status

    def _poll(self) -> dict[Axis, Status]:
        status = poll(self._link, self._axes)
        for axis, state in status.items():
            self._places.note(axis, state.flags)
        return status

    def _clear_faults(self, axis: Axis, status: Status) -> None:
        """Nothing is cleared untold. The reply lists the flags as they were, so none slips through."""
        if self._firmware == 7 and status.flags & codes.DRIVER_OFF:
            self._link.send(axis.command("driver enable"))
        flags = status.flags | set(self._link.send(axis.command("warnings clear")).data.split()[1:])
        self._places.note(axis, flags)
        if others := set(filter(codes.is_fault, flags)) - codes.PLACE_LOST - {codes.PUSHED}:
            warn(self.name, f"a fault was found and cleared: {axis.label} {codes.describe(others)}")
        if axis.setup.home == "none" and flags & codes.PLACE_LOST:
            raise self._places.refusal(axis)

    def _check_homed(self, axes: Sequence[Axis], status: Mapping[Axis, Status]) -> None:
        for axis in axes:
            if not axis.is_homed(status[axis]):
                if axis in self._places.lost:
                    raise self._places.refusal(axis)
                if self._homing:
                    raise LimitError(
                        self.name, f"{axis.label} stopped before it found home; look at its limit switches"
                    )
                raise self._error(
                    f"{axis.label} is not homed, or has lost power since, so its position is unknown; "
                    "home it first"
                )

    def _check_arrival(self, targets: Mapping[Axis, int], status: Mapping[Axis, Status]) -> None:
        """A motion that was cut short ends just as idle as one that was not."""
        self._check_homed(list(targets), status)
        for axis, count in targets.items():
            if abs(status[axis].count - count) > axis.tolerance:
                raise LimitError(
                    self.name,
                    f"{axis.label} stopped at {axis.show(status[axis].count)} instead of {axis.show(count)}; "
                    "look for an obstruction, a turned knob or another program",
                )

    @contextmanager
    def _stopping_on_fault(self) -> Iterator[None]:
        try:
            try:
                yield
            except RefusalError:
                if self._vigilant:
                    self._places.check(self._poll())  # a fault says more than the refusal that it causes
                raise
        except LinkError:
            raise  # at once: the caller has other devices to stop, and our `stop` may now be slow
        except BaseException:
            with suppress(DeviceError):
                self.stop()
            raise

    def _ready(self, homed: Sequence[Axis], *, for_path: bool = False) -> dict[Axis, Status]:
        """Refuse a new motion unless the rig is fit for it, and clear the way."""
        if not self._enabled:
            raise self._error("the axes are not enabled")
        status = self._come_to_rest() if self._loaded else self._poll()
        if self._running or self._targets or any(state.busy for state in status.values()):
            raise self._error("is still moving; wait for the motion to end, or stop it")
        if not for_path:
            self._places.excuse_pushes()
        self._places.check(status)
        if for_path:
            self._places.check_none_lost()
        self._check_homed(homed, status)
        self._link.send(self._device_command(f"{_PLANS[self._firmware].queue} setup disable"))
        for axis, state in status.items():
            if any(flag.startswith("N") for flag in state.flags):  # notes on an earlier motion
                cleared = self._link.send(axis.command("warnings clear")).data.split()[1:]
                self._places.note(axis, state.flags.union(cleared))
                self._places.check_flags(axis, cleared)  # a fault may have come since the poll
        self._vigilant, self._braking = True, False
        return status

    def _come_to_rest(self) -> dict[Axis, Status]:
        """The stop also discards a queue that was loaded and never started."""
        self.stop()
        deadline = self._clock.now() + _BRAKING_SECONDS
        status = self._poll()
        while any(state.busy for state in status.values()):
            if self._clock.now() > deadline:
                self._braking = False
                raise self._error(f"is still moving {_BRAKING_SECONDS:g} s after it was told to stop")
            self._clock.sleep(0.02)
            status = self._poll()
        self._braking = False
        return status

    def _order(self, axis: Axis, *texts: str) -> None:
        for text in texts:
            self._places.check_flags(axis, [self._link.send(axis.command(text)).flag])

    def _resting_outputs(self) -> list[Command]:
        """A falling marker fires the laser, so it rests high."""
        levels = {self._start_output: 0} | ({self._marker_output: 1} if self._marking else {})
        return [self._device_command(f"io set do {output} {level}") for output, level in levels.items()]

    def _device_command(self, text: str) -> Command:
        return Command(self._axes[0].device, 0, text)

    def _plan(self, path: Path, marks: Marks | None) -> Plan:
        axes = sorted(map(self._axis, path.axes), key=lambda axis: axis.number)
        return _PLANS[self._firmware](path, axes, marks, self._marker_output)

    def _axis(self, name: str) -> Axis:
        for axis in self._axes:
            if axis.name == name:
                return axis
        raise self._error(f"has no axis {name!r}, only {[axis.name for axis in self._axes]}")

    def _error(self, cause: str) -> DeviceError:
        return DeviceError(self.name, cause)
