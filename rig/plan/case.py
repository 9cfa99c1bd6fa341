"""One case: a motion, and the conditions under which it is run."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from wakelab.drivers.units import Frequency, Share, Speed
from wakelab.rig.plan.config.rig import RigConfig
from wakelab.rig.plan.config.schema import Table, kinds_of, unknown
from wakelab.rig.plan.frames.request import Frames
from wakelab.rig.plan.motion import AnyMotion, Motion, Periodic, Transient
from wakelab.rig.plan.motion.base import MAX_CYCLES, FlowScales
from wakelab.rig.plan.units import Position

PROFILES: dict[str, type[Motion]] = kinds_of(AnyMotion, "profile")
SETTLING_CHORDS = 10
"""Chords of travel after which a wing's lift has all but forgotten the start of a periodic motion."""


def profile_named(name: object) -> type[Motion]:
    if not isinstance(name, str) or name not in PROFILES:
        raise ValueError(unknown("profile", name, list(PROFILES)))
    return PROFILES[name]


class Until(Table):
    """End the run early, once the 95 % interval of every bin is within a share of the signal's amplitude."""

    within: Annotated[Share, Field(gt=0, lt=1)]
    signal: str = "CL"
    min_cycles: Annotated[int, Field(ge=3)] = 10


class Learn(Table):
    """Correct the command from a few trials of the motion, until it is followed within a share of its amplitude."""

    within: Annotated[Share, Field(gt=0, lt=1)] = 0.002
    trials: Annotated[int, Field(ge=2, le=20)] = 5
    cycles: Annotated[int, Field(ge=1, le=20)] = 3
    """Of a periodic motion's trial, between its ramps."""


class Case(Table):
    motion: AnyMotion
    speed: Speed
    sample_rate: Frequency | None = None
    hold: dict[str, Position] = Field(default_factory=dict)
    """Where axes that take no part in the motion stand."""
    bins: Annotated[int, Field(ge=4, le=20_000)] | None = None
    until: Until | None = None
    still_cycles: Annotated[int, Field(ge=0, le=MAX_CYCLES)] = 0
    """Cycles, or repeats, run first in still fluid. Their loads are subtracted by phase."""
    predict: Literal["auto", "inflow", "motion", "none"] = "auto"
    learn: Learn | None = None
    piv: Frames | None = None
    labels: dict[str, str] = Field(default_factory=dict)
    """The user's own notes, such as which wing is mounted."""

    @field_validator("motion", mode="wrap")
    @classmethod
    def _by_profile(cls, value: Any, _: Any, info: ValidationInfo) -> Any:
        if isinstance(value, Motion):
            return value
        if not isinstance(value, dict):
            raise ValueError(f"{value!r:.60} is not a motion profile, such as Sinusoid(...)")
        return profile_named(value.get("profile", "sinusoid")).model_validate(value, context=info.context)

    @model_validator(mode="after")
    def _can_converge(self) -> Self:
        if self.until and self.until.min_cycles > self.motion.count:
            cap = "cycles" if isinstance(self.motion, Periodic) else "repeats"
            raise ValueError(
                f"until.min_cycles is {self.until.min_cycles}, above the cap of {cap} = {self.motion.count}"
            )
        return self

    def completed_for(self, rig: RigConfig) -> Self:
        """The same case with every default that depends on the rig written out."""
        motion: Motion = self.motion
        if isinstance(motion, Periodic) and motion.settle_cycles is None:
            way = SETTLING_CHORDS * rig.model.chord + (rig.generator.distance if rig.generator else 0.0)
            cycles = math.ceil(min(way / self.speed * motion.frequency, MAX_CYCLES)) if self.speed else 1
            motion = motion.model_copy(update={"settle_cycles": cycles})
        if isinstance(motion, Transient):
            chord = (rig.foil_moved_by(motion.reference) if motion.reference in rig.axes else rig.model).chord
            scales = FlowScales.model_construct(chord=chord, speed=self.reference_speed)
            motion = motion.model_copy(update={"scales": scales})
        return self.model_copy(
            update={
                "motion": motion,
                "sample_rate": self.sample_rate or rig.daq.sample_rate,
                "bins": self.bins or (100 if isinstance(motion, Periodic) else 500),
            }
        )

    @property
    def reference_speed(self) -> float:
        """The U of coefficients and convective times: the flow's, or in still fluid a towed model's."""
        return self.speed or (self.motion.own_speed if isinstance(self.motion, Transient) else 0.0)

    @property
    def rate(self) -> float:
        """The sample rate asked for, of a case that has been completed for a rig."""
        assert self.sample_rate is not None
        return self.sample_rate

    def in_still_fluid(self) -> Self | None:
        """The dynamic tare, if there is one: the same motion, for its own number of cycles."""
        if not self.still_cycles:
            return None
        motion = self.motion.counted(self.still_cycles)
        return self.model_copy(update={"motion": motion, "until": None, "piv": None, "still_cycles": 0})

    @property
    def duration(self) -> float:
        """Seconds of motion, pauses included."""
        motion = self.motion
        return motion.repeats * motion.period if isinstance(motion, Transient) else motion.path().duration

    def describe(self) -> str:
        labels = "".join(f", {key} {value}" for key, value in self.labels.items()).replace("\n", " ")
        return f"{self.motion.describe()}, {self.speed:.4g} m/s{labels}"

    @property
    def label(self) -> str:
        """For a file name."""
        pace = f"_{self.motion.frequency:.4g}Hz" if isinstance(self.motion, Periodic) else ""
        return f"{self.motion.reference}{pace}_{self.speed:.4g}mps"
