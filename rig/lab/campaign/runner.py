"""Runs a campaign's cases one after another, retrying what may pass and stopping for what may not."""

import logging
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from wakelab.rig.engine import STILL_FLOWING, Interrupted, Listener, Requests, moves
from wakelab.rig.lab.campaign import resume
from wakelab.rig.lab.campaign.plan import CampaignPlan, Planned
from wakelab.rig.lab.campaign.queue import CaseQueue
from wakelab.rig.lab.station import Station
from wakelab.rig.lab.stopping import Stopped, bring_to_rest
from wakelab.rig.plan import InputError, SetupTable, similarity, unknown
from wakelab.rig.results import OutputFolder, Run, RunError, runs_in, space_problems

POLL = 0.05
RUNNING = ".wakelab.running"
"""A file that lies in the folder from a campaign's first command to a device until the flow has been stopped."""


@dataclass
class CampaignResult:
    status: str = "complete"
    error: str = ""
    runs: list[Run] = field(default_factory=list)
    """The newest run of each case that has been tried, earlier commands' finished ones included."""
    superseded: list[Run] = field(default_factory=list)
    """Failed tries that were tried again, and runs recovered from journals."""
    remaining: int = 0
    notes: list[str] = field(default_factory=list)
    """What was done about a rig that a killed command had left as it was."""
    signal: int | None = None
    """The system's signal, such as Ctrl-C's, if one came meanwhile."""


def _ignore(*_: object) -> None:
    pass


