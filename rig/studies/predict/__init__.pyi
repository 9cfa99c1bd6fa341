from .from_records import (
    Flow as Flow,
    RecordSource as RecordSource,
    from_inflow as from_inflow,
    from_motion as from_motion,
)
from .panel_code import Flapping as Flapping, Outline as Outline, panel_loads as panel_loads
from .result import (
    Predicted as Predicted,
    Wing as Wing,
    named_polar as named_polar,
    predict_and_save as predict_and_save,
)
from .stall_fit import fit_stall as fit_stall
from .theory import (
    Oscillation as Oscillation,
    frequencies as frequencies,
    oscillating as oscillating,
    passing_vortex as passing_vortex,
    sinusoidal_gust as sinusoidal_gust,
    step_responses as step_responses,
)
from .vortex_plate import plate_loads as plate_loads, read_angle as read_angle, starting as starting
from .wake_outputs import WakeOutputs as WakeOutputs
