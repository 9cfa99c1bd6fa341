"""From a folder of fields to their phase average."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from xarray import Dataset

from wakelab.analysis.piv import FieldAverager, stitch
from wakelab.analysis.readers import list_fields
from wakelab.rig.piv.fields import Fields, Reading, as_stored
from wakelab.rig.piv.matching import LEFT_OUT, Grouping, by_clock, by_log, in_turn, numbering_warnings
from wakelab.rig.plan import InputError, Periodic
from wakelab.rig.results import Run

MAX_NOTES = 20
Progress = Callable[[int, int], None]
"""Told how many fields are done, and of how many."""
Readers = list[Callable[[], Dataset]]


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
    rate: float | None = None,
) -> Fields:
    """Average by the frame log of `run`, round `phases` phases in turn, or into `bins` at `rate` fields a second.

    It holds one plane or volume at a time. `folder` may also be one file that holds a series. `second` is
    another camera's folder, and the shift in metres that is added to its coordinates.
    """
    group, reading = _grouper(run, phases, frequency, bins, rate), reading or Reading()
    folders = [Path(folder), *([Path(second[0])] if second else [])]
    cameras = [_matched(place, pattern, skip, run, reading, group) for place in folders]
    total, done = sum(int((grouping.groups != LEFT_OUT).sum()) for _, grouping in cameras), 0
    views: list[Dataset] = []
    notes: dict[str, None] = {}
    for readers, grouping in cameras:
        averager = FieldAverager()
        for index in np.flatnonzero(grouping.groups != LEFT_OUT):
            field = readers[index]()
            _add(averager, field, int(grouping.groups[index]))
            notes |= dict.fromkeys(field.attrs["notes"].splitlines()[: MAX_NOTES - len(notes)])
            done += 1
            if progress:
                progress(done, total)
        views.append(averager.result())
        del averager
    data = stitch(views[0], views[1], second[1]) if second else views[0]
    data.attrs |= {"notes": "\n".join(notes)} | ({"z": field.attrs["z"]} if "z" in field.attrs else {})
    data = _described(data, cameras[0][1], run, frequency, reading)
    return Fields(data, folders[0].resolve().name).checked()


def _grouper(
    run: Run | None, phases: int | None, frequency: float | None, bins: int | None, rate: float | None
) -> Callable[[int], Grouping]:
    if run:
        if phases or frequency or rate:
            raise InputError("the run gives the phases, so leave out --phases, --frequency and --rate")
        return partial(by_log, run=run, bins=bins)
    if rate is not None:
        count = bins or phases
        if not (frequency and count and rate > 0) or (bins and phases):
            raise InputError("--rate needs --frequency, and the number of phases as --bins")
        return partial(by_clock, cycles_apart=frequency / rate, bins=count)
    if phases is None or bins:
        raise InputError("give either --run; or without a run, --phases; or --rate, --frequency and --bins")
    return partial(in_turn, phases=phases)


def _matched(
    folder: Path,
    pattern: str | None,
    skip: int,
    run: Run | None,
    reading: Reading,
    group: Callable[[int], Grouping],
) -> tuple[Readers, Grouping]:
    files = [] if folder.is_file() else list_fields(folder, pattern)
    found: Readers = [partial(reading.read, file, run) for file in files] or reading.read_each(folder, run)
    if not 0 <= skip < len(found):
        raise InputError(f"{folder} holds {len(found)} fields, so --skip {skip} leaves none")
    try:
        grouping = group(len(found) - skip)
    except InputError as error:
        raise InputError(f"{folder}{f', after --skip {skip}' * (skip > 0)}: {error}") from None
    gaps = [] if run else numbering_warnings(files[skip:])
    return found[skip:], replace(grouping, warnings=(*grouping.warnings, *gaps))


def _add(averager: FieldAverager, field: Dataset, group: int) -> None:
    try:
        averager.add(field, group)
    except ValueError as error:
        raise InputError(f"{field.attrs['source']}: {error}") from None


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
    return as_stored(data).assign_attrs(
        simulated=int(bool(run and run.simulated)),
        periodic=int(periodic),
        duration=span,
        warnings="\n".join(warnings),
    )
