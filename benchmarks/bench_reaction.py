"""How soon a stop command follows an overload or Stop. Times are the simulated rig's, so they repeat exactly."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Figure, report

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))

from between_runs import BETWEEN_RUNS
from reaction import IN_A_RUN, reaction

MOMENTS = ("overload", 0.02), ("overload", 0.13), ("stop", 0.07)
"""Each cause, with the seconds after the start of a stage at which it comes."""


def measure() -> Iterator[Figure]:
    for lag, allowed in ((0.0, 0.1), (0.03, 0.3)):
        times = {}
        for stage in (*IN_A_RUN, *BETWEEN_RUNS):
            for cause, after in MOMENTS:
                with tempfile.TemporaryDirectory() as folder:
                    times[cause, stage, after] = reaction(Path(folder), stage, cause, lag, after)[0]
        cause, stage, _ = worst = max(times, key=times.__getitem__)
        what = f"Longest wait for a stop command, with {lag * 1e3:g} ms added to every exchange"
        yield Figure(
            what, times[worst], "s", at_most=allowed, detail=f"of {len(times)} trials: {cause} at {stage}"
        )


if __name__ == "__main__":
    sys.exit(report(measure()))
