"""The emulated drive, with pymodbus as its client in both framings."""

from contextlib import closing

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient

from wakelab.simulators.abb import AbbEmulator, AbbQuirks
from wakelab.simulators.world import World

LAB_START = (1150, 1030, 1151)
"""The control words with which the Breuer lab starts its wind tunnel."""
TRIPPED, INHIBITED, AT_SETPOINT, REMOTE = 1 << 3, 1 << 6, 1 << 8, 1 << 9


class Bench:
    def __init__(self, framing, **quirks):
        self.world, self.speeds = World(), []
        self.drive = AbbEmulator(self.world, self.speeds.append, framing=framing, quirks=AbbQuirks(**quirks))
        host, port = self.drive.address.split(":")
        self.client = ModbusTcpClient(
            host, port=int(port), framer=FramerType("rtu" if framing == "rtu" else "socket")
        )
        self.client.write_register(1, 10_000)

    def command(self, *words, wait=2.0):
        for word in words:
            assert not self.client.write_register(0, word).isError()
        self.world.sleep(wait)
        return pytest.approx(self.drive.speed)

    def read(self, address):
        return self.client.read_holding_registers(address).registers[0]


@pytest.fixture(params=["tcp", "rtu"])
def b(request):
    bench = Bench(request.param)
    with closing(bench.drive), closing(bench.client):
        yield bench


def test_the_labs_sequence_ramps_and_resumes_the_previous_speed(b):
    assert b.command(1151) == 0
    assert b.read(3) & INHIBITED
    assert b.command(*LAB_START, wait=0.5) == 0.25
    assert not b.read(3) & AT_SETPOINT
    assert b.command(wait=60) == b.speeds[-1] == 0.5
    assert (b.read(3), b.read(101), b.read(102)) == (0x1337, 595, 300)
    assert not b.client.write_registers(2201, [200, 200]).isError()
    assert b.command(1150, wait=5) == 0.25
    assert b.command(1148) == 0
    assert b.command(*LAB_START, wait=11) == 0.5


def test_a_trip_needs_a_reset_and_a_new_start(b):
    b.command(*LAB_START)
    b.drive.trip()
    assert b.command(*LAB_START, wait=5) == 0
    assert b.read(3) & TRIPPED
    assert b.command(0x04FF, 0x047F) == 0
    assert b.command(*LAB_START) == 0.5


def test_link_loss_trips_once_asked_to(b):
    b.client.write_registers(3017, [1, 20])
    assert b.command(*LAB_START, wait=1.9) == 0.5
    assert b.command(wait=5) == 0
    assert b.read(3) & TRIPPED


def test_commands_need_the_remote_bit_and_remote_control(b):
    assert b.command(0x7E, 0x7F) == 0
    b.drive.local = True
    assert b.command(*LAB_START) == 0
    assert not b.read(3) & REMOTE


def test_a_negative_reference_reverses(b):
    b.command(*LAB_START)
    b.client.readwrite_registers(read_address=3, read_count=1, write_address=1, values=[-10_000 & 0xFFFF])
    assert b.command(wait=1.5) == -0.25


def test_exceptions(b):
    client = b.client
    replies = client.read_coils(0), client.read_holding_registers(50), client.write_register(3, 0)
    assert [reply.exception_code for reply in replies] == [1, 2, 3]


@pytest.mark.parametrize(("action", "speed"), [(2, 0.25), (3, 0.5)])
def test_a_labs_own_answer_to_a_lost_link_is_read_obeyed_and_put_back(action, speed):
    b = Bench("tcp", link_loss_action=action, link_loss_time=10, constant_speed_7=0.25)
    with closing(b.drive), closing(b.client):
        assert b.client.read_holding_registers(3017, count=2).registers == [action, 100]
        assert b.command(*LAB_START, wait=9) == 0.5
        assert b.command(wait=3) == speed
        assert not b.read(3) & TRIPPED
        assert b.command() == 0.5
        for values in ([1, 30], [action, 100]):
            b.client.write_registers(3017, values)
            assert [b.drive.parameter(3018), b.drive.parameter(3019)] == values
