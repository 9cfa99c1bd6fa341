"""Reasons to look at a run before trusting it."""

from collections.abc import Iterator

import numpy as np

from wakelab.rig.results import POOR_TRACKING, Analysis, Run

TRACKING = 0.02
"""Of the amplitude."""
DRIFT = 0.05
"""Of half the range of the lift's average."""
NEAR_LIMIT = 0.8
"""Of the load at which the run would have been stopped."""
NEAR_FULL_SCALE = 0.95


def concerns_of(run: Run, analysis: Analysis | None) -> list[str]:
    """A run's own warnings cover missing frames, a lack of convergence and the worst tracking."""
    found = [*run.warnings, *_tracking(run), *_inputs(run), *(_drift(run, analysis) if analysis else ())]
    return list(dict.fromkeys(found))


def _tracking(run: Run) -> Iterator[str]:
    if TRACKING < (run.tracking_error or 0) <= POOR_TRACKING:
        yield f"the tracking error reached {run.tracking_error:.1%} of the amplitude"


def _drift(run: Run, analysis: Analysis) -> Iterator[str]:
    drift, amplitude = run.drift.get("lift", 0.0), float(np.ptp(analysis.averages["lift"].mean)) / 2
    if amplitude and abs(drift) > DRIFT * amplitude:
        removed = "; it is taken off as if it grew evenly" * run.setup.parsed_rig.tare.remove_drift
        yield f"the zero of lift drifted by {drift:.3g} N, {abs(drift) / amplitude:.0%} of its amplitude{removed}"


def _inputs(run: Run) -> Iterator[str]:
    """From the raw volts, as the live guard judges them: a tare would hide the model's weight."""
    rig, calibration, recording = run.setup.parsed_rig, run.setup.calibration, run.recording()
    cell, gauges = rig.load_cell, len(rig.load_cell.channels)
    ranges = {f"gauge {number + 1}": cell.range for number in range(gauges)}
    ranges |= {f"channel {name}": channel.range for name, channel in rig.channels.items()}
    shares = np.array(calibration["matrix"]) / np.array(calibration["rated"])[:, None]
    zero = np.array(cell.zero or [0.0] * gauges)[:, None]
    volts, usage = np.zeros(len(ranges)), np.zeros(len(shares))
    for block in recording.blocks("run") if "run" in recording.segments else ():
        volts = np.fmax(volts, np.abs(block.volts).max(axis=1))
        usage = np.fmax(usage, np.abs(shares @ (block.volts[:gauges] - zero)).max(axis=1))
    if usage.max() > NEAR_LIMIT * cell.limit:
        moved = ", judged in the shifted or rotated axes" * any(cell.shift + cell.rotation)
        component = calibration["components"][usage.argmax()]
        yield f"{component} reached {usage.max():.0%} of its rating{moved}; the limit is {cell.limit:.0%}"
    for (name, limit), peak in zip(ranges.items(), volts, strict=True):
        if peak > NEAR_FULL_SCALE * limit:
            yield f"{name} is saturated or nearly so: it reached {peak:.3g} V of its {limit:g} V range"
