"""From the inflow that PIV saw to each model's lift, beside the lift that was measured."""

import dataclasses
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wakelab.analysis import PhaseAverage
from wakelab.analysis.blocks import Floats
from wakelab.analysis.comparison import Comparison, compare
from wakelab.analysis.linear import GustLift, ValidityWarning, periodic_gust_lift
from wakelab.analysis.linear.wing import Wing
from wakelab.analysis.piv.upwash import gust_alone
from wakelab.rig.piv.measures import Inflow, cycle_gaps
from wakelab.rig.plan import InputError, Periodic, Transient
from wakelab.rig.results import Run, wing_of

MODELS = "quasi_steady", "wagner", "kussner", "sears", "stall"
LEAST_PHASES = 4
STEPS = 4096
"""The models take at least this many a cycle or window, and are then averaged into the run's bins."""
UPWASH_STEPS = 512


@dataclass(frozen=True, eq=False)
class Lift:
    inflow: Inflow
    measured: PhaseAverage
    curves: dict[str, Floats]
    """Each model's C_L on the bins of `measured`; NaN where a transient has no fields."""
    errors: dict[str, Comparison]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Pooled:
    """The bins of several runs, end to end."""

    run: list[str]
    phase: Floats
    measured: Floats
    curves: dict[str, Floats]

    def fit(self, model: str) -> dict[str, float]:
        """The straight line of predicted against measured, and the plain difference between them."""
        known = np.isfinite(self.curves[model] + self.measured)
        measured, predicted = self.measured[known], self.curves[model][known]
        (spread, shared), (_, own) = np.cov(measured, predicted)
        return {
            "slope": shared / spread if spread else math.nan,
            "correlation": shared / math.sqrt(spread * own) if spread * own else math.nan,
            "rms_error": math.sqrt(np.mean((predicted - measured) ** 2)),
        }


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
    seen, bins = _known(inflow), len(measured.phase)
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


def without_upwash(inflow: Inflow, run: Run) -> Inflow:
    """The gust alone, from an inflow by area mean that was taken with the wing in place.

    The wing also slows the flow ahead of it, so u becomes the free stream's.
    """
    check_run(run)
    rig, case, seen = run.setup.parsed_rig, run.case, _known(inflow)
    if periodic := isinstance(case.motion, Periodic):
        phase, span = np.arange(UPWASH_STEPS) / UPWASH_STEPS, 1 / case.motion.frequency
    else:
        phase, step = np.linspace(seen.phase[0], seen.phase[-1], UPWASH_STEPS, retstep=True)
        span = UPWASH_STEPS * float(step) * case.motion.averaged
    described: dict[str, Any] = wing_of(rig, case)
    wing = Wing(**described)
    angle = gust_alone(
        _interpolated(seen, phase, periodic)[1] / case.speed,
        k=math.pi * rig.model.chord / (case.speed * span),
        ahead=inflow.ahead / rig.model.chord,
        incidence=wing.incidence - wing.zero_lift,
        # The simulated camera films a section, whatever the wing's span.
        share=1.0 if run.simulated else wing.slope / (2 * math.pi),
        periodic=periodic,
    )
    warnings = inflow.warnings + _speed_caution(seen, run)
    return dataclasses.replace(
        inflow, phase=phase, u=np.full_like(angle, case.speed), v=case.speed * angle, warnings=warnings
    )


def pool(lifts: Mapping[str, Lift]) -> Pooled:
    """`lifts` is keyed by the names of the runs. A model that some run lacks is NaN there."""
    runs = list(lifts.values())
    names = dict.fromkeys(name for lift in runs for name in lift.curves)
    return Pooled(
        [name for name, lift in lifts.items() for _ in lift.measured.phase],
        np.concatenate([lift.measured.phase for lift in runs]),
        np.concatenate([lift.measured.mean for lift in runs]),
        {
            name: np.concatenate([lift.curves.get(name, np.nan * lift.measured.mean) for lift in runs])
            for name in names
        },
    )


def _known(inflow: Inflow) -> Inflow:
    known = np.isfinite(inflow.u + inflow.v)
    if known.sum() < LEAST_PHASES:
        raise InputError(
            f"lift needs the inflow at {LEAST_PHASES} phases or more, but it is known at {known.sum()}"
        )
    return dataclasses.replace(inflow, phase=inflow.phase[known], u=inflow.u[known], v=inflow.v[known])


def _interpolated(inflow: Inflow, phase: Floats, periodic: bool) -> list[Floats]:
    """u and v between the phases of the fields."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    parts = inflow.u, inflow.v
    if not periodic:
        return [PchipInterpolator(inflow.phase, part)(phase) for part in parts]
    closed = np.append(inflow.phase, inflow.phase[-1] + cycle_gaps(inflow.phase)[-1])
    return [CubicSpline(closed, np.append(part, part[0]), bc_type="periodic")(phase) for part in parts]


def _cycle(inflow: Inflow, run: Run, motion: Periodic, phase: Floats) -> dict[str, Floats]:
    rig, case = run.setup.parsed_rig, run.case
    u, v = _interpolated(inflow, phase - inflow.ahead / case.speed * motion.frequency, periodic=True)
    k = math.pi * motion.frequency * rig.model.chord / case.speed
    wing: dict[str, Any] = wing_of(rig, case)
    lifts = periodic_gust_lift(u, v, speed=case.speed, k=k, **wing)
    return {name: lifts[name] for name in MODELS if name in lifts}


def _transient(inflow: Inflow, run: Run, motion: Transient, phase: Floats) -> dict[str, Floats]:
    """The flow is taken to have been steady until the first field."""
    rig, case = run.setup.parsed_rig, run.case
    left = phase - inflow.ahead / case.speed / motion.averaged
    held = np.clip(left, inflow.phase[0], inflow.phase[-1])
    u, v = _interpolated(inflow, held, periodic=False)
    wing: dict[str, Any] = wing_of(rig, case)
    model = GustLift(chord=rig.model.chord, speed=case.speed, rate=len(phase) / motion.averaged, **wing)
    for caution in Wing(**wing).validity(inflow.angle + wing["incidence"]):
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
