"""The emulated device server, driven by NI's own client."""

import threading
import time
import tracemalloc
from contextlib import ExitStack

import grpc
import nidaqmx
import numpy as np
import pytest
from nidaqmx import SessionInitializationBehavior as Behavior, constants as ni
from nidaqmx._stubs import nidaqmx_pb2, nidaqmx_pb2_grpc
from nidaqmx.errors import DaqError, DaqReadError, RpcError
from nidaqmx.stream_readers import AnalogMultiChannelReader, CounterReader, DigitalSingleChannelReader
from nidaqmx.system import Device, System

from wakelab.simulators.ni import DaqEmulator, DaqQuirks, DaqWiring
from wakelab.simulators.signals import Line
from wakelab.simulators.world import World

CLOCK = "/Dev1/ai/SampleClock"
CONTINUOUS, FINITE = ni.AcquisitionType.CONTINUOUS, ni.AcquisitionType.FINITE
STEP = 20 / 2**16


class Bench:
    def __init__(self, stack, realtime=False, options=None, **wiring):
        self.world = World(realtime=realtime)
        stack.callback(self.world.close)
        self.daq = DaqEmulator(self.world, DaqWiring(**wiring), **(options or {}))
        stack.callback(self.daq.close)
        self.channel = stack.enter_context(grpc.insecure_channel(self.daq.address))
        self.options = nidaqmx.GrpcSessionOptions(self.channel, "")

    def task(self, name="", behavior=Behavior.AUTO):
        options = nidaqmx.GrpcSessionOptions(self.channel, name, initialization_behavior=behavior)
        return nidaqmx.Task(name, grpc_options=options)

    def analog(self, channels="Dev1/ai0", rate=5000, mode=CONTINUOUS, samples=1000, name="", **settings):
        task = self.task(name)
        task.ai_channels.add_ai_voltage_chan(channels, **{"min_val": -10, "max_val": 10, **settings})
        task.timing.cfg_samp_clk_timing(rate, sample_mode=mode, samps_per_chan=samples)
        return task

    def encoder(self, source=CLOCK, **settings):
        task = self.task()
        task.ci_channels.add_ci_ang_encoder_chan("Dev1/ctr0", **{"units": ni.AngleUnits.TICKS, **settings})
        return follow(task, source)

    def digital(self, lines="Dev1/port0"):
        task = self.task()
        task.di_channels.add_di_chan(lines)
        return follow(task)


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda **settings: Bench(stack, **settings)


def follow(task, source=CLOCK):
    task.timing.cfg_samp_clk_timing(5000, source, sample_mode=CONTINUOUS)
    return task


def start(*tasks):
    for task in tasks:
        task.start()
    return tasks


def volts(task, count, timeout=10.0):
    data = np.empty((task.number_of_channels, count))
    AnalogMultiChannelReader(task.in_stream).read_many_sample(data, count, timeout)
    return data


def position(task, count):
    data = np.empty(count)
    CounterReader(task.in_stream).read_many_sample_double(data, count)
    return data


def register(task, count):
    data = np.empty(count, np.uint32)
    CounterReader(task.in_stream).read_many_sample_uint32(data, count)
    return data


def words(task, count):
    data = np.empty(count, np.uint32)
    DigitalSingleChannelReader(task.in_stream).read_many_sample_port_uint32(data, count)
    return data


def code_of(call, *arguments):
    with pytest.raises(DaqError) as caught:
        call(*arguments)
    return caught.value.error_code


def status_of(call, *arguments):
    with pytest.raises(RpcError) as caught:
        call(*arguments)
    return caught.value.rpc_code


class Probe(list):
    """A signal that notes when it is sampled."""

    def __call__(self, times):
        self.extend(times)
        return np.zeros(len(times))


