"""An NI DAQ in the rig file, and the other roles that its outputs can play."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from wakelab.drivers.checks import Check, judged
from wakelab.drivers.keys import Names, NetworkAddress, like, unknown
from wakelab.drivers.kinds import (
    DaqKind,
    Kind,
    PivTimerKind,
    PulseRole,
    RigContext,
    SynchronizerKind,
    TimingBoxKind,
    TunnelKind,
)
from wakelab.drivers.ni.analog_drive import AnalogDrive
from wakelab.drivers.ni.channels import device_of
from wakelab.drivers.ni.counters import NiCounters
from wakelab.drivers.ni.delivery import delivery
from wakelab.drivers.ni.digitizer import NiDigitizer
from wakelab.drivers.ni.fit import Fit
from wakelab.drivers.ni.layout import Layout
from wakelab.drivers.ni.models import number_in
from wakelab.drivers.ni.signals import FilterDelay, Signals
from wakelab.drivers.pulses.inverted import InvertedTrigger
from wakelab.drivers.roles import Inputs, Synchronizer
from wakelab.drivers.units import Timeout, Volts, split, to_si

_COUNTERS = Names(r"[\w-]+/ctr\d+", "Dev1/ctr0")
_TERMINALS = Names(r"/[\w-]+(/\w+)+", "/Dev1/PFI0")
Counter = Annotated[str, AfterValidator(_COUNTERS.check)]
Terminal = Annotated[str, AfterValidator(_TERMINALS.check)]
DeviceName = Annotated[str, like(r"[\w-]+", "cDAQ1Mod1")]
Edge = Literal["rising", "falling"]


def _delay(text: object) -> FilterDelay:
    number, unit = split(text)
    if not (0 <= number < math.inf and (unit or not number)):
        raise ValueError(f'{text!r} is not a delay; write it like "8 ms" or "40 samples"')
    return FilterDelay(samples=number) if unit == "samples" else FilterDelay(seconds=to_si(text, "s"))


def _delay_as_written(text: object) -> str:
    _delay(text)
    return str(text)


class NiKind(DaqKind):
    title = "NI"
    example = {"model": "USB-6341"}
    connectors = {
        "analog": Names(r"[\w-]+/ai\d+", "Dev1/ai0"),
        "encoder": _COUNTERS,
        "line": Names(
            r"[\w-]+/(port0/line|ctr)\d+", "Dev1/port0/line0", ' or "Dev1/ctr3"; only port0 is clocked'
        ),
        "trigger": _TERMINALS,
    }
    assumptions = {
        "It tells what it can do, its conversion rate and its filter delay, or refuses with a known code": "sampling",
        "Counters start at zero": "encoders at rest",
        "The counters listen to the pins that the manual lists": "path",
        "The start line shows each start edge": "start line",
        "Modules scan their inputs in the order given; counters and lines have no filter delay": None,
    }

    model: str
    modules: dict[DeviceName, str] | None = None
    """Of a chassis: each one's model, by the name of its device."""
    address: NetworkAddress | None = None
    """Of an NI gRPC Device Server; absent for the NI-DAQmx driver on this computer."""
    trigger: str
    start_edge: Edge = "rising"
    """As it arrives, at `trigger` and at `start_line`."""
    readback_edge: Edge = "rising"
    """The one with which a synchronizer's pulse begins, as it arrives."""
    filter_delay: dict[DeviceName, Annotated[str, BeforeValidator(_delay_as_written)]] | None = None
    clock_source: Terminal | None = None
    timeout: Timeout = 0.5

    @property
    def lacks_address(self) -> bool:
        return False

    def problems(self, rate: float, inputs: Inputs) -> Iterable[str]:
        fit = self.fit(inputs)
        return [*self._layout(inputs).problems(self.clock_source), *fit.of_inputs(), *fit.of_rate(rate)]

    def caveats(self, inputs: Inputs) -> Iterable[str]:
        return [*self._layout(inputs).caveats(), *self.fit(inputs).clashes([], unverified=True)]

    def driver(self, rig: RigContext) -> NiDigitizer:
        delays = {device: _delay(text) for device, text in (self.filter_delay or {}).items()}
        analog = list(dict.fromkeys(device_of(analog.channel) for analog in rig.inputs.analog))
        for device in delays.keys() - analog:
            raise ValueError("daq.filter_delay: " + unknown("device with analog inputs", device, analog))
        return NiDigitizer(
            rig.inputs,
            address=self.address,
            clock_source=self.clock_source,
            timeout=self.timeout,
            clock=rig.clock,
            signals=Signals(
                start_line=self.start_line, inverted=self.inverted(rig.inputs), filter_delays=delays
            ),
        )

    def inspect(self, driver: NiDigitizer, identity: Mapping[str, str]) -> Iterable[Check]:
        """The model of a CompactDAQ rig may be that of its chassis, or of its first module."""
        first = identity.get(driver.device, "")
        yield _model("model", self.model, first if _alike(self.model, first) else identity["model"])
        for device, product in (self.modules or {}).items():
            if device in identity:
                yield _model(f"modules.{device}", product, identity[device])
        yield from delivery(driver, self.sample_rate)

    def fit(self, inputs: Inputs) -> Fit:
        return Fit(self._layout(inputs).models, inputs, self.start_line)

    def inverted(self, inputs: Inputs) -> list[str]:
        """The connectors whose signals arrive upside down."""
        edges = dict.fromkeys(inputs.lines, self.readback_edge)
        edges |= {name: self.start_edge for name in (self.trigger, self.start_line) if name}
        return [name for name, edge in edges.items() if edge == "falling"]

    def _layout(self, inputs: Inputs) -> Layout:
        return Layout(self.model, self.modules or {}, inputs)


