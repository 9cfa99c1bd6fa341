"""The rig as a script sees it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from wakelab.rig import simulation
from wakelab.rig.engine import Listener, Watch, moves, preflight
from wakelab.rig.lab.operator import Operator, at_console
from wakelab.rig.lab.station import Station, end_script_on
from wakelab.rig.plan import Case, InputError, Motion, RigConfig, RigFile, to_si, unknown
from wakelab.rig.results import OutputFolder, Run, RunError


class Rig:
    """Use it from one thread; only `stop`, `abort` and `stage` are for others."""

    def __init__(self, file: RigFile, simulate: bool, realtime: bool, operator: Operator) -> None:
        self._station = Station(file, simulate, realtime, operator)

    @classmethod
    def open(
        cls,
        path: str | Path,
        *,
        simulate: bool = False,
        realtime: bool = False,
        operator: Operator = at_console,
    ) -> Self:
        """Connect to the devices of a rig file, or with `simulate` to emulators of them. Nothing moves.

        A simulated rig runs as fast as it can unless `realtime`. `operator` is asked to do what needs a person.
        """
        return cls(RigFile.read(path), simulate, realtime, operator)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._station.close()

    @property
    def simulation(self) -> "simulation.Simulation | None":
        """The emulators and the plant, if they run in this process."""
        return self._station.simulation

    @property
    def config(self) -> RigConfig:
        return self._station.config

    @property
    def simulated(self) -> bool:
        return self._station.simulated

    @property
    def stage(self) -> str:
        """One of idle, home, position, tare, learn, still, flow, run, tare_after, save and free."""
        return self._station.engine.stage

    def check(self, motion: Motion, *, speed: str, **options: Any) -> list[str]:
        """Why `run` would refuse this, a sentence each."""
        return preflight.problems(
            self.config, Case.parse({"motion": motion, "speed": speed, **options}, "case")
        )

    def run(
        self,
        motion: Motion,
        *,
        speed: str,
        out: str | Path,
        on_update: Listener | None = None,
        **options: Any,
    ) -> Run:
        """Tare, set the flow, move and record, and save a new run file in the folder `out`.

        `options` are the other keys of a case, such as `sample_rate`, `hold` and `until`. `on_update` is called
        on another thread. A plan beyond the rig's limits raises InputError, and a run that ends early RunError.
        """
        case = Case.parse({"motion": motion, "speed": speed, **options}, "case")
        with self._scripted(), OutputFolder(out) as folder:
            run = self._station.run_case(case, folder, case.label, on_update, {})
            if run.status != "complete":
                raise RunError(run.error, run.status, run)
        return run

    def home(self, axis: str) -> None:
        if axis not in self.config.axes:
            raise InputError(unknown("axis", axis, list(self.config.axes)))
        self._drive("home", lambda watch: moves.home(watch, self.config, axis))

    def move(self, **positions: str) -> None:
        """Move axes slowly to positions, for example `rig.move(pitch="5 deg")`."""
        targets = preflight.checked_targets(self.config, positions)
        self._drive("position", lambda watch: moves.move(watch, self.config, targets))

    def jog_free(self, axis: str, step: str) -> None:
        """Creep by a small step in spite of an overload, once the operator has agreed. It stops if the load grows."""
        way = preflight.checked_step(self.config, axis, step)
        with self._scripted():
            self._station.jog_free(axis, way)

    def set_speed(self, speed: str) -> None:
        """Bring the flow to a speed, and wait until it is steady."""
        try:
            target = to_si(speed, "m/s")
        except ValueError as error:
            raise InputError(f"speed: {error}") from None
        if problems := list(preflight.speed_problems(self.config, target)):
            raise InputError(*problems)
        with self._scripted():
            self._station.engine.perform("flow", lambda watch: moves.set_flow(watch, target))

    def stop(self) -> None:
        """Ramp the motion down, stop the flow and keep the data. Returns at once."""
        self._station.request("stop", "stopped on request")

    def abort(self) -> None:
        """Stop the motion dead, stop the flow and keep the data. Returns at once."""
        self._station.request("abort", "aborted on request")

    @contextmanager
    def _scripted(self) -> Iterator[None]:
        """A script must end on Ctrl-C, not go on to its next run; but only once the data is safe."""
        with self._station.working() as requests:
            try:
                yield
            finally:
                end_script_on(requests.signal)

    def _drive(self, stage: str, work: Callable[[Watch], None]) -> None:
        def enable_and_work(watch: Watch) -> None:
            moves.enable(watch)
            work(watch)

        with self._scripted():
            self._station.engine.perform(stage, enable_and_work)


def station_of(rig: Rig) -> Station:
    """For wakelab's own use."""
    return rig._station
