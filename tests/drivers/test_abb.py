"""The ABB drive: its bytes on the wire, then its behaviour against the emulated drive."""

import os
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from alarm import cut_short
from transcript import NEW_CONNECTION, Transcript

from wakelab.drivers.abb import AbbDrive
from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.regulated_tunnel import RegulatedTunnel
from wakelab.drivers.supervision import supervised_by
from wakelab.simulators.abb import AbbEmulator, AbbQuirks
from wakelab.simulators.world import World

INHIBITED, READY, RUNNING = 0x1270, 0x1231, 0x1337


def read(address, value):
    return struct.pack(">BHH", 3, address, 1), struct.pack(">BBH", 3, 2, value)


def write(address, value):
    return (struct.pack(">BHH", 6, address, value),) * 2


def over_tcp(*exchanges, first=1):
    return [
        tuple(pdu and struct.pack(">HHHB", number, 0, len(pdu) + 1, 1) + pdu for pdu in exchange)
        for number, exchange in enumerate(exchanges, first)
    ]


def test_a_start_and_a_stop_on_the_wire():
    script = over_tcp(
        read(3, INHIBITED),
        *(read(3, INHIBITED), write(1, 5000), read(3017, 0), read(3018, 30)),
        *(write(3018, 300), write(3017, 1), write(0, 0x047E)),
        *(read(3, READY), write(1, 5000)),
        *(read(3, READY), write(0, 0x047F), write(1, 5000)),
        *(read(3, RUNNING), write(1, 5000)),
        write(0, 0x047E),
        *(read(3, READY), read(101, 40)),
        *(read(3, READY), read(101, 0), write(3017, 0), write(3018, 30)),
    )
    world = World()
    with Transcript(*script) as peer, closing(AbbDrive(peer.address, world, link_loss="stop")) as drive:
        assert drive.connect()["status"] == "0x1270"
        drive.command(0.25)
        assert not drive.at_command()
        world.sleep(0.2)
        assert [drive.at_command(), drive.at_command()] == [False, True]
        drive.stop()
        assert [drive.at_command(), drive.at_command()] == [False, True]


def test_a_start_that_never_comes_is_withdrawn():
    script = over_tcp(
        read(3, READY),
        *(read(3, READY), write(1, 10000), write(0, 0x047E)),
        *(read(3, READY), write(0, 0x047F)),
        *(read(3, READY), read(101, 0), write(0, 0x047E)),
    )
    world = World()
    with Transcript(*script) as peer, closing(AbbDrive(peer.address, world)) as drive:
        drive.connect()
        drive.command(0.5)
        world.sleep(0.2)
        assert not drive.at_command()
        world.sleep(6)
        with pytest.raises(DeviceError, match="did not start in 5 s"):
            drive.at_command()


def test_rtu_on_the_wire():
    step = bytes.fromhex("01 03 0003 0001 740A"), bytes.fromhex("01 03 02 0000 B844")
    with Transcript(step) as peer, closing(AbbDrive(peer.address, World(), framing="rtu")) as drive:
        assert drive.connect()["status"] == "0x0000"


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_rtu_on_a_serial_port():
    def answer():
        request = os.read(device, 8)
        os.write(device, bytes.fromhex("01 03 02 0000 B844"))
        return request

    device, port = os.openpty()
    with ThreadPoolExecutor() as pool, ExitStack() as stack:
        stack.callback(os.close, device)
        stack.callback(os.close, port)
        drive = stack.enter_context(closing(AbbDrive(os.ttyname(port), World(), framing="rtu", timeout=2.0)))
        request = pool.submit(answer)
        assert drive.connect()["status"] == "0x0000"
        assert request.result() == bytes.fromhex("01 03 0003 0001 740A")


def test_a_refusal_is_put_in_words():
    script = over_tcp((read(3, 0)[0], b"\x83\x02"))
    with (
        Transcript(*script) as peer,
        closing(AbbDrive(peer.address, World())) as drive,
        pytest.raises(DeviceError, match="register 40004: it has no such register"),
    ):
        drive.connect()


