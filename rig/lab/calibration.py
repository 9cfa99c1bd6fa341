"""Calibrating a balance with hanging weights."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakelab.analysis.balance_fit import BalanceFit, fit_balance
from wakelab.drivers.balance.calibration import COMPONENTS, Balance, balance_text
from wakelab.drivers.roles import Floats
from wakelab.rig.engine import Interrupted, Watch
from wakelab.rig.lab.station import Station
from wakelab.rig.plan import RIG_VERSION, InputError, RigConfig, RigFile, read_toml, shown
from wakelab.rig.results import MeanVolts, RunError

STANDARD_GRAVITY = 9.80665
MAX_WEIGHTS = 50
POOR_FIT = 0.02
"""A residual beyond this share of the largest load hung points to a mistake."""


def unit_of(component: str) -> str:
    return "N" if component.startswith("F") else "N m"


class Point(NamedTuple):
    component: str
    load: float
    instruction: str


@dataclass(frozen=True)
class WeightPlan:
    """Making one refuses whatever could harm the balance."""

    rated: Mapping[str, float]
    """By component, in N or N m."""
    masses: tuple[float, ...]
    """Each is all that hangs at one point, in kg. A negative one pulls the other way."""
    arm: float | None = None
    gravity: float = STANDARD_GRAVITY

    def __post_init__(self) -> None:
        if not 2 <= len(set(self.masses)) <= len(self.masses) <= MAX_WEIGHTS or not all(self.masses):
            raise InputError(f"give 2 to {MAX_WEIGHTS} different weights, none of them zero")
        if not 9.7 <= self.gravity <= 9.9:
            raise InputError(f"gravity must be from 9.7 to 9.9 m/s^2, not {self.gravity:g} m/s^2")
        for name, rating in self.rated.items():
            if name not in COMPONENTS or not 0 < rating < math.inf:
                raise InputError(
                    f"{name} needs to be one of {' '.join(COMPONENTS)}, with a rating above zero"
                )
            if name.startswith("T") and not (self.arm and self.arm > 0):
                raise InputError(f'{name} is a torque, so it needs an arm above zero, such as --arm "100 mm"')
            heaviest, unit = max(map(abs, self.masses)), unit_of(name)
            if not (load := self._load(name, heaviest)) <= rating:
                raise InputError(
                    f"{heaviest * 1e3:g} g puts {load:.4g} {unit} on {name}, which is rated for {rating:g} {unit}; "
                    "use lighter weights"
                )

    @property
    def points(self) -> list[Point]:
        points = []
        for name in self.rated:
            points.append(Point(name, 0.0, f"Set up to load {name}, with no weight on, and let it settle."))
            points += [Point(name, self._load(name, mass), self._hang(name, mass)) for mass in self.masses]
            points.append(Point(name, 0.0, "Take every weight off, and let the balance settle."))
        return points

    def _load(self, name: str, mass: float) -> float:
        return mass * self.gravity * (self.arm if self.arm and name.startswith("T") else 1.0)

    def _hang(self, name: str, mass: float) -> str:
        """One weight on an arm would also be a force, which the fit would take for part of the torque."""
        weight, way = f"{abs(mass) * 1e3:g} g", f"{'+' if mass > 0 else '-'}{name}"
        if self.arm and name.startswith("T"):
            return (
                f"Hang {weight} on each of two opposed lines {shown(self.arm, 'm')} apart, "
                f"as a pure couple in {way}, and let them settle."
            )
        return f"Hang {weight} in all, pulling along {way} through the balance's origin, and let it settle."


@dataclass(frozen=True)
class Calibration:
    plan: WeightPlan
    balance: Balance
    fit: BalanceFit
    volts: Floats
    """Shape (points, gauges), each less the zero that its component began with."""
    simulated: bool

    @property
    def shares(self) -> Floats:
        """The residuals, shape (points, components), as shares of the ratings."""
        return self.fit.residuals / self.balance.rated

    @property
    def problems(self) -> list[str]:
        points, found = self.plan.points, []
        for name, residuals in zip(self.plan.rated, np.abs(self.fit.residuals).T, strict=True):
            largest = max(abs(point.load) for point in points if point.component == name)
            if (share := residuals.max() / largest) > POOR_FIT:
                found.append(
                    f"{name} is off by {share:.1%} of its largest load at point {residuals.argmax() + 1}, and "
                    f"{POOR_FIT:.0%} is allowed; look for a wrong or swinging weight, friction or drift"
                )
        return found

    def save(self, path: Path) -> None:
        """Never over another file: old runs may rest on it."""
        points = self.plan.points
        record = {
            "date": date.today(),
            "simulated": self.simulated,
            "gravity": self.plan.gravity,
            "arm": self.plan.arm,
            "problems": self.problems,
            "loaded": [point.component for point in points],
            "loads": [point.load for point in points],
            "volts": self.volts,
            "residuals": self.fit.residuals,
        }
        text = balance_text(self.balance, record)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)


def read_rig(path: Path, rated: Mapping[str, float]) -> RigFile:
    """With ratings given, the rig needs no calibration yet."""
    config = RigConfig.parse(read_toml(path, RIG_VERSION), str(path), path.parent)
    if not config.load_cell.weighed:
        raise InputError(
            f'{path}: only a load cell of kind = "matrix" is calibrated here, not one of kind {config.load_cell.kind!r}'
        )
    try:
        return RigFile.read(path)
    except InputError as error:
        if not rated:
            raise InputError(
                *error.problems, 'with no calibration yet, give each component\'s rating: --rated "Fy=10 N"'
            ) from None
    return _uncalibrated(path, config, rated)


def ratings(file: RigFile) -> dict[str, float]:
    return dict(zip(file.load_cell.components, file.calibration["rated"], strict=True))


def _uncalibrated(path: Path, config: RigConfig, rated: Mapping[str, float]) -> RigFile:
    """A stand-in whose ratings lie at the end of the inputs' range, so that the watch judges saturation alone."""
    table, names, values = config.load_cell, tuple(rated), np.array(list(rated.values()))
    if len(names) > len(table.channels):
        raise InputError(
            f"{len(names)} components need as many gauges, but the rig has {len(table.channels)}"
        )
    matrix = np.eye(len(names), len(table.channels)) * values[:, None] / table.range
    table = table.model_copy(update={"components": names, "limit": 1.0, "zero": None})
    record = {
        "serial": "uncalibrated",
        "components": names,
        "matrix": matrix.tolist(),
        "rated": values.tolist(),
    }
    cell = Balance("uncalibrated", names, matrix, values, table.range)
    return RigFile(path, config.model_copy(update={"load_cell": table}), cell, record)


