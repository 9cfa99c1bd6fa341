"""A Galil controller on TCP, after the DMC-40x0 Command Reference. It has not been compared with hardware."""

from wakelab.simulators.galil.emulator import GalilEmulator
from wakelab.simulators.galil.quirks import GalilQuirks

__all__ = ["GalilEmulator", "GalilQuirks"]
