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

from wakelab.simulators.ni import DaqEmulator, DaqQuirks, DaqWiring, find_model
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


CHASSIS = {
    "model": "cDAQ-9174",
    "device": "cDAQ1",
    "modules": {"cDAQ1Mod1": "NI 9205", "cDAQ1Mod2": "NI-9401", "cDAQ1Mod3": "9215", "Strain": "NI 9239"},
}


def counting(rig, counter, source):
    task = rig.task()
    task.ci_channels.add_ci_ang_encoder_chan(counter, units=ni.AngleUnits.TICKS)
    return follow(task, source)


def pulsing(rig, counter, pulses=3):
    task = rig.task()
    task.co_channels.add_co_pulse_chan_freq(counter, freq=10)
    task.timing.cfg_implicit_timing(FINITE, pulses)
    return task


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("NI USB 6218 (BNC)", "USB-6218"),
        ("pcie6363", "PCIe-6363"),
        ("6229", "PCI-6229"),
        ("NI cDAQ-9174", "cDAQ-9174"),
        ("NI 9237", "NI-9237"),
    ],
)
def test_a_model_is_found_as_people_write_it(name, model):
    assert find_model(name) == model


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "banana"}, "Choose from USB-6001, "),
        ({"model": "PCI-6009"}, "no emulated DAQ model"),
        ({"model": "USB-63630"}, "no emulated DAQ model"),
        ({"model": "NI 9205"}, "name its chassis"),
        ({"modules": {"Mod1": "NI 9205"}}, "has 0 slots"),
        ({"model": "cDAQ-9174", "modules": {"cDAQ1Mod5": "NI 9205"}}, "has 4 slots"),
        ({"model": "cDAQ-9171", "modules": {"A": "NI 9205", "B": "NI 9401"}}, "cannot hold A, B"),
        ({"model": "cDAQ-9174", "modules": {"A": "NI 9999"}}, "Choose from NI 9201, "),
    ],
)
def test_nothing_is_put_in_the_place_of_unknown_hardware(options, message):
    with pytest.raises(ValueError, match=message):
        DaqEmulator(World(), DaqWiring(), **options)


@pytest.mark.parametrize(
    ("model", "rate", "pairs", "counters", "encoders", "clocked"),
    [
        ("USB-6009", 48e3, 4, 1, False, False),
        ("USB-6218", 250e3, 16, 2, True, False),
        ("PCI-6229", 250e3, 16, 2, True, True),
        ("USB-6343", 500e3, 16, 4, True, True),
    ],
)
def test_a_board_refuses_what_it_says_it_cannot_do(bench, model, rate, pairs, counters, encoders, clocked):
    rig = bench(options={"model": model})
    device = Device("Dev1", grpc_options=rig.options)
    assert (device.ai_max_multi_chan_rate, device.ai_meas_types) == (rate, [ni.UsageTypeAI.VOLTAGE])
    assert sum(ni.TerminalConfiguration.DIFF in pin.ai_term_cfgs for pin in device.ai_physical_chans) == pairs
    assert (len(device.ci_physical_chans), device.ci_samp_clk_supported) == (counters, encoders)
    assert (ni.UsageTypeCI.POSITION_ANGULAR_ENCODER in device.ci_meas_types) == encoders
    assert device.di_lines[0].di_samp_clk_supported == clocked
    assert code_of(rig.analog("Dev1/ai0:3", rate / 3).start) == -200081
    assert code_of(counting, rig, f"Dev1/ctr{counters}", CLOCK) == -200170
    if not encoders:
        assert code_of(rig.encoder) == -200431
        assert code_of(lambda: device.co_max_timebase) == -200197
    if not clocked:
        assert code_of(rig.digital().start) == -200077


def test_an_m_series_train_takes_both_counters(bench):
    rig = bench(options={"model": "PCI-6229"})
    assert Device("Dev1", grpc_options=rig.options).co_max_timebase == 80e6
    start(rig.encoder())
    assert code_of(pulsing(rig, "Dev1/ctr1").start) == -50103


def test_the_pins_of_a_6218_go_one_way(bench):
    rig = bench(options={"model": "USB-6218"})
    triggered, writing = rig.analog(), rig.task()
    triggered.triggers.start_trigger.cfg_dig_edge_start_trig("PFI4")
    writing.do_channels.add_do_chan("Dev1/port0/line0")
    assert [code_of(task.start) for task in (triggered, writing)] == [-89136, -200012]


def test_a_chassis_and_its_modules_describe_themselves(bench):
    devices = System.remote(bench(options=CHASSIS).options).devices
    modules = devices["cDAQ1"].chassis_module_devices
    assert [module.product_type for module in modules] == ["NI 9205", "NI 9401", "NI 9215", "NI 9239"]
    assert (modules[3].compact_daq_slot_num, modules[3].compact_daq_chassis_device.name) == (4, "cDAQ1")
    assert modules[3].ai_min_rate == pytest.approx(1613, abs=0.5)
    assert modules[2].ai_simultaneous_sampling_supported
    assert code_of(lambda: modules[1].ai_max_multi_chan_rate) == -200197


