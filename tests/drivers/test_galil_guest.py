"""The driver on a controller that a lab has set up, and uses, for itself."""

from dataclasses import replace

import numpy as np
import pytest
from galil_bench import PITCH, Wave, benches

from wakelab.drivers.errors import DeviceError, EmergencyStop, LimitError
from wakelab.simulators.servo import Servo

STROKES = ["PVC=666,0,26", "PVC=-666,0,26", "PVC=,,0", "BTC", "AMC"]
LOOP = "\n".join(["#AUTO", "#flap", *STROKES, "JP #flap", "EN"])
"""Each stop would begin its first stroke again."""
PROGRAM = ["#main", 'MG "ready? 5 °C:"', "EN", "#POSERR", "SB 5", "RE", "#open", "SB 6"]
SAVED = "OEC=3;ERC=9000;FLC=50000;BLC=-50000;SPC=1234;ACC=2048;DCC=4096;SDC=8192;HVC=100;PF 6.2;VF 8.2;LZ 0"
SETTINGS = ["_CW", "_PF", "_VF", "_LZ"]
SETTINGS += [f"_{name}{a}" for a in "AC" for name in ("OE", "ER", "FL", "BL", "SP", "AC", "DC", "SD", "HV")]
LAB = {"program": "\n".join(PROGRAM), "saved": SAVED}


@pytest.fixture
def bench():
    with benches() as make:
        yield make


def only_read(rig):
    return all(command.startswith(("MG ", "UL", "TC1", "\x12")) for command in rig.heard())


@pytest.mark.parametrize("quirks", [{}, {"position_format": "-8.0", "variable_format": "2.0"}], ids=str)
def test_before_enable_it_only_reads(bench, quirks):
    rig = bench(quirks, pitch=replace(PITCH, home="here"), lab={"program": LOOP})
    states = [rig.serve(0.02, step=0.02) for _ in range(10)]
    assert 0.1 < max(state.positions["pitch"] for state in states) <= 666 / 4000
    assert not rig.galil.is_homed("pitch")
    rig.galil.close()
    assert only_read(rig)


@pytest.mark.parametrize("thread", [0, 6, 7])
def test_a_running_program_is_refused_and_left_alone_even_by_the_stop_that_follows(bench, thread):
    rig = bench(lab={"program": LOOP.replace("#AUTO", "NO")})
    rig.emulator.terminal(f"XQ #flap,{thread}")
    with pytest.raises(LimitError, match=f"thread {thread}.*halt_program"):
        rig.galil.enable()
    rig.galil.stop()
    assert not rig.serve().moving
    assert only_read(rig)
    assert rig.emulator.threads == {thread}
    rig.galil.abort()
    assert not rig.emulator.threads


@pytest.mark.parametrize("how", ["enable", "stop", "abort"])
def test_a_running_loop_is_halted_before_the_axes_are_stopped(bench, how, caplog):
    rig = bench(lab={"program": LOOP, "saved": "DCC=4000000"}, halt_program=True)
    rig.emulator.link.delay = 0.03
    rig.world.sleep(0.11)
    getattr(rig.galil, how)()
    assert not rig.serve().moving
    rig.world.sleep(0.3)
    assert rig.emulator.at_rest
    assert -400 < rig.pitch.position.latest < 1100  # a stroke, and the ramp after it
    assert ("halted the program in thread 0" in caplog.text) == (how == "enable")


@pytest.mark.parametrize("moving", [False, True])
def test_a_program_begun_beside_ours_is_refused_at_rest_and_halted_in_a_motion(bench, moving):
    rig = bench(lab={"program": "#idle\nWT 50\nJP #idle"})
    rig.play() if moving else rig.galil.enable()
    rig.emulator.terminal("XQ #idle,2")
    assert moving or not rig.serve().moving
    with pytest.raises(LimitError, match="program"):
        rig.serve() if moving else rig.galil.move({"pitch": 0.1})
    assert not rig.serve().moving
    assert (2 in rig.emulator.threads) != moving


@pytest.mark.parametrize("history", ["", "again", "kill", "kill and stop", "emergency", "cut"])
def test_closing_puts_back_the_program_and_the_settings(bench, history):
    rig = bench(pitch=replace(PITCH, home="index"), servo=Servo(start=200), lab=LAB)
    before = rig.read(*SETTINGS)
    rig.home()
    assert rig.emulator.program[: len(PROGRAM)] == PROGRAM
    assert rig.read("_OEC", "_OEA") == [3, 1]
    rig.galil.move({"pitch": 0.9})
    if history.startswith("kill"):
        rig.kill()
        rig.galil = rig.driver()
    if history == "kill and stop":
        rig.galil.stop()
    if history in ("emergency", "cut"):
        rig.emulator.emergency_stop() if history == "emergency" else setattr(rig.emulator.link, "cut", True)
        with pytest.raises(DeviceError):
            rig.serve()
        rig.emulator.link.cut = False
    if history not in ("", "cut"):
        rig.galil.enable()
    rig.galil.close()
    rig.world.sleep(0.02)
    assert (rig.emulator.program, rig.read(*SETTINGS)) == (PROGRAM, before)
    assert rig.emulator.at_rest
    assert not rig.emulator.threads


def test_when_it_cannot_put_them_back_it_says_how_to(bench, caplog):
    rig = bench(lab=LAB)
    before = rig.read(*SETTINGS)
    rig.galil.enable()
    rig.emulator.link.cut = True
    rig.galil.close()
    assert "XQ #wlback" in caplog.text
    rig.emulator.terminal("XQ #wlback")
    rig.world.sleep(0.1)
    assert (rig.read(*SETTINGS), rig.emulator.threads) == (before, set())


