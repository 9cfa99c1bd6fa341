import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from wakelab.rig.engine.interrupts import console_handler, interrupts_as_requests
from wakelab.rig.engine.requests import Interrupted, Requests


@pytest.fixture
def requests():
    return Requests()


def test_the_first_signal_stops_and_the_second_aborts(requests):
    before = signal.getsignal(signal.SIGTERM)
    with interrupts_as_requests(requests):
        signal.raise_signal(signal.SIGTERM)
        assert requests.pending == ("stop", "stopped by SIGTERM")
        signal.raise_signal(signal.SIGTERM)
        assert requests.pending == ("abort", "aborted by SIGTERM")
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows has no SIGHUP")
@pytest.mark.parametrize(
    ("inherited", "pending"),
    [(signal.SIG_DFL, ("stop", "stopped by the terminal closing")), (signal.SIG_IGN, None)],
)
def test_a_closing_terminal_never_aborts_and_nohup_stands(requests, inherited, pending):
    before = signal.signal(signal.SIGHUP, inherited)
    try:
        with interrupts_as_requests(requests):
            signal.raise_signal(signal.SIGHUP)
            signal.raise_signal(signal.SIGHUP)
    finally:
        signal.signal(signal.SIGHUP, before)
    assert requests.pending == pending


def test_a_signal_breaks_into_a_prompt(requests):
    requests.prompting = True
    with interrupts_as_requests(requests), pytest.raises(Interrupted, match="SIGTERM"):
        signal.raise_signal(signal.SIGTERM)


@pytest.mark.parametrize(
    ("event", "reason"), [(2, "console closing"), (5, "logging off"), (6, "shutting down")]
)
def test_windows_is_held_up_until_the_work_has_ended(requests, event, reason):
    ended = threading.Event()
    with ThreadPoolExecutor() as windows:
        handled = windows.submit(console_handler(requests, ended), event)
        while not (requests.pending or handled.done()):
            time.sleep(0.01)
        time.sleep(0.05)
        assert not handled.done()
        ended.set()
        assert handled.result(2) is True
    assert requests.pending[0] == "stop"
    assert reason in requests.pending[1]


@pytest.mark.parametrize("event", [0, 1])
def test_ctrl_c_and_ctrl_break_are_left_to_the_signal_handler(requests, event):
    assert console_handler(requests, threading.Event())(event) is False
    assert requests.pending is None
