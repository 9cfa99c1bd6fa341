"""Transient profiles: the asymmetric plunge, the pitch ramp-hold-return and the constant-acceleration start."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wakelab.drivers.roles import Floats
from wakelab.drivers.units import Angle, Speed, Unit
from wakelab.rig.plan.motion.base import Transient
from wakelab.rig.plan.motion.paths import StrokePath
from wakelab.rig.plan.motion.pieces import Pieces
from wakelab.rig.plan.units import Amount, Reach, Span, shown

RETURN_SHARE = 0.1
"""Unless told otherwise, the way back peaks at this share of the stroke's top speed."""


class _Glide(Transient, init=False):
    """A straight stroke, a dwell, and a slow return to where it began."""

    axis: str
    travel: Reach
    dwell: Span = Amount(2.0, "c/U")
    return_time: Span | None = None

    @property
    def units(self) -> dict[str, str]:
        return {self.axis: "m"}

    def _and_back(self, out: Pieces, top_speed: float) -> StrokePath:
        travel = self.si(self.travel)
        back = 1.875 * travel / (RETURN_SHARE * top_speed)  # the peak of a minimum-jerk move
        out.rest(self.si(self.dwell)).glide_to(
            out.start, self.si(self.return_time) if self.return_time else back
        )
        return out.path(self.axis)

    def problems(self) -> Iterator[str]:
        yield from list(self._positive("travel", "return_time")) or super().problems()


class AsymmetricPlunge(_Glide, init=False):
    """Sheds one vortex: a quick start to the peak effective angle, then a slow deceleration.

    It ends at `end`, having come `travel` from above, so that the vortex turns counter-clockwise.
    """

    profile: Literal["asymmetric_plunge"] = "asymmetric_plunge"
    peak_angle: Annotated[Angle, Field(gt=0, lt=math.radians(80))]
    rise_time: Span
    direction: Literal["down", "up"] = "down"
    end: Reach = Amount(0.0, "m")
    dwell: Span = Amount(6.0, "c/U")
    pause: Span = Amount(15.0, "c/U")

    @property
    def top_speed(self) -> float:
        return self.flow.speed * math.tan(self.peak_angle)

    @property
    def stroke_time(self) -> float:
        return 2 * self.si(self.travel) / self.top_speed

    def path(self) -> StrokePath:
        sign, rise = (-1 if self.direction == "down" else 1), self.si(self.rise_time)
        out = Pieces(self.si(self.end) - sign * self.si(self.travel))
        out.ease_to(sign * self.top_speed, rise).ease_to(0.0, self.stroke_time - rise)
        return self._and_back(out, self.top_speed)

    def natural_window(self) -> float:
        return self.stroke_time + self.si(self.dwell)

    def problems(self) -> Iterator[str]:
        if not self.flow.speed:
            yield "an asymmetric plunge is set by its effective angle, so it needs a flow speed"
        elif found := list(self._positive("rise_time", "travel")):
            yield from found
        elif self.si(self.rise_time) > self.stroke_time / 2:
            yield (
                f"rise_time leaves no room for a slower deceleration within {self.travel}; "
                f"keep it under {self.stroke_time / 2:.3g} s, or lower peak_angle"
            )
        else:
            yield from super().problems()

    def describe(self) -> str:
        return f"{self.axis} {self.travel} {self.direction}, peak angle {shown(self.peak_angle, 'rad')}"


class ConstantAcceleration(_Glide, init=False):
    """Starts from rest and runs upstream at `top_speed` for `travel` in all, then brakes as it started.

    In still fluid, coefficients and convective times go by `top_speed`.
    """

    profile: Literal["constant_acceleration"] = "constant_acceleration"
    acceleration: Annotated[float, Field(gt=0), Unit("m/s^2")]
    top_speed: Annotated[Speed, Field(gt=0)]
    start: Reach = Amount(0.0, "m")

    @property
    def own_speed(self) -> float:
        return self.top_speed

    def natural_window(self) -> float:
        return self.si(self.travel) / self.top_speed + self.top_speed / self.acceleration / 2

    def path(self) -> StrokePath:
        ramp = self.top_speed / self.acceleration
        out = Pieces(self.si(self.start)).ramp_to(-self.top_speed, ramp)
        out.ramp_to(-self.top_speed, self.natural_window() - ramp).ramp_to(0.0, ramp)
        return self._and_back(out, 3 * self.top_speed)

    def problems(self) -> Iterator[str]:
        if (needed := self.top_speed**2 / self.acceleration / 2) > self.si(self.travel):
            yield f"reaching top_speed takes {shown(needed, 'm')}, more than the travel of {self.travel}"
        else:
            yield from super().problems()

    def describe(self) -> str:
        return f"{self.axis} at {self.acceleration:.4g} m/s² to {self.top_speed:.4g} m/s over {self.travel}"


class RampHoldReturn(Transient, init=False):
    """Eldredge's smoothed pitch ramp. Its corners are rounded over about `smoothing`: 1/a in his formula."""

    profile: Literal["ramp_hold_return"] = "ramp_hold_return"
    axis: str
    amplitude: Angle
    start: Angle = 0.0
    ramp_time: Span | None = None
    K: Annotated[float, Field(gt=0)] | None = None
    """The reduced pitch rate, (dθ/dt)·c/2U, in place of `ramp_time`."""
    hold_time: Span
    smoothing: Span = Amount(1 / 11, "c/U")

    @property
    def units(self) -> dict[str, str]:
        return {self.axis: "rad"}

    def path(self) -> StrokePath:
        width, hold = self.si(self.smoothing), self.si(self.hold_time)
        ramp = self.si(self.ramp_time or Amount(abs(self.amplitude) / (2 * (self.K or 1)), "c/U"))
        lead = 11 * width  # by then the tails have died away to 1e-10
        corners = lead + np.array([0, ramp, ramp + hold, 2 * ramp + hold])
        signs, duration = np.array([1.0, -1.0, -1.0, 1.0]), float(corners[-1] + lead)

        def raw(time: Floats, order: int) -> Floats:
            x = (time[:, None] - corners) / width
            terms = np.logaddexp(x, -x) if order == 0 else np.tanh(x) if order == 1 else 1 - np.tanh(x) ** 2
            return np.asarray(terms @ signs / width**order)

        scale = self.amplitude / float(raw(np.array([duration / 2]), 0)[0])
        around = np.unique(np.clip(corners[:, None] + width * np.array([-11, 0, 11]), 0, duration))
        return StrokePath(
            {self.axis: lambda time, order: scale * raw(time, order) + (0.0 if order else self.start)},
            duration,
            around,
        )

    def problems(self) -> Iterator[str]:
        if (self.K is None) == (self.ramp_time is None):
            yield "give either ramp_time or K"
        elif self.K and not self.flow.speed:
            yield "K needs a flow speed; give ramp_time in seconds"
        elif not self.amplitude:
            yield "amplitude must not be zero"
        else:
            yield from list(self._positive("ramp_time", "smoothing")) or super().problems()

    def describe(self) -> str:
        return f"{self.axis} ramp of {shown(self.amplitude, 'rad')}" + (f", K = {self.K:g}" if self.K else "")
