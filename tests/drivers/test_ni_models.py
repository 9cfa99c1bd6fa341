"""Rig files on the common NI models: what pre-flight refuses, what it cannot vouch for, and what can be simulated."""

import json
import re
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.support.ni_bench import INPUTS, Bench
from tests.support.rigs import QUICK, campaign_path, rig_file, rig_path
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.ni import MODELS, NiCounters, NiDigitizer
from wakelab.drivers.ni.delivery import delivery
from wakelab.drivers.ni.models import Model
from wakelab.drivers.ni.signals import FilterDelay, Signals
from wakelab.drivers.roles import AnalogInput, Inputs, Pulse, Train
from wakelab.rig import InputError, Rig, Sinusoid
from wakelab.rig.cli import app
from wakelab.simulators import ni as emulated
from wakelab.simulators.signals import Line
from wakelab.simulators.world import World

MODULES = {"cDAQ1Mod1": "NI 9205", "cDAQ1Mod2": "NI 9401"}
CHASSIS = {
    "daq.model": "cDAQ-9174",
    "daq.modules": MODULES,
    "load_cell.channels": [f"cDAQ1Mod1/ai{n}" for n in range(6)],
    "axes.pitch.encoder": "cDAQ1Mod2/ctr0",
    "daq.trigger": "/cDAQ1Mod2/PFI1",
    "daq.start_line": "cDAQ1Mod2/port0/line1",
}
THIRD = CHASSIS | {"daq.modules": MODULES | {"cDAQ1Mod3": "NI 9401"}}
FAN = {"kind": "analog", "output": "Dev1/ao0", "full_speed": "10 m/s", "max_speed": "10 m/s"}
USB_6218 = {"daq.model": "USB-6218", "daq.trigger": "/Dev1/PFI2", "daq.start_line": "Dev1/ctr1"}


def counters(trigger="/Dev1/PFI1", readback="Dev1/port0/line1", **outputs):
    return {
        "synchronizer": {"kind": "ni_counter", "trigger": trigger, "readback": readback, "outputs": outputs}
    }


def on_modules(trigger, **outputs):
    return THIRD | counters(trigger, "cDAQ1Mod2/port0/line3", **outputs)


def problems(folder, changes, rate=2000.0):
    try:
        rig = rig_file(folder, QUICK | changes).config
    except InputError as error:
        return str(error)
    return "\n".join(rig.daq.problems(rate, rig.inputs))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"daq.model": "USB-6218"}, "no digital lines that follow the sample clock; a counter can"),
        (USB_6218 | {"daq.trigger": "/Dev1/PFI4"}, "/Dev1/PFI4 cannot take an edge"),
        ({"daq.model": "USB-6009"}, "Dev1/ai4 of the USB-6009 cannot be differential, only rse"),
        ({"daq.model": "USB-6001"}, "no counter that reads an encoder"),
        ({"daq.model": "PCI-6229", "axes.pitch.encoder": "Dev1/ctr3"}, "the PCI-6229 has ctr0 to ctr1"),
        ({"daq.model": "PCI-6229", **counters(camera="Dev1/ctr2")}, "the PCI-6229 has ctr0 to ctr1"),
        ({"daq.start_line": "Dev1/port0/line8"}, "has line0 to line7"),
        ({"load_cell.range": "20 V"}, "measures up to 10 V"),
        ({"axes.pitch.encoder": "Dev2/ctr0"}, "USB boards share no sample clock"),
        ({"daq.trigger": "/Dev2/PFI0"}, "the inputs are on Dev1 and Dev2"),
        ({"axes.pitch.encoder": "Dev1/ctr2"}, "the input of Dev1/ctr2 share the pin PFI0"),
        (counters("/Dev1/PFI10", camera="Dev1/ctr1"), "share the pin PFI10"),
        ({"tunnel": FAN | {"run_line": "Dev1/port2/line0"}}, "share the pin PFI8"),
        ({"tunnel": FAN, "daq.model": "PCIe-6320"}, "has no analog output"),
        ({"daq.modules": MODULES}, "takes no modules"),
        ({"daq.filter_delay": {"Dev2": "8 ms"}}, "did you mean 'Dev1'"),
        ({"daq.filter_delay": {"Dev1": 40}}, '"40 samples"'),
        (CHASSIS | {"daq.trigger": "/cDAQ1Mod2/PFI0"}, "share the pin PFI0 of the NI 9401"),
        (CHASSIS | {"daq.start_line": "cDAQ1Mod2/port0/line2"}, "share the pin PFI2"),
        (CHASSIS | {"daq.trigger": "/cDAQ1/PFI0"}, "the cDAQ-9174 has no PFI pin"),
        (CHASSIS | {"daq.modules": MODULES | {"cDAQ1Mod1": "NI 9215"}}, "has ai0 to ai3"),
        (CHASSIS | {"daq.model": "NI-9237", "daq.modules": None}, "measures bridges, not volts"),
        (on_modules("/cDAQ1Mod2/PFI4", camera="cDAQ1Mod2/ctr1"), "a module of their own"),
        (on_modules("/cDAQ1Mod2/PFI4", camera="cDAQ1Mod3/ctr0"), "the same counter of the chassis"),
        (on_modules("/cDAQ1Mod3/PFI4", camera="cDAQ1Mod3/ctr1"), "one group of 4 lines"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(tmp_path, changes, words):
    assert words in problems(tmp_path, changes)


def test_the_rate_is_shared_within_a_module(tmp_path):
    two = {"daq.modules": MODULES | {"cDAQ1Mod3": "NI 9205"}, "channels.upwash": {"input": "cDAQ1Mod3/ai0"}}
    assert problems(tmp_path, CHASSIS | two, 41e3) == ""
    assert "up to 41666.67 Hz each" in problems(tmp_path, CHASSIS | two, 42e3)


def test_no_model_that_pre_flight_knows_is_missing_from_the_emulator():
    """It would be replaced without a caveat."""
    assert MODELS.keys() == {name[-4:] for name in (*emulated.MODELS, *emulated.MODULES)}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"daq.model": "banana"}, "'banana' is unknown"),
        ({"daq.model": "NI-9237"}, "measures bridges, not volts"),
        ({"daq.model": "PCIe-6353", "axes.pitch.encoder": "Dev2/ctr0"}, "RTSI cable"),
        (USB_6218 | {"daq.trigger": "/Dev1/PFI0"}, "probably share the pin PFI0"),
        (CHASSIS | {"daq.modules": None}, "name it in daq.modules"),
        (CHASSIS | {"daq.modules": MODULES | {"cDAQ1Mod1": "NI 9209"}}, "'NI 9209' is unknown"),
    ],
)
def test_check_says_what_it_cannot_vouch_for(tmp_path, changes, words):
    path = str(campaign_path(tmp_path, rig=changes))
    text = CliRunner().invoke(app, ["check", path])
    assert (text.exit_code, "No problem found" in text.output) == (0, False)
    assert words in " ".join(
        json.loads(CliRunner().invoke(app, ["check", path, "--json"]).output)["warnings"]
    )


