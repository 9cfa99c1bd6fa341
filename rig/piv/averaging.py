"""From a folder of fields to their phase average."""

from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
from xarray import Dataset

from wakelab.analysis.piv import FieldAverager, q_criterion, stitch, vorticity
from wakelab.analysis.readers import list_fields
from wakelab.rig.piv.fields import AVERAGE_FORMAT, AVERAGE_VERSION, Fields, Reading
from wakelab.rig.piv.matching import LEFT_OUT, Grouping, by_log, in_turn
from wakelab.rig.plan import InputError, Periodic
from wakelab.rig.results import Run

MAX_NOTES = 20
Progress = Callable[[int, int], None]
"""Told how many fields are done, and of how many."""


def average_folder(
    folder: str | Path,
    run: Run | None = None,
    *,
    phases: int | None = None,
    frequency: float | None = None,
    bins: int | None = None,
    skip: int = 0,
    pattern: str | None = None,
    second: tuple[str | Path, tuple[float, float]] | None = None,
    reading: Reading | None = None,
    progress: Progress | None = None,
) -> Fields:
    """Average by the frame log of `run`, or else round `phases` phases in turn, holding one field at a time.

    `second` is another camera's folder, and the shift in metres that is added to its coordinates.
    """
    if (run is None) == (phases is None):
        raise InputError("give either --run, or without a run --phases")
    if (bins and not run) or (frequency and run):
        raise InputError("--bins goes with --run, and --frequency with --phases")
    reading = reading or Reading()
    folders = [Path(folder), *([Path(second[0])] if second else [])]
    cameras = [_matched(place, pattern, skip, run, phases, bins) for place in folders]
    total, done = sum(int((grouping.groups != LEFT_OUT).sum()) for _, grouping in cameras), 0
    views: list[Dataset] = []
    notes: dict[str, None] = {}
    for files, grouping in cameras:
        averager = FieldAverager()
        for index in np.flatnonzero(grouping.groups != LEFT_OUT):
            field = reading.read(files[index], run)
            _add(averager, field, int(grouping.groups[index]), files[index])
            notes |= dict.fromkeys(field.attrs["notes"].splitlines()[: MAX_NOTES - len(notes)])
            done += 1
            if progress:
                progress(done, total)
        views.append(averager.result())
    data = stitch(views[0], views[1], second[1]) if second else views[0]
    data.attrs["notes"] = "\n".join(notes)
    return Fields(_described(data, cameras[0][1], run, frequency, reading), folders[0].resolve().name)


def _matched(
    folder: Path, pattern: str | None, skip: int, run: Run | None, phases: int | None, bins: int | None
) -> tuple[list[Path], Grouping]:
    found = list_fields(folder, pattern)
    if not 0 <= skip < len(found):
        raise InputError(f"{folder} holds {len(found)} fields, so --skip {skip} leaves none")
    files = found[skip:]
    try:
        return files, by_log(len(files), run, bins) if run else in_turn(len(files), phases or 0)
    except InputError as error:
        raise InputError(f"{folder}{f', after --skip {skip}' * (skip > 0)}: {error}") from None


def _add(averager: FieldAverager, field: Dataset, group: int, path: Path) -> None:
    try:
        averager.add(field, group)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _described(
    data: Dataset, grouping: Grouping, run: Run | None, frequency: float | None, reading: Reading
) -> Dataset:
    data = data.rename(group="phase").assign_coords(phase=("phase", grouping.phases, {"units": "1"}))
    warnings, periodic = list(grouping.warnings), not run or isinstance(run.case.motion, Periodic)
    span = 1 / frequency if frequency else np.nan
    if run:
        motion = run.case.motion
        span = 1 / motion.frequency if isinstance(motion, Periodic) else motion.averaged
        data.attrs |= {"run": run.path.name, "run_started": run.setup.started}
        if run.case.piv and reading.dt and not np.isclose(reading.dt, run.case.piv.dt, rtol=1e-3, atol=0):
            warnings.append(f"--dt is {reading.dt:g} s, but the run asked for {run.case.piv.dt:g} s")
    if data.attrs.get("overlap_vectors") == 0:
        warnings.append("the two cameras' views do not overlap; check --shift")
    data = data.assign_coords(time=("phase", grouping.phases * span, {"units": "s"}))
    return data.assign(vorticity=vorticity(data), q=q_criterion(data)).assign_attrs(
        format=AVERAGE_FORMAT,
        format_version=AVERAGE_VERSION,
        software=f"wakelab {version('wakelab')}",
        simulated=int(bool(run and run.simulated)),
        periodic=int(periodic),
        duration=span,
        warnings="\n".join(warnings),
    )
