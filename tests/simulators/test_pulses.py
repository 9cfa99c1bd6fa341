"""The pulse generators, driven through pyvisa and SRS's own client."""

from contextlib import ExitStack

import pytest
import pyvisa
from srsinst.dg645 import DG645

from wakelab.simulators.pulses import Bnc575Emulator, Bnc575Quirks, Dg645Emulator, TimingUnit
from wakelab.simulators.signals import Line
from wakelab.simulators.world import World

BURST = "0:MODE BURST,0:BCO 3,0:PER 0.01,0:TRIG:MOD TRIG,1:STAT ON,1:DEL 1e-3,0:STAT 1"


class Bench:
    def __init__(self, stack, kind, **options):
        self.world, self.trigger = World(), Line()
        self.device = kind(self.world, self.trigger, **options)
        stack.callback(self.device.close)
        name = "TCPIP::{}::{}::SOCKET".format(*self.device.address.split(":"))
        visa = pyvisa.ResourceManager("@py").open_resource(name, read_termination="\r\n")
        self.ask = stack.enter_context(visa).query

    def set(self, commands):
        for command in commands.split(","):
            assert self.ask(f":PULSE{command}") == "ok"

    def rises(self, output, *triggers):
        for time in triggers:
            self.trigger.set(time, True)
            self.trigger.set(time + 1e-5, False)
        self.world.sleep(1)
        return pytest.approx(self.device.outputs[output].edges(-1, 9), abs=1e-10)


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield lambda kind=Bnc575Emulator, **options: Bench(stack, kind, **options)


@pytest.mark.parametrize(
    ("quirks", "starts"),
    [({}, [0.1, 0.125]), ({"busy_for_last_period": True}, [0.1]), ({"stays_armed": False}, [0.1])],
)
def test_a_burst_ignores_triggers_while_busy(bench, quirks, starts):
    b = bench(quirks=Bnc575Quirks(**quirks), clock_ppm=50)
    b.set(BURST)
    assert b.rises("A", 0.1, 0.115, 0.125) == [
        t + (0.001 + n * 0.01) / 1.00005 for t in starts for n in range(3)
    ]
    assert b.device.armed == quirks.get("stays_armed", True)


def test_synced_channel_and_dropped_frame(bench):
    b = bench()
    b.set(BURST + ",2:STAT 1,2:SYNC CHA,2:DEL 2e-4")
    b.device.drop = 1
    assert b.rises("B", 0.1) == [0.1112, 0.1212]
    assert b.ask(":PULSE1:SYNC CHB") == "?5"
    b.set("0:STAT 0")
    assert not b.device.armed


def test_an_untriggered_single_shot_clears_its_state(bench):
    b = bench()
    b.set("0:MOD SING,1:STAT 1,0:STAT 1")
    assert b.rises("A") == [0.0]
    assert b.ask(":PULS0:STAT?") == "0"


def test_bnc_refusals(bench):
    b = bench(channels=4)
    commands = ["PULSE", ":", ":PULSE5:STAT 1", ":PULSE1:DEL", ":PULSE1:WIDT 1e-9", "*IDN", "*RST?"]
    assert [b.ask(command) for command in commands] == [f"?{n}" for n in range(1, 8)]


def test_dg645_burst_through_the_makers_client(bench):
    b = bench(Dg645Emulator)
    host, port = b.device.address.split(":")
    client = DG645("tcpip", host, int(port))
    for command in (
        "DLAY 2,0,1e-3",
        "DLAY 3,2,1e-5",
        "DLAY 5,4,0",
        "LAMP 3,1.5",
        "BURM 1;BURC 2;BURP 0.01;TSRC 1",
    ):
        client.send(command)
    assert client.status.get_last_error() == 0
    assert client.query_text("DLAY? 3").strip() == "2,+0.000010000000"
    client.disconnect()
    assert b.rises("AB", 0.1, 0.105) == [0.101 + 85e-9, 0.111 + 85e-9]
    assert b.rises("CD") == b.rises("EF").expected == []
    assert int(b.ask("INSR?")) & 2
    assert b.device.armed
    assert b.ask("TSRC 5;*OPC?") == "1"
    assert not b.device.armed


@pytest.mark.parametrize(
    ("command", "reply"),
    [("TLVL 4", "10;16"), ("DLAY 2,0,-1", "12;16"), ("DLAY 2,3,0", "13;16"), ("NOPE", "111;32")],
)
def test_dg645_refuses_silently(bench, command, reply):
    assert bench(Dg645Emulator).ask(f"*CLS;{command};LERR?;*ESR?") == reply


@pytest.mark.parametrize(("mode", "frames", "count"), [("gate", None, 3), ("start", 5, 5)])
def test_timing_unit(mode, frames, count):
    world, control = World(), Line()
    unit = TimingUnit(world, control, rate=10, mode=mode, frames=frames)
    control.set(0.0, True)
    control.set(0.25, False)
    world.sleep(1)
    assert unit.output.edges(-1, 1) == pytest.approx([n / 10 for n in range(count)])


def test_a_577_names_itself_and_takes_the_575s_commands(bench):
    b = bench(model="577", channels=4)
    assert b.ask("*IDN?").startswith("BNC,577-4,")
    b.set(BURST)
    assert b.rises("A", 0.1) == [0.101, 0.111, 0.121]
    assert bench(identity="577-4C").ask("*IDN?") == "577-4C"
