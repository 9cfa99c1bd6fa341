"""An NI DAQ in the rig file, and the other roles that its outputs can play."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

from pydantic import AfterValidator, Field

from wakelab.drivers.checks import Check, judged
from wakelab.drivers.keys import Names, NetworkAddress, like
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
from wakelab.drivers.ni.counters import NiCounters
from wakelab.drivers.ni.digitizer import NiDigitizer
from wakelab.drivers.ni.models import sampling_problems
from wakelab.drivers.roles import Inputs
from wakelab.drivers.units import Timeout, Volts

_COUNTERS = Names(r"[\w-]+/ctr\d+", "Dev1/ctr0")
_TERMINALS = Names(r"/[\w-]+(/\w+)+", "/Dev1/PFI0")
Counter = Annotated[str, AfterValidator(_COUNTERS.check)]
Terminal = Annotated[str, AfterValidator(_TERMINALS.check)]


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
        "It tells its conversion rate and filter delay, or refuses with a code that we know": "sampling",
        "Counters start at zero": "encoders at rest",
        "A port reading has each line at its own bit": "start line",
        "The first conversion is on the sample clock; counters and lines have no filter delay": None,
    }

    model: str
    address: NetworkAddress | None = None
    """Of an NI gRPC Device Server; absent for the NI-DAQmx driver on this computer."""
    trigger: str
    clock_source: Terminal | None = None
    timeout: Timeout = 0.5

    @property
    def lacks_address(self) -> bool:
        return False

    def problems(self, rate: float, inputs: Inputs) -> Iterable[str]:
        return sampling_problems(self.model, rate, len(inputs.analog))

    def driver(self, rig: RigContext) -> NiDigitizer:
        return NiDigitizer(
            rig.inputs,
            address=self.address,
            clock_source=self.clock_source,
            timeout=self.timeout,
            clock=rig.clock,
        )

    def inspect(self, driver: NiDigitizer, identity: Mapping[str, str]) -> Iterable[Check]:
        yield _model(self.model, identity["model"])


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

    def driver(self, rig: RigContext) -> NiCounters:
        return _counters(self, rig, _board(self, rig).trigger)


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
        own = self.own_keys(*TunnelKind.model_fields)
        return AnalogDrive(address=_board(self, rig).address, timeout=self.timeout, **own)


def _board(guest: Kind, rig: RigContext) -> NiKind:
    if not isinstance(rig.daq, NiKind):
        raise ValueError(
            f"a {guest.role} of kind {guest.kind!r} uses an NI DAQ's outputs, but daq.kind is {rig.daq.kind!r}"
        )
    return rig.daq


def _counters(guest: PivTimerKind, rig: RigContext, trigger: str) -> NiCounters:
    device = guest.daq_outputs[0].partition("/")[0]
    return NiCounters(trigger, device=device, address=_board(guest, rig).address, timeout=guest.timeout)


def _model(expected: str, found: str) -> Check:
    """NI adds words such as "(BNC)", and people leave out the bus."""
    numbers = [re.findall(r"\d{4}", name) or name.lower() for name in (expected, found)]
    problem = None if numbers[0] == numbers[1] else "correct daq.model, by which sample rates are checked"
    return judged("daq model", f"{found}, and the rig file says {expected}", problem)
