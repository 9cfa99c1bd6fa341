"""Homing against the emulator, judged by where its servo really is."""

import math
from dataclasses import replace

import pytest
from galil_bench import PITCH, benches
from rigs import campaign_path

from wakelab.drivers.errors import DeviceError, LimitError
from wakelab.simulators.servo import Servo

HERE = replace(PITCH, home="here", home_position=0.25)


@pytest.fixture
def bench():
    with benches() as make:
        yield make


def error(rig, position):
    """Counts by which the axis is not where it says. The servos here are laid out in the axis's own counts."""
    return rig.pitch.position.latest - position * rig.galil._axis("pitch").setup.scale


def meddle(rig, *lines):
    for line in lines:
        rig.emulator.terminal(line)
        rig.world.sleep(0.6)


@pytest.mark.parametrize("start", [-3900.0, 1500.0, 4000.0])
@pytest.mark.parametrize("method", ["switch", "index", "index_only"])
def test_home_is_found_from_anywhere_in_the_travel(bench, method, start):
    servo = Servo(start=start, home=1000.0, index_period=20_000, home_switch=method != "index_only")
    rig = bench(pitch=replace(PITCH, home=method, home_position=0.25), servo=servo)
    rig.galil.enable()
    with pytest.raises(DeviceError, match="not homed"):
        rig.galil.move({"pitch": 0.0})
    assert rig.home() == 0.25
    assert abs(error(rig, 0.25)) <= 1.5
    assert rig.read("_BLC", "_FLC") == [-4000, 4000]


@pytest.mark.parametrize(
    ("scale", "home", "start", "saved"),
    [(4000, 1.1, 0, ""), (4000, -1.1, 3900, "OEC=3"), (-4000, 1.1, -4600, "OEC=3"), (4000, 1.1, 0, "MTC=2")],
)
def test_homing_on_a_limit_switch_ends_off_it_within_the_travel(bench, scale, home, start, saved):
    pitch = replace(PITCH, scale=scale, home="limit", home_position=home)
    rig = bench(pitch=pitch, servo=Servo(start=start, limits=(-4400.0, 4400.0)), lab={"saved": saved})
    end = math.copysign(1, home)
    assert rig.home() == end
    assert abs(error(rig, end)) <= 3
    assert rig.read("_OEC") == [3 if "OE" in saved else 1]
    assert rig.move(pitch=0.0)["pitch"] == 0


def test_homing_on_a_limit_switch_needs_its_place_and_no_routine_of_the_labs(bench):
    with pytest.raises(ValueError, match="home_position must say where that switch is"):
        bench(pitch=replace(PITCH, home="limit"))
    rig = bench(pitch=replace(PITCH, home="limit", home_position=1.1), lab={"program": "#LIMSWI\nAB\nRE"})
    with pytest.raises(LimitError, match="#LIMSWI"):
        rig.home()


@pytest.mark.parametrize(
    ("method", "home", "words", "furthest"),
    [
        ("switch", 0.0, 'no home switch.*"index_only"', 1.05),
        ("index", 0.0, 'no home switch.*"index_only"', 1.05),
        ("index_only", 0.0, "no index pulse", 1.1),
        ("limit", 1.1, "no forward limit switch", 2.2),
    ],
)
def test_a_search_goes_no_further_than_home_can_be(bench, method, home, words, furthest):
    servo = Servo(home_switch=False, home=1e6, index_period=1e7)
    rig = bench(pitch=replace(PITCH, home=method, home_position=home), servo=servo)
    rig.galil.enable()
    rig.galil.home("pitch")

    def search():
        while rig.serve(0.1, step=0.1).moving:
            assert abs(servo.position.latest) < furthest * 4000

    with pytest.raises(LimitError, match=words):
        search()
    assert abs(servo.position.latest) < furthest * 4000
    assert not rig.galil.is_homed("pitch")


@pytest.mark.parametrize("reconnecting", [False, True])
@pytest.mark.parametrize("lines", [["DPC=7"], ["PRC=1000;BG C", "DPC=0"]], ids=str)
def test_an_axis_that_somebody_else_has_moved_or_zeroed_is_not_homed(bench, lines, reconnecting):
    rig = bench(pitch=replace(PITCH, home="index"), servo=Servo(start=-200))
    rig.home()
    rig.galil.enable()
    meddle(rig, "PRA=500;BG A")
    assert rig.galil.is_homed("pitch")
    if reconnecting:
        rig.galil.close()
    meddle(rig, *lines)
    rig.galil.connect()
    rig.galil.enable()
    assert not rig.galil.is_homed("pitch")
    rig.home()
    assert rig.galil.is_homed("pitch")


def test_an_index_alone_is_the_same_one_on_the_next_day(bench):
    pitch = replace(PITCH, home="index_only")
    rig = bench(pitch=pitch, servo=Servo(start=-150, index_period=1000, home_switch=False))
    rig.home()
    rig.move(pitch=0.7)
    rig.galil.close()
    rig.galil = rig.driver(pitch)
    assert abs(error(rig, rig.home())) <= 1.5


@pytest.mark.parametrize("ending", ["close", "kill", "emergency"])
def test_here_is_set_once_and_outlives_the_connection(bench, caplog, ending):
    rig = bench({"error_code_taken": ending == "kill"}, pitch=HERE, servo=Servo(start=1000))
    assert not rig.galil.is_homed("pitch")
    assert rig.home() == 0.25
    assert "where it stood as 0.25 rad" in caplog.text
    rig.galil.move({"pitch": -1.0})
    rig.serve(0.2)
    if ending == "emergency":
        rig.emulator.emergency_stop()
    rig.kill() if ending == "kill" else rig.galil.close()
    rig.world.sleep(0.6)
    assert not rig.driver(replace(HERE, home_position=0.0)).is_homed("pitch")
    rig.galil = rig.driver(HERE)
    rig.galil.enable()
    assert rig.galil.is_homed("pitch")
    assert abs(error(rig, rig.move(pitch=0.5)["pitch"])) <= 1.5


def test_here_is_not_set_again_without_a_person(bench):
    rig = bench(pitch=HERE)
    rig.home()
    rig.galil.close()
    meddle(rig, "DPC=300")
    galil = rig.driver(HERE)
    for _ in range(2):
        with pytest.raises(LimitError, match=r"put it at 0\.25 rad by hand"):
            galil.is_homed("pitch")
    assert not rig.driver(HERE).is_homed("pitch")


def test_a_home_position_that_is_not_used_earns_a_warning(bench, caplog):
    bench(pitch=replace(PITCH, home_position=0.25)).galil.enable()
    assert "home_position is not used" in caplog.text


@pytest.mark.parametrize(("method", "home"), [("index_only", 5), ("limit", -62), ("here", 5)])
def test_a_simulated_run_homes(cli, tmp_path, method, home):
    rig = {"axes.pitch.home": method, "axes.pitch.home_position": f"{home} deg"}
    status, result, _ = cli("run", campaign_path(tmp_path, rig=rig), "--simulate", "--out", tmp_path / "out")
    assert status == 0, result