def short_run(folder, changes, **more):
    with Rig.open(rig_path(folder, QUICK | changes), simulate=True) as rig:
        motion = Sinusoid("pitch", frequency=8, amplitude="10 deg", cycles=4, ramp_cycles=1)
        return rig.run(motion, speed="4 m/s", out=folder, **more)


def test_a_simulated_run_names_what_played_for_an_unknown_model(tmp_path):
    run = short_run(tmp_path, {"daq.model": "PXIe-6368"})
    assert run.status == "complete"
    assert "'PXIe-6368' is unknown" in " ".join(run.warnings)
    assert "plays a USB-6363" in " ".join(run.warnings)


def test_a_chassis_runs_with_every_edge_inverted_and_pulses_from_a_second_module(tmp_path):
    changes = on_modules("/cDAQ1Mod2/PFI4", camera="cDAQ1Mod3/ctr1", qswitch1="cDAQ1Mod3/ctr2")
    changes["synchronizer"]["marker_edge"] = "rising"
    changes |= {"daq.start_edge": "falling", "daq.readback_edge": "falling"}
    run = short_run(tmp_path, changes, piv={"dt": "100 us", "phases": [0.25]})
    assert (run.status, list(run.warnings)) == ("complete", [])
    assert run.frames.phase == pytest.approx([0.25] * 4, abs=0.005)


def test_a_timing_box_is_started_by_an_inverted_start_edge(tmp_path):
    box = {"kind": "ttl", "output": "Dev1/ctr2", "mode": "gate", "rate": 16, "readback": "Dev1/port0/line1"}
    changes = {"synchronizer": box, "daq.start_edge": "falling"}
    assert len(short_run(tmp_path, changes, piv={"dt": "100 us", "frames_per_cycle": 2}).frames) == 8


@pytest.mark.parametrize("line", ["Dev1/port0/line0", "Dev1/ctr2"])
@pytest.mark.parametrize("inverted", [False, True])
def test_each_start_edge_shows_on_the_start_line(line, inverted):
    """The counter is not wired: it listens to the trigger's pin. The first edge comes at once."""
    world, edge, trigger = World(), Line(), "/Dev1/PFI1"
    lines = {} if "ctr" in line else {line: edge}
    wiring = emulated.DaqWiring(lines=lines, terminals={trigger: edge}, inverted=[*lines, trigger] * inverted)
    signals = Signals(start_line=line, inverted=[line, trigger] * inverted)
    inputs = Inputs((AnalogInput("Dev1/ai0"),), lines=(line,), trigger=trigger)
    with (
        closing(emulated.DaqEmulator(world, wiring)) as board,
        closing(NiDigitizer(inputs, address=board.address, clock=world, signals=signals)) as daq,
    ):
        daq.connect()
        daq.arm(1000.0, triggered=True)
        for time, level in ((0.0, True), (0.03, False), (0.0495, True)):
            edge.set(time, level)
        high = daq.read(100, 1.0).lines.astype(int)
    assert np.flatnonzero(np.diff(high, prepend=0) > 0).tolist() == [0, 50]


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda *args, **options: Bench(stack, *args, **options)


