"""Plugs the emulated DAQ, and the other roles that its outputs play, into a simulated rig."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from wakelab.simulators.bench import setting
from wakelab.simulators.harness import Emulation, Harness
from wakelab.simulators.ni.device import DaqWiring, unit_of
from wakelab.simulators.ni.emulator import DaqEmulator
from wakelab.simulators.ni.hardware import Model
from wakelab.simulators.ni.models import MODELS, MODULES, find_model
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
        keys.inverted(harness.rig.inputs),
    )
    daq = DaqEmulator(harness.world, wiring, clock_ppm=harness.clock_ppm["daq"], **_hardware(keys, wiring))
    emulation, faults = harness.serving("daq", daq), harness.bench.faults
    faults |= {"daq_overrun": daq.overrun, "short_read": setting(daq, "short_reads", 3)}
    del faults["daq_split_replies"]  # gRPC does its own framing
    return emulation


def _hardware(keys: Any, wiring: DaqWiring) -> dict[str, Any]:
    """What the rig file names. Where it names nothing known, the substitutes are those that its caveats announce."""
    analog = [unit_of(name) for name in wiring.analog]
    digital = [unit_of(name) for name in (*wiring.encoders, *wiring.lines, *wiring.counter_outputs)]
    terminals = [unit_of(name) for name in wiring.terminals]
    units, named = list(dict.fromkeys([*analog, *digital, *terminals])), dict(keys.modules or {})
    prefixes = {unit: match[1] for unit in units if (match := re.fullmatch(r"(.+)Mod\d+", unit))}
    model, module = _emulated(keys.model, MODELS), _emulated(keys.model, MODULES)
    if module and (len(units) > 1 or not model):
        model, named = None, {analog[0]: module} | named
    on_a_chassis = MODELS[model].slots if model else named or analog[0] in prefixes
    frames = list(dict.fromkeys(prefixes.values())) if on_a_chassis else units
    if len(frames) > 1:
        raise ValueError(f"the emulator plays one board or chassis, but the rig has {' and '.join(frames)}")
    if not on_a_chassis:
        return {"device": units[0], "model": model or "USB-6363"}
    slotted = dict.fromkeys([*analog, *digital, *prefixes, *named])
    return {
        "device": next((unit for unit in (*frames, *terminals) if unit not in slotted), "cDAQ1"),
        "model": model or "cDAQ-9178",
        "modules": {
            unit: _emulated(named.get(unit, ""), MODULES) or ("NI 9205" if unit in analog else "NI 9401")
            for unit in slotted
        },
    }


def _emulated(name: str, known: Mapping[str, Model]) -> str | None:
    """A model is the same on every bus, so its number is enough."""
    for spelling in (name, *re.findall(r"(?<!\d)\d{4}(?!\d)", name)[:1]):
        with suppress(ValueError):
            return find_model(spelling, known)
    return None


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
