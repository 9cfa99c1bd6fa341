"""Asks a device what it can do. Its answers overrule the table, which stands where it gives none."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from nidaqmx import constants

from wakelab.drivers.ni.channels import device_of, number_of
from wakelab.drivers.ni.connection import optional
from wakelab.drivers.ni.models import Model, find
from wakelab.drivers.ni.tasks import TERMINALS
from wakelab.drivers.roles import Inputs, is_counter


def ask(device: Any, inputs: Inputs) -> Model:
    """Only about the sorts of input that are wired to this `nidaqmx` device."""

    def own(names: Sequence[str]) -> list[str]:
        return [name for name in names if device_of(name).lower() == device.name.lower()]

    model, lines = find(device.product_type), own(inputs.lines)
    if analog := own([analog.channel for analog in inputs.analog]):
        model = _with_analog(model, device, analog)
    if own(inputs.encoders) or any(map(is_counter, lines)):
        model = _with_counters(model, device)
    if wired := [line for line in lines if not is_counter(line)]:
        model = _with_lines(model, device, wired[0].rpartition("/")[0])
    if not model.triggers and own([inputs.trigger or ""]):
        terminals = optional(lambda: device.terminals) or ()
        pins = sorted(number_of(name) for name in terminals if re.search(r"/PFI\d+$", name))
        model = replace(model, triggers=pins or model.triggers)
    return model


def _with_analog(model: Model, device: Any, names: Sequence[str]) -> Model:
    if not (count := len(optional(lambda: device.ai_physical_chans.channel_names) or ())):
        return model
    measures = optional(lambda: device.ai_meas_types)
    simultaneous = optional(lambda: device.ai_simultaneous_sampling_supported)
    told = {number: _modes(device, number) for number in map(number_of, names) if number < count}
    return replace(
        model,
        inputs=count,
        modes={**model.modes, **{number: modes for number, modes in told.items() if modes}},
        bridge=constants.UsageTypeAI.VOLTAGE not in measures if measures else model.bridge,
        volts=max(optional(lambda: device.ai_voltage_rngs) or [model.volts]),
        converter=model.converter or ("multiplexed" if simultaneous is False else None),
    )


def _modes(device: Any, number: int) -> list[str]:
    configs = optional(lambda: device.ai_physical_chans[f"ai{number}"].ai_term_cfgs) or ()
    return [name for name, config in TERMINALS.items() if config in configs]


def _with_counters(model: Model, device: Any) -> Model:
    if not (count := len(optional(lambda: device.ci_physical_chans.channel_names) or ())):
        return model
    clocked = optional(lambda: device.ci_samp_clk_supported)
    return model if clocked is None else replace(model, counters=count if clocked else 0)


def _with_lines(model: Model, device: Any, port: str) -> Model:
    names = optional(lambda: device.di_lines.channel_names) or ()
    if not (lines := [name for name in names if name.lower().startswith(f"{port.lower().lstrip('/')}/")]):
        return model
    clocked = optional(lambda: device.di_lines[lines[0].partition("/")[2]].di_samp_clk_supported)
    return model if clocked is None else replace(model, lines=len(lines) if clocked else 0)
