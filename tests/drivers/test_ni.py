"""The digitizer, through the real nidaqmx package, against the emulated device server."""

import itertools
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from nidaqmx.error_codes import DAQmxErrors
from nidaqmx.errors import DaqReadError

from tests.support.ni_bench import INPUTS, SPEEDS, Bench, assert_volts
from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.ni import NiDigitizer, sampling_problems
from wakelab.drivers.ni.streams import Acquisition, Lines, Stream, unwrap
from wakelab.drivers.roles import AnalogInput, Inputs
from wakelab.simulators.world import World

QUIRKS = [
    {},
    {"timebase": 20e6, "rate_rounds_up": True, "counters": 2},
    {"all_ports_clocked": True, "all_inputs_differential": True, "unsigned_ticks": True},
    {"filter_delays_followers": True, "filter_delay_in_samples": True},
]


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda *args, **options: Bench(stack, *args, **options)


@pytest.mark.parametrize("quirks", QUIRKS, ids=str)
def test_every_input_shares_the_triggered_clock_through_short_reads(bench, quirks):
    rig = bench(quirks=quirks)
    assert rig.identity["model"] == "USB-6341"
    timing = rig.daq.arm(4999.0, triggered=True)
    assert timing.rate != 4999.0
    assert timing.offsets == pytest.approx([0, 12e-6, 24e-6])
    rig.edge.set(0.25, True)
    rig.edge.set(0.3, False)
    rig.emulator.short_reads = 3
    analog, counts, lines = rig.record((0.1, 100), (0.2, 100), (0, 1000), (0.1, 7), (0.1, 500), (0, 0))
    times = 0.25 + np.arange(len(lines)) / timing.rate
    assert rig.emulator.short_reads == 0
    assert len(lines) > 600
    assert_volts(analog, timing, 0.25)
    np.testing.assert_allclose(counts, SPEEDS * times, atol=1)
    np.testing.assert_array_equal(lines, 2 + (times < 0.3))


@pytest.mark.parametrize("in_samples", [False, True])
def test_a_delta_sigma_module_reports_its_filter_delay(bench, in_samples):
    analog = tuple(replace(analog, limit=0.025) for analog in INPUTS.analog)
    rig = bench(Inputs(analog), "NI-9237", {"filter_delay_in_samples": in_samples})
    timing = rig.daq.arm(4800.0, triggered=False)
    assert timing.rate == pytest.approx(5000)
    assert timing.offsets == pytest.approx([-((40 + 5 / 512) / 5000 + 4.5e-6)] * 3)


@pytest.mark.parametrize("unsigned", [False, True])
def test_counts_run_on_through_many_wraps(bench, unsigned):
    speeds = np.array([[1e10], [-1e10]])
    rig = bench(quirks={"unsigned_ticks": unsigned}, speeds=speeds)
    rig.daq.arm(1000.0, triggered=True)
    rig.edge.set(0.01, True)
    _, counts, _ = rig.record(*[(0.12, 100)] * 10)
    np.testing.assert_allclose(counts, speeds * (0.01 + np.arange(1000) / 1000), atol=1.5, rtol=0)


@given(st.integers(-(2**40), 2**40), st.lists(st.integers(-(2**31), 2**31 - 1), max_size=20))
def test_unwrapping_recovers_any_count(previous, steps):
    true = previous + np.cumsum(np.array([steps], np.int64), axis=1)
    for raw in (true.astype(np.int32), true.astype(np.uint32)):
        np.testing.assert_array_equal(unwrap(raw.astype(float), np.array([[previous]])), true)


def test_ten_seconds_fit_in_the_buffer_and_in_one_reply(bench):
    rig = bench(Inputs(INPUTS.analog))
    rig.daq.arm(20_000.0, triggered=False)
    analog, counts, lines = rig.record((9.9, 190_000))
    assert (analog.shape, counts.shape, lines.shape) == ((3, 190_000), (0, 190_000), (190_000,))


def test_an_overrun_is_named_and_no_read_continues_past_the_gap(bench):
    rig = bench()
    rig.daq.arm(1000.0, triggered=False)
    rig.emulator.overrun()
    with pytest.raises(DeviceError, match=r"overrun.*-200279"):
        rig.record((0.1, 50))
    with pytest.raises(DeviceError, match="not acquiring"):
        rig.daq.read(50, 0.0)
    rig.daq.arm(1000.0, triggered=False)
    assert len(rig.record((0.1, 50))[2]) == 50


@pytest.mark.parametrize(
    ("inputs", "rate", "words"),
    [
        (INPUTS, 200e3, "too high"),
        (replace(INPUTS, trigger="/Dev1/nowhere"), 1e3, "no such terminal"),
        (replace(INPUTS, trigger=None), 1e3, "no trigger terminal"),
        (INPUTS, float("nan"), "above 0 Hz"),
    ],
)
def test_a_refused_arming_is_explained_and_frees_the_device(bench, inputs, rate, words):
    rig = bench(inputs)
    with pytest.raises(DeviceError, match=words):
        rig.daq.arm(rate, triggered=True)
    assert not rig.emulator.acquiring


