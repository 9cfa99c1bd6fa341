"""`wakelab predict`: its commands and their flags."""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from typer import Argument, Option

from wakelab.rig import plan
from wakelab.rig.cli.flags import File, Json, Outputs, Rate, TextFlags, command_group
from wakelab.rig.cli.predict_wakes import gust_design, panel, plate
from wakelab.rig.cli.prediction_output import deliver
from wakelab.rig.studies import predict

K = Annotated[list[float] | None, Option("--k", help="Reduced frequency, pi f c / U. May be repeated.")]
Pivot = Annotated[float, Option(help="The pitch axis, in chords behind the leading edge.")]
Approximation = Annotated[
    bool, Option("--approximation", help="Use the rational forms of Wagner's and Kussner's functions.")
]
Speed = Annotated[str, Option("--speed", help='The free stream, such as "4 m/s".', metavar="SPEED")]
Chord = Annotated[str, Option(help='Such as "100 mm".', metavar="LENGTH")]
PolarFile = Annotated[
    Path | None, Option(help="The wing's static polar, for its slope and the stall model.", metavar="FILE")
]


class WingFlags(NamedTuple):
    aspect_ratio: Annotated[
        float | None, Option(help="Of the whole wing; none for a wing from wall to wall.")
    ] = None
    sweep: Annotated[str, Option(help="The wing's sweep.", metavar="ANGLE")] = "0 deg"
    incidence: Annotated[str, Option(help="A fixed angle of attack, nose-up.", metavar="ANGLE")] = "0 deg"
    polar: PolarFile = None


class CycleFlags(NamedTuple):
    periodic: Annotated[
        bool, Option("--periodic", help="Phase-average first, and predict one steady cycle.")
    ] = False
    reference: Annotated[str | None, Option(help="With --periodic: another channel to give the phase.")] = (
        None
    )
    harmonics: Annotated[int, Option(min=1, max=40, help="With --periodic: the highest harmonic kept.")] = 10


def theodorsen(
    k: K = None,
    omega_c_over_u: Annotated[
        list[float] | None, Option(help="Instead of --k: the frequency on the whole chord, which is 2k.")
    ] = None,
    pitch: Annotated[str, Option(help="Amplitude, nose-up.", metavar="ANGLE")] = "0 deg",
    plunge: Annotated[float, Option(help="Amplitude in chords, up.", metavar="H/C")] = 0.0,
    phase: Annotated[str, Option(help="By which pitch leads plunge.", metavar="ANGLE")] = "0 deg",
    pivot: Pivot = 0.25,
    *,
    wing: WingFlags,
    out: Outputs,
) -> None:
    """Lift, moment and thrust in sinusoidal pitch and plunge."""
    ks, shape = predict.frequencies(k, omega_c_over_u), predict.Wing.read(*wing)
    motion = predict.Oscillation.read(pitch, plunge, phase, pivot)
    deliver(lambda: predict.oscillating(ks, motion, shape), out, wing.polar)


def sears(
    k: K,
    reference: Annotated[
        Literal["midchord", "leading_edge"], Option(help="Where the gust's phase is taken.")
    ] = "midchord",
    *,
    out: Outputs,
) -> None:
    """The response to a sinusoidal gust."""
    deliver(lambda: predict.sinusoidal_gust(predict.frequencies(k), reference), out)


def indicial(
    s: Annotated[list[float] | None, Option("--s", help="Half chords travelled. May be repeated.")] = None,
    approximation: Approximation = False,
    *,
    out: Outputs,
) -> None:
    """Wagner's and Kussner's step responses."""
    deliver(lambda: predict.step_responses(s or [0, 0.5, 1, 2, 4, 10, 20], approximation), out)


