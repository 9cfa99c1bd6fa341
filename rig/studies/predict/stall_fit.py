"""`wakelab predict fit-stall`: the stall model's time constants, from a lab's own runs."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from wakelab.analysis.stall import Polar
from wakelab.analysis.stall.fitting import RANGE, Constants, Measured, fit, leave_one_out
from wakelab.rig.plan import InputError, Periodic
from wakelab.rig.results import Run, runs_in, settled_stall, source_of
from wakelab.rig.studies.predict.result import Predicted

MAX_RUNS = 200
FOLDS = 5
FELT = 0.01
"""A run tells something about the constants if halving them moves its predicted C_L by this much."""


def fit_stall(paths: Sequence[Path], polar: Polar | None) -> Predicted:
    """`polar` serves in place of the one that each run holds."""
    runs = [run for path in paths for run in (runs_in(path) if path.is_dir() else [Run(path)])]
    if len(runs) > MAX_RUNS:
        raise InputError(f"{len(runs)} runs are more than the {MAX_RUNS} that a fit takes; name some of them")
    cases, notes = {}, []
    for run in {run.path.resolve(): run for run in runs}.values():
        if isinstance(case := _measured(run, polar), str):
            notes.append(f"{run.path.name} is left out: {case}")
        else:
            cases[run] = case
    if len(cases) < 2:
        raise InputError(f"a fit needs 2 or more periodic runs that stall, and has {len(cases)}", *notes)

    measured, folds = list(cases.values()), min(FOLDS, len(cases))
    unseen = np.empty(len(measured))
    for fold, (_, errors) in enumerate(leave_one_out([measured[i::folds] for i in range(folds)])):
        unseen[fold::folds] = errors
    found = fit(measured)
    columns = {
        "error_published": np.array([case.error(Constants()) for case in measured]),
        "error_fitted": np.array([case.error(found) for case in measured]),
        "error_unseen": unseen,
    }
    means = {f"mean_{name}": float(errors.mean()) for name, errors in columns.items()}
    names = [run.path.name for run in cases]
    rows = [["run", *columns], *zip(names, *columns.values(), strict=True), ["mean", *means.values()]]
    notes.append("error_unseen is the RMS error in CL with constants that were fitted without that run")
    notes.append(_advice(found, means["mean_error_unseen"] / means["mean_error_published"]))
    if any(run.simulated for run in cases):
        notes.append("simulated runs are among these, and their wing is the stall model itself")
    title = f"Stall constants from {len(cases)} runs: delay {found.delay:.2f} c/U, lag {found.lag:.2f} c/U"
    return Predicted(title, columns, None, rows, {"runs": names, **found._asdict(), **means}, notes=notes)


def _measured(run: Run, polar: Polar | None) -> Measured | str:
    """The run as a case to fit, or why it is none."""
    rig, case = run.setup.parsed_rig, run.case
    if run.status != "complete" or not isinstance(case.motion, Periodic):
        return "it is not a complete periodic run"
    if not source_of(rig, case):
        return "it has no motion or inflow to predict from"
    if not (polar := polar or rig.model.static_polar()):
        return "it holds no polar; give one with --polar"
    averages = run.phase_averages(run.units)
    predict = partial(settled_stall, rig, case, averages)
    measured = Measured(polar, averages["CL"].mean, predict)
    published = Constants()
    change = measured.predicted(published) - measured.predicted(Constants(*(c / 2 for c in published)))
    return measured if np.abs(change).max() > FELT else "its flow stays attached"


def _advice(found: Constants, unseen_over_published: float) -> str:
    if any(math.isclose(constant, end, rel_tol=0.02) for constant in found for end in RANGE):
        return (
            "a constant is at the end of its range, so these runs do not settle it; keep the published ones"
        )
    if unseen_over_published > 0.9:
        return "the fit gains under 10 % on runs that it has not seen, so keep the published constants"
    return f'to use them, put stall_delay = "{found.delay:.2f} c/U" and stall_lag = "{found.lag:.2f} c/U" in [model]'
