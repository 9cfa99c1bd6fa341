"""The wire protocol, against the DMC-40x0 Command Reference."""

import pytest
from galil_terminal import terminals
from hypothesis import given, strategies as st


@pytest.fixture
def connect():
    with terminals() as connect:
        yield connect


@pytest.mark.parametrize(
    ("sent", "reply"),
    [
        ("DP 200,-10;TP AB\r", ": 200, -10\r\n:"),
        ("DPY=7\r\nMG _TPB\r\n", ": 7.0000\r\n:"),
        ("PR ,5;PR ?,?\r", ": 0, 5\r\n:"),
        ("AC*=150000;ACF=?\r", ": 149504\r\n:"),
        ("SPA=-1001;SPA=?\r", ": 1000\r\n:"),
        ("MG _SPA,_DCA,_ERA,_OEA,_PVA{F6.0}\r", " 25000.0000 256000.0000 16384.0000 0.0000 255\r\n:"),
        ("FLA=?;BLA=?\r", " 2147483647\r\n:-2147483648\r\n:"),
        ("TSA\r", " 15\r\n:"),
        ("TM 520;TM ?\r", ": 500.0000\r\n:"),
        ("tp;TC1;TC1\r", "?1 Unrecognized command\r\n:0\r\n:"),
        ('MG "a;b:?",1{N}\r', "a;b:? 1.0000:"),
        ("DPA=21;PF -4.0;TPA;PF 1;TPA\r", "::$0015\r\n:: 9\r\n:"),
        ("DPA=-21;LZ 0;TPA;PF -10;TPA\r", "::-0000000021\r\n::$FFFFFFEB\r\n:"),
        ("x=3.5;VF 2.1;x=\r", ":: 3.5\r\n:"),
        ("OP 5;SB16;CB1;MG _OP0,@OUT[3]\r", "::: 32772.0000 1.0000\r\n:"),
    ],
)
def test_transcripts(connect, sent, reply):
    assert connect().raw(sent) == reply


@pytest.mark.parametrize(
    ("before", "line", "code"),
    [
        ("", "sh", 1),
        ("", "CM A", 1),
        ("", "WT 5", 2),
        ("", "AMA", 2),
        ("", "TPG", 4),
        ("", "MG (1+2", 4),
        ("", "SPA=22000002", 6),
        ("", "ACA=1023", 6),
        ("", "TM 125", 6),
        ("", "SB17", 6),
        ("", "MG 1/0", 6),
        ("", "PVA=44000001,0,2", 6),
        ("", "PVA=1,0,2050", 6),
        ("", "PVA=1,0,25", 6),
        ("", "OCA=65536,1", 6),
        ("", "MG nothing", 9),
        ("", "XQ #none", 10),
        ("", "PVA=1,0", 39),
        ("MOA", "BGA", 20),
        ("MOA", "BTA", 20),
        ("JGA=100;BGA", "BGA", 21),
        *[("PRA=900;BGA", line, 7) for line in ("SH", "MOA", "PAA=1", "PRA=1", "DPA=1", "DCA=2048", "HMA")],
    ],
)
def test_refusals(connect, before, line, code):
    galil = connect()
    galil.do(before)
    assert galil.refusal(line) == code


@pytest.mark.parametrize(
    ("expression", "value"),
    [("1+2*3", 9), ("1+(2*3)", 7), ("@SIN[30]*-4", -2), ("(1<2)&(3<>3)|4", 4), ("5>3+1", 2), ("$FF%16", 15)],
)
def test_arithmetic_runs_left_to_right(connect, expression, value):
    assert connect().read(expression) == value


def test_identity_gives_the_axis_count(connect):
    assert connect().ask("\x12\x16").startswith("DMC4060 Rev ")


def test_a_semicolon_ends_a_command_that_came_in_pieces(connect):
    galil = connect()
    for byte in b"TPA;":
        galil.socket.sendall(bytes([byte]))
    assert galil.socket.recv(99) == b" 0\r\n:"


@pytest.mark.parametrize(
    ("quirks", "line", "reply"),
    [
        ({}, "MG " + " " * 75 + "123", " 12.0000\r\n:"),
        ({"long_line": "drop"}, "MG " + " " * 75 + "123", ""),
        ({}, "QQ;SB1", "?:"),
        ({"line_continues_after_error": False}, "QQ;SB1", "?"),
        ({}, "MG 4,-1", " 4.0000 -1.0000\r\n:"),
        ({"numbers_run_together": True}, "MG 4,-1", " 4.0000-1.0000\r\n:"),
        ({"sign_blank": False}, "TPA", "0\r\n:"),
        ({"sign_blank": False, "numbers_run_together": True}, "MG 4,1", "4.0000 1.0000\r\n:"),
        ({"error_code_taken": True}, "QQ;TC1", "?0\r\n:"),
        ({"fast_firmware": True}, "PVA=1,0,2;TC1", "?1 Unrecognized command\r\n:"),
        ({"position_format": "5.0", "leading_zeros": True}, "TPA", " 00000\r\n:"),
        ({"variable_format": "-4.2"}, "MG 10.5", "$000A.80\r\n:"),
    ],
)
def test_quirks(connect, quirks, line, reply):
    assert connect(**quirks).ask(line) == reply


def test_there_are_eight_handles(connect):
    galil = connect()
    others = []
    for _ in range(7):
        others.append(galil.another())
        others[-1].do("")
    with galil.another().socket as ninth:
        assert ninth.recv(1) == b""
    for other in others:
        other.socket.close()


@pytest.mark.parametrize(
    ("options", "setup", "ticks"),
    [
        ({}, "", 10240),
        ({"samples_per_second": 1000}, "", 10000),
        ({"clock_ppm": 1000}, "", 10250),
        ({}, "TM 500", 20480),
    ],
)
def test_time_counts_samples(connect, options, setup, ticks):
    galil = connect(**options)
    galil.do(setup, "start=TIME", wait=10)
    assert galil.read("TIME-start") == pytest.approx(ticks, abs=1)


def test_inputs_and_the_record_of_commands(connect):
    galil = connect()
    galil.emulator.inputs[2].set(0.5, True)
    assert galil.read("@IN[2]") == 0
    galil.world.sleep(1)
    assert galil.read("@IN[2]") == 1
    assert (1.0, "MG @IN[2]") in galil.emulator.received


NAMES = (
    "SP JG AC DC PA PR DP BG BT PV ST AB HM FI FE OC MG TM PF VF XQ HX SH MO FL OE TP CW x= "
    "MT KS BW BA BZ CN DE TD TA LS LD ~a="
)
PIECES = [
    "A",
    "A=",
    "B=",
    ",",
    "?",
    "0",
    "-1",
    "2",
    "4096",
    "_TPA",
    "(",
    '"',
    "{",
    "}",
    "@",
    "$",
    ".",
    " ",
    "²",
]
COMMANDS = st.tuples(
    st.sampled_from(NAMES.split()), st.lists(st.sampled_from(PIECES), max_size=6).map("".join)
)


@given(st.lists(COMMANDS.map("".join), min_size=20, max_size=40))
def test_any_command_gets_a_prompt(commands):
    with terminals() as connect:
        galil = connect()
        for command in commands:
            assert galil.ask(command)[-1] in ":?"
            galil.world.sleep(0.01)
