"""Analysing runs in several processes.

Workers are new interpreters that run this module. Unlike those of `multiprocessing`, they never import the
caller's script, which therefore needs no main guard. They hand their results over through the store.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from wakelab.rig.report import entries
from wakelab.rig.report.entries import Entry
from wakelab.rig.report.figure_cache import FigureCache

MAX_JOBS, USUAL_JOBS = 64, 8
RUNS_A_WORKER = 4
"""Fewer do not repay the start of a process."""
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Task = tuple[Path, str]
"""A run's file, and its key in the store."""


def analyse(store: FigureCache, tasks: list[Task], jobs: int | None) -> dict[Path, Entry]:
    """This process does whatever the workers leave undone. It takes no share: its idle BLAS threads would spin."""
    count = jobs or max(1, min(os.cpu_count() or 1, USUAL_JOBS, len(tasks) // RUNS_A_WORKER))
    for path, _ in tasks:
        store.forget(entries.figure_name(path))
    with ExitStack() as stack:
        workers = []
        for number in range(min(count, len(tasks)) if count > 1 else 0):
            with suppress(OSError):
                workers.append(worker := stack.enter_context(_start(store, tasks[number::count])))
                stack.callback(worker.kill)
        for worker in workers:
            worker.wait()
    return {path: entries.recall(store, path, key) or entries.make(store, path, key) for path, key in tasks}


def _start(store: FigureCache, tasks: list[Task]) -> "subprocess.Popen[bytes]":
    if getattr(sys, "frozen", False) or not sys.executable:
        raise OSError("there is no interpreter to start")
    with tempfile.TemporaryFile() as orders:
        orders.write(json.dumps([store.out, tasks], default=str).encode())
        orders.seek(0)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=orders,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
        )


def serve() -> None:
    out, tasks = json.load(sys.stdin)
    store = FigureCache(Path(out))
    for path, key in tasks:
        entries.make(store, Path(path), key)
