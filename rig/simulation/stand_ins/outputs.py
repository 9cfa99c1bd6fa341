"""An ideal synchronizer, and an ideal drive."""

from collections.abc import Iterable

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Drive, Synchronizer, Train
from wakelab.rig.simulation.stand_ins.device import StandIn
from wakelab.simulators.bench import setting
from wakelab.simulators.harness import Harness
from wakelab.simulators.pulses import generator
from wakelab.simulators.signals import Line


class StandInSynchronizer(StandIn, Synchronizer):
    def __init__(self, name: str, harness: Harness, outputs: Iterable[str]) -> None:
        super().__init__(name, harness)
        self.lines = {output: Line() for output in outputs}
        self.train: Train | None = None
        self._generator = generator.Generator(self.lines.values())
        self._edges = {
            edge: generator.EdgeReader(harness.marker, self._world.now(), rising=edge == "rising")
            for edge in ("rising", "falling")
        }
        harness.bench.faults["missing_pulse"] = setting(self._generator, "drop", 1)
        self._world.add(self)

    def problems(self, train: Train) -> list[str]:
        fits = train.count == 1 or all(pulse.delay + pulse.width < train.period for pulse in train.pulses)
        return [] if fits else ["a pulse outlasts its frame"]

    def arm(self, train: Train) -> None:
        if problems := self.problems(train):
            raise DeviceError(self.name, problems[0])
        with self._world.frozen():
            self.train = train
            self._generator.pulses = [
                generator.Pulse(self.lines[p.output], p.delay, p.width) for p in train.pulses
            ]

    def off(self) -> None:
        with self._world.frozen() as now:
            self.train = None
            self._generator.stop(now)

    def advance(self, until: float) -> None:
        edges = {edge: reader.take(until) for edge, reader in self._edges.items()}
        if train := self.train:
            for time in edges[train.edge]:
                self._generator.fire(time, generator.Train(train.count, train.period, 0.0))
        self._generator.advance(until)


class StandInDrive(StandIn, Drive):
    share = 0.0
    """Of its full speed, which it takes up at once."""

    def command(self, share: float) -> None:
        if not 0 <= share <= 1:
            raise DeviceError(self.name, f"takes a share from 0 to 1, not {share:g}")
        with self._world.frozen():
            self.share = share
            self._harness.turn(share)

    def stop(self) -> None:
        self.command(0.0)
