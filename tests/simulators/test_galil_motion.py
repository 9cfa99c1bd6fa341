"""Motion, against kinematics worked by hand."""

import numpy as np
import pytest
from galil_terminal import TICK, terminals

from wakelab.simulators.servo import Servo


@pytest.fixture
def connect():
    with terminals() as connect:
        yield connect


CRUISE = ["PVA=512,8192,128"] + ["PVA=1024,8192,128"] * 7
"""Up to 8192 counts/s in an eighth of a second, and on for seven more: 7680 counts."""


def test_a_point_move_is_a_trapezoid(connect):
    galil = connect()
    galil.do("SPA=2048;ACA=8192;DCA=16384;PAA=1408;BGA", wait=0.8)  # 0.25 s up, 0.5 s level, 0.125 s down
    assert galil.position(*TICK + np.array([0.125, 0.25, 0.75])) == pytest.approx([64, 256, 1280])
    assert galil.read("_BGA,_SCA,_PAA") == [1, 1, 0]
    galil.world.sleep(0.075)
    assert galil.read("_BGA,_TPA,_PAA") == [0, 1408, 1408]


def test_a_short_move_settles_on_its_count_and_dp_moves_nothing(connect):
    galil = connect(Servo(lag=5e-3, start=1000))
    galil.do("DPA=50;PRA=-7;BGA")
    assert not galil.emulator.at_rest
    galil.world.sleep(0.5)
    assert galil.read("_TPA,_TEA") == [43, 0]
    assert galil.servo.position.latest == 993
    assert galil.emulator.at_rest


def test_a_jog_reverses_and_stops_on_a_ramp(connect):
    galil = connect()
    galil.do("ACA=8192;DCA=8192;JGA=2048;BGA", wait=1)
    galil.do("JGA=-2048", wait=1)
    assert galil.read("_TPA") == 1792 - 1024
    galil.do("STA", wait=0.1)
    assert galil.read("_BGA,_SCA") == [1, 4]
    galil.world.sleep(1)
    assert galil.read("_BGA,_TPA") == [0, 768 - 256]


def test_abort_stops_dead_and_drops_motors_with_oe(connect):
    galil = connect()
    galil.do("OEA=1;JG 9000,9000;BG AB", wait=0.5)
    before = galil.read("_TPA")
    galil.do("AB", wait=0.5)
    assert galil.read("_TPA,_SCA,_MOA,_MOB") == [before, 7, 1, 0]


@pytest.mark.parametrize(("limits", "setup"), [((-3000, 3000), ""), (None, "FLA=2999;BLA=-2999")])
@pytest.mark.parametrize(("way", "code"), [(1, 2), (-1, 3)])
def test_a_limit_is_overshot_by_the_braking_distance(connect, limits, setup, way, code):
    galil = connect(Servo(lag=0, limits=limits))
    galil.do(setup, f"SDA=16384;JGA={way * 4096};BGA", wait=2)
    assert galil.read("_SCA") == code
    assert 0 <= way * galil.read("_TPA") - (3000 + 4096**2 / 2 / 16384) <= 4
    assert galil.refusal("BGA") == 22
    galil.do("PAA=0;BGA", wait=1)
    assert galil.read("_TPA,_SCA") == [0, 1]


@pytest.mark.parametrize(("off_on_error", "state"), [(0, [0, 0, 128 + 64 + 15]), (1, [1, 8, 32 + 15])])
def test_a_jam_stops_the_motor_only_with_oe(connect, off_on_error, state):
    galil = connect()
    galil.servo.jammed = True
    galil.do(f"OEA={off_on_error};ERA=100;JGA=1000;BGA", wait=0.5)
    assert galil.read("_MOA,_SCA,_TSA") == state


@pytest.mark.parametrize("start", [-2500.5, 3000])
def test_homing_finds_the_same_zero_from_either_side(connect, start):
    galil = connect(Servo(start=start, home=700))
    galil.do("SPA=5000;HMA;BGA", wait=3)
    assert galil.read("_TPA,_SCA,_BGA") == [0, 10, 0]
    assert galil.servo.position.latest == 700


def test_find_edge_keeps_the_count_and_find_index_zeroes_it(connect):
    galil = connect(Servo(start=-1000))
    galil.do("SPA=1024;FEA;BGA", wait=2)
    assert galil.read("_SCA") == 9
    assert 1000 <= galil.read("_TPA") <= 1004
    galil.do("JGA=4096;FIA;BGA", wait=2)
    assert galil.read("_TPA,_SCA") == [0, 10]
    assert galil.servo.position.latest == 4000


def test_a_streamed_sine_starts_on_the_output_edge(connect):
    galil = connect()
    galil.world.sleep(0.3)
    omega, knots = 2 * np.pi * 4, np.arange(385) / 128
    steps = np.diff(np.round(5000 * (1 - np.cos(omega * knots))))
    speeds = 5000 * omega * np.sin(omega * knots[1:])
    lines = [f"PVA={step:.0f},{speed:.0f},8" for step, speed in zip(steps, speeds, strict=True)]
    galil.do(*lines[:200], "SB1;BTA", wait=1.5)
    (start,) = galil.emulator.outputs[1].edges(0, 2)
    assert galil.read("_SCA,_BTA,_PVA") == [30, 192, 247]
    galil.do(*lines[200:], "PVA=,,0", wait=1.6)
    times = np.arange(2300, 3072) * TICK
    assert galil.position(*start + times) == pytest.approx(5000 * (1 - np.cos(omega * times)), abs=0.6)
    assert galil.read("_SCA,_BTA,_PVA,_TPA") == [31, 385, 255, 0]


