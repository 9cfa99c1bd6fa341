"""Peak resident memory of whole simulated campaigns, each in a process of its own. Takes some minutes."""

import ctypes
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Figure, report

from wakelab.rig import Campaign, Rig
from wakelab.rig.lab import write_template

CAMPAIGN = """
rig = "rig.toml"
[case]
axis = "pitch"
amplitude = "15 deg"
cycles = {cycles}
[sweep]
speed = {speeds}
frequency = {frequencies}
"""
NINE_FREQUENCIES = '{ from = "4 Hz", to = "8 Hz", steps = 9 }'
TEN_SPEEDS = '{ from = "4 m/s", to = "8.5 m/s", steps = 10 }'


def own_peak_bytes() -> int:
    if sys.platform == "win32":
        # PROCESS_MEMORY_COUNTERS on 64 bits: two DWORDs, then eight sizes, of which the peak is the first.
        counters = (ctypes.c_size_t * 9)()
        this_process = ctypes.c_void_p(-1)
        if not ctypes.windll.psapi.GetProcessMemoryInfo(this_process, counters, ctypes.sizeof(counters)):
            raise ctypes.WinError()
        return int(counters[1])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def run_here(path: Path) -> None:
    campaign = Campaign.read(path)
    with Rig.open(campaign.rig_file.path, simulate=True) as rig:
        result = campaign.run(rig, path.parent / "data")
    if result.status != "complete":
        sys.exit(result.error)
    print(len(result.runs), sum(run.cycles for run in result.runs), own_peak_bytes())


def run_in_child(cycles: int, speeds: str = '["4 m/s"]', frequencies: str = '["4 Hz"]') -> list[int]:
    """Runs completed, cycles averaged, and peak bytes."""
    with tempfile.TemporaryDirectory() as folder:
        write_template("wind", Path(folder))
        path = Path(folder) / "campaign.toml"
        text = CAMPAIGN.format(cycles=cycles, speeds=speeds, frequencies=frequencies)
        path.write_text(text, encoding="utf-8")
        printed = subprocess.run([sys.executable, __file__, path], stdout=subprocess.PIPE, check=True).stdout
    return [int(word) for word in printed.split()]


def growth(what: str, large: int, small: int) -> Figure:
    return Figure(what, large / small, "×", at_most=1.1, detail=f"{large / 1e6:.0f} MB, {small / 1e6:.0f} MB")


def measure() -> Iterator[Figure]:
    run_in_child(5)  # fills the compiler's cache; compiling would inflate the first baseline
    yield growth("Peak memory, 1,000 cycles against 100", run_in_child(1000)[2], run_in_child(100)[2])
    few = run_in_child(100, frequencies=NINE_FREQUENCIES)[2]
    runs, cycles, many = run_in_child(100, TEN_SPEEDS, NINE_FREQUENCIES)
    yield Figure("A sweep of 90 cases completes", runs, "runs", at_least=90, detail=f"{cycles:,} cycles")
    yield growth("Peak memory, 90 cases against 9", many, few)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        run_here(Path(sys.argv[1]))
    else:
        sys.exit(report(measure()))
