"""The emulated server as the rest of a simulation sees it."""

from collections.abc import Mapping

from wakelab.simulators.ni.board import Board
from wakelab.simulators.ni.device import DaqQuirks, DaqWiring, Device
from wakelab.simulators.ni.service import Service
from wakelab.simulators.signals import Line
from wakelab.simulators.world import World

USUAL_QUIRKS = DaqQuirks()


class DaqEmulator:
    """Make it after the parts that drive its wires. A positive `clock_ppm` makes its clock run fast.

    `model` is a board or a chassis, as people write it. A chassis takes `modules`, by the names of their
    devices, as in `device="cDAQ1", modules={"cDAQ1Mod1": "NI 9205", "cDAQ1Mod2": "NI 9401"}`.
    """

    def __init__(
        self,
        world: World,
        wiring: DaqWiring,
        *,
        device: str = "Dev1",
        model: str = "USB-6341",
        modules: Mapping[str, str] | None = None,
        clock_ppm: float = 0.0,
        quirks: DaqQuirks = USUAL_QUIRKS,
    ) -> None:
        self._world = world
        self._board = Board(Device(device, model, modules or {}, wiring, clock_ppm, quirks))
        self._service = Service(world, self._board)
        self.address = self._service.address
        self.link = self._service.link
        self.received = self._service.received
        """The names of the latest calls, each with its true time."""
        outputs = self._board.outputs
        self.counter_outputs: Mapping[str, Line] = {name: c.line for name, c in outputs.counters.items()}
        self.analog_outputs: Mapping[str, float] = outputs.analog
        """Volts. Like the digital outputs, they stay as last written until the device is reset."""
        self.digital_outputs: Mapping[str, bool] = outputs.digital
        world.add(self._board)

    @property
    def armed(self) -> bool:
        """A counter output waits for a trigger, or is giving pulses."""
        with self._world.frozen() as now:
            return any(now < counter.done_at for counter in self._board.outputs.counters.values())

    @property
    def drop(self) -> int:
        """A fault: each counter output loses its next so many pulses."""
        return self._board.outputs.drop

    @drop.setter
    def drop(self, frames: int) -> None:
        with self._world.frozen():
            self._board.outputs.drop = frames

    @property
    def acquiring(self) -> bool:
        """Whether any task is started and unfinished, even if it still waits for a trigger or a clock."""
        with self._world.frozen():
            return any(task.run and not task.run.done for task in self._board.tasks.values())

    @property
    def short_reads(self) -> int:
        """So many analog reads will time out with half their samples. The rest stay in the buffer."""
        return self._board.short_reads

    @short_reads.setter
    def short_reads(self, count: int) -> None:
        with self._world.frozen():
            self._board.short_reads = count

    @property
    def clock_shared(self) -> bool:
        """A fault when False: counters and lines get no sample clock, while the analog inputs go on."""
        return self._board.clock_shared

    @clock_shared.setter
    def clock_shared(self, shared: bool) -> None:
        with self._world.frozen():
            self._board.clock_shared = shared

    def overrun(self) -> None:
        """The next read finds its samples overwritten, and so does every read until that task restarts."""
        with self._world.frozen():
            self._board.overrun_pending = True

    def close(self) -> None:
        self._service.close()
        with self._world.frozen() as now:
            for task in self._board.tasks.values():
                self._board.abort(task, now)