@pytest.mark.parametrize(
    ("model", "rate", "step"),
    [("USB-6341", 5000, 12e-6), ("USB-6363", 5000, 11e-6), ("USB-6341", 50_000, 1 / 300_000)],
)
def test_inputs_are_sampled_once_each_a_multiplexer_step_apart(bench, model, rate, step):
    probes = {f"Dev1/ai{n}": Probe() for n in range(6)}
    task = bench(analog=probes, options={"model": model}).analog("Dev1/ai0:5", rate)
    assert task.timing.ai_conv_rate == pytest.approx(1 / step)
    for count in (1, 700, 299):
        volts(task, count)
    for n, probe in enumerate(probes.values()):
        np.testing.assert_allclose(probe, np.arange(1000) / rate + n * step, rtol=0, atol=1e-12)


def test_a_read_takes_just_long_enough_on_a_fast_clock(bench):
    rig = bench(options={"clock_ppm": 50})
    volts(rig.analog(), 5001)
    assert rig.world.now() == pytest.approx(1 / 1.00005 + 0.002, abs=1e-8)


def test_the_range_is_coerced_then_quantises_and_clips(bench):
    task = bench(analog={"Dev1/ai0": lambda t: 60 * t - 6}).analog("Dev1/ai0:1", min_val=-2, max_val=2)
    assert task.ai_channels[0].ai_max == 5
    ramp, unwired = volts(task, 1000)
    step = 10 / 2**16
    np.testing.assert_allclose(ramp, np.clip(np.arange(1000) * 0.012 - 6, -5, 5 - step), atol=0.501 * step)
    assert not (ramp % step).any()
    assert not unwired.any()


@pytest.mark.parametrize(
    ("options", "asked", "given"),
    [
        ({}, 7000, 100e6 / 14286),
        ({"quirks": DaqQuirks(rate_rounds_up=True)}, 7000, 100e6 / 14285),
        ({"quirks": DaqQuirks(timebase=20e6)}, 7000, 20e6 / 2857),
        ({"model": "NI-9237"}, 5001, 50e3 / 9),
        ({"model": "NI-9237"}, 100, 50e3 / 31),
    ],
)
def test_the_rate_is_coerced(bench, options, asked, given):
    assert bench(options=options).analog(rate=asked).timing.samp_clk_rate == pytest.approx(given, rel=1e-12)


@pytest.mark.parametrize("followers_lag", [False, True])
def test_delta_sigma_inputs_lag_together(bench, followers_lag):
    rig = bench(
        analog=dict.fromkeys(("Dev1/ai0", "Dev1/ai1"), lambda t: t),
        encoders={"Dev1/ctr0": lambda t: 1e6 * t},
        options={"model": "NI-9237", "quirks": DaqQuirks(filter_delays_followers=followers_lag)},
    )
    counter, analog = start(rig.encoder(), rig.analog("Dev1/ai0:1"))
    delay = analog.ai_channels[0].ai_filter_delay
    assert delay == pytest.approx(8.00645e-3, abs=1e-8)
    times = np.arange(100) / 5000
    np.testing.assert_allclose(volts(analog, 100), [times - delay] * 2, atol=20 / 2**24)
    np.testing.assert_allclose(position(counter, 100), 1e6 * (times - delay * followers_lag), atol=1.01)


def test_the_filter_delay_may_be_in_samples(bench):
    rig = bench(options={"model": "NI-9237", "quirks": DaqQuirks(filter_delay_in_samples=True)})
    channel = rig.analog().ai_channels[0]
    assert channel.ai_filter_delay == pytest.approx(40.032, abs=1e-3)
    channel.ai_filter_delay_units = ni.DigitalWidthUnits.SECONDS
    assert channel.ai_filter_delay == pytest.approx(8.0e-3, abs=1e-5)


def test_properties_that_a_model_lacks_are_refused(bench):
    assert code_of(lambda: bench().analog().ai_channels[0].ai_filter_delay) == -200452
    assert code_of(lambda: bench(options={"model": "NI-9237"}).analog().timing.ai_conv_rate) == -200452


