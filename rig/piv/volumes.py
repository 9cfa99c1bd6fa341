"""Joining fields or averages into a larger one, and handing them to ParaView."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from xarray import Dataset

from wakelab.analysis.piv import stack_planes, stitch
from wakelab.analysis.readers.fields.writing import encoded
from wakelab.rig.piv.fields import Fields, as_stored
from wakelab.rig.plan import InputError
from wakelab.rig.store import replacing

SAME_PHASE = 0.25
"""Of the step between phases. The bins of two recordings have slightly different mean phases."""


def merge(parts: Sequence[Fields], shifts: Sequence[tuple[float, ...]]) -> Fields:
    """Overlapping volumes or planes on the grid of the first. Each of the others has a shift, in metres."""
    whole, *others = _in_step(parts)
    squares, shared, warnings = 0.0, 0, []
    for part, data, shift in zip(parts[1:], others, shifts, strict=True):
        try:
            whole = stitch(whole, data, shift)
        except ValueError as error:
            raise InputError(f"{part.name}: {error}") from None
        if count := whole.attrs["overlap_vectors"]:
            squares, shared = squares + count * whole.attrs["overlap_rms"] ** 2, shared + count
        else:
            warnings.append(f"{part.name} does not overlap those before it; check --shift")
    whole.attrs = {"overlap_vectors": shared, "overlap_rms": np.sqrt(squares / shared) if shared else np.nan}
    return _joined(whole, parts, warnings)


def stack(parts: Sequence[Fields], z: Sequence[float] | None) -> Fields:
    """Without `z`, each plane lies where its file says."""
    if z is None:
        z = [part.data.attrs.get("z", np.nan) for part in parts]
        if not np.isfinite(z).all() or len(set(z)) < len(z):
            raise InputError("the files do not each state a z of their own; give --z for each, or --spacing")
    return _joined(stack_planes(_in_step(parts), z), parts, [])


def _in_step(parts: Sequence[Fields]) -> list[Dataset]:
    """All with the phases of the first."""
    first = parts[0]
    if len(parts) < 2:
        raise InputError(f"give two files or more, not {first.name} alone")
    step = np.diff(first.phases).min() if len(first.phases) > 1 else 1.0
    for part in parts[1:]:
        if len(part.phases) != len(first.phases) or not np.allclose(
            part.phases, first.phases, rtol=0, atol=SAME_PHASE * step, equal_nan=True
        ):
            raise InputError(f"{part.name} and {first.name} do not hold the same phases; average them alike")
    series = {name: first.data[name] for name in ("phase", "time") if first.averaged}
    return [part.data.assign_coords({name: c.variable for name, c in series.items()}) for part in parts]


def _joined(data: Dataset, parts: Sequence[Fields], warnings: list[str]) -> Fields:
    """It keeps the first part's times. It belongs to no one run, as each part is usually a run of its own."""
    first = parts[0].data.attrs
    durations = [part.data.attrs.get("duration", np.nan) for part in parts]
    if not np.allclose(durations, durations[0], rtol=0.01, atol=0, equal_nan=True):
        warnings.append(f"the cycles differ in length ({', '.join(f'{span:.4g}' for span in durations)} s)")
    warnings += [f"{part.name}: {warning}" for part in parts for warning in part.warnings]
    data = data.assign_attrs(
        {name: first[name] for name in ("periodic", "duration") if name in first},
        simulated=int(any(part.simulated for part in parts)),
        notes="\n".join(dict.fromkeys(note for part in parts for note in part.notes)),
        warnings="\n".join(warnings),
    )
    return Fields(as_stored(data), parts[0].name)


def vtk_files(fields: Fields, out: Path) -> list[Path]:
    """`out` itself; or for several phases, a numbered file for each and then the list that ParaView opens."""
    if out.suffix.lower() != ".vtk":
        raise InputError(f"{out}: the name must end in .vtk")
    if len(fields.phases) == 1:
        return [out]
    numbered = (out.with_stem(f"{out.stem}_{index:04}") for index in range(len(fields.phases)))
    return [*numbered, out.with_name(f"{out.name}.series")]


def write_vtk(fields: Fields, out: Path) -> list[Path]:
    """With vorticity and Q. ParaView's time is in seconds if the average has times, and is the phase if not."""
    files = vtk_files(fields, out)
    for field, path in zip(fields, files, strict=False):
        with replacing(path) as draft:
            draft.write_bytes(encoded(field if "q" in field else as_stored(field), ".vtk"))
    if len(files) > 1:
        times = fields.data.time.values if np.isfinite(fields.data.time).all() else fields.phases
        listed = [
            {"name": path.name, "time": time} for path, time in zip(files, times.tolist(), strict=False)
        ]
        with replacing(files[-1]) as draft:
            draft.write_text(json.dumps({"file-series-version": "1.0", "files": listed}), encoding="utf-8")
    return files
