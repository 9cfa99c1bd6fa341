"""The calls that wait for samples. In virtual time, their waiting is what makes time pass."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from nidaqmx.constants import READ_ALL_AVAILABLE, FillMode

from wakelab.simulators.ni.board import Board
from wakelab.simulators.ni.channels import AnalogInput, Counter, DigitalInput
from wakelab.simulators.ni.configuring import Reply, choice
from wakelab.simulators.ni.errors import Code, DriverError, SessionError
from wakelab.simulators.ni.sampling import Acquisition
from wakelab.simulators.ni.tasks import Task
from wakelab.simulators.signals import Floats
from wakelab.simulators.world import MAX_STEP, World

READS = {
    "ReadAnalogF64": AnalogInput.kind,
    "ReadDigitalU32": DigitalInput.kind,
    "ReadCounterF64": Counter.kind,
    "ReadCounterF64Ex": Counter.kind,
    "ReadCounterU32": Counter.kind,
    "ReadCounterU32Ex": Counter.kind,
}
LARGEST_ARRAY = 2**24
ROUNDING = 1e-9
"""Seconds added to a wait, so that rounding never leaves it short."""


class Reader:
    """Serves one call. `wanted` says whether anybody still waits for the answer."""

    def __init__(self, world: World, board: Board, wanted: Callable[[], bool]) -> None:
        self._world = world
        self._board = board
        self._wanted = wanted

    def read(self, method: str, request: Any) -> Reply:
        with self._world.frozen() as now:
            task = self._board.task(request.task.name)
            run = self._begin(task, READS[method], now)
            asked = count = self._count(task, run, request)
            if task.analog and count and self._board.short_reads > 0:
                self._board.short_reads -= 1
                count //= 2
            target = run.taken + count
        self._wait(task, run, target, request.timeout)
        with self._world.frozen() as now:
            self._check(task, run)
            data = run.take(min(count, run.available))
            if task.stops_when_read and run.taken >= run.total:
                self._board.stop(task, now)
        if isinstance(counter := task.channels[0], Counter) and "F64" in method:
            data = counter.scaled(data)
        return {
            "status": Code.TIMED_OUT if data.shape[1] < asked else 0,
            "samps_per_chan_read": data.shape[1],
            "read_array": _packed(data, request).astype("<f8" if "F64" in method else "<u4", copy=False),
        }

    def wait_until_done(self, request: Any) -> None:
        with self._world.frozen():
            task = self._board.task(request.task.name)
            run = task.run
        if run:
            self._wait(task, run, run.total, request.time_to_wait)
        if not (run.done if run else self._pulses_end(task, request.time_to_wait)):
            raise DriverError(Code.NOT_DONE, f"Task {task.name!r} did not finish in time.")

    def _pulses_end(self, task: Task, timeout: float) -> bool:
        deadline = self._world.now() + (timeout if timeout >= 0 else math.inf)
        while self._wanted():
            with self._world.frozen() as now:
                end = self._board.outputs.done_at(task)
            if now >= min(end, deadline):
                return now >= end
            self._world.delay(min(min(end, deadline) - now + ROUNDING, MAX_STEP))
        raise SessionError("UNAVAILABLE", "The connection was lost.")

    def _begin(self, task: Task, kind: int, now: float) -> Acquisition:
        if task.select("")[0].kind != kind:
            raise DriverError(Code.WRONG_READ, "This read does not suit the task's channels.")
        if task.aborted:
            raise DriverError(Code.ABORTED, "The task was aborted, or its device reset.")
        run = task.run
        if run is None:
            if not task.auto_start:
                raise DriverError(Code.NOT_STARTED, "The task is not running, and auto start is off.")
            self._board.claim(task)
            run = self._board.acquire(task, now)
            task.stops_when_read = True
        if self._board.overrun_pending:
            self._board.overrun_pending, run.overflowed = False, True
        self._check(task, run)
        return run

    def _count(self, task: Task, run: Acquisition, request: Any) -> int:
        if request.array_size_in_samps > LARGEST_ARRAY:
            raise SessionError("RESOURCE_EXHAUSTED", f"Read at most {LARGEST_ARRAY} values at a time.")
        count: int = request.num_samps_per_chan
        room: int = request.array_size_in_samps // len(task.channels)
        left = run.total - run.taken
        if count == READ_ALL_AVAILABLE:
            return min(task.readable, room)
        if count < 0:
            raise DriverError(Code.BAD_VALUE, f"Cannot read {count} samples.")
        if count > room:
            raise DriverError(Code.ARRAY_TOO_SMALL, f"The array holds {room} samples a channel, not {count}.")
        if count > left:
            raise DriverError(Code.NEVER_AVAILABLE, f"Only {left} samples remain to be read, not {count}.")
        return count

    def _wait(self, task: Task, run: Acquisition, target: float, timeout: float) -> None:
        """Until the run has acquired `target` samples, or the timeout, which if negative never comes."""
        deadline = self._world.now() + (timeout if timeout >= 0 else math.inf)
        while self._wanted():
            with self._world.frozen() as now:
                self._check(task, run)
                if run.acquired >= target or now >= deadline:
                    return
                due = self._board.earliest(run, run.ticks_until(target), now)
            self._world.delay(min(max(min(due, deadline) - now, 0.0) + ROUNDING, MAX_STEP))
        raise SessionError("UNAVAILABLE", "The connection was lost.")

    def _check(self, task: Task, run: Acquisition) -> None:
        if task.run is not run:
            raise DriverError(Code.ABORTED, "The task was stopped during the call.")
        if run.overflowed:
            raise DriverError(Code.OVERWRITTEN, "Samples were overwritten before they were read.")


def _packed(data: Floats, request: Any) -> Floats:
    """Always the size asked for. After a short read, the channels follow each other without gaps."""
    interleaved = FillMode.GROUP_BY_SCAN_NUMBER.value
    by_scan = hasattr(request, "fill_mode") and choice(request, "fill_mode") == interleaved
    array = np.zeros(request.array_size_in_samps)
    array[: data.size] = data.ravel("F" if by_scan else "C")
    return array
