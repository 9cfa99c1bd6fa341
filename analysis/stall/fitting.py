"""Fitting the stall model's two time constants, and judging the fit on cases that it has not seen."""

import copy
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear import ValidityWarning
from wakelab.analysis.stall.polar import Polar
from wakelab.analysis.stall.separation import DELAY, LAG

RANGE = 0.2, 20.0
"""Chords of travel between which each constant is sought."""


class Constants(NamedTuple):
    delay: float = DELAY
    lag: float = LAG


class Measured(NamedTuple):
    """A measured C_L, and how to predict it from the wing's polar."""

    polar: Polar
    lift: Floats
    predict: Callable[[Polar], Floats]

    def predicted(self, constants: Constants) -> Floats:
        polar = copy.copy(self.polar)
        polar.delay, polar.lag = constants
        with warnings.catch_warnings(action="ignore", category=ValidityWarning):
            return self.predict(polar)

    def error(self, constants: Constants) -> float:
        """The RMS of predicted less measured C_L."""
        return float(np.sqrt(np.mean((self.predicted(constants) - self.lift) ** 2)))


def fit(cases: Sequence[Measured]) -> Constants:
    """The constants with the least mean error, sought from the published ones."""
    from scipy.optimize import minimize

    def mean_error(logarithms: Floats) -> float:
        return float(np.mean([case.error(Constants(*np.exp(logarithms))) for case in cases]))

    start = np.log(Constants())
    found = minimize(
        mean_error,
        start,
        method="Nelder-Mead",
        bounds=[tuple(np.log(RANGE))] * 2,
        options={"initial_simplex": [start, *(start + 0.4 * np.eye(2))], "xatol": 0.01, "fatol": 1e-4},
    )
    return Constants(*map(float, np.exp(found.x)))


def leave_one_out(groups: Sequence[Sequence[Measured]]) -> list[tuple[Constants, list[float]]]:
    """For each group, the constants fitted to all the others, and its own cases' errors with them."""
    fits = [fit([case for other in groups if other is not group for case in other]) for group in groups]
    return [(found, [case.error(found) for case in group]) for found, group in zip(fits, groups, strict=True)]
