"""The streaming analysis of one motion: signals, then their average over cycles or repeats."""

import cmath

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis import CycleAverager, PhaseAverage
from wakelab.analysis.ensemble import EnsembleAverager
from wakelab.drivers.roles import Block, Floats
from wakelab.rig.plan import Periodic
from wakelab.rig.results.signals import Conditioner, Zero
from wakelab.rig.store import Segment, Setup


class Reduction:
    def __init__(self, setup: Setup, segment: Segment, zero: Zero, bins: int | None = None) -> None:
        case = setup.parsed_case
        if segment.name == "still":
            case = case.in_still_fluid() or case
        self.motion = motion = case.motion
        self.conditioner = Conditioner(setup, segment, zero)
        self._segment = segment
        self._lines = list(setup.parsed_rig.lines)
        self._edges: list[float] = []
        self._averager: CycleAverager | EnsembleAverager
        bins = bins or case.bins or 100
        if isinstance(motion, Periodic):
            period = segment.rate / motion.frequency
            self._averager = CycleAverager(
                period,
                motion.lead_cycles * period,
                cycles=segment.cycles or motion.cycles,
                origin=cmath.phase(motion.fundamental()),
                bins=bins,
                on_edge=self._edges.append,
            )
        else:
            self._averager = EnsembleAverager(int(motion.averaged * segment.rate), bins=bins)

    @property
    def count(self) -> int:
        """Whole cycles or repeats so far."""
        return self._averager.count

    @property
    def edges(self) -> Floats:
        """Seconds at which each cycle or repeat began. A periodic motion also gives the end of the last."""
        samples = self._averager.edges if isinstance(self._averager, EnsembleAverager) else self._edges
        return np.array(samples, dtype=np.float64) / self._segment.rate

    def amend(self, segment: Segment) -> None:
        """Learn that the motion has been shortened."""
        self._segment = segment
        if segment.cycles and isinstance(self._averager, CycleAverager):
            self._averager.cycles = segment.cycles

    def add(self, block: Block) -> Floats:
        """Returns the signals that this block completes."""
        return self._average(*self.conditioner.push(block))

    def finish(self) -> Floats:
        signals = self._average(*self.conditioner.flush())
        if isinstance(self._averager, CycleAverager):
            self._averager.finish()
        return signals

    def average(self) -> PhaseAverage | None:
        return self._averager.result() if self.count else None

    def _average(self, signals: Floats, lines: NDArray[np.uint32]) -> Floats:
        sound = signals.shape[1]
        if self._segment.sound_samples is not None:
            sound = min(sound, self._segment.sound_samples - (self.conditioner.samples - sound))
        if sound <= 0:
            return signals
        values = signals[:, :sound]
        if isinstance(self._averager, CycleAverager):
            self._averager.add(values[list(self.conditioner.units).index(self.motion.reference)], values)
        elif "start" in self._lines:
            self._averager.add((lines[:sound] >> self._lines.index("start")) & 1 == 1, values)
        else:
            self._averager.add(np.ones(sound, dtype=bool), values)
        return signals
