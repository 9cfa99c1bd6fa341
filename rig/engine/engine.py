"""The engine: connected devices, and the one piece of work that they do at a time."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from wakelab.analysis.linear import Duhamel
from wakelab.analysis.phase_average import warm_up
from wakelab.drivers.errors import DeviceError
from wakelab.rig.devices import Devices, provenance
from wakelab.rig.engine.guard import LoadGuard
from wakelab.rig.engine.live import Listener, LiveAnalysis, LiveFeed
from wakelab.rig.engine.procedure import Procedure
from wakelab.rig.engine.recorder import Recorder
from wakelab.rig.engine.requests import Requests
from wakelab.rig.engine.supervision import close_journal, supervise
from wakelab.rig.engine.watch import Monitor, Watch
from wakelab.rig.plan import Case, RigFile
from wakelab.rig.results import OutputFolder, Run, RunError, finish
from wakelab.rig.store import Entry, OpenSink, Setup

LISTENER_PATIENCE = 2.0


class _Unrecorded:
    """The log of work that leaves no file."""

    def put(self, entry: Entry) -> None:
        pass

    def check(self) -> None:
        pass


def _load_the_analysis(rig: RigFile) -> None:
    """Compiling or importing during a motion would starve the controller."""
    warm_up()
    for response in ("wagner", "kussner"):
        Duhamel(response, 0.1).push(np.zeros(2))
    if polar := rig.config.model.static_polar():
        polar.stall_model()


class Engine:
    def __init__(
        self, rig: RigFile, devices: Devices, requests: Requests, open_sink: OpenSink, simulated: bool
    ) -> None:
        self.rig = rig
        self.stage = "idle"
        self.may_retry = False
        """Whether the last failure was of a kind that may pass by itself, such as a lost link."""
        self.identities: dict[str, dict[str, str]] = {}
        """By role. Empty when the links have to be opened again."""
        self.clock = devices.clock
        self.monitor: Monitor | None = None
        self._worked = False
        self._devices, self._requests, self._open_sink, self._simulated = (
            devices,
            requests,
            open_sink,
            simulated,
        )
        with ExitStack() as undo:
            undo.enter_context(devices.held())
            self.connect()
            undo.callback(self.wind_down)
            self.close = undo.pop_all().close

    def connect(self) -> None:
        """Tries every device, so that one error names all that cannot be reached."""
        if self.identities:
            return
        identities, failures = {}, []
        for role, device in self._devices.by_role.items():
            try:
                identities[role] = {"name": device.name, **self._devices.connect(role)}
            except DeviceError as error:
                failures.append(str(error))
        if failures:
            self.may_retry = True
            raise RunError("\n".join(failures))
        self.identities = identities

    def wind_down(self) -> None:
        """The work is over: stop the flow, unless the rig file wants it kept or it was never ours."""
        if self._worked and getattr(self.rig.config.tunnel, "at_end", "") == "stop":
            self._worked = False
            try:
                self._devices.tunnel.stop()
            except DeviceError as error:
                warnings.warn(f"{error}; the flow may still be running", stacklevel=1)

    def perform(self, stage: str, work: Callable[[Watch], None]) -> None:
        """Do something outside a run, under the same limits and with the same ways of stopping."""
        self.connect()
        self._worked = True
        rate = self.rig.config.daq.sample_rate
        watch = Watch(self._devices, LoadGuard(self.rig), self._requests, _Unrecorded(), rate)
        watch.monitor = self.monitor

        def work_and_disarm() -> None:
            work(watch)
            watch.disarm()

        self.stage = stage
        outcome, unexpected, _ = supervise(watch, work_and_disarm)
        self.stage = "idle"
        if outcome.status != "complete":
            self.identities = {}
            raise unexpected or RunError(outcome.error, outcome.status)

    def run(
        self,
        case: Case,
        folder: OutputFolder,
        label: str,
        listener: Listener | None,
        campaign: dict[str, Any],
    ) -> Run:
        """Returns the run whatever its status. Raises RunError if there is no run file to return."""
        self.connect()
        self._worked = True
        case = case.completed_for(self.rig.config)
        if listener or case.until:
            _load_the_analysis(self.rig)
        setup, guard = self._setup(case, campaign), LoadGuard(self.rig)
        with ExitStack() as undo:
            undo.callback(setattr, self, "stage", "idle")
            feed = LiveFeed(LiveAnalysis(setup, guard), listener) if listener else None
            if feed:
                undo.callback(feed.close, 0.0)
            stall_limit, forward = self.rig.config.storage.stall_limit, (feed or _Unrecorded()).put
            recorder = Recorder(folder.next_journal(label), setup, self._open_sink, stall_limit, forward)
            folder.writer = recorder.thread
            watch = Watch(self._devices, guard, self._requests, recorder, case.rate)
            watch.monitor = self.monitor

            for caveat in self._devices.caveats:
                watch.note("warning", caveat)

            def enter(stage: str) -> None:
                self.stage = stage
                watch.note("stage", stage)

            outcome, unexpected, self.may_retry = supervise(
                watch, lambda: Procedure(watch, setup, enter).run()
            )
            if outcome.status != "complete":
                self.identities = {}
            enter("save")
            outcome = close_journal(recorder, outcome)
            if feed:
                feed.close(LISTENER_PATIENCE)
            run = finish(
                recorder.path, outcome=outcome, warnings=[feed.trouble] if feed and feed.trouble else []
            )
        if unexpected or not run:
            raise unexpected or RunError(outcome.error)
        return run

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
