"""The table that describes the laser and the camera."""

from typing import Annotated

from pydantic import Field

from wakelab.drivers.units import Duration, Frequency
from wakelab.rig.plan.config.schema import Table

Brief = Annotated[Duration, Field(le=1)]


class PivTable(Table):
    laser_rate: Frequency
    """The most pulses a second that each head gives."""
    laser_min_rate: Frequency | None = None
    camera_rate: Frequency
    """The most image pairs a second."""
    q_switch_delay: tuple[Brief, Brief] | None = None
    """From lamp to Q-switch, for each head. It has no default, since it sets the pulse's energy."""
    camera_delay: Brief = 0.0
    """From its trigger to the start of the first exposure."""
    first_exposure: Brief = 250e-6
    pulse_width: Annotated[Brief, Field(gt=0)] = 10e-6
