"""An NI gRPC Device Server with one board or chassis behind it, for the real `nidaqmx` package."""

from wakelab.simulators.ni.device import DaqQuirks, DaqWiring
from wakelab.simulators.ni.emulator import DaqEmulator
from wakelab.simulators.ni.models import MODELS, MODULES, find_model

__all__ = ["MODELS", "MODULES", "DaqEmulator", "DaqQuirks", "DaqWiring", "find_model"]
