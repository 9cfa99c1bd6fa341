"""The exact bytes that the Zaber driver sends, and what it makes of the answers."""

import dataclasses
from contextlib import closing, contextmanager

import numpy as np
import pytest
from transcript import HANG_UP, NEW_CONNECTION, Transcript

from wakelab.drivers.errors import DeviceError, EmergencyStop, LimitError, LinkError
from wakelab.drivers.roles import AxisSetup
from wakelab.drivers.zaber import Zaber
from wakelab.drivers.zaber.link import Command, Link, checksum
from wakelab.simulators.world import World

# Round numbers: 0.1 m/s is 163840 units of speed, and 1 m/s² is 163.84 units of acceleration.
AXIS = AxisSetup("x", "1/1", "m", 1e6, (0.0, 0.1), 0.1, 1.0, 1e-4, 0.01, home="switch")
IDLE, BUSY = "OK IDLE -- 0", "OK BUSY -- 0"
AT_ZERO = ("1 1 get pos", IDLE)
STOP = [("1 1 stop", IDLE), ("1 0 io set do 1 0", IDLE)]
LIMITS = [("1 1 get limit.min", IDLE), ("1 1 get limit.max", "OK IDLE -- 100000")]
SET_UP = [
    ("1 1 warnings clear", IDLE),
    ("1 1 get maxspeed", "OK IDLE -- 500"),
    ("1 1 get accel", "OK IDLE -- 20"),
    ("1 1 get motion.decelonly", "RJ IDLE -- BADCOMMAND"),
    ("1 1 set accel 163", IDLE),
    AT_ZERO,
]
ENABLE = [*STOP, AT_ZERO, *LIMITS, *SET_UP]
PUT_BACK = [AT_ZERO, ("1 1 set maxspeed 500", IDLE), ("1 1 set accel 20", IDLE)]
MOVE = [
    AT_ZERO,
    ("1 0 pvt 1 setup disable", IDLE),
    ("1 1 set maxspeed 16384", IDLE),
    ("1 1 move abs 5000", BUSY),
]


def wire(steps):
    """Give ids and checksums to steps written as ("device axis command", "reply")."""
    number = 0
    for step in steps:
        if isinstance(step, str):
            yield step
            continue
        device, axis, text = step[0].split(" ", 2)
        body = f"{device} {axis} {number:02d} {text}".encode()
        reply = step[1] and f"@0{device} {axis} {number:02d} {step[1]}\r\n".encode()
        yield b"/%b:%02X\n" % (body, 256 - sum(body) % 256 & 255), reply
        number += 1


@contextmanager
def connected(*steps, axis=AXIS):
    hello = [
        ("1 0 get version", "OK IDLE -- 7.38"),
        ("1 0 get device.id", "OK IDLE -- 30341"),
        ("1 0 get system.axiscount", "OK IDLE -- 1"),
        ("1 1 get limit.home.preset", IDLE),
    ]
    goodbye = PUT_BACK if SET_UP[1] in steps else []
    with (
        Transcript(*wire([*hello, *steps, *goodbye])) as peer,
        closing(Zaber(peer.address, [axis], World(), firmware=7)) as zaber,
    ):
        assert zaber.connect() == {"model": "device id 30341", "firmware": "7.38"}
        yield zaber


class Nudge:
    """A cubic of 100 microsteps in 50 ms, which is exactly one PVT point."""

    axes, duration = ("x",), 0.05

    def position(self, axis, time):
        share = np.clip(time / self.duration, 0, 1)
        return 1e-4 * share**2 * (3 - 2 * share)

    def velocity(self, axis, time):
        share = np.clip(time / self.duration, 0, 1)
        return 6e-4 * share * (1 - share) / self.duration


@pytest.mark.parametrize(
    "packet", ["1 1 02 get pos:2A", "1 1 06 move abs 10000:BA", "1 0 36 pvt 1 setup live 1:B9"]
)
def test_checksums_agree_with_zabers_own_client(packet):
    body, expected = packet.split(":")
    assert checksum(body.encode()) == int(expected, 16)


def test_only_the_sound_reply_with_our_device_and_id_is_taken():
    others = b"!01 1 IDLE --\r\n#01 0 00 words\r\n@01 1 99 OK IDLE -- 1\r\n@02 1 00 OK IDLE -- 2\r\n"
    pieces = [others, b"@01 1 00 OK IDLE -- 3:00\r\n\xff\r\n@01 1 00 OK ID", b"LE -- 4\r", b"\n"]
    with (
        Transcript((b"/1 1 00 get pos:2C\n", pieces)) as peer,
        closing(Link("z", peer.address, 1.0, World())) as link,
    ):
        link.open(1.0)
        assert link.send(Command(1, 1, "get pos")).data == "4"


@pytest.mark.parametrize(("version", "words"), [("6.32", "firmware 6.32, not 7"), ("7.28", "7.33 or later")])
def test_unfit_firmware_is_refused(version, words):
    script = wire([("1 0 get version", f"OK IDLE -- {version}")])
    with Transcript(*script) as peer, pytest.raises(DeviceError, match=words):
        Zaber(peer.address, [AXIS], World(), firmware=7).connect()


@pytest.mark.parametrize("address", ["", "loop://", "spy://port", "host:"])
def test_other_addresses_are_refused_on_connecting(address):
    zaber = Zaber(address, [AXIS], World(), firmware=6)
    with pytest.raises(ValueError, match="not an address"):
        zaber.connect()


