"""What the vortex solvers need to know of a planned case, or of the motion that a run measured."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.signals import lowpass
from wakelab.rig.plan import Case, InputError, MotionPath, Periodic, RigConfig
from wakelab.rig.results import Run

Signal = Callable[[Floats], Floats]
FREEDOMS = ("surge", "plunge", "pitch")
SECTION = "0012"
"""A rig file names no section, so this NACA one stands in."""
MAX_CYCLES = 200
CYCLES = 4
"""Enough at full amplitude for the last to be all but periodic."""
RUN_OUT = 3.0
"""Chords by which a stroke's wake is followed beyond the model's leading edge."""
HARMONICS = 10
"""A measured motion is kept up to this many times its own frequency."""


class Foil(NamedTuple):
    """In chords of the model. `at` is the leading edge at zero surge, plunge and pitch."""

    name: str
    chord: float
    pivot: float
    at: tuple[float, float]
    motion: Signal | None
    """From times Ut/c to rows of surge (downstream), plunge (up) and pitch (radians, nose-up)."""


@dataclass(frozen=True)
class Scene:
    """Foils in a stream, the model last. Times are Ut/c."""

    title: str
    foils: tuple[Foil, ...]
    duration: float
    period: float | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Tow:
    """A plate at a fixed angle that moves upstream through still fluid, in SI units."""

    title: str
    speed: Signal
    top_speed: float
    duration: float
    chord: float
    angle: float
    simulated: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class RigMotion:
    """Where the moving axes are, against seconds from the start edge, and where the others stand."""

    rig: RigConfig
    case: Case
    moving: Mapping[str, Signal]
    standing: Mapping[str, float]
    seconds: float
    title: str
    simulated: bool = False
    notes: tuple[str, ...] = ()

    def pose(self, foil: str, seconds: Floats) -> Floats:
        """Rows of surge, plunge and pitch."""
        rows = np.zeros((3, len(seconds)))
        rows[2] = self.rig.model.incidence if foil == "model" else 0.0
        for axis in self.rig.axes:
            moved, freedom = self.rig.effect_of(axis)
            if moved == foil:
                path = self.moving.get(axis)
                rows[FREEDOMS.index(freedom)] += path(seconds) if path else self.standing.get(axis, 0.0)
        return rows


def planned(rig: RigConfig, case: Case, cycles: int | None = None) -> RigMotion:
    """The ramp and some `cycles` at full amplitude, or one repeat of a transient."""
    case = case.completed_for(rig)
    motion = case.motion
    path: MotionPath
    if isinstance(motion, Periodic):
        cycles = cycles or max(CYCLES, (motion.settle_cycles or 0) + 1)
        path = motion.counted(cycles + 1).path()  # a survey of the wake goes on for one more
        seconds = (motion.ramp_cycles + cycles) / motion.frequency
    elif cycles:
        raise InputError(f"cycles go with a periodic motion, which {motion.describe()} is not")
    else:
        path, seconds = motion.path(), motion.averaged
        if rig.generator and case.speed:
            seconds = max(seconds, (rig.generator.distance + RUN_OUT * rig.model.chord) / case.speed)
    moving = {axis: partial(path.position, axis) for axis in path.axes}
    standing = {axis: position.value for axis, position in case.hold.items()}
    return RigMotion(rig, case, moving, standing, seconds, f"planned {case.describe()}")


def measured(run: Run, cycles: int | None = None) -> RigMotion:
    """The same stretch of a run, from its encoders."""
    plan, time = planned(run.setup.parsed_rig, run.case, cycles), run.time
    motion = plan.case.motion
    if isinstance(motion, Periodic):
        held = min(motion.lead_cycles + run.cycles, int(time.max(initial=0) * motion.frequency + 0.01))
        if cycles and cycles > held - motion.ramp_cycles:
            raise InputError(
                f"{run.path} holds {max(held - motion.ramp_cycles, 0)} cycles at full amplitude, not {cycles}"
            )
        seconds, bandwidth = min(plan.seconds, held / motion.frequency), HARMONICS * motion.frequency
    else:
        speed, acceleration = (np.abs(motion.path().extremes(motion.reference, n)).max() for n in (1, 2))
        seconds = min(plan.seconds, time.max(initial=0))
        bandwidth = HARMONICS * float(acceleration / speed) / (2 * math.pi)
    if not run.cycles:
        raise InputError(f"{run.path} holds no whole cycle or repeat: {run.error}")
    if not (encoded := [axis for axis in plan.moving if axis in run.units]):
        raise InputError(f"{run.path} has no encoder's record of the motion; predict from its campaign file")
    rate = 1 / float(time[1] - time[0])
    time, bandwidth = time[time <= 1.2 * seconds], min(bandwidth, rate / 5)
    moving = dict(plan.moving)
    for axis in encoded:
        error = run.signal(axis)[: len(time)] - moving[axis](time)
        moving[axis] = _corrected(moving[axis], time, lowpass(error, rate, bandwidth), seconds)
    notes = [f"the encoders' departure from the commanded path is kept up to {bandwidth:.3g} Hz"]
    notes += [f"{axis} has no encoder, and is taken as commanded" for axis in moving if axis not in encoded]
    standing = run.recording().segments["run"].positions
    title = f"measured {plan.case.describe()}"
    return RigMotion(plan.rig, plan.case, moving, standing, seconds, title, run.simulated, tuple(notes))


def _corrected(commanded: Signal, time: Floats, error: Floats, end: float) -> Signal:
    """Only the error is smoothed, so an encoder's steps go and the motion's own corners stay."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(time, error)
    return lambda seconds: commanded(seconds) + spline(np.clip(seconds, time[0], end))


