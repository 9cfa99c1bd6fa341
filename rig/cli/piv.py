"""`wakelab piv`: its commands and their flags."""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from typer import Argument, Option

from wakelab.rig import plan
from wakelab.rig.cli import output
from wakelab.rig.cli.flags import Csv, Figure, File, Json, Outputs, TextFlags, command_group
from wakelab.rig.piv import commands
from wakelab.rig.plan import InputError

Pair = tuple[str, str]
Series = Annotated[Path, Argument(metavar="FOLDER|AVERAGE.nc")]
Phase = Annotated[float | None, Option(help="Of an average: t/T, or the share of a transient's window.")]
Phases = Annotated[list[float] | None, Option("--phase", help="A phase to draw. May be repeated.")]
Pattern = Annotated[str | None, Option(help='Which files of the folder, such as "B*.txt".')]
Skip = Annotated[int, Option(min=0, help="Extra images at the start of the folder.")]
Bins = Annotated[int | None, Option(min=1, max=10_000, help="Group by measured phase, into this many.")]
Method = Annotated[Literal["fit", "square"], Option(help="A Lamb-Oseen fit, or the growing square.")]
Sign = Annotated[int, Option(min=-1, max=1, help="1 for a counter-clockwise vortex, -1 for a clockwise one.")]
Near = Annotated[Pair | None, Option(help='Where to look, such as "20 mm" "0 mm".', metavar="X Y")]
Edge = Annotated[Pair, Option(help='In the field\'s axes, such as "0 mm" "0 mm".', metavar="X Y")]
Speed = Annotated[str | None, Option("--speed", help="The free stream; a run supplies it.", metavar="SPEED")]


RunFile = Annotated[Path | None, Option("--run", help="The run in which the fields were taken.")]


class ReadingFlags(NamedTuple):
    text: TextFlags
    scale: Annotated[str | None, Option(help='Of one pixel, such as "0.1 mm".', metavar="LENGTH")] = None
    dt: Annotated[str | None, Option(help="Between the two pulses; a run supplies it.", metavar="TIME")] = (
        None
    )
    y: Annotated[Literal["up", "down"] | None, Option("--y", help="Which way the file's y points.")] = None
    units: Annotated[str | None, Option(help='Of a file that does not say, such as "mm, m/s" or "px".')] = (
        None
    )


def _inputs(
    path: Path, run: Path | None, flags: ReadingFlags, figure: Path | None, csv: Path | None
) -> "commands.Inputs":
    reading = commands.reading(flags.scale, flags.dt, flags.y, flags.units, *flags.text)
    return commands.Inputs(path, run, reading, figure, csv, output.Progress())


def _show(result: "commands.Result", as_json: bool) -> None:
    for warning in result.warnings:
        output.tell(f"warning: {warning}")
    output.show(dict(result.document), [*result.lines, *(f"note: {note}" for note in result.notes)], as_json)


