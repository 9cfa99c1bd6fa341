"""`wakelab piv`: its commands and their flags."""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from typer import Argument, Option

from wakelab.rig import plan
from wakelab.rig.cli import output
from wakelab.rig.cli.flags import Csv, FieldFlags, Figure, File, Json, Outputs, TextFlags, command_group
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
Slice = Annotated[
    str | None, Option("--slice", help='A plane of a volume, such as "z = 20 mm".', metavar="PLANE")
]
Files = Annotated[list[Path], Argument(metavar="FILE...", help="Fields or averages, or a folder of them.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace an earlier result.")]
Way = Literal["up", "down"] | None
Speed = Annotated[str | None, Option("--speed", help="The free stream; a run supplies it.", metavar="SPEED")]
RunFile = Annotated[Path | None, Option("--run", help="The run in which the fields were taken.")]


class ReadingFlags(NamedTuple):
    text: TextFlags
    field: FieldFlags
    scale: Annotated[str | None, Option(help='Of one pixel, such as "0.1 mm".', metavar="LENGTH")] = None
    dt: Annotated[str | None, Option(help="Between the two pulses; a run supplies it.", metavar="TIME")] = (
        None
    )
    y: Annotated[Way, Option("--y", help="Which way the file's y points.")] = None
    v: Annotated[Way, Option("--v", help="Which way its v points, if not as y does.")] = None
    units: Annotated[str | None, Option(help='Of a file that does not say, such as "mm, m/s" or "px".')] = (
        None
    )


class Saving(NamedTuple):
    out: Annotated[Path, Option(help="The netCDF file to write.", metavar="FILE.nc")]
    overwrite: Overwrite = False
    figure: Figure = None
    as_json: Json = False


def _inputs(
    path: Path, run: Path | None, flags: ReadingFlags, out: Outputs, slice_: str | None = None
) -> "commands.Inputs":
    own = {"y": flags.y, "v": flags.v, "units": flags.units}
    reading = commands.reading(flags.scale, flags.dt, **own, **flags.text._asdict(), **flags.field._asdict())
    return commands.Inputs(path, run, reading, out.figure, out.csv, output.Progress(), slice_)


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
    slice_: Slice = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """The centre, circulation and core radius of a vortex."""
    _show(
        commands.vortex(_inputs(file, run, reading, out, slice_), method, sign, near, phase),
        out.as_json,
    )


def average(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Or one file that holds a series.")],
    run: RunFile = None,
    phases: Annotated[
        int | None, Option(min=1, max=10_000, help="Without a run: the files go round this many phases.")
    ] = None,
    frequency: Annotated[str | None, Option(help="Without a run: of the cycle.", metavar="HZ")] = None,
    rate: Annotated[
        str | None, Option(help="Fields a second, of a time-resolved series.", metavar="HZ")
    ] = None,
    bins: Bins = None,
    skip: Skip = 0,
    pattern: Pattern = None,
    second: Annotated[Path | None, Option(help="The folder of a second camera.", metavar="FOLDER")] = None,
    shift: Annotated[
        Pair | None, Option(help="Added to the second camera's x and y.", metavar="DX DY")
    ] = None,
    *,
    reading: ReadingFlags,
    saving: Saving,
) -> None:
    """Phase-average a folder of planes or volumes."""
    if (second is None) != (shift is None):
        raise InputError("--second and --shift go together")
    result = commands.average(
        _inputs(folder, run, reading, Outputs(figure=saving.figure)),
        saving.out,
        saving.overwrite,
        phases=phases,
        frequency=commands.optional("--frequency", frequency, "Hz"),
        rate=commands.optional("--rate", rate, "Hz"),
        bins=bins,
        skip=skip,
        pattern=pattern,
        second=(second, commands.point("--shift", shift)) if second and shift else None,
    )
    _show(result, saving.as_json)


def show(
    file: File,
    figure: Annotated[Path, Option(help="Draw into this PNG, PDF or SVG file.")],
    quantity: Annotated[Literal["vorticity", "q"], Option(help="What the colours stand for.")] = "vorticity",
    phase: Phases = None,
    run: RunFile = None,
    slices: Annotated[
        list[str] | None,
        Option("--slice", help='Of a volume, such as "z = 20 mm". May be repeated.', metavar="PLANE"),
    ] = None,
    *,
    reading: ReadingFlags,
    csv: Csv = None,
    as_json: Json = False,
) -> None:
    """Draw vorticity or Q, with the vectors."""
    _show(
        commands.show(_inputs(file, run, reading, Outputs(csv, figure)), quantity, phase, slices or []),
        as_json,
    )


