"""A wing's steady lift: that of thin-aerofoil theory, or that of its measured polar."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear.checks import radians
from wakelab.analysis.linear.limits import validity
from wakelab.analysis.linear.steady import wing_factor

SECTION_LIKE = 1.3
"""A polar this much steeper than a finite wing's theory was probably measured on a section."""


class Separating(Protocol):
    def push(self, angle: Floats, effective: Floats, step: float) -> Floats:
        """Rows that begin with the C_L and the quarter-chord C_M that separation adds."""


class StaticPolar(Protocol):
    """What the models ask of `wakelab.analysis.stall.Polar`, which is itself built on them."""

    slope: float
    zero_lift: float
    stall_angles: tuple[float, float]
    moment: Floats | None

    def stall_model(self) -> Separating: ...

    def cautions(self, angles: Floats) -> list[str]: ...


@dataclass(frozen=True)
class Wing:
    """A polar describes the wing as it is mounted, so it takes the place of aspect ratio and sweep."""

    aspect_ratio: float | None = None
    sweep: float = 0.0
    incidence: float = 0.0
    polar: StaticPolar | None = None

    def __post_init__(self) -> None:
        wing_factor(self.aspect_ratio, self.sweep)
        radians(self.incidence, "incidence")

    @property
    def slope(self) -> float:
        return self.polar.slope if self.polar else 2 * math.pi * wing_factor(self.aspect_ratio, self.sweep)

    @property
    def zero_lift(self) -> float:
        return self.polar.zero_lift if self.polar else 0.0

    def lift(self, angle: Floats) -> Floats:
        return self.slope * (angle - self.zero_lift)

    def angle(self, lift: Floats) -> Floats:
        return lift / self.slope + self.zero_lift

    def inflow(self, u: Floats, v: Floats, speed: float) -> tuple[Floats, Floats]:
        """The angle of attack in a local flow, and that flow's speed over the free stream's."""
        return np.arctan2(v, u) + self.incidence, np.hypot(u, v) / speed

    def validity(self, angles: Floats, *, k: float | None = None, surge: float | None = None) -> list[str]:
        """One sentence for each limit that a case passes, from its angles of attack."""
        if self.polar is None:
            peak = float(np.abs(angles).max())
            return validity(k=k, angle=peak, aspect_ratio=self.aspect_ratio, sweep=self.sweep, surge=surge)
        sentences = validity(k=k, surge=surge) + self.polar.cautions(angles)
        for side, stall, reached in zip(
            (-1, 1), self.polar.stall_angles, (angles.min(), angles.max()), strict=True
        ):
            if side * (reached - stall) > 0:
                sentences.append(
                    f"The angle of attack reaches {math.degrees(reached):.1f}°, past the polar's stall at "
                    f"{math.degrees(stall):.1f}°: only the stall model allows for that."
                )
        theory = 2 * math.pi * wing_factor(self.aspect_ratio, self.sweep)
        if self.slope > SECTION_LIKE * theory:
            sentences.append(
                f"The polar's slope is {self.slope:.2f} a radian, where theory gives this wing {theory:.2f}. "
                "A polar is not corrected for aspect ratio or sweep, so give that of the wing itself."
            )
        return sentences