def vortex(
    file: File,
    method: Method = "fit",
    sign: Sign = 0,
    near: Near = None,
    phase: Phase = None,
    run: RunFile = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """The centre, circulation and core radius of a vortex."""
    _show(
        commands.vortex(_inputs(file, run, reading, out.figure, out.csv), method, sign, near, phase),
        out.as_json,
    )


def average(
    folder: Annotated[Path, Argument(metavar="FOLDER")],
    out: Annotated[Path, Option(help="The netCDF file to write.", metavar="AVERAGE.nc")],
    run: RunFile = None,
    phases: Annotated[
        int | None, Option(min=1, max=10_000, help="Without a run: the files go round this many phases.")
    ] = None,
    frequency: Annotated[str | None, Option(help="With --phases: gives the times.", metavar="HZ")] = None,
    bins: Bins = None,
    skip: Skip = 0,
    pattern: Pattern = None,
    second: Annotated[Path | None, Option(help="The folder of a second camera.", metavar="FOLDER")] = None,
    shift: Annotated[
        Pair | None, Option(help="Added to the second camera's x and y.", metavar="DX DY")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an earlier average.")] = False,
    *,
    reading: ReadingFlags,
    figure: Figure = None,
    as_json: Json = False,
) -> None:
    """Phase-average a folder of fields."""
    if (second is None) != (shift is None):
        raise InputError("--second and --shift go together")
    result = commands.average(
        _inputs(folder, run, reading, figure, None),
        out,
        overwrite,
        phases=phases,
        frequency=commands.optional("--frequency", frequency, "Hz"),
        bins=bins,
        skip=skip,
        pattern=pattern,
        second=(second, commands.point("--shift", shift)) if second and shift else None,
    )
    _show(result, as_json)


def show(
    file: File,
    figure: Annotated[Path, Option(help="Draw into this PNG, PDF or SVG file.")],
    quantity: Annotated[Literal["vorticity", "q"], Option(help="What the colours stand for.")] = "vorticity",
    phase: Phases = None,
    run: RunFile = None,
    *,
    reading: ReadingFlags,
    csv: Csv = None,
    as_json: Json = False,
) -> None:
    """Draw vorticity or Q, with the vectors."""
    _show(commands.show(_inputs(file, run, reading, figure, csv), quantity, phase), as_json)


def track(
    file: Annotated[Path, Argument(metavar="AVERAGE.nc")],
    sign: Sign = 0,
    method: Method = "fit",
    phase: Annotated[float | None, Option(help="The phase at which the track begins.")] = None,
    run: RunFile = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """Follow a vortex from phase to phase: its path, circulation and convection speed."""
    _show(commands.track(_inputs(file, run, reading, out.figure, out.csv), method, sign, phase), out.as_json)


def inflow(
    file: File,
    leading_edge: Edge,
    chord: Annotated[str | None, Option(help="A run supplies it.", metavar="LENGTH")] = None,
    phase: Phase = None,
    run: RunFile = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """The angle and speed of the flow at the leading edge, by area mean and by streamline interception."""
    _show(
        commands.inflow(
            _inputs(file, run, reading, out.figure, out.csv),
            commands.point("--leading-edge", leading_edge),
            chord,
            phase,
        ),
        out.as_json,
    )


def thrust(
    file: File,
    x: Annotated[str, Option("--x", help="Where the wake is surveyed.", metavar="LENGTH")],
    speed: Speed = None,
    density: Annotated[str | None, Option(help='Such as "998 kg/m^3"; a run supplies it.')] = None,
    phase: Phase = None,
    run: RunFile = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """Thrust from a wake survey. Of an average, without --phase, that of the time-mean flow."""
    _show(
        commands.thrust(_inputs(file, run, reading, out.figure, out.csv), x, speed, density, phase),
        out.as_json,
    )


def lift(
    file: Series,
    run: Annotated[Path, Option("--run", help="The run in which the fields were taken.")],
    leading_edge: Edge,
    method: Annotated[Literal["area", "streamline"], Option(help="How the inflow is taken.")] = "area",
    stand_off: Annotated[str, Option(help="Take it this much further upstream.", metavar="LENGTH")] = "0 mm",
    phase: Phases = None,
    bins: Bins = None,
    skip: Skip = 0,
    pattern: Pattern = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """Lift predicted from the PIV inflow, against the lift that the run measured."""
    inputs, edge = (
        _inputs(file, run, reading, out.figure, out.csv),
        commands.point("--leading-edge", leading_edge),
    )
    upstream = plan.within("--stand-off", plan.quantity("--stand-off", stand_off, "m"), 0, 10, "m")
    _show(
        commands.lift(inputs, edge, method, phase, upstream, pattern=pattern, skip=skip, bins=bins),
        out.as_json,
    )


app = command_group("Analyse PIV vector fields.", vortex, average, show, track, inflow, thrust, lift)
