"""A Zaber that others have used, bumped or left running: what the driver notices, and what it leaves behind."""

import dataclasses
from contextlib import ExitStack, closing

import pytest
from alarm import Alarm

from wakelab.drivers.errors import LimitError
from wakelab.drivers.roles import AxisSetup
from wakelab.drivers.supervision import supervised_by
from wakelab.drivers.zaber import Zaber
from wakelab.drivers.zaber.link import Command, Link
from wakelab.simulators.servo import Servo
from wakelab.simulators.world import World
from wakelab.simulators.zaber import ZaberEmulator, ZaberQuirks

X = AxisSetup("x", "1/1", "m", 2e6, (0.0, 0.1), 0.28, 5.0, 5e-4, 0.05, home="switch")
Y = dataclasses.replace(X, name="y", channel="2/1")
LATCHED = ["WL", "FS", "FE", "FP", "FQ"]


@dataclasses.dataclass
class Stroke:
    """From home, along a smooth step."""

    length: float = 0.01
    duration: float = 1.0
    axes = ("x",)

    def position(self, axis, time):
        share = (time / self.duration).clip(0, 1)
        return self.length * share**2 * (3 - 2 * share)

    def velocity(self, axis, time):
        share = (time / self.duration).clip(0, 1)
        return 6 * self.length * share * (1 - share) / self.duration


class Chain:
    def __init__(self, stack, firmware=7, axes=(X, Y), **quirks):
        self.stack, self.firmware, self.axes, self.world = stack, firmware, axes, World()
        self.servos = {(n, 1): Servo(start=2000, home=0) for n in (1, 2)}
        self.device = ZaberEmulator(self.world, self.servos, firmware=firmware, quirks=ZaberQuirks(**quirks))
        stack.callback(self.device.close)
        self.watch = Alarm(self.world)
        stack.enter_context(supervised_by(self.watch))
        self.zaber = self.connect()

    def connect(self):
        zaber = Zaber(self.device.address, self.axes, self.world, firmware=self.firmware, timeout=1.0)
        self.stack.enter_context(closing(zaber)).connect()
        return zaber

    def terminal(self, device, *texts):
        with closing(Link("terminal", self.device.address, 1.0, self.world)) as link:
            link.open(1.0)
            return [link.send(Command(device, 1, text)).data for text in texts]

    def finish(self):
        while (state := self.zaber.service()).moving:
            self.world.sleep(0.1)
        return state.positions

    def prepare(self):
        """As a run begins."""
        self.zaber.enable()
        for axis in self.axes:
            if not self.zaber.is_homed(axis.name):
                self.zaber.home(axis.name)
                self.finish()
        return self

    def truly_at(self, device):
        return self.servos[device, 1].position.latest / X.scale


@pytest.fixture
def chain():
    with ExitStack() as stack:
        yield lambda *args, **options: Chain(stack, *args, **options)


@pytest.mark.parametrize("watched", [False, True])
@pytest.mark.parametrize("flag", LATCHED)
def test_a_place_lost_between_runs_is_told_once_and_found_again(chain, flag, watched):
    rig = chain().prepare()
    rig.device.lose_place(flag, (2, 1), 3000)
    for _ in range(3 * watched):
        rig.zaber.service()
    rig.prepare()
    (warning,) = rig.watch.warnings
    assert "'y'" in warning
    assert flag in warning
    rig.zaber.move({"y": 0.005})
    rig.finish()
    assert rig.truly_at(2) == pytest.approx(0.005, abs=1e-6)
    rig.zaber.load(Stroke())


@pytest.mark.parametrize("started", [False, True])
@pytest.mark.parametrize("flag", LATCHED)
def test_a_place_lost_in_a_run_is_a_limit_error_even_on_an_axis_that_rests(chain, flag, started):
    rig = chain().prepare()
    if started:
        rig.zaber.load(Stroke())
        rig.zaber.start()
    rig.device.lose_place(flag, (2, 1))
    with pytest.raises(LimitError, match=flag):
        rig.zaber.service() if started else rig.zaber.load(Stroke())
    assert not rig.zaber.is_homed("y")


def test_a_stalled_axis_can_be_backed_off_but_follows_no_path_until_it_is_homed(chain):
    rig = chain().prepare()
    rig.device.lose_place("FS")
    rig.zaber.enable()
    for target in (0.001, 0.0):
        rig.zaber.move({"x": target})
        assert rig.finish()["x"] == target
    with pytest.raises(LimitError, match=r"FS.*home it"):
        rig.zaber.load(Stroke())


