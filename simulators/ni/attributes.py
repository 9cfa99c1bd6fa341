"""Gets and sets properties, by the names that NI's protocol gives them.

A property that the hardware lacks is a DAQmx error. One that only the emulator lacks is reported as
unimplemented, so that a driver cannot take the gap for a fact about the device.
"""

from collections.abc import Callable
from typing import Any

from nidaqmx import constants as ni

from wakelab.simulators.ni.board import Board
from wakelab.simulators.ni.capabilities import describe
from wakelab.simulators.ni.channels import AnalogInput, Channel, Counter, DigitalInput, EdgeCounter, Encoder
from wakelab.simulators.ni.configuring import Reply, choice
from wakelab.simulators.ni.device import expand
from wakelab.simulators.ni.errors import Code, DriverError
from wakelab.simulators.ni.output_channels import AnalogOutput, DigitalOutput, PulseOutput
from wakelab.simulators.ni.tasks import Task

UNLISTED = {0x217F: "DO_NUM_BOOLEANS_PER_CHAN", 0x31E8: "DEFAULT_NUMBER_OF_SAMPLES_TO_READ"}
"""Properties that `nidaqmx` asks for although the protocol does not name them."""
DELAY_UNITS = (ni.DigitalWidthUnits.SECONDS.value, ni.DigitalWidthUnits.SAMPLE_CLOCK_PERIODS.value)

OF_TASK: dict[str, Callable[[Task], object]] = {
    "NAME": lambda t: t.name,
    "CHANNELS": lambda t: ", ".join(channel.name for channel in t.channels),
    "CHANNELS_TO_READ": lambda t: ", ".join(channel.name for channel in t.channels),
    "NUM_CHANS": lambda t: len(t.channels),
    "DEVICES": lambda t: ", ".join(dict.fromkeys(t.units)),
    "SAMP_CLK_RATE": lambda t: t.rate,
    "SAMP_CLK_MAX_RATE": lambda t: _analog(t).max_rate,
    "SAMP_CLK_SRC": lambda t: t.device.terminal(t.clocked.source) if t.follows else "OnboardClock",
    "SAMP_CLK_TERM": lambda t: _clock_terminal(t),
    "SAMP_QUANT_SAMP_MODE": lambda t: (
        ni.AcquisitionType["FINITE" if t.clocked.finite else "CONTINUOUS"].value
    ),
    "SAMP_QUANT_SAMP_PER_CHAN": lambda t: t.clocked.samples,
    "DIG_EDGE_START_TRIG_EDGE": lambda t: _edge(rising=t.trigger_rising),
    "INPUT_BUF_SIZE": lambda t: t.buffer_size,
    "START_TRIG_RETRIGGERABLE": lambda t: t.retriggerable,
    "DO_NUM_BOOLEANS_PER_CHAN": lambda t: max(
        (len(c.lines) for c in t.channels if isinstance(c, DigitalOutput)), default=0
    ),
    "AUTO_START": lambda t: t.auto_start,
    "READ_ALL_AVAIL_SAMP": lambda t: False,
    "AVAIL_SAMP_PER_CHAN": lambda t: t.run.available if t.run else 0,
    "TOTAL_SAMP_PER_CHAN_ACQUIRED": lambda t: t.run.acquired if t.run else 0,
    "DEFAULT_NUMBER_OF_SAMPLES_TO_READ": lambda t: t.readable,
    "CURR_READ_POS": lambda t: t.run.taken if t.run else 0,
}
OF_CONVERTER: dict[str, Callable[[Task, str], float]] = {
    "AI_CONV_RATE": lambda t, unit: t.convert_rate(unit),
    "AI_CONV_MAX_RATE": lambda t, unit: t.device.units[unit].max_rate,
}
ANALOG_SETTINGS = {
    "AI_MIN": "low",
    "AI_MAX": "high",
    "AI_TERM_CFG": "terminal_config",
    "AI_FILTER_DELAY_UNITS": "delay_units",
}


def get_attribute(board: Board, request: Any, now: float) -> Reply:
    name, fields = _name(request), request.DESCRIPTOR.fields_by_name
    if name.removeprefix("PHYSICAL_CHAN_").lower() in board.device.quirks.missing_properties:
        code = Code.NO_SUCH_PROPERTY if "task" in fields else Code.NOT_OF_THIS_DEVICE
        raise DriverError(code, f"The device does not have the property {name}.")
    if "task" not in fields:
        return {"value": describe(board.device, request, name)}
    task = board.task(request.task.name)
    if "channel" in fields:
        channel = task.select(request.channel)[0]
        values = _of_channel(task, channel, name)
        if name not in values:
            raise _missing(channel, name)
        return {"value": values[name]}
    if name in OF_CONVERTER:
        task.verify()
        rates = {OF_CONVERTER[name](task, unit) for unit in _multiplexers(task, request)}
        if len(rates) > 1:
            raise DriverError(Code.MODULES_DIFFER, f"The modules differ in {name}. Ask for one of them.")
        return {"value": rates.pop()}
    if name in OF_TASK:
        if name.startswith("SAMP_"):
            task.verify()
        return {"value": OF_TASK[name](task)}
    raise NotImplementedError(f"the property {name}")