@pytest.mark.parametrize("engine", ["te0", "ai"])
def test_followers_on_a_chassis_need_the_clock_that_the_reserved_task_names(bench, engine):
    rig = bench(
        options={**CHASSIS, "quirks": DaqQuirks(first_timing_engine=engine)},
        encoders={"cDAQ1Mod2/ctr0": lambda t: 5000 * t + 0.5},
    )
    analog, second = rig.analog("cDAQ1Mod1/ai0"), rig.analog("cDAQ1Mod3/ai0")
    assert code_of(lambda: analog.timing.samp_clk_term) == -200983
    for task in (analog, second):
        task.control(ni.TaskMode.TASK_COMMIT)
    assert analog.timing.samp_clk_term == f"/cDAQ1/{engine}/SampleClock" != second.timing.samp_clk_term
    right = counting(rig, "cDAQ1Mod2/ctr0", analog.timing.samp_clk_term)
    wrong = counting(rig, "cDAQ1Mod2/ctr1", second.timing.samp_clk_term)
    start(right, wrong, analog)
    assert position(right, 5).tolist() == [0, 1, 2, 3, 4]
    assert wrong.in_stream.avail_samp_per_chan == 0


def test_each_module_samples_in_its_own_way(bench):
    names = ["cDAQ1Mod1/ai0", "cDAQ1Mod3/ai0", "cDAQ1Mod1/ai1", "cDAQ1Mod3/ai1", "Strain/ai0"]
    task = bench(options=CHASSIS, analog=dict.fromkeys(names, lambda t: 1000 * t)).analog(
        ",".join(names), 4800
    )
    assert task.timing.samp_clk_rate == 5000
    assert task.timing["cDAQ1Mod1"].ai_conv_rate == pytest.approx(1 / 14e-6)
    assert code_of(lambda: task.timing["cDAQ1Mod3"].ai_conv_rate) == -200452
    assert volts(task, 1)[:, 0] == pytest.approx([0, 0, 0.014, 0, -8.005], abs=1e-3)


def test_an_encoder_whose_pin_carries_the_trigger_counts_nothing_until_it_is_moved(bench):
    rig = bench(
        options=CHASSIS, encoders={"cDAQ1Mod2/ctr0": lambda t: 1e4 * t}, terminals={"/cDAQ1Mod2/PFI0": Line()}
    )
    counter, _ = start(counting(rig, "cDAQ1Mod2/ctr0", "/cDAQ1/te0/SampleClock"), rig.analog("cDAQ1Mod1/ai0"))
    assert not position(counter, 10).any()
    counter.stop()
    assert counter.ci_channels[0].ci_encoder_a_input_term == "/cDAQ1Mod2/PFI0"
    counter.ci_channels[0].ci_encoder_a_input_term = "/cDAQ1Mod2/PFI3"
    counter.start()
    assert position(counter, 10)[-1] > 10


def test_a_9401_turns_four_lines_at_a_time_and_none_while_it_is_in_use(bench):
    rig = bench(options=CHASSIS)
    (counter,) = start(counting(rig, "cDAQ1Mod2/ctr0", "/cDAQ1/te0/SampleClock"))
    same_half, other_half = pulsing(rig, "cDAQ1Mod2/ctr2"), pulsing(rig, "cDAQ1Mod2/ctr1")
    assert code_of(other_half.start) == -201133
    counter.stop()
    for task in (counter, other_half):
        task.control(ni.TaskMode.TASK_RESERVE)
    start(counter, other_half)
    assert code_of(same_half.start) == -201133


def test_an_inverted_start_line_needs_the_falling_edge(bench):
    line, connectors = Line(), ("/Dev1/PFI0", "Dev1/port0/line0")
    rig = bench(
        analog={"Dev1/ai0": lambda t: t},
        terminals={connectors[0]: line},
        lines={connectors[1]: line},
        inverted=connectors,
    )
    analog = rig.analog()
    analog.triggers.start_trigger.cfg_dig_edge_start_trig("PFI0", ni.Edge.FALLING)
    assert analog.triggers.start_trigger.dig_edge_edge == ni.Edge.FALLING
    lines, _ = start(rig.digital(), analog)
    line.set(0.25, True)
    line.set(0.2503, False)
    assert volts(analog, 1)[0] == pytest.approx([0.25], abs=STEP)
    assert words(lines, 4).tolist() == [0, 0, 1, 1]


def test_a_timing_property_may_be_missing(bench):
    rig = bench(options={"quirks": DaqQuirks(missing_properties=("ai_conv_rate", "samp_clk_term"))})
    timing = rig.analog().timing
    assert code_of(lambda: timing.ai_conv_rate) == code_of(lambda: timing.samp_clk_term) == -200452
    assert timing.samp_clk_rate == 5000


def test_followers_may_come_in_lots_until_their_clock_stops(bench):
    rig = bench(options={"quirks": DaqQuirks(follower_lot=512)})
    counter, analog = start(rig.encoder(), rig.analog(mode=FINITE, samples=700))
    volts(analog, 500)
    assert counter.in_stream.avail_samp_per_chan == 0
    position(counter, 1)
    assert rig.world.now() == pytest.approx(511 / 5000 + 2e-3, abs=1e-6)
    volts(analog, 200)
    assert counter.in_stream.avail_samp_per_chan == 699


def test_followers_may_get_no_clock(bench):
    rig = bench()
    rig.daq.clock_shared = False
    counter, analog = start(rig.encoder(), rig.analog())
    assert volts(analog, 100).shape == (1, 100)
    assert code_of(CounterReader(counter.in_stream).read_many_sample_double, np.empty(1), 1, 0.5) == -200284