@pytest.mark.parametrize(("underrun", "end"), [("dead", 7680), ("ramp", 7680 + 512)])
def test_running_dry_shows_only_in_the_stop_code(connect, underrun, end):
    galil = connect(underrun=underrun)
    galil.do("DCA=65536", *CRUISE, "BTA", wait=2)
    assert galil.read("_SCA,_TC,_TPA") == [32, 0, end]


def test_starving_and_clearing(connect):
    galil = connect()
    galil.do(*CRUISE, "BTA", wait=0.2)
    galil.do("PVA=,,-1", wait=1)
    assert galil.read("_SCA,_TPA,_PVA") == [32, 1536, 255]
    galil.do(*CRUISE, "BTA", wait=0.25)
    galil.emulator.starve()
    assert galil.read("_SCA,_TPA,_PVA") == [32, 3072, 255]


@pytest.mark.parametrize(("quirk", "reply", "code"), [("refuse", "?", 32), ("drop", ":", 0)])
def test_the_buffer_holds_255_segments(connect, quirk, reply, code):
    galil = connect(full_buffer=quirk)
    galil.do(*["PVA=1,0,2"] * 255)
    assert galil.ask("PVA=1,0,2") == reply
    galil.do("BTA", wait=1)
    assert galil.read("_TC,_TPA") == [code, 255]


@pytest.mark.parametrize(("quirk", "moving"), [("accept", 1), ("round", 0)])
def test_odd_segment_times(connect, quirk, moving):
    galil = connect(odd_time=quirk)
    galil.do("PVA=10,0,25;BTA", wait=24 * TICK)
    assert galil.read("_BGA") == moving


def test_pvt_speed_is_counts_a_second_at_any_sample_time(connect):
    galil = connect()
    galil.do("TM 500;PVA=0,1024,1024;BTA", wait=0.25)
    assert galil.read("_TPA") == -64  # Halfway, such a cubic is at -vT/8.


@pytest.mark.parametrize(
    ("left", "stop", "free"), [(True, "AB1", 249), (False, "AB1", 255), (True, "STA", 255)]
)
def test_segments_left_after_a_stop(connect, left, stop, free):
    galil = connect(pvt_left_after_fault=left)
    galil.do(*CRUISE, "BTA", wait=0.2)
    galil.do(stop, wait=1)
    assert galil.read("_PVA") == free
    galil.do("DPA=0;BTA", wait=1)
    assert galil.read("_TPA") == 1024 * (255 - free)


@pytest.mark.parametrize(
    ("soft", "pressed", "code"), [(True, False, 2), (False, False, 32), (False, True, 2)]
)
def test_limits_during_pvt(connect, soft, pressed, code):
    galil = connect(soft_limits_in_pvt=soft)
    galil.do("FLA=2000", *CRUISE, "BTA", wait=0.1)
    galil.servo.switch_pressed = pressed
    galil.world.sleep(2)
    assert galil.read("_SCA") == code


@pytest.mark.parametrize(
    ("way", "boundaries"), [(1, [1001, 3001, 5001, 7001]), (-1, [1000, 3000, 5000, 7000])]
)
def test_compare_pulses_at_the_encoder_crossings(connect, way, boundaries):
    galil = connect()
    galil.do(f"OCA={way * 1001},{way * 2000};ACA=65536;JGA={way * 8192};BGA")
    assert galil.read("_OC") == 0
    galil.world.sleep(1)
    falls = np.array(galil.emulator.compare.edges(0, 1, rising=False))
    assert falls == pytest.approx(TICK + 0.0625 + np.array(boundaries) / 8192, abs=1e-9)
    assert galil.emulator.compare.edges(0, 1) - falls == pytest.approx(250e-9)
    assert galil.read("_OC") == 1


def test_against_its_direction_the_compare_spacing_wraps(connect):
    galil = connect()
    galil.do("OCA=100,1000;PAA=200;BGA", wait=0.2)
    galil.do("SPA=500000;ACA=9000000;DCA=9000000;PAA=-140000;BGA", wait=0.6)
    falls = galil.emulator.compare.edges(0, 2, rising=False)
    assert galil.position(*falls) == pytest.approx([100, 101 - 64536, 101 - 2 * 64536])


@pytest.mark.parametrize(
    ("command", "off_at_zero", "speeds"),
    [("OCA=5,0", True, [1]), ("OCA=5,-65536", True, [-1]), ("OCA=0,0", True, []), ("OCA=0,0", False, [1])],
)
def test_a_one_shot_fires_one_way_and_stays_low(connect, command, off_at_zero, speeds):
    galil = connect(compare_off_at_zero=off_at_zero)
    galil.do("DPA=-50", command, *["PVA=100,0,64", "PVA=-100,0,64"] * 2, "BTA", wait=0.5)
    falls = galil.emulator.compare.edges(0, 1, rising=False)
    assert [np.sign(np.diff(galil.position(fall, fall + 1e-4))[0]) for fall in falls] == speeds
    assert galil.emulator.compare.level == (not speeds)
    galil.do("OCA=0")
    assert galil.emulator.compare.level
