"""Plugs the emulated Zaber into a simulated rig."""

from typing import Any

from wakelab.simulators.harness import Emulation, Harness
from wakelab.simulators.zaber.emulator import ZaberEmulator

SLIP = 1024
"""Microsteps by which the first axis slips when it loses its place: four cycles of a stepper's field."""


def zaber(keys: Any, harness: Harness) -> Emulation:
    chain = {_in_the_chain(channel): servo for channel, servo in harness.servos.items()}
    device = ZaberEmulator(
        harness.world, chain, firmware=keys.firmware, clock_ppm=harness.clock_ppm["controller"]
    )
    first = next(iter(chain))[0]
    harness.start, harness.marker = (
        device.outputs[first, n] for n in (keys.start_output, keys.marker_output)
    )
    harness.bench.faults["underrun"] = harness.bench.lasting(device.starve)
    harness.bench.faults["lost_position"] = lambda: device.lose_place(microsteps=SLIP)
    return harness.serving("controller", device, busy=lambda: not device.at_rest)


def _in_the_chain(channel: str) -> tuple[int, int]:
    device, _, axis = channel.partition("/")
    return int(device), int(axis or 1)