def test_a_trigger_that_comes_during_a_read_gives_sample_zero(bench):
    edge, marker, probe = Line(), Line(), Probe()
    rig = bench(
        analog={"Dev1/ai0": probe},
        encoders={"Dev1/ctr0": lambda t: 1000 * t + 77.5},
        lines={"Dev1/port0/line2": marker},
        terminals={"/Dev1/PFI0": edge},
    )
    analog = rig.analog()
    analog.triggers.start_trigger.cfg_dig_edge_start_trig("/Dev1/PFI0")
    counter, digital, _ = start(rig.encoder(), rig.digital(), analog)
    edge.set(3.21012, True)
    marker.set(3.21012 + 9.5 / 5000, True)
    volts(analog, 100)
    assert probe[0] == 3.21012
    assert rig.world.now() == pytest.approx(3.21012 + 99 / 5000 + 0.002, abs=1e-8)
    assert position(counter, 100)[0] == 3210
    assert words(digital, 100).tolist() == [0] * 10 + [4] * 90


@pytest.mark.parametrize("edge_first", [False, True])
def test_only_an_edge_after_arming_triggers(bench, edge_first):
    edge = Line()
    rig = bench(terminals={"/Dev1/PFI0": edge})
    task = rig.analog()
    task.triggers.start_trigger.cfg_dig_edge_start_trig("PFI0")
    edge.set(0.0, edge_first)
    task.start()
    edge.set(0.0, True)
    if edge_first:
        assert code_of(volts, task, 10, 0.5) == -200284
        assert rig.world.now() == pytest.approx(0.5)
    else:
        assert volts(task, 10, 0.5).shape == (1, 10)


@pytest.mark.parametrize(("late", "missed"), [(0.0, 1), (0.0101, 51)])
def test_a_follower_started_late_misses_samples(bench, late, missed):
    rig = bench()
    analog, digital = rig.analog(), rig.digital()
    analog.start()
    rig.world.sleep(late)
    digital.start()
    volts(analog, 200)
    assert digital.in_stream.avail_samp_per_chan == 200 - missed


@pytest.mark.parametrize(("decoding", "per_turn"), [(ni.EncoderType.X_4, 4000), (ni.EncoderType.X_1, 1000)])
def test_degrees_follow_from_pulses_per_revolution(bench, decoding, per_turn):
    rig = bench(encoders={"Dev1/ctr0": lambda t: 0.5 - 20_000 * t})
    settings = {"units": ni.AngleUnits.DEGREES, "pulses_per_rev": 1000, "initial_angle": 90}
    counter, _ = start(rig.encoder(decoding_type=decoding, **settings), rig.analog())
    np.testing.assert_allclose(position(counter, 500), 90 - 0.36 * np.arange(500), atol=0.1 / per_turn)


def test_a_linear_encoder_reads_metres(bench):
    rig = bench(encoders={"Dev1/ctr1": lambda t: 0.5 + 5000 * t})
    task = rig.task()
    task.ci_channels.add_ci_lin_encoder_chan("Dev1/ctr1", "", ni.EncoderType.X_4, dist_per_pulse=4e-6)
    start(follow(task), rig.analog())
    np.testing.assert_allclose(position(task, 50), 1e-6 * np.arange(50))


def test_counters_wrap_at_32_bits(bench):
    def counter(**quirks):
        rig = bench(encoders={"Dev1/ctr0": lambda t: 0.5 + 5000 * t}, options={"quirks": DaqQuirks(**quirks)})
        return start(rig.encoder(), rig.analog())[0]

    assert register(counter(counter_start=2**32 - 1), 3).tolist() == [2**32 - 1, 0, 1]
    assert position(counter(counter_start=2**31 - 1), 2).tolist() == [2**31 - 1, -(2**31)]
    assert position(counter(counter_start=-1, unsigned_ticks=True), 2).tolist() == [2**32 - 1, 0]


def test_edges_are_counted_from_arming(bench):
    pulses = Line()
    rig = bench(terminals={"/Dev1/PFI4": pulses})
    task = rig.task()
    task.ci_channels.add_ci_count_edges_chan("Dev1/ctr0").ci_count_edges_term = "/Dev1/PFI4"
    follow(task).start()
    for second in range(8):
        pulses.set(second + 0.1, True)
        pulses.set(second + 0.2, False)
        rig.world.sleep(1)
    pulses.set(8.0003, True)
    rig.analog().start()
    assert register(task, 4).tolist() == [8, 8, 9, 9]


