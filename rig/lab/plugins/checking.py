"""Which kinds are installed, and whether one keeps the promises of its role."""

import inspect
import tomllib
from contextlib import closing
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wakelab.drivers import conformance
from wakelab.drivers.balance.calibration import Balance
from wakelab.drivers.kinds import (
    ControllerKind,
    DaqKind,
    Kind,
    LoadCellKind,
    PivTimerKind,
    SynchronizerKind,
    TunnelKind,
)
from wakelab.drivers.registry import PluginError, described, plugin_for, plugins
from wakelab.drivers.roles import Digitizer, Drive, LoadCell, MotionController, Synchronizer, Tunnel
from wakelab.rig import simulation
from wakelab.rig.lab import templates
from wakelab.rig.plan import RigConfig, RigFile, make_driver, read_toml


def installed_kinds() -> list[dict[str, Any]]:
    found = []
    for plugin in plugins():
        row = {
            "kind": plugin.kind,
            "role": None,
            "package": plugin.package,
            "version": plugin.version,
            "emulator": False,
            "error": "",
        }
        try:
            row |= {"role": plugin.load().role, "emulator": plugin.emulator() is not None}
            if (owner := plugin_for(plugin.kind)) != plugin:
                raise plugin.broken(f"its name belongs to {owner.package}")
        except PluginError as error:
            row["error"] = str(error)
        found.append(row)
    return found


class KindCheck(NamedTuple):
    kind: str
    role: str
    exercised: bool
    """False if the kind brings no emulator, so that its driver could only be made and looked at."""
    problems: list[str]

    @property
    def verdict(self) -> str:
        if self.problems:
            return f"{self.kind} does not keep the promises of a {self.role}. The fault is in its driver or its emulator."
        if self.exercised:
            return f"{self.kind} keeps the promises of a {self.role}. No real device was used."
        return (
            f"{self.kind} loads, takes its example keys and has the methods of a {self.role}. "
            "Its package names no emulator, so only a generic stand-in was worked: its driver was not exercised."
        )


def check_kind(name: str) -> KindCheck:
    """Raises ValueError if it cannot be tried at all."""
    kind = plugin_for(name).load()
    exercised = issubclass(kind, LoadCellKind) or plugin_for(name).emulator() is not None
    file = _rig_with(name, kind)
    try:
        if issubclass(kind, LoadCellKind):
            conformance.check_load_cell(file.load_cell)
        else:
            with closing(simulation.Simulation(file)) as twin:
                driver = twin.devices().drivers[kind.role]
                own = make_driver(file.config.kinds[kind.role], file.config.context(twin.clock))
                if lacking := [name for name in _methods(kind) if not callable(getattr(own, name, None))]:
                    raise conformance.Nonconformity(f"its driver has the methods {', '.join(lacking)}")
                work_driver(twin, kind.role, driver)
    except conformance.Nonconformity as promise:
        return KindCheck(name, kind.role, exercised, [f"broken promise: {promise}"])
    except Exception as error:
        return KindCheck(name, kind.role, exercised, [f"it raised {described(error)}"])
    return KindCheck(name, kind.role, exercised, [])


def _methods(kind: type[Kind]) -> list[str]:
    roles = {
        ControllerKind: MotionController,
        DaqKind: Digitizer,
        PivTimerKind: Synchronizer,
        TunnelKind: Drive,
    }
    role = next((role for base, role in roles.items() if issubclass(kind, base)), Tunnel)
    return [name for name, member in inspect.getmembers(role, inspect.isfunction) if not name.startswith("_")]


def work_driver(twin: "simulation.Simulation", role: str, driver: Any) -> None:
    """Put a driver through its role's check, on the emulators of a simulated rig."""
    rig, clock = twin.config, twin.clock
    if role == "controller":
        conformance.check_motion_controller(driver, clock, rig.context(clock).axes[0])
    elif role == "daq":
        conformance.check_digitizer(driver, clock, rig.inputs, min(1000.0, rig.daq.max_rate))
    elif role == "tunnel" and isinstance(rig.tunnel, TunnelKind):

        def speed() -> float:
            with clock.frozen() as now:
                twin.bench.advance(now)
            return twin.motor

        conformance.check_drive(driver, clock, speed)
    elif role == "synchronizer" and isinstance(rig.synchronizer, SynchronizerKind):
        seen: set[float] = set()

        def trigger() -> None:
            with clock.frozen() as now:
                for delay, level in ((0.001, True), (0.002, False), (0.003, True)):
                    twin.harness.marker.set(now + delay, level)

        def pulses() -> int:
            with clock.frozen() as now:
                seen.update(twin.timing.outputs["camera"].edges(-1, now))
            return len(seen)

        conformance.check_synchronizer(driver, clock, rig.synchronizer.outputs["camera"], trigger, pulses)
    else:  # a person, or a box that does its own timing, promises no more than a link
        conformance.check_device(driver)


def _rig_with(name: str, kind: type[Kind]) -> RigFile:
    """The wind template, cut down to one of each sort of wire, with this kind in its role's place."""
    folders = [
        Path(inspect.getfile(kind)).parent,
        *(Path(str(files(templates) / each)) for each in templates.TEMPLATES),
    ]
    data = tomllib.loads((folders[1] / "rig.toml").read_text(encoding="utf-8"))
    usual = {
        "daq": {"sample_rate": "1000 Hz"},
        "synchronizer": {"readback": data.pop("synchronizer")["readback"]},
        "tunnel": {"max_speed": "10 m/s"}
        | ({"full_speed": "10 m/s"} if issubclass(kind, TunnelKind) else {}),
        "load_cell": {"channels": data["load_cell"]["channels"]},
    }
    del data["channels"]
    table = data[kind.role] = usual.get(kind.role, {}) | {"kind": name, **kind.example}
    axis, source = data["axes"]["pitch"], f"the example keys of {name}"
    cell: LoadCell = Balance("check", ("Fy",), np.ones((1, 1)), np.array([10.0]), 10.0)
    if issubclass(kind, ControllerKind):
        axis |= {
            "channel": kind.channels.example,
            "travel": ["0 deg", "120 deg"],
            "home": next(iter(kind.homing), "none"),
        }
    elif issubclass(kind, DaqKind):
        wires = {sort: names.example for sort, names in kind.connectors.items()}
        table |= {"trigger": wires.get("trigger"), "start_line": wires.get("line")}
        axis["encoder"] = wires.get("encoder")
        data["load_cell"]["channels"] = [wires.get("analog", "")]
    elif issubclass(kind, LoadCellKind):
        keys = RigConfig.parse(data, source).load_cell
        cell = keys.cell(
            next((f for f in folders if (f / keys.calibration).exists()), folders[0]) / keys.calibration,
            read_toml,
        )
    if kind.role != "load_cell":
        data["load_cell"] |= {"channels": data["load_cell"]["channels"][:1], "drag": None, "moment": None}
    config = RigConfig.parse(data, source)
    return RigFile(Path(source), config, cell, {"rated": list(cell.rated)})
