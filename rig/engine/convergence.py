"""Deciding that enough cycles have been averaged."""

import math

import numpy as np

from wakelab.drivers.roles import Block, Floats
from wakelab.rig.plan import Until
from wakelab.rig.results import Reduction


def relative_interval(mean: Floats, ci95: Floats) -> float:
    """The widest half-interval of any bin, as a share of half the average's range."""
    amplitude = float(np.ptp(mean)) / 2
    return float(np.max(ci95)) / amplitude if amplitude else math.inf


class Convergence:
    """It runs in the engine's own loop, so that one seed gives one number of cycles."""

    def __init__(self, until: Until, reduction: Reduction) -> None:
        self.cycles = 0
        self.reached = False
        self._until, self._reduction = until, reduction
        self._interval = math.inf

    def add(self, block: Block) -> None:
        if self.reached:
            return
        self._reduction.add(block)
        if self._reduction.count > self.cycles and (average := self._reduction.average()):
            signal = average.channel(list(self._reduction.conditioner.units).index(self._until.signal))
            self.cycles = self._reduction.count
            self._interval = relative_interval(signal.mean, signal.ci95)
            self.reached = self.cycles >= self._until.min_cycles and self._interval <= self._until.within

    def verdict(self) -> str:
        return (
            f"{self._until.signal} {'converged' if self.reached else 'did not converge'}: its interval was "
            f"{self._interval:.2%} of its amplitude after {self.cycles} cycles, and {self._until.within:.2%} was asked"
        )