@dataclass
class CampaignRunner:
    """It serves for one call of `run`."""

    campaign: CampaignPlan
    out: Path
    accept_changes: bool = False
    """Go on although the rig or the cases differ from those of the runs in the folder."""
    ready: Collection[str] = ()
    """The setup that is in place, so that nobody is asked for it. A simulated rig accepts several, or "all"."""
    queue: CaseQueue | None = None
    """Where each next case comes from; by default, the campaign's runs in their order."""
    on_case: Callable[[Planned, list[Planned]], None] = _ignore
    """Told each case as it begins, with those that follow it."""
    on_update: Listener | None = None
    on_run: Callable[[Run], None] = _ignore
    on_retry: Callable[[str], None] = _ignore
    """Told the fault, before the wait for another try."""

    def __post_init__(self) -> None:
        self._queue = self.queue or CaseQueue(self.campaign.runs)
        self._keys = dict.fromkeys(planned.key for planned in self.campaign.runs)
        self._latest: dict[str, Run] = {}
        self._result, self._failed = CampaignResult(), False

    def result_if_done(self, simulate: bool) -> CampaignResult | None:
        """Refuse what `run` would refuse, and see whether anything is left to run. Only after a kill is a device needed."""
        file = self.campaign.rig_file
        simulated = simulate or file.config.simulation.control is not None
        self._check_input(simulated)
        if not self.out.exists():
            return None
        with OutputFolder(self.out) as folder:
            if not simulate:  # emulators in a killed program died with it
                self._after_a_kill(folder, partial(bring_to_rest, file, politely=True))
            self._survey(folder, simulated)
        return None if self._queue.waiting else self._summed_up()

    def run(self, station: Station) -> CampaignResult:
        self._check_input(station.simulated)
        if differences := list(resume.other_rig(station.config, self.campaign.rig_file.config)):
            raise InputError(
                *differences, "Open the rig file that the campaign names, or read the campaign with rig=."
            )
        with station.working() as requests, OutputFolder(self.out) as folder:
            self._after_a_kill(folder, station.bring_to_rest)
            self._survey(folder, station.simulated)
            self._result.status, self._result.error = "complete", ""
            (self.out / RUNNING).touch()
            try:
                self._work_through(station, folder, requests)
                station.engine.raise_alarm()
            except Interrupted as reason:
                self._result.status, self._result.error = "stopped", str(reason)
            except RunError as error:
                self._result.status, self._result.error = error.status, str(error)
            finally:
                if station.engine.wind_down():
                    (self.out / RUNNING).unlink(missing_ok=True)
            self._result.signal = requests.signal
        return self._summed_up()

    def _after_a_kill(self, folder: OutputFolder, stop: Callable[[], list[Stopped]]) -> None:
        """A fan outlives a killed program, and even a campaign that turns out to be finished must see to it."""
        if not ((self.out / RUNNING).exists() or folder.recovered):
            return
        try:
            stopped = stop()
        except InputError as error:
            stopped = [Stopped("tunnel", False, f"{error}; {STILL_FLOWING}")]
        self._result.notes = [
            f"the last command did not end in order: {one.text}"
            for one in stopped
            if one.role == "tunnel" or not one.at_rest
        ]
        for note in self._result.notes:
            logging.getLogger(__name__).warning("note: %s", note)
        if failures := [one.text for one in stopped if one.at_rest is False]:
            self._result.status, self._result.error = "failed", "\n".join(failures)
            (self.out / RUNNING).touch()
        else:
            (self.out / RUNNING).unlink(missing_ok=True)

    def _check_input(self, simulated: bool) -> None:
        names = [setup.name for setup in self.campaign.table.setups] + ["all"] * simulated
        problems = ["--ready: " + unknown("setup", name, names) for name in self.ready if name not in names]
        if len(self.ready) > 1 and not simulated:
            problems.append("--ready: only one setup can be in place on a real rig")
        if problems := self.campaign.problems + problems:
            raise InputError(*problems)

    def _survey(self, folder: OutputFolder, simulated: bool) -> None:
        """Take what the folder already holds out of the queue."""
        self._result.superseded += [run for run in folder.recovered if run.status != "complete"]
        self._latest = done = resume.finished(runs_in(folder.path))
        if any(run.simulated != simulated for run in done.values()):
            raise InputError(f"{self.out} would hold both simulated and real runs; choose another folder")
        if not self.accept_changes and (changes := list(resume.changes(self.campaign, done))):
            raise InputError(
                *changes,
                f"{self.out} holds runs made before this change. Choose another folder, or add --accept-changes "
                "to keep them and run what is missing.",
            )
        self._queue.skip(*done)
        sizes = [planned.bytes for planned in self._queue.waiting]
        if problems := space_problems(self.out, sum(sizes) + max(sizes, default=0)):
            raise InputError(*problems)

    def _summed_up(self) -> CampaignResult:
        result = self._result
        result.runs = [self._latest[key] for key in self._keys if key in self._latest]
        result.remaining = len(self._keys) - sum(run.status == "complete" for run in result.runs)
        if result.remaining and result.status == "complete":
            result.status, result.error = "stopped", f"{result.remaining} run(s) were skipped on request"
        return result

    def _next(self, station: Station, requests: Requests) -> Planned | None:
        while self._queue.paused and self._queue.waiting:
            requests.check()
            if (alarm := station.engine.sentry.alarm) and not alarm.may_pass:
                station.engine.raise_alarm()
            if self._queue.flow_off:
                self._queue.flow_off = False
                station.engine.perform("flow", lambda watch: moves.set_flow(watch, 0.0))
            time.sleep(POLL)  # a person's time, which a simulated clock would race through
        self._queue.flow_off = False
        while planned := self._queue.take():
            self._keys[planned.key] = None
            if not (planned.key in self._latest and self._latest[planned.key].status == "complete"):
                requests.check()
                return planned
        return None

    def _work_through(self, station: Station, folder: OutputFolder, requests: Requests) -> None:
        mounted = None
        while planned := self._next(station, requests):
            if planned.setup and planned.setup != mounted:
                # What was in place when the command began is so no longer once another setup has been.
                trusted = self.ready if mounted is None or station.simulated else ()
                if not {planned.setup.name, "all"} & set(trusted):
                    _ask_for(planned.setup, station)
                mounted = planned.setup
            station.mount(planned.rig)
            self.on_case(planned, self._queue.waiting)
            if error := self._attempt(planned, station, folder, requests):
                if self.campaign.table.retry.then == "stop" or not station.engine.may_retry:
                    raise RunError(error)
                self._result.status, self._result.error = "failed", error

    def _attempt(self, planned: Planned, station: Station, folder: OutputFolder, requests: Requests) -> str:
        """Returns why the last try failed, or nothing if one succeeded."""
        retry, engine = self.campaign.table.retry, station.engine
        error = self._try(planned, station, folder)
        for _ in range(retry.attempts):
            if not (error and engine.may_retry):
                break
            self.on_retry(error)
            resume_at = engine.clock.now() + retry.wait
            requests.check()
            while engine.clock.now() < resume_at:
                engine.clock.sleep(POLL)
                requests.check()
            error = self._try(planned, station, folder)
        return error

    def _try(self, planned: Planned, station: Station, folder: OutputFolder) -> str:
        if self._failed and (
            latched := station.engine.watch.latched
        ):  # it came during another fault, or after it
            raise RunError(latched)
        self._failed = True
        try:
            run = station.run_case(planned.case, folder, planned.label, self.on_update, self._place(planned))
        except (RunError, InputError) as cause:
            if isinstance(cause, RunError) and cause.status == "stopped":
                raise Interrupted(str(cause)) from None
            station.engine.may_retry &= isinstance(cause, RunError)
            return str(cause)
        if planned.key in self._latest:
            self._result.superseded.append(self._latest[planned.key])
        self._latest[planned.key], self._failed = run, run.status != "complete"
        self.on_run(run)
        if run.status == "stopped":
            raise Interrupted(run.error)
        return run.error

    def _place(self, planned: Planned) -> dict[str, Any]:
        return {
            "name": self.campaign.table.name or self.campaign.path.stem,
            "plan": resume.plan_key(self.campaign),
            "key": planned.key,
            "label": planned.label,
            "setup": planned.setup.name if planned.setup else None,
            "varied": planned.varied,
            "repeat": planned.repeat,
            "numbers": similarity.numbers(planned.rig.config, planned.case),
        }


def _ask_for(setup: SetupTable, station: Station) -> None:
    try:
        station.hand_over(setup.ask)
    except Interrupted as reason:
        raise Interrupted(f"{reason}\nOnce {setup.name} is in place, add --ready {setup.name}.") from None
