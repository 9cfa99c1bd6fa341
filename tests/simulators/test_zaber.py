"""The Zaber emulator through a raw socket, and through the vendor's own client, offline."""

import socket
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest

from wakelab.simulators.serial_port import PtyBridge
from wakelab.simulators.servo import Servo
from wakelab.simulators.world import World
from wakelab.simulators.zaber import ZaberEmulator, ZaberQuirks

# 16384 units of speed are 10,000 microsteps/s, and 1024 of acceleration are 6,250,000 microsteps/s².
RAMP = 6.25e6


class Host:
    def __init__(self, stack, firmware=7, clock_ppm=0.0, keys=((1, 1),), homed=True, **quirks):
        self.world = World()
        servos = {key: Servo(lag=0, start=500) for key in keys}
        self.servo = servos[1, 1]
        self.emulator = ZaberEmulator(
            self.world, servos, firmware=firmware, clock_ppm=clock_ppm, quirks=ZaberQuirks(**quirks)
        )
        stack.callback(self.emulator.close)
        host, port = self.emulator.address.split(":")
        self.socket = stack.enter_context(socket.create_connection((host, int(port)), timeout=5))
        self.lines = stack.enter_context(self.socket.makefile("rb"))
        if homed:
            self.do("home", "set accel 1024")
            self.world.sleep(1)

    def read(self):
        line = self.lines.readline().decode()
        assert line.endswith("\r\n")
        return line[:-2]

    def ask(self, line):
        self.socket.sendall(line.encode() + b"\n")
        return self.read()

    def do(self, *commands):
        for command in commands:
            assert " OK " in self.ask(f"/1 {command}"), command

    def places(self, *times):
        return self.servo.position(np.array(times))


@pytest.fixture
def connect():
    with ExitStack() as stack:
        yield lambda **options: Host(stack, **options)


@pytest.mark.parametrize(
    ("firmware", "line", "reply"),
    [
        (7, "/1 1 02 get pos:2A", "@01 1 02 OK IDLE WR 0"),
        (7, "/1 1 02 get pos:2B\n/1 1 -- get pos\n/2\n/", "@01 0 OK IDLE WR 0"),
        (7, "/1 tools echo " + "x" * 70 + "\n/1 warnings", "@01 0 OK IDLE WR 01 WR"),
        (7, "/1 0 get\\\n/1 0 cont 1 limit.max", "@01 0 OK IDLE WR 305381"),
        (7, "/1 0 cont 1 pos", "@01 0 RJ IDLE WR BADSPLIT"),
        (7, "/1 1 100", "@01 1 RJ IDLE WR BADMESSAGEID"),
        (7, "/1 2 home", "@01 2 RJ IDLE WR BADAXIS"),
        (7, "/1 1 io get do", "@01 1 RJ IDLE WR DEVICEONLY"),
        (7, "/1 move abs 5", "@01 0 RJ IDLE WR BADDATA"),
        (7, "/1 estop", "@01 0 RJ IDLE WR BADCOMMAND"),
        (6, "/1 get deviceid", "@01 0 OK IDLE WR 30211"),
        (6, "/1 pvt 1 setup disable", "@01 0 RJ IDLE WR BADCOMMAND"),
    ],
)
def test_replies_at_power_up(connect, firmware, line, reply):
    assert connect(firmware=firmware, homed=False).ask(line) == reply


def test_a_chain_answers_a_broadcast_and_alerts(connect):
    host = connect(keys=[(1, 1), (2, 1), (2, 2)])
    assert [host.ask("/set comm.alert 1"), host.read()] == ["@01 0 OK IDLE -- 0", "@02 0 OK IDLE WR 0"]
    assert host.ask("/2 2 home") == "@02 2 OK BUSY WR 0"
    host.world.sleep(1)
    assert host.read() == "!02 2 IDLE --"


def test_a_move_is_a_trapezoid_and_can_be_replaced(connect):
    host = connect()
    host.do("move abs 50000 163840")
    host.world.sleep(0.3)
    assert host.places(1.008, 1.2) == pytest.approx([RAMP / 2 * 0.008**2, 20000 - 800], abs=0.1)
    assert host.ask("/1 move abs 100") == "@01 0 OK BUSY NI 0"
    host.world.sleep(1)
    assert host.servo.position.latest == 100
    assert host.emulator.at_rest


def test_a_sine_starts_at_the_bottom_and_finishes_its_cycle(connect):
    host = connect()
    host.do("move sin 2000 400")
    host.world.sleep(0.5)
    host.do("move sin stop")
    host.world.sleep(0.5)
    assert host.places(1.1, 1.6, 1.9) == pytest.approx([2000, 4000, 0], abs=0.1)


