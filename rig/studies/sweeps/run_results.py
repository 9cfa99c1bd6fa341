"""A folder's files, and what reports and the Results page show of each."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from wakelab.analysis import PhaseAverage
from wakelab.analysis.blocks import Floats
from wakelab.rig.plan import abscissa
from wakelab.rig.results import Quantity, Row, Run, RunError, examine, recover, row_of

UNFINISHED = "This run is still being recorded, or its journal cannot be recovered"

Stamps = dict[Path, tuple[int, int]]
"""Each file's time and size."""


@dataclass(frozen=True, eq=False)
class RunResult:
    """All that is shown of a run. Its samples stay on the disk."""

    row: Row
    averages: dict[str, PhaseAverage] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    signal: str = ""
    """The one that the models predict."""
    models: dict[str, Floats] = field(default_factory=dict)
    abscissa: tuple[float, str] = (1.0, "t/T")
    parameters: dict[str, Quantity] = field(default_factory=dict)
    merits: dict[str, Quantity] = field(default_factory=dict)
    """Like `parameters`, in people's units and by heading, so that unlike units never share a column."""

    @property
    def name(self) -> str:
        """The run's number, if its file has one."""
        number = self.row.path.stem.partition("_")[0]
        return number if number.isdigit() else self.row.path.stem


def by_heading(quantities: dict[str, Quantity]) -> dict[str, Quantity]:
    return {shown.heading: shown for shown in map(Quantity.shown, quantities.values())}


def result_of(run: Run) -> RunResult:
    examined = examine(run)
    row = row_of(run, examined)
    averages, signal, models = (
        (examined[0].averages, examined[1].signal, examined[1].curves) if examined else ({}, "", {})
    )
    shown = by_heading(row.parameters), by_heading(row.merits)
    return RunResult(row, averages, run.units, signal, models, abscissa(run.case), *shown)


def placeholder(path: Path, error: Exception | None = None) -> Row:
    """The row of a journal, or of a file whose reading raised `error`."""
    if error is None:
        return Row(path, "", "", "unfinished", UNFINISHED, False, [], {}, {})
    return Row(path, "", "", "unreadable", str(error).replace(str(path), "the file"), False, [], {}, {})


def survey(folder: Path, recovering: bool) -> tuple[Stamps, str]:
    """The files, and what the user should know about their recovery."""
    if not folder.is_dir():
        return {}, ""
    try:
        count = len(recover(folder)) if recovering else 0
        note = f"Recovered {count} run(s) that a program left unfinished in {folder}" if count else ""
    except (ValueError, RunError) as error:
        note = f"Unfinished runs cannot be recovered: {error}"
    files = {}
    for path in sorted(folder.iterdir()):
        if path.suffix in (".nc", ".journal") and path.is_file():
            with suppress(FileNotFoundError):  # a journal whose run has just ended
                files[path] = (stat := path.stat()).st_mtime_ns, stat.st_size
    return files, note
