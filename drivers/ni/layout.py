"""Which model each device of a rig file is, as far as the file says, and what must stay unchecked."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from wakelab.drivers.ni.channels import device_of, devices_in
from wakelab.drivers.ni.models import Model, find, number_in
from wakelab.drivers.roles import Inputs

_MODULE_NAME = r"(?i)(.+)Mod\d+"
_MODULES_KEY = 'daq.modules, such as { cDAQ1Mod1 = "NI 9205", cDAQ1Mod2 = "NI 9401" }'


class Layout:
    """`model` is a board, a chassis, or the module that has the first analog input."""

    def __init__(self, model: str, modules: Mapping[str, str], inputs: Inputs) -> None:
        self._named, self._inputs = find(model), inputs
        self._recorded = devices_in(replace(inputs, trigger=None))
        first = self._recorded[0]
        self._stand_in = number_in(model) == "9237" and inputs.trigger and devices_in(inputs) == [first]
        """No module has both analog inputs and a trigger pin. The emulator has such a board."""
        self._on_a_chassis = bool(
            modules
            or (self._named.form != "board" and (self._named.form or re.fullmatch(_MODULE_NAME, first)))
        )
        self.models: dict[str, Model] = {name.lower(): find(product) for name, product in modules.items()}
        """By the name of each device, in lower case."""
        if self._stand_in:
            self.models[first.lower()] = Model(
                name=model, max_rate=self._named.max_rate, converter="delta-sigma"
            )
        elif self._named.form != "chassis":
            self.models.setdefault(first.lower(), self._named)
        elif chassis := re.fullmatch(_MODULE_NAME, first):
            self.models[chassis[1].lower()] = self._named
        self._modules = modules

    def problems(self, clock_source: str | None) -> Iterator[str]:
        name = self._named.name
        if self._modules and self._named.form == "board":
            yield f"the {name} takes no modules; leave daq.modules out, or name their chassis as daq.model"
        for device, product in self._modules.items():
            if find(product).form in ("board", "chassis"):
                yield f"daq.modules.{device}: the {product} is not a module"
        analog = {device_of(analog.channel).lower() for analog in self._inputs.analog}
        if self._boards and "usb" in name.lower() and (len(analog) > 1 or not clock_source):
            yield (
                f"the inputs are on {self._boards}, but USB boards share no sample clock; "
                "wire them all to one board"
            )

    def caveats(self) -> Iterator[str]:
        named = self._named
        if self._stand_in:
            yield (
                f"a real {named.name} measures bridges, not volts, so this rig will be refused on connecting; "
                "a simulation plays a delta-sigma voltage board with its timing"
            )
            return
        if named.form is None:
            played = "cDAQ-9178" if self._on_a_chassis else "USB-6363"
            yield (
                f"the model {named.name!r} is unknown, so the wiring and the sample rate cannot be checked until "
                f"the device is connected, and a simulation plays a {played} in its place"
            )
        elif named.form == "module":
            yield f"the {named.name} is a module, so a simulation plays a cDAQ-9178 around it; name its chassis as daq.model"
        if self._boards:
            yield (
                f"the inputs are on {self._boards}, which must share a sample clock through an RTSI cable or "
                f"a backplane; only {self._recorded[0]} is checked, and the rig cannot be simulated"
            )
        elif self._on_a_chassis:
            trigger = [name for name in devices_in(self._inputs) if re.fullmatch(_MODULE_NAME, name)]
            for device in dict.fromkeys([*self._recorded, *trigger, *self._modules]):
                model = self.models.get(device.lower())
                if model is None or model.form is None:
                    cause = f"the module {model.name!r} is unknown" if model else f"name it in {_MODULES_KEY}"
                    yield (
                        f"{device} cannot be checked until it is connected, and a simulation plays an NI 9205, "
                        f"or for digital signals an NI 9401, in its place; {cause}"
                    )

    @property
    def _boards(self) -> str:
        """The boards or chassis with inputs, if there are several."""
        names = devices_in(self._inputs)
        if self._on_a_chassis:
            names = list(dict.fromkeys(m[1] for name in names if (m := re.fullmatch(_MODULE_NAME, name))))
        return " and ".join(names) if len(names) > 1 else ""