def gust(
    circulation: Annotated[float, Option(help="Of the vortex, over Uc; counter-clockwise is positive.")],
    offset: Annotated[float, Option(help="Of the vortex's path above the leading edge, in chords.")],
    model: Annotated[
        Literal["kussner", "lumped"], Option(help="The lumped vortex model fails in close passes.")
    ] = "kussner",
    *,
    wing: WingFlags,
    out: Outputs,
) -> None:
    """The lift of a wing that a vortex passes."""
    deliver(
        lambda: predict.passing_vortex(circulation, offset, model, predict.Wing.read(*wing)), out, wing.polar
    )


def inflow(
    file: File,
    v: Annotated[str, Option("--v", help="The channel of upward velocity.", metavar="CHANNEL")],
    speed: Speed,
    chord: Chord,
    u: Annotated[
        str | None, Option("--u", help="Streamwise velocity, free stream included.", metavar="CHANNEL")
    ] = None,
    unit: Annotated[str | None, Option(help="Of the velocities, if the file does not say.")] = None,
    ahead: Annotated[str, Option(help="From the probe to the leading edge.", metavar="LENGTH")] = "0 m",
    rate: Rate = None,
    approximation: Approximation = False,
    *,
    wing: WingFlags,
    cycle: CycleFlags,
    text: TextFlags,
    out: Outputs,
) -> None:
    """The lift of a fixed wing, from a record of the flow ahead of it."""
    flow = predict.Flow.read(speed, chord, predict.Wing.read(*wing))
    distance = plan.quantity("--ahead", ahead, "m")
    source = predict.RecordSource(file, rate, text._asdict())
    velocities = {
        name: source.series(key, "--unit", unit, "m/s") for name, key in (("v", v), ("u", u)) if key
    }
    history = source.history(velocities, *cycle)
    deliver(lambda: predict.from_inflow(history, flow, distance, approximation), out, file, wing.polar)


def motion(
    file: File,
    speed: Speed,
    chord: Chord,
    pitch: Annotated[str | None, Option(help="The channel of pitch, nose-up.", metavar="CHANNEL")] = None,
    plunge: Annotated[str | None, Option(help="The channel of plunge, up.", metavar="CHANNEL")] = None,
    pitch_unit: Annotated[str | None, Option(help="Such as deg, if the file does not say.")] = None,
    plunge_unit: Annotated[str | None, Option(help="Such as mm, if the file does not say.")] = None,
    pivot: Pivot = 0.25,
    rate: Rate = None,
    bandwidth: Annotated[
        str | None, Option(help="Without --periodic: of the filter that smooths the motion.", metavar="HZ")
    ] = None,
    *,
    wing: WingFlags,
    cycle: CycleFlags,
    text: TextFlags,
    out: Outputs,
) -> None:
    """The lift and moment of a wing, from a record of its pitch, its plunge or both."""
    flow = predict.Flow.read(speed, chord, predict.Wing.read(*wing))
    smoothing = None if bandwidth is None else plan.quantity("--bandwidth", bandwidth, "Hz")
    source = predict.RecordSource(file, rate, text._asdict())
    axes = (("plunge", plunge, plunge_unit, "m"), ("pitch", pitch, pitch_unit, "rad"))
    moving = {name: source.series(key, f"--{name}-unit", unit, si) for name, key, unit, si in axes if key}
    history = source.history(moving, *cycle)
    deliver(lambda: predict.from_motion(history, flow, pivot, smoothing), out, file, wing.polar)


def fit_stall(
    runs: Annotated[list[Path], Argument(help="Run files, or folders of them.", metavar="RUN...")],
    polar: PolarFile = None,
    as_json: Json = False,
) -> None:
    """Fit the stall model's two time constants to measured runs."""
    deliver(lambda: predict.fit_stall(runs, predict.named_polar(polar)), Outputs(as_json=as_json))


app = command_group(
    "Predict unsteady loads from theory.",
    theodorsen,
    sears,
    indicial,
    gust,
    inflow,
    motion,
    fit_stall,
    panel,
    plate,
    gust_design,
)
