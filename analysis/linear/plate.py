"""Theodorsen's loads on a pitching and plunging plate, apart from the lag of its wake.

The relations are linear, so they serve samples in time and complex amplitudes alike.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Plate:
    """Pitch (rad, nose-up) and plunge (chords, up), with rates and accelerations taken in s = 2Ut/c."""

    pivot: float
    pitch: Any
    pitch_rate: Any
    pitch_acceleration: Any
    plunge_rate: Any
    plunge_acceleration: Any

    @classmethod
    def oscillating(cls, k: Any, pitch: Any, plunge: Any, pivot: float) -> "Plate":
        return cls(pivot, pitch, 1j * k * pitch, -(k**2) * pitch, 1j * k * plunge, -(k**2) * plunge)

    @property
    def pivot_angle(self) -> Any:
        """The angle of attack without the part that the pitch rate adds, which sets the separation."""
        return self.pitch - 2 * self.plunge_rate

    @property
    def angle(self) -> Any:
        """The angle of attack at three quarters of the chord, which sets the circulation."""
        return self.pivot_angle + (0.5 - self._axis) * self.pitch_rate

    @property
    def added_mass_lift(self) -> Any:
        return np.pi * (self.pitch_rate - 2 * self.plunge_acceleration - self._axis * self.pitch_acceleration)

    @property
    def added_mass_moment(self) -> Any:
        a = self._axis
        turning = (0.5 - a) * self.pitch_rate + (1 / 8 + a**2) * self.pitch_acceleration
        return -np.pi * (a * self.plunge_acceleration + turning / 2)

    @property
    def arm(self) -> float:
        """Chords from the quarter chord, where circulatory lift acts, back to the pivot."""
        return self.pivot - 0.25

    @property
    def _axis(self) -> float:
        """Theodorsen's a: half chords from mid-chord back to the pivot."""
        return 2 * self.pivot - 1
