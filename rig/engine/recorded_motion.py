"""Seeing one motion through, from its start edge to its end."""

import dataclasses
import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Block, Floats
from wakelab.rig.engine.convergence import Convergence
from wakelab.rig.engine.encoders import EncoderCheck
from wakelab.rig.engine.learning import Learning
from wakelab.rig.engine.piv_triggering import PivTriggering
from wakelab.rig.engine.watch import Watch
from wakelab.rig.plan import Case, MotionPath, Periodic, PeriodicPath, RigConfig, Transient, plan_frames
from wakelab.rig.results import Reduction, Zero
from wakelab.rig.store import Setup

TAIL = 0.02
"""Seconds recorded beyond a motion, which cover a filter's delay."""
LOOK_AHEAD = 0.05
"""Cycles by which a corrected command may depend on the path beyond it."""


def _follow(watch: Watch, path: MotionPath, meanwhile: Callable[[], None] = lambda: None) -> None:
    controller, began = watch.devices.controller, watch.time

    def ended() -> bool:
        meanwhile()
        return not watch.state.moving

    watch.start_path()
    watch.until(ended, 5 + 1.2 * path.duration, controller.name, "the motion")
    watch.catch_up()
    if (took := watch.time - began) < 0.9 * path.duration - 0.1:
        raise DeviceError(controller.name, f"the motion ended after {took:.3g} s of {path.duration:.3g} s")


def rehearse(watch: Watch, rig: RigConfig, command: MotionPath) -> tuple[Floats, dict[str, Floats]]:
    """Run a path without keeping its loads, and give the sample times and each recorded axis's position."""
    watch.end_record()
    watch.devices.controller.load(command)
    segment, counts = watch.record("watch", triggered=True), []
    encoders = EncoderCheck(rig, segment, watch.devices.digitizer.name)

    def take(block: Block) -> None:
        encoders.check(block, watch.state.positions, watch.time)
        counts.append(block.counts)

    watch.on_block = take
    _follow(watch, command)
    watch.end_record()
    rows = np.hstack(counts)
    return np.arange(rows.shape[1]) / segment.rate, {
        name: segment.positions[name] + row / rig.axes[name].encoder_counts_per_unit
        for name, row in zip(rig.encoded_axes, rows, strict=True)
    }


class RecordedMotion:
    """A recorded motion. The digitizer is armed for the start edge, so sample zero is time zero of the path."""

    def __init__(self, watch: Watch, setup: Setup, case: Case, learning: Learning | None) -> None:
        self._watch, self._setup, self._case, self._learning = watch, setup, case, learning
        self._path = case.motion.path()
        self._command = learning.command(self._path) if learning else self._path
        self._convergence: Convergence | None = None
        self._triggering: PivTriggering | None = None
        rig, synchronizer = setup.parsed_rig, watch.devices.synchronizer
        if (schedules := plan_frames(rig, case)) and synchronizer:
            self._triggering = PivTriggering(synchronizer, schedules, list(rig.lines).index("frame"))

    def run(self, name: Literal["still", "run"], zero: Zero) -> None:
        watch, motion = self._watch, self._case.motion
        watch.end_record()
        self._load(0.0)
        segment = watch.record(
            name, triggered=True, correction=self._learning.record() if self._learning else None
        )
        if self._case.until:
            self._convergence = Convergence(self._case.until, Reduction(self._setup, segment, zero))
        encoders = EncoderCheck(self._setup.parsed_rig, segment, watch.devices.digitizer.name)

        def take(block: Block) -> None:
            encoders.check(block, watch.state.positions, watch.time)
            if self._triggering:
                self._triggering.take(block, segment.rate)
            if self._convergence:
                self._convergence.add(block)

        watch.on_block = take
        if isinstance(motion, Periodic):
            _follow(watch, self._command, lambda: self._shorten_if_converged(motion))
            watch.wait(TAIL)
        else:
            self._repeat(motion, segment.rate)
        if self._triggering:
            self._triggering.off()
        if self._convergence:
            watch.note("note" if self._convergence.reached else "warning", self._convergence.verdict())
        watch.end_record()

    def _shorten_if_converged(self, motion: Periodic) -> None:
        """What the controller already holds cannot change, so the ramp down begins after it."""
        watch, convergence = self._watch, self._convergence
        if convergence and convergence.reached and watch.segment and watch.segment.cycles is None:
            assert isinstance(self._path, PeriodicPath)
            cycles = math.floor(watch.state.queued * motion.frequency + LOOK_AHEAD) + 1 - motion.lead_cycles
            cycles = min(max(cycles, convergence.cycles), motion.cycles)
            self._path.steady -= motion.cycles - cycles
            watch.amend(cycles=cycles)

    def _repeat(self, motion: Transient, rate: float) -> None:
        watch = self._watch
        for repeat in range(1, motion.repeats + 1):
            began = watch.samples
            _follow(watch, self._command)
            watch.wait(max(motion.si(motion.pause), motion.period - (watch.samples - began) / rate) + TAIL)
            if self._convergence and self._convergence.reached:
                watch.amend(cycles=repeat)
                return
            if repeat < motion.repeats:
                self._load(watch.samples / rate)
                watch.catch_up()  # and see the start line low

    def _load(self, seconds: float) -> None:
        marks = self._triggering.next_marks if self._triggering else None
        if marks and self._command is not self._path:
            marks = dataclasses.replace(marks, position=self._path.positions_at(marks.first)[marks.axis])
        self._watch.devices.controller.load(self._command, marks)
        if self._triggering:
            self._triggering.arm(seconds)
