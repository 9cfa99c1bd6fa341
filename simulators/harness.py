"""The wires of a simulated rig. Each kind's emulator plugs itself in: the controller first, and the DAQ last."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from wakelab.simulators.bench import Bench, link_faults
from wakelab.simulators.servo import Servo
from wakelab.simulators.signals import Line, Signal
from wakelab.simulators.world import Part, World


@dataclass
class Emulation:
    """What an entry point of `wakelab.emulators` returns, given its kind's keys and the harness."""

    device: Any = None
    address: str | None = None
    """Where the driver finds it."""
    busy: Callable[[], bool] = lambda: False
    """Whether a controller's axes move, or a synchronizer would give pulses."""
    outputs: Mapping[str, Line] = field(default_factory=dict)
    """A synchronizer's, by what they fire: "camera", "qswitch1" and so on."""
    close: Callable[[], None] = lambda: None


@dataclass
class Harness:
    world: World
    bench: Bench
    rig: Any
    """What the drivers are told of the rig."""
    clock_ppm: Mapping[str, float]
    """By role."""
    servos: Mapping[str, Servo]
    """By the controller's name for each."""
    turn: Callable[[float], None]
    """Sets the share of its full speed at which the tunnel's motor turns."""
    start: Line = field(default_factory=Line)
    marker: Line = field(default_factory=lambda: Line(True))
    """Like `start`, an output of the controller, whose emulator may put its own line here."""
    analog: dict[str, Signal] = field(default_factory=dict)
    """Like the next four, what is wired to the DAQ, by the name of its connector."""
    encoders: dict[str, Signal] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)
    terminals: dict[str, Line] = field(default_factory=dict)
    counter_outputs: dict[str, Line] = field(default_factory=dict)
    after_outputs: list[Part] = field(default_factory=list)
    """Parts that the DAQ both drives and reads."""
    daq: Any = None
    """Its emulator, once that has been made."""

    def serving(self, role: str, emulator: Any, **more: Any) -> Emulation:
        """For an emulator with an address and a link, whose faults are named after the role."""
        self.bench.faults |= link_faults(role, emulator.link)
        return Emulation(emulator, emulator.address, close=emulator.close, **more)


def by_hand(keys: object, harness: Harness) -> Emulation:
    """A tunnel that a person sets has nothing to emulate; the bench plays the person."""
    return Emulation()
