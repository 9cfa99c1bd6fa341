"""Lift predicted while a run goes on: causal, one sample out for each sample in, whatever the block sizes.

Neither predictor warns; ask `validity` about the case. `delay` is the number of samples by which the
output lags the lift on the wing. A `polar` sets the slope and the zero-lift angle, and adds the row "stall".
"""

import numpy as np
from numpy.typing import ArrayLike

from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear.checks import finite, paired, positive
from wakelab.analysis.linear.differentiator import Differentiator
from wakelab.analysis.linear.duhamel import Duhamel
from wakelab.analysis.linear.plate import Plate
from wakelab.analysis.linear.wing import StaticPolar, Wing


def reduced_step(chord: float, speed: float, rate: float) -> float:
    """The half chords that the stream travels between samples."""
    return 2 * positive(speed, "speed", "m/s") / positive(chord, "chord", "m") / positive(rate, "rate", "Hz")


class GustLift:
    """C_L of a fixed wing, from the flow at a probe `ahead` metres upstream of its leading edge."""

    names: tuple[str, ...] = ("quasi_steady", "wagner", "kussner")

    def __init__(
        self,
        *,
        chord: float,
        speed: float,
        rate: float,
        aspect_ratio: float | None = None,
        sweep: float = 0.0,
        incidence: float = 0.0,
        ahead: float = 0.0,
        approximation: bool = False,
        polar: StaticPolar | None = None,
    ) -> None:
        self._step = step = reduced_step(chord, speed, rate)
        self.delay = -finite(ahead, "distance ahead") / speed * rate
        self._speed, self._wing = speed, Wing(aspect_ratio, sweep, incidence, polar)
        self._wagner = Duhamel("wagner", step, approximation=approximation)
        self._kussner = Duhamel("kussner", step, approximation=approximation)
        self._separation = polar.stall_model() if polar else None
        if polar:
            self.names += ("stall",)
            self._effective = Duhamel("kussner", step, approximation=approximation)

    def push(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """A row for each of `names`, from velocities in m/s, where `u` includes the free stream."""
        u, v = paired(u, v, ("velocity u", "velocity v"))
        with np.errstate(invalid="ignore"):
            angle, pace = self._wing.inflow(u, v, self._speed)
            steady = self._wing.lift(angle) * pace
            rows = [steady, self._wagner.push(steady), self._kussner.push(steady)]
            if self._separation:
                added = self._separation.push(angle, self._effective.push(angle), self._step)
                rows.append(rows[-1] + pace * added[0])
        return np.array(rows)


class MotionLift:
    """C_L of a wing from its measured motion. "wagner" is circulatory; "theodorsen" adds the added mass.

    Motion below half of `bandwidth` (Hz) passes unchanged. The wing factor scales circulatory lift only.
    """

    names: tuple[str, ...] = ("quasi_steady", "wagner", "theodorsen")

    def __init__(
        self,
        *,
        chord: float,
        speed: float,
        rate: float,
        bandwidth: float,
        pivot: float = 0.25,
        aspect_ratio: float | None = None,
        sweep: float = 0.0,
        incidence: float = 0.0,
        polar: StaticPolar | None = None,
    ) -> None:
        self._step = step = reduced_step(chord, speed, rate)
        self._per_step = step ** -np.arange(3.0)[:, None]
        self._chord, self._pivot = chord, finite(pivot, "pivot")
        self._wing = Wing(aspect_ratio, sweep, incidence, polar)
        self._pitch, self._plunge = Differentiator(rate, bandwidth), Differentiator(rate, bandwidth)
        self._wagner = Duhamel("wagner", step)
        self.delay = float(self._pitch.delay)
        self._separation = polar.stall_model() if polar else None
        if polar:
            self.names += ("stall",)

    def push(self, pitch: ArrayLike, plunge: ArrayLike) -> Floats:
        """A row for each of `names`, from `pitch` (rad, nose-up) and `plunge` (m, up)."""
        pitch, plunge = paired(pitch, plunge, ("pitch", "plunge"))
        with np.errstate(invalid="ignore"):
            turning = self._pitch.push(pitch) * self._per_step
            rising = self._plunge.push(plunge / self._chord) * self._per_step
            plate = Plate(
                self._pivot, turning[0] + self._wing.incidence, turning[1], turning[2], rising[1], rising[2]
            )
            steady = self._wing.lift(plate.angle)
            circulatory = self._wagner.push(steady)
            rows = [steady, circulatory, circulatory + plate.added_mass_lift]
            if self._separation:
                added = self._separation.push(plate.pivot_angle, self._wing.angle(circulatory), self._step)
                rows.append(rows[-1] + added[0])
        return np.array(rows)
