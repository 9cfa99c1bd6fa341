"""The `wakelab piv` commands that go through the phases of an average."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv.vortex import Method
from wakelab.rig.piv.averaging import average_folder
from wakelab.rig.piv.commands.inputs import Inputs, Result, check_maps
from wakelab.rig.piv.fields import Fields, check_target
from wakelab.rig.piv.figures import draw_fields, draw_lift, draw_lines, draw_track
from wakelab.rig.piv.lift import check_run, predict_lift
from wakelab.rig.piv.measures import Inflow, InflowMethod, follow_vortex, inflow_at
from wakelab.rig.plan import InputError, table
from wakelab.rig.results import MODEL_NAMES

METHODS: tuple[InflowMethod, ...] = "area", "streamline"


def _tabulated(columns: Mapping[str, Floats], units: Mapping[str, str]) -> list[str]:
    heading = [f"{name} ({units[name]})" if name in units else name for name in columns]
    return table([heading, *zip(*columns.values(), strict=True)])


def average(inputs: Inputs, out: Path, overwrite: bool, **grouping: Any) -> Result:
    """`grouping` is as for `average_folder`."""
    check_target(out, overwrite)
    fields = average_folder(
        inputs.path, inputs.run, reading=inputs.reading, progress=inputs.count, **grouping
    )
    fields.save(out, overwrite=overwrite)
    if inputs.figure:
        draw_fields(fields, fields.spread(), "vorticity", inputs.figure)
    data = fields.data
    counts, shape, valid = data["fields"].values, data.u.shape[1:], float(data.valid.mean())
    document = {"path": out, "phase": fields.phases, "time": data.time.values, "fields": counts}
    document |= {"shape": shape, "valid_share": valid}
    each = " to ".join(map(str, sorted({counts.min(), counts.max()})))
    lines = [
        f"{out}: {len(counts)} phases of {each} fields, {shape[0]} by {shape[1]} vectors, {valid:.1%} valid"
    ]
    units = {"time": "s"}
    if overlap := data.attrs.get("overlap_vectors"):
        document["overlap_rms"], units["overlap_rms"] = data.attrs["overlap_rms"], "m/s"
        lines.append(
            f"the cameras differ by {data.attrs['overlap_rms']:.3g} m/s RMS at {overlap} shared vectors"
        )
    return inputs.finished(fields, Result(document, lines, units=units))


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
        fields, Result({**summary, **columns}, [*_tabulated(columns, units), line], columns, units)
    )


def inflow(inputs: Inputs, edge: tuple[float, float], chord: str | None, phase: float | None) -> Result:
    opened = fields = inputs.open()
    length = inputs.given("chord", chord, "m")
    if phase is not None:
        fields = Fields(fields.data.isel(phase=[fields.index(phase)]), fields.name)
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
        opened, Result(columns, _tabulated(columns, units), columns, units, warnings=warnings)
    )


def _fields_for_lift(inputs: Inputs, pattern: str | None, skip: int, bins: int | None) -> Fields:
    assert inputs.run
    check_run(inputs.run)
    if inputs.path.is_dir():
        return average_folder(
            inputs.path,
            inputs.run,
            bins=bins,
            skip=skip,
            pattern=pattern,
            reading=inputs.reading,
            progress=inputs.count,
        )
    if pattern or skip or bins:
        raise InputError(f"--pattern, --skip and --bins apply to a folder, and {inputs.path} is not one")
    return inputs.open()


def lift(
    inputs: Inputs,
    edge: tuple[float, float],
    method: InflowMethod,
    phases: Sequence[float] | None,
    stand_off: float,
    **grouping: Any,
) -> Result:
    assert inputs.run
    check_maps(phases)
    fields = _fields_for_lift(inputs, **grouping)
    flow = inflow_at(fields, edge, inputs.scales()["chord"], method, stand_off=stand_off)
    found = predict_lift(flow, inputs.run)
    if inputs.figure:
        draw_lift(fields, found, inputs.run, phases or fields.spread(), inputs.figure)
    measured = found.measured
    columns = {"phase": measured.phase, "CL": measured.mean, "CL_ci95": measured.ci95}
    columns |= {f"CL_{name}": curve for name, curve in found.curves.items()}
    document = {
        "models": {name: asdict(error) for name, error in found.errors.items()},
        **({"sears_reference": "leading_edge"} if "sears" in found.curves else {}),
        "inflow": {
            "method": method,
            "phase": flow.phase,
            "angle": np.degrees(flow.angle),
            "speed": flow.speed,
        },
        **columns,
    }
    rows = [
        ["model", "phase error", "correlation", "amplitude ratio", "RMS error", "over the peak"],
        *(
            [MODEL_NAMES[name], *(f"{value:.4f}" for value in astuple(error))]
            for name, error in found.errors.items()
        ),
    ]
    notes = [
        "a positive phase error is a lead of the model, as a share of the cycle or window",
        "Sears's function is phased to the leading edge, not to mid-chord"
        if "sears" in found.curves
        else "a transient has no Sears model, and its flow is taken as steady until the first field",
    ]
    return inputs.finished(
        fields,
        Result(document, table(rows), columns, {"angle": "deg", "speed": "m/s"}, notes, found.warnings),
    )
