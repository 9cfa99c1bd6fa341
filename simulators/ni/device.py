"""One board, or one chassis with its modules: its model, the names of its connectors and what is wired to them."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from nidaqmx.errors import DaqError
from nidaqmx.utils import unflatten_channel_string

from wakelab.simulators.ni.errors import Code, DriverError
from wakelab.simulators.ni.hardware import Core, CounterPins, Model, Port
from wakelab.simulators.ni.models import MODELS, MODULES, find_model
from wakelab.simulators.signals import Inverted, Line, Signal
from wakelab.simulators.world import Part


@dataclass(frozen=True)
class DaqWiring:
    """What each connector is wired to, by full physical name. An unwired one reads zero."""

    analog: Mapping[str, Signal] = field(default_factory=dict)
    """Volts, as in "Dev1/ai0"."""
    encoders: Mapping[str, Signal] = field(default_factory=dict)
    """Position in quadrature counts, as in "Dev1/ctr0"."""
    lines: Mapping[str, Line] = field(default_factory=dict)
    """As in "Dev1/port0/line0", which an output task drives; or "Dev1/ctr3", whose edges that counter counts."""
    terminals: Mapping[str, Line] = field(default_factory=dict)
    """As in "/Dev1/PFI0"."""
    counter_outputs: Mapping[str, Line] = field(default_factory=dict)
    """Lines that counters drive, as in "Dev1/ctr2", whichever terminal the pulses are routed to."""
    after_outputs: Sequence[Part] = ()
    """Parts that the device both drives and reads. It advances them after its outputs, before sampling."""
    inverted: Collection[str] = ()
    """Those of `lines` and `terminals` that arrive upside down, as through an opto-isolator with a pull-up."""


@dataclass(frozen=True)
class DaqQuirks:
    """Behaviour that is not confirmed by NI's documents. A driver should work with any setting."""

    timebase: float | None = None
    """Hertz, in place of the model's. Sample rates are this divided by a whole number."""
    rate_rounds_up: bool = False
    """A rate between two possible ones becomes the higher, not the nearer."""
    counters: int | None = None
    """In place of the model's."""
    all_ports_clocked: bool = False
    """Where port0 can be read on a sample clock, so can the others."""
    all_inputs_differential: bool = False
    """Inputs 8-15 and 24-31, normally the negative halves of pairs, can be differential too."""
    filter_delays_followers: bool = False
    """Counters and lines lag as much as the delta-sigma inputs whose clock they share."""
    filter_delay_in_samples: bool = False
    """`ai_filter_delay_units` starts as sample clock periods, not seconds."""
    unsigned_ticks: bool = False
    """Encoder ticks read as floats run from 0 to 2**32, not from -2**31 to 2**31."""
    counter_start: int = 0
    """Added to every counter on arming, to bring the 32-bit wrap near."""
    fewest_pulse_ticks: int = 2
    """The shortest high time, low time and initial delay of a counter output."""
    initial_delay_on_retrigger: bool = False
    """How `co_enable_initial_delay_on_retrigger` starts. Without it, later trains wait for the idle time."""
    busy_for_last_period: bool = False
    """A finite train ignores triggers for its whole last period, not only until its last pulse ends."""
    finite_train_takes_pair: bool = False
    """A finite train also reserves the other counter of its pair, as on M Series devices."""
    first_timing_engine: str = "te0"
    """The one that a chassis gives to the first analog task: `te0`, `te1` or `ai`."""
    follower_lot: int = 1
    """Counters and lines on a borrowed clock reach the host only in lots of so many, until the clock stops."""
    missing_properties: tuple[str, ...] = ()
    """Properties that the device does not have, by their names in `nidaqmx`, such as `ai_conv_rate`."""


