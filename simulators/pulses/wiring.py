"""Plugs the emulated pulse generators into a simulated rig."""

from typing import Any, Literal

from wakelab.simulators.bench import setting
from wakelab.simulators.harness import Emulation, Harness
from wakelab.simulators.pulses.bnc575 import Bnc575Emulator
from wakelab.simulators.pulses.dg645 import Dg645Emulator
from wakelab.simulators.pulses.instrument import Instrument
from wakelab.simulators.signals import Line


def bnc575(keys: Any, harness: Harness, model: Literal["575", "9520"] = "575") -> Emulation:
    ppm = harness.clock_ppm["synchronizer"]
    return _wired(
        Bnc575Emulator(harness.world, harness.marker, model=model, channels=keys.channels, clock_ppm=ppm),
        keys,
        harness,
    )


def qc9520(keys: Any, harness: Harness) -> Emulation:
    return bnc575(keys, harness, "9520")


def dg645(keys: Any, harness: Harness) -> Emulation:
    return _wired(
        Dg645Emulator(harness.world, harness.marker, clock_ppm=harness.clock_ppm["synchronizer"]),
        keys,
        harness,
    )


def _wired(device: Instrument, keys: Any, harness: Harness) -> Emulation:
    harness.bench.faults["missing_pulse"] = setting(device, "drop", 1)
    outputs = {role: device.outputs.get(name, Line()) for role, name in keys.outputs.items()}
    return harness.serving("synchronizer", device, busy=lambda: device.armed, outputs=outputs)
