"""Simulated time, signals and the TCP transport."""

import socket
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from wakelab.simulators.bench import link_faults
from wakelab.simulators.signals import Line, Trace
from wakelab.simulators.transport import LOOPBACK, TcpServer
from wakelab.simulators.world import World


def test_parts_advance_in_order_and_in_bounded_steps():
    world, calls = World(), []
    for name in "ab":
        world.add(SimpleNamespace(advance=lambda until, name=name: calls.append((name, until))))
    world.sleep(0.2)
    assert calls == [("a", 0.125), ("b", 0.125), ("a", 0.2), ("b", 0.2)]
    assert world.now() == 0.2


def test_a_real_time_world_stands_still_while_frozen():
    world = World(realtime=True)
    world.sleep(0.02)
    with world.frozen() as outer, world.frozen() as inner:
        assert outer == inner > 0.01
    world.close()


def test_a_trace_interpolates_and_forgets_only_the_distant_past():
    trace = Trace()
    for second in range(10):
        times = second + np.arange(1, 11) / 10
        trace.append(times, 2 * times)
    assert trace(np.array([9.0, 9.55, 12.0])) == pytest.approx([18, 19.1, 20])
    assert trace(np.array([1.0]))[0] > 15


def test_a_line_keeps_its_levels_when_old_edges_go():
    line = Line()
    for step in range(101):
        line.set(step / 4, step % 2 == 0)
    assert line.edges(24, 25) == [24.5, 25]
    assert line.edges(24, 25, rising=False) == [24.25, 24.75]
    assert line.levels(np.array([24.0, 24.3])).tolist() == [True, False]
    assert line.edges(0, 10) == []


def test_a_pulled_cable_reads_low():
    line = Line()
    line.set(1.0, True)
    line.connected = False
    assert line.edges(0, 2) == []
    assert not line.levels(np.array([1.5]))[0]


@pytest.fixture
def echo():
    server = TcpServer(World(), lambda send: SimpleNamespace(receive=send, close=lambda: None))
    with socket.create_connection((LOOPBACK, server.port), timeout=5) as client:
        client.sendall(b"!")
        assert client.recv(1) == b"!"
        yield server.link, client
    server.close()


def test_a_split_reply_arrives_whole(echo):
    link, client = echo
    link.split = True
    client.sendall(bytes(range(50)))
    with client.makefile("rb") as stream:
        assert stream.read(50) == bytes(range(50))


def test_a_silent_link_stays_open(echo):
    link, client = echo
    link.silent = True
    client.settimeout(0.05)
    client.sendall(b"x")
    with pytest.raises(TimeoutError):
        client.recv(1)


def test_a_cut_link_hangs_up(echo):
    link, client = echo
    link.cut = True
    client.sendall(b"x")
    assert client.recv(1) == b""


def test_paced_time_waits_for_the_wall_clock_but_does_not_pass_by_itself():
    world, began = World(paced=True), time.perf_counter()
    world.sleep(0.1)
    assert time.perf_counter() - began >= 0.09
    time.sleep(0.05)
    assert world.now() == 0.1


@contextmanager
def prompter(world):
    """A device that answers each `;` with a prompt. Gives its link, a client's stream, and its way to speak."""
    sends = []

    def open_session(send):
        sends.append(send)
        return SimpleNamespace(
            receive=lambda data: [send(b":") for _ in range(data.count(b";"))], close=lambda: None
        )

    with (
        closing(world),
        closing(TcpServer(world, open_session)) as server,
        socket.create_connection((LOOPBACK, server.port), timeout=5) as client,
        client.makefile("rb") as stream,
    ):

        def ask(line, size):
            client.sendall(line)
            return stream.read(size)

        yield server.link, ask, sends


@pytest.mark.parametrize("time_is", [{}, {"paced": True}, {"realtime": True}])
def test_a_slow_link_costs_each_exchange_30_ms_of_the_rigs_time(time_is):
    world = World(**time_is)
    with prompter(world) as (link, ask, _):
        link_faults("tunnel", link)["tunnel_slow_link"]()
        began = world.now()
        assert ask(b";", 1) + ask(b";;", 2) == b":::"
        spent = world.now() - began
    assert spent > 0.059 if world.realtime else spent == pytest.approx(0.06)


def test_further_replies_of_a_line_wait_for_an_acknowledgement():
    world = World()
    with prompter(world) as (link, ask, _):
        link.ack_wait = 0.2
        assert (ask(b";", 1), world.now()) == (b":", 0)
        assert (ask(b";;;", 3), world.now()) == (b":::", pytest.approx(0.4))


def test_unsolicited_text_does_not_overtake_a_late_reply():
    world = World()
    with prompter(world) as (link, ask, sends):
        link.delay = 0.03
        world.add(SimpleNamespace(advance=lambda until: sends[0](b"!")))
        assert ask(b";", 2) == b":!"
