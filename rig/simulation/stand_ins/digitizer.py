"""An ideal digitizer: every input is sampled at the same instant, with no steps and no limit of rate."""

import math

import numpy as np
from numpy.typing import NDArray

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Block, Digitizer, Floats, Inputs, Timing, is_counter
from wakelab.rig.simulation.stand_ins.device import StandIn
from wakelab.simulators.harness import Harness
from wakelab.simulators.pulses.generator import EdgeReader

POLL = 0.005


class StandInDigitizer(StandIn, Digitizer):
    def __init__(self, name: str, harness: Harness) -> None:
        super().__init__(name, harness)
        self._inputs: Inputs = harness.rig.inputs
        self._rate = 0.0
        self._trigger: EdgeReader | None = None
        self._world.add(self)

    def sample(self) -> list[float]:
        """The analog inputs at this instant."""
        with self._world.frozen() as now:
            return list(map(float, self._volts(np.array([now]))[:, 0]))

    def arm(self, rate: float, *, triggered: bool) -> Timing:
        with self._world.frozen() as now:
            if triggered and not self._inputs.trigger:
                raise DeviceError(self.name, "has no start trigger")
            self._rate, self._origin, self._taken = rate, now, 0
            self._zeros = self._counts(np.array([now]))
            self._waiting = self._sampled(np.zeros(0))
            self._trigger = (
                EdgeReader(self._harness.terminals[self._inputs.trigger or ""], now) if triggered else None
            )
        return Timing(rate, (0.0,) * len(self._inputs.analog))

    def read(self, count: int, timeout: float) -> Block:
        if not self._rate:
            raise DeviceError(self.name, "is not acquiring")
        deadline = self._world.now() + timeout
        while len(self._waiting) < count and (left := deadline - self._world.now()) > 1e-9:
            self._world.sleep(min(left, POLL if self._trigger else (count - len(self._waiting)) / self._rate))
        with self._world.frozen():
            held, given = self._waiting, min(count, len(self._waiting))
            self._waiting = Block(
                held.first + given, held.volts[:, given:], held.counts[:, given:], held.lines[given:]
            )
        return Block(held.first, held.volts[:, :given], held.counts[:, :given], held.lines[:given])

    def disarm(self) -> None:
        self._rate = 0.0

    def advance(self, until: float) -> None:
        if self._rate and self._trigger and (edges := self._trigger.take(until)):
            self._origin, self._trigger = edges[0], None
        if self._rate and not self._trigger:
            due = math.floor((until - self._origin) * self._rate) + 1
            times = self._origin + np.arange(self._taken, due) / self._rate
            self._waiting, self._taken = Block.joined([self._waiting, self._sampled(times)]), due

    def _volts(self, times: Floats) -> Floats:
        return np.array(
            [self._harness.analog[a.channel](times).clip(-a.limit, a.limit) for a in self._inputs.analog]
        )

    def _counts(self, times: Floats) -> NDArray[np.int64]:
        counts = [np.floor(self._harness.encoders[name](times)) for name in self._inputs.encoders]
        return np.array(counts, np.int64).reshape(len(counts), len(times))

    def _sampled(self, times: Floats) -> Block:
        lines = np.zeros(len(times), np.uint32)
        for bit, name in enumerate(self._inputs.lines if len(times) else ()):
            high = self._harness.lines[name].levels(times)
            if is_counter(name):
                edges = self._harness.lines[name].edges(times[0] - 1 / self._rate, times[-1])
                high = np.isin(np.arange(len(times)), times.searchsorted(edges))
            lines |= high.astype(np.uint32) << bit
        return Block(0, self._volts(times), self._counts(times) - self._zeros, lines)
