"""`wakelab piv lift`, for one run or for all the runs of a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wakelab.rig.piv.averaging import average_folder
from wakelab.rig.piv.commands.inputs import Inputs, Result, check_maps
from wakelab.rig.piv.fields import Fields
from wakelab.rig.piv.figures import draw_lift, draw_pooled
from wakelab.rig.piv.lift import Lift, Pooled, check_run, pool, predict_lift, without_upwash
from wakelab.rig.piv.measures import InflowMethod, inflow_at
from wakelab.rig.plan import InputError, table
from wakelab.rig.results import MODEL_NAMES, Run, runs_in

UPWASH = (
    "the raw inflow, as published, holds the wing's own upwash, which makes it {:.2g} times as large; "
    "the corrected one has that taken out. If the wing was absent from the fields, the raw one applies"
)


@dataclass(frozen=True)
class Sampling:
    """Where and how the inflow is taken, and how a folder's fields are grouped."""

    edge: tuple[float, float]
    method: InflowMethod
    stand_off: float
    grouping: Mapping[str, Any]


def lift(inputs: Inputs, sampling: Sampling, phases: Sequence[float] | None) -> Result:
    check_maps(phases)
    if inputs.run is None:
        return _campaign(inputs, sampling)
    run = inputs.run
    fields = _fields(inputs, inputs.path, run, sampling)
    raw, corrected = _both(fields, run, sampling)
    if inputs.figure:
        draw_lift(fields, raw, corrected, run, phases or fields.spread(), inputs.figure)
    columns = {"phase": raw.measured.phase, "CL": raw.measured.mean, "CL_ci95": raw.measured.ci95}
    columns |= {f"CL_{name}": curve for name, curve in raw.curves.items()}
    columns |= {f"CL_{name}_corrected": curve for name, curve in corrected.curves.items()}
    flow = raw.inflow
    document = {
        **_errors(raw, corrected),
        **({"sears_reference": "leading_edge"} if "sears" in raw.curves else {}),
        "inflow": {
            "method": sampling.method,
            "phase": flow.phase,
            "angle": np.degrees(flow.angle),
            "speed": flow.speed,
        },
        **columns,
    }
    rows = [
        ["model", "inflow", "phase error", "correlation", "amplitude ratio", "RMS error", "over the peak"],
        *(
            [MODEL_NAMES[name], kind, *(f"{value:.4f}" for value in astuple(error))]
            for kind, found in (("raw", raw), ("corrected", corrected))
            for name, error in found.errors.items()
        ),
    ]
    notes = [
        UPWASH.format(np.nanstd(raw.curves["kussner"]) / (np.nanstd(corrected.curves["kussner"]) or np.nan)),
        *_correction_notes(run, sampling),
        "a positive phase error is a lead of the model, as a share of the cycle or window",
        "Sears's function is phased to the leading edge, not to mid-chord"
        if "sears" in raw.curves
        else "a transient has no Sears model, and its flow is taken as steady until the first field",
    ]
    units = {"angle": "deg", "speed": "m/s"}
    return inputs.finished(
        fields, Result(document, table(rows), columns, units, notes, _warnings(raw, corrected))
    )


def _fields(inputs: Inputs, path: Path, run: Run, sampling: Sampling) -> Fields:
    check_run(run)
    if path.is_dir():
        fields = average_folder(path, run, reading=inputs.reading, progress=inputs.count, **sampling.grouping)
        return inputs.plane_of(fields)
    if any(sampling.grouping.values()):
        raise InputError(f"--pattern, --skip and --bins apply to a folder, and {path} is not one")
    return inputs.open()


def _both(fields: Fields, run: Run, sampling: Sampling) -> tuple[Lift, Lift]:
    chord = run.setup.parsed_rig.model.chord
    flows = {
        method: inflow_at(fields, sampling.edge, chord, method, stand_off=sampling.stand_off)
        for method in {sampling.method, "area"}
    }
    return predict_lift(flows[sampling.method], run), predict_lift(without_upwash(flows["area"], run), run)


