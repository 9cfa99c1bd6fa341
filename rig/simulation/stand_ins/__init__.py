"""A generic, ideal device for each role, on the simulated plant. It plays for a kind that brings no emulator."""

from wakelab.drivers.kinds import ControllerKind, DaqKind, Kind, SynchronizerKind, TunnelKind
from wakelab.rig.simulation.stand_ins.controller import StandInController
from wakelab.rig.simulation.stand_ins.digitizer import StandInDigitizer
from wakelab.rig.simulation.stand_ins.outputs import StandInDrive, StandInSynchronizer
from wakelab.simulators.harness import Emulation, Harness
from wakelab.simulators.signals import Line


def stand_in(keys: Kind, harness: Harness) -> Emulation:
    """The `device` of the result plays the role itself, as a driver would."""
    name = f"stand-in for {keys.kind}"
    if isinstance(keys, ControllerKind):
        controller = StandInController(name, harness)
        return Emulation(controller, busy=lambda: controller.moving)
    if isinstance(keys, DaqKind):
        return Emulation(StandInDigitizer(name, harness))
    if isinstance(keys, SynchronizerKind):
        timer = StandInSynchronizer(name, harness, keys.outputs.values())
        outputs: dict[str, Line] = {role: timer.lines[output] for role, output in keys.outputs.items()}
        return Emulation(timer, busy=lambda: timer.train is not None, outputs=outputs)
    if isinstance(keys, TunnelKind):
        return Emulation(StandInDrive(name, harness))
    raise ValueError(f"the kind {keys.kind!r} brings no emulator, and nothing can stand in for it")
