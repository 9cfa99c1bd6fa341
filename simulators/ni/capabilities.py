"""The properties by which a program asks what the system, a device or a physical channel can do."""

from collections.abc import Iterable
from typing import Any

from nidaqmx import constants as ni

from wakelab.simulators.ni.channels import terminal_configs
from wakelab.simulators.ni.device import Device, unit_of
from wakelab.simulators.ni.errors import Code, DriverError

SERIAL_NUMBER = 0x01ABCDEF
TERMINAL_BITS = {"RSE": 1, "NRSE": 2, "DIFF": 4}
ENCODERS = (ni.UsageTypeCI.POSITION_ANGULAR_ENCODER.value, ni.UsageTypeCI.POSITION_LINEAR_ENCODER.value)
LACKING = None
"""The value of a property that this hardware does not have."""


def describe(device: Device, request: Any, name: str) -> object:
    if hasattr(request, "physical_channel"):
        known = [*device.inputs, *device.analog_outputs, *device.counters, *device.ports, *device.lines]
        values = _of_connector(device, device.physical(request.physical_channel, known)[0])
        name = name.removeprefix("PHYSICAL_CHAN_")
    elif hasattr(request, "device_name"):
        values = _of_unit(device, device.check_name(request.device_name))
    else:
        version = {"NIDAQ_MAJOR_VERSION": 24, "NIDAQ_MINOR_VERSION": 5, "NIDAQ_UPDATE_VERSION": 0}
        values = {**version, "DEV_NAMES": ", ".join(device.units)}
    if name not in values:
        raise NotImplementedError(f"the property {name}")
    if values[name] is LACKING:
        raise DriverError(Code.NOT_OF_THIS_DEVICE, f"The device does not have the property {name}.")
    return values[name]


def _only_if(present: object, values: dict[str, object]) -> dict[str, object]:
    return values if present else dict.fromkeys(values, LACKING)


def _of_unit(device: Device, unit: str) -> dict[str, object]:
    def own(names: Iterable[str]) -> str:
        return ", ".join(name for name in names if unit_of(name) == unit)

    def going(way: str, names: Iterable[str]) -> str:
        return own(name for name in names if device.port_of(name).only in (None, way))

    model, core = device.units[unit], device.core
    slowest = model.delta_sigma_rate(1.0) if model.delta_sigma else device.sample_timebase / (2**32 - 1)
    measures = ni.UsageTypeAI["BRIDGE" if model.bridge else "VOLTAGE"].value
    counts = [ni.UsageTypeCI.COUNT_EDGES.value, *(() if core.basic else ENCODERS)]
    analog: dict[str, object] = {
        "AI_MAX_SINGLE_CHAN_RATE": model.max_rate,
        "AI_MAX_MULTI_CHAN_RATE": model.max_rate,
        "AI_MIN_RATE": slowest,
        "AI_SIMULTANEOUS_SAMPLING_SUPPORTED": not model.multiplexed,
    }
    return {
        "PRODUCT_TYPE": device.products[unit],
        "SERIAL_NUM": SERIAL_NUMBER + device.slots.get(unit, 0),
        "IS_SIMULATED": False,  # NI means its own simulated devices, which ignore triggers
        "CHASSIS_MODULE_DEV_NAMES": ", ".join(device.slots) if model.slots else "",
        "COMPACT_DAQ_CHASSIS_DEV_NAME": device.name if unit in device.slots else LACKING,
        "COMPACT_DAQ_SLOT_NUM": device.slots.get(unit, LACKING),
        "AI_NUM_SAMP_TIMING_ENGINES": len(core.engines) if model.core else LACKING,
        "AI_PHYSICAL_CHANS": own(device.inputs),
        "AO_PHYSICAL_CHANS": own(device.analog_outputs),
        "CI_PHYSICAL_CHANS": own(device.counters),
        "CO_PHYSICAL_CHANS": own(device.pulse_counters),
        "DI_LINES": going("input", device.lines),
        "DI_PORTS": going("input", device.ports),
        "DO_LINES": going("output", device.lines),
        "DO_PORTS": going("output", device.ports),
        "TERMINALS": own(device.terminals),
        "AI_SUPPORTED_MEAS_TYPES": [measures] if model.inputs else [],
        "AI_VOLTAGE_RNGS": [sign * limit for limit in model.ranges if model.inputs for sign in (-1, 1)],
        "AO_VOLTAGE_RNGS": model.output_range if model.analog_outputs else [],
        "CI_SUPPORTED_MEAS_TYPES": counts if model.counter_pins else [],
        **_only_if(model.inputs, analog),
        **_only_if(model.counter_pins, {"CI_SAMP_CLK_SUPPORTED": not core.basic, "CI_MAX_SIZE": 32}),
        **_only_if(own(device.pulse_counters), {"CO_MAX_TIMEBASE": device.timebase, "CO_MAX_SIZE": 32}),
    }


def _of_connector(device: Device, name: str) -> dict[str, object]:
    of_unit = _of_unit(device, unit_of(name))
    analog = name in device.inputs
    port = device.port_of(name) if name in device.ports or name in device.lines else None
    readable = port if port and port.only != "output" else None
    return {
        "AI_TERM_CFGS": sum(map(TERMINAL_BITS.__getitem__, terminal_configs(device, name)))
        if analog
        else LACKING,
        "AI_SUPPORTED_MEAS_TYPES": of_unit["AI_SUPPORTED_MEAS_TYPES"] if analog else LACKING,
        "CI_SUPPORTED_MEAS_TYPES": of_unit["CI_SUPPORTED_MEAS_TYPES"] if name in device.counters else LACKING,
        "DI_SAMP_CLK_SUPPORTED": readable.clocked if readable else LACKING,
        "DI_PORT_WIDTH": readable.width if readable else LACKING,
    }