class Device:
    """A board, or a chassis and each of its modules, is a unit with a name of its own."""

    def __init__(
        self,
        name: str,
        product: str,
        modules: Mapping[str, str],
        wiring: DaqWiring,
        clock_ppm: float,
        quirks: DaqQuirks,
    ) -> None:
        self.name, self.wiring, self.quirks = name, wiring, quirks
        self.product = find_model(product)
        self.model = MODELS[self.product]
        self.products = {name: self.product} | {
            unit: find_model(text, MODULES) for unit, text in modules.items()
        }
        self.units = {name: self.model} | {unit: MODULES[self.products[unit]] for unit in modules}
        self.slots = self._slots(modules)
        assert self.model.core
        self.core: Core = self.model.core
        self.timebase = quirks.timebase or self.core.timebase
        self.sample_timebase = quirks.timebase or self.core.sample_timebase
        self.second = 1 / (1 + clock_ppm * 1e-6)
        """The true length of the device's second."""
        units = self.units.items()
        self.inputs = [f"{unit}/ai{n}" for unit, model in units for n in range(model.inputs)]
        self.analog_outputs = [f"{unit}/ao{n}" for unit, model in units for n in range(model.analog_outputs)]
        counters = range(quirks.counters or self.core.counters)
        self.counters = [f"{unit}/ctr{n}" for unit, model in units if model.counter_pins for n in counters]
        """Every module with pins for them offers the same counters of its chassis."""
        self.pulse_counters = [] if self.core.basic else self.counters
        self.ports = {
            f"{unit}/port{number}": [f"{unit}/port{number}/line{n}" for n in range(port.width)]
            for unit, model in units
            for number, port in enumerate(model.ports)
        }
        self.lines = [line for lines in self.ports.values() for line in lines]
        self.pfi = [f"/{unit}/PFI{n}" for unit, model in units for n in range(model.pfi)]
        self.engines = sorted(self.core.engines, key=lambda engine: engine != quirks.first_timing_engine)
        self.sample_clocks = {} if self.core.basic else {e: f"/{name}/{e}/SampleClock" for e in self.engines}
        triggers = [f"/{name}/{engine}/StartTrigger" for engine in self.sample_clocks]
        self.terminals = [*self.pfi, *self.sample_clocks.values(), *triggers]
        self._check_wiring()
        self.wires = {
            self.pin(connector): Inverted(line) if connector in wiring.inverted else line
            for connector, line in {**wiring.lines, **wiring.terminals}.items()
        }
        """What can be read on each pin."""

    def check_name(self, name: str) -> str:
        """The unit of this name, as the device spells it."""
        for unit in self.units:
            if unit.lower() == name.lower():
                return unit
        raise DriverError(Code.NO_SUCH_DEVICE, f"There is no device {name!r}.")

    def model_of(self, connector: str) -> Model:
        return self.units[unit_of(connector)]

    def port_of(self, line: str) -> Port:
        """From the name of a port, or of one of its lines."""
        model = self.model_of(line)
        port = model.ports[number_of(line.split("/")[1])]
        return port._replace(clocked=model.ports[0].clocked) if self.quirks.all_ports_clocked else port

    def pin(self, connector: str) -> str:
        """One name for each pin: on a module, line n is PFI n."""
        on_a_module = "/line" in connector and unit_of(connector) in self.slots
        return f"/{unit_of(connector)}/PFI{number_of(connector)}" if on_a_module else connector

    def default_terminals(self, counter: str) -> dict[str, str]:
        """For each of a counter's `a`, `b`, `z` and `out`."""
        table = self.model_of(counter).counter_pins
        numbers = zip(CounterPins._fields, table[number_of(counter) % len(table)], strict=True)
        return {role: f"/{unit_of(counter)}/PFI{number}" for role, number in numbers}

    def physical(self, text: str, known: Iterable[str]) -> list[str]:
        """Expand a list such as "dev1/ai0:2, Dev1/ai5" into names from `known`."""
        spelling = {name.lower(): name for name in known}
        names = [name.removeprefix("/") for name in expand(text)]
        for name in names or [f"{self.name}/"]:
            self.check_name(name.partition("/")[0])
            if name.lower() not in spelling:
                raise DriverError(
                    Code.NO_SUCH_CHANNEL, f"There is no physical channel {name!r} of this type."
                )
        return [spelling[name.lower()] for name in names]

    def terminal(self, text: str) -> str:
        """The full name of a terminal. Without a leading slash, a name is relative to the device."""
        full = text if text.startswith("/") else f"/{self.name}/{text}"
        for name in self.terminals:
            if name.lower() == full.lower():
                return name
        raise DriverError(Code.BAD_TERMINAL, f"There is no terminal {text!r}.")

    def pfi_line(self, text: str, *, driven: bool = False) -> Line:
        name = self.terminal(text)
        if name not in self.pfi:
            raise DriverError(Code.NO_ROUTE, f"{name} cannot be routed here. Use a PFI terminal.")
        if (outputs := self.model_of(name).pfi_outputs) and driven != (number_of(name) in outputs):
            raise DriverError(Code.NO_ROUTE, f"{name} is only an {'input' if driven else 'output'}.")
        return self.wires.get(name, Line())

    def divided_rate(self, rate: float) -> float:
        """The rate that dividing the timebase gives for a request."""
        ratio = self.sample_timebase / rate
        if not 1 <= ratio < 2**32:
            raise DriverError(Code.BAD_VALUE, f"The timebase cannot be divided to {rate:g} Hz.")
        return self.sample_timebase / math.floor(ratio + (1e-6 if self.quirks.rate_rounds_up else 0.5))

    def _slots(self, modules: Mapping[str, str]) -> dict[str, int]:
        """A name that ends as in "cDAQ1Mod3" gives its slot. Any other takes the first free one."""
        slots = {unit: number_of(unit) for unit in modules if re.search(r"Mod\d+$", unit)}
        free = [n for n in range(1, self.model.slots + 1) if n not in slots.values()]
        slots |= zip([unit for unit in modules if unit not in slots], free, strict=False)
        taken = {slot for slot in slots.values() if 1 <= slot <= self.model.slots}
        if len(taken) < len(modules) or self.name in modules:
            raise ValueError(
                f"The {self.product} has {self.model.slots} slots, and cannot hold {', '.join(modules)}. "
                "Give each module a slot and a name of its own."
            )
        return slots

    def _check_wiring(self) -> None:
        if unwired := sorted(set(self.wiring.inverted) - {*self.wiring.lines, *self.wiring.terminals}):
            raise ValueError(f"Cannot invert {unwired[0]!r}: no line is wired to it.")
        for wired, known in (
            (self.wiring.analog, self.inputs),
            (self.wiring.encoders, self.counters),
            (self.wiring.lines.keys() - set(self.counters), self.lines),
            (self.wiring.counter_outputs, self.counters),
            (self.wiring.terminals, self.pfi),
        ):
            for name in wired:
                if name not in known:
                    unit = unit_of(name) if unit_of(name) in self.units else self.name
                    near = [other for other in known if unit_of(other) == unit] or known
                    has = f"{near[0]} to {near[-1]}" if near else "no connector of this kind"
                    raise ValueError(f"Cannot wire {name!r}: the {self.products[unit]} has {has}.")


def unit_of(connector: str) -> str:
    return connector.removeprefix("/").partition("/")[0]


def number_of(name: str) -> int:
    """The number that ends a name."""
    return int(name[len(name.rstrip("0123456789")) :])


def expand(text: str) -> list[str]:
    try:
        return list(unflatten_channel_string(text))
    except (DaqError, ValueError):
        raise DriverError(Code.NO_SUCH_CHANNEL, f"{text!r} is not a list of channels.") from None