def test_stream_lines_blend_and_slow_down_in_time(connect):
    host = connect(firmware=6)
    host.do("stream 1 setup live 1", "set maxspeed 163840", "stream 1 fifo cork")
    host.do("stream 1 set maxspeed 163840", "stream 1 line abs 9900", "stream 1 line rel 100")
    host.do("stream 1 io set do 1 1", "stream 1 set maxspeed 81920", "stream 1 line rel 10000")
    host.do("stream 1 fifo uncork")
    host.world.sleep(0.2)
    assert host.ask("/1") == "@01 0 OK BUSY -- 0"
    host.world.sleep(0.3)
    arrival = 1 + 0.016 + (10000 - 800 - 600) / 1e5 + 0.008
    assert host.emulator.outputs[1, 1].edges(0, 2) == pytest.approx([arrival], abs=1e-8)
    assert host.places(arrival + 0.1) == pytest.approx([15000])
    assert host.ask("/1 get pos") == "@01 0 OK IDLE ND 20000"


def test_a_stream_keeps_its_speed_however_time_is_cut_up(connect):
    host = connect()
    host.do("stream 1 setup live 1", *["stream 1 line rel 3000"] * 30, "stream 1 io set do 1 1")
    for step in np.random.default_rng(0).uniform(0, 0.01, 300):
        host.world.sleep(step)
    arrival = 1 + 90000 / 93750 + 93750 / RAMP
    assert host.emulator.outputs[1, 1].edges(0, 3) == pytest.approx([arrival], abs=1e-7)


def test_a_full_queue_says_again_and_stop_discards_it(connect):
    host = connect(stream_queue=2)
    host.do("stream 1 setup live 1", "stream 1 line rel 50000", "stream 1 line rel 50000")
    assert host.ask("/1 stream 1 line rel 1").endswith("RJ BUSY -- AGAIN")
    host.world.sleep(0.2)
    host.do("stop")
    host.world.sleep(2)
    assert host.ask("/1 get pos") == "@01 0 OK IDLE NI 18750"  # braking makes up for the ramp


def test_pvt_runs_on_the_device_clock_and_brakes_when_dry(connect):
    host = connect(clock_ppm=100)
    host.do(
        "pvt 1 setup live 1",
        "pvt 1 io set do 1 1",
        "pvt 1 point abs p 5000 v 81920 t 200.0",
        "pvt 1 io set do 2 1",
    )
    host.world.sleep(0.5)
    assert host.places(1 + 0.1 / 1.0001) == pytest.approx([1250], abs=0.01)
    assert host.emulator.outputs[1, 2].edges(0, 2) == pytest.approx([1 + 0.2 / 1.0001], abs=1e-9)
    assert host.ask("/1 get pos") == "@01 0 OK IDLE ND 5200"


@pytest.mark.parametrize(
    "point", ["p 0 v 16384 t 100", "p 90000 v 0 t 1000", "p 10 v 0 t 1", "p 1 v 0 t 10.05", "p 1 t 10"]
)
def test_pvt_refuses_a_point_beyond_the_limits(connect, point):
    host = connect()
    host.do("pvt 1 setup live 1")
    assert host.ask(f"/1 pvt 1 point abs {point}") == "@01 0 RJ IDLE -- BADDATA"


@pytest.mark.parametrize("move", [["move abs 900"], ["stream 1 setup live 1", "stream 1 line abs 900"]])
@pytest.mark.parametrize(
    ("fault", "encoder", "ending"),
    [("jammed", False, " 900"), ("jammed", True, "FS 0"), ("switch_pressed", False, "WL 0")],
)
def test_faults(connect, move, fault, encoder, ending):
    host = connect(encoder=encoder)
    setattr(host.servo, fault, True)
    host.do(*move)
    host.world.sleep(0.5)
    setattr(host.servo, fault, False)
    host.world.sleep(0.5)
    assert host.ask("/1 get pos").endswith(ending)
    assert host.servo.position.latest == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("serial", [False, True])
