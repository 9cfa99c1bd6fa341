"""Pulse and delay generators, which time a laser and its cameras."""

from wakelab.simulators.pulses.bnc575 import Bnc575Emulator
from wakelab.simulators.pulses.bnc575_settings import Bnc575Quirks
from wakelab.simulators.pulses.dg645 import Dg645Emulator, Dg645Quirks
from wakelab.simulators.pulses.timing_unit import TimingUnit

__all__ = ["Bnc575Emulator", "Bnc575Quirks", "Dg645Emulator", "Dg645Quirks", "TimingUnit"]
