"""Emulators of all of a rig's devices, wired to each other and to the plant."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from wakelab.drivers.kinds import FlowKind, Kind, SynchronizerKind, TunnelKind
from wakelab.drivers.registry import plugin_for
from wakelab.rig.devices import Devices, make_devices
from wakelab.rig.plan import InputError, RigConfig, RigFile
from wakelab.rig.simulation.disk import FaultySink
from wakelab.rig.simulation.mechanics import Mechanics
from wakelab.rig.simulation.physics import Physics
from wakelab.rig.simulation.stand_ins import stand_in
from wakelab.simulators import control
from wakelab.simulators.bench import Bench, setting
from wakelab.simulators.harness import Emulation, Harness
from wakelab.simulators.plant import Flow, Truth
from wakelab.simulators.signals import Inverted
from wakelab.simulators.world import World

VIRTUAL_TIMEOUT = 3.0
DRIVE_SHORTFALL = 0.93
"""A tunnel with feedback runs this much slower than its rig file says, so that the loop has work to do."""


class Simulation:
    """Every emulator listens on a loopback port that the system picks."""

    def __init__(self, file: RigFile, *, realtime: bool = False, paced: bool = False) -> None:
        rig = file.config
        self.clock = World(realtime=realtime, paced=paced)
        self.emulations: dict[str, Emulation] = {}
        """By role."""
        self.stand_ins: dict[str, Any] = {}
        """By role, what plays in place of a driver whose kind brings no emulator."""
        self.on_repair: Callable[[], None] = lambda: None
        self.motor = 0.0
        """The share of its full speed at which the tunnel's motor turns."""
        self._flow = Flow(rig.fluid.properties.density, rig.simulation.flow_lag)
        with ExitStack() as undo:
            undo.callback(self.clock.close)
            try:
                self._build(file, undo)
            except ValueError as error:
                raise InputError(f"{file.path} cannot be simulated: {error}") from None
            undo.callback(self.bench.repair)
            self._resources = undo.pop_all()
        self.set_speed_by_hand = self.bench.set_speed_by_hand
        self.open_sink = partial(FaultySink, self.bench.disk.admit)
        self.addresses = {
            f"{role}.address": one.address for role, one in self.emulations.items() if one.address
        }
        self.config = self._pointed_at_the_emulators(rig)

    def close(self) -> None:
        self._resources.close()

    def devices(self, ask_for_speed: Callable[[float], None] | None = None) -> Devices:
        return make_devices(self.config, self.clock, ask_for_speed or self.set_speed_by_hand, self.stand_ins)

    def serve_control(self) -> str:
        """Open the side channel for other processes, and give its address."""
        if kinds := [self.config.kinds[role].kind for role in self.stand_ins]:
            raise InputError(
                f"the kind {kinds[0]!r} brings no emulator to serve; use --simulate with the command itself"
            )
        server = control.serve(self.bench, self.start_line)
        self._resources.callback(server.close)
        return server.address

    @property
    def faults(self) -> list[str]:
        return sorted(self.bench.faults)

    @property
    def at_rest(self) -> bool:
        """Whether every axis stands still, as the emulator sees it."""
        return self.bench.at_rest()

    @property
    def armed(self) -> bool:
        """Whether the synchronizer is giving pulses, or would on a trigger."""
        return self.timing.busy()

    @property
    def speed(self) -> float:
        """The true flow speed."""
        return self._flow.speed

    def inject(self, fault: str, *, when: Callable[[], bool] | None = None) -> None:
        """Make a fault happen: now, or the first time that `when` is true."""
        self.bench.inject(fault, when=when)

    def repair(self) -> None:
        """Mend every fault, as a person would, who also undoes an emergency stop."""
        self.bench.repair()
        self.on_repair()

    def hang(self, loads: Mapping[str, float]) -> None:
        """Put steady loads on the cell, by component and in SI units, in place of those it had."""
        with self.clock.frozen():
            self._physics.hang(loads)

    @contextmanager
    def storing_fields(self, folder: Path) -> Iterator[None]:
        """Tell the camera where a run's fields go, as one tells PIV software before a run."""
        self._store_fields_in(folder)
        try:
            yield
        finally:
            self._store_fields_in(None)

    def _store_fields_in(self, folder: Path | None) -> None:
        if self._camera:
            with self.clock.frozen():
                self._camera.store_in(folder)

    def truth(self) -> Truth:
        """The plant's noise-free history, if the rig file sets `simulation.keep_truth`."""
        with self.clock.frozen():
            return self._physics.plant.truth()

    def _build(self, file: RigFile, undo: ExitStack) -> None:
        """Each part is made after those whose outputs it reads."""
        rig, world, options = file.config, self.clock, file.config.simulation
        self._mechanics = mechanics = Mechanics(world, rig)
        self.bench = Bench(world, self._flow, lambda: not self.emulations["controller"].busy())
        ppm = {
            "controller": options.controller_ppm,
            "daq": options.daq_ppm,
            "synchronizer": options.synchronizer_ppm,
        }
        self.harness = harness = Harness(
            world, self.bench, rig.context(world), ppm, mechanics.servos, partial(self._turn, rig.tunnel)
        )

        def plug_in(table: Kind) -> Emulation:
            if emulate := plugin_for(table.kind).emulator():
                emulation: Emulation = emulate(table, harness)
            else:
                emulation = stand_in(table, harness)
                self.stand_ins[table.role] = emulation.device
            self.emulations[table.role] = emulation
            undo.callback(emulation.close)
            return emulation

        self.controller, self.start_line = plug_in(rig.controller).device, harness.start
        if isinstance(rig.synchronizer, SynchronizerKind) and rig.synchronizer.marker_edge == "rising":
            harness.marker = Inverted(harness.marker)
        self.timing = plug_in(rig.synchronizer) if rig.synchronizer else Emulation()
        self.drive = plug_in(rig.tunnel).device
        self._physics = Physics(world, file, self._flow, mechanics.positions)
        self.bench.faults |= mechanics.faults() | self._physics.faults()
        self._wire_the_daq(rig)
        self.daq = harness.daq = plug_in(rig.daq).device
        self._camera = self._physics.camera(world, self.timing.outputs)
        world.add(self.bench)

    def _wire_the_daq(self, rig: RigConfig) -> None:
        harness, outputs = self.harness, self.timing.outputs
        harness.analog |= self._physics.analog
        harness.encoders |= self._mechanics.encoders
        self.bench.faults["missing_trigger"] = setting(harness.start, "connected", False)
        if rig.daq.trigger:
            harness.terminals.setdefault(rig.daq.trigger, harness.start)
        if rig.daq.start_line:
            harness.lines[rig.daq.start_line] = harness.start
        if rig.synchronizer:
            readback = harness.lines[rig.synchronizer.readback] = outputs.get("monitor", outputs["camera"])
            self.bench.faults["unplugged_readback"] = setting(readback, "connected", False)

    def _turn(self, tunnel: FlowKind, share: float) -> None:
        assert isinstance(tunnel, TunnelKind)
        self.motor = share
        self._flow.target = abs(share) * tunnel.full_speed * (DRIVE_SHORTFALL if tunnel.feedback else 1.0)

    def _pointed_at_the_emulators(self, rig: RigConfig) -> RigConfig:
        """Virtual time stands still while the computer is busy, so a late reply is no fault there."""
        for role, table in rig.kinds.items():
            changes: dict[str, object] = {}
            if address := self.addresses.get(f"{role}.address"):
                changes["address"] = address
            if (
                hasattr(table, "timeout")
                and not self.clock.realtime
                and "timeout" not in table.model_fields_set
            ):
                changes["timeout"] = VIRTUAL_TIMEOUT
            if changes:
                rig = rig.model_copy(update={role: table.model_copy(update=changes)})
        return rig
