"""The ways in which a call fails. What the emulator lacks is reported as `NotImplementedError`."""

from enum import IntEnum


class Code(IntEnum):
    """NI-DAQmx status codes. Positive ones are warnings."""

    STOPPED_EARLY = 200010
    RESERVED = -50103
    ABORTED = -88709
    BAD_TERMINAL = -89120
    NO_ROUTE = -89136
    ROUTE_IN_USE = -89137
    NO_DIGITAL_OUTPUT = -200012
    BAD_VALUE = -200077
    RATE_TOO_HIGH = -200081
    BAD_TASK = -200088
    SEVERAL_COUNTERS = -200147
    NO_SUCH_CHANNEL = -200170
    NOT_OF_THIS_DEVICE = -200197
    NO_SUCH_DEVICE = -200220
    ARRAY_TOO_SMALL = -200229
    NEVER_AVAILABLE = -200278
    OVERWRITTEN = -200279
    TIMED_OUT = -200284
    NEEDS_EXTERNAL_CLOCK = -200303
    CONVERT_RATE_TOO_HIGH = -200335
    WRONG_MEASUREMENT = -200431
    NO_SUCH_PROPERTY = -200452
    NOT_STARTED = -200473
    NO_CHANNELS = -200478
    RUNNING = -200479
    DEVICE_NOT_IN_TASK = -200482
    NOT_IN_TASK = -200486
    DUPLICATE_CHANNEL = -200489
    WRONG_WRITE_SIZE = -200524
    WRONG_READ = -200525
    WRONG_WRITE = -200526
    SET_WHILE_RUNNING = -200557
    MIXED_CHANNELS = -200559
    NOT_DONE = -200560
    BAD_OUTPUT_VALUE = -200561
    NO_DIGITAL_INPUT = -200647
    WRITE_NOT_STARTED = -200846
    NOT_RESERVED = -200983
    LINES_NOT_CLOCKED = -201062
    LINE_CONFLICT = -201133
    MODULES_DIFFER = -209871


class DriverError(Exception):
    """NI-DAQmx would refuse this call."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


class SessionError(Exception):
    """The server would refuse this call, with the named gRPC status, before it reached NI-DAQmx."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status
