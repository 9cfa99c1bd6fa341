"""A run, or anybody's record, as a CSV or a MATLAB file with units."""

import json
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from wakelab.analysis.readers import read_record
from wakelab.analysis.readers.record import Record
from wakelab.analysis.readers.selection import Request
from wakelab.rig.plan import InputError, Transient, unknown
from wakelab.rig.results import Run, RunData, Source, analyze, open_run
from wakelab.rig.store import BULK_SAMPLES, open_hdf5, replacing, write_csv
from wakelab.rig.studies.records import open_source

CONTENTS = "signals", "average", "frames"
FORMATS = ".csv", ".mat"
MAT_VARIABLE_BYTES = 2**31 - 1024
"""What MATLAB reads of one variable in a version 5 file, less room for its name and shape."""
_MAT_NAME_LENGTH = 63
_MAT_RESERVED = {
    *("units", "names", "about", "simulated"),
    *("break", "case", "catch", "classdef", "continue", "else", "elseif", "end", "for", "function"),
    *("global", "if", "otherwise", "parfor", "persistent", "return", "spmd", "switch", "try", "while"),
}


@dataclass(frozen=True)
class _Stored:
    """A signal that stays in its run file until a part of it is asked for."""

    run: Run
    name: str

    def __len__(self) -> int:
        return self.run.samples

    def __getitem__(self, part: slice) -> Any:
        with open_hdf5(self.run.path) as file:
            return np.asarray(file[self.name][part], dtype=np.float64)


@dataclass(frozen=True)
class _Cells:
    """A column of a CSV file, read in blocks and filled up with empty cells."""

    values: Any
    rows: int

    def __len__(self) -> int:
        return self.rows

    def __iter__(self) -> Iterator[float | None]:
        count = len(self.values)
        blocks = (self.values[at : at + BULK_SAMPLES].tolist() for at in range(0, count, BULK_SAMPLES))
        return chain(chain.from_iterable(blocks), repeat(None, self.rows - count))


@dataclass
class Table:
    source: Path
    run: RunData | None = None
    notes: list[str] = field(default_factory=list)
    columns: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return max(map(len, self.columns.values()))

    @property
    def simulated(self) -> bool:
        return bool(self.run and self.run.simulated)

    def add(self, name: str, unit: str, values: Any) -> None:
        name = _unused(name, self.columns, ":")
        self.columns[name], self.units[name] = values, unit


def _unused(name: str, taken: Container[str], joint: str) -> str:
    found, number = name, 1
    while found in taken:
        found = f"{name}{joint}{(number := number + 1)}"
    return found