def test_a_short_read_is_packed_and_loses_nothing(bench):
    rig = bench(analog={"Dev1/ai0": lambda t: 1000 * t, "Dev1/ai1": lambda t: 0 * t - 5})
    task, data = rig.analog("Dev1/ai0:1"), np.ones((2, 6))
    rig.daq.short_reads = 1
    with pytest.raises(DaqReadError) as caught:
        AnalogMultiChannelReader(task.in_stream).read_many_sample(data, 6)
    assert (caught.value.error_code, caught.value.samps_per_chan_read) == (-200284, 3)
    np.testing.assert_allclose(data, [[0, 0.2, 0.4, -5, -5, -5], [0] * 6], atol=STEP)
    np.testing.assert_allclose(volts(task, 2)[0], [0.6, 0.8], atol=STEP)


def test_the_buffer_holds_two_seconds_at_5_khz(bench):
    rig = bench()
    (task,) = start(rig.analog())
    assert task.in_stream.input_buf_size == 10_000
    rig.world.sleep(1.99)
    volts(task, 10)
    rig.world.sleep(0.02)
    with pytest.raises(DaqReadError) as caught:
        volts(task, 10)
    assert (caught.value.error_code, caught.value.samps_per_chan_read) == (-200279, 0)


def test_an_injected_overrun_lasts_until_a_restart(bench):
    rig = bench()
    (task,) = start(rig.analog())
    rig.daq.overrun()
    assert [code_of(volts, task, 10) for _ in range(2)] == [-200279] * 2
    task.stop()
    assert volts(task, 10).shape == (1, 10)


def test_a_finite_task_ends(bench):
    rig = bench()
    (task,) = start(rig.analog("Dev1/ai0:1", mode=FINITE, samples=500))
    assert code_of(task.wait_until_done, 0.05) == -200560
    assert rig.daq.acquiring
    task.wait_until_done()
    assert task.is_task_done()
    assert not rig.daq.acquiring
    assert np.shape(task.read(ni.READ_ALL_AVAILABLE)) == (2, 500)
    assert code_of(volts, task, 1) == -200278


def triggered(rig, source):
    task = rig.analog()
    task.triggers.start_trigger.cfg_dig_edge_start_trig(source)
    task.start()


@pytest.mark.parametrize(
    ("code", "misuse"),
    [
        (-200220, lambda rig: rig.analog("Dev2/ai0")),
        (-200170, lambda rig: rig.analog("Dev1/ai16")),
        (-200170, lambda rig: rig.task().ci_channels.add_ci_count_edges_chan("Dev1/ctr4")),
        (-200077, lambda rig: rig.analog(max_val=11).start()),
        (-200077, lambda rig: rig.analog(rate=float("nan"))),
        (-200077, lambda rig: rig.analog("Dev1/ai8", terminal_config=ni.TerminalConfiguration.DIFF).start()),
        (-200081, lambda rig: rig.analog("Dev1/ai0:5", 84_000).start()),
        (-200559, lambda rig: rig.analog().di_channels.add_di_chan("Dev1/port0")),
        (-200147, lambda rig: rig.encoder().ci_channels.add_ci_count_edges_chan("Dev1/ctr1")),
        (-200303, lambda rig: rig.encoder(source="").start()),
        (-201062, lambda rig: rig.digital("Dev1/port1/line0").start()),
        (-89120, lambda rig: triggered(rig, "/Dev1/PFI16")),
        (-89120, lambda rig: rig.encoder(source="Dev1/ai/SampleClock").start()),
        (-50103, lambda rig: start(rig.analog(), rig.analog("Dev1/ai1"))),
        (-200479, lambda rig: start(*[rig.analog()] * 2)),
        (-200557, lambda rig: follow(*start(rig.encoder()))),
        (-200478, lambda rig: rig.task().start()),
        (-200525, lambda rig: words(rig.analog(), 1)),
    ],
)
def test_misuse_gets_the_daqmx_code(bench, code, misuse):
    assert code_of(misuse, bench()) == code


