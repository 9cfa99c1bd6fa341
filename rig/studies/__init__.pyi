from . import export as export
from .gust_design import MEASURED_AT as MEASURED_AT, design_gust as design_gust
from .records import AnalysisRequest as AnalysisRequest, moving_masses as moving_masses
from .wakes.movies import Movie as Movie, Snapshot as Snapshot, preview as preview
from .wakes.scenes import (
    MAX_CYCLES as MAX_CYCLES,
    RigMotion as RigMotion,
    measured as measured,
    planned as planned,
    towed as towed,
)
