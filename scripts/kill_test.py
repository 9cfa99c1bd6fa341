"""Kill `wakelab run` at random times against one `wakelab simulate`, and judge what is left.

    python scripts/kill_test.py [N=100] [--seed S]

Each kill is followed by the same command, which has to recover the journal; the last is left to complete.
Times are the emulators' own, read just before or just after the kill, whichever counts against wakelab.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from wakelab.rig import Run
from wakelab.rig.lab import write_template
from wakelab.rig.plan import RigFile, edited
from wakelab.rig.simulation import RemoteSimulation
from wakelab.rig.store import read_journal

STOP_WITHIN, LOSE_AT_MOST = 0.5, 1.0
PATIENCE, TRIES = 90.0, 6
RIG = {
    "tare.duration": "0.3 s",
    "daq.sample_rate": "2000 Hz",
    "daq.timeout": "3 s",
    "controller.timeout": "3 s",
    "simulation.flow_lag": "0.02 s",
}
CAMPAIGN = """rig = "rig.toml"
repeats = {repeats}
[retry]
attempts = 3
wait = "0.1 s"
[case]
axis = "pitch"
frequency = "8 Hz"
amplitude = "10 deg"
speed = "6 m/s"
cycles = 20
"""
STAGES = {"run": (70, 2.5), "home": (10, 0.1), "tare": (10, 0.3), "save": (10, 0.15)}
"""The per cent of the kills that aim at a stage, and the seconds from its start over which they spread."""


@contextmanager
def wakelab(log: Path, *words: object) -> Iterator[subprocess.Popen[bytes]]:
    """A command that does not outlive the block. It prints to `log` with .json and .txt."""
    command = [sys.executable, "-m", "wakelab.rig", *map(str, words), "--json"]
    with log.with_suffix(".json").open("wb") as out, log.with_suffix(".txt").open("wb") as errors:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=errors)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_for(found: Callable[[], Any], process: subprocess.Popen[bytes], log: Path) -> Any:
    deadline = time.monotonic() + PATIENCE
    while not (result := found()):
        if process.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError(f"{log.name} ended or hung: {log.with_suffix('.txt').read_text('utf-8')}")
        time.sleep(0.02)
    return result


@dataclass
class Lab:
    """A running `wakelab simulate`, and the commands that use it."""

    folder: Path
    rig: Path
    state: Callable[[], dict[str, Any]]

    @contextmanager
    def running(self, out: Path, repeats: int = 1) -> Iterator[subprocess.Popen[bytes]]:
        campaign = self.folder / "campaign.toml"
        campaign.write_text(CAMPAIGN.format(repeats=repeats), encoding="utf-8")
        with wakelab(out, "run", campaign, "--rig", self.rig, "--out", out) as process:
            yield process


@contextmanager
def simulated_lab(folder: Path, changes: dict[str, str] | None = None) -> Iterator[Lab]:
    write_template("wind", folder)
    source, rig, log = folder / "rig.toml", folder / "rig.simulated.toml", folder / "simulate"
    source.write_text(edited(source.read_text(encoding="utf-8"), RIG | (changes or {})), encoding="utf-8")
    with wakelab(log, "simulate", source) as process:
        wait_for(log.with_suffix(".json").read_bytes, process, log)
        yield Lab(folder, rig, RemoteSimulation(RigFile.read(rig)).ask)


def journal_at(stage: str, out: Path, old: Sequence[Path] = ()) -> Path | None:
    """The new journal whose run has reached a stage."""
    for path in set(out.glob("*.journal")) - set(old):
        with suppress(OSError):
            recording = read_journal(path).recording
            if recording and any(event.text == stage for event in recording.events):
                return path
    return None


@dataclass
class Kill:
    stage: str
    journal: Path
    unsaved: bool
    """Whether the run had no file yet."""
    stopped_after: float
    since_start: tuple[float, float]
    """Seconds from the start edge to the kill, at least and at most; zero if there was no edge."""


def kill_once(lab: Lab, out: Path, repeats: int, stage: str, delay: float) -> Kill:
    old, launched = list(out.glob("*.journal")), lab.state()["time"]
    with lab.running(out, repeats) as process:
        journal = wait_for(lambda: journal_at(stage, out, old), process, out)
        if stage in ("home", "run"):
            wait_for(
                lambda: (
                    not lab.state()["at_rest"] or journal_at("tare" if stage == "home" else "save", out, old)
                ),
                process,
                out,
            )
        time.sleep(delay)
        before = lab.state()["time"]
        process.kill()
        process.wait()
        after = lab.state()["time"]
    if left := [path.name for path in old if path.exists()]:
        raise RuntimeError(f"the next command did not recover {left}")
    while (state := lab.state())["time"] < after + (2 * STOP_WITHIN if state["at_rest"] else 10):
        time.sleep(0.05)
    edge = state["last_start"] or 0.0
    since_start = (before - edge, after - edge) if edge > launched else (0.0, 0.0)
    stopped_after = max((state["last_motion"] or 0.0) - before, 0.0)
    return Kill(stage, journal, not any(out.glob(f"{journal.stem}*.nc")), stopped_after, since_start)


def kill_on_target(lab: Lab, out: Path, repeats: int, stage: str, delay: float) -> Kill:
    """A busy computer trips the watchdog by itself, and a kill that finds the axes at rest proves nothing."""
    for _ in range(TRIES):
        kill = kill_once(lab, out, repeats, stage, delay)
        if stage != "run" or kill.stopped_after > 0:
            return kill
        print("The motion had ended before the kill, which is made again.", flush=True)
    raise RuntimeError(f"the motion ended by itself {TRIES} times in a row; is the computer too busy?")


def _repeats_itself(run: Run) -> bool:
    """The gauges are noisy, so no two samples in a row come twice unless they are padding or a copy."""
    recording = run.recording()
    for name in recording.segments:
        volts = np.hstack([block.volts for block in recording.blocks(name)])
        pairs = np.vstack((volts[:, 1:], volts[:, :-1])).T
        if len(np.unique(pairs, axis=0)) < len(pairs):
            return True
    return False


def judge(kill: Kill) -> tuple[float, list[str]]:
    """The seconds of data that a kill cost, and what is wrong."""
    paths = list(kill.journal.parent.glob(f"{kill.journal.stem}*.nc"))
    if len(paths) != 1:
        return 0.0, [f"{kill.journal.name} became {len(paths)} run files"]
    run = Run(paths[0])
    seconds, (least, most) = run.samples / run.case.rate, kill.since_start
    lost = max(min(most, run.case.duration) - seconds, 0.0)
    faults = {
        f"the axes moved for {kill.stopped_after:.3f} s": kill.stopped_after > STOP_WITHIN,
        f"{lost:.3f} s are missing ({run.error})": lost > LOSE_AT_MOST,
        f"it holds {seconds:.3f} s of a motion of {least:.3f} s": run.status != "complete" and seconds > most,
        f"it has recovered = {run.recovered}": run.recovered != kill.unsaved,
        "samples are padded or doubled": _repeats_itself(run),
        "the encoder's record does not follow the path": (run.tracking_error or 0.0) > 0.05,
    }
    return lost, [f"{run.path.name}, killed in {kill.stage}: {text}" for text, bad in faults.items() if bad]


def kill_and_resume(lab: Lab, out: Path, plan: Sequence[tuple[str, float]]) -> list[str]:
    """Kill once for each stage and delay, let the campaign complete, and return what went wrong."""
    repeats = 1 + sum(stage == "save" for stage, _ in plan)
    kills = []
    for number, (stage, delay) in enumerate(plan, 1):
        kills.append(kill := kill_on_target(lab, out, repeats, stage, delay))
        print(f"{number}: {delay:.2f} s into {stage}, at rest after {kill.stopped_after:.3f} s", flush=True)
    with lab.running(out, repeats) as process:
        status = process.wait(PATIENCE * repeats)
    losses, found = zip(*map(judge, kills), strict=True)
    problems = [problem for some in found for problem in some]
    files = sorted(out.glob("*.nc"))
    complete = sum(xarray.load_dataset(path, engine="h5netcdf").status == "complete" for path in files)
    if status or complete != repeats or any(out.glob("*.journal")) or any(out.glob("*.partial")):
        problems.append(f"the resume ended with status {status} and {complete} of {repeats} runs complete")
    print(
        f"{len(kills)} kills {dict(Counter(kill.stage for kill in kills))}, "
        f"{sum(kill.stopped_after > 0 for kill in kills)} of them in motion: {len(files)} files open; at worst, "
        f"at rest after {max(kill.stopped_after for kill in kills):.3f} s and {max(losses):.3f} s of data lost"
    )
    return problems


def main() -> int:
    parser = argparse.ArgumentParser(description="Kill `wakelab run` at random times.")
    parser.add_argument("kills", nargs="?", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.kills < 1:
        parser.error("at least one kill is needed")
    chance = random.Random(options.seed)
    stages = chance.choices(list(STAGES), [share for share, _ in STAGES.values()], k=options.kills)
    stages.sort(key=lambda stage: stage != "home")  # the controller stays homed once it has been
    plan = [(stage, chance.uniform(0, STAGES[stage][1])) for stage in stages]
    with tempfile.TemporaryDirectory() as folder, simulated_lab(Path(folder)) as lab:
        problems = kill_and_resume(lab, Path(folder, "data"), plan)
    print("\n".join(problems) or "No problem found.")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