def test_a_reservation_outlasts_a_stop(bench):
    rig = bench()
    first, second = rig.analog(), rig.analog()
    first.control(ni.TaskMode.TASK_RESERVE)
    first.start()
    first.stop()
    assert code_of(second.start) == -50103
    first.control(ni.TaskMode.TASK_UNRESERVE)
    second.start()


def test_tasks_outlive_their_client_until_cleared_or_reset(bench):
    rig = bench()
    rig.analog(name="left").start()
    assert status_of(rig.task, "left", Behavior.INITIALIZE_SERVER_SESSION) == grpc.StatusCode.ALREADY_EXISTS
    assert (
        status_of(rig.task, "new", Behavior.ATTACH_TO_SERVER_SESSION) == grpc.StatusCode.FAILED_PRECONDITION
    )
    with rig.task("left") as attached:
        assert attached.channel_names == ["Dev1/ai0"]
    assert rig.daq.acquiring
    Device("Dev1", grpc_options=rig.options).reset_device()
    assert not rig.daq.acquiring
    assert code_of(volts, rig.task("left"), 1) == -88709
    stale = rig.task("left")
    rig.task("left").close()
    assert code_of(stale.start) == -200088


def test_the_device_describes_itself(bench):
    system = System.remote(bench(options={"model": "USB-6363", "device": "Rig"}).options)
    device = system.devices["Rig"]
    assert (device.product_type, len(device.ai_physical_chans)) == ("USB-6363", 32)
    assert device.serial_num > 0
    assert system.driver_version.major_version > 0
    assert status_of(lambda: device.bus_type) == grpc.StatusCode.UNIMPLEMENTED


def test_wiring_to_a_missing_connector_is_refused():
    with pytest.raises(ValueError, match="Dev1/ai0 to Dev1/ai15"):
        DaqEmulator(World(), DaqWiring(analog={"Dev1/ai16": np.sin}))


def test_a_bad_link(bench):
    rig = bench()
    task = rig.analog()
    rig.daq.link.cut = True
    assert status_of(task.start) == grpc.StatusCode.UNAVAILABLE
    rig.daq.link.cut, rig.daq.link.silent = False, True
    with pytest.raises(grpc.RpcError) as caught:
        nidaqmx_pb2_grpc.NiDAQmxStub(rig.channel).CreateTask(nidaqmx_pb2.CreateTaskRequest(), timeout=0.05)
    assert caught.value.code() == grpc.StatusCode.DEADLINE_EXCEEDED
    began = time.perf_counter()
    threading.Timer(0.1, setattr, (rig.daq.link, "silent", False)).start()
    task.start()
    assert time.perf_counter() - began > 0.09


def test_a_slow_link_costs_the_rig_time_for_answers_and_refusals_alike(bench):
    rig = bench()
    task = rig.analog()
    rig.daq.link.delay = 0.03
    task.start()
    assert code_of(task.start) == -200479
    assert rig.world.now() == pytest.approx(0.06)
    assert task.in_stream.avail_samp_per_chan == pytest.approx(5000 * 0.058, abs=1)


def test_real_time_reads_wait_for_the_wall_clock(bench):
    task = bench(realtime=True, analog={"Dev1/ai0": lambda t: t}).analog()
    began = time.perf_counter()
    ramp = volts(task, 1000)[0]
    assert time.perf_counter() - began > 0.19
    np.testing.assert_allclose(ramp - ramp[0], np.arange(1000) / 5000, atol=1.01 * STEP)


def test_an_abandoned_task_does_not_fill_memory(bench):
    rig = bench()
    start(rig.encoder(), rig.analog("Dev1/ai0:5"))
    tracemalloc.start()
    rig.world.sleep(60)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 7 * 10_000 * 8
