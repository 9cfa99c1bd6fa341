"""A foil's geometry, and its motion on the plant's grid."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakelab.analysis.stall import Polar
from wakelab.simulators.plant.checks import require_positive, require_within
from wakelab.simulators.plant.filters import differentiator
from wakelab.simulators.signals import Floats, Signal

MOTION_BANDWIDTH = 60.0
"""Hz. Above it, the corners and the rounding of servo ticks stay out of speed and acceleration."""


@dataclass(frozen=True)
class Foil:
    """A thin, rigid foil. Pitch is nose-up, plunge up and surge downstream; all are SI."""

    chord: float
    span: float
    pivot: float = 0.0
    """Share of the chord from the leading edge. Moments are taken about it."""
    pitch: Signal | None = None
    plunge: Signal | None = None
    surge: Signal | None = None
    aspect_ratio: float | None = None
    """None for a two-dimensional foil."""
    sweep: float = 0.0
    incidence: float = 0.0
    """A fixed angle, added to the pitch."""
    offset: float = 0.0
    """A fixed height."""
    mass: float = 0.0
    """Spread evenly along the chord."""
    polar: Polar | None = None
    """With one, the model has its steady lift, and stalls. A generator never does."""

    def __post_init__(self) -> None:
        require_positive("foil's chord", self.chord, "m")
        require_positive("foil's span", self.span, "m")
        require_within("foil's mass", self.mass, 0.0, math.inf, "kg")
        require_within("foil's sweep", self.sweep, -math.pi / 2, math.pi / 2, "rad")
        require_within("foil's incidence", self.incidence, -math.pi, math.pi, "rad")
        if self.aspect_ratio is not None:
            require_positive("foil's aspect ratio", self.aspect_ratio, "chords")

    @property
    def driven(self) -> bool:
        return any(axis is not None for axis in (self.pitch, self.plunge, self.surge))

    @property
    def lever(self) -> float:
        """How far the pivot lies behind mid-chord."""
        return (self.pivot - 0.5) * self.chord

    @property
    def span_share(self) -> float:
        """What a finite span leaves of the section's lift."""
        return 1.0 if self.aspect_ratio is None else self.aspect_ratio / (self.aspect_ratio + 2)

    @property
    def lift_share(self) -> float:
        """The same, with sweep."""
        return self.span_share * math.cos(self.sweep) ** 2


class Coordinate(NamedTuple):
    position: Floats
    rate: Floats
    acceleration: Floats


class Motion(NamedTuple):
    pitch: Coordinate
    plunge: Coordinate
    surge: Coordinate


class Follower:
    """Reads a foil's axes and differentiates them."""

    def __init__(self, foil: Foil) -> None:
        self._axes = (foil.pitch, foil.plunge, foil.surge)
        self._derivatives = [differentiator(MOTION_BANDWIDTH) for _ in self._axes]
        self._latest = [0.0] * len(self._axes)

    def rests(self, times: Floats) -> bool:
        """Whether every axis stays where the last step left it."""
        pairs = zip(self._axes, self._latest, strict=True)
        return all(axis is None or (axis(times) == latest).all() for axis, latest in pairs)

    def step(self, times: Floats) -> Motion:
        zero = np.zeros(len(times))
        coordinates = [Coordinate(zero, zero, zero)] * len(self._axes)
        for index, axis in enumerate(self._axes):
            if axis is not None:
                position = axis(times)
                rate, acceleration = self._derivatives[index](position)
                coordinates[index] = Coordinate(position, rate, acceleration)
                self._latest[index] = position[-1]
        return Motion(*coordinates)


def inertial_loads(foil: Foil, motion: Motion) -> tuple[Floats, Floats, Floats]:
    """Lift, drag and moment that the foil's own mass puts on its mount."""
    lift = -foil.mass * (motion.plunge.acceleration + foil.lever * motion.pitch.acceleration)
    moment = foil.lever * lift - foil.mass * foil.chord**2 / 12 * motion.pitch.acceleration
    return lift, -foil.mass * motion.surge.acceleration, moment
