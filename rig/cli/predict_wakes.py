"""The `wakelab predict` commands that run a vortex predict."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from typer import Option

from wakelab.rig import lab, plan, results, studies
from wakelab.rig.cli.flags import Json, Outputs, RigPath
from wakelab.rig.cli.output import Progress, show, tell
from wakelab.rig.cli.prediction_output import deliver
from wakelab.rig.plan import InputError
from wakelab.rig.studies import predict

Animation = Annotated[Path | None, Option(help="Animate the wake into this GIF file.")]


class MotionSource(NamedTuple):
    """A campaign's planned motion, a run's measured one, or neither."""

    campaign: Annotated[Path | None, Option(help="Follow the motion that this campaign file plans.")] = None
    case: Annotated[int | None, Option("--case", help="With --campaign: which run, from 1.")] = None
    run: Annotated[Path | None, Option("--run", help="Follow the motion that this run file measured.")] = None

    @property
    def file(self) -> Path | None:
        return self.campaign or self.run

    def alone(self, flags: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the flags describing a motion that were given. Beside a file, there must be none."""
        if self.campaign and self.run:
            raise InputError("give either --campaign or --run, not both")
        if self.case is not None and not self.campaign:
            raise InputError("--case picks a run of a campaign, so it needs --campaign")
        given = {name: value for name, value in flags.items() if value is not None}
        if given and self.file:
            names = ", ".join(f"--{name.replace('_', '-')}" for name in given)
            raise InputError(f"{self.file} sets the motion and the foils, so leave out {names}")
        return given

    def motion(self, cycles: int | None = None) -> "studies.RigMotion | None":
        if cycles is not None and not 1 <= cycles <= studies.MAX_CYCLES:
            raise InputError(f"--cycles must lie between 1 and {studies.MAX_CYCLES}, not {cycles}")
        if self.run:
            return studies.measured(results.Run(self.run), cycles)
        if not self.campaign:
            return None
        campaign = lab.Campaign.read(self.campaign)
        if campaign.problems:
            raise InputError(*campaign.problems)
        number, count = 1 if self.case is None else self.case, len(campaign.runs)
        if not 1 <= number <= count:
            raise InputError(
                f"--case must lie between 1 and {count}, the runs of {self.campaign}, not {number}"
            )
        if self.case is None and count > 1:
            tell(f"this is the first of {count} runs; --case picks another")
        chosen = campaign.runs[number - 1]
        return studies.planned(chosen.rig.config, chosen.case, cycles)


def panel(
    naca: Annotated[str | None, Option(help="A four-digit section; 0012 by default.", metavar="CODE")] = None,
    section: Annotated[Path | None, Option(help="Instead of --naca: a Selig or Lednicer file.")] = None,
    k: Annotated[float | None, Option("--k", help="Reduced frequency, pi f c / U.")] = None,
    omega_c_over_u: Annotated[
        float | None, Option(help="Instead of --k: the frequency on the whole chord, which is 2k.")
    ] = None,
    plunge: Annotated[float | None, Option(help="Amplitude in chords, up.", metavar="H/C")] = None,
    pitch: Annotated[str | None, Option(help="Amplitude, nose-up.", metavar="ANGLE")] = None,
    phase: Annotated[str | None, Option(help="By which pitch leads plunge.", metavar="ANGLE")] = None,
    surge: Annotated[float | None, Option(help="Amplitude in chords, downstream.", metavar="X/C")] = None,
    pivot: Annotated[
        float | None, Option(help="The pitch axis, in chords behind the leading edge; 0.25 by default.")
    ] = None,
    tandem: Annotated[
        float | None,
        Option(help="Add a fixed foil this many chords behind the trailing edge.", metavar="GAP"),
    ] = None,
    cycles: Annotated[int | None, Option(help="Cycles at full amplitude; 4 by default.")] = None,
    panels: Annotated[int | None, Option(help="Panels on each foil.")] = None,
    steps: Annotated[int | None, Option(help="Steps in a cycle, or in the whole of a transient.")] = None,
    animation: Animation = None,
    *,
    source: MotionSource,
    out: Outputs,
) -> None:
    """Loads and wake of one or two foils, from an unsteady panel code."""
    outputs = predict.WakeOutputs(out.figure, animation, Progress())
    flags = {"k": k, "omega_c_over_u": omega_c_over_u, "plunge": plunge, "pitch": pitch, "phase": phase}
    given = source.alone(flags | {"surge": surge, "pivot": pivot, "tandem": tandem})
    outline = predict.Outline(naca, section, panels)
    motion = source.motion(cycles) or predict.Flapping.read(cycles, **given)
    deliver(lambda: predict.panel_loads(motion, outline, steps, outputs), out, source.file or section)


