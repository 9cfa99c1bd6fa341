"""The calls that make, set up, start and stop tasks. None of them waits."""

import math
from collections.abc import Callable
from itertools import count
from typing import Any

from nidaqmx import constants as ni
from nidaqmx.grpc_session_options import SessionInitializationBehavior

from wakelab.simulators.ni.board import Board
from wakelab.simulators.ni.channels import AnalogInput, Channel, DigitalInput, EdgeCounter, Encoder
from wakelab.simulators.ni.device import expand
from wakelab.simulators.ni.errors import Code, DriverError, SessionError
from wakelab.simulators.ni.output_channels import DigitalOutput
from wakelab.simulators.ni.tasks import Task, Timing

Reply = dict[str, Any] | None
"""The fields of a response."""

COUNTS_PER_PULSE = {ni.EncoderType.X_1.value: 1, ni.EncoderType.X_2.value: 2, ni.EncoderType.X_4.value: 4}
PER_TURN = {ni.AngleUnits.DEGREES.value: 360.0, ni.AngleUnits.RADIANS.value: math.tau}
DIRECTIONS = {ni.CountDirection.COUNT_UP.value: 1, ni.CountDirection.COUNT_DOWN.value: -1}


def choice(request: Any, field: str) -> int:
    """An enumerated field, which a client may send in either of two forms."""
    return int(getattr(request, f"{field}_raw") or getattr(request, field))


def channel_names(assigned: str, defaults: list[str]) -> list[str]:
    """With too few names, the last is numbered to serve the remaining channels."""
    names = expand(assigned)
    if not names:
        return defaults
    if len(names) < len(defaults):
        stem = names.pop()
        names += [f"{stem}{n}" for n in range(len(defaults) - len(names))]
    return names[: len(defaults)]


def create_task(board: Board, request: Any, now: float) -> Reply:
    unnamed = (name for n in count() if (name := f"_unnamedTask<{n:X}>") not in board.tasks)
    name = request.session_name or next(unnamed)
    new, wanted = name not in board.tasks, request.initialization_behavior
    if new and wanted == SessionInitializationBehavior.ATTACH_TO_SERVER_SESSION:
        raise SessionError("FAILED_PRECONDITION", f"There is no session {name!r} to attach to.")
    if not new and wanted == SessionInitializationBehavior.INITIALIZE_SERVER_SESSION:
        raise SessionError("ALREADY_EXISTS", f"Session {name!r} exists already.")
    board.tasks.setdefault(name, Task(board.device, name))
    return {"task": {"name": name}, "new_session_initialized": new}


def clear_task(board: Board, request: Any, now: float) -> None:
    board.stop(board.task(request.task.name), now)
    del board.tasks[request.task.name]


def start_task(board: Board, request: Any, now: float) -> None:
    board.start(board.task(request.task.name), now)


def stop_task(board: Board, request: Any, now: float) -> Reply:
    task = board.task(request.task.name)
    early = task.run and task.clocked.finite and not task.run.done
    early = early or (task.pulses < math.inf and now < board.outputs.done_at(task))
    board.stop(task, now)
    return {"status": Code.STOPPED_EARLY if early else 0}


def control_task(board: Board, request: Any, now: float) -> Reply:
    task = board.task(request.task.name)
    match choice(request, "action"):
        case ni.TaskMode.TASK_START.value:
            board.start(task, now)
        case ni.TaskMode.TASK_STOP.value:
            return stop_task(board, request, now)
        case ni.TaskMode.TASK_VERIFY.value:
            task.verify()
        case ni.TaskMode.TASK_RESERVE.value | ni.TaskMode.TASK_COMMIT.value:
            board.reserve(task)
        case ni.TaskMode.TASK_UNRESERVE.value:
            task.require_stopped(Code.RUNNING)
            task.reserved = False
        case ni.TaskMode.TASK_ABORT.value:
            board.abort(task, now)
        case _:
            raise DriverError(Code.BAD_VALUE, "There is no such action.")
    return None


def is_task_done(board: Board, request: Any, now: float) -> Reply:
    task = board.task(request.task.name)
    return {"is_task_done": task.run.done if task.run else now >= board.outputs.done_at(task)}


def reset_device(board: Board, request: Any, now: float) -> None:
    """Tasks lose the hardware, but keep their names and settings."""
    board.device.check_name(request.device_name)
    for task in board.tasks.values():
        board.abort(task, now)
    board.outputs.reset(now)


def add_voltage(board: Board, request: Any, now: float) -> None:
    if choice(request, "units") != ni.VoltageUnits.VOLTS.value:
        raise NotImplementedError("a custom scale")
    physical = board.device.physical(request.physical_channel, board.device.inputs)
    if any(board.device.model_of(pin).bridge for pin in physical):
        raise DriverError(Code.WRONG_MEASUREMENT, "These inputs measure bridges, not voltages.")
    names = channel_names(request.name_to_assign_to_channel, physical)
    settings = request.min_val, request.max_val, choice(request, "terminal_config")
    board.task(request.task.name).add(
        [AnalogInput(board.device, name, pin, *settings) for name, pin in zip(names, physical, strict=True)]
    )


