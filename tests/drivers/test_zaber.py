"""The Zaber driver against the emulator, judged by where the stage truly is."""

import dataclasses
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest
from alarm import cut_short

from wakelab.drivers.errors import DeviceError, LimitError, LinkError
from wakelab.drivers.roles import AxisSetup, Marks
from wakelab.drivers.supervision import supervised_by
from wakelab.drivers.zaber import Zaber
from wakelab.simulators.servo import Servo
from wakelab.simulators.world import World
from wakelab.simulators.zaber import ZaberEmulator, ZaberQuirks

TICK = 0.075
AXIS = AxisSetup("x", "1/1", "m", 1 / 0.49609375e-6, (0.0, 0.15), 0.28, 5.0, 5e-4, 0.05, home="switch")
ALLOWED = {6: 0.015, 7: 0.002}
FLIPPED = [
    {field.name: not field.default}
    for field in dataclasses.fields(ZaberQuirks)
    if isinstance(field.default, bool)
]
both = pytest.mark.parametrize("firmware", [6, 7])


class Shape:
    axes = ("x",)

    def velocity(self, axis, time):
        return (self.position(axis, time + 1e-6) - self.position(axis, time - 1e-6)) / 2e-6


def ramp(time, begins, lasts):
    return np.clip((time - begins) / lasts, 0, 1)


class Plunge(Shape):
    """80 mm from the very end of the travel: 0.19 m/s in 0.1 s, slowing for 0.75 s, a dwell and a return."""

    duration = 6.35

    def position(self, axis, time):
        rise, fall, back = ramp(time, 0, 0.1), ramp(time, 0.1, 0.75), ramp(time, 1.35, 5)
        out = 0.1 * (rise - np.sin(np.pi * rise) / np.pi) + 0.75 * (fall + np.sin(np.pi * fall) / np.pi)
        return 0.08 * (out / 0.85 - (1 - np.cos(np.pi * back)) / 2)


@dataclasses.dataclass
class Sine(Shape):
    """About 50 mm, with a cycle of fading at each end."""

    duration: float = 8.0
    frequency: float = 1.0
    amplitude: float = 0.02

    def position(self, axis, time):
        inside = ramp(np.minimum(time, self.duration - time), 0, 1 / self.frequency)
        envelope = np.sin(np.pi / 2 * inside) ** 2
        return 0.05 + self.amplitude * envelope * np.sin(2 * np.pi * self.frequency * time)


@dataclasses.dataclass
class FastClock:
    world: World
    rate: float

    def now(self):
        return self.world.now() * self.rate

    def sleep(self, seconds):
        self.world.sleep(seconds / self.rate)


class Bench:
    tick = TICK

    def __init__(self, stack, firmware, axis=AXIS, clock_rate=1.0, serial=False, **quirks):
        self.world, self.servo, self.axis = World(), Servo(start=9000, home=0), axis
        self.device = ZaberEmulator(
            self.world, {(1, 1): self.servo}, firmware=firmware, quirks=ZaberQuirks(**quirks)
        )
        stack.callback(self.device.close)
        address = self.device.address
        if serial:
            from wakelab.simulators.serial_port import PtyBridge

            address = stack.enter_context(closing(PtyBridge(address))).port
        self.zaber = Zaber(address, [axis], FastClock(self.world, clock_rate), firmware=firmware, timeout=1.0)
        stack.callback(self.zaber.close)
        self.zaber.connect()
        self.zaber.enable()
        self.zaber.home("x")
        self.run()

    def truth(self, times):
        return self.servo.position(np.asarray(times)) / self.axis.scale + self.axis.home_position

    def run(self, seconds=60.0):
        """Service as the engine does. Returns true times and positions."""
        times, positions, tick = [], [], self.tick
        while len(times) * tick < seconds:
            self.world.sleep(tick)
            times.append(self.world.now() - np.linspace(tick, 0, 50))
            positions.append(self.truth(times[-1]))
            self.state = self.zaber.service()
            if not self.state.moving:
                break
        return np.concatenate(times), np.concatenate(positions)

    def begin(self, path, marks=None):
        """Returns the time of the start edge."""
        self.zaber.move({"x": path.position("x", np.zeros(1))[0]})
        self.run()
        before = self.world.now()
        self.zaber.load(path, marks)
        self.world.sleep(TICK)
        assert not self.zaber.service().moving
        assert not self.device.outputs[1, 1].level
        self.zaber.start()
        self.world.sleep(0.005)
        (edge,) = self.device.outputs[1, 1].edges(before, self.world.now())
        return edge

    def error(self, path):
        """The worst error against the start edge, as a share of the range."""
        edge = self.begin(path)
        times, positions = self.run()
        assert not self.state.moving
        wanted = path.position("x", times - edge)
        return np.abs(positions - wanted).max() / np.ptp(wanted)


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda *args, **options: Bench(stack, *args, **options)


