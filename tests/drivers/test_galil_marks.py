"""Marks against the emulator, judged by when its output compare falls."""

from contextlib import ExitStack, closing
from dataclasses import dataclass, replace

import numpy as np
import pytest

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.galil import Galil
from wakelab.drivers.galil.link import Link
from wakelab.drivers.roles import AxisSetup, Marks
from wakelab.simulators.galil import GalilEmulator, GalilQuirks
from wakelab.simulators.servo import Servo
from wakelab.simulators.world import World

PITCH = AxisSetup("pitch", "B", "rad", 10_000.0, (-1.0, 1.0), 30.0, 1000.0, 0.05, 1.0)
EVERY_CYCLE = Marks("pitch", 1.0, 0.125, 100)


@dataclass
class Sine:
    """8 Hz, ramped in and out over half a second."""

    duration: float = 14.0
    axes: tuple = ("pitch",)

    def position(self, axis, time):
        ramp = np.clip(2 * np.minimum(time, self.duration - time), 0, 1)
        return 0.1 * ramp**2 * (3 - 2 * ramp) * np.sin(16 * np.pi * time)

    def velocity(self, axis, time):
        return (self.position(axis, time + 1e-7) - self.position(axis, time - 1e-7)) / 2e-7


class Bench:
    def __init__(self, stack, marks=EVERY_CYCLE, duration=14.0, axis=PITCH, saved="", **quirks):
        self.world, self.servo, quirks = World(), Servo(), GalilQuirks(**quirks)
        self.emulator = stack.enter_context(
            closing(GalilEmulator(self.world, {"B": self.servo}, saved=saved, quirks=quirks))
        )
        options = {"samples_per_second": quirks.samples_per_second, "timeout": 2.0}
        self.galil = stack.enter_context(closing(Galil(self.emulator.address, [axis], self.world, **options)))
        self.galil.connect()
        self.galil.enable()
        self.galil.load(Sine(duration), marks)
        self.galil.start()
        self.world.sleep(0.05)
        (self.began,) = self.emulator.outputs[1].edges(0, self.world.now())
        self.seen, self.marked = 0.0, {}

    def serve(self, seconds):
        for _ in range(round(seconds / 0.05)):
            self.world.sleep(0.05)
            self.galil.service()
            self.falls()

    def falls(self):
        """Seconds into the path. They are gathered as they come, because a line forgets."""
        for time in self.compare.edges(self.seen, self.world.now(), rising=False):
            self.marked[time - self.began] = self.servo.position(np.array([time]))[0]
        self.seen = self.world.now()
        return np.array(list(self.marked))

    @property
    def compare(self):
        return self.emulator.compare


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda *args, **options: Bench(stack, *args, **options)


@pytest.mark.parametrize(
    ("scale", "quirks"), [(1e4, {}), (-1e4, {"compare_off_at_zero": False, "samples_per_second": 1000})]
)
def test_eight_marks_a_second_for_a_hundred_cycles(bench, scale, quirks):
    rig = bench(axis=replace(PITCH, scale=scale), **quirks)
    rig.serve(14.2)
    assert rig.falls() == pytest.approx(list(EVERY_CYCLE.times()), abs=0.0005 * 0.125)
    assert max(map(abs, rig.marked.values())) < 1.01  # counts from the middle of the stroke
    assert rig.compare.level


@pytest.mark.parametrize("saved", ["", "TM 500"])
def test_crossings_between_the_marks_are_passed_over(bench, saved):
    marks = Marks("pitch", 0.635, 0.25, 2, 3, 0.625)
    rig = bench(marks, 3.0, saved=saved)
    rig.serve(3.2)
    assert rig.falls() == pytest.approx(list(marks.times()), abs=0.001)


@pytest.mark.parametrize("ending", ["stop", "abort", "enable", "silence"])
def test_no_mark_follows_the_end_of_a_motion(bench, ending):
    rig = bench(Marks("pitch", 1.01, 0.125, 100))
    rig.serve(1.45)  # the compare is armed, 10 ms before a mark
    rig.world.sleep(0.6) if ending == "silence" else getattr(rig.galil, ending)()
    rig.world.sleep(0.1)
    count = len(rig.falls())
    with closing(Link("Galil", rig.emulator.address, 2.0)) as link:
        link.open(2.0)
        assert link.value("_XQ6") == -1
        for target in (-900, 900):  # through the marks' position
            link.send("SH B", f"PAB={target}", "BG B")
            rig.world.sleep(0.6)
    assert 4 <= len(rig.falls()) == count
    assert rig.compare.level


@pytest.mark.parametrize(
    ("marks", "scale", "words"),
    [
        (Marks("plunge", 1.0), 1e4, "moves only"),
        (Marks("pitch", 1.0, 0.125, 1000), 1e4, "within the path"),
        (Marks("pitch", 1.0, 0.125, 10**9), 1e4, "1 to 1000000"),
        (Marks("pitch", 1.0, 0.0625, 2), 1e4, "same way"),
        (Marks("pitch", 1.0, 0.126, 2), 1e4, "same position"),
        (Marks("pitch", 1.0 - 0.03), 1e4, "middle of a stroke"),
        (EVERY_CYCLE, 3e6, "65535 counts"),
    ],
)
def test_marks_the_compare_cannot_make_are_refused(marks, scale, words):
    galil = Galil("", [replace(PITCH, scale=scale)], World())
    (problem,) = galil.problems(Sine(), marks)
    assert words in problem


@pytest.mark.parametrize(("encoders", "advised"), [(2, True), (10, False)])
def test_unlike_encoder_settings_earn_advice(bench, caplog, encoders, advised):
    rig = bench(saved=f"CEB={encoders}")
    rig.serve(1.2)
    assert ("set CEB=10" in caplog.text, len(rig.falls()) == 0) == (advised, advised)


def test_an_error_in_the_thread_of_the_marks_is_named_and_spares_the_watchdog(bench):
    rig = bench()
    rig.emulator.terminal("wlpos=1000000")
    with pytest.raises(DeviceError, match="could not arm its output compare"):
        rig.serve(1.2)
    assert rig.emulator.threads == {7}


def test_a_stepper_has_no_output_compare(bench):
    with pytest.raises(DeviceError, match="steps and direction"):
        bench(saved="MTB=2")


def test_load_refuses_them_too(bench):
    with pytest.raises(DeviceError, match="same way"):
        bench(Marks("pitch", 1.0, 0.0625, 2))
