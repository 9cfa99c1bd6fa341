"""How long the report of a 90-run sweep takes, the first time and again."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Figure, best_time, report

from wakelab.rig import Rig, Sinusoid
from wakelab.rig.lab import write_template

RUNS = 90
CASES = (2, "8 deg"), (4, "15 deg"), (8, "8 deg")


def fill(folder: Path) -> float:
    """Copies of a few runs of 100 cycles at 5000 Hz. Returns the seconds that they would take the rig."""
    write_template("wind", folder)
    motions = (Sinusoid("pitch", frequency=f, amplitude=a, cycles=100) for f, a in CASES)
    with Rig.open(folder / "rig.toml", simulate=True) as rig:
        runs = [rig.run(motion, speed="4 m/s", sample_rate="5000 Hz", out=folder) for motion in motions]
    copies = runs * (RUNS // len(runs))
    (folder / "data").mkdir()
    for number, run in enumerate(copies, 1):
        shutil.copy(run.path, folder / "data" / f"{number:04d}_copy.nc")
    return sum(run.rig_seconds for run in copies)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        rig_seconds = fill(Path(folder))
        command = [sys.executable, "-m", "wakelab.rig", "report", str(Path(folder, "data")), "--jobs", "2"]

        def write() -> None:
            subprocess.run(command, capture_output=True, check=True)

        before = os.times()
        first = best_time(write, 1)
        busy = sum(os.times()[2:4]) - sum(before[2:4])  # Windows does not count its children's
        second = best_time(write, 2)
    detail = f"{busy / RUNS:.2f} s of processor time a run" if busy else ""
    yield Figure(f"Report of {RUNS} runs, in two processes", first, "s", at_most=60, detail=detail)
    detail = f"{first:.1f} s for {rig_seconds:.0f} s"
    yield Figure("That report, against the rig's time", 100 * first / rig_seconds, "%", detail=detail)
    detail = f"{second:.1f} s and {first:.1f} s"
    yield Figure("The same report again, against the first", 100 * second / first, "%", None, 10, detail)


if __name__ == "__main__":
    raise SystemExit(report(measure()))
