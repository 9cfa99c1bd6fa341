"""An NI digitizer on an emulated board, with known signals on its inputs."""

from contextlib import closing

import numpy as np

from wakelab.drivers.ni import NiDigitizer
from wakelab.drivers.roles import AnalogInput, Inputs
from wakelab.simulators.ni import DaqEmulator, DaqQuirks, DaqWiring
from wakelab.simulators.signals import Line
from wakelab.simulators.world import World

INPUTS = Inputs(
    analog=tuple(AnalogInput(f"Dev1/ai{n}") for n in range(3)),
    encoders=("Dev1/ctr0", "Dev1/ctr1"),
    lines=("Dev1/port0/line5", "Dev1/port0/line2"),
    trigger="/Dev1/PFI0",
)
SPEEDS = np.array([[1e5], [-3e4]])


def volts(channel, times):
    """Beyond NI's default range of 5 V, and steep enough for 1 µs of skew to show."""
    return 8 * np.sin(2 * np.pi * 100 * times + channel)


class Bench:
    def __init__(self, stack, inputs=INPUTS, model="USB-6341", quirks=None, speeds=SPEEDS, **options):
        self.stack, self.world, self.edge = stack, World(), Line()
        wiring = DaqWiring(
            analog={f"Dev1/ai{n}": lambda t, n=n: volts(n, t) for n in range(3)},
            encoders={f"Dev1/ctr{n}": lambda t, n=n: speeds[n, 0] * t for n in range(2)},
            lines={"Dev1/port0/line5": self.edge, "Dev1/port0/line2": Line(True)},
            terminals={"/Dev1/PFI0": self.edge},
        )
        emulator = DaqEmulator(self.world, wiring, model=model, quirks=DaqQuirks(**quirks or {}))
        self.emulator = stack.enter_context(closing(emulator))
        self.daq = self.driver(inputs, **options)

    def driver(self, inputs=INPUTS, **options):
        daq = self.stack.enter_context(
            closing(NiDigitizer(inputs, address=self.emulator.address, clock=self.world, **options))
        )
        self.identity = daq.connect()
        return daq

    def record(self, *reads):
        """Each read is (seconds to wait, samples to ask for)."""
        blocks = []
        for seconds, count in reads:
            self.world.sleep(seconds)
            blocks.append(self.daq.read(count, 0.0))
        assert [block.first for block in blocks] == [0, *np.cumsum([len(block) for block in blocks[:-1]])]
        assert all(block.volts.flags.c_contiguous and block.counts.flags.c_contiguous for block in blocks)
        return [
            np.hstack([getattr(block, part) for block in blocks]) for part in ("volts", "counts", "lines")
        ]


def assert_volts(recorded, timing, start):
    times = start + np.arange(recorded.shape[1]) / timing.rate
    wanted = [volts(n, times + offset) for n, offset in enumerate(timing.offsets)]
    np.testing.assert_allclose(recorded, wanted, atol=2e-3)
