"""A controller as a lab leaves it: its buttons, motors, saved settings and programs."""

import math
from contextlib import ExitStack

import pytest
from galil_terminal import TICK, Terminal

from wakelab.simulators.galil import GalilEmulator, GalilQuirks
from wakelab.simulators.servo import Servo
from wakelab.simulators.world import World

FLAPPER = """' strokes until told otherwise
#AUTO
TLA=9.9982;\t' volts
OE 3,3,,,3,3; KPA= 41.75 ; AGA =1; CE
strokes = 0
#stroke
PVA=0,0,-1
PVA=-500, -20000, 26; PVA=-500, 0.0, 26; PVA=500, 20000, 26; PVA=500, 0.0, 26
BTA; AMA; JS #count
JP #stroke, ;
#count; strokes =strokes+1; EN"""


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def connect(servo=None, quirks=None, **options):
            world, servo = World(), servo or Servo(lag=0)
            emulator = GalilEmulator(world, {"A": servo}, quirks=GalilQuirks(**quirks or {}), **options)
            stack.callback(emulator.close)
            terminal = Terminal(world, emulator, servo)
            stack.enter_context(terminal.socket)
            return terminal

        yield connect


@pytest.mark.parametrize(
    ("saved", "motor_off", "threads"), [("", 0, set()), ("OEA=1", 1, set()), ("OEA=2;CN ,,,,1", 0, {0})]
)
def test_an_emergency_stop_is_dead_and_leaves_only_its_traces(connect, saved, motor_off, threads):
    galil = connect(saved=saved, program="#AUTO;WT 10;JP #AUTO")
    galil.do("JGA=1000;BGA", wait=0.1)
    place = galil.read("_TPA")
    galil.emulator.emergency_stop()
    galil.world.sleep(0.1)
    assert galil.read("_TPA,_SCA,_SCB,_MOA,_AB") == [place, 6, 1, motor_off, 1]
    assert galil.emulator.threads == threads


@pytest.mark.parametrize(("held", "state"), [("holds", [1, 0]), ("ignored", [0, 0])])
def test_a_held_abort_input(connect, held, state):
    galil = connect(quirks={"held_abort": held, "abort_marks_idle_axes": True}, saved="OEA=1")
    galil.emulator.press_abort()
    galil.do("SHA")
    assert galil.read("_MOA,_AB") == state
    galil.emulator.release_abort()
    galil.do("SHA")
    assert galil.read("_MOA,_AB,_SCA") == [0, 1, 6]


def test_a_labs_loop_runs_from_power_up_and_outlives_a_stop_of_its_axis(connect):
    galil = connect(program=FLAPPER)
    galil.world.sleep(1.05)
    assert galil.read("strokes,_OEA,_KPA,_HX0,_HX1") == [10, 3, 41.75, 2, 0]  # 104 samples a stroke
    for _ in range(20):
        galil.do("STA", wait=0.1)
    assert galil.emulator.threads == {0}
    assert galil.read("_TPA") < -2000
    galil.do("HX;STA", wait=0.2)
    assert galil.emulator.at_rest


def test_a_program_is_uploaded_listed_extended_and_put_back(connect):
    galil = connect(program="#lab;SB2 'why?\nEN")
    assert galil.ask("UL") == "#lab;SB2 'why?\r\nEN\r\n\x1a:"
    assert galil.raw("DL #\r#guest\rSB3;EN\r\\") == "::"
    assert galil.ask("LS #guest,3") == "2 #guest\r\n3 SB3;EN\r\n:"
    galil.do("XQ #lab;XQ #guest,7", wait=0.01)
    assert galil.read("_OP") == 0b110
    assert galil.raw("DL #\r#lab\r\\") == "?"
    assert galil.raw("DL #guest\r\\") == "::"
    assert galil.emulator.program == ["#lab;SB2 'why?", "EN"]
    assert galil.refusal("DL #guest") == 10


def test_a_command_error_goes_to_the_labs_handler_and_spares_other_threads(connect):
    galil = connect(program="#spin;WT 5;JP #spin\n#bad;SB99;SB2;EN\n#CMDERR;code=_TC;XQ _ED3,_ED1,1;EN")
    galil.do("XQ #spin,0;XQ #spin,7;XQ #bad,6", wait=0.1)
    assert galil.read("code,_ED,_ED1,@OUT[2]") == [6, 1, 6, 1]
    assert galil.emulator.threads == {0, 7}


def test_an_error_in_the_handler_or_too_deep_a_call_ends_every_thread(connect):
    galil = connect(program="#spin;JP #spin\n#deep;JS #deep\n#CMDERR;code=_TC;QQ")
    galil.do("XQ #spin,7;XQ #deep,1", wait=0.1)
    assert (galil.read("code,_TC"), galil.emulator.threads) == ([12, 1], set())


