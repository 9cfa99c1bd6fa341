from .anemometer import Anemometer as Anemometer
from .averaging import (
    Analysis as Analysis,
    Source as Source,
    analyze as analyze,
    source_of_run as source_of_run,
)
from .derivation import POOR_TRACKING as POOR_TRACKING
from .finishing import ANALYSIS_RAISED as ANALYSIS_RAISED, finish as finish
from .folder import (
    OutputFolder as OutputFolder,
    open_run as open_run,
    recover as recover,
    runs_in as runs_in,
    space_problems as space_problems,
)
from .frame_log import FrameLog as FrameLog
from .lift_measures import LiftMeasures as LiftMeasures, measure_lift as measure_lift
from .prediction import (
    MODEL_NAMES as MODEL_NAMES,
    model_convergence as model_convergence,
    model_curves as model_curves,
    predicted_names as predicted_names,
    prediction_problems as prediction_problems,
    settled_stall as settled_stall,
    source_of as source_of,
    wing_of as wing_of,
)
from .reduction import Reduction as Reduction
from .run import Run as Run, RunError as RunError
from .run_data import RunData as RunData
from .signals import (
    Conditioner as Conditioner,
    Zero as Zero,
    load_units as load_units,
    signal_units as signal_units,
)
from .summary_row import Quantity as Quantity, Row as Row, examine as examine, row_of as row_of
from .tares import MeanVolts as MeanVolts, less_still as less_still
from .tracking import (
    MAX_CLOCK_DIFFERENCE as MAX_CLOCK_DIFFERENCE,
    Commanded as Commanded,
    amplitude_of as amplitude_of,
)
