"""The `wakelab piv` commands that go through the phases of an average."""

from pathlib import Path
from typing import Any

import numpy as np

from wakelab.analysis.piv.vortex import Method
from wakelab.rig.piv.averaging import average_folder
from wakelab.rig.piv.commands.inputs import Inputs, Result, saved, tabulated
from wakelab.rig.piv.fields import check_target
from wakelab.rig.piv.figures import draw_lines, draw_track
from wakelab.rig.piv.measures import Inflow, InflowMethod, follow_vortex, inflow_at
from wakelab.rig.plan import InputError

METHODS: tuple[InflowMethod, ...] = "area", "streamline"


def average(inputs: Inputs, out: Path, overwrite: bool, **grouping: Any) -> Result:
    """`grouping` is as for `average_folder`."""
    check_target(out, overwrite)
    fields = average_folder(
        inputs.path, inputs.run, reading=inputs.reading, progress=inputs.count, **grouping
    )
    return saved(inputs, fields, out, overwrite)


def track(inputs: Inputs, method: Method, sign: int, start: float | None) -> Result:
    fields = inputs.open()
    phases, found = follow_vortex(fields, start=start, sign=sign, method=method)
    columns = {"phase": phases, "time": found.times}
    columns |= {name: getattr(found, name) for name in ("x", "y", "circulation", "core_radius")}
    units = dict.fromkeys(("x", "y", "core_radius"), "m") | {"time": "s", "circulation": "m^2/s"}
    summary = {"convection_speed": found.speed, "convection_speed_ci95": found.speed_ci95}
    units |= dict.fromkeys(summary, "m/s")
    line = f"convection speed {found.speed:.4g} ± {found.speed_ci95:.2g} m/s"
    if speed := inputs.scales().get("speed"):
        columns["circulation_over_Uc"] = found.circulation / (speed * inputs.scales()["chord"])
        summary["convection_speed_over_U"] = found.speed / speed
        line += f", {found.speed / speed:.3f} U"
    if inputs.figure:
        draw_track(fields, found, inputs.figure)
    return inputs.finished(
        fields, Result({**summary, **columns}, [*tabulated(columns, units), line], columns, units)
    )


def inflow(inputs: Inputs, edge: tuple[float, float], chord: str | None, phase: float | None) -> Result:
    opened = fields = inputs.open()
    length = inputs.given("chord", chord, "m")
    if phase is not None:
        fields = fields.with_phase(phase)
    flows: dict[str, Inflow] = {}
    warnings = []
    for method in METHODS:
        try:
            flows[method] = inflow_at(fields, edge, length, method)
            warnings += flows[method].warnings
        except InputError as error:
            if not flows and method == METHODS[-1]:
                raise
            warnings.append(f"the {method} method gives no inflow. {error}")
    angles = {name: np.degrees(flow.angle) for name, flow in flows.items()}
    speeds = {name: flow.speed for name, flow in flows.items()}
    columns = {"phase": fields.phases} if fields.averaged else {}
    units: dict[str, str] = {}
    for name in flows:
        columns |= {f"{name}_angle": angles[name], f"{name}_speed": speeds[name]}
        units |= {f"{name}_angle": "deg", f"{name}_speed": "m/s"}
    if inputs.figure:
        curves = {"angle of attack (deg)": angles, "speed (m/s)": speeds}
        draw_lines(
            fields, "t/T" if fields.periodic else "phase", np.nan_to_num(fields.phases), curves, inputs.figure
        )
    return inputs.finished(
        opened, Result(columns, tabulated(columns, units), columns, units, warnings=warnings)
    )
