"""What all motion profiles share."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationError

from wakelab.drivers.units import Frequency, Length, Speed
from wakelab.rig.plan.config.schema import Table, in_words
from wakelab.rig.plan.errors import InputError
from wakelab.rig.plan.motion.paths import Curve, MotionPath, PeriodicPath
from wakelab.rig.plan.units import Amount, Span

MAX_CYCLES = 1_000_000


class Motion(Table):
    def __init__(self, first: Any = None, /, **fields: Any) -> None:
        """The one positional argument is the axis, or the file of a tabulated path."""
        if first is not None:
            fields["axis" if "axis" in type(self).model_fields else "file"] = first
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(*(f"{type(self).__name__}: {problem}" for problem in in_words(error))) from None

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]  # files are parsed without it

    @property
    @abstractmethod
    def units(self) -> dict[str, str]:
        """The axes it moves, each with "m" or "rad". Phase is taken from the first."""

    @abstractmethod
    def path(self) -> MotionPath: ...

    @abstractmethod
    def describe(self) -> str: ...

    @property
    @abstractmethod
    def count(self) -> int:
        """How many cycles or repeats are averaged."""

    @abstractmethod
    def counted(self, count: int) -> Self:
        """The same motion with another number of cycles or repeats."""

    @property
    def pace(self) -> float:
        """In Hz: the frequency of a sine with the same ratio of peak acceleration to peak speed."""
        speed, acceleration = (max(map(abs, self.path().extremes(self.reference, order))) for order in (1, 2))
        return acceleration / speed / (2 * np.pi)

    @property
    def reference(self) -> str:
        return next(iter(self.units))


class Periodic(Motion, init=False):
    """Ramps up, settles, runs the cycles that count, and ramps down."""

    frequency: Annotated[Frequency, Field(ge=1e-3, le=1e3)]
    cycles: Annotated[int, Field(ge=1, le=MAX_CYCLES)]
    ramp_cycles: Annotated[int, Field(ge=1, le=100)] = 2
    settle_cycles: Annotated[int, Field(ge=0, le=MAX_CYCLES)] | None = None
    """Cycles at full amplitude that are left out. Absent, a case allows for the flow's own delay."""

    @abstractmethod
    def shapes(self) -> dict[str, tuple[float, Curve]]:
        """For each axis, its mean and its departure from that against phase in cycles."""

    @property
    def count(self) -> int:
        return self.cycles

    def counted(self, count: int) -> Self:
        return self.model_copy(update={"cycles": count})

    @property
    def pace(self) -> float:
        return self.frequency

    @property
    def detail(self) -> int:
        """Points a cycle that resolve the shapes."""
        return 1024

    @property
    def lead_cycles(self) -> int:
        """Cycles before the first that counts."""
        return self.ramp_cycles + (self.settle_cycles or 0)

    def fundamental(self) -> complex:
        """A·exp(i·origin), where the reference axis moves as A·sin(2π·phase + origin) plus harmonics."""
        phase = np.arange(self.detail) / self.detail
        shape = self.shapes()[self.reference][1](phase, 0)
        return complex(2j * np.mean(shape * np.exp(-2j * np.pi * phase)))

    def path(self) -> PeriodicPath:
        steady = (self.settle_cycles or 0) + self.cycles
        return PeriodicPath(self.shapes(), self.frequency, self.ramp_cycles, steady, self.detail)


class FlowScales(Table):
    """What c and U stand for."""

    chord: Length
    speed: Speed


class Transient(Motion, init=False):
    """One stroke, repeated. Each repeat has a start edge of its own, on which the repeats are aligned.

    Lengths may be given in chords, "1.28 c", and times in convective times, "15 c/U".
    """

    repeats: Annotated[int, Field(ge=1, le=10_000)] = 1
    pause: Span = Amount(0.0, "s")
    """Rest after each stroke."""
    window: Span | None = None
    """How much of each repeat is averaged."""
    scales: FlowScales | None = None
    """Filled in by the case, from the rig and the speed."""

    @property
    def count(self) -> int:
        return self.repeats

    def counted(self, count: int) -> Self:
        return self.model_copy(update={"repeats": count})

    @property
    def own_speed(self) -> float:
        """What stands in for the flow speed in still fluid."""
        return 0.0

    @property
    def flow(self) -> FlowScales:
        if self.scales is None:
            raise InputError(
                "this motion depends on the chord and the flow speed; run it, or check it, on a rig"
            )
        return self.scales

    def si(self, amount: Amount) -> float:
        if amount.unit == "c/U":
            if not self.flow.speed:
                raise ValueError(f"{amount} needs a flow speed; give the time in seconds")
            return amount.value * self.flow.chord / self.flow.speed
        return amount.value * self.flow.chord if amount.unit == "c" else amount.value

    @property
    def period(self) -> float:
        """Seconds from a start edge to the end of the pause."""
        return self.path().duration + self.si(self.pause)

    def natural_window(self) -> float:
        return self.period

    @property
    def averaged(self) -> float:
        """Seconds averaged after each start edge."""
        return self.si(self.window) if self.window else self.natural_window()

    def problems(self) -> Iterator[str]:
        """What is wrong once chord and speed are known. `path` may be called only if nothing is."""
        times = [
            (name, value) for name, value in self if isinstance(value, Amount) and value.unit in ("s", "c/U")
        ]
        if negative := [f"{name} must not be negative" for name, value in times if value.value < 0]:
            yield from negative
        elif not 0 < self.averaged <= self.period:
            yield f"window must be above zero and within a repeat, which lasts {self.period:.4g} s"

    def _positive(self, *names: str) -> Iterator[str]:
        return (
            f"{name} must be above zero"
            for name in names
            if (value := getattr(self, name)) and value.value <= 0
        )
