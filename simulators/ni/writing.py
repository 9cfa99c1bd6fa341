"""The calls that set up output tasks and write to them. None of them waits."""

import math
from collections.abc import Callable
from typing import Any

from nidaqmx import constants as ni

from wakelab.simulators.ni.board import Board
from wakelab.simulators.ni.configuring import Reply, add_lines, channel_names, choice
from wakelab.simulators.ni.errors import Code, DriverError
from wakelab.simulators.ni.output_channels import AnalogOutput, DigitalOutput, Output, PulseOutput


def add_timed_pulses(board: Board, request: Any, now: float) -> None:
    times = {"CO_PULSE_HIGH_TIME": request.high_time, "CO_PULSE_LOW_TIME": request.low_time}
    _add_pulses(board, request, times | {"CO_PULSE_TIME_INITIAL_DELAY": request.initial_delay})


def add_pulses_by_frequency(board: Board, request: Any, now: float) -> None:
    shape = {"CO_PULSE_FREQ": request.freq, "CO_PULSE_DUTY_CYC": request.duty_cycle}
    _add_pulses(board, request, shape | {"CO_PULSE_FREQ_INITIAL_DELAY": request.initial_delay})


def _add_pulses(board: Board, request: Any, shape: dict[str, Any]) -> None:
    device = board.device
    counters = device.physical(request.counter, device.pulse_counters)
    for name, counter in zip(
        channel_names(request.name_to_assign_to_channel, counters), counters, strict=True
    ):
        settings = shape | {
            "CO_PULSE_IDLE_STATE": choice(request, "idle_state"),
            "CO_PULSE_TERM": device.default_terminals(counter)["out"],
            "CO_ENABLE_INITIAL_DELAY_ON_RETRIGGER": device.quirks.initial_delay_on_retrigger,
        }
        board.task(request.task.name).add([PulseOutput(device, name, counter, settings)])


def set_implicit_timing(board: Board, request: Any, now: float) -> None:
    task = board.task(request.task.name)
    task.require_stopped()
    if not isinstance(task.select("")[0], PulseOutput):
        raise DriverError(Code.BAD_VALUE, "These channels have no implicit timing.")
    finite = choice(request, "sample_mode") == ni.AcquisitionType.FINITE.value
    if finite and not 1 <= request.samps_per_chan < 2**32:
        raise DriverError(Code.BAD_VALUE, f"A finite train has 1 to {2**32 - 1} pulses.")
    task.pulses = request.samps_per_chan if finite else math.inf


def add_voltage_output(board: Board, request: Any, now: float) -> None:
    if choice(request, "units") != ni.VoltageUnits.VOLTS.value:
        raise NotImplementedError("a custom scale")
    pins = board.device.physical(request.physical_channel, board.outputs.analog)
    named = zip(channel_names(request.name_to_assign_to_channel, pins), pins, strict=True)
    limits = request.min_val, request.max_val
    board.task(request.task.name).add([AnalogOutput(board.device, name, pin, *limits) for name, pin in named])


def write_volts(board: Board, request: Any, now: float) -> Reply:
    scalar = hasattr(request, "value")
    channels = _writable(board, request, AnalogOutput)
    values = _paired(channels, [request.value] if scalar else request.write_array)
    board.outputs.analog.update({channel.physical: channel.converted(volts) for channel, volts in values})
    return None if scalar else {"samps_per_chan_written": 1}


def write_lines(board: Board, request: Any, now: float) -> Reply:
    lines = [line for channel in _writable(board, request, DigitalOutput) for line in channel.lines]
    for line, level in _paired(lines, request.write_array):
        board.outputs.write_line(line, now, bool(level))
    return {"samps_per_chan_written": 1}


def write_words(board: Board, request: Any, now: float) -> Reply:
    """Each line takes the bit that it has in its port."""
    for channel, word in _paired(_writable(board, request, DigitalOutput), request.write_array):
        for line in channel.lines:
            board.outputs.write_line(line, now, bool(word >> int(line.rpartition("line")[2]) & 1))
    return {"samps_per_chan_written": 1}


def _writable(board: Board, request: Any, kind: type[Output]) -> list[Any]:
    task = board.task(request.task.name)
    if not isinstance(task.select("")[0], kind):
        raise DriverError(Code.WRONG_WRITE, "This write does not suit the task's channels.")
    if getattr(request, "num_samps_per_chan", 1) != 1:
        raise NotImplementedError("writing several samples at once")
    if not (task.driving or request.auto_start):
        raise DriverError(Code.WRITE_NOT_STARTED, "The task is not running, and auto start is off.")
    board.claim(task)
    return task.channels


def _paired(targets: list[Any], values: Any) -> list[tuple[Any, Any]]:
    if len(values) != len(targets):
        raise DriverError(Code.WRONG_WRITE_SIZE, f"The task takes {len(targets)} values, not {len(values)}.")
    return list(zip(targets, values, strict=True))


OUTPUT_CALLS: dict[str, Callable[[Board, Any, float], Reply]] = {
    "CreateCOPulseChanTime": add_timed_pulses,
    "CreateCOPulseChanFreq": add_pulses_by_frequency,
    "CfgImplicitTiming": set_implicit_timing,
    "CreateAOVoltageChan": add_voltage_output,
    "CreateDOChan": lambda board, request, now: add_lines(board, request, now, DigitalOutput),
    "WriteAnalogScalarF64": write_volts,
    "WriteAnalogF64": write_volts,
    "WriteDigitalLines": write_lines,
    "WriteDigitalU32": write_words,
}
