"""A real-time campaign against `wakelab simulate`, while other programs keep every core busy."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from harness import Figure, report

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))

from kill_test import simulated_lab, wakelab

RUNS = 8
TRUE_CAUSE = re.compile("too busy|was busy|too slow")


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, simulated_lab(Path(folder)) as lab, ExitStack() as undo:
        for _ in range(os.cpu_count() or 1):
            undo.callback(
                undo.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"])).kill
            )
        with wakelab(contact := Path(folder, "contact"), "commission", lab.rig) as process:
            process.wait()
        with lab.running(out := Path(folder, "data"), RUNS) as process:
            process.wait()
        checks, result = (json.loads(log.with_suffix(".json").read_bytes()) for log in (contact, out))
    latency = next(check["detail"] for check in checks["checks"] if check["name"] == "latency")
    tries = result["runs"] + result["superseded"]
    failed = [run["error"] for run in tries if run["error"]]
    late = sum(any("unjudged" in text for text in run["warnings"]) for run in tries)
    detail = f"{len(failed)} of {len(tries)} tries failed, and {late} warned of a late look; {latency}"
    yield Figure(
        f"Runs of {RUNS} that complete with every core busy", RUNS - result["remaining"], "", detail=detail
    )
    wrong = [error for error in failed if not TRUE_CAUSE.search(error)]
    yield Figure(
        "Failures among them that name another cause", len(wrong), "", at_most=0, detail="; ".join(wrong)
    )


if __name__ == "__main__":
    sys.exit(report(measure()))
