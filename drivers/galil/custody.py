"""Taking the axes over from the lab, noticing when a person takes them away, and giving them back."""

from collections.abc import Sequence

from wakelab.drivers.errors import DeviceError, EmergencyStop, LimitError
from wakelab.drivers.galil import codes, marker, pvt
from wakelab.drivers.galil.axis import Axis, mask
from wakelab.drivers.galil.guest import RESTORE, Guest
from wakelab.drivers.galil.link import Link, RefusalError
from wakelab.drivers.galil.motions import Motion
from wakelab.drivers.galil.status import Status, any_moving, poll, switched_off
from wakelab.drivers.galil.survey import Survey
from wakelab.drivers.galil.timebase import check_sample_rate
from wakelab.drivers.galil.watchdog import QUERIES, Report, Watchdog
from wakelab.drivers.galil.zeros import Zeros
from wakelab.drivers.roles import Clock
from wakelab.drivers.supervision import warn

_BRAKING_SECONDS = 2.0
_HELD = "the emergency stop is pressed (the abort input is active); release it when the rig is safe"
_DEAD = (
    "the watchdog program is not running; the emergency stop, a restart of the controller or other software "
    "has ended it"
)


class Custody:
    def __init__(
        self, link: Link, clock: Clock, axes: Sequence[Axis], output: int, silence: float, rate: float
    ) -> None:
        """`rate` is the servo samples in a second at TM 1000."""
        self._link, self._clock, self._axes, self._output, self._rate = link, clock, axes, output, rate
        self.watchdog = Watchdog(link, axes, output, silence)
        self.guest, self.zeros = Guest(link, axes), Zeros(link, axes)
        self.survey, self.report = Survey(), Report()
        self.standing_aside = False
        """We have refused to work beside the lab's program, so its motion is not ours to stop or wait for."""
        self._channels = 0
        self._rate_checked = False
        self._guarded = False  # our watchdog should be running
        self._powered = False  # our motors should be on
        self._enabled = False
        self._emergency: str | None = None  # until the axes are taken again
        self._told = False  # whether it has been raised

    def connected(self, channels: int) -> None:
        self._channels, self.standing_aside = channels, False
        self.survey = Survey.take(self._link, self._axes, self._output, channels)

    def poll(self, motion: Motion | None = None) -> tuple[Status, list[float]]:
        """The status, and the values of the motion's queries. Without a motion it only reads."""
        queries, beat = (motion.queries, [self.watchdog.beat()]) if motion else ((), [])
        watched = self._guarded
        try:
            status, values = poll(self._link, self._axes, [*queries, *(QUERIES if watched else ())], beat)
            self.report = Report.of(values[len(queries) :]) if watched else Report()
        except RefusalError as refusal:
            if not watched or refusal.code not in (codes.UNDEFINED_VARIABLE, codes.NO_CODE):
                raise
            status, values = poll(self._link, self._axes, queries)  # a restart has cleared our variables
            self.report = Report()
        self.zeros.observe(status, self.report.moved_by_others)
        cause = switched_off(status, motion.axes if motion else ()) if self._powered else None
        cause = _HELD if self.report.abort_held else cause
        if watched and not self.report.running:
            cause = cause or _DEAD
            self._unguard()
        if cause and not self._emergency:
            self._emergency, self._told, self._powered, self._enabled = cause, False, False, False
        return status, values[: len(queries)]

    def raise_emergency(self) -> None:
        """Once for each, so that the caller can go on to see the axes to rest."""
        if self._emergency and not self._told:
            self._told = True
            raise EmergencyStop(self._link.device, self._emergency)

    def foreign_threads(self) -> list[int]:
        """As of the last poll. It asks again only if some thread ran that is usually not ours."""
        return self.guest.foreign_threads(program_known=True) if self.report.foreign_threads else []

    def require_fit(self) -> Status:
        """Raise unless a motion may begin."""
        status, _ = self.poll()
        if self._emergency:
            self._told = True
            raise EmergencyStop(self._link.device, self._emergency)
        if not self._enabled:
            raise DeviceError(self._link.device, "the axes are not enabled")
        if threads := self.foreign_threads():
            self.standing_aside = True
            raise self._in_use(threads)
        return status

    def take(self, *, halt_program: bool) -> Status:
        """Look, and only if all is well set the limits, start the watchdog and power the axes."""
        self._enabled = self.standing_aside = False
        if self._link.joins is not False:
            self._link.try_joining()
        self.poll()
        self.raise_emergency()
        self._emergency = None
        threads = self.guest.foreign_threads(program_known=self._guarded)
        try:
            self._look(threads, halt_program=halt_program)
        except DeviceError as error:
            self.standing_aside = bool(threads) and error.device == self._link.device
            raise
        if threads:
            self._unguard()
            self.stop(self._axes)
            warn(self._link.device, f"halted the program in {_named(threads)}; it will not be started again")
        status = self._come_to_rest()
        self.zeros.recall(status)
        self._clear_buffers()
        rate = self._rate * 1000 / self.survey.period
        if not self._guarded or rate != self.watchdog.rate:
            self.watchdog.rate = rate
            self._install()
        settings = [command for axis in self._axes for command in axis.configure()]
        self._link.send(*self._outputs_off(self._axes), *settings, *self.watchdog.disarming())
        status = self._power([axis for axis in self._axes if status[axis].motor_off])
        if noting := self.zeros.at_rest(status):
            self._link.send(*noting)
        self._enabled = True
        return status

    def give_back(self) -> None:
        """Put back the lab's program and settings. The motors stay as they are, so that nothing falls."""
        if not self.guest.settings:
            return
        try:
            self._link.mend()
            self.poll()  # an emergency stop must not go unseen because the evidence is removed
            if threads := self.guest.foreign_threads(program_known=self._guarded):
                raise DeviceError(self._link.device, f"a program is running in {_named(threads)}")
            status = self._come_to_rest()
            self._link.send(*self._outputs_off(self._axes), *self.zeros.at_rest(status))
            self._unguard()
            self.guest.move_out()
        except DeviceError as error:
            warn(
                self._link.device,
                f"its own settings could not be put back ({error.cause}). wakelab will do so the next time that "
                f"it has used the axes, or you can send XQ {RESTORE}",
            )
        self._enabled = False

    def stop(self, marked: Sequence[Axis]) -> None:
        if not self.standing_aside:
            self._halt(f"ST {mask(self._axes)}", marked)  # without a mask, ST would also end the watchdog

    def abort(self, marked: Sequence[Axis]) -> None:
        self._powered = self._enabled = self.standing_aside = False
        self._halt("AB1", marked)  # the 1 spares the watchdog

    def _halt(self, command: str, marked: Sequence[Axis]) -> None:
        """A program that is not ours would only begin its next stroke, so it is halted first."""
        if self._guarded and not self.report.foreign_threads:
            self._link.urgent([command], self._outputs_off(marked))
        else:
            self._unguard()
            self._link.urgent(["HX", command], self._outputs_off(self._axes))

    def _outputs_off(self, marked: Sequence[Axis]) -> list[str]:
        lower = [] if self.survey.output_problem else [f"CB {self._output}"]
        return [*lower, *(marker.cancel(marked) if marked else [])]

    def _unguard(self) -> None:
        self._guarded = self._enabled = False
        self.zeros.unwatched()

    def _look(self, threads: list[int], *, halt_program: bool) -> None:
        """Raise whatever forbids taking the axes. It only reads."""
        link = self._link
        if not link.value("_AB"):
            raise EmergencyStop(link.device, _HELD)
        if threads and not halt_program:
            raise self._in_use(threads)
        self.survey = Survey.take(link, self._axes, self._output, self._channels)
        if problems := list(self.survey.problems(self._axes)):
            raise LimitError(link.device, ". ".join(problems))
        if not self._rate_checked:
            check_sample_rate(link, self._clock, self._rate, self.survey.period)
            self._rate_checked = True

    def _come_to_rest(self) -> Status:
        status, _ = self.poll()
        if any_moving(status):
            self.stop(self._axes)
        deadline = self._clock.now() + _BRAKING_SECONDS
        while any_moving(status):
            if self._clock.now() > deadline:
                raise DeviceError(
                    self._link.device, f"is still moving {_BRAKING_SECONDS:g} s after it was told to stop"
                )
            self._clock.sleep(0.02)
            status, _ = self.poll()
        return status

    def _clear_buffers(self) -> None:
        try:
            self._link.send(*map(pvt.clear_buffer, self._axes))
        except RefusalError as refusal:
            if refusal.code != codes.UNKNOWN_COMMAND:
                raise
            raise LimitError(
                self._link.device, "has no PVT mode; if it runs the fast firmware, load the standard one"
            ) from refusal

    def _install(self) -> None:
        guest, axes = self.guest, self._axes
        first = not guest.settings
        self._unguard()
        guest.halt_threads()
        program = self.watchdog.program(self.zeros.noting(axes), handle_errors=not guest.has_label("#CMDERR"))
        guest.move_in([*program, *(line for a in axes if not a.stepper for line in marker.program(a))])
        self.watchdog.start()
        self._guarded = True
        notes = [note for axis in axes for note in axis.protect(guest.settings)]
        notes += [
            f'{axis.label} has home = "none", so its home_position is not used; "here" would use it'
            for axis in axes
            if axis.setup.home == "none" and axis.home
        ]
        for note in notes if first else ():
            warn(self._link.device, note)

    def _power(self, off: Sequence[Axis]) -> Status:
        """Only those that were off when we looked, so that a stop pressed since then is not undone."""
        if off:
            self.poll()
            self.raise_emergency()
            self.zeros.moving(off)  # SH takes the encoder's count as the reference
            try:
                self._link.send(f"SH {mask(off)}")
            except RefusalError as refusal:
                raise LimitError(refusal.device, refusal.cause) from refusal
        status, _ = self.poll()
        self.raise_emergency()
        if cause := switched_off(status, ()):
            raise EmergencyStop(
                self._link.device,
                f"{cause}. If a drive of your own bypasses the controller's amplifier, set BR 1 for that axis",
            )
        self._powered = True
        return status

    def _in_use(self, threads: list[int]) -> LimitError:
        return LimitError(
            self._link.device,
            f"a program that is not wakelab's is running in {_named(threads)}, and was left alone. End it with "
            "your own software or with `wakelab stop`, or set controller.halt_program = true",
        )


def _named(threads: list[int]) -> str:
    return f"thread{'s' * (len(threads) > 1)} {', '.join(map(str, threads))}"