@pytest.mark.parametrize("needs_a_thread", [False, True])
def test_a_limit_switch_sets_off_the_labs_subroutine(connect, needs_a_thread):
    galil = connect(
        Servo(lag=0, limits=(-100, 100)),
        {"subroutines_need_a_thread": needs_a_thread},
        program="#LIMSWI;SB4;RE",
    )
    galil.do("JGA=1000;BGA", wait=1)
    assert galil.emulator.outputs[4].edges(0, 1) == pytest.approx(
        [0.107] * (not needs_a_thread), abs=5 * TICK
    )
    assert not galil.emulator.threads


def test_a_following_error_sets_off_its_subroutine_even_without_oe(connect):
    galil = connect(program="#POSERR;STA;AMA;MOA;RE", saved="ERA=50")
    galil.servo.jammed = True
    galil.do("JGA=1000;BGA", wait=0.2)
    assert galil.read("_MOA,_SCA") == [1, 4]


def test_a_thread_waits_for_an_input_on_an_axis_that_a_variable_names(connect):
    galil = connect(program="AI 2;PR~a=70;BG~a;MC~a;end=_TP~a")
    galil.emulator.inputs[2].set(0.5, True)
    galil.do('~a="X";XQ', wait=0.4)
    assert galil.read("_TP~a") == 0
    galil.world.sleep(0.2)
    assert galil.read("end") == 70


@pytest.mark.parametrize(
    "setting",
    [
        "SPA=4000",
        "ACA=2048",
        "DCA=4096",
        "SDA=8192",
        "HVA=100",
        "JGA=-50",
        "ERA=-1",
        "OEA=3",
        "FLA=90",
        "BLA=-2147483648",
        "LDA=2",
        "BWA=100",
        "BRA=1",
        "CEA=10",
        "MTA=-2.5",
        "KSA=0.5",
        "KPA=41.75",
        "KDA=582.375",
        "KIA=0.5",
        "TLA=5",
        "TKA=9.9982",
        "BMA=1333.3333",
    ],
)
def test_a_setting_reads_back_in_a_form_that_restores_it(connect, setting):
    name, value = setting.split("=")
    galil = connect(saved=setting)
    text = galil.ask(f"MG _{name}").strip(":\r\n")
    galil.do(f"{name}={text}")
    assert float(text) == galil.read(f"_{name}") == float(value)


def test_the_controllers_own_settings_read_back(connect):
    galil = connect(saved="CN 1,,,,1;TM 500;MT -2,-2")
    galil.do("CFI")
    assert galil.read("_CN0,_CN1,_CN4,_TM,_CF,_BV") == [1, -1, 1, 500, ord("A"), 6]
    assert galil.ask("MT?,?;WH") == "-2.0, -2.0\r\n:IHA\r\n:"
    assert [galil.refusal(line) for line in ("CN 0", "MTA=0.5", "KSA=0.1", "LDA=4")] == [6] * 4


@pytest.mark.parametrize("released", [True, False])
def test_a_brake_follows_the_motor_and_holds_a_live_axis_if_its_output_is_misused(connect, released):
    galil = connect(quirks={"brake_released_high": released}, saved="BWA=10;OEA=1;ERA=100")
    galil.do("PRA=500;BGA", wait=0.2)
    assert galil.read("_TPA,@OUT[1]") == [500, released]
    galil.do("MOA")
    assert galil.read("@OUT[1]") == (not released)
    galil.do("SHA", "CB1" if released else "SB1", "BGA", wait=0.2)
    assert galil.read("_TPA,_SCA") == [500, 8]


def test_homing_without_a_switch_runs_into_the_limit_but_an_index_is_found(connect):
    galil = connect(Servo(lag=0, start=700, limits=(-900, 900), home_switch=False))
    galil.do("SPA=2000;HMA;BGA", wait=1)
    assert galil.read("_SCA") == 3
    galil.do("JGA=2000;FIA;BGA", wait=1)
    assert (galil.read("_SCA,_TPA"), galil.servo.position.latest) == ([10, 0], 0)


@pytest.mark.parametrize("mode", ["FI", "HM"])
def test_a_search_for_an_index_that_does_not_exist_ends_at_the_limit(connect, mode):
    galil = connect(Servo(lag=0, start=-100, limits=(-900, 200), index_period=math.inf))
    galil.do(f"SPA=2000;JGA=2000;{mode}A;BGA", wait=2)
    assert galil.read("_SCA") == 2


def test_homing_on_a_limit_switch_with_the_motor_dropped_there(connect):
    galil = connect(Servo(lag=0, limits=(-300, 900)), saved="OEA=3")
    galil.do("JGA=-1024;BGA", wait=1)
    assert galil.read("_SCA,_MOA,_LRA") == [3, 1, 0]
    galil.do("SHA;DPA=0;PAA=100;BGA", wait=1)
    assert galil.servo.position.latest == pytest.approx(-200, abs=1)


def test_a_disabled_limit_input_still_reads_but_does_not_stop(connect):
    galil = connect(Servo(lag=0, limits=(-100, 100)), saved="LDA=1")
    galil.do("PRA=300;BGA", wait=1)
    galil.do("BGA", wait=1)
    assert galil.read("_TPA,_LFA") == [600, 0]