def calibrate(
    station: Station,
    plan: WeightPlan,
    serial: str,
    on_point: Callable[[Point, Floats], None] = lambda point, volts: None,
) -> Calibration:
    """Stops the flow, asks the station's operator for each point and tells `on_point` its gauge volts."""
    file = station.engine.rig
    if station.simulated and not station.simulation:
        raise InputError(
            "no weight can be hung on `wakelab simulate`; use the plain rig file with --simulate"
        )
    limit = min(file.config.load_cell.range, getattr(file.load_cell, "volt_limit", math.inf))
    blind = _uncalibrated(file.path, file.config, plan.rated)
    stand_in = Balance(
        serial, tuple(plan.rated), blind.load_cell.matrix, np.array([*plan.rated.values()]), limit
    )
    station.mount(dataclasses.replace(blind, load_cell=stand_in))
    try:
        with station.working():
            volts = np.array([_measure(station, point, on_point) for point in plan.points])
    except Interrupted as error:
        raise RunError(f"the calibration was given up ({error})", "stopped") from None
    finally:
        station.mount(file)
    # Setting up for another component, with its own hanger or by turning the balance, moves the zero.
    series = volts.reshape(len(plan.rated), -1, volts.shape[1])
    volts = (series - series[:, :1]).reshape(volts.shape)
    loads = [[point.load * (point.component == name) for name in plan.rated] for point in plan.points]
    try:
        fit = fit_balance(loads, volts)
    except ValueError as error:
        raise RunError(str(error)) from None
    return Calibration(plan, dataclasses.replace(stand_in, matrix=fit.matrix), fit, volts, station.simulated)


def _measure(station: Station, point: Point, on_point: Callable[[Point, Floats], None]) -> Floats:
    rig = station.config
    mean = MeanVolts(len(rig.inputs.analog))

    def read(watch: Watch) -> None:
        watch.record("tare")
        watch.on_block = mean.add
        watch.wait(rig.tare.duration)

    if station.simulation:
        station.simulation.hang({point.component: point.load})
    station.hand_over(point.instruction)
    station.engine.perform("calibrate", read)
    volts = mean.value[: len(rig.load_cell.channels)]
    on_point(point, volts)
    return volts
