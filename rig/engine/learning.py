"""Learning, from a few trials of a motion, the command that makes the axes follow it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wakelab.drivers.roles import Floats, MotionController
from wakelab.rig.engine import preflight
from wakelab.rig.plan import TERMS, Case, CorrectedPath, Correction, MotionPath, Periodic, RigConfig
from wakelab.rig.results import MAX_CLOCK_DIFFERENCE, amplitude_of

Trial = Callable[[MotionPath], tuple[Floats, dict[str, Floats]]]
"""Runs a command once, and gives the sample times and each recorded axis's position."""
REACH = 0.1
"""In radians of the motion's own frequency."""


class Learning:
    def __init__(self, rig: RigConfig, case: Case, controller: MotionController) -> None:
        assert case.learn is not None
        self.correction: Correction = {}
        self.errors: list[float] = []
        """Each trial's worst tracking error, as a share of the amplitude. The first has no correction."""
        self.reached = False
        self._rig, self._case, self._learn, self._verdict = rig, case, case.learn, ""
        self._controller, motion = controller, case.motion
        brief = {"cycles": case.learn.cycles, "settle_cycles": 0} if isinstance(motion, Periodic) else {}
        self._path = motion.model_copy(update=brief).path()
        self._reach = REACH / (2 * np.pi * motion.pace)
        sizes = {
            axis: amplitude_of(motion, self._path, axis)
            for axis in self._path.axes
            if axis in rig.encoded_axes
        }
        self._amplitudes = {axis: size for axis, size in sizes.items() if size}

    def command(self, path: MotionPath, correction: Correction | None = None) -> MotionPath:
        correction = self.correction if correction is None else correction
        return CorrectedPath(path, correction, self._reach) if correction else path

    def run(self, trial: Trial) -> None:
        """Only a correction that has been tried, and found better than the last, is kept."""
        steps = (
            1 / abs(self._rig.axes[a].encoder_counts_per_unit * size) for a, size in self._amplitudes.items()
        )
        target, candidate = max(self._learn.within, *steps), self.correction
        self._verdict = "the trials ran out"
        for _ in range(self._learn.trials):
            error, improved = self._judge(candidate, *trial(self.command(self._path, candidate)))
            self.errors.append(error)
            if error > min(self.errors):
                self._verdict = "the last trial was no better"
                return
            self.correction, candidate, self.reached = candidate, improved, error <= target
            if self.reached:
                self._verdict = f"that is within {target:.2%}"
                return
            if problems := preflight.path_problems(
                self._rig, self.command(self._case.motion.path(), candidate), self._controller
            ):
                self._verdict = f"to correct it further, {problems[0]}"
                return

    def verdict(self) -> str:
        errors = ", ".join(f"{error:.2%}" for error in self.errors)
        return f"learning: the trials' tracking errors were {errors}; {self._verdict}"

    def record(self) -> dict[str, Any]:
        return {"axes": self.correction, "reach": self._reach, "errors": self.errors}

    def _judge(
        self, tried: Correction, times: Floats, positions: dict[str, Floats]
    ) -> tuple[float, Correction]:
        """The worst error, and the correction that would remove most of it.

        Half an encoder step and the drift between two crystals are fitted too, so that they are not learnt.
        """
        worst, improved = 0.0, {}
        for axis, amplitude in self._amplitudes.items():
            terms = CorrectedPath(self._path, {}, self._reach).terms(axis, times)
            error = self._path.position(axis, times) - positions[axis]
            basis = np.vstack((terms, times * terms[1], np.ones_like(times))).T
            scales = np.abs(basis).max(axis=0)
            *changes, drift, _ = np.linalg.lstsq(basis / scales, error, rcond=1e-3)[0] / scales
            error -= np.clip(drift, -MAX_CLOCK_DIFFERENCE, MAX_CLOCK_DIFFERENCE) * basis[:, len(TERMS)]
            worst = max(worst, float(np.abs(error).max()) / amplitude)
            before = tried.get(axis, dict.fromkeys(TERMS, 0.0))
            improved[axis] = {
                name: before[name] + float(change) for name, change in zip(TERMS, changes, strict=True)
            }
        return worst, improved