def test_switches_suit_the_saved_polarity_and_no_other(connect):
    galil = connect(saved="CN 1")
    assert galil.read("_LFA,_HMA") == [1, 1]
    galil.do("CN -1,1;PRA=5")
    assert galil.read("_LFA,_HMA") == [0, 0]
    assert galil.refusal("BGA") == 22


def test_a_steppers_steps_go_on_after_its_profile(connect):
    galil = connect(Servo(lag=0, encoder=False), saved="MTA=2;KSA=16;OEA=1;ERA=10")
    galil.do("JGA=10240;BGA", wait=0.5)
    reference, steps = galil.read("_RPA,_TDA")
    assert reference - steps == pytest.approx(10 * 16, abs=1)
    galil.do("OEA=0;AB1", wait=16 * TICK)
    assert galil.read("_BGA,_RPA-_TDA") == [0, pytest.approx(160 / math.e, abs=1)]
    assert not galil.emulator.at_rest
    galil.world.sleep(0.15)
    assert galil.read("_TDA,_TPA,_TEA,_MOA") == [reference, 0, reference, 0]
    assert (galil.emulator.at_rest, galil.servo.position.latest) == (True, reference)
    assert galil.refusal("OCA=0") == 119


def test_a_stalled_stepper_loses_steps_that_only_an_encoder_shows(connect):
    galil = connect(saved="MTA=-2;OEA=1;ERA=10")
    galil.servo.jammed = True
    galil.do("DPA=1000;PRA=300;BGA", wait=0.5)
    galil.servo.jammed = False
    galil.do("BGA", wait=0.5)
    assert galil.read("_TDA,_TPA,_SCA") == [1600, 300, 1]
    galil.do("DEA=5")
    assert galil.read("_TDA,_TPA") == [1600, 5]


@pytest.mark.parametrize(("zeroes", "count"), [(False, 500), (True, 0)])
def test_a_stepper_homes_to_the_switch_alone(connect, zeroes, count):
    galil = connect(Servo(lag=0, start=-500, encoder=False), {"stepper_home_zeroes": zeroes}, saved="MTA=2")
    galil.do("SPA=2000;HMA;BGA", wait=2)
    assert galil.read("_SCA,_TDA") == [10, pytest.approx(count, abs=3)]
    assert galil.servo.position.latest == pytest.approx(0, abs=3)


def test_a_sine_amplifier_must_be_commutated_first(connect):
    galil = connect(model="DMC-4143", amplifiers={"A": "sine"})
    assert (galil.read("_MOA"), galil.refusal("SHA"), galil.refusal("BZA=3")) == (1, 161, 111)
    galil.do("BAA;BMA=2000")
    assert galil.refusal("SHA") == 161
    galil.do("BZ <1000>1500", "BZA=3", "SHA")
    assert galil.read("_MOA,_BAA") == [0, 1]


def test_an_unused_internal_amplifier_trips_on_its_hall_inputs(connect):
    galil = connect(amplifiers={"A": "bypassed"})
    galil.do("OEA=1;SHA")
    assert galil.read("_MOA,_SCA,_TA1") == [1, 15, 1]
    galil.do("BRA=1;SHA")
    assert galil.read("_MOA,_TA1") == [0, 0]


@pytest.mark.parametrize(
    ("saved", "strict", "pulses"), [("CEA=2", True, 0), ("CEA=2", False, 3), ("CEA=10", True, 3)]
)
def test_the_output_compare_may_need_like_encoders(connect, saved, strict, pulses):
    galil = connect(quirks={"compare_needs_like_encoders": strict}, saved=saved)
    galil.do("OCA=100,100;PRA=350;BGA", wait=0.5)
    assert len(galil.emulator.compare.edges(0, 1, rising=False)) == pulses


def test_a_smaller_model_has_fewer_axes_and_outputs(connect):
    galil = connect(model="dmc4143")
    assert galil.ask("\x12\x16").startswith("DMC4143 Rev 1.3f")
    assert [galil.refusal(line) for line in ("TPE", "SB9")] == [4, 6]
    assert connect(model="DMC-4280").read("_TPH,_BV") == [0, 8]


def test_a_surplus_refusal_comes_once_and_not_to_another_user(connect):
    galil = connect()
    galil.emulator.surplus_refusal()
    assert galil.emulator.terminal("DPA=7;TPA") == ": 7\r\n:"
    assert [galil.ask("TPA"), galil.ask("TC1")] == ["? 7\r\n:", "0\r\n:"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "DMC-2143"}, "DMC-41x3"),
        ({"model": "DMC-4020", "amplifiers": {"C": "sine"}}, "no axis 'C'"),
        ({"amplifiers": {"A": "tube"}}, "external, sine, bypassed"),
        ({"saved": "OEA=1;MTA=7"}, "'MTA=7': error 6"),
        ({"program": "#a\n#a"}, "the program: error 11"),
    ],
)
def test_impossible_controllers(options, message):
    with pytest.raises(ValueError, match=message):
        GalilEmulator(World(), {}, **options)
