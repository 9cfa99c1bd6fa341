"""The bytes on the wire, against replies in the forms that Galil's command reference gives."""

from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from galil_bench import benches
from transcript import HANG_UP, NEW_CONNECTION, Transcript

from wakelab.drivers.address import parse_address
from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.galil import Galil
from wakelab.drivers.galil.link import Link
from wakelab.drivers.galil.timebase import check_sample_rate
from wakelab.drivers.roles import AxisSetup
from wakelab.simulators.world import World

SLIDE = AxisSetup("slide", "B", "m", -1000.0, (-1.0, 2.0), 5.0, 150.0, 0.05, 0.501)
HELLO = (b"\x12\x16\r", b"DMC4060 Rev 1.2h1\r\n:")
SURVEY = [
    (b"MG _TM{F10.4},_MTB{F10.4},_LDB{F10.4}\r", b" 1000.0000 1.0000 0.0000\r\n:"),
    (b"MG _BWA{F10.4}\r", b" 0.0000\r\n:"),
]
POLL = b"MG _TSB{F10.4},_SCB{F10.4},_TPB{F10.4},_RPB{F10.4}\r"
AT_REST = (POLL, b" 15.0000 1.0000 0.0000 0.0000\r\n:")
OUTPUTS_OFF = [(b"CB 1\r", b":"), (b"HX 6\r", b":"), (b"OCB=0\r", b":")]
TIME = (b"MG TIME{F10.4}\r", b" 42.0000\r\n:")


@contextmanager
def connected(*steps, timeout=2.0, axis=SLIDE):
    with (
        Transcript(HELLO, *SURVEY, *steps) as peer,
        closing(Galil(peer.address, [axis], World(), timeout=timeout)) as galil,
    ):
        assert galil.connect() == {"model": "DMC4060", "firmware": "Rev 1.2h1"}
        yield galil


@contextmanager
def linked(*steps):
    with Transcript(*steps) as peer, closing(Link("Galil", peer.address, 2.0)) as link:
        link.open(2.0)
        yield link


def orders(rig):
    """What the emulator was told, less the questions and the watchdog's food."""
    return [command for command in rig.heard() if not command.startswith(("MG", "wlbeat"))]


def test_enable_and_a_point_move():
    with benches() as bench:
        rig = bench(pitch=SLIDE)
        rig.galil.enable()
        assert "ERB=50;OEB=1;FLB=1000;BLB=-2000;SPB=500;ACB=149504;DCB=149504;SDB=149504" in ";".join(
            orders(rig)
        )
        rig.galil.move({"slide": 0.25})
        assert orders(rig) == ["SPB=500", "PAB=-250", "wltrip=0", "wlarm=1", "BG B"]


def test_a_short_path_is_relative_ends_at_rest():
    class Nudge:
        """A smooth step of 10 mm over two segments: 5 mm and 0.96 m/s at the middle."""

        axes, duration = ("slide",), 16 / 1024

        def position(self, axis, time):
            s = np.clip(time / self.duration, 0, 1)
            return 0.01 * s * s * (3 - 2 * s)

        def velocity(self, axis, time):
            s = np.clip(time / self.duration, 0, 1)
            return 0.06 * s * (1 - s) / self.duration

    with benches() as bench:
        rig = bench(pitch=SLIDE)
        rig.galil.enable()
        rig.heard()
        rig.galil.load(Nudge())
        rig.galil.start()
        segments = "PVB=-5,-960,8;PVB=-5,0,8;PVB=0,0,0"
        assert ";".join(orders(rig)) == f"CB 1;PVB=0,0,-1;{segments};wltrip=0;wlarm=1;SB 1;BT B"


def test_replies_may_come_a_byte_at_a_time_among_unsolicited_text():
    reply = b"cycle 7.0000\r\n 15.0000 1.0000-1" + bytes(c | 128 for c in b"?005:") + b"25.0000 0.0000\r\n:"
    with connected((POLL, [bytes([byte]) for byte in reply])) as galil:
        assert galil.service().positions == {"slide": 0.125}


@pytest.mark.parametrize("rest_of_line", [b"", b" 7.0000\r\n::"])
@pytest.mark.parametrize(
    ("report", "words"),
    [(b"20 Begin not valid with motor off", "the motor is off.*error 20"), (b"0", "it gives no reason")],
)
def test_a_refusal_is_explained_and_leaves_the_link_in_step(rest_of_line, report, words):
    with linked(
        (b"SB 1;BG A;MG x;CB 1\r", b":?" + rest_of_line), (b"TC1\r", report + b"\r\n:"), TIME
    ) as link:
        with pytest.raises(DeviceError, match=f"refused 'BG A': {words}"):
            link.together("SB 1", "BG A", "MG x", "CB 1")
        assert link.value("TIME") == 42


