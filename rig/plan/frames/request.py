"""The frames that a case asks for."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wakelab.drivers.units import Duration, Share
from wakelab.rig.plan.config.schema import Table
from wakelab.rig.plan.units import Position, Span

MAX_FRAMES = 1_000_000


class Frames(Table):
    """A frame's instant lies midway between its two laser pulses."""

    dt: Annotated[Duration, Field(gt=0, le=1)]
    """Between the two pulses."""
    frames_per_cycle: Annotated[int, Field(ge=1, le=10_000)] | None = None
    phases: (
        Annotated[tuple[Annotated[Share, Field(lt=1)], ...], Field(min_length=1, max_length=1000)] | None
    ) = None
    """As t/T."""
    times: Annotated[tuple[Span, ...], Field(min_length=1, max_length=10_000)] | None = None
    """After a transient starts."""
    position: Position | None = None
    """Where a transient first passes this."""

    @model_validator(mode="after")
    def _one_mode(self) -> Self:
        if (
            sum(mode is not None for mode in (self.frames_per_cycle, self.phases, self.times, self.position))
            != 1
        ):
            raise ValueError("give one of frames_per_cycle, phases, times and position")
        return self
