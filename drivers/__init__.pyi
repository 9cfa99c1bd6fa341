from .ati.calibration import read_ati_calibration as read_ati_calibration
from .checks import Check as Check
from .conformance import (
    Nonconformity as Nonconformity,
    check_digitizer as check_digitizer,
    check_drive as check_drive,
    check_load_cell as check_load_cell,
    check_motion_controller as check_motion_controller,
    check_synchronizer as check_synchronizer,
)
from .errors import (
    CalibrationError as CalibrationError,
    DeviceError as DeviceError,
    EmergencyStop as EmergencyStop,
    LimitError as LimitError,
    LinkError as LinkError,
)
from .keys import Address as Address, Names as Names
from .kinds import (
    ControllerKind as ControllerKind,
    DaqKind as DaqKind,
    LoadCellKind as LoadCellKind,
    RigContext as RigContext,
    SynchronizerKind as SynchronizerKind,
    TunnelKind as TunnelKind,
)
from .polled import PolledDigitizer as PolledDigitizer
from .roles import (
    AnalogInput as AnalogInput,
    AxisSetup as AxisSetup,
    Block as Block,
    Clock as Clock,
    Digitizer as Digitizer,
    Drive as Drive,
    Inputs as Inputs,
    LoadCell as LoadCell,
    Marks as Marks,
    MotionController as MotionController,
    MotionState as MotionState,
    Path as Path,
    Pulse as Pulse,
    Synchronizer as Synchronizer,
    Timing as Timing,
    Train as Train,
)
from .supervision import checkpoint as checkpoint
from .text_link import TextLink as TextLink
from .units import Unit as Unit
