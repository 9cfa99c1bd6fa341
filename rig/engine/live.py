"""Live analysis, on a thread of its own. However slow or faulty a listener is, the run goes on."""

import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from wakelab.analysis import PhaseAverage
from wakelab.drivers.roles import Block, Floats
from wakelab.rig.engine.convergence import relative_interval
from wakelab.rig.engine.guard import LoadGuard
from wakelab.rig.plan import Periodic
from wakelab.rig.results import Commanded, Conditioner, MeanVolts, Reduction, Zero, less_still, load_units
from wakelab.rig.store import Entry, Event, Segment, Setup

MAX_BACKLOG = 1000
"""Entries, about a minute's worth, that may wait for a slow listener before it is dropped."""
REFIT = 1.1
"""The ratio of the two clocks is fitted again whenever the number of cycles has grown by this factor."""


@dataclass(frozen=True)
class Update:
    """What has happened in a run since the last update."""

    stage: str
    progress: float = 0.0
    """The share of the motion that is done."""
    cycles: int = 0
    time: Floats = field(default_factory=lambda: np.zeros(0))
    """Of the new samples, in seconds from the start of their acquisition."""
    signals: dict[str, Floats] = field(default_factory=dict)
    usage: dict[str, float] = field(default_factory=dict)
    """Each load's peak, as a share of its rating."""
    averages: dict[str, PhaseAverage] = field(default_factory=dict)
    """By signal, less the still-fluid tare; empty unless a cycle, or the motion, has just ended."""
    event: Event | None = None
    frames: int = 0
    """PIV pulses that have come back so far."""
    commanded: dict[str, Floats] = field(default_factory=dict)
    """During a motion, where each of its axes should be at `time`."""
    intervals: dict[str, float] = field(default_factory=dict)
    """With `averages`, each signal's interval as `until` judges it."""
    began: float = 0.0
    """When the acquisition of these samples began, in seconds from the start of the run."""
    rate: float = 0.0
    """Of these samples, in Hz."""


Listener = Callable[[Update], None]


class LiveAnalysis:
    """Turns the entries of a run into updates."""

    def __init__(self, setup: Setup, guard: LoadGuard) -> None:
        self._setup, self._guard = setup, guard
        self._stage, self._progress, self._cycles, self._frames = "", 0.0, 0, 0
        self._duration = setup.parsed_case.duration
        self._tare = MeanVolts(len(setup.parsed_rig.inputs.analog))
        self._segment: Segment
        self._conditioner: Conditioner
        self._reduction: Reduction | None = None
        self._still: PhaseAverage | None = None
        self._commanded: Commanded | None = None
        self._fitted = 0
        self._frame_line_high = True

    def take(self, entry: Entry) -> Update | None:
        if isinstance(entry, Block):
            return self._analyse(entry)
        if isinstance(entry, Event):
            if entry.kind == "stage":
                self._stage = entry.text
                return replace(self._end_motion(), event=entry)
            return replace(self._state(), event=entry)
        if isinstance(entry, Segment):
            self._begin(entry)
        return None

    def _state(self) -> Update:
        return Update(self._stage, self._progress, self._cycles, frames=self._frames)

    def _begin(self, segment: Segment) -> None:
        self._commanded = None
        if segment.cycles is not None or segment.sound_samples is not None:
            self._segment = segment
            if self._reduction:
                self._reduction.amend(segment)
            return
        self._end_motion()
        self._segment, zero = segment, Zero(self._tare.value)
        self._reduction = Reduction(self._setup, segment, zero) if segment.name in ("still", "run") else None
        self._conditioner = (
            self._reduction.conditioner if self._reduction else Conditioner(self._setup, segment, zero)
        )

    def _end_motion(self) -> Update:
        """The filters hold the last samples back, and those may complete a cycle."""
        reduction, self._reduction = self._reduction, None
        if reduction:
            reduction.finish()
            if self._segment.name == "run":
                return self._averaged(reduction)
            self._still = reduction.average()
        return self._state()

    def _analyse(self, block: Block) -> Update:
        conditioner, reduction, segment = self._conditioner, self._reduction, self._segment
        if segment.name == "tare":
            self._tare.add(block)
        signals = reduction.add(block) if reduction else conditioner.push(block)[0]
        time = np.arange(conditioner.samples - signals.shape[1], conditioner.samples) / segment.rate
        update = self._state()
        if reduction and segment.name == "run":
            self._progress = min(conditioner.samples / segment.rate / self._duration, 1.0)
            self._count_frames(block)
            update = self._averaged(reduction) if reduction.count > self._cycles else self._state()
        return replace(
            update,
            time=time,
            signals=dict(zip(conditioner.units, signals, strict=True)),
            usage=self._guard.usage(block.volts),
            commanded=self._commands(reduction, time) if reduction else {},
            began=segment.time,
            rate=segment.rate,
        )

    def _averaged(self, reduction: Reduction) -> Update:
        if not (average := reduction.average()):
            return self._state()
        self._cycles, names = reduction.count, list(reduction.conditioner.units)
        intervals = dict(zip(names, map(relative_interval, average.mean, average.ci95), strict=True))
        if self._still:
            loads = load_units(self._setup.parsed_rig, self._setup.parsed_case)
            average = less_still(average, self._still, [name in loads for name in names])
        averages = {name: average.channel(row) for row, name in enumerate(names)}
        return replace(self._state(), averages=averages, intervals=intervals)

    def _commands(self, reduction: Reduction, time: Floats) -> dict[str, Floats]:
        """As the stored run has them: at the measured pace, or from each repeat's own edge."""
        if self._segment.sound_samples is not None:  # the path has been given up
            return {}
        known = reduction.count if isinstance(reduction.motion, Periodic) else len(reduction.edges)
        due = known > self._fitted * (REFIT if isinstance(reduction.motion, Periodic) else 1)
        if self._commanded is None or due:
            self._commanded, self._fitted = Commanded(self._setup, self._segment, reduction.edges), known
        return {axis: self._commanded.position(axis, time) for axis in self._commanded.path.axes}

    def _count_frames(self, block: Block) -> None:
        lines = list(self._setup.parsed_rig.lines)
        if self._setup.parsed_case.piv and "frame" in lines:
            high = np.concatenate(([self._frame_line_high], (block.lines >> lines.index("frame")) & 1 == 1))
            self._frames += int(np.count_nonzero(high[1:] & ~high[:-1]))
            self._frame_line_high = bool(high[-1])


class LiveFeed:
    def __init__(self, analysis: LiveAnalysis, listener: Listener) -> None:
        self.trouble: str | None = None
        """Why the listener was dropped, if it was."""
        self._analysis, self._listener = analysis, listener
        self._queue: queue.SimpleQueue[Entry | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="live analysis", daemon=True)
        self._thread.start()

    def put(self, entry: Entry) -> None:
        if self._queue.qsize() > MAX_BACKLOG:
            self.trouble = self.trouble or "live analysis: the listener fell too far behind and was dropped"
        if not self.trouble:
            self._queue.put(entry)

    def close(self, patience: float) -> None:
        self._queue.put(None)
        self._thread.join(patience)
        if self._thread.is_alive():
            self.trouble = (
                self.trouble or "live analysis: the listener was too slow to finish and was dropped"
            )

    def _work(self) -> None:
        try:
            while (entry := self._queue.get()) is not None and not self.trouble:
                if update := self._analysis.take(entry):
                    self._listener(update)
        except Exception as error:
            self.trouble = f"live analysis: the listener raised {error!r} and was dropped"
