"""The commands that look at stored data, and hand it on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

from wakelab.rig import plan, report as reports, results, studies
from wakelab.rig.cli.flags import FieldFlags, Figure, File, Json, Rate, TextFlags
from wakelab.rig.cli.output import show
from wakelab.rig.plan import InputError
from wakelab.rig.results import figures

if TYPE_CHECKING:
    from wakelab.analysis.readers.selection import Request


class PhaseFlags(NamedTuple):
    reference: Annotated[
        str | None, Option(help="The channel that gives the phase; by default, the obvious one.")
    ] = None
    frequency: Annotated[str | None, Option(help="The motion's frequency, if it is known.", metavar="HZ")] = (
        None
    )
    first: Annotated[
        str | None, Option("--from", help="Start here, in seconds on the record's own clock.", metavar="T")
    ] = None
    last: Annotated[str | None, Option("--to", help="End here, on the same clock.", metavar="T")] = None
    time: Annotated[
        str | None,
        Option(help='The column of time. Add its unit if the file lacks it: "1 (ms)".', metavar="COLUMN"),
    ] = None
    rate: Rate = None

    def request(self, signals: list[str] | None) -> "Request":
        from wakelab.analysis.readers.selection import Request

        def read(flag: str, text: str | None, unit: str) -> float | None:
            return None if text is None else plan.quantity(flag, text, unit, positive=unit == "Hz")

        rate, frequency = read("--rate", self.rate, "Hz"), read("--frequency", self.frequency, "Hz")
        window = read("--from", self.first, "s"), read("--to", self.last, "s")
        return Request(tuple(signals or ()), self.reference, self.time, rate, frequency, window)


def info(
    file: File,
    *,
    text: TextFlags,
    field: FieldFlags,
    as_json: Json = False,
) -> None:
    """Say what a file, or a folder of runs, holds."""
    from wakelab.rig.cli.describe_file import describe_file

    show(*describe_file(file, text._asdict() | field._asdict()), as_json)


def analyze(
    file: File,
    signal: Annotated[
        list[str] | None,
        Option(help="A channel: a name, a column number from 1, or variable:column. May be repeated."),
    ] = None,
    bins: Annotated[
        int | None, Option(min=4, max=20_000, help="Bins a cycle; 100 unless a run has its own.")
    ] = None,
    remove_drift: Annotated[bool, Option("--remove-drift", help="Use a run's tare after it, too.")] = False,
    lowpass: Annotated[
        str | None, Option(help="Filter first, without a shift of phase.", metavar="HZ")
    ] = None,
    inertia: Annotated[
        bool, Option("--inertia", help="Fit the moving mass, to a record in still fluid.")
    ] = False,
    still: Annotated[
        Path | None, Option(help="Take off the inertial load fitted to this still-fluid record.")
    ] = None,
    baseline: Annotated[
        Path | None, Option(help="A run to take off a transient before finding its peaks.")
    ] = None,
    figure: Figure = None,
    *,
    phase: PhaseFlags,
    text: TextFlags,
    as_json: Json = False,
) -> None:
    """Phase-average a run, or anybody's record."""
    from wakelab.rig.cli.describe_analysis import describe_analysis, describe_inertia

    if (still or inertia) and not signal:
        raise InputError("name the load with --signal, since only a load has an inertial part")
    cutoff = plan.to_si(lowpass, "Hz") if lowpass else None
    request = studies.AnalysisRequest(
        phase.request(signal), text._asdict(), still, cutoff, bins, remove_drift or None
    )
    analysis = request.of(file)
    found = results.measure_lift(analysis, request.of(baseline) if baseline else None)
    if figure:
        figures.draw_analysis(analysis, found, figure)
    document, lines = describe_analysis(analysis, found)
    fits, more = describe_inertia(studies.moving_masses(analysis.source)) if inertia else ({}, [])
    show(document | fits, lines + more, as_json)


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder of runs.")],
    out: Annotated[
        Path | None, Option(help="Where to write; by default, DIR/report.", metavar="FOLDER")
    ] = None,
    jobs: Annotated[
        int | None, Option(help="Processes to use; by default, one a core, up to 8.", metavar="N")
    ] = None,
    force: Annotated[bool, Option("--force", help="Redo every run, changed or not.")] = False,
    as_json: Json = False,
) -> None:
    """Write one HTML file, a summary table and the figures of a folder of runs."""
    made = reports.write_report(folder, out, jobs=jobs, force=force)
    document = {
        "ok": True,
        "html": made.html,
        "summary": made.summary,
        "figures": made.figures,
        "runs": [{"path": row.path, "status": row.status, "simulated": row.simulated} for row in made.rows],
        "redone": made.redone,
        "concerns": [concern._asdict() for concern in made.concerns],
    }
    doubted = len({concern.path for concern in made.concerns})
    counts = f"{len(made.rows)} run(s), {len(made.redone)} analysed now, {doubted} in need of a look"
    show(document, [counts, f"wrote {made.html}", f"wrote {made.summary}"], as_json)


def export(
    file: File,
    out: Annotated[Path, Argument(metavar="OUT", help="The .csv or .mat file to write.")],
    what: Annotated[str, Option(help="signals, average or frames.")] = "signals",
    signal: Annotated[
        list[str] | None, Option(help="A channel to export; by default, all. May be repeated.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace OUT if it exists.")] = False,
    *,
    phase: PhaseFlags,
    text: TextFlags,
    as_json: Json = False,
) -> None:
    """Write a run, or anybody's record, as a CSV or a MATLAB file."""
    studies.export.check_target(out, file, force=force)
    table = studies.export.table_of(file, what, phase.request(signal), text._asdict())
    studies.export.write(table, out, force=force)
    document = {"ok": True, "path": out, "what": what, "rows": table.rows, "units": table.units}
    line = f"{out}: {table.rows:,} rows of {', '.join(table.columns)}{' (simulated)' * table.simulated}"
    show(
        document | {"simulated": table.simulated, "notes": table.notes},
        [line, *(f"note: {note}" for note in table.notes)],
        as_json,
    )