def test_a_question_mark_that_belongs_to_no_command_is_passed_over():
    with linked((TIME[0], b"?" + TIME[1]), (b"TC1\r", b"0\r\n:")) as link:
        assert link.value("TIME") == 42


def test_a_listing_may_hold_prompts():
    with linked((b"UL\r", [b'#A\r\nMG "go?', b' 5 \xb0:"\r\nEN\r\n\x1a', b":"]), TIME) as link:
        assert link.upload() == ["#A", 'MG "go? 5 °:"', "EN"]
        assert link.value("TIME") == 42


def test_a_refused_listing_or_download_is_an_error():
    steps = [(b"DL\rEN\r\\\r", b":?"), (b"MG TIME\r", b" 1.0000\r\n:"), (b"UL\r", b"?")]
    with linked(*steps) as link:
        with pytest.raises(DeviceError, match="refused the download"):
            link.download(["EN"])
        with pytest.raises(DeviceError, match="refused to list"):
            link.upload()


def test_after_a_timeout_nothing_is_resent_and_only_a_stop_gets_out():
    old, new = (b"HX;ST B;CB 1;HX 6;OCB=0\r", None), (b"HX;ST B\r", b"::")
    with connected((POLL, None), old, NEW_CONNECTION, new, *OUTPUTS_OFF, AT_REST, timeout=0.2) as galil:
        with pytest.raises(LinkError, match="no answer"):
            galil.service()
        with pytest.raises(LinkError, match="out of step"):
            galil.service()
        galil.stop()
        assert not galil.service().moving


def test_abort_is_the_first_thing_on_a_fresh_connection():
    with connected((b"HX;AB1\r", None), HANG_UP, NEW_CONNECTION, (b"HX;AB1\r", b"::"), *OUTPUTS_OFF) as galil:
        galil.abort()


@pytest.mark.parametrize("identity", [b"DMC4010 Rev 1.0\r\n:", b"login:"])
def test_the_wrong_device_is_refused(identity):
    with Transcript((HELLO[0], identity)) as peer, pytest.raises(DeviceError, match="not a DMC-40x0"):
        Galil(peer.address, [SLIDE], World()).connect()


class JitteryController:
    """Stands in for both link and clock. Replies are late, and the host's clock may tick coarsely."""

    device = "Galil"

    def __init__(self, rate, seed, tick):
        self.rate, self.random, self.tick = rate, np.random.default_rng(seed), tick
        self.time = self.random.uniform(0, 100)

    def now(self):
        return self.time // self.tick * self.tick

    def sleep(self, seconds):
        self.time += seconds

    def value(self, operand):
        self.time += self.random.exponential(0.001)
        samples = int(self.time * self.rate)
        self.time += 0.2 if self.random.random() < 0.05 else self.random.exponential(0.001)
        return samples


@pytest.mark.parametrize("tick", [1e-6, 1 / 64])
def test_jitter_never_fakes_a_wrong_sample_rate(tick):
    for seed in range(100):
        rig = JitteryController(1024, seed, tick)
        check_sample_rate(rig, rig, 1024)


def test_jitter_does_not_hide_a_wrong_sample_rate():
    for seed in range(100):
        rig = JitteryController(1000, seed, 1e-6)
        with pytest.raises(DeviceError, match="samples_per_second"):
            check_sample_rate(rig, rig, 1024)


@pytest.mark.parametrize("text", ["", "host", "host:", ":23", "host:0", "host:65536", "a b:23", "h:23\n"])
def test_bad_addresses(text):
    with pytest.raises(ValueError, match="host:port"):
        parse_address(text)


def test_addresses():
    assert parse_address("localhost:23") == ("localhost", 23)
    assert parse_address("[::1]:23") == ("::1", 23)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({"channel": "A;AB"}, {}, "A to H"),
        ({"scale": 0.0}, {}, "scale"),
        ({"acceleration": 0.5}, {}, "500 counts/s²"),
        ({"travel": (0.0, float("inf"))}, {}, "travel"),
        ({}, {"segment_samples": 25}, "even"),
        ({}, {"start_output": 0}, "1 to 16"),
        ({}, {"watchdog": 0.0}, "watchdog"),
    ],
)
def test_bad_settings_are_refused_before_any_contact(change, options, words):
    with pytest.raises(ValueError, match=words):
        Galil("127.0.0.1:1", [replace(SLIDE, **change)], World(), **options)
