from .all_phases import average as average, inflow as inflow, track as track
from .inputs import (
    Inputs as Inputs,
    Result as Result,
    optional as optional,
    point as point,
    reading as reading,
)
from .lifts import Sampling as Sampling, lift as lift
from .one_field import show as show, thrust as thrust, vortex as vortex
from .volumes import export as export, merge as merge, span as span, stack as stack