def plate(
    merge: Annotated[
        float | None, Option(help="Merge vortices below this threshold, such as 0.002.", metavar="DELTA")
    ] = None,
    single: Annotated[
        Literal["leading", "trailing", "both"] | None, Option(help="Keep one vortex at this edge.")
    ] = None,
    suction: Annotated[
        float, Option(help="The critical leading-edge suction of a round nose, such as 0.18.")
    ] = 0.0,
    angle: Annotated[str | None, Option("--angle", help="45 deg by default.", metavar="ANGLE")] = None,
    chord: Annotated[str | None, Option(help="50 mm by default.", metavar="LENGTH")] = None,
    acceleration: Annotated[str | None, Option(help="0.625 m/s^2 by default.", metavar="RATE")] = None,
    top_speed: Annotated[str | None, Option(help="0.1 m/s by default.", metavar="SPEED")] = None,
    travel: Annotated[float | None, Option(help="In chords; 4.5 by default.", metavar="CHORDS")] = None,
    animation: Animation = None,
    *,
    source: MotionSource,
    out: Outputs,
) -> None:
    """Lift of a surging plate that sheds vortices from both edges."""
    outputs = predict.WakeOutputs(out.figure, animation, Progress())
    given = source.alone(
        {"chord": chord, "acceleration": acceleration, "top_speed": top_speed, "travel": travel}
    )
    motion, incidence = source.motion(), predict.read_angle(angle)
    tow = studies.towed(motion, incidence) if motion else predict.starting(incidence, **given)
    deliver(lambda: predict.plate_loads(tow, merge, single, suction, outputs), out, source.file)


ESTIMATE = "an inviscid estimate for a NACA 0012; a real foil separates at these angles, so measure the vortex by PIV"


def gust_design(
    rig: RigPath,
    circulation: Annotated[float, Option(help="The wanted circulation over Uc; negative for clockwise.")],
    speed: Annotated[str | None, Option("--speed", help='Such as "0.32 m/s".', metavar="SPEED")] = None,
    reynolds: Annotated[float | None, Option("--re", help="Instead of --speed: the Reynolds number.")] = None,
    axis: Annotated[
        str | None, Option(help="The axis that plunges the generator, if there are several.")
    ] = None,
    travel: Annotated[float | None, Option(min=0.1, help="In chords; 1.28 if the stage allows.")] = None,
    as_json: Json = False,
) -> None:
    """The asymmetric plunge that sheds a wanted vortex, within the stage's limits."""
    import tomlkit

    if (speed is None) == (reynolds is None):
        raise InputError("give either --speed or --re")
    config, flow = plan.RigFile.read(rig).config, {"speed": speed} if speed else {"Re": reynolds}
    metres_a_second = plan.quantity(
        "--speed", plan.in_physical_terms(config, flow)["speed"], "m/s", positive=True
    )
    design = studies.design_gust(config, circulation, metres_a_second, axis=axis, travel=travel)
    case, vortex = design.keys | flow, design.vortex
    document = {key: getattr(vortex, key) for key in ("circulation", "core_radius", "x", "y")}
    document |= {
        "opposite": design.opposite,
        "opposite_nearby": design.opposite_nearby,
        "case": case,
        "note": ESTIMATE,
    }
    lines = [
        f"# Γ/Uc = {vortex.circulation:.3f} with a core radius of {vortex.core_radius:.3f} c.",
        f"# At Ut/c = {studies.MEASURED_AT} it is at x = {vortex.x:.2f} c from the generator's nose, y = {vortex.y:.2f} c.",
        f"# The deceleration sheds {design.opposite:.3f} in all, at most {design.opposite_nearby:.3f} of it in one chord.",
        f"# This is {ESTIMATE}.",
        tomlkit.dumps({"case": case}),
    ]
    show(document, lines, as_json)
