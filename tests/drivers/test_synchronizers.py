"""Every synchronizer against its emulator, judged by the edges on the outputs."""

import sys
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest
from alarm import Alarm, cut_short

from wakelab.drivers.errors import DeviceError, LimitError, LinkError
from wakelab.drivers.ni import NiCounters, NiDigitizer
from wakelab.drivers.pulses import Bnc575, Dg645
from wakelab.drivers.roles import AnalogInput, Inputs, Pulse, Train
from wakelab.drivers.supervision import supervised_by
from wakelab.simulators.ni import DaqEmulator, DaqQuirks, DaqWiring
from wakelab.simulators.pulses import Bnc575Emulator, Bnc575Quirks, Dg645Emulator, Dg645Quirks
from wakelab.simulators.signals import Line
from wakelab.simulators.world import World

ODD_BNC = Bnc575Quirks(
    echo=True,
    busy_for_last_period=True,
    reset_time=30e-9,
    period_step=5e-9,
    period_range=(200e-9, 1000.0),
    largest_count=10**6,
    first_edge_free_runs=False,
    edge_keyword="LOGIC",
)
DEVICES = {
    "575": (Bnc575, Bnc575Emulator, {}),
    "9520": (Bnc575, Bnc575Emulator, {"model": "9520", "channels": 4, "quirks": ODD_BNC}),
    "dg645": (Dg645, Dg645Emulator, {}),
    "odd dg645": (
        Dg645,
        Dg645Emulator,
        {"quirks": Dg645Quirks(busy_for_last_period=True, source_after_reset=0)},
    ),
}
BOARDS = {"ni": DaqQuirks(), "odd ni": DaqQuirks(initial_delay_on_retrigger=True, busy_for_last_period=True)}


class Bench:
    def __init__(self, stack, kind):
        self.stack, self.kind, self.world, self.trigger = stack, kind, World(), Line(True)
        if kind in BOARDS:
            self.outputs = {f"Dev1/ctr{n}": Line() for n in (1, 2, 3)}
            wiring = DaqWiring(terminals={"/Dev1/PFI1": self.trigger}, counter_outputs=self.outputs)
            self.emulator = DaqEmulator(self.world, wiring, quirks=BOARDS[kind])
        else:
            _, emulator, options = DEVICES[kind]
            self.emulator = emulator(self.world, self.trigger, **options)
            self.outputs = {name: line for name, line in self.emulator.outputs.items() if name != "T0"}
        stack.callback(self.emulator.close)
        self.device = self.driver()
        self.a, self.b, *_ = self.outputs
        self.checked = -1.0

    def driver(self):
        address = self.emulator.address
        if self.kind in BOARDS:
            device = NiCounters("/Dev1/PFI1", device="Dev1", address=address)
        else:
            device = DEVICES[self.kind][0](address)
        self.stack.enter_context(closing(device)).connect()
        return device

    def fire(self, seconds=1.0):
        """The trigger falls, and rises a millisecond later. Returns when it fell."""
        start = self.world.now() + 0.01
        self.trigger.set(start, False)
        self.trigger.set(start + 0.001, True)
        self.world.sleep(seconds)
        return start

    def expect(self, train):
        """Nothing but this train has come since the last check, so a glitch while arming shows too."""
        start = self.fire() + (0.001 if train.edge == "rising" else 0)
        frames = start + train.period * np.arange(train.count)
        rises = {pulse.output: frames + pulse.delay for pulse in train.pulses}
        falls = {pulse.output: frames + pulse.delay + pulse.width for pulse in train.pulses}
        for name, line in self.outputs.items():
            for rising, wanted in ((True, rises), (False, falls)):
                edges = line.edges(self.checked, self.world.now(), rising=rising)
                assert edges == pytest.approx(list(wanted.get(name, [])), abs=2e-7, rel=0)
        self.checked = self.world.now()


@pytest.fixture(params=[*DEVICES, *BOARDS])
def rig(request):
    with ExitStack() as stack:
        yield Bench(stack, request.param)


def test_each_trigger_gives_one_train_through_every_kind_of_rearming(rig):
    first = Train((Pulse(rig.a, 0.0, 1e-5), Pulse(rig.b, 2e-4, 5e-6)), 100, 0.00125)
    later = Train((Pulse(rig.a, 0.0, 1e-5), Pulse(rig.b, 0.02, 1e-3)), 7, 0.03)
    single = Train((Pulse(rig.b, 0.3, 1e-4),), edge="rising")
    for train in (first, later, first, single, replace(single, pulses=(Pulse(rig.b, 0.6, 1e-4),))):
        rig.device.arm(train)
        rig.expect(train)
        rig.expect(train)


def test_a_gate_may_last_minutes(rig):
    gate = Train((Pulse(rig.a, 0.0, 600.0),))
    rig.device.arm(gate)
    start = rig.fire(599.0)
    assert rig.outputs[rig.a].level
    rig.world.sleep(2.0)
    falls = rig.outputs[rig.a].edges(start, rig.world.now(), rising=False)
    assert falls == pytest.approx([start + 600], abs=2.1e-5)


