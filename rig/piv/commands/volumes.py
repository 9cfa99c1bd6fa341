"""The `wakelab piv` commands that make volumes, measure along them and export them."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from wakelab.analysis.piv import trace_vortex
from wakelab.analysis.piv.volume import SLICE_AXES, Axis
from wakelab.analysis.readers import list_fields
from wakelab.rig.piv import volumes
from wakelab.rig.piv.commands.inputs import Inputs, Result, point, saved, tabulated
from wakelab.rig.piv.fields import Fields, check_target, open_fields
from wakelab.rig.piv.figures import draw_filament
from wakelab.rig.plan import InputError, quantity


def _parts(inputs: Inputs, paths: Sequence[Path], out: Path, overwrite: bool) -> list[Fields]:
    check_target(out, overwrite)
    files = [file for path in paths for file in (list_fields(path) if path.is_dir() else [path])]
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise InputError(f"{out} is one of the files to be joined; give another name")
    return [Fields(open_fields(file, inputs.reading).data, str(file)) for file in files]


def merge(inputs: Inputs, paths: Sequence[Path], shifts: Sequence[str], out: Path, overwrite: bool) -> Result:
    moves = [tuple(quantity("--shift", part.strip(), "m") for part in text.split(",")) for text in shifts]
    parts = _parts(inputs, paths, out, overwrite)
    if moves and len(moves) != len(parts) - 1:
        raise InputError(f"give a --shift for each of the {len(parts) - 1} file(s) after the first, or none")
    return saved(inputs, volumes.merge(parts, moves or [(0.0, 0.0)] * (len(parts) - 1)), out, overwrite)


def stack(
    inputs: Inputs, paths: Sequence[Path], z: Sequence[str], spacing: str | None, out: Path, overwrite: bool
) -> Result:
    places = [quantity("--z", text, "m") for text in z]
    if spacing and len(places) > 1:
        raise InputError("with --spacing, give --z at most once, for the first plane")
    parts = _parts(inputs, paths, out, overwrite)
    if spacing:
        places = [sum(places) + index * quantity("--spacing", spacing, "m") for index in range(len(parts))]
    return saved(inputs, volumes.stack(parts, places or None), out, overwrite)


def span(inputs: Inputs, along: Axis, sign: int, near: tuple[str, str] | None, phase: float | None) -> Result:
    fields = inputs.open_whole()
    field = fields.at(phase)
    found = trace_vortex(field, along=along, sign=sign, near=point("--near", near) if near else None)
    columns = {along: getattr(found, along)} | asdict(found) | {"tilt": np.degrees(found.tilt)}
    units = dict.fromkeys(columns, "m") | {"circulation": "m^2/s", "tilt": "deg"}
    if speed := inputs.scales().get("speed"):
        columns["circulation_over_Uc"] = found.circulation / (speed * inputs.scales()["chord"])
    if inputs.figure:
        draw_filament(fields, field, found, along, inputs.figure)
    lost = int(np.isnan(found.circulation).sum())
    warnings = [f"the vortex is not found in {lost} of {len(found.circulation)} planes"] * (lost > 0)
    notes = ["circulation is counter-clockwise with {} to the right and {} up".format(*SLICE_AXES[along])]
    notes += ["the volume holds no w, so there is taken to be no flow along the vortex"] * ("w" not in field)
    where = {"phase": float(field.phase)} if fields.averaged else {}
    lines = [f"{fields.name}  {fields.caption(field)}".strip(), *tabulated(columns, units)]
    return inputs.finished(fields, Result({**where, **columns}, lines, columns, units, notes, warnings))


def export(inputs: Inputs, out: Path, phase: float | None, overwrite: bool) -> Result:
    fields = inputs.open_whole(allow_pixels=True)
    chosen = fields if phase is None else fields.with_phase(phase)
    for path in volumes.vtk_files(chosen, out):
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists; give another name, or --overwrite")
    files = volumes.write_vtk(chosen, out)
    line = f"{files[-1]}: open it in ParaView" + f", with its {len(files) - 1} phases" * (len(files) > 1)
    return inputs.finished(fields, Result({"path": files[-1], "files": files}, [line]))
