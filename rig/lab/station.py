"""A connected rig, as scripts, campaigns and the GUI all work it. `Rig` is its public face."""

import atexit
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any

from wakelab.drivers.clock import WallClock
from wakelab.rig import simulation
from wakelab.rig.devices import make_devices
from wakelab.rig.engine import (
    Engine,
    Interrupted,
    Listener,
    Request,
    Requests,
    Verb,
    interrupts_as_requests,
    moves,
    preflight,
)
from wakelab.rig.lab.operator import Operator
from wakelab.rig.lab.staying_awake import awake
from wakelab.rig.lab.stopping import Stopped, stop_devices
from wakelab.rig.plan import Case, InputError, RigConfig, RigFile, shown
from wakelab.rig.results import OutputFolder, Run, RunError, space_problems
from wakelab.rig.store import FileSink

FAULT_GRACE = 0.25
"""Seconds in which a script can go from injecting a fault to its run, with no time passing on the rig."""


def end_script_on(number: int | None) -> None:
    """Do what a signal would have done, had it not been held back until the data was safe."""
    if number is not None:
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(1)


class Station:
    def __init__(self, file: RigFile, simulate: bool, realtime: bool, operator: Operator) -> None:
        self.simulation: simulation.Simulation | None = None
        self._simulate, self._realtime, self._operator = simulate, realtime, operator
        self._requests = Requests()
        self._busy = self._repaired = False
        self._resources = ExitStack()
        self._connect(file)

    def close(self) -> None:
        self._resources.close()

    @property
    def config(self) -> RigConfig:
        return self.engine.rig.config

    @property
    def simulated(self) -> bool:
        return self._simulate or self.config.simulation.control is not None

    def request(self, verb: Verb, reason: str) -> None:
        """For any thread. An idle rig is stopped too, but that must not end its next piece of work."""
        if self._busy:
            self._requests.ask(verb, reason)
        else:
            self.engine.sentry.ask(Request(verb, reason))

    @contextmanager
    def working(self) -> Iterator[Requests]:
        """While this lasts, signals and `stop` are heard."""
        if self._busy:
            raise InputError("the rig is busy; let its present work end, or stop it")
        self._busy = True
        try:
            with interrupts_as_requests(self._requests):
                yield self._requests
        finally:
            self._busy = False
            self.engine.sentry.take_over_requests()

    def run_case(
        self,
        case: Case,
        folder: OutputFolder,
        label: str,
        listener: Listener | None,
        campaign: dict[str, Any],
    ) -> Run:
        problems = preflight.problems(self.config, case)
        if problems := problems or space_problems(folder.path, 2 * preflight.disk_bytes(self.config, case)):
            raise InputError(*problems)
        if not self.simulation:
            return self.engine.run(case, folder, label, listener, campaign)
        with self.simulation.storing_fields(folder.path / f"{folder.next_journal(label).stem}_piv"):
            return self.engine.run(case, folder, label, listener, campaign)

    def _ask(self, instruction: str) -> None:
        """Returns once a person has done it."""
        if not self._waiting_for(self._operator, instruction):
            raise Interrupted(f"paused, because a person is needed: {instruction}")

    def _waiting_for(self, person: Callable[[Any], Any], task: object) -> Any:
        self._requests.prompting = True
        try:
            self._requests.check()
            with self.engine.sentry.recalled():
                return person(task)
        finally:
            self._requests.prompting = False

    def hand_over(self, instruction: str) -> None:
        """Nobody is asked to reach into a running tunnel."""
        self.engine.perform("flow", lambda watch: moves.set_flow(watch, 0.0))
        self._ask(instruction)
        self.engine.raise_alarm()

    def bring_to_rest(self) -> list[Stopped]:
        """Whatever another program has left running."""
        with self.engine.sentry.relieved():
            self.engine.watch.flow = 0.0
            try:
                return stop_devices(self.config, self.engine.watch.devices)
            finally:
                self.engine.watch.lose_sight()

    def jog_free(self, axis: str, step: float) -> None:
        way = shown(step, self.config.axes[axis].unit)
        try:
            self._ask(
                f"Make sure that moving {axis} by {way} frees the model. It will creep, in spite of the overload."
            )
        except Interrupted as reason:
            raise RunError(str(reason), "stopped") from None
        self.engine.free(lambda watch: moves.jog_free(watch, self.config, axis, step))

    def mount(self, file: RigFile) -> None:
        """Take up the same rig with another model."""
        if file.config.model != self.config.model and self._simulate:
            old = self.engine
            self.close()
            self._connect(file)
            self.engine.watch.monitor, self.engine.sentry.on_alarm = old.watch.monitor, old.sentry.on_alarm
        self.engine.rig = file

    def _connect(self, file: RigFile) -> None:
        with ExitStack() as undo:
            twin: simulation.Simulation | simulation.RemoteSimulation | None = None
            if self._simulate:
                self.simulation = twin = undo.enter_context(
                    closing(simulation.Simulation(file, paced=self._realtime))
                )
            else:
                twin = simulation.RemoteSimulation(file) if file.config.simulation.control else None
                undo.enter_context(awake())
            if twin:
                devices = twin.devices(partial(self._waiting_for, twin.set_speed_by_hand))
            else:
                devices = make_devices(file.config, WallClock(), self._ask_for_speed)
            open_sink = twin.open_sink if twin else FileSink
            self.engine = Engine(
                file, devices, self._requests, open_sink, self._confirm, simulated=bool(twin)
            )
            undo.callback(self.engine.close)
            if self.simulation:
                self._share_time_with(self.simulation)
            self.engine.sentry.start()
            atexit.register(self.close)  # no flow may outlive its guard because a script forgot to close
            undo.callback(atexit.unregister, self.close)
            self._resources = undo.pop_all()

    def _share_time_with(self, twin: "simulation.Simulation") -> None:
        """Virtual time stands still while the host thinks, so that one seed gives one result.

        It runs by itself only for somebody who looks on, or who has put a fault into the idle rig.
        """
        engine, quiet_since = self.engine, time.monotonic()

        def time_passes() -> bool:
            nonlocal quiet_since
            if not (twin.bench.struck and (engine.stage == "idle" or self._requests.prompting)):
                quiet_since = time.monotonic()
            return (
                self._realtime or bool(engine.watch.monitor) or time.monotonic() - quiet_since > FAULT_GRACE
            )

        engine.sentry.time_passes, twin.clock.meanwhile = time_passes, engine.sentry.pass_time
        twin.on_repair = lambda: setattr(self, "_repaired", bool(engine.watch.latched))

    def _confirm(self, instruction: str) -> None:
        repaired, self._repaired = self._repaired, False
        if not repaired:
            self._ask(instruction)

    def _ask_for_speed(self, speed: float) -> None:
        self._ask(
            f"Set the tunnel to {speed:.4g} m/s and let it settle."
            if speed
            else "Stop the tunnel and let it come to rest."
        )
