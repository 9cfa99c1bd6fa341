from .all_phases import average as average, inflow as inflow, lift as lift, track as track
from .inputs import (
    Inputs as Inputs,
    Result as Result,
    optional as optional,
    point as point,
    reading as reading,
)
from .one_field import show as show, thrust as thrust, vortex as vortex