def test_an_axis_that_cannot_be_homed_and_has_lost_its_place_stops_the_work(chain):
    rig = chain(axes=(X, dataclasses.replace(Y, home="none")))
    rig.terminal(2, "set pos 0")
    rig.prepare().device.lose_place("WL", (2, 1))
    rig.zaber.service()
    with pytest.raises(LimitError, match=r"WL.*home = \"none\""):
        rig.zaber.enable()
    rig.zaber.enable()
    with pytest.raises(LimitError, match="WL"):
        rig.zaber.load(Stroke())


@pytest.mark.parametrize("firmware", [6, 7])
def test_a_bump_at_rest_is_told_and_bars_nothing(chain, firmware):
    rig = chain(firmware, encoder=True).prepare()
    rig.device.bump((2, 1), 500)
    rig.zaber.service()
    rig.zaber.home("x")
    rig.finish()
    rig.prepare().zaber.load(Stroke())
    rig.zaber.start()
    rig.finish()
    rig.zaber.home("y")
    assert rig.finish() == {"x": 0.01, "y": 0.0}
    (warning,) = rig.watch.warnings
    assert "(WM)" in warning


@pytest.mark.parametrize("started", [False, True])
def test_a_bump_once_the_axes_are_in_place_spoils_the_path(chain, started):
    rig = chain(encoder=True).prepare()
    if started:
        rig.zaber.load(Stroke())
        rig.zaber.start()
    rig.device.bump((2, 1), 500)
    with pytest.raises(LimitError, match="pushed"):
        rig.zaber.service() if started else rig.zaber.load(Stroke())


@pytest.mark.parametrize("firmware", [6, 7])
def test_home_is_at_home_position_whatever_the_device_counts_there(chain, firmware):
    rig = chain(firmware, home_preset=40_000).prepare()
    rig.zaber.load(Stroke())
    rig.zaber.start()
    assert rig.finish() == {"x": 0.01, "y": 0.0}
    assert rig.truly_at(1) == pytest.approx(0.01, abs=1e-6)


def test_the_acceleration_of_a_fine_stage_is_not_cut(chain):
    fine = dataclasses.replace(X, scale=1e9, travel=(0.0, 3e-4), acceleration=10.0)
    rig = chain(axes=(fine,))
    assert rig.zaber.problems(Stroke(3e-4, 0.04)) == []  # it needs 1.1 m/s²
    rig.zaber.enable()
    assert rig.terminal(1, "get accel") == ["1638400"]


def test_the_labs_settings_are_put_back_even_after_a_lost_link(chain):
    rig, settings = chain(), {"maxspeed": "1000", "motion.accelonly": "30", "motion.decelonly": "70"}
    rig.terminal(1, *(f"set {name} {value}" for name, value in settings.items()))
    rig.prepare().zaber.connect()
    rig.prepare().zaber.close()
    assert rig.terminal(1, *(f"get {name}" for name in settings)) == list(settings.values())


def test_before_enable_service_only_reads_and_is_one_exchange_on_a_slow_link(chain):
    rig = chain()
    rig.device.lose_place("FE")
    rig.device.link.delay = 0.03
    rig.zaber.service()
    before = rig.world.now()
    rig.zaber.service()
    assert rig.world.now() - before < 0.031
    rig.watch.after = 0
    with pytest.raises(LimitError, match="overloaded"):
        rig.zaber.service()
    assert all(" get " in line or "warnings:" in line for _, line in rig.device.received)


@pytest.mark.parametrize("firmware", [6, 7])
@pytest.mark.parametrize("left", ["loaded", "running", "homing", "endless"])
def test_another_program_stops_what_a_killed_one_left(chain, firmware, left):
    rig = chain(firmware, stop_disables=False).prepare()
    if left == "endless":
        rig.terminal(2, "move sin 5000 500")
    elif left == "homing":
        rig.zaber.move({"y": 0.05})
        rig.finish()
        rig.zaber.home("y")
    else:
        rig.zaber.load(Stroke())
        if left == "running":
            rig.zaber.start()
    rig.world.sleep(0.1)
    assert not rig.device.at_rest
    rig.zaber = rig.connect()
    rig.zaber.stop()
    rig.world.sleep(0.1)
    assert not rig.zaber.service().moving
    assert rig.device.at_rest
    assert not rig.device.outputs[1, 1].level
