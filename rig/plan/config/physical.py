"""The tables that describe what is in the test section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wakelab.analysis import fluids
from wakelab.analysis.stall import Polar
from wakelab.drivers.units import Angle, Distance, Length, Share, Unit
from wakelab.rig.plan.config.polar import NamedPolar
from wakelab.rig.plan.config.schema import Table

TravelTime = Annotated[float, Field(gt=0, le=100), Unit("c/U")]


class Fluid(Table):
    kind: Literal["air", "water"]
    temperature: Annotated[float, Unit("K")]
    pressure: Annotated[float, Field(gt=0), Unit("Pa")] = fluids.STANDARD_PRESSURE
    density: Annotated[float, Field(gt=0), Unit("kg/m^3")] | None = None
    viscosity: Annotated[float, Field(gt=0), Unit("Pa*s")] | None = None

    @property
    def properties(self) -> fluids.FluidProperties:
        """From temperature and pressure, unless the file states them."""
        known = (
            fluids.air(self.temperature, self.pressure)
            if self.kind == "air"
            else fluids.water(self.temperature)
        )
        return fluids.FluidProperties(self.density or known.density, self.viscosity or known.viscosity)

    @model_validator(mode="after")
    def _within_the_tables(self) -> Self:
        _ = self.properties
        return self


class Wing(Table):
    """The model on the load cell."""

    chord: Length
    span: Length
    pivot: Share = 0.25
    """The pitch axis, as a share of the chord from the leading edge."""
    aspect_ratio: Annotated[float, Field(gt=0)] | None = None
    """Absent for a wing that spans the tunnel."""
    sweep: Angle = 0.0
    incidence: Angle = 0.0
    offset: Distance = 0.0
    """Height of the leading edge above the generator's zero."""
    polar: NamedPolar = None
    stall_delay: TravelTime | None = None
    stall_lag: TravelTime | None = None
    """Absent for the published constants."""

    def static_polar(self) -> Polar | None:
        given = {"delay": self.stall_delay, "lag": self.stall_lag}
        constants = {name: value for name, value in given.items() if value}
        return self.polar.polar(**constants) if self.polar else None


class Generator(Table):
    """A foil upstream whose wake the model meets."""

    chord: Length
    distance: Length
    """From its trailing edge to the model's leading edge."""
    pivot: Share = 0.0
