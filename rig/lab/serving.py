"""Serving a rig's emulators in real time, for another program to work."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path

from wakelab.analysis.readers import read_text
from wakelab.rig.engine import Requests, interrupts_as_requests
from wakelab.rig.plan import RIG_VERSION, InputError, RigFile, edited, read_toml, to_si
from wakelab.rig.simulation import Simulation
from wakelab.rig.store import save_text

BANNER = "# Written by `wakelab simulate`. Its addresses hold only while that command runs.\n"


def _after_the_start_edge(simulation: Simulation, seconds: float) -> Callable[[], bool]:
    began = math.inf

    def due() -> bool:
        nonlocal began
        if simulation.start_line.level:
            began = min(began, simulation.clock.now())
        return simulation.clock.now() >= began + seconds

    return due


def _schedule(simulation: Simulation, fault: str) -> None:
    name, timed, seconds = fault.partition("@")
    simulation.inject(name, when=_after_the_start_edge(simulation, to_si(seconds, "s")) if timed else None)


def _write_rig_file(source: Path, target: Path, simulation: Simulation) -> None:
    if target.exists() and (target.samefile(source) or not read_text(target).startswith(BANNER)):
        raise InputError(
            f"{target} exists, and was not written by this command; name another file with --out"
        )
    changes: dict[str, object] = {**simulation.addresses, "simulation.control": simulation.serve_control()}
    if calibration := simulation.config.load_cell.calibration:
        changes["load_cell.calibration"] = (source.parent / calibration).resolve().as_posix()
    for name, table in read_toml(source, RIG_VERSION).items():
        if name in ("model", "simulation") and isinstance(polar := table.get("polar"), str) and polar:
            changes[f"{name}.polar"] = (source.parent / polar).resolve().as_posix()
    save_text(target, BANNER + edited(read_text(source), changes))


def serve_emulators(
    rig: Path,
    target: Path,
    faults: Iterable[str],
    seconds: float | None,
    on_ready: Callable[[Simulation], None],
) -> None:
    """Write the rig file `target`, which points at the emulators, and serve until Ctrl-C or for so long."""
    requests = Requests()
    with (
        interrupts_as_requests(requests),
        closing(Simulation(RigFile.read(rig), realtime=True)) as simulation,
    ):
        for fault in faults:
            _schedule(simulation, fault)
        _write_rig_file(rig, target, simulation)
        on_ready(simulation)
        end = time.monotonic() + (math.inf if seconds is None else seconds)
        while not requests.pending and time.monotonic() < end:
            time.sleep(0.1)