@both
def test_twenty_plunges(bench, firmware):
    rig = bench(firmware)
    assert rig.zaber.problems(Plunge()) == []
    assert max(rig.error(Plunge()) for _ in range(20)) < ALLOWED[firmware]


@both
@pytest.mark.parametrize("quirks", FLIPPED, ids=str)
def test_a_plunge_with_each_quirk_flipped(bench, firmware, quirks):
    assert bench(firmware, **quirks).error(Plunge()) < ALLOWED[firmware]


@both
@pytest.mark.parametrize("clock_rate", [0.998, 1.002])
def test_errors_do_not_add_up_over_fifty_cycles(bench, firmware, clock_rate):
    assert bench(firmware, clock_rate=clock_rate).error(Sine(50.0)) < ALLOWED[firmware]


@both
def test_a_negative_scale_with_home_at_the_top(bench, firmware):
    rig = bench(firmware, dataclasses.replace(AXIS, scale=-AXIS.scale, home_position=0.15))
    assert rig.state.positions == {"x": 0.15}
    assert rig.error(Sine(3.0)) < ALLOWED[firmware]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_over_a_serial_port(bench):
    assert bench(6, serial=True).error(Sine(3.0)) < ALLOWED[6]


@both
def test_the_marker_falls_at_the_marks_and_never_else(bench, firmware):
    rig, marks = bench(firmware), Marks("x", 1.0, 1.0, 3)
    assert rig.zaber.problems(Sine(), marks) == []
    edge = rig.begin(Sine(), marks)
    rig.run(4.0)
    rig.zaber.stop()
    rig.run()
    falls = rig.device.outputs[1, 2].edges(0.0, rig.world.now(), rising=False)
    assert np.array(falls) - edge == pytest.approx([1, 2, 3], abs=0.0025)
    assert rig.device.outputs[1, 2].level


@both
def test_a_path_may_be_cut_short_beyond_what_is_queued(bench, firmware):
    rig, path = bench(firmware), Sine(100.0)
    edge = rig.begin(path)
    rig.run(2.0)
    path.duration = np.ceil(rig.state.queued) + 1
    times, positions = rig.run()
    assert times[-1] - edge < 4.2
    assert np.abs(positions - path.position("x", times - edge)).max() < 0.04 * ALLOWED[firmware]


@both
def test_a_silent_hosts_motion_soon_ends_and_is_reported(bench, firmware):
    rig = bench(firmware)
    rig.begin(Sine())
    rig.run(2.0)
    rig.world.sleep(0.5)
    assert rig.device.at_rest
    with pytest.raises(DeviceError, match="ran out of path"):
        rig.zaber.service()


@both
@pytest.mark.parametrize("verb", ["stop", "abort"])
def test_a_halt_ends_the_path_and_another_can_follow(bench, firmware, verb):
    rig = bench(firmware)
    rig.begin(Sine())
    rig.run(2.0)
    getattr(rig.zaber, verb)()
    rig.run(TICK)
    assert rig.device.at_rest
    assert not rig.device.outputs[1, 1].level
    assert rig.error(Sine(3.0)) < ALLOWED[firmware]


@both
def test_a_path_that_was_loaded_and_dropped_never_runs(bench, firmware):
    rig = bench(firmware)
    rig.zaber.load(Plunge())
    rig.zaber.move({"x": 0.001})
    _, positions = rig.run()
    assert positions.max() == pytest.approx(0.001, abs=1e-6)
    assert rig.device.outputs[1, 1].edges(0.0, rig.world.now()) == []


def test_a_cut_cable_is_a_link_error(bench):
    rig = bench(6)
    rig.device.link.cut = True
    with pytest.raises(LinkError):
        rig.zaber.service()


def test_a_path_must_begin_where_the_axis_stands(bench):
    with pytest.raises(DeviceError, match="move it there first"):
        bench(7).zaber.load(Sine())


