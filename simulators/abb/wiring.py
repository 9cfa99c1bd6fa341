"""Plugs the emulated drive into a simulated rig."""

from typing import Any

from wakelab.simulators.abb.emulator import AbbEmulator
from wakelab.simulators.bench import Undo
from wakelab.simulators.harness import Emulation, Harness


def abb(keys: Any, harness: Harness) -> Emulation:
    drive = AbbEmulator(harness.world, harness.turn, framing=keys.framing, unit=keys.unit)

    def trip() -> Undo:
        drive.trip()
        return drive.reset_on_panel

    harness.bench.faults["drive_trip"] = trip
    return harness.serving("tunnel", drive)
