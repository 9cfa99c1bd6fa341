"""Sinusoidal motion of one axis, or of several together."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wakelab.drivers.roles import Floats
from wakelab.drivers.units import Angle
from wakelab.rig.plan.config.schema import Table
from wakelab.rig.plan.motion.base import Periodic
from wakelab.rig.plan.motion.paths import Curve
from wakelab.rig.plan.units import Position


class Wave(Table):
    """mean + amplitude × sin(2π × harmonic × t/T + phase)."""

    amplitude: Position
    mean: Position | None = None
    phase: Angle = 0.0
    harmonic: Annotated[int, Field(ge=1, le=16)] = 1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.amplitude.value < 0:
            raise ValueError('amplitude must not be negative; use phase = "180 deg" to start the other way')
        if self.mean and self.mean.unit != self.amplitude.unit:
            raise ValueError(f"mean is {self.mean} but amplitude is {self.amplitude}")
        return self

    def shape(self, phase: Floats, order: int) -> Floats:
        rate = 2 * np.pi * self.harmonic
        return self.amplitude.value * rate**order * np.sin(rate * phase + self.phase + order * np.pi / 2)


class Sinusoid(Periodic, Wave, init=False):
    """A sine on one axis, for example `Sinusoid("pitch", frequency=4, amplitude="15 deg", cycles=100)`.

    `also` moves further axes in step: `also={"plunge": {"amplitude": "10 mm", "phase": "90 deg"}}`.
    """

    profile: Literal["sinusoid"] = "sinusoid"
    axis: str
    also: dict[str, Wave] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_reference(self) -> Self:
        if self.amplitude.value == 0 or self.harmonic != 1:
            raise ValueError("the first axis gives the phase, so it needs an amplitude and harmonic = 1")
        if self.axis in self.also:
            raise ValueError(f"axis {self.axis!r} is given twice")
        return self

    @property
    def _waves(self) -> dict[str, Wave]:
        return {self.axis: self, **self.also}

    @property
    def units(self) -> dict[str, str]:
        return {axis: wave.amplitude.unit for axis, wave in self._waves.items()}

    def shapes(self) -> dict[str, tuple[float, Curve]]:
        return {
            axis: (wave.mean.value if wave.mean else 0.0, wave.shape) for axis, wave in self._waves.items()
        }

    def describe(self) -> str:
        waves = ", ".join(f"{axis} ±{wave.amplitude}" for axis, wave in self._waves.items())
        return f"{waves} at {self.frequency:.4g} Hz"
