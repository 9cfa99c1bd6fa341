"""The NI drivers under a watch that glances at the loads between their exchanges, and may stop them there."""

import itertools
from contextlib import ExitStack, closing, suppress

import numpy as np
import pytest

from tests.support.ni_bench import SPEEDS, Bench, assert_volts
from wakelab.drivers.ni import NiCounters
from wakelab.drivers.ni.analog_drive import AnalogDrive
from wakelab.drivers.roles import Block, Pulse, Train
from wakelab.drivers.supervision import supervised_by

RATE = 1000.0
TRAIN = Train((Pulse("Dev1/ctr2", 1e-3, 2e-3), Pulse("Dev1/ctr3", 0.0, 1e-3)), 3, 0.01)


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda **options: Bench(stack, **options)


class Stop(Exception):
    pass


class Watch:
    """Glances at every checkpoint, and raises from the one numbered `stop_at` on."""

    def __init__(self, rig, stop_at=float("inf")):
        self.rig, self.stop_at, self.seen, self.marks = rig, stop_at, [], []

    def checkpoint(self):
        self.marks.append(len(self.rig.emulator.received))
        if (volts := self.rig.daq.glance()) is not None:
            self.seen.append(volts)
        if len(self.marks) > self.stop_at:
            raise Stop


def calls(rig, action):
    rig.emulator.received.clear()
    action()
    return [name for _, name in rig.emulator.received]


def test_a_glance_gives_each_sample_once_and_read_still_gives_it(bench):
    rig = bench()
    assert rig.daq.glance() is None
    timing = rig.daq.arm(RATE, triggered=False)
    rig.world.sleep(3.0)
    first = rig.daq.read(100, 0.0)
    glances = []
    assert calls(rig, lambda: glances.append(rig.daq.glance())) == ["ReadAnalogF64"]
    assert glances[0].shape[1] == pytest.approx(2900, abs=3)
    assert rig.daq.glance().shape == (3, 0)
    rig.world.sleep(1.0)
    blocks = []
    assert len(calls(rig, lambda: blocks.append(rig.daq.read(9000, 0.0)))) == 4
    assert len(blocks[0]) == pytest.approx(3900, abs=3)
    np.testing.assert_array_equal(blocks[0].volts[:, : glances[0].shape[1]], glances[0])
    assert_volts(Block.joined([first, *blocks]).volts, timing, 0.0)


def test_analog_samples_do_not_wait_for_counters_that_come_in_lots(bench):
    rig = bench(quirks={"follower_lot": 256})
    rig.daq.arm(RATE, triggered=False)
    rig.world.sleep(0.1)
    assert len(rig.daq.read(75, 0.0)) == 0
    assert calls(rig, lambda: np.testing.assert_equal(rig.daq.glance().shape, (3, 75))) == []
    blocks = [rig.daq.read(75, 0.09) for _ in range(20)]
    assert sum(map(len, blocks)) > 1000


@pytest.mark.parametrize("stop_at", range(4))
def test_a_read_that_a_checkpoint_ends_loses_nothing(bench, stop_at):
    rig = bench()
    timing = rig.daq.arm(RATE, triggered=False)
    rig.emulator.link.delay = 0.03
    with supervised_by(Watch(rig, stop_at)), pytest.raises(Stop):
        rig.daq.read(75, 0.09)
    with supervised_by(Watch(rig)):
        block = Block.joined([rig.daq.read(200, 0.3) for _ in range(2)])
    assert (block.first, len(block)) == (0, 400)
    assert_volts(block.volts, timing, 0.0)
    np.testing.assert_allclose(block.counts, SPEEDS * np.arange(400) / RATE, atol=1)


@pytest.mark.parametrize(
    ("triggered", "blind"), [(False, []), (True, ["CfgDigEdgeStartTrig", "TaskControl"])]
)
def test_arming_again_reuses_the_tasks_and_stops_the_analog_one_last(bench, triggered, blind):
    rig = bench()
    rig.daq.arm(RATE, triggered=False)
    rig.record((0.5, 100))
    sent = calls(rig, lambda: rig.daq.arm(RATE, triggered=triggered))
    assert sent == ["StopTask"] * 4 + blind + ["StartTask"] * 4
    began = rig.world.now()
    rig.edge.set(began + 0.05, True)
    _, counts, _ = rig.record((0.2, 100))
    np.testing.assert_allclose(counts, SPEEDS * (0.05 * triggered + np.arange(100) / RATE), atol=1.5)


@pytest.mark.parametrize(("rate", "stride"), [(RATE, 1), (4000.0, 4)])
def test_arming_can_be_ended_at_any_checkpoint_and_begun_again(bench, rate, stride):
    rig = bench()
    for stop_at in itertools.count(0, stride):
        rig.daq.arm(RATE, triggered=False)
        watch = Watch(rig, stop_at)
        with supervised_by(watch), suppress(Stop):
            rig.daq.arm(rate, triggered=True)
            break
        assert len(watch.seen) >= min(stop_at + 1, 4), "the loads are seen while the followers stop"
        timing, began = rig.daq.arm(rate, triggered=False), rig.world.now()
        volts, counts, _ = rig.record((0.03, 20))
        assert_volts(volts, timing, began)
        np.testing.assert_allclose(counts, SPEEDS * np.arange(20) / rate, atol=1.5)
    assert stop_at >= 10


def outputs(rig):
    counters = NiCounters("/Dev1/PFI1", device="Dev1", address=rig.emulator.address)
    drive = AnalogDrive("Dev1/ao0", run_line="Dev1/port1/line4", address=rig.emulator.address)
    for device in (counters, drive):
        rig.stack.enter_context(closing(device)).connect()
    return counters, drive


def test_no_more_than_three_exchanges_pass_between_checkpoints(bench):
    """Three only to clear a task that a killed host may have left."""
    rig = bench()
    counters, drive = outputs(rig)
    rig.emulator.received.clear()
    with supervised_by(watch := Watch(rig)):
        counters.arm(TRAIN)
        drive.command(0.5)
        rig.daq.arm(RATE, triggered=True)
    sent = [name for _, name in rig.emulator.received]
    for start, end in itertools.pairwise([0, *watch.marks, len(sent)]):
        between = [name for name in sent[start:end] if name != "ReadAnalogF64"]
        assert len(between) <= 1 or (between[0] == "CreateTask" and len(between) <= 3)


def test_outputs_go_off_wherever_a_checkpoint_ended_their_setting(bench):
    rig = bench()
    counters, drive = outputs(rig)
    counters.off()
    for stop_at in itertools.count():
        with supervised_by(Watch(rig, stop_at)):
            with suppress(Stop):
                counters.arm(TRAIN)
                drive.command(0.5)
                break
            counters.off()
            drive.stop()
        assert not rig.emulator.armed
        assert rig.emulator.analog_outputs["Dev1/ao0"] == 0
    assert stop_at > 14
    assert rig.emulator.armed
    assert len(calls(rig, lambda: (counters.off(), drive.stop()))) == 4