def in_stream(source: RigMotion) -> Scene:
    """The model's leading edge is at x = 0, and the generator's zero at y = 0."""
    rig, speed, motion = source.rig, source.case.speed, source.case.motion
    if not speed:
        raise InputError("the panel code needs a flow speed; in still fluid, use `wakelab predict plate`")
    chord = rig.model.chord

    def scaled(foil: str, time: Floats) -> Floats:
        return np.asarray(source.pose(foil, time * chord / speed) / [[chord], [chord], [1.0]])

    at = 0.0, rig.model.offset / chord
    foils = [Foil("model", 1.0, rig.model.pivot, at, partial(scaled, "model"))]
    if generator := rig.generator:
        at = -(generator.distance + generator.chord) / chord, 0.0
        moves = partial(scaled, "generator")
        foils.insert(0, Foil("generator", generator.chord / chord, generator.pivot, at, moves))
    period = speed / (chord * motion.frequency) if isinstance(motion, Periodic) else None
    notes = source.notes
    if rig.model.aspect_ratio or rig.model.sweep:
        notes += ("the loads are a section's: the model's aspect ratio and sweep are left out",)
    return Scene(source.title, tuple(foils), source.seconds * speed / chord, period, source.simulated, notes)


def towed(source: RigMotion, angle: float | None = None) -> Tow:
    """The model as a plate, at its own angle unless another is given. Its speed is that through the fluid."""
    rig, case = source.rig, source.case
    if others := [axis for axis in source.moving if rig.effect_of(axis) != ("model", "surge")]:
        foil, freedom = rig.effect_of(others[0])
        raise InputError(
            f"the plate model follows only the model's surge, but {others[0]} moves the {foil} in {freedom}; "
            "in a stream, use `wakelab predict panel`"
        )
    nudge = 1e-6 * source.seconds

    def speed(seconds: Floats) -> Floats:
        times = np.atleast_1d(seconds)
        surge = source.pose("model", times + nudge)[0] - source.pose("model", times - nudge)[0]
        return np.reshape(case.speed - surge / (2 * nudge), np.shape(seconds))

    angle = float(source.pose("model", np.zeros(1))[2, 0]) if angle is None else angle
    top = case.reference_speed or float(np.abs(speed(np.linspace(0, source.seconds, 2000))).max())
    return Tow(
        source.title, speed, top, source.seconds, rig.model.chord, angle, source.simulated, source.notes
    )