def set_attribute(board: Board, request: Any, now: float) -> None:
    name, fields = _name(request), request.DESCRIPTOR.fields_by_name
    value: Any = choice(request, "value") if "value_raw" in fields else request.value
    task = board.task(request.task.name)
    task.require_stopped()
    if "channel" in fields:
        for channel in task.select(request.channel):
            _set_on_channel(channel, name, value)
    elif name == "AI_CONV_RATE":
        task.chosen_convert_rates |= dict.fromkeys(_multiplexers(task, request), value)
    elif name == "DIG_EDGE_START_TRIG_EDGE":
        task.trigger_rising = value == ni.Edge.RISING.value
    elif name == "INPUT_BUF_SIZE":
        task.chosen_buffer_size = value
    elif name == "START_TRIG_RETRIGGERABLE":
        task.retriggerable = value
    elif name == "AUTO_START":
        task.auto_start = value
    elif (name, value) != ("OVERWRITE", ni.OverwriteMode.DO_NOT_OVERWRITE_UNREAD_SAMPLES.value):
        raise NotImplementedError(f"setting the property {name}")


def _name(request: Any) -> str:
    number = choice(request, "attribute")
    known = request.DESCRIPTOR.fields_by_name["attribute"].enum_type.values_by_number
    if number in UNLISTED:
        return UNLISTED[number]
    if number not in known:
        raise DriverError(Code.NO_SUCH_PROPERTY, f"There is no property {number:#x} of this type.")
    return str(known[number].name.partition("_ATTRIBUTE_")[2])


def _of_channel(task: Task, channel: Channel, name: str) -> dict[str, object]:
    values: dict[str, object] = {"CHAN_TYPE": channel.kind, "PHYSICAL_CHAN_NAME": channel.physical}
    model = channel.model
    if isinstance(channel, AnalogInput) and name.startswith("AI_"):
        values |= dict.fromkeys(("AI_MAX", "AI_RNG_HIGH"), channel.limit)
        values |= dict.fromkeys(("AI_MIN", "AI_RNG_LOW"), -channel.limit)
        values |= {"AI_TERM_CFG": channel.terminal_config, "AI_RESOLUTION": model.bits}
        values["AI_MEAS_TYPE"] = ni.UsageTypeAI.VOLTAGE.value
        if model.delta_sigma:
            values["AI_FILTER_DELAY_UNITS"] = channel.delay_units
            if name == "AI_FILTER_DELAY":
                per_second = 1.0 if channel.delay_units == ni.DigitalWidthUnits.SECONDS.value else task.rate
                values[name] = model.filter_delay(task.rate) * per_second
    elif isinstance(channel, DigitalInput):
        values["DI_NUM_LINES"] = len(channel.lines)
    elif isinstance(channel, Counter):
        edges = ni.UsageTypeCI.COUNT_EDGES.value
        values["CI_MEAS_TYPE"] = channel.measurement if isinstance(channel, Encoder) else edges
        values |= channel.terminals
        if isinstance(channel, EdgeCounter):
            values["CI_COUNT_EDGES_ACTIVE_EDGE"] = _edge(rising=channel.rising)
    elif isinstance(channel, PulseOutput) and name.startswith("CO_"):
        values |= channel.properties
    elif isinstance(channel, AnalogOutput):
        values |= {"AO_MIN": channel.low, "AO_MAX": channel.high}
    return values


def _set_on_channel(channel: Channel, name: str, value: Any) -> None:
    if name == "AI_FILTER_DELAY_UNITS":
        if not channel.model.delta_sigma:
            raise _missing(channel, name)
        if value not in DELAY_UNITS:
            raise DriverError(Code.BAD_VALUE, "A filter delay is in seconds or sample clock periods.")
    if isinstance(channel, AnalogInput) and name in ANALOG_SETTINGS:
        setattr(channel, ANALOG_SETTINGS[name], value)
    elif isinstance(channel, Counter) and name in channel.terminals:
        channel.terminals[name] = value
    elif isinstance(channel, PulseOutput) and name in channel.settings:
        channel.settings[name] = value
    else:
        raise _missing(channel, name)


def _missing(channel: Channel, name: str) -> Exception:
    prefix = "".join(word[0] for word in ni.ChannelType(channel.kind).name.split("_"))  # AI, CO and so on
    of_other_type = name[2] == "_" and not name.startswith(prefix)
    if of_other_type or (name.startswith("AI_FILTER_DELAY") and not channel.model.delta_sigma):
        return DriverError(Code.NO_SUCH_PROPERTY, f"{channel.physical} does not have the property {name}.")
    return NotImplementedError(f"the property {name}")


def _analog(task: Task) -> Task:
    if not task.analog:
        raise NotImplementedError("this property of a counter or digital task")
    return task


def _edge(*, rising: bool) -> int:
    return int(ni.Edge["RISING" if rising else "FALLING"].value)


def _clock_terminal(task: Task) -> str:
    """A chassis picks a task's timing engine only when the task is reserved."""
    clocks = task.device.sample_clocks
    if task.follows:
        return task.device.terminal(task.clocked.source)
    if not clocks:
        raise DriverError(Code.NO_SUCH_PROPERTY, "The sample clock of this device has no terminal.")
    if len(clocks) > 1 and not task.active:
        raise DriverError(Code.NOT_RESERVED, "Reserve, commit or start the task before asking for this.")
    return clocks[_analog(task).engine]


def _multiplexers(task: Task, request: Any) -> set[str]:
    """The boards or modules with a convert clock, of those that a request names or else of the whole task."""
    units = {task.device.check_name(name) for name in expand(getattr(request, "device_names", ""))}
    if not units <= set(task.units):
        raise DriverError(Code.DEVICE_NOT_IN_TASK, f"The device is not in task {task.name!r}.")
    units = {unit for unit in units or task.units if task.analog and task.device.units[unit].multiplexed}
    if not units:
        raise DriverError(Code.NO_SUCH_PROPERTY, "Only multiplexed analog inputs have a convert clock.")
    return units