@pytest.mark.parametrize("gate", [False, True])
def test_off_ends_a_train_and_ignores_triggers(rig, gate):
    rig.device.arm(Train((Pulse(rig.a, 0, 50.0),)) if gate else Train((Pulse(rig.a, 0, 0.05),), 100, 0.1))
    rig.fire(0.23)
    assert rig.outputs[rig.a].level
    rig.device.off()
    rig.world.sleep(0.001)
    if "dg645" not in rig.kind:  # it can only lower a running pulse's voltage, which a line does not show
        assert not rig.outputs[rig.a].level
    since = rig.world.now()
    rig.fire()
    assert rig.outputs[rig.a].edges(since, rig.world.now()) == []


def test_what_an_earlier_host_left_armed_is_switched_off(rig):
    rig.device.arm(Train((Pulse(rig.a, 0, 1e-3),), 5, 0.01))
    train = Train((Pulse(rig.b, 0, 1e-3),))
    rig.driver().arm(train)
    rig.expect(train)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("kind", ["9520", "dg645"])
def test_a_serial_port_works_and_off_reopens_it(kind):
    from wakelab.simulators.serial_port import PtyBridge

    with ExitStack() as stack:
        rig = Bench(stack, kind)
        rig.device.close()
        port = stack.enter_context(closing(PtyBridge(rig.emulator.address))).port
        device = stack.enter_context(closing(DEVICES[kind][0](port)))
        device.connect()
        train = Train((Pulse(rig.a, 1e-3, 1e-5),), 3, 0.01)
        device.arm(train)
        rig.expect(train)
        rig.emulator.link.silent = True
        with pytest.raises(LinkError):
            device.arm(replace(train, count=4))
        rig.emulator.link.silent = False
        device.off()
        rig.expect(Train(()))


def test_off_fails_aloud_on_a_cut_link_and_gets_through_once_it_is_mended(rig):
    rig.device.arm(Train((Pulse(rig.a, 0, 1e-3),)))
    rig.emulator.link.cut = True
    with pytest.raises(LinkError):
        rig.device.off()
    rig.emulator.link.cut = False
    rig.device.off()
    rig.expect(Train(()))


def test_a_counter_in_use_is_left_alone_and_the_others_stay_silent():
    with ExitStack() as stack:
        rig = Bench(stack, "ni")
        digitizer = NiDigitizer(Inputs((AnalogInput("Dev1/ai0"),), (rig.b,)), address=rig.emulator.address)
        stack.enter_context(closing(digitizer)).connect()
        digitizer.arm(1000.0, triggered=False)
        with pytest.raises(DeviceError, match="reserved"):
            rig.device.arm(Train((Pulse(rig.a, 0, 1e-3), Pulse(rig.b, 0, 1e-3))))
        rig.expect(Train(()))
        assert len(digitizer.read(100, 0.0)) == 100


def test_counters_refuse_what_their_timebase_cannot_make():
    counters = NiCounters("/Dev1/PFI1", device="Dev1", address="")
    assert "100 kHz" in counters.problems(Train((Pulse("Dev1/ctr2", 300.0, 1e-6),)))[0]
    assert "within" in counters.problems(Train((Pulse("Dev1/ctr2", 0.0, 1e5),)))[0]
    counters.off()
    with pytest.raises(LinkError, match="not an address"):
        counters.connect()


def test_a_counter_shows_pulses_shorter_than_a_sample_as_a_line():
    world, pulses = World(), Line()
    wiring = DaqWiring(lines={"Dev1/ctr3": pulses, "Dev1/port0/line4": Line(True)})
    inputs = Inputs((AnalogInput("Dev1/ai0"),), lines=("Dev1/ctr3", "Dev1/port0/line4"))
    with (
        closing(DaqEmulator(world, wiring)) as emulator,
        closing(NiDigitizer(inputs, address=emulator.address)) as daq,
    ):
        daq.connect()
        daq.arm(1000.0, triggered=False)
        for time in world.now() + np.array([0.0025, 0.0095, 0.0105]):
            pulses.set(time, True)
            pulses.set(time + 1e-6, False)
        world.sleep(0.1)
        lines = np.hstack([daq.read(count, 0.0).lines for count in (10, 0, 1, 20)])
    assert np.flatnonzero(lines & 1).tolist() == [3, 10, 11]
    assert (lines >> 1 == 1).all()


@pytest.mark.parametrize("kind", ["9520", "dg645"])
def test_the_watch_may_cut_arming_short_and_the_first_exchange_of_off_silences(kind):
    with ExitStack() as stack:
        rig = Bench(stack, kind)
        train = Train((Pulse(rig.a, 0.001, 1e-5),), 3, 0.01)
        rig.emulator.link.delay = 0.03
        rig.device.arm(train)
        with supervised_by(Alarm(rig.world, 0)), pytest.raises(LimitError):
            rig.device.off()
        rig.expect(Train(()))
        for alarm in cut_short(rig.world, lambda: rig.device.arm(train)):
            assert rig.world.now() == alarm.times[-1]
            assert np.diff(alarm.times).max(initial=0) < 0.031
        rig.expect(train)


def test_a_dg645_is_retimed_in_one_exchange():
    with ExitStack() as stack:
        rig = Bench(stack, "dg645")
        rig.device.arm(Train((Pulse(rig.a, 0.001, 1e-5), Pulse(rig.b, 0.002, 1e-5)), 3, 0.01))
        later = Train((Pulse(rig.a, 0.021, 1e-5), Pulse(rig.b, 0.022, 1e-5)), 3, 0.03)
        rig.emulator.link.delay, before = 0.03, rig.world.now()
        rig.device.arm(later)
        assert rig.world.now() - before == pytest.approx(0.03)
        rig.expect(later)
