from .averaging import average_folder as average_folder
from .fields import Fields as Fields, Reading as Reading, open_fields as open_fields
from .lift import Lift as Lift, predict_lift as predict_lift, without_upwash as without_upwash
from .measures import (
    Inflow as Inflow,
    follow_vortex as follow_vortex,
    inflow_at as inflow_at,
    mean_flow as mean_flow,
)