def track(
    file: Annotated[Path, Argument(metavar="AVERAGE.nc")],
    sign: Sign = 0,
    method: Method = "fit",
    phase: Annotated[float | None, Option(help="The phase at which the track begins.")] = None,
    run: RunFile = None,
    slice_: Slice = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """Follow a vortex from phase to phase: its path, circulation and convection speed."""
    _show(commands.track(_inputs(file, run, reading, out, slice_), method, sign, phase), out.as_json)


def inflow(
    file: File,
    leading_edge: Edge,
    chord: Annotated[str | None, Option(help="A run supplies it.", metavar="LENGTH")] = None,
    phase: Phase = None,
    run: RunFile = None,
    slice_: Slice = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """The angle and speed of the flow at the leading edge, by area mean and by streamline interception."""
    _show(
        commands.inflow(
            _inputs(file, run, reading, out, slice_),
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
    slice_: Slice = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """Thrust from a wake survey. Of an average, without --phase, that of the time-mean flow."""
    _show(
        commands.thrust(_inputs(file, run, reading, out, slice_), x, speed, density, phase),
        out.as_json,
    )


def lift(
    file: Series,
    leading_edge: Edge,
    run: RunFile = None,
    method: Annotated[Literal["area", "streamline"], Option(help="How the inflow is taken.")] = "area",
    stand_off: Annotated[str, Option(help="Take it this much further upstream.", metavar="LENGTH")] = "0 mm",
    phase: Phases = None,
    bins: Bins = None,
    skip: Skip = 0,
    pattern: Pattern = None,
    slice_: Slice = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """Lift predicted from the PIV inflow, against the measured lift. Without --run, over a folder of runs."""
    upstream = plan.within("--stand-off", plan.quantity("--stand-off", stand_off, "m"), 0, 10, "m")
    grouping = {"pattern": pattern, "skip": skip, "bins": bins}
    sampling = commands.Sampling(commands.point("--leading-edge", leading_edge), method, upstream, grouping)
    _show(commands.lift(_inputs(file, run, reading, out, slice_), sampling, phase), out.as_json)


def span(
    file: File,
    along: Annotated[Literal["x", "y", "z"], Option(help="The axis that the vortex roughly follows.")] = "z",
    sign: Sign = 0,
    near: Near = None,
    phase: Phase = None,
    run: RunFile = None,
    *,
    reading: ReadingFlags,
    out: Outputs,
) -> None:
    """A vortex's centre, circulation and core radius in each plane of a volume."""
    _show(commands.span(_inputs(file, run, reading, out), along, sign, near, phase), out.as_json)


def stack(
    files: Files,
    z: Annotated[list[str] | None, Option("--z", help="Of each plane, in turn.", metavar="LENGTH")] = None,
    spacing: Annotated[str | None, Option(help="From each plane to the next.", metavar="LENGTH")] = None,
    *,
    reading: ReadingFlags,
    saving: Saving,
) -> None:
    """Make a volume of parallel planes."""
    inputs = _inputs(files[0], None, reading, Outputs(figure=saving.figure))
    _show(commands.stack(inputs, files, z or [], spacing, saving.out, saving.overwrite), saving.as_json)


def merge(
    files: Files,
    shift: Annotated[
        list[str] | None,
        Option(help='For each file after the first, such as "90 mm, 0 mm, 0 mm".', metavar="DX,DY,DZ"),
    ] = None,
    *,
    reading: ReadingFlags,
    saving: Saving,
) -> None:
    """Join overlapping volumes, or overlapping planes."""
    inputs = _inputs(files[0], None, reading, Outputs(figure=saving.figure))
    _show(commands.merge(inputs, files, shift or [], saving.out, saving.overwrite), saving.as_json)


def export(
    file: File,
    out: Annotated[Path, Argument(metavar="OUT.vtk")],
    phase: Phase = None,
    overwrite: Overwrite = False,
    *,
    reading: ReadingFlags,
    as_json: Json = False,
) -> None:
    """Write a field or an average, with vorticity and Q, as VTK for ParaView."""
    _show(commands.export(_inputs(file, None, reading, Outputs()), out, phase, overwrite), as_json)


app = command_group(
    "Analyse PIV vector fields.",
    vortex,
    average,
    show,
    track,
    inflow,
    thrust,
    lift,
    span,
    stack,
    merge,
    export,
)
