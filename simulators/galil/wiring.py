"""Plugs the emulated Galil into a simulated rig."""

from typing import Any

from wakelab.simulators.galil.emulator import GalilEmulator
from wakelab.simulators.galil.quirks import GalilQuirks
from wakelab.simulators.harness import Emulation, Harness


def galil(keys: Any, harness: Harness) -> Emulation:
    quirks = GalilQuirks(samples_per_second=keys.samples_per_second)
    device = GalilEmulator(
        harness.world, harness.servos, clock_ppm=harness.clock_ppm["controller"], quirks=quirks
    )
    harness.start, harness.marker = device.outputs[keys.start_output], device.compare
    harness.bench.faults["underrun"] = harness.bench.lasting(device.starve)
    harness.bench.faults["emergency_stop"] = device.emergency_stop
    return harness.serving("controller", device, busy=lambda: not device.at_rest)