def test_the_vendor_client_drives_it(tmp_path, serial):
    if serial and sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    zaber = pytest.importorskip("zaber_motion")
    from zaber_motion.ascii import Connection, DigitalOutputAction

    zaber.Library.disable_device_db_store()
    zaber.Library.set_device_db_source(zaber.DeviceDbSourceType.FILE, str(tmp_path / "absent.sqlite"))
    servo = Servo(start=800, home=300)
    with ExitStack() as stack:
        world = stack.enter_context(closing(World(realtime=True)))
        quirks = ZaberQuirks(alerts=True, checksums=True)
        emulator = stack.enter_context(closing(ZaberEmulator(world, {(1, 1): servo}, quirks=quirks)))
        if serial:
            bridge = stack.enter_context(closing(PtyBridge(emulator.address)))
            connection = Connection.open_serial_port(bridge.port, direct=True)
        else:
            host, port = emulator.address.split(":")
            connection = Connection.open_tcp(host, int(port))
        device = stack.enter_context(connection).get_device(1)
        axis = device.get_axis(1)
        assert not axis.is_homed()
        axis.home()
        axis.move_absolute(2000)
        assert axis.get_position() == 2000
        assert servo.position.latest == pytest.approx(2300, abs=1)
        with pytest.raises(zaber.BadDataException):
            axis.move_absolute(305382)
        stream = device.streams.get_stream(1)
        stream.setup_live(1)
        stream.cork()
        stream.set_max_speed(81920)
        stream.set_max_tangential_acceleration(1024)
        stream.line_relative(zaber.Measurement(500))
        stream.wait(10)
        stream.io.set_digital_output(1, DigitalOutputAction.ON)
        stream.uncork()
        stream.wait_until_idle()
        assert not stream.check_disabled()
        stream.disable()
        assert stream.check_disabled()
        assert (axis.get_position(), emulator.outputs[1, 1].level) == (2500, True)
        pvt = device.pvt.get_sequence(1)
        pvt.setup_live(1)
        pvt.point([zaber.Measurement(2600)], [zaber.Measurement(0)], zaber.Measurement(50))
        pvt.wait_until_idle()
        assert not pvt.check_disabled()
        pvt.disable()
        assert pvt.check_disabled()
        assert axis.get_position() == 2600
        text = " ".join(["word"] * 12)
        assert device.generic_command(f"tools echo {text}").data == text
        assert [r.message_type.name for r in device.generic_command_multi_response("help")] == [
            "REPLY",
            "INFO",
        ]


@pytest.mark.parametrize("flag", ["WL", "FS", "FE", "FP", "FQ"])
def test_a_lost_place_is_flagged_until_cleared_and_stays_lost_until_homed(connect, flag):
    host = connect()
    host.emulator.lose_place(flag, microsteps=300)
    host.do("move abs 1000")
    host.world.sleep(1)
    assert (host.ask("/1 get pos"), host.servo.position.latest) == (f"@01 0 OK IDLE {flag} 1000", 1300)
    assert host.ask("/1 warnings clear") == f"@01 0 OK IDLE -- 01 {flag}"
    host.do("home")
    host.world.sleep(1)
    assert (host.ask("/1 get pos"), host.servo.position.latest) == ("@01 0 OK IDLE -- 0", 0)


@pytest.mark.parametrize("move", [["home"], ["move rel 5"], ["stream 1 setup live 1", "stream 1 line rel 5"]])
def test_only_a_move_clears_a_bump(connect, move):
    host = connect()
    host.emulator.bump((1, 1), 40)
    host.world.sleep(0.1)
    host.do("warnings clear", "stop")
    assert (host.ask("/1 get pos"), host.servo.position.latest) == ("@01 0 OK IDLE WM 40", 40)
    host.do(*move)
    host.world.sleep(1)
    assert "WM" not in host.ask("/1 warnings")


def test_feeding_a_dry_queue_clears_its_flag(connect):
    host = connect()
    host.do("pvt 1 setup live 1", "pvt 1 point rel p 100 v 3277 t 100")
    host.world.sleep(1)
    assert host.ask("/1") == "@01 0 OK IDLE ND 0"
    assert host.ask("/1 pvt 1 point rel p 100 v 0 t 100") == "@01 0 OK BUSY -- 0"


@pytest.mark.parametrize("firmware", [6, 7])
def test_acceleration_has_32_bits_and_homing_ends_at_the_preset(connect, firmware):
    host = connect(firmware=firmware, home_preset=2000)
    host.do("set accel 1638400")
    replies = [host.ask(f"/1 get {name}").split()[-1] for name in ("accel", "pos", "limit.home.preset")]
    assert replies == ["1638400", "2000", "2000"]
    assert host.ask(f"/1 set accel {2**31}").endswith("BADDATA")


def test_a_limit_is_not_unexpected_before_homing(connect):
    host = connect(homed=False, moves_before_homing=True)
    host.servo.switch_pressed = True
    host.do("move rel 1000")
    host.world.sleep(1)
    assert (host.ask("/1 warnings"), host.servo.position.latest) == ("@01 0 OK IDLE WR 01 WR", 500)