def add_lines(
    board: Board, request: Any, now: float, kind: type[DigitalInput | DigitalOutput] = DigitalInput
) -> None:
    device, assigned = board.device, request.name_to_assign_to_lines
    physical = device.physical(request.lines, [*device.ports, *device.lines])
    lines = [line for name in physical for line in device.ports.get(name, [name])]
    channels: list[Channel]
    if choice(request, "line_grouping") == ni.LineGrouping.CHAN_FOR_ALL_LINES.value:
        name = assigned or physical[0] + ("..." if len(physical) > 1 else "")
        channels = [kind(device, name, ", ".join(physical), lines)]
    else:
        named = zip(channel_names(assigned, lines), lines, strict=True)
        channels = [kind(device, name, line, [line]) for name, line in named]
    board.task(request.task.name).add(channels)


def add_angular_encoder(board: Board, request: Any, now: float) -> None:
    if not request.pulses_per_rev:
        raise DriverError(Code.BAD_VALUE, "Pulses per revolution must be positive.")
    per_pulse = {units: turn / request.pulses_per_rev for units, turn in PER_TURN.items()}
    measurement = ni.UsageTypeCI.POSITION_ANGULAR_ENCODER.value
    _add_encoder(board, request, measurement, per_pulse, request.initial_angle)


def add_linear_encoder(board: Board, request: Any, now: float) -> None:
    if not request.dist_per_pulse > 0:
        raise DriverError(Code.BAD_VALUE, "The distance per pulse must be positive.")
    lengths = (ni.LengthUnits.METERS.value, ni.LengthUnits.INCHES.value)
    measurement = ni.UsageTypeCI.POSITION_LINEAR_ENCODER.value
    _add_encoder(
        board, request, measurement, dict.fromkeys(lengths, request.dist_per_pulse), request.initial_pos
    )


def _add_encoder(
    board: Board, request: Any, measurement: int, per_pulse: dict[int, float], initial: float
) -> None:
    units, counts = choice(request, "units"), COUNTS_PER_PULSE.get(choice(request, "decoding_type"))
    if request.zidx_enable or counts is None or units not in (*per_pulse, ni.AngleUnits.TICKS.value):
        raise NotImplementedError("a Z index, two-pulse counting or a custom scale")
    scale = per_pulse[units] / counts if units in per_pulse else None
    name, counter, pins = _counter(board, request)
    if board.device.core.basic:
        raise DriverError(Code.WRONG_MEASUREMENT, f"{counter} only counts edges.")
    terminals = {f"CI_ENCODER_{phase.upper()}_INPUT_TERM": pins[phase] for phase in "abz"}
    start = round(initial / (scale or 1.0))
    encoder = Encoder(board.device, name, counter, start, terminals, measurement, counts, scale)
    board.task(request.task.name).add([encoder])


def add_edge_counter(board: Board, request: Any, now: float) -> None:
    direction = DIRECTIONS.get(choice(request, "count_direction"))
    if direction is None:
        raise NotImplementedError("an external count direction")
    name, counter, pins = _counter(board, request)
    rising = choice(request, "edge") == ni.Edge.RISING.value
    terminals = {"CI_COUNT_EDGES_TERM": pins["a"]}
    channel = EdgeCounter(board.device, name, counter, request.initial_count, terminals, rising, direction)
    board.task(request.task.name).add([channel])


def _counter(board: Board, request: Any) -> tuple[str, str, dict[str, str]]:
    """The channel's name, its counter, and that counter's default terminals."""
    counter, *others = board.device.physical(request.counter, board.device.counters)
    if others:
        raise DriverError(Code.SEVERAL_COUNTERS, "Each counter input needs a task of its own.")
    return request.name_to_assign_to_channel or counter, counter, board.device.default_terminals(counter)


def set_sample_clock(board: Board, request: Any, now: float) -> None:
    mode = choice(request, "sample_mode")
    if mode == ni.AcquisitionType.HW_TIMED_SINGLE_POINT.value:
        raise DriverError(Code.BAD_VALUE, "A USB device has no hardware-timed single-point mode.")
    finite = mode == ni.AcquisitionType.FINITE.value
    timing = Timing(request.source, request.rate, finite, request.samps_per_chan)
    board.task(request.task.name).set_timing(timing)


def set_start_trigger(board: Board, request: Any, now: float) -> None:
    task = board.task(request.task.name)
    task.require_stopped()
    task.trigger_source = request.trigger_source
    task.trigger_rising = choice(request, "trigger_edge") == ni.Edge.RISING.value


def disable_start_trigger(board: Board, request: Any, now: float) -> None:
    task = board.task(request.task.name)
    task.require_stopped()
    task.trigger_source = None


CALLS: dict[str, Callable[[Board, Any, float], Reply]] = {
    "CreateTask": create_task,
    "ClearTask": clear_task,
    "StartTask": start_task,
    "StopTask": stop_task,
    "TaskControl": control_task,
    "IsTaskDone": is_task_done,
    "ResetDevice": reset_device,
    "CreateAIVoltageChan": add_voltage,
    "CreateDIChan": add_lines,
    "CreateCIAngEncoderChan": add_angular_encoder,
    "CreateCILinEncoderChan": add_linear_encoder,
    "CreateCICountEdgesChan": add_edge_counter,
    "CfgSampClkTiming": set_sample_clock,
    "CfgDigEdgeStartTrig": set_start_trigger,
    "DisableStartTrig": disable_start_trigger,
}