def test_silence_is_not_retried_and_a_stop_opens_the_link_again(caplog):
    before = over_tcp(read(3, RUNNING), (read(3, 0)[0], None))
    script = (*before, NEW_CONNECTION, *over_tcp(write(0, 0x047E), first=3))
    with Transcript(*script) as peer, closing(AbbDrive(peer.address, World())) as drive:
        drive.connect()
        with pytest.raises(LinkError, match="may still be running"):
            drive.at_command()
        drive.stop()
    assert not caplog.records


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_the_address_is_first_read_on_connecting(framing):
    drive = AbbDrive("", World(), framing=framing)
    with pytest.raises(DeviceError, match="not an address"):
        drive.connect()


class Bench:
    def __init__(self, stack, framing="tcp", quirks=None, **options):
        self.world, self.speeds = World(), [0.0]
        emulator = AbbEmulator(
            self.world, self.speeds.append, framing=framing, quirks=AbbQuirks(**quirks or {})
        )
        self.motor = stack.enter_context(closing(emulator))
        drive = AbbDrive(emulator.address, self.world, framing=framing, timeout=2.0, **options)
        self.drive = stack.enter_context(closing(drive))
        drive.connect()

    def wait(self):
        for _ in range(200):
            if self.drive.at_command():
                return self.motor.speed
            self.world.sleep(0.1)
        raise AssertionError("the drive never reached its command")

    def reach(self, share):
        self.drive.command(share)
        return self.wait()


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda **options: Bench(stack, **options)


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
@pytest.mark.parametrize("quirks", [{}, {"limited_profile": True}, {"acs550_parameters": False}], ids=str)
def test_it_starts_at_the_new_reference_and_comes_to_rest(bench, framing, quirks):
    rig = bench(framing=framing, quirks={"previous_reference": 19000, **quirks})
    assert rig.reach(0.4) == pytest.approx(0.4, abs=0.01)
    rig.drive.stop()
    rig.world.sleep(0.2)
    assert rig.reach(0.3) == pytest.approx(0.3, abs=0.01)
    rig.drive.stop()
    assert rig.wait() == 0
    assert max(rig.speeds) <= 0.4


def test_a_running_motor_is_taken_over_without_a_dip(bench):
    rig = bench()
    rig.reach(0.5)
    rig.drive.connect()
    rig.speeds.clear()
    rig.reach(0.6)
    assert min(rig.speeds) >= 0.5


def test_a_trip_is_reported_and_never_reset(bench):
    rig = bench()
    rig.reach(0.5)
    rig.motor.trip()
    for attempt in (rig.drive.at_command, lambda: rig.drive.command(0.5), rig.drive.at_command):
        with pytest.raises(DeviceError, match="has tripped"):
            attempt()
        rig.world.sleep(20)
    assert rig.motor.speed == 0


def test_local_control_is_refused(bench):
    rig = bench()
    rig.motor.local = True
    with pytest.raises(DeviceError, match="LOC/REM"):
        rig.drive.command(0.5)


def test_a_drive_that_ignores_the_fieldbus_is_reported(bench):
    with pytest.raises(DeviceError, match="command source"):
        bench(quirks={"fieldbus_in_control": False}).reach(0.5)


@pytest.mark.parametrize(("policy", "speed"), [("keep", 0.5), ("stop", 0.0)])
def test_what_a_silent_host_does_to_the_motor(bench, policy, speed):
    rig = bench(link_loss=policy)
    rig.reach(0.5)
    rig.world.sleep(25)
    assert rig.motor.speed == 0.5
    rig.world.sleep(35)
    assert rig.motor.speed == speed