def counting_stream(label, portions):
    """Delivers 0, 1, 2 and so on, and times out after each portion."""
    portions, samples = iter(portions), itertools.count()

    def read(data, wanted, timeout):
        got = min(wanted, next(portions))
        data[:got] = list(itertools.islice(samples, got))
        if got < wanted:
            raise DaqReadError("", DAQmxErrors.SAMPLES_NOT_YET_AVAILABLE, got)
        return got

    return Stream(label, read, 1, float)


def test_a_task_that_lags_holds_the_others_back_without_loss():
    analog, counter = counting_stream("ai", [10, 2, 9, 10]), counting_stream("ctr0", [4, 0, 3, 10, 10])
    acquisition = Acquisition("NI", analog, [counter], Lines(None, {}, {}), 1000.0, World())
    blocks = [acquisition.read(10, 0.0) for _ in range(4)]
    assert [len(block) for block in blocks] == [4, 0, 3, 10]
    assert np.hstack([block.volts[0] for block in blocks]).tolist() == list(range(17))
    assert np.hstack([block.counts[0] for block in blocks]).tolist() == list(range(17))


@pytest.mark.parametrize("delay", [0.0, 0.03])
def test_a_task_without_a_clock_is_named_before_the_watch_loses_patience(bench, delay):
    rig = bench()
    rig.emulator.clock_shared = False
    rig.daq.arm(1000.0, triggered=False)
    rig.emulator.link.delay, began = delay, rig.world.now()

    def read_for_half_a_second():
        while rig.world.now() - began <= 0.5:
            rig.daq.read(75, 0.09)

    with pytest.raises(DeviceError, match=r"Dev1/\S+ gets no sample clock"):
        read_for_half_a_second()


def test_clock_source_overrides_the_derived_terminal(bench):
    with pytest.raises(DeviceError, match="no such terminal"):
        bench(clock_source="/Dev1/nowhere").daq.arm(1000.0, triggered=False)


def test_a_counter_that_starts_at_the_wrap_counts_on_smoothly(bench):
    rig = bench(quirks={"counter_start": 2**31 - 500})
    rig.daq.arm(1000.0, triggered=False)
    _, counts, _ = rig.record((0.1, 3), (0.1, 50))
    assert np.abs(np.diff(counts) - SPEEDS / 1000).max() <= 1


def test_tasks_left_by_a_killed_host_are_cleared(bench):
    rig = bench()
    rig.daq.arm(1000.0, triggered=False)
    rig.daq = rig.driver()
    rig.daq.arm(2000.0, triggered=False)
    assert len(rig.record((0.1, 150))[2]) == 150
    rig.daq.close()
    assert not rig.emulator.acquiring


@pytest.mark.parametrize("fault", ["cut", "silent"])
def test_a_lost_server_is_a_link_error_and_can_be_reopened(bench, fault):
    rig = bench()
    rig.daq.arm(1000.0, triggered=False)
    setattr(rig.emulator.link, fault, True)
    with pytest.raises(LinkError):
        rig.daq.read(50, 0.05)
    rig.daq.disarm()
    setattr(rig.emulator.link, fault, False)
    rig.daq.connect()
    rig.daq.arm(1000.0, triggered=False)
    assert len(rig.record((0.1, 50))[2]) == 50


def test_use_before_connect_is_a_link_error():
    with pytest.raises(LinkError, match="not connected"):
        NiDigitizer(INPUTS, address="127.0.0.1:1").arm(1000.0, triggered=False)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"analog": ()}, "at least one analog"),
        ({"analog": (AnalogInput("Dev1/ai0:3"),)}, "one physical channel"),
        ({"encoders": ("Dev1/ctr0", "Dev1/ctr0")}, "twice"),
        ({"lines": ("Dev1/port0/line0", "Dev1/port1/line1")}, "one port"),
        ({"lines": ("Dev1/port0",)}, "one port"),
    ],
)
def test_bad_channels_are_refused_before_any_contact(change, words):
    with pytest.raises(ValueError, match=words):
        NiDigitizer(replace(INPUTS, **change))


@pytest.mark.parametrize(
    ("model", "channels", "limit"),
    [
        ("USB-6341", 8, 62_500),
        ("PCIe-6323", 10, 25_000),
        ("USB-6363 (BNC)", 4, 250_000),
        ("NI-9237", 4, 50_000),
    ],
)
def test_sampling_limits(model, channels, limit):
    assert sampling_problems(model, limit, channels) == []
    assert f"{limit} Hz" in sampling_problems(model, limit + 1, channels)[0]


def test_an_unknown_model_is_left_to_the_device():
    assert sampling_problems("PXIe-6368", 2e6, 16) == []


@pytest.mark.parametrize(
    "counters",
    [{"encoders": ("Dev1/ctr2",)}, {"lines": ("Dev1/ctr2",)}, {"trigger": "/Dev1/PFI10"}],
)
def test_a_trigger_on_a_counters_pin_is_refused(counters):
    with ExitStack() as stack, pytest.raises(DeviceError, match=r"the input of Dev1/ctr[02] share the pin"):
        Bench(stack, replace(INPUTS, **counters))


def test_an_edge_counter_leaves_its_second_pin_free():
    with ExitStack() as stack:
        bench = Bench(stack, replace(INPUTS, lines=("Dev1/ctr2",), trigger="/Dev1/PFI2"))
        assert bench.identity["model"] == "USB-6341"
