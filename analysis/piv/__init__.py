"""What PIV vector fields say: averages, vorticity, vortices, the flow at a leading edge and thrust.

A field is an `xarray.Dataset` of `u`, `v` and perhaps `w` on ("y", "x"), with y up; a volume is on
("z", "y", "x"). Results are in its units.
"""

from wakelab.analysis.piv.average import FieldAverager
from wakelab.analysis.piv.cameras import stitch
from wakelab.analysis.piv.filament import Filament, trace_vortex
from wakelab.analysis.piv.gradients import q_criterion, vorticity
from wakelab.analysis.piv.inflow import Inflow, leading_edge_flow
from wakelab.analysis.piv.lamb_oseen import NoVortexError, Vortex
from wakelab.analysis.piv.survey import profile, survey_thrust
from wakelab.analysis.piv.track import Track, track_vortex
from wakelab.analysis.piv.volume import slice_volume, stack_planes
from wakelab.analysis.piv.vortex import find_vortex

__all__ = [
    "FieldAverager",
    "Filament",
    "Inflow",
    "NoVortexError",
    "Track",
    "Vortex",
    "find_vortex",
    "leading_edge_flow",
    "profile",
    "q_criterion",
    "slice_volume",
    "stack_planes",
    "stitch",
    "survey_thrust",
    "trace_vortex",
    "track_vortex",
    "vorticity",
]
