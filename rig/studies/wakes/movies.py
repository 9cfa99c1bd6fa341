"""Runs either vortex solver at a fitting resolution, and puts what it sheds into one form for drawing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.rig.plan import Case, InputError, RigConfig
from wakelab.rig.studies.wakes import scenes

if TYPE_CHECKING:
    from wakelab.analysis.panel import History, Section
    from wakelab.analysis.plate import PlateHistory

Progress = Callable[[float], object]
MAX_STEPS, MAX_FRAMES, MAX_VORTICES = 20_000, 150, 2000
STEPS_A_CYCLE, LONGEST_STEP, STROKE_STEP, PLATE_STEP = 100, 0.1, 0.025, 0.01
"""The last three are in chords of travel."""
PREVIEW_PANELS, PREVIEW_VORTICES, PREVIEW_MERGE = 60, 800, 0.0005
SEEN_BEHIND = 8.0
"""Chords of wake in view behind the model, or a wavelength if that is longer."""


class Snapshot(NamedTuple):
    time: float
    vortices: Floats
    """Rows of x/c, y/c and Γ/Uc."""
    outline: Floats
    """Rows of x/c and y/c, with a row of NaN after each body."""


@dataclass(frozen=True)
class Movie:
    """Times are Ut/c, and the lift is the model's."""

    title: str
    method: str
    time: Floats
    lift: Floats
    snapshots: list[Snapshot]
    simulated: bool
    seen_behind: float = math.inf

    @cached_property
    def bounds(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ranges of x and y that hold the bodies and the near wake throughout."""
        bodies = np.concatenate([snapshot.outline for snapshot in self.snapshots])
        points = np.concatenate([bodies, *(snapshot.vortices[:, :2] for snapshot in self.snapshots)])
        points = points[points[:, 0] <= np.nanmax(bodies[:, 0]) + self.seen_behind]
        (left, bottom), (right, top) = points.min(axis=0) - 0.2, points.max(axis=0) + 0.2
        return (left, right), (bottom, top)

    @cached_property
    def strong(self) -> float:
        """The circulation that is drawn at full size. Its floor keeps rounding errors small."""
        return float(np.quantile(np.abs(np.append(self.snapshots[-1].vortices[:, 2], 0)), 0.95)) + 1e-6

    @property
    def lift_range(self) -> tuple[float, float]:
        return settled_range(self.lift)


def settled_range(load: Floats) -> tuple[float, float]:
    """Limits for an axis, without the spike of an impulsive start."""
    low, high = load[3:].min(), load[3:].max()
    margin = max(0.08 * (high - low), 1e-4)
    return low - margin, high + margin


def panel_step(scene: scenes.Scene, steps: int | None = None) -> float:
    """`steps` divide a cycle, or else the whole motion."""
    span = scene.period or scene.duration
    longest = LONGEST_STEP if scene.period else STROKE_STEP
    step = span / (steps or max(STEPS_A_CYCLE, math.ceil(span / longest)))
    _check_steps(scene.duration / step, "take fewer cycles or fewer steps")
    return step


def solve_panel(
    scene: scenes.Scene, section: "Section", step: float, progress: Progress, vortices: int = MAX_VORTICES
) -> tuple["History", Movie]:
    """Past so many `vortices`, the wake is merged."""
    from wakelab.analysis.panel import Body, simulate

    history = simulate(
        [Body(section, foil.chord, foil.pivot, foil.at) for foil in scene.foils],
        [foil.motion for foil in scene.foils],
        scene.duration,
        step,
        keep_every=math.ceil(scene.duration / step / MAX_FRAMES),
        progress=progress,
        max_vortices=vortices,
    )
    snapshots = [_snapshot(frame.time, frame.wake, frame.outlines) for frame in history.frames]
    if snapshots[-1].time < (end := history.solver).time:
        snapshots.append(_snapshot(end.time, end.wake, end.outlines))
    method, behind = "two-dimensional panel code, attached flow", max(SEEN_BEHIND, scene.period or 0)
    movie = Movie(scene.title, method, history.time, history.lift[-1], snapshots, scene.simulated, behind)
    return history, movie


def solve_plate(tow: scenes.Tow, progress: Progress, **options: Any) -> tuple["PlateHistory", Movie]:
    """The `options` are those of `simulate_plate`."""
    from wakelab.analysis.plate import simulate_plate

    pace = tow.top_speed / tow.chord
    step = min(PLATE_STEP / pace, tow.duration / STEPS_A_CYCLE)
    _check_steps(tow.duration / step, "shorten the travel")
    steps = round(tow.duration / step)
    history = simulate_plate(
        tow.speed(step * np.arange(steps + 1.0)),
        step,
        chord=tow.chord,
        angle=tow.angle,
        reference_speed=tow.top_speed,
        keep_every=math.ceil(steps / MAX_FRAMES),
        progress=progress,
        **options,
    )
    snapshots = [_snapshot(frame.time * pace, frame.wake, frame.outlines) for frame in history.frames]
    method = "a flat plate that sheds from both edges"
    return history, Movie(tow.title, method, history.time * pace, history.lift, snapshots, tow.simulated)


def preview(rig: RigConfig, case: Case, progress: Progress) -> Movie:
    """A quick look at a plan: by the panel code in a stream, and as a towed plate in still fluid."""
    source = scenes.planned(rig, case)
    if case.speed:
        from wakelab.analysis.panel import naca

        scene, section = scenes.in_stream(source), naca(scenes.SECTION, PREVIEW_PANELS)
        return solve_panel(scene, section, panel_step(scene), progress, PREVIEW_VORTICES)[1]
    if any(rig.effect_of(axis) != ("model", "surge") for axis in source.moving):
        raise InputError("in still fluid only a surging model is solved; give a flow speed")
    from wakelab.analysis.plate.limits import MIN_ANGLE

    if abs((tow := scenes.towed(source)).angle) < MIN_ANGLE:
        raise InputError(f"a towed plate needs an incidence of {math.degrees(MIN_ANGLE):.0f} deg or more")
    return solve_plate(tow, progress, merge=PREVIEW_MERGE)[1]


def _check_steps(steps: float, remedy: str) -> None:
    if not steps < MAX_STEPS - 0.5:
        raise InputError(f"this takes {steps:,.0f} steps, and must stay under {MAX_STEPS:,}; {remedy}")


def _snapshot(time: float, wake: Floats, outlines: list[Floats]) -> Snapshot:
    gap = np.full((1, 2), np.nan)
    return Snapshot(time, wake, np.concatenate([part for outline in outlines for part in (outline, gap)]))
