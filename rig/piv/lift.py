"""From the inflow that PIV saw to each model's lift, beside the lift that was measured."""

import dataclasses
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from wakelab.analysis import PhaseAverage
from wakelab.analysis.blocks import Floats
from wakelab.analysis.comparison import Comparison, compare
from wakelab.analysis.linear import GustLift, ValidityWarning, periodic_gust_lift, validity
from wakelab.rig.piv.measures import Inflow, cycle_gaps
from wakelab.rig.plan import InputError, Periodic, Transient
from wakelab.rig.results import Run, wing_of

MODELS = "quasi_steady", "wagner", "kussner", "sears"
LEAST_PHASES = 4
STEPS = 4096
"""The models take at least this many a cycle or window, and are then averaged into the run's bins."""


@dataclass(frozen=True, eq=False)
class Lift:
    inflow: Inflow
    measured: PhaseAverage
    curves: dict[str, Floats]
    """Each model's C_L on the bins of `measured`; NaN where a transient has no fields."""
    errors: dict[str, Comparison]
    warnings: list[str]


def check_run(run: Run) -> None:
    """Refuse what the gust models do not describe, before any field is read."""
    rig, case = run.setup.parsed_rig, run.case
    if not case.speed or "CL" not in run.units:
        raise InputError(f"{run.path} has no C_L to compare with, which needs a flow and a load cell")
    if any(name in rig.axes and rig.effect_of(name)[0] == "model" for name in case.motion.units):
        raise InputError(f"in {run.path} the model itself moves; lift from PIV needs a fixed leading edge")


def predict_lift(inflow: Inflow, run: Run) -> Lift:
    """Sears's function is in its leading-edge form, and applies to periodic runs only."""
    check_run(run)
    measured, motion = run.phase_average("CL"), run.case.motion
    known = np.isfinite(inflow.u + inflow.v)
    if known.sum() < LEAST_PHASES:
        raise InputError(
            f"lift needs the inflow at {LEAST_PHASES} phases or more, but it is known at {known.sum()}"
        )
    seen = dataclasses.replace(inflow, phase=inflow.phase[known], u=inflow.u[known], v=inflow.v[known])
    bins = len(measured.phase)
    steps = bins * math.ceil(STEPS / bins)
    phase = (np.arange(steps) + 0.5) / steps
    with warnings.catch_warnings(record=True, action="always", category=ValidityWarning) as caught:
        fine = (
            _cycle(seen, run, motion, phase)
            if isinstance(motion, Periodic)
            else _transient(seen, run, motion, phase)
        )
    curves = {name: curve.reshape(bins, -1).mean(axis=1) for name, curve in fine.items()}
    covered = np.isfinite(curves["kussner"])
    if covered.sum() < LEAST_PHASES:
        raise InputError(
            f"the fields span {covered.sum()} of the run's {bins} bins; a comparison needs {LEAST_PHASES}"
        )
    errors = {
        name: _error(measured.mean, curve, covered, isinstance(motion, Periodic))
        for name, curve in curves.items()
    }
    cautions = [*inflow.warnings, *(str(warning.message) for warning in caught or ())]
    return Lift(inflow, measured, curves, errors, cautions + _speed_caution(seen, run))


def _cycle(inflow: Inflow, run: Run, motion: Periodic, phase: Floats) -> dict[str, Floats]:
    from scipy.interpolate import CubicSpline

    rig, case = run.setup.parsed_rig, run.case
    closed = np.append(inflow.phase, inflow.phase[-1] + cycle_gaps(inflow.phase)[-1])
    left = phase - inflow.ahead / case.speed * motion.frequency
    u, v = (
        CubicSpline(closed, np.append(part, part[0]), bc_type="periodic")(left)
        for part in (inflow.u, inflow.v)
    )
    k = math.pi * motion.frequency * rig.model.chord / case.speed
    wing: dict[str, Any] = wing_of(rig, case)
    lifts = periodic_gust_lift(u, v, speed=case.speed, k=k, **wing)
    return {name: lifts[name] for name in MODELS}


def _transient(inflow: Inflow, run: Run, motion: Transient, phase: Floats) -> dict[str, Floats]:
    """The flow is taken to have been steady until the first field."""
    from scipy.interpolate import PchipInterpolator

    rig, case = run.setup.parsed_rig, run.case
    left = phase - inflow.ahead / case.speed / motion.averaged
    held = np.clip(left, inflow.phase[0], inflow.phase[-1])
    u, v = (PchipInterpolator(inflow.phase, part)(held) for part in (inflow.u, inflow.v))
    wing: dict[str, Any] = wing_of(rig, case)
    model = GustLift(chord=rig.model.chord, speed=case.speed, rate=len(phase) / motion.averaged, **wing)
    angle = float(np.abs(inflow.angle + wing["incidence"]).max())
    for caution in validity(angle=angle, aspect_ratio=rig.model.aspect_ratio, sweep=rig.model.sweep):
        warnings.warn(caution, ValidityWarning, stacklevel=2)
    return dict(zip(model.names, np.where(held == left, model.push(u, v), np.nan), strict=True))


def _error(measured: Floats, curve: Floats, covered: Any, periodic: bool) -> Comparison:
    """The phase error is a share of the whole window, however little of it the fields span."""
    found = compare(measured[covered], curve[covered], periodic=periodic)
    return dataclasses.replace(found, phase_error=found.phase_error * float(covered.mean()))


def _speed_caution(inflow: Inflow, run: Run) -> list[str]:
    """A wrong scale, time step or direction of x shows first here."""
    mean, speed = float(inflow.u.mean()), run.case.speed
    if 0.5 < mean / speed < 1.5:
        return []
    return [
        f"PIV gives u = {mean:.3g} m/s at the leading edge, in a stream of {speed:.3g} m/s; check the scale and units"
    ]
