"""The bytes on the wire to the pulse generators, and what they refuse with no device at hand."""

import socket
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest
from transcript import NEW_CONNECTION, Transcript

from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.pulses import Bnc575, Dg645
from wakelab.drivers.pulses.link import resource_name
from wakelab.drivers.roles import Pulse, Train

ASK = b"*IDN?\r\n"
BNC, SRS = b"BNC,575-2,31707,2.4.2-2.0.11\r\n", b"Stanford Research Systems,DG645,s/n001,ver1.0\r\n"
TRAIN = Train((Pulse("B", 0.001, 1e-5),), 10, 0.01)


def oks(*commands):
    return [(f":PULSE{command}\r\n".encode(), b"ok\r\n") for command in commands]


def checked(*commands):
    return "".join(f"{command}\r\n" for command in (*commands, "LERR?")).encode(), b"0\r\n"


BNC_OFF = oks("0:STAT 0", "1:STAT 0", "2:STAT 0")
BNC_ARM = [
    *BNC_OFF,
    *oks("0:MODE BURS", "0:TRIG:MOD TRIG", "0:TRIG:EDGE FALL", "0:TRIG:LEV 1.5", "0:GAT:MOD DIS"),
    *oks("0:PER 0.01000000", "0:BCO 10", "2:CMOD NORM", "2:WCO 0", "2:SYNC T0", "2:MUX 2", "2:POL NORM"),
    *oks("2:OUTP:MOD TTL", "2:DEL 0.00100000000", "2:WIDT 0.00001000000", "2:STAT 1", "0:STAT 1"),
]
SRS_OFF = [
    checked("*CLS", "TSRC 5", "BURM 0"),
    checked(*(f"LAMP {n},0.5" for n in range(1, 5))),
    checked(*(f"DLAY {edge},0,0" for edge in range(2, 10))),
]


@contextmanager
def connected(kind, *steps, timeout=2.0):
    hello = (ASK, BNC if kind is Bnc575 else SRS)
    with Transcript(hello, *steps) as peer, closing(kind(peer.address, timeout=timeout)) as device:
        device.connect()
        yield device


def test_rearming_sends_what_changed_in_an_order_that_always_fits():
    slower = oks("0:PER 0.03000000", "2:DEL 0.02000000000", "0:STAT 1")
    faster = oks("2:DEL 0.00100000000", "0:PER 0.01000000", "0:STAT 1")
    with connected(Bnc575, *BNC_ARM, *slower, *faster, *BNC_OFF) as bnc:
        bnc.arm(TRAIN)
        bnc.arm(Train((Pulse("B", 0.02, 1e-5),), 10, 0.03))
        bnc.arm(TRAIN)
        bnc.off()


def test_a_refusal_is_explained_and_the_outputs_go_off():
    steps = [*BNC_OFF, (b":PULSE0:MODE BURS\r\n", b"?8\r\n"), *BNC_OFF]
    with connected(Bnc575, *steps) as bnc, pytest.raises(DeviceError, match="MODE BURS': not allowed"):
        bnc.arm(TRAIN)


def test_a_silent_setter_is_checked():
    steps = [*SRS_OFF, (b"TLVL 1.5\r\nLERR?\r\n", b"10\r\n"), *SRS_OFF]
    with (
        connected(Dg645, *steps) as srs,
        pytest.raises(DeviceError, match=r"refused 'TLVL 1\.5' with error 10"),
    ):
        srs.arm(Train((Pulse("AB", 0, 1e-5),)))


def test_after_a_timeout_only_off_gets_out_and_stops_before_it_asks():
    fresh = [NEW_CONNECTION, (b":PULSE0:STAT 0\r\n" + ASK, b"ok\r\nok\r\n" + BNC), *BNC_OFF]
    with connected(Bnc575, (BNC_OFF[0][0], None), *fresh, timeout=0.2) as bnc:
        with pytest.raises(LinkError, match="no answer"):
            bnc.arm(TRAIN)
        with pytest.raises(LinkError, match="out of step"):
            bnc.arm(TRAIN)
        bnc.off()


def test_connect_reads_past_stale_replies_and_echo():
    with Transcript((ASK, [b"ok\r\n", ASK, BNC[:9], BNC[9:]])) as peer, closing(Bnc575(peer.address)) as bnc:
        assert bnc.connect()["model"] == "575-2"


@pytest.mark.parametrize(
    "identity", [b"BNC,577-2,1,2.4\r\n", b"BNC,577-2\r\n", b"QC,9522,1\r\n", b"575-2\r\n"]
)
def test_a_577_and_short_identities_are_taken_with_their_channels(identity):
    with Transcript((ASK, b"ok\r\n" + identity), *BNC_OFF) as peer, closing(Bnc575(peer.address)) as bnc:
        assert bnc.connect()["model"].encode() in identity
        bnc.off()


@pytest.mark.parametrize("kind", [Bnc575, Dg645])
def test_an_answer_that_is_no_identity_is_quoted(kind):
    with Transcript((ASK, b"ACME 12, v3\r\n")) as peer, pytest.raises(LinkError, match="with 'ACME 12, v3'"):
        kind(peer.address, timeout=0.2).connect()


def test_a_channel_that_is_not_fitted_is_refused():
    with connected(Bnc575, *BNC_OFF) as bnc, pytest.raises(DeviceError, match="2 channels"):
        bnc.arm(Train((Pulse("C", 0, 1e-5),)))


def test_the_wrong_device_is_refused_and_left_alone():
    with Transcript((ASK, SRS)) as peer, closing(Bnc575(peer.address)) as bnc:
        with pytest.raises(DeviceError, match=r"DG645.*not a BNC"):
            bnc.connect()
        bnc.off()


@pytest.mark.parametrize("kind", [Bnc575, Dg645])
def test_no_address_and_nothing_listening(kind):
    kind("").off()
    with pytest.raises(LinkError, match="not an address"):
        kind("").connect()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match="check the address"):
            kind(f"127.0.0.1:{deaf.getsockname()[1]}").connect()


def test_resource_names():
    assert resource_name("localhost:7") == "TCPIP::localhost::7::SOCKET"
    assert resource_name("COM14") == "ASRL14::INSTR"
    assert resource_name("/dev/ttyUSB0") == "ASRL/dev/ttyUSB0::INSTR"
    assert resource_name("GPIB0::9::INSTR") == "GPIB0::9::INSTR"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"pulses": ()}, "no pulses"),
        ({"pulses": (Pulse("E", 0, 1e-5),)}, "only A, B, C, D"),
        ({"pulses": TRAIN.pulses * 2}, "of its own"),
        ({"pulses": (Pulse("A", float("nan"), 1e-5),)}, "delay"),
        ({"pulses": (Pulse("A", 0, 1e-9),)}, "width"),
        ({"pulses": (Pulse("A", 0, 2000),), "count": 1}, "within"),
        ({"pulses": (Pulse("A", 0.005, 0.005),)}, "before the next frame"),
        ({"count": 0}, "1 to 1000000"),
        ({"period": 2000.0}, "apart"),
    ],
)
def test_problems(change, words):
    bnc = Bnc575("", channels=4)
    assert bnc.problems(TRAIN) == []
    (problem,) = bnc.problems(replace(TRAIN, **change))
    assert words in problem
