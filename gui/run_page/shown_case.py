"""The case on show, and how its signals are put to people."""

import math

from wakelab.rig.plan import Case, Periodic, RigConfig
from wakelab.rig.results import predicted_names, signal_units

FOR_PEOPLE = {"rad": (180 / math.pi, "deg"), "m": (1e3, "mm"), "1": (1.0, "–"), "": (1.0, "–")}


class ShownCase:
    def __init__(self, rig: RigConfig, case: Case) -> None:
        self.rig, self.case = rig, case
        predicted = predicted_names(rig, case)
        self.units = {name: unit for name, unit in signal_units(rig, case).items() if name not in predicted}
        """Of the measured signals."""
        self.periodic = isinstance(case.motion, Periodic)
        self.counted = "cycles" if self.periodic else "repeats"
        self.foremost = next((name for name in ("CL", "lift") if name in self.units), next(iter(self.units)))

    def scale(self, name: str) -> float:
        return self._shown(name)[0]

    def unit(self, name: str) -> str:
        return self._shown(name)[1]

    def title(self, name: str) -> str:
        return f"{name} ({self.unit(name)})"

    def _shown(self, name: str) -> tuple[float, str]:
        return FOR_PEOPLE.get(self.units[name], (1.0, self.units[name]))