ANALOG = Inputs(INPUTS.analog)


@pytest.mark.parametrize(
    ("inputs", "model", "quirks", "words"),
    [
        (INPUTS, "USB-6212", {}, "no digital lines that follow the sample clock"),
        (replace(ANALOG, encoders=("Dev1/ctr2",)), "USB-6341", {"counters": 2}, "has ctr0 to ctr1"),
        (Inputs((AnalogInput("Dev1/ai8"),)), "USB-6341", {}, "cannot be differential"),
        (replace(ANALOG, trigger="/Dev1/PFI99"), "USB-6341", {}, "cannot take an edge"),
    ],
)
@pytest.mark.parametrize("known", [True, False])
def test_connecting_asks_the_device(bench, monkeypatch, inputs, model, quirks, words, known):
    if not known:
        monkeypatch.setattr("wakelab.drivers.ni.asking.find", lambda name: Model(name=name))
    with pytest.raises(DeviceError, match=words):
        bench(inputs, model, quirks)


def test_what_the_device_says_overrules_the_table(bench):
    rig = bench(Inputs((AnalogInput("Dev1/ai8"),)), quirks={"all_inputs_differential": True})
    assert rig.daq.arm(1000.0, triggered=False).rate == 1000


def test_a_device_that_tells_nothing_still_records(bench):
    asked = "ai_physical_chans ci_physical_chans di_lines terminals samp_clk_term"
    rig = bench(quirks={"missing_properties": tuple(asked.split())})
    rig.daq.arm(1000.0, triggered=False)
    assert len(rig.daq.read(50, 0.1)) == 50


@pytest.mark.parametrize(
    ("model", "missing", "words"),
    [("NI-9237", "ai_filter_delay", "daq.filter_delay"), ("USB-6341", "ai_conv_rate", "their skew")],
)
def test_a_delay_that_is_not_told_is_warned_of(bench, caplog, model, missing, words):
    bench(ANALOG, model).daq.arm(5000.0, triggered=False)
    assert caplog.text == ""
    bench(ANALOG, model, {"missing_properties": (missing,)}).daq.arm(5000.0, triggered=False)
    assert words in caplog.text


def test_a_delay_in_the_rig_file_counts_samples_at_the_true_rate(bench, caplog):
    signals = Signals(filter_delays={"Dev1": FilterDelay(samples=40)})
    rig = bench(ANALOG, "NI-9237", {"missing_properties": ("ai_filter_delay",)}, signals=signals)
    assert rig.daq.arm(4800.0, triggered=False).offsets == pytest.approx([-0.008] * 3)
    assert caplog.text == ""


@pytest.mark.parametrize("engine", ["te0", "te1", "ai"])
def test_followers_take_the_clock_of_the_engine_that_a_chassis_picked(tmp_path, engine):
    rig, world = rig_file(tmp_path, QUICK | CHASSIS).config, World()
    quirks = emulated.DaqQuirks(first_timing_engine=engine)
    chassis = emulated.DaqEmulator(
        world, emulated.DaqWiring(), device="cDAQ1", model="cDAQ-9174", modules=MODULES, quirks=quirks
    )
    daq = rig.daq.model_copy(update={"address": chassis.address}).driver(rig.context(world))
    with closing(chassis), closing(daq):
        identity = daq.connect()
        daq.arm(1000.0, triggered=False)
        assert len(daq.read(50, 0.1)) == 50
        if engine == "te0":
            for model, status in (("cDAQ-9174", "passed"), ("NI 9205", "passed"), ("cDAQ-9178", "failed")):
                checks = islice(rig.daq.model_copy(update={"model": model}).inspect(daq, identity), 3)
                assert [check.status for check in checks] == [status, "passed", "passed"]


@pytest.mark.parametrize(("lot", "status"), [(1, "passed"), (128, "passed"), (350, "failed")])
def test_commissioning_measures_how_late_the_counters_come(bench, lot, status):
    (check,) = delivery(bench(quirks={"follower_lot": lot}).daq, 1000.0)
    assert check.status == status
    assert lot - 100 <= int(re.search(r"(\d+) ms", check.detail)[1]) <= lot


def test_a_train_takes_both_counters_of_an_m_series_board(bench):
    rig = bench(ANALOG, "PCI-6229")
    pulses = NiCounters("/Dev1/PFI1", device="Dev1", address=rig.emulator.address, recorded=["Dev1/ctr0"])
    rig.stack.enter_context(closing(pulses)).connect()
    one = Train((Pulse("Dev1/ctr1", 0.0, 1e-3),))
    assert "needs both counters" in pulses.problems(replace(one, count=3, period=0.01))[0]
    pulses.arm(one)
    assert rig.emulator.armed