@pytest.mark.parametrize(
    "change", [{"channel": "0"}, {"channel": "1/1\n"}, {"acceleration": 0.001}, {"scale": 0.0}]
)
def test_bad_axes_are_refused(change):
    with pytest.raises(ValueError, match="axis 'x'"):
        Zaber("", [dataclasses.replace(AXIS, **change)], World(), firmware=6)


def test_travel_beyond_the_devices_limits_is_refused():
    axis = dataclasses.replace(AXIS, travel=(0.0, 0.2))
    with connected(*STOP, AT_ZERO, *LIMITS, axis=axis) as zaber, pytest.raises(DeviceError, match=r"0\.1 m"):
        zaber.enable()


@pytest.mark.parametrize("answer", ["OK IDLE FO 0", "RJ IDLE FO DRIVERDISABLED"])
def test_enable_turns_the_driver_on_even_if_the_stop_is_refused(answer):
    off = [
        ("1 1 stop", answer),
        STOP[1],
        ("1 1 get pos", "OK IDLE FO 0"),
        ("1 1 warnings", "OK IDLE FO 01 FO"),
    ]
    with connected(*off, *LIMITS, ("1 1 driver enable", IDLE), *SET_UP, *MOVE) as zaber:
        zaber.enable()
        zaber.move({"x": 0.005})


def test_any_other_refusal_of_a_stop_is_raised():
    refused = ("1 1 stop", "RJ BUSY -- LOCKSTEP")
    with connected(refused, STOP[1]) as zaber, pytest.raises(DeviceError, match="lockstep"):
        zaber.stop()


def test_a_move_ends_when_idle_at_its_target():
    polls = [("1 1 get pos", "OK BUSY -- 2000"), ("1 1 get pos", "OK IDLE -- 5000")]
    with connected(*ENABLE, *MOVE, *polls) as zaber:
        zaber.enable()
        zaber.move({"x": 0.005})
        assert zaber.service().moving
        state = zaber.service()
        assert (state.moving, state.positions) == (False, {"x": 0.005})


@pytest.mark.parametrize(
    ("flag", "flags", "kind", "words"),
    [
        ("--", None, LimitError, "stopped at 0.002 m instead of 0.005 m"),
        ("FS", "01 FS", LimitError, "stalled"),
        ("FV", "02 FV WL", LimitError, "supply voltage.*limit sensor"),
        ("FD", "01 FD", EmergencyStop, "driver off"),
        ("FH", "01 FH", EmergencyStop, "emergency stop"),
        ("WT", "01 WT", DeviceError, "too hot"),
        ("WR", "01 WR", DeviceError, "lost power"),
    ],
)
def test_a_move_that_fails_is_stopped_and_explained(flag, flags, kind, words):
    listing = [("1 1 warnings", f"OK IDLE {flag} {flags}")] if flags else []
    with connected(*ENABLE, *MOVE, ("1 1 get pos", f"OK IDLE {flag} 2000"), *listing, *STOP) as zaber:
        zaber.enable()
        zaber.move({"x": 0.005})
        with pytest.raises(DeviceError, match=words) as caught:
            zaber.service()
        assert caught.type is kind


def test_the_start_edge_is_queued_ahead_of_the_path():
    queue = ["setup live 1", "fifo cork", "io set do 1 1", "point abs p 100 v 0 t 50", "fifo uncork"]
    opening = [*MOVE[:2], ("1 0 io set do 1 0", IDLE), ("1 1 set maxspeed 163840", IDLE)]
    with connected(*ENABLE, *opening, *((f"1 0 pvt 1 {text}", IDLE) for text in queue)) as zaber:
        zaber.enable()
        zaber.load(Nudge())
        zaber.start()


def test_only_an_abort_repeats_the_stop():
    with connected(*STOP, STOP[1], STOP[0], *STOP) as zaber:
        zaber.stop()
        zaber.stop()
        zaber.abort()


def test_a_stop_gets_through_on_a_new_connection():
    lost = [("1 1 get pos", None), ("1 1 stop", None), ("1 0 io set do 1 0", None), HANG_UP]
    with connected(*lost, NEW_CONNECTION, *STOP) as zaber:
        with pytest.raises(LinkError, match="no sound answer from device 1"):
            zaber.service()
        zaber.stop()


def test_an_acceleration_that_old_firmware_refuses_is_explained():
    axis, refused = (
        dataclasses.replace(AXIS, acceleration=1000.0),
        ("1 1 set accel 163840", "RJ IDLE -- BADDATA"),
    )
    with (
        connected(*ENABLE[:-2], refused, axis=axis) as zaber,
        pytest.raises(DeviceError, match="under 200 m/s²"),
    ):
        zaber.enable()


def test_a_fault_that_is_cleared_is_told_even_if_it_came_after_the_poll(caplog):
    late = ("1 1 warnings clear", "OK IDLE -- 02 FS WV")
    with connected(*STOP, AT_ZERO, *LIMITS, late, *SET_UP[1:]) as zaber:
        zaber.enable()
    assert "(FS)" in caplog.text
    assert "(WV)" in caplog.text


def test_power_lost_in_a_move_after_homing_is_not_to_be_retried():
    home = [*MOVE[:3], ("1 1 home", BUSY), AT_ZERO]
    lost = [("1 1 get pos", "OK IDLE WR 0"), ("1 1 warnings", "OK IDLE WR 01 WR")]
    with connected(*ENABLE, *home, *MOVE, *lost, *STOP) as zaber:
        zaber.enable()
        zaber.home("x")
        zaber.service()
        zaber.move({"x": 0.005})
        with pytest.raises(LimitError, match="lost power"):
            zaber.service()