def _errors(raw: Lift, corrected: Lift) -> dict[str, Any]:
    return {
        key: {name: asdict(error) for name, error in found.errors.items()}
        for key, found in (("models", raw), ("corrected_models", corrected))
    }


def _warnings(raw: Lift, corrected: Lift) -> list[str]:
    own = (text for text in raw.warnings if text not in corrected.warnings)
    return [*corrected.warnings, *(f"in the raw inflow, with the wing's own upwash: {text}" for text in own)]


def _correction_notes(run: Run, sampling: Sampling) -> list[str]:
    model = run.setup.parsed_rig.model
    notes = ["the correction starts from the area mean"] * (sampling.method != "area")
    if model.aspect_ratio or model.sweep:
        notes.append(
            "the simulated camera films a section, so a section's whole upwash is taken out"
            if run.simulated
            else "the upwash of a finite or swept wing is scaled as its lift is, which is an untested estimate"
        )
    return notes


def _campaign(inputs: Inputs, sampling: Sampling) -> Result:
    """A run that cannot be used is named, and does not hold up the others."""
    runs = runs_in(inputs.path) if inputs.path.is_dir() else []
    filmed = [run for run in runs if _folder_of(run).is_dir()]
    if not filmed:
        raise InputError(
            f"give --run, or a folder of runs in which each NAME.nc has its fields in NAME_piv; {inputs.path} is not"
        )
    lifts: dict[str, tuple[Lift, Lift]] = {}
    warnings = [
        f"{run.path.name} is left out, as it has no folder of fields" for run in runs if run not in filmed
    ]
    notes = dict.fromkeys(
        ["the raw inflow, as published, holds the wing's own upwash; the corrected does not"]
    )
    for run in filmed:
        try:
            fields = _fields(inputs, _folder_of(run), run, sampling)
            both = lifts[run.path.stem] = _both(fields, run, sampling)
        except ValueError as error:
            warnings.append(f"{run.path.name} is left out: {error}")
        else:
            warnings += [f"{run.path.name}: {text}" for text in (*fields.warnings, *both[1].warnings)]
            notes |= dict.fromkeys([*_correction_notes(run, sampling), *fields.notes])
    if not lifts:
        raise InputError(f"no run of {inputs.path} gives a lift. {warnings[-1]}")
    raw, corrected = (pool({name: both[kind] for name, both in lifts.items()}) for kind in range(2))
    simulated = any(run.simulated for run in filmed)
    if inputs.figure:
        draw_pooled(raw, corrected, simulated, inputs.figure)
    runs_used = [{"run": name, **_errors(*both)} for name, both in lifts.items()]
    result = _pooled_result(raw, corrected, runs_used)
    return inputs.marked(replace(result, notes=list(notes), warnings=warnings), simulated)


def _folder_of(run: Run) -> Path:
    return run.path.with_name(f"{run.path.stem}_piv")


def _pooled_result(raw: Pooled, corrected: Pooled, runs: list[dict[str, Any]]) -> Result:
    columns: dict[str, Any] = {"run": raw.run, "phase": raw.phase, "CL": raw.measured}
    document: dict[str, Any] = {"runs": runs}
    rows = [["model", "inflow", "slope", "correlation", "RMS error"]]
    for kind, key, end, pooled in (
        ("raw", "pooled", "", raw),
        ("corrected", "corrected_pooled", "_corrected", corrected),
    ):
        columns |= {f"CL_{name}{end}": curve for name, curve in pooled.curves.items()}
        document[key] = fits = {name: pooled.fit(name) for name in pooled.curves}
        rows += [
            [MODEL_NAMES[name], kind, *(f"{value:.4f}" for value in fit.values())]
            for name, fit in fits.items()
        ]
    return Result(
        document, [f"predicted against measured C_L, over {len(runs)} run(s)", *table(rows)], columns
    )
