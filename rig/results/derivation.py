"""Everything that is derived from a whole recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from wakelab.analysis import PhaseAverage
from wakelab.drivers.kinds import TimingBoxKind
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import Case, RigConfig
from wakelab.rig.results.anemometer import speed_from
from wakelab.rig.results.frame_log import FrameLog, frame_log
from wakelab.rig.results.reduction import Reduction
from wakelab.rig.results.signals import Zero, load_units, signal_units
from wakelab.rig.results.tares import drift_of, has_tare_after, less_still, zero_of
from wakelab.rig.results.tracking import Commanded, tracking_errors
from wakelab.rig.store import Recording

POOR_TRACKING = 0.05
WRONG_SPEED = 0.02
WRONG_TEMPERATURE = 1.0


@dataclass(frozen=True)
class Results:
    average: PhaseAverage | None = None
    still: PhaseAverage | None = None
    edges: Floats = field(default_factory=lambda: np.zeros(0))
    tracking: dict[str, float] = field(default_factory=dict)
    drift: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    frames: FrameLog | None = None

    @property
    def cycles(self) -> int:
        return self.average.cycles if self.average else 0


def _reduce(
    recording: Recording, name: str, zero: Zero, bins: int | None, on_signals: Callable[[Floats], None] | None
) -> Reduction:
    reduction = Reduction(recording.setup, recording.segments[name], zero, bins)
    for block in recording.blocks(name):
        signals = reduction.add(block)
        if on_signals:
            on_signals(signals)
    signals = reduction.finish()
    if on_signals:
        on_signals(signals)
    return reduction


def derive(
    recording: Recording,
    *,
    bins: int | None = None,
    remove_drift: bool | None = None,
    subtract_still: bool = True,
    on_signals: Callable[[Floats], None] | None = None,
) -> Results:
    """`on_signals` is given the run's signals, piece by piece."""
    if "run" not in recording.segments:
        return Results()
    rig, case = recording.setup.parsed_rig, recording.setup.parsed_case
    if remove_drift is None:
        remove_drift = rig.tare.remove_drift and has_tare_after(recording)
    zero = zero_of(recording, remove_drift)
    names = list(signal_units(rig, case))
    run = _reduce(recording, "run", zero, bins, on_signals)
    average = run.average()
    still = _reduce(recording, "still", zero, bins, None).average() if "still" in recording.segments else None
    if average and still and subtract_still:
        average = less_still(average, still, [name in load_units(rig, case) for name in names])
    commanded = Commanded(recording.setup, recording.segments["run"], run.edges)
    tracking, frames = tracking_errors(recording, commanded), frame_log(recording, run.edges, commanded)
    warnings = [*_warnings(names, average, tracking), *_conditions(rig, case, names, average)]
    if frames is not None:
        warnings += frames.warnings(locked=not isinstance(rig.synchronizer, TimingBoxKind))
    return Results(average, still, run.edges, tracking, drift_of(recording), tuple(warnings), frames)


def _warnings(names: list[str], average: PhaseAverage | None, tracking: dict[str, float]) -> Iterator[str]:
    """Of the averages, only lift's are a warning about the run; the others stay with their signal."""
    for channel, text in average.warnings if average else ():
        if names[channel] == "lift":
            yield f"lift: {text}"
    for axis, error in tracking.items():
        if error > POOR_TRACKING:
            yield f"{axis} strayed from its commanded path by {error:.1%} of the amplitude"


def _conditions(rig: RigConfig, case: Case, names: list[str], average: PhaseAverage | None) -> Iterator[str]:
    """Coefficients use the speed and the temperature that were asked for; say if the sensors disagree."""
    means = dict(zip(names, average.time_mean.tolist(), strict=True)) if average else {}
    for name in rig.measuring("speed", "dynamic_pressure") if means and case.speed else ():
        if abs((speed := speed_from(rig, name, means[name])) / case.speed - 1) > WRONG_SPEED:
            yield f"{name} measured {speed:.4g} m/s, but the coefficients assume {case.speed:.4g} m/s"
    for name in rig.measuring("temperature") if means else ():
        if abs(excess := rig.channels[name].to_si(means[name]) - rig.fluid.temperature) > WRONG_TEMPERATURE:
            yield f"{name} was {excess:+.1f} K off fluid.temperature, from which density and Re are worked out"
