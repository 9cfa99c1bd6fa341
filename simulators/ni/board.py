"""Runs tasks on the device: who holds which resource, and who listens to which clock."""

import math

from wakelab.simulators.ni.channels import Counter, Encoder
from wakelab.simulators.ni.device import Device, unit_of
from wakelab.simulators.ni.errors import Code, DriverError
from wakelab.simulators.ni.outputs import Outputs
from wakelab.simulators.ni.sampling import LATENCY, Acquisition, SampleClock
from wakelab.simulators.ni.tasks import Task


class Board:
    """A part of the world, which must be frozen during every call."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.tasks: dict[str, Task] = {}
        """By name. They outlive the client that made them."""
        self.outputs = Outputs(device)
        self.overrun_pending = False
        self.short_reads = 0
        self.clock_shared = True
        self._clocks: list[SampleClock] = []
        self._analog_clocks: dict[str, SampleClock] = {}
        """By the terminal that carries each."""
        self._driven: set[tuple[str, int]] = set()
        """The groups of lines on modules that are set to be outputs."""

    def advance(self, until: float) -> None:
        self.outputs.advance(until)
        until -= LATENCY
        for task in self.tasks.values():
            if task.run:
                task.run.follow(until)
        for clock in self._clocks:
            clock.advance(until, shared=self.clock_shared)
            if clock.spent(until):
                clock.flush()
        self._clocks = [clock for clock in self._clocks if not clock.spent(until)]

    def task(self, name: str) -> Task:
        if name not in self.tasks:
            raise DriverError(Code.BAD_TASK, f"There is no task {name!r}.")
        return self.tasks[name]

    def reserve(self, task: Task) -> None:
        self.claim(task)
        task.reserved = True

    def start(self, task: Task, now: float) -> None:
        task.require_stopped(Code.RUNNING)
        self.claim(task)
        if task.output:
            self.outputs.start(task, now)
        else:
            self.acquire(task, now)

    def acquire(self, task: Task, now: float) -> Acquisition:
        run = task.acquisition(now)
        if not task.follows:
            self._start_clock(task, run)
        elif clock := self._analog_clocks.get(self.device.terminal(task.clocked.source)):
            clock.followers[run] = now
        task.run, task.aborted, task.stops_when_read = run, False, False
        self._find_crossed_encoders()
        return run

    def stop(self, task: Task, now: float) -> None:
        """A stopped clock lingers until its followers have the samples that are on their way."""
        self.outputs.stop(task, now)
        run, task.run, task.aborted = task.run, None, False
        if run is None:
            return
        for clock in self._clocks:
            clock.followers.pop(run, None)
            if clock.owner is run:
                clock.stopped = now
        self._analog_clocks = {name: c for name, c in self._analog_clocks.items() if c.owner is not run}

    def abort(self, task: Task, now: float) -> None:
        interrupted = task.aborted or task.run is not None
        self.stop(task, now)
        task.reserved, task.aborted = False, interrupted

    def earliest(self, run: Acquisition, samples: float, now: float) -> float:
        """The soonest that a run can have so many more samples with the clocks that are running."""
        clocks = (
            clock
            for clock in self._clocks
            if clock.owner is run or (self.clock_shared and run in clock.followers)
        )
        return min((clock.earliest(samples, now) for clock in clocks), default=math.inf)

    def _start_clock(self, task: Task, run: Acquisition) -> None:
        clock = task.clock(run)
        self._clocks.append(clock)
        if task.analog and (terminal := self.device.sample_clocks.get(task.engine)):
            clock.followers = {
                other.run: -math.inf
                for other in self.tasks.values()
                if other.run and other.follows and self.device.terminal(other.clocked.source) == terminal
            }
            self._analog_clocks[terminal] = clock

    def claim(self, task: Task) -> None:
        """Give a task its timing engine and the directions of its pins, unless another is in the way."""
        task.verify()
        others = [other for other in self.tasks.values() if other is not task and other.active]
        for other in others:
            if other.resources & task.resources:
                raise DriverError(Code.RESERVED, f"The resource is reserved by task {other.name!r}.")
            if set(other.pulse_terminals) & set(task.pulse_terminals):
                raise DriverError(Code.ROUTE_IN_USE, f"The terminal is driven by task {other.name!r}.")
        if task.analog and not task.active:
            busy = {other.engine for other in others if other.analog}
            if not (free := [engine for engine in self.device.engines if engine not in busy]):
                raise DriverError(Code.RESERVED, "Every timing engine is reserved.")
            task.engine = free[0]
        self._turn_lines(task, others)

    def _turn_lines(self, task: Task, others: list[Task]) -> None:
        """Lines of a group go one way, and a module turns none while a running task uses any of them."""
        needed = task.directions
        held = needed.union(*(other.directions for other in others))
        in_use = {unit for other in others if other.started for unit, _, _ in other.directions}
        for unit, group, driven in needed:
            turns = driven != ((unit, group) in self._driven)
            if (unit, group, not driven) in held or (turns and unit in in_use):
                raise DriverError(
                    Code.LINE_CONFLICT,
                    f"{unit} cannot be set for input or output while its lines are in use.",
                )
        for unit, group, driven in needed:
            (self._driven.add if driven else self._driven.discard)((unit, group))

    def _find_crossed_encoders(self) -> None:
        """A module has so few pins that the defaults of its counters overlap each other, and its lines."""
        counters = [c for t in self.tasks.values() if t.run for c in t.channels if isinstance(c, Counter)]
        for counter in counters:
            if isinstance(counter, Encoder):
                taken = {*self.device.wires, *(pin for c in counters if c is not counter for pin in c.pins)}
                counter.crossed = any(unit_of(pin) in self.device.slots for pin in taken & {*counter.pins})
