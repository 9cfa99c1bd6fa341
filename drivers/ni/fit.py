"""Whether a rig's wires fit its boards or modules. The models come from the table, or from the devices."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from wakelab.drivers.ni.channels import device_of, number_of
from wakelab.drivers.ni.models import Model, sampling_problems
from wakelab.drivers.roles import AnalogInput, Inputs, is_counter

_UNKNOWN = Model()


class _Use(NamedTuple):
    """Of a PFI pin. NI-DAQmx lets inputs share one without a word."""

    device: str
    pin: int
    by: str
    driven: bool = False


@dataclass(frozen=True)
class Fit:
    """Each method gives its problems, a sentence each."""

    models: Mapping[str, Model]
    """By the name of each device, in lower case."""
    inputs: Inputs
    start_line: str | None = None
    """It carries the trigger's own signal, so the two may share a pin."""

    def model(self, connector: str) -> Model:
        return self.models.get(_device(connector), _UNKNOWN)

    def of_inputs(self) -> list[str]:
        inputs = self.inputs
        found = [text for analog in inputs.analog for text in self._of_analog(analog)]
        found += [text for name in self.counters for text in self._of_counter(name)]
        found += [text for name in inputs.lines if not is_counter(name) for text in self._of_line(name)]
        found += self._of_trigger(inputs.trigger) if inputs.trigger else []
        found += [*self._shared_counters([]), *self.clashes([])]
        return list(dict.fromkeys(found))

    def of_rate(self, rate: float) -> Iterator[str]:
        devices = [_device(analog.channel) for analog in self.inputs.analog]
        for device in dict.fromkeys(devices):
            yield from sampling_problems(self.model(device), rate, devices.count(device))

    def of_pulses(self, counters: Sequence[str], marker: str | None) -> list[str]:
        """For counters that are started by the terminal `marker`, or else by the start edge."""
        found = [text for name in counters for text in self._of_counter(name)]
        found += self._of_trigger(marker) if marker else []
        uses = [use for name in counters for use in self._counter_pins(name, "out")]
        uses += self._pin(marker, f"the marker's terminal {marker}")
        return [*found, *self._shared_counters(counters), *self.clashes(uses), *self._directions(uses)]

    def of_drive(self, output: str, volts: float, run_line: str | None) -> Iterator[str]:
        model = self.model(output)
        if model.outputs is not None and number_of(output) >= model.outputs:
            yield f"there is no {output}: the {model.name} has {_span('ao', model.outputs, 'analog output')}"
        elif volts > model.output_volts:
            yield f"the {model.name} puts out {model.output_volts:g} V at most; lower tunnel.full_volts"
        uses = [use._replace(driven=True) for use in self._pin(run_line, f"the run line {run_line}")]
        yield from (*self.clashes(uses), *self._directions(uses))

    @property
    def counters(self) -> list[str]:
        """Those that are recorded."""
        return [*self.inputs.encoders, *filter(is_counter, self.inputs.lines)]

    def clashes(self, new: Sequence[_Use], *, unverified: bool = False) -> Iterator[str]:
        """Pins that two signals share: those of `new`, or without any, those of the inputs."""
        for one, other in combinations([*self._input_pins(), *new], 2):
            model = self.model(one.device)
            if one[:2] == other[:2] and (other in new or not new) and model.pins_unverified == unverified:
                yield (
                    f"{one.by} and {other.by} {'probably ' * unverified}share the pin PFI{one.pin} of the "
                    f"{model.name}; choose another pin or counter for one of them"
                )

    def _of_analog(self, analog: AnalogInput) -> Iterator[str]:
        name, model = analog.channel, self.model(analog.channel)
        modes = model.modes.get(number_of(name), (analog.terminal,))
        if model.bridge:
            yield f"the {model.name} measures bridges, not volts; use a bridge amplifier and a voltage input"
        elif model.inputs is not None and number_of(name) >= model.inputs:
            yield f"there is no {name}: the {model.name} has {_span('ai', model.inputs, 'analog input')}"
        elif analog.terminal not in modes:
            yield (
                f"{name} of the {model.name} cannot be {analog.terminal}, only {' or '.join(modes)}; "
                "change its terminal setting, or use another input"
            )
        elif analog.limit > model.volts:
            yield f"the {model.name} measures up to {model.volts:g} V, not {analog.limit:g} V; lower the range"

    def _of_counter(self, name: str) -> Iterator[str]:
        model = self.model(name)
        if model.counters == 0:
            yield (
                f"{name} cannot be used: the {model.name} has no counter that reads an encoder, "
                "follows the sample clock or makes pulses"
            )
        elif model.counters and number_of(name) >= model.counters:
            yield f"there is no {name}: the {model.name} has {_span('ctr', model.counters, 'counter')}"

    def _of_line(self, name: str) -> Iterator[str]:
        model = self.model(name)
        if model.lines == 0:
            taken = {number_of(counter) for counter in self.counters}
            free = [f"{device_of(name)}/ctr{n}" for n in range(model.counters or 0) if n not in taken]
            yield (
                f"{name} cannot be recorded: the {model.name} has no digital lines that follow the sample clock"
                + (
                    f"; a counter can take a line's place, and these are free: {', '.join(free)}"
                    if free
                    else ""
                )
            )
        elif model.lines and number_of(name) >= model.lines:
            yield f"there is no {name}: port0 of the {model.name} has {_span('line', model.lines, 'line')}"

    def _of_trigger(self, terminal: str) -> Iterator[str]:
        model, pin = self.model(terminal), _pfi(terminal)
        if pin is not None and model.triggers is not None and pin not in model.triggers:
            usable = ", ".join(f"PFI{number}" for number in model.triggers) or "no PFI pin"
            yield f"{terminal} cannot take an edge: as inputs, the {model.name} has {usable}"

    def _shared_counters(self, new: Sequence[str]) -> Iterator[str]:
        on_modules = [name for name in (*self.counters, *new) if self.model(name).form == "module"]
        for one, other in combinations(on_modules, 2):
            if number_of(one) == number_of(other) and (other in new or not new):
                yield f"{one} and {other} are one and the same counter of the chassis; give each its own number"

    def _directions(self, new: Sequence[_Use]) -> Iterator[str]:
        """The inputs are recorded from connecting to closing, so no line of their module can be turned."""
        recorded = {use.device for use in self._input_pins()}
        for use in new:
            model = self.model(use.device)
            if not (use.driven and (group := model.lines_turned_together)):
                continue
            read = {(other.device, other.pin // group) for other in new if not other.driven}
            if use.device in recorded:
                yield f"{use.by} is on an {model.name} that also has inputs; give the outputs a module of their own"
            elif (use.device, use.pin // group) in read:
                yield f"{use.by} and the marker are in one group of {group} lines, which all go the same way"

    def _input_pins(self) -> list[_Use]:
        inputs = self.inputs
        trigger = self._pin(inputs.trigger, f"the trigger {inputs.trigger}")
        uses = [*trigger, *(use for name in inputs.encoders for use in self._counter_pins(name, "a", "b"))]
        for name in inputs.lines:
            own = self._counter_pins(name, "a") if is_counter(name) else self._pin(name, name)
            on_the_trigger = is_counter(name) or [use[:2] for use in own] == [use[:2] for use in trigger]
            uses += [] if name == self.start_line and inputs.trigger and on_the_trigger else own
        return uses

    def _counter_pins(self, counter: str, *roles: str) -> list[_Use]:
        number = number_of(counter)
        return [
            _Use(
                _device(counter),
                pin,
                f"the {'output' if role == 'out' else 'input'} of {counter}",
                role == "out",
            )
            for pins in self.model(counter).pins[number : number + 1]
            for role in roles
            if (pin := getattr(pins, role)) is not None
        ]

    def _pin(self, connector: str | None, by: str) -> list[_Use]:
        """Of a terminal or a line, if that is a PFI pin."""
        if connector is None:
            return []
        pin = _pfi(connector)
        if line := re.search(r"(?i)/port(\d+)/line(\d+)$", connector):
            first = self.model(connector).pfi_ports.get(int(line[1]))
            pin = None if first is None else first + int(line[2])
        return [] if pin is None else [_Use(_device(connector), pin, by)]


def _device(connector: str) -> str:
    return device_of(connector).lower()


def _pfi(terminal: str) -> int | None:
    return number_of(terminal) if re.search(r"(?i)/pfi\d+$", terminal) else None


def _span(prefix: str, count: int, what: str) -> str:
    return f"{prefix}0 to {prefix}{count - 1}" if count else f"no {what}"
