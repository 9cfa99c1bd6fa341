"""Which phase each file of a recording belongs to."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.blocks import Floats
from wakelab.rig.plan import InputError, Periodic
from wakelab.rig.results import FrameLog, Run

LEFT_OUT = -1


@dataclass(frozen=True, eq=False)
class Grouping:
    phases: Floats
    """Rising: t/T, or the share of a transient's window."""
    groups: NDArray[np.intp]
    """For each frame its index into `phases`, or LEFT_OUT."""
    warnings: tuple[str, ...] = ()


def in_turn(files: int, phases: int) -> Grouping:
    """Without a log, the files are taken to go round the phases in order, from t/T = 0."""
    if phases < 1 or files % phases:
        raise InputError(
            f"{files} fields are not a whole number of cycles of {phases} phases; "
            "check --phases, or drop leading extra images with --skip. For a series at a steady rate, "
            "whatever its length, give --rate and --frequency"
        )
    return Grouping(np.arange(phases) / phases, np.arange(files) % phases)


def by_clock(files: int, cycles_apart: float, bins: int) -> Grouping:
    """A time-resolved series, whose first field is at t/T = 0."""
    phases, groups = _binned(np.arange(files, dtype=np.float64) * cycles_apart % 1, bins, periodic=True)
    empty = (
        f"{bins - len(phases)} of the {bins} bins hold no field, as the series does not reach their phases"
    )
    return Grouping(phases, groups, (empty,) * (len(phases) < bins))


def numbering_warnings(files: list[Path]) -> list[str]:
    """With no frame log to count against, only its name shows that a file is missing."""
    numbers = [re.findall(r"\d+", file.name) for file in files]
    varying = [column for column in zip(*numbers, strict=False) if len(set(column)) > 1]
    steps = np.diff([float(number) for number in varying[0]]) if varying else np.ones(1)
    if (steps == steps.min()).all() or steps.min() <= 0:
        return []
    jump = int(np.argmax(steps != steps.min()))
    return [
        f"the numbers jump from {files[jump].name} to {files[jump + 1].name}; "
        "if a field is missing, the phase of every later one is wrong"
    ]


def by_log(files: int, run: Run, bins: int | None = None) -> Grouping:
    """By planned phase, or with `bins` by measured phase."""
    log = run.frames
    if log is None or not len(log):
        raise InputError(f"{run.path} logged no PIV frames, so fields cannot be matched to it")
    if files != len(log):
        raise InputError(_misfit(files, log, run))
    locked = bool(np.isfinite(log.planned_phase).any())
    if not (locked or bins):
        raise InputError(
            f"the frames of {run.path} were not locked to the motion; "
            "give --bins N to group them by their measured phase"
        )
    warnings = list(log.warnings(locked))
    used = (log.cycle < run.cycles) | (run.status == "complete")
    if not used.all():
        warnings.append(f"the run ended early; {(~used).sum()} frame(s) after its last cycle are left out")
    if not bins:
        used &= np.isfinite(log.planned_phase)
    if not used.any():
        raise InputError(f"{run.path} holds no frame within a whole cycle: {run.error}")
    groups = np.full(files, LEFT_OUT, np.intp)
    if bins:
        phases, groups[used] = _binned(log.phase[used], bins, isinstance(run.case.motion, Periodic))
    else:
        phases, groups[used] = np.unique(log.planned_phase[used].round(9), return_inverse=True)
    return Grouping(phases, groups, tuple(warnings))


def _binned(phase: Floats, bins: int, periodic: bool) -> tuple[Floats, NDArray[np.intp]]:
    """Bins are centred on j/bins. Each stands for the mean phase of its frames, which need not fill it evenly."""
    if periodic:
        phase = np.where(np.round(phase * bins) == bins, phase - 1, phase)
    _, groups = np.unique(np.round(phase * bins), return_inverse=True)
    return np.bincount(groups, phase) / np.bincount(groups), groups


def _misfit(files: int, log: FrameLog, run: Run) -> str:
    missing = (
        f"{len(log.missing)} further pulse(s) were due and never came, the first at {log.missing[0]:.4f} s"
        if len(log.missing)
        else "no pulse is missing from the log"
    )
    advice = (
        f"If the camera stored extra images first, drop {files - len(log)} more with --skip; "
        "if the folder holds other files, choose with --pattern."
        if files > len(log)
        else "If the camera lost an image, the phase of every later one is unknown. Check --skip and --pattern."
    )
    return f"there are {files} fields, but {run.path} logged {len(log)} frames; {missing}. {advice}"