class NiCounterKind(SynchronizerKind):
    title = "NI counters"
    example = {"outputs": {"camera": "Dev1/ctr1"}, "trigger": "/Dev1/PFI1"}
    assumptions = {
        "Arming again during a motion takes under 0.2 s": None,
        "One counter makes a finite train, on a timebase that NI-DAQmx picks": "pulses",
        "The train can be triggered again": "re-arming",
        "Stopping in mid-pulse lowers the output": None,
    }

    outputs: dict[PulseRole, Counter]
    trigger: Terminal
    """The terminal that receives the controller's marker output."""

    @property
    def daq_outputs(self) -> Sequence[str]:
        return list(self.outputs.values())

    def driver(self, rig: RigContext) -> NiCounters:
        return _counters(self, rig, self.trigger)


class TtlKind(TimingBoxKind):
    """A counter drives the line, so it ends even if the host does not."""

    title = "TTL box"
    example = {"output": "Dev1/ctr1", "mode": "gate", "rate": "10 Hz"}

    output: Counter

    @property
    def daq_outputs(self) -> Sequence[str]:
        return [self.output]

    def driver(self, rig: RigContext) -> Synchronizer:
        counters = _counters(self, rig, None)
        return InvertedTrigger(counters) if _board(self, rig).start_edge == "falling" else counters


class AnalogKind(TunnelKind):
    title = "Analog drive"
    example = {"output": "Dev1/ao0"}
    assumptions = {
        "The outputs hold their values when the host ends; flow is proportional to volts": None,
    }

    output: Annotated[str, like(r"[\w-]+/ao\d+", "Dev1/ao0")]
    full_volts: Annotated[Volts, Field(gt=0, le=10)] = 10.0
    run_line: Annotated[str, like(r"[\w-]+/port\d/line\d+", "Dev1/port1/line4")] | None = None

    def driver(self, rig: RigContext) -> AnalogDrive:
        board, own = _board(self, rig), self.own_keys(*TunnelKind.model_fields)
        _refuse(self, board.fit(rig.inputs).of_drive(self.output, self.full_volts, self.run_line))
        return AnalogDrive(address=board.address, timeout=self.timeout, **own)


def _board(guest: Kind, rig: RigContext) -> NiKind:
    if not isinstance(rig.daq, NiKind):
        raise ValueError(
            f"a {guest.role} of kind {guest.kind!r} uses an NI DAQ's outputs, but daq.kind is {rig.daq.kind!r}"
        )
    return rig.daq


def _refuse(guest: Kind, problems: Iterable[str]) -> None:
    if text := ". Also, ".join(dict.fromkeys(problems)):
        raise ValueError(f"{guest.role}: {text}")


def _counters(guest: PivTimerKind, rig: RigContext, marker: str | None) -> NiCounters:
    """Without a terminal for the marker, the start edge starts them."""
    board = _board(guest, rig)
    fit, device = board.fit(rig.inputs), device_of(guest.daq_outputs[0])
    _refuse(guest, fit.of_pulses(guest.daq_outputs, marker))
    return NiCounters(
        marker or board.trigger,
        device=device,
        address=board.address,
        timeout=guest.timeout,
        model=fit.model(device),
        recorded=fit.counters,
    )


def _alike(one: str, other: str) -> bool:
    return (number_in(one) or one.lower()) == (number_in(other) or other.lower())


def _model(key: str, expected: str, found: str) -> Check:
    problem = None if _alike(expected, found) else f"correct daq.{key}, by which plans are checked"
    return judged(f"daq {key}", f"{found}, and the rig file says {expected}", problem)