@pytest.mark.parametrize("waits", [True, False])
def test_an_idle_host_does_not_trip_a_stopped_drive(bench, waits):
    rig = bench(link_loss="stop")
    rig.reach(0.5)
    rig.drive.stop()
    rig.wait() if waits else rig.drive.close()
    rig.world.sleep(100)
    rig.drive.connect()
    assert rig.reach(0.2) == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("reads_count", [True, False])
def test_a_regulated_tunnel_reaches_its_speed_and_keeps_the_link_alive(bench, reads_count):
    rig = bench(link_loss="stop", link_timeout=3.0, quirks={"reads_feed_watchdog": reads_count})
    tunnel = RegulatedTunnel(
        rig.drive, rig.world, full_speed=1, max_speed=0.8, feedback=True, acceleration=0.2
    )
    tunnel.set_speed(0.4)
    for _ in range(300):
        rig.world.sleep(0.1)
        tunnel.service(0.85 * rig.motor.speed)
    assert tunnel.settled()
    assert 0.85 * rig.motor.speed == pytest.approx(0.4, rel=0.005)


def test_the_watch_may_cut_any_exchange_short_and_a_stop_is_then_the_next(bench):
    rig = bench(link_loss="stop", quirks={"link_loss_action": 2, "link_loss_time": 50.0})
    rig.motor.link.delay = 0.03
    tunnel = RegulatedTunnel(rig.drive, rig.world, full_speed=1, max_speed=1, feedback=False, acceleration=1)

    def start():
        tunnel.set_speed(0.1)
        for _ in range(3):
            rig.world.sleep(0.5)
            tunnel.service(None)

    for alarm in cut_short(rig.world, start):
        tunnel.stop()
        assert rig.world.now() - alarm.times[-1] == pytest.approx(0.03)
        with supervised_by(None):
            assert rig.wait() == 0
        assert (rig.motor.parameter(3018), rig.motor.parameter(3019)) == (2, 500)


@pytest.mark.parametrize("ending", ["rest", "close", "reconnect"])
@pytest.mark.parametrize(
    ("action", "seconds", "during"), [(0, 3.0, 300), (1, 10.0, 100), (2, 10.0, 100), (3, 60.0, 300)]
)
def test_a_labs_link_loss_settings_are_never_weakened_and_are_put_back(
    bench, action, seconds, during, ending
):
    rig = bench(link_loss="stop", quirks={"link_loss_action": action, "link_loss_time": seconds})
    rig.reach(0.1)
    assert (rig.motor.parameter(3018), rig.motor.parameter(3019)) == (1, during)
    if ending == "reconnect":
        rig.drive.connect()
        rig.reach(0.1)
    rig.drive.stop()
    rig.drive.close() if ending == "close" else rig.wait()
    assert (rig.motor.parameter(3018), rig.motor.parameter(3019)) == (action, 10 * seconds)


def test_another_program_stops_what_a_killed_one_left_running(bench):
    rig = bench(link_loss="stop", quirks={"link_loss_action": 1, "link_loss_time": 10.0})
    rig.reach(0.3)
    rig.drive.close()
    with closing(AbbDrive(rig.motor.address, rig.world, link_loss="stop", timeout=2.0)) as rig.drive:
        rig.drive.connect()
        rig.drive.stop()
        assert rig.wait() == 0
    assert (rig.motor.parameter(3018), rig.motor.parameter(3019)) == (1, 100)


def test_a_drive_that_tripped_after_a_kill_is_at_rest_but_will_not_start(bench, caplog):
    rig = bench(link_loss="stop")
    rig.reach(0.3)
    rig.drive.close()
    rig.world.sleep(100)
    with closing(AbbDrive(rig.motor.address, rig.world, link_loss="stop", timeout=2.0)) as rig.drive:
        rig.drive.connect()
        rig.drive.stop()
        assert rig.wait() == 0
        assert "has tripped" in caplog.text
        with pytest.raises(DeviceError, match="has tripped"):
            rig.drive.command(0.3)
