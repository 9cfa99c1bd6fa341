"""The Galil driver connected to its emulator, with two axes."""

from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from wakelab.drivers.galil import Galil
from wakelab.drivers.roles import AxisSetup
from wakelab.simulators.galil import GalilEmulator, GalilQuirks
from wakelab.simulators.servo import Servo
from wakelab.simulators.world import World

PITCH = AxisSetup("pitch", "C", "rad", 4000.0, (-1.0, 1.0), 30.0, 1000.0, 0.05, 1.0)
PLUNGE = AxisSetup("plunge", "A", "m", -10000.0, (-0.4, 0.4), 10.0, 400.0, 0.02, 0.4)


@dataclass
class Wave:
    """A raised cosine, at rest after every whole cycle."""

    frequency: float = 3.37
    cycles: int = 10
    amplitude: float = 0.1
    axes: tuple = ("pitch", "plunge")

    @property
    def duration(self):
        return self.cycles / self.frequency

    def position(self, axis, time):
        return self.amplitude * (1 - np.cos(self._angle(time)))

    def velocity(self, axis, time):
        return self.amplitude * 2 * np.pi * self.frequency * np.sin(self._angle(time))

    def _angle(self, time):
        return 2 * np.pi * self.frequency * np.clip(time, 0, self.duration)


class Bench:
    def __init__(self, stack, quirks=None, pitch=PITCH, servo=None, lab=None, more=(), **options):
        """`lab` holds further arguments of the emulator, and `more` further axes."""
        self.stack, self.world, self.more = stack, World(), more
        self.pitch, self.plunge = servo or Servo(), Servo()
        quirks = GalilQuirks(**quirks or {})
        servos = {"C": self.pitch, "A": self.plunge}
        self.emulator = GalilEmulator(self.world, servos, quirks=quirks, **lab or {})
        stack.callback(self.emulator.close)
        self.options = {"samples_per_second": quirks.samples_per_second, "timeout": 2.0, **options}
        self.galil = self.driver(pitch)

    def driver(self, pitch=PITCH):
        galil = Galil(self.emulator.address, [pitch, PLUNGE, *self.more], self.world, **self.options)
        self.stack.callback(galil.close)
        galil.connect()
        return galil

    def play(self, path=None):
        self.galil.enable()
        self.galil.load(path or Wave())
        self.galil.start()

    def serve(self, seconds=30.0, step=0.05):
        for _ in range(round(seconds / step)):
            self.world.sleep(step)
            if not (state := self.galil.service()).moving:
                break
        return state

    def home(self):
        self.galil.enable()
        self.galil.home("pitch")
        return self.serve().positions["pitch"]

    def move(self, **targets):
        self.galil.move(targets)
        return self.serve().positions

    def kill(self):
        """The host goes away without a word."""
        self.galil._link.close()
        self.galil._custody.guest.settings = {}

    def read(self, *operands):
        return [float(self.emulator.terminal(f"MG {name}{{F10.4}}").strip(":\r\n")) for name in operands]

    def heard(self):
        """The host's commands since the last call."""
        commands = [command for _, command in self.emulator.received]
        self.emulator.received.clear()
        return commands

    @property
    def output(self):
        return self.emulator.outputs[1].level


@contextmanager
def benches():
    with ExitStack() as stack:
        yield lambda *args, **options: Bench(stack, *args, **options)
