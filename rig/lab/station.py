"""A connected rig, as scripts, campaigns and the GUI all work it. `Rig` is its public face."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from wakelab.drivers.clock import WallClock
from wakelab.rig import simulation
from wakelab.rig.devices import make_devices
from wakelab.rig.engine import (
    Engine,
    Interrupted,
    Listener,
    Requests,
    Verb,
    interrupts_as_requests,
    moves,
    preflight,
)
from wakelab.rig.lab.operator import Operator
from wakelab.rig.plan import Case, InputError, RigConfig, RigFile
from wakelab.rig.results import OutputFolder, Run, space_problems
from wakelab.rig.store import FileSink


def end_script_on(number: int | None) -> None:
    """Do what a signal would have done, had it not been held back until the data was safe."""
    if number is not None:
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(1)


class Station:
    def __init__(self, file: RigFile, simulate: bool, realtime: bool, operator: Operator) -> None:
        self.simulation: simulation.Simulation | None = None
        self._simulate, self._realtime, self._operator = simulate, realtime, operator
        self._requests = Requests()
        self._busy = False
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
        """For any thread. A request to an idle rig must not end its next piece of work."""
        if self._busy:
            self._requests.ask(verb, reason)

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
            self._requests.clear()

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
            return person(task)
        finally:
            self._requests.prompting = False

    def hand_over(self, instruction: str) -> None:
        """Nobody is asked to reach into a running tunnel."""
        self.engine.perform("flow", lambda watch: moves.set_flow(watch, 0.0))
        self._ask(instruction)

    def mount(self, file: RigFile) -> None:
        """Take up the same rig with another model."""
        if file.config.model != self.config.model and self._simulate:
            monitor = self.engine.monitor
            self.close()
            self._connect(file)
            self.engine.monitor = monitor
        self.engine.rig = file

    def _connect(self, file: RigFile) -> None:
        with ExitStack() as undo:
            if self._simulate or file.config.simulation.control:
                twin: simulation.Simulation | simulation.RemoteSimulation
                if self._simulate:
                    self.simulation = twin = simulation.Simulation(file, paced=self._realtime)
                else:
                    twin = simulation.RemoteSimulation(file)
                undo.callback(twin.close)
                devices = twin.devices(partial(self._waiting_for, twin.set_speed_by_hand))
                self.engine = Engine(file, devices, self._requests, twin.open_sink, simulated=True)
            else:
                devices = make_devices(file.config, WallClock(), self._ask_for_speed)
                self.engine = Engine(file, devices, self._requests, FileSink, simulated=False)
            undo.callback(self.engine.close)
            self._resources = undo.pop_all()

    def _ask_for_speed(self, speed: float) -> None:
        self._ask(
            f"Set the tunnel to {speed:.4g} m/s and let it settle."
            if speed
            else "Stop the tunnel and let it come to rest."
        )
