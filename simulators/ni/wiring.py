"""Plugs the emulated DAQ, and the other roles that its outputs play, into a simulated rig."""

from typing import Any

from wakelab.simulators.bench import setting
from wakelab.simulators.harness import Emulation, Harness
from wakelab.simulators.ni.device import DaqWiring
from wakelab.simulators.ni.emulator import DaqEmulator
from wakelab.simulators.ni.models import MODELS
from wakelab.simulators.pulses.timing_unit import TimingUnit
from wakelab.simulators.signals import Line


def ni(keys: Any, harness: Harness) -> Emulation:
    wiring = DaqWiring(
        harness.analog,
        harness.encoders,
        harness.lines,
        harness.terminals,
        harness.counter_outputs,
        harness.after_outputs,
    )
    name, model = (
        next(iter(harness.analog)).partition("/")[0],
        keys.model if keys.model in MODELS else "USB-6363",
    )
    daq = DaqEmulator(harness.world, wiring, device=name, model=model, clock_ppm=harness.clock_ppm["daq"])
    emulation, faults = harness.serving("daq", daq), harness.bench.faults
    faults |= {"daq_overrun": daq.overrun, "short_read": setting(daq, "short_reads", 3)}
    del faults["daq_split_replies"]  # gRPC does its own framing
    return emulation


def ni_counter(keys: Any, harness: Harness) -> Emulation:
    harness.counter_outputs |= {counter: Line() for counter in keys.outputs.values()}
    harness.terminals[keys.trigger] = harness.marker
    harness.bench.faults["missing_pulse"] = lambda: setting(harness.daq, "drop", 1)()
    outputs = {role: harness.counter_outputs[counter] for role, counter in keys.outputs.items()}
    return Emulation(busy=lambda: harness.daq.armed, outputs=outputs)


def ttl(keys: Any, harness: Harness) -> Emulation:
    line = harness.counter_outputs[keys.output] = Line()
    box = TimingUnit(None, line, rate=keys.rate, mode=keys.mode, frames=keys.frames)
    harness.after_outputs.append(box)
    harness.bench.faults["missing_pulse"] = setting(box, "drop", 1)
    return Emulation(busy=lambda: harness.daq.armed, outputs={"camera": box.output})


def analog(keys: Any, harness: Harness) -> Emulation:
    def follow() -> None:
        running = not keys.run_line or harness.daq.digital_outputs.get(keys.run_line, False)
        harness.turn(running * harness.daq.analog_outputs.get(keys.output, 0.0) / keys.full_volts)

    harness.bench.always(follow)
    return Emulation()
