"""The engine: connected devices, and the one piece of work that they do at a time."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from wakelab.analysis.linear import Duhamel
from wakelab.analysis.phase_average import warm_up
from wakelab.drivers.errors import DeviceError
from wakelab.rig.devices import Devices, provenance
from wakelab.rig.engine.guard import EasingGuard, LoadGuard
from wakelab.rig.engine.live import Listener, LiveAnalysis, LiveFeed
from wakelab.rig.engine.procedure import Procedure
from wakelab.rig.engine.recorder import Recorder, close_journal
from wakelab.rig.engine.requests import Interrupted, Requests
from wakelab.rig.engine.sentry import Sentry
from wakelab.rig.engine.supervision import Ending, supervise
from wakelab.rig.engine.watch import Watch
from wakelab.rig.plan import Case, RigFile
from wakelab.rig.results import ANALYSIS_RAISED, OutputFolder, Run, RunError, finish
from wakelab.rig.store import OpenSink, Outcome, Setup

LISTENER_PATIENCE = 2.0


def _load_the_analysis(rig: RigFile) -> None:
    """Compiling holds the interpreter, so it is done before anything can move or flow."""
    warm_up()
    for response in ("wagner", "kussner"):
        Duhamel(response, 0.1).push(np.zeros(2))
    if polar := rig.config.model.static_polar():
        polar.stall_model()


class Engine:
    def __init__(
        self,
        rig: RigFile,
        devices: Devices,
        requests: Requests,
        open_sink: OpenSink,
        confirm: Callable[[str], None],
        *,
        simulated: bool,
    ) -> None:
        """`confirm` returns once a person has agreed. Nothing is watched between works until `sentry.start`."""
        self.stage = "idle"
        self.may_retry = False
        """Whether the last failure was of a kind that may pass by itself, such as a lost link."""
        self.identities: dict[str, dict[str, str]] = {}
        """By role. Empty when the links have to be opened again."""
        self.clock = devices.clock
        self.watch = Watch(devices, LoadGuard(rig), requests, rig.config.daq.sample_rate)
        self.sentry = Sentry(self.watch, self._connects, self._ended)
        self._rig, self._devices, self._open_sink = rig, devices, open_sink
        self._confirm, self._simulated, self._worked = confirm, simulated, False
        _load_the_analysis(rig)
        with ExitStack() as undo:
            undo.enter_context(devices.held())
            self._connect()
            undo.callback(self.wind_down)
            undo.callback(self.sentry.close)
            self.close = undo.pop_all().close

    @property
    def rig(self) -> RigFile:
        return self._rig

    @rig.setter
    def rig(self, file: RigFile) -> None:
        _load_the_analysis(file)
        self._rig, self.watch.guard = file, LoadGuard(file)

    def wind_down(self) -> bool:
        """The work is over: stop the flow, unless the rig file wants it kept or it was never ours. False if that fails."""
        if self._worked and getattr(self.rig.config.tunnel, "at_end", "") == "stop":
            try:
                with self.sentry.relieved():
                    self._worked, self.watch.flow = False, 0.0
                    self._devices.tunnel.stop()
            except DeviceError as error:
                warnings.warn(f"{error}; the flow may still be running", stacklevel=1)
                return False
        return True

    def raise_alarm(self) -> None:
        """Raise RunError, once, if the rig had to be stopped between two pieces of work."""
        alarm, self.sentry.alarm = self.sentry.alarm, None
        if alarm:
            self.may_retry = alarm.may_pass
            raise RunError(f"{alarm.outcome.error}. The rig was stopped between runs")

    def perform(self, stage: str, work: Callable[[Watch], None]) -> None:
        """Do something outside a run, under the same limits and with the same ways of stopping."""
        with self.sentry.relieved():
            self._get_ready()
            self._perform(stage, work)

    def free(self, work: Callable[[Watch], None]) -> None:
        """The same in spite of an overload, for as long as that shrinks. The links stay, so the axes keep their zero."""
        with self.sentry.relieved():
            self.sentry.alarm = None
            self._undo_the_latch()
            self.watch.guard = EasingGuard(self.rig)
            try:
                self._perform("free", work)
            finally:
                self.watch.guard = LoadGuard(self.rig)
            self.sentry.bear_with_an_overload()

    def run(
        self,
        case: Case,
        folder: OutputFolder,
        label: str,
        listener: Listener | None,
        campaign: dict[str, Any],
    ) -> Run:
        """Returns the run whatever its status. Raises RunError if there is no run file to return."""
        case, watch = case.completed_for(self.rig.config), self.watch

        def enter(stage: str) -> None:
            self.stage = stage
            watch.note("stage", stage)

        with ExitStack() as undo:
            undo.callback(setattr, self, "stage", "idle")
            with self.sentry.relieved():
                self._get_ready()
                setup = self._setup(case, campaign)
                feed = LiveFeed(LiveAnalysis(setup, watch.guard), listener) if listener else None
                if feed:
                    undo.callback(feed.close, 0.0)
                stall_limit = self.rig.config.storage.stall_limit
                forward = feed.put if feed else lambda _: None
                recorder = Recorder(folder.claim_journal(label), setup, self._open_sink, stall_limit, forward)
                folder.writer = recorder.thread
                with watch.logging_to(recorder, case.rate):
                    for caveat in self._devices.caveats:
                        watch.warn(caveat)
                    ending = supervise(watch, lambda: Procedure(watch, setup, enter).run())
                    self.sentry.after(ending)
                    enter("save")
            run = self._save(recorder, feed, ending)
        if ending.unexpected or not run:
            raise ending.unexpected or RunError(ending.outcome.error)
        return run

    def _save(self, recorder: Recorder, feed: LiveFeed | None, ending: Ending) -> Run | None:
        self.may_retry = ending.may_pass
        outcome = close_journal(recorder, ending.outcome)
        if feed:
            feed.close(LISTENER_PATIENCE)
        run = finish(recorder.path, outcome=outcome, warnings=[feed.trouble] if feed and feed.trouble else [])
        if run and run.status == "failed" and outcome.status == "complete":
            # Cycles or pulses were missing, which may not happen again.
            self.may_retry = ANALYSIS_RAISED not in run.error
        return run

    def _perform(self, stage: str, work: Callable[[Watch], None]) -> None:
        self.stage, self._worked = stage, True
        ending = supervise(self.watch, lambda: work(self.watch))
        self.watch.end_record()
        self.stage, self.may_retry = "idle", ending.may_pass
        self.sentry.after(ending)
        if ending.cause:
            raise ending.unexpected or RunError(ending.outcome.error, ending.outcome.status)

    def _get_ready(self) -> None:
        self.raise_alarm()
        self.may_retry = False
        self.sentry.look()
        if self.sentry.overload:
            raise RunError(f"{self.sentry.overload}. If the model is pressed against something, jog it free")
        try:
            self._connect()
        except RunError:
            self.may_retry = True
            raise
        self.sentry.after(Ending(Outcome("complete", "", 0.0)))
        self._undo_the_latch()
        self._worked = True

    def _undo_the_latch(self) -> None:
        if self.watch.latched:
            try:
                self._confirm(f"{self.watch.latched}. Make sure that it is safe to power the motors again.")
            except Interrupted as reason:
                raise RunError(str(reason), "stopped") from None
            self._perform("idle", lambda watch: watch.devices.controller.enable())
            self.watch.latched = ""

    def _ended(self, ending: Ending) -> None:
        if ending.cause:
            self.identities = {}

    def _connect(self) -> None:
        """Tries every device, so that one error names all that cannot be reached."""
        if self.identities:
            return
        self.watch.lose_sight()
        identities, failures = {}, []
        for role, device in self._devices.by_role.items():
            try:
                identities[role] = {"name": device.name, **self._devices.connect(role)}
            except DeviceError as error:
                failures.append(str(error))
        if failures:
            raise RunError("\n".join(failures))
        self.identities = identities
        with suppress(DeviceError):  # the first tick tries again, and then it is told
            self.watch.acquire()
        self.watch.resume()

    def _connects(self) -> bool:
        with suppress(RunError):
            self._connect()
        return bool(self.identities)

    def _setup(self, case: Case, campaign: dict[str, Any]) -> Setup:
        return Setup(
            software=f"wakelab {version('wakelab')}",
            started=datetime.now().astimezone().isoformat(timespec="seconds"),
            simulated=self._simulated,
            rig=self.rig.config.document(),
            case=case.document(),
            calibration=self.rig.calibration,
            devices={
                role: self.identities.get(role, {}) | source
                for role, source in provenance(self.rig.config).items()
            },
            campaign=campaign,
        )
