"""How fast the simulated rig runs, and how fast the command line answers."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Figure, best_time, report

from wakelab.rig import Rig, Run, Sinusoid
from wakelab.rig.lab import write_template


def simulated_case() -> Iterator[Figure]:
    motion = Sinusoid("pitch", frequency=4, amplitude="0.5 rad", cycles=100)
    runs: list[Run] = []
    with tempfile.TemporaryDirectory() as folder:
        write_template("wind", Path(folder))
        with Rig.open(Path(folder, "rig.toml"), simulate=True) as rig:
            wall = best_time(lambda: runs.append(rig.run(motion, speed="4 m/s", out=folder)), 6)
    seconds = runs[-1].rig_seconds
    detail = f"{wall:.2f} s, run file included, for {seconds:.1f} s of the rig's time"
    yield Figure(
        "Simulated wake-surfing case, against real time", seconds / wall, "× as fast", 10, None, detail
    )


def command_line() -> Iterator[Figure]:
    def wall(*words: str) -> float:
        return best_time(lambda: subprocess.run([sys.executable, *words], capture_output=True, check=True), 9)

    ours, bare = wall("-m", "wakelab.rig", "--help"), wall("-c", "import numpy")
    detail = f"{ours / bare:.2f} times a Python that only imports numpy"
    yield Figure("`wakelab --help`", ours, "s", at_most=0.3, detail=detail)


def measure() -> Iterator[Figure]:
    yield from simulated_case()
    yield from command_line()


if __name__ == "__main__":
    raise SystemExit(report(measure()))
