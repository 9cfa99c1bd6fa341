"""The NI drivers through nidaqmx's ctypes path, which is stricter about arguments than gRPC.

The C library is a stand-in that converts each argument as ctypes would. It knows nothing of devices.
"""

from contextlib import closing

import numpy as np
import pytest
from nidaqmx import _library_interpreter
from nidaqmx._lib import DaqFunctionImporter, lib_importer
from nidaqmx.constants import ChannelType
from nidaqmx.error_codes import DAQmxErrors

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.ni import NiCounters, NiDigitizer
from wakelab.drivers.ni.analog_drive import AnalogDrive
from wakelab.drivers.roles import AnalogInput, Inputs, Pulse, Train

TIMED_OUT, NO_SUCH_PROPERTY = -200284, -200452
SAMPLE_RATE, CONVERSION_RATE, CHANNEL_TYPE, TASK_CHANNELS = 0x1344, 0x1848, 0x187F, 0x1273
CLOCK_TERMINAL = 0x2F1B
DELIVERED = 4


class Function:
    argtypes = None

    def __init__(self, library, name):
        self.library, self.name = library, name

    def __call__(self, *arguments):
        for kind, argument in zip(self.argtypes, arguments, strict=False):  # getters are variadic
            kind.from_param(argument)
        self.library.calls.append((self.name, arguments))
        return self.library.refusals.get(self.name) or self.library.answer(self.name, arguments)


class Library:
    def __init__(self):
        self.calls, self.output, self.refusals = [], None, {}

    def __getattr__(self, name):
        setattr(self, name, Function(self, name.removeprefix("DAQmx")))
        return getattr(self, name)

    def given(self, name):
        return [arguments for called, arguments in self.calls if called == name]

    def answer(self, name, arguments):
        if name.startswith("Read"):
            array, _, count, _ = arguments[-4:]
            array[:] = np.arange(array.size)
            count._obj.value = DELIVERED
            return TIMED_OUT if arguments[1] > DELIVERED else 0
        if name == "CreateTask":
            arguments[1]._obj.value = len(self.calls)
        elif name in ("CreateAOVoltageChan", "CreateDOChan"):
            self.output = ChannelType.ANALOG_OUTPUT if "AO" in name else ChannelType.DIGITAL_OUTPUT
        elif name == "GetTimingAttribute":
            if arguments[1] == CLOCK_TERMINAL:
                return text(arguments[2], b"/Dev1/ai/SampleClock")
            arguments[2]._obj.value = {SAMPLE_RATE: 1000.0, CONVERSION_RATE: 1e5}[arguments[1]]
        elif name == "GetChanAttribute":
            if arguments[2] != CHANNEL_TYPE:
                return NO_SUCH_PROPERTY
            arguments[3]._obj.value = self.output.value
        elif name == "GetWriteAttribute":  # one channel, of one line
            arguments[2]._obj.value = 1
        elif name == "GetTaskAttribute" and arguments[1] == TASK_CHANNELS:
            return text(arguments[2], b"channel")
        return 0


def text(buffer, value):
    """Asked with no room, NI-DAQmx says how much it needs."""
    if not len(buffer):
        return len(value) + 1
    buffer.value = value
    return 0


@pytest.fixture
def library(monkeypatch):
    library = Library()
    for name in ("_windll", "_cdll"):
        monkeypatch.setattr(lib_importer, name, DaqFunctionImporter(library))
    monkeypatch.setattr(lib_importer, "_encoding", "utf-8")
    monkeypatch.setattr(_library_interpreter, "_was_runtime_environment_set", True)
    yield library
    assert len(library.given("ClearTask")) == len(library.given("CreateTask")) > 0


def test_the_digitizer_takes_a_timed_out_read(library):
    analog = (AnalogInput("Dev1/ai0"), AnalogInput("Dev1/ai1"))
    inputs = Inputs(analog, ("Dev1/ctr0",), ("Dev1/port0/line1", "Dev1/ctr3"), "/Dev1/PFI0")
    with closing(NiDigitizer(inputs)) as daq:
        daq.connect()
        timing = daq.arm(1000, triggered=True)
        block = daq.read(np.int64(10), np.float64(0.1))
    assert timing.offsets == pytest.approx((0, 1e-5))
    assert block.volts.tolist() == [[0, 1, 2, 3], [4, 5, 6, 7]]
    assert block.counts.tolist() == [[0, 1, 2, 3]]
    assert block.lines.tolist() == [0b00, 0b10, 0b11, 0b11]


def test_a_bridge_module_is_explained(library):
    library.refusals["CreateAIVoltageChan"] = DAQmxErrors.PHYS_CHAN_MEAS_TYPE.value
    with closing(NiDigitizer(Inputs((AnalogInput("cDAQ1Mod1/ai0"),)))) as daq:
        daq.connect()
        with pytest.raises(DeviceError, match="use a bridge amplifier"):
            daq.arm(5000, triggered=False)


def test_counters_arm_and_stop(library):
    with closing(NiCounters("/Dev1/PFI1", device="Dev1")) as counters:
        counters.connect()
        counters.arm(Train((Pulse("Dev1/ctr2", 1e-3, 2e-3),), 3, 0.01))
        counters.off()
    assert library.given("CreateCOPulseChanTime")[0][-3:] == pytest.approx((1e-3, 8e-3, 2e-3))
    assert len(library.given("StartTask")) == len(library.given("ClearTask")) == 1


def test_the_analog_drive_writes_volts_and_its_run_line(library):
    with closing(AnalogDrive("Dev1/ao0", run_line="Dev1/port1/line4")) as drive:
        drive.connect()
        drive.command(0.25)
    assert library.given("WriteAnalogScalarF64")[0][3] == 2.5
    assert library.given("WriteDigitalLines")[0][5].item() is True