@pytest.mark.parametrize(
    ("firmware", "path", "marks", "words"),
    [
        (6, Sine(3.0, 8.0, 0.001), None, "Firmware 6 has only lines"),
        (7, Sine(3.0, 30.0, 0.0005), None, "commands a second"),
        (7, Sine(amplitude=0.06, frequency=0.5), None, "its travel is 0 to 0.15 m"),
        (6, Sine(frequency=3.0), None, "its limit is 0.28 m/s"),
        (7, Sine(3.0, 8.0, 0.003), None, "acceleration limit"),
        (7, Sine(), Marks("x", 1.0, 0.002, 2), "Two marks"),
    ],
)
def test_problems_need_no_connection(firmware, path, marks, words):
    assert words in " ".join(Zaber("", [AXIS], World(), firmware=firmware).problems(path, marks))


@pytest.mark.parametrize(
    ("firmware", "channel", "words"), [(6, "1/2", "two axes"), (7, "2", "only device 1")]
)
def test_paths_of_two_axes_that_cannot_be_followed(firmware, channel, words):
    path, other = Sine(), dataclasses.replace(AXIS, name="y", channel=channel)
    path.axes = ("x", "y")
    (problem,) = Zaber("", [AXIS, other], World(), firmware=firmware).problems(path)
    assert words in problem


@both
def test_a_plunge_that_needs_nearly_all_the_acceleration_allowed(bench, firmware):
    peak = np.pi / 2 * (2 * 0.08 / 0.85) / 0.1
    rig = bench(firmware, dataclasses.replace(AXIS, acceleration=1.005 * peak))
    assert rig.zaber.problems(Plunge()) == []
    assert rig.error(Plunge()) < ALLOWED[firmware]


@both
def test_a_stall_is_a_limit_error(bench, firmware):
    rig = bench(firmware, encoder=True)
    rig.begin(Plunge())
    rig.run(0.2)
    rig.servo.jammed = True
    with pytest.raises(LimitError, match="stalled"):
        rig.run(0.3)
    assert not rig.device.outputs[1, 1].level


def test_homing_is_not_trusted_on_a_new_connection(bench):
    zaber = bench(6).zaber
    assert zaber.is_homed("x")
    zaber.connect()
    zaber.enable()
    assert not zaber.is_homed("x")


@both
@pytest.mark.parametrize("queued", [False, True])
@pytest.mark.parametrize(("delay", "tick"), [(0.005, TICK), (0.01, TICK), (0.03, 0.25), (0.0, 0.25)])
def test_a_path_streams_over_a_slow_link(bench, firmware, queued, delay, tick):
    rig = bench(firmware, stream_settings_queued=queued)
    rig.device.link.delay, rig.tick = delay, tick
    assert rig.error(Sine(3.0)) < ALLOWED[firmware]


@both
def test_on_a_slow_link_a_service_is_three_exchanges_and_a_dead_host_leaves_little(bench, firmware):
    rig = bench(firmware)
    rig.device.link.delay = 0.03
    rig.begin(Sine(), Marks("x", 1.0, 1.0, 3))
    for _ in range(8):
        rig.world.sleep(0.25)
        before = rig.world.now()
        rig.zaber.service()
        assert rig.world.now() - before < 0.091
    rig.world.sleep(0.75)
    assert rig.device.at_rest


@both
def test_a_link_too_slow_for_the_queue_is_named(bench, firmware):
    rig = bench(firmware)
    rig.begin(Sine())
    rig.device.link.delay = 0.4
    with pytest.raises(DeviceError, match=r"ran out of path.*link is too slow.*400 ms"):
        rig.run()


@both
def test_a_quick_link_whose_replies_wait_for_acknowledgements(bench, firmware):
    rig = bench(firmware)
    rig.device.link.ack_wait = 0.04
    assert rig.error(Sine(3.0)) < ALLOWED[firmware]


@both
def test_the_watch_may_cut_any_exchange_short_and_the_model_can_then_be_jogged(bench, firmware):
    rig, path = bench(firmware), Sine(1.0, 2.0, 0.005)
    rig.device.link.delay, rig.tick = 0.03, 0.25

    def work():
        rig.zaber.move({"x": 0.05})
        rig.run()
        rig.zaber.load(path)
        rig.zaber.start()
        rig.run()

    for alarm in cut_short(rig.world, work):
        rig.zaber.stop()
        assert alarm.times[-1] in [time for time, line in rig.device.received if "stop" in line]
        with supervised_by(None):
            with pytest.raises(DeviceError, match="no path waiting"):
                rig.zaber.start()
            rig.run()
            rig.zaber.move({"x": 0.049})
            rig.run()
        assert rig.truth([rig.world.now()]) == pytest.approx([0.049], abs=1e-6)