def table_of(
    path: Path,
    what: str = "signals",
    request: Request | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Table:
    """Of the `request`, only the signals serve anything but an average."""
    request = request or Request()
    if what not in CONTENTS:
        raise InputError(unknown("content", what, list(CONTENTS)))
    if what != "average" and request != Request(request.signals):
        raise InputError(
            "--reference and --rate go with --what average, as do --frequency, --from, --to and --time"
        )
    run, signals = open_run(path), request.signals
    if what == "average":
        return _average(open_source(run.path if run else path, request, reading or {}))
    if what == "frames":
        if signals:
            raise InputError("the log of frames has no signals; leave out --signal")
        return _frames(path, run)
    return _signals(run, signals) if run else _channels(read_record(path, **reading or {}), signals)


def _of_run(run: Run) -> Table:
    return Table(run.path, run, [f"the run {run.status}: {run.error}"] * (run.status != "complete"))


def _signals(run: Run, signals: Sequence[str] | None) -> Table:
    if not run.samples:
        raise InputError(f"{run.path} holds no samples of the motion: {run.error}")
    table = _of_run(run)
    table.add("time", "s", _Stored(run, "time"))
    for name in dict.fromkeys(signals or run.units):
        if name not in run.units:
            raise InputError(f"{run.path}: " + unknown("signal", name, list(run.units)))
        table.add(name, run.units[name], _Stored(run, name))
    return table


def _channels(record: Record, signals: Sequence[str] | None) -> Table:
    """A channel's time stands before it, unless the columns to its left already give it."""
    table, clock = Table(Path(record.source), notes=list(record.notes)), np.empty(0)
    chosen = list(dict.fromkeys(map(record.channel, signals))) if signals else record.channels
    timed = any(map(record.is_time, chosen))
    for channel in chosen:
        time = None if timed else record.time(channel)
        if time is not None and not np.array_equal(time, clock, equal_nan=True):
            table.add("time", "s", clock := time)
        table.add(channel.name, channel.unit, channel.values)
    return table


def _average(source: Source) -> Table:
    analysis = analyze(source)
    table = Table(source.path, source.run, list(analysis.source.notes))
    phase = next(iter(analysis.averages.values())).phase
    table.add("phase", "1", phase)
    if analysis.run and isinstance(motion := analysis.run.case.motion, Transient):
        table.add("time", "s", phase * motion.averaged)
    for name, average in analysis.averages.items():
        table.notes += [f"{name}: {sentence}" for _, sentence in average.warnings]
        for ending, values in (("", average.mean), ("_ci95", average.ci95), ("_std", average.std)):
            table.add(name + ending, source.units[name], values)
    return table


def _frames(path: Path, run: Run | None) -> Table:
    if run is None or not (frames := run.frames):
        raise InputError(f"{path} holds no PIV frames; only a run whose case has `piv` does")
    table = _of_run(run)
    table.notes += frames.warnings(locked=False)
    for name in ("number", "time", "cycle", "phase", "planned_phase"):
        table.add(name, "s" if name == "time" else "1", getattr(frames, name))
    return table


def check_target(out: Path, source: Path, *, force: bool) -> None:
    if out.suffix.lower() not in FORMATS:
        raise InputError(f"{out}: the name must end in {' or '.join(FORMATS)}")
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(f"{out} is the file that is being exported; give another name")
    if out.exists() and not force:
        raise InputError(f"{out} exists; give another name, or --force to replace it")


def write(table: Table, out: Path, *, force: bool = False) -> Path:
    """The file appears whole or not at all."""
    check_target(out, table.source, force=force)
    return _write_mat(table, out) if out.suffix.lower() == ".mat" else _write_csv(table, out)


def _write_csv(table: Table, out: Path) -> Path:
    """A column says that data is simulated, since a comment line would trip most programs."""
    rows, columns = table.rows, dict(table.columns)
    if table.simulated:
        columns[_unused("simulated", columns, ":")] = np.broadcast_to(1, rows)
    cells: dict[str, Any] = {name: _Cells(values, rows) for name, values in columns.items()}
    return write_csv(out, cells, table.units)


def matlab_names(names: Sequence[str]) -> list[str]:
    """Valid, distinct, and none of them a keyword or one of the file's own variables."""
    made: list[str] = []
    for name in names:
        bare = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")
        bare = bare if bare[:1].isalpha() and bare not in _MAT_RESERVED else f"x{bare}"
        made.append(_unused(bare[: _MAT_NAME_LENGTH - 6], made, "_"))
    return made


def _mat_variables(table: Table) -> Iterator[dict[str, Any]]:
    """A few at a time, so that only one signal is in memory."""
    names = dict(zip(matlab_names(list(table.columns)), table.columns, strict=True))
    for variable, name in names.items():
        yield {variable: np.asarray(table.columns[name][:], dtype=np.float64)}
    about = {"source": table.source.name, "notes": "\n".join(table.notes)}
    if run := table.run:
        about |= {"description": run.case.describe(), "case_json": json.dumps(run.setup.case)}
        about |= {"status": run.status, "started": run.setup.started, "software": run.setup.software}
        yield {"simulated": run.simulated}
    yield {"units": {key: table.units[name] for key, name in names.items()}, "names": names, "about": about}


def _write_mat(table: Table, out: Path) -> Path:
    import scipy.io

    if table.rows > (most := MAT_VARIABLE_BYTES // 8):
        raise InputError(
            f"{out}: a MATLAB file holds at most {most:,} samples a signal, not {table.rows:,}; export a CSV file"
        )
    with replacing(out) as draft, draft.open("wb") as file:
        stream: Any = file  # SciPy takes streams, but its stubs admit only paths.
        for variables in _mat_variables(table):
            scipy.io.savemat(stream, variables, long_field_names=True, oned_as="column")
    return out