def test_the_labs_routines_keep_working_and_do_not_run_on_into_ours(bench):
    rig = bench(lab=LAB)
    rig.play()
    rig.emulator.terminal("XQ #open,3")
    rig.pitch.jammed = True
    rig.world.sleep(0.2)
    assert rig.emulator.outputs[5].level
    assert rig.emulator.threads == {7}


def test_what_the_first_release_left_running_is_not_taken_for_the_labs(bench):
    rig = bench(lab={"program": "#wldog\nWT 10\nJP #wldog\nEN", "saved": "FLC=100;XQ #wldog,7"})
    rig.galil.enable()
    assert rig.move(pitch=0.5)["pitch"] == pytest.approx(0.5, abs=3e-4)
    rig.galil.close()
    assert rig.emulator.program == []


def test_tighter_limits_of_the_lab_are_kept_with_a_warning(bench, caplog):
    rig = bench(lab={"saved": "OEC=1;ERC=50;FLC=1000;ERA=5"})
    rig.galil.enable()
    assert rig.read("_ERC", "_FLC", "_BLC", "_ERA") == [50, 1000, -4000, 200]
    assert "ER 50" in caplog.text
    assert "-1 rad and 0.25 rad" in caplog.text


def test_a_brake_output_is_never_touched(bench):
    rig = bench(lab={"saved": "BWA=50"})
    with pytest.raises(LimitError, match=r"output 1 works the brake of axis A.*start_output"):
        rig.galil.enable()
    assert only_read(rig)
    rig.galil.stop()
    rig.galil.abort()
    assert rig.output


@pytest.mark.parametrize("level", [True, False])
def test_an_axis_with_a_brake_runs_with_another_start_output(bench, level):
    rig = bench({"brake_released_high": level}, lab={"saved": "BWA=50;MO"}, start_output=2)
    rig.play(Wave(cycles=2))
    assert rig.serve().positions == {"pitch": 0, "plunge": 0}


@pytest.mark.parametrize(
    ("lab", "quirks"),
    [
        ({"saved": "TM 500", "model": "DMC-4143"}, {}),
        ({"saved": "TM 375", "model": "DMC-4280"}, {"samples_per_second": 1000}),
        ({"saved": "TM 3000"}, {"error_code_taken": True}),
        ({"saved": "MTC=-2.5;KSC=0.25"}, {}),
    ],
    ids=str,
)
def test_other_models_periods_and_motors_follow_a_path_in_time(bench, lab, quirks):
    rig, path = bench(quirks, lab=lab), Wave(cycles=5)
    rig.play(path)
    rig.serve(1.3)
    (edge,) = rig.emulator.outputs[1].edges(0, rig.world.now())
    times = rig.world.now() - np.linspace(0, 0.1, 20)
    assert rig.pitch.position(times) == pytest.approx(4000 * path.position("pitch", times - edge), abs=4)
    rig.world.sleep(0.3)  # the watchdog counts seconds too
    assert rig.serve().positions == {"pitch": 0, "plunge": 0}


def test_a_period_too_long_for_the_path_is_refused(bench):
    rig = bench(lab={"saved": "TM 20000"})
    with pytest.raises(DeviceError, match="servo period is too long"):
        rig.play(Wave(frequency=8))


def test_a_stepper_without_an_encoder_is_at_rest_only_after_its_last_step(bench):
    pitch, servo = replace(PITCH, home="switch"), Servo(start=-500, encoder=False)
    rig = bench(pitch=pitch, servo=servo, lab={"saved": "MTC=2;KSC=32"})
    assert rig.home() == 0
    zero = servo.position.latest
    assert zero == pytest.approx(0, abs=20)
    rig.galil.move({"pitch": 0.5})
    assert rig.serve(step=0.01).positions["pitch"] == 0.5
    assert servo.position.latest - zero == pytest.approx(2000, abs=1)
    rig.galil.abort()
    assert not rig.galil.is_homed("pitch")


def test_limit_inputs_that_the_lab_has_disabled_are_not_switches(bench):
    rig = bench(servo=Servo(limits=(-5000.0, -10.0)), lab={"saved": "LDC=1"})
    rig.play(Wave(cycles=1))
    assert not rig.serve().moving


@pytest.mark.parametrize(
    ("options", "words", "remedy"),
    [
        ({"lab": {"amplifiers": {"C": "sine"}}}, "commutated after each power-up", "BA C;BZC=1"),
        ({"lab": {"amplifiers": {"C": "bypassed"}}}, "BR 1", "BRC=1"),
        ({"quirks": {"fast_firmware": True}}, "fast firmware", None),
        ({"lab": {"model": "DMC-4143"}, "start_output": 9}, "has 8 outputs", None),
        ({"lab": {"saved": "MTC=2"}, "pitch": replace(PITCH, home="index")}, "on an index", None),
        ({"lab": {"saved": "LDC=2"}, "pitch": replace(PITCH, home="limit", home_position=-1.1)}, "LD", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_set_up_that_cannot_work_is_refused_with_the_remedy(bench, options, words, remedy):
    rig = bench(**options)
    with pytest.raises(LimitError, match=words):
        rig.galil.enable()
    rig.galil.stop()
    if remedy:
        rig.emulator.terminal(remedy)
        rig.play(Wave(cycles=1))
        assert not rig.serve().moving


def test_a_limit_switch_that_cuts_the_motor_is_named(bench):
    rig = bench(servo=Servo(limits=(-5000.0, 500.0)), lab={"saved": "OEC=3"})
    rig.play()
    with pytest.raises(EmergencyStop, match="forward limit switch"):
        rig.serve()


def test_a_stray_question_mark_does_not_end_a_path(bench):
    rig = bench()
    rig.play(Wave(cycles=2))
    rig.emulator.surplus_refusal()
    assert rig.serve().positions == {"pitch": 0, "plunge": 0}
