"""How quickly and how completely a run stops, as the emulators see it."""

import signal
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from fault_matrix import WATER
from rigs import QUICK, rig_path

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.galil import Galil
from wakelab.drivers.manual_tunnel import ManualTunnel
from wakelab.drivers.ni import NiDigitizer
from wakelab.drivers.pulses import Dg645
from wakelab.rig import RunError, Sinusoid
from wakelab.rig.engine.guard import LoadGuard
from wakelab.rig.results.folder import runs_in
from wakelab.simulators import world

FREQUENCY, RATE = 8, 2000


@pytest.fixture
def rig(open_simulated_rig, tmp_path):
    return open_simulated_rig(rig_path(tmp_path, QUICK))


def run(rig, out, cycles=40):
    motion = Sinusoid("pitch", frequency=FREQUENCY, amplitude="15 deg", cycles=cycles, settle_cycles=0)
    return rig.run(motion, speed="6 m/s", out=out)


def failure(rig, out, kind=RunError, match=None):
    """The file of a run that must end early."""
    with pytest.raises(kind, match=match):
        run(rig, out)
    return runs_in(out)[-1]


def during_the_motion(rig, seconds, action):
    """Do something that long after the start edge. The list returned is given the rig's time of it."""
    simulation, done, began = rig.simulation, [], np.inf

    def due():
        nonlocal began
        if simulation.start_line.level and began == np.inf:
            began = sent(rig, "BT")[-1]
        return simulation.clock.now() >= began + seconds

    def act():
        done.append(simulation.clock.now())
        action()

    simulation.bench.faults["action"] = act
    simulation.inject("action", when=due)
    return done


def sent(rig, *commands, since=0.0):
    received = rig.simulation.controller.received
    return [time for time, text in received if text.startswith(commands) and time >= since]


def raising(error):
    def fail(*_):
        raise error

    return fail


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("cause", ["overload", "stop", "Ctrl-C"])
def test_the_stop_command_is_on_the_wire_within_100_ms(rig, tmp_path, monkeypatch, record_property, cause):
    usual = world.MAX_STEP

    def step_finely(_):  # so that things can happen in the middle of a read
        monkeypatch.setattr(world, "MAX_STEP", 0.004 if rig.stage == "run" else usual)

    rig.simulation.clock.add(SimpleNamespace(advance=step_finely))
    action, kind = {
        "overload": (lambda: rig.simulation.inject("overload"), RunError),
        "stop": (rig.stop, RunError),
        "Ctrl-C": (ctrl_c, KeyboardInterrupt),
    }[cause]
    latencies = []
    for offset in (0.004, 0.04, 0.07):
        done = during_the_motion(rig, 0.15 + offset, action)
        failure(rig, tmp_path, kind)
        latencies.append(sent(rig, "ST", since=done[0])[0] - done[0])
        assert rig.simulation.at_rest
        rig.simulation.repair()
        rig.simulation.clock.sleep(0.3)  # the wing rings after a load is taken off
    record_property("worst_latency", max(latencies))
    assert max(latencies) <= 0.1
    assert np.ptp(latencies) > 0.04  # the offsets did fall at different points of a read


def test_stop_ramps_down_and_keeps_the_partial_record_but_averages_whole_cycles(rig, tmp_path):
    during_the_motion(rig, 0.74, rig.stop)  # read at 0.75 s, when the wing passes zero at full speed
    stopped = failure(rig, tmp_path, match="stopped on request")
    assert stopped.status == "stopped"
    assert not sent(rig, "AB")
    pitch = np.degrees(stopped.signal("pitch"))
    omega = 2 * np.pi * FREQUENCY
    angle = omega * (sent(rig, "ST")[0] - sent(rig, "BT")[0])
    braking_distance = (15 * omega * np.cos(angle)) ** 2 / (2 * 150_000)
    servo_sample = 15 * omega / 1024
    assert braking_distance > 2 * servo_sample
    assert pitch[-1] == pytest.approx(15 * np.sin(angle) + braking_distance, abs=servo_sample)
    assert np.ptp(pitch[-20:]) == 0
    assert stopped.cycles == 3  # two ramp up, and the sixth is not known to have ended
    assert abs(stopped.phase_average("pitch").harmonics[0]) == pytest.approx(np.radians(15), rel=0.005)


def test_abort_from_another_thread_halts_in_place(rig, tmp_path):
    def abort():
        thread = threading.Thread(target=rig.abort)
        thread.start()
        thread.join()

    done = during_the_motion(rig, 0.74, abort)
    aborted = failure(rig, tmp_path, match="aborted on request")
    assert sent(rig, "AB")[0] - done[0] <= 0.1
    assert not sent(rig, "ST", "BG", "BT", since=done[0])
    assert rig.simulation.at_rest
    assert (aborted.status, rig.stage) == ("stopped", "idle")
    assert run(rig, tmp_path, cycles=4).status == "complete"


def test_after_ctrl_c_nothing_commands_the_axis_and_the_next_run_keeps_time(rig, tmp_path):
    during_the_motion(rig, 0.5, ctrl_c)
    assert "Ctrl-C" in failure(rig, tmp_path, KeyboardInterrupt).error
    rig.simulation.clock.sleep(2)
    assert not sent(rig, "PV", "BG", "BT", since=sent(rig, "ST")[0])
    assert rig.simulation.at_rest
    again = run(rig, tmp_path, cycles=6)
    assert again.cycle_starts == pytest.approx((2 + np.arange(7)) / FREQUENCY, abs=0.5 / RATE)


def test_a_controller_that_refuses_to_stop_is_aborted_and_the_others_are_stopped(rig, tmp_path, monkeypatch):
    told = []
    monkeypatch.setattr(Galil, "stop", raising(DeviceError("Galil", "will not stop")))
    monkeypatch.setattr(ManualTunnel, "stop", lambda _: told.append("tunnel"))
    done = during_the_motion(rig, 0.3, rig.stop)
    failure(rig, tmp_path, match="While stopping: Galil: will not stop")
    assert sent(rig, "AB")[0] - done[0] <= 0.1
    assert told == ["tunnel"]
    assert rig.simulation.at_rest


def test_the_axes_are_stopped_before_any_device_that_may_keep_us_waiting(
    open_simulated_rig, tmp_path, monkeypatch
):
    rig = open_simulated_rig(rig_path(tmp_path, {k: v for k, v in QUICK.items() if k != "synchronizer"}))

    def hang(_):
        rig.simulation.clock.sleep(1)
        raise DeviceError("device", "no answer")

    def stop_with_everything_failing():
        monkeypatch.setattr(Galil, "stop", raising(DeviceError("Galil", "will not stop")))
        monkeypatch.setattr(Dg645, "off", hang)
        monkeypatch.setattr(ManualTunnel, "stop", hang)
        rig.stop()

    done = during_the_motion(rig, 0.3, stop_with_everything_failing)
    failure(rig, tmp_path, match="flow may still be running.*may still be armed")
    assert sent(rig, "AB")[0] - done[0] <= 0.1


@pytest.mark.parametrize(("link_loss", "flows_on"), [("keep", True), ("stop", False)])
def test_a_drive_out_of_reach_follows_its_policy(open_simulated_rig, tmp_path, link_loss, flows_on):
    tunnel = {"tunnel.link_loss": link_loss, "tunnel.link_timeout": "2 s", "tunnel.feedback": None}
    rig = open_simulated_rig(rig_path(tmp_path, WATER | tunnel, "water"))
    rig.set_speed("0.1 m/s")
    rig.simulation.inject("tunnel_link_cut")
    with pytest.raises(RunError, match="flow may still be running"):
        rig.set_speed("0.2 m/s")
    rig.simulation.clock.sleep(1)
    assert rig.simulation.speed == pytest.approx(0.1, rel=0.01)
    rig.simulation.clock.sleep(6)
    assert rig.simulation.speed == pytest.approx(0.1 * flows_on, abs=0.001)
    rig.simulation.repair()


def test_a_tunnel_that_raises_in_stop_does_not_keep_the_others_going(rig, tmp_path, monkeypatch):
    monkeypatch.setattr(ManualTunnel, "stop", raising(OSError("no fan")))
    during_the_motion(rig, 0.3, rig.stop)
    failure(rig, tmp_path, match="While stopping: .*no fan")
    assert rig.simulation.at_rest


@pytest.mark.parametrize(
    ("owner", "method", "kind"), [(LoadGuard, "check", MemoryError), (NiDigitizer, "read", ZeroDivisionError)]
)
def test_any_exception_stops_the_rig_saves_the_data_and_is_raised(
    rig, tmp_path, monkeypatch, owner, method, kind
):
    during_the_motion(rig, 0.6, lambda: monkeypatch.setattr(owner, method, raising(kind())))
    failed = failure(rig, tmp_path, kind)
    assert rig.simulation.at_rest
    assert (failed.status, failed.error) == ("failed", f"the program raised {kind.__name__}()")
    assert failed.samples >= 0.6 * RATE


def test_a_deceleration_that_cannot_be_confirmed_is_reported(rig, tmp_path, monkeypatch):
    def stop_and_go_deaf():
        rig.stop()
        monkeypatch.setattr(Galil, "service", raising(DeviceError("Galil", "garbled")))

    during_the_motion(rig, 0.3, stop_and_go_deaf)
    stopped = failure(rig, tmp_path, match="garbled.*not seen to come to rest")
    assert sent(rig, "ST")
    assert "not seen to come to rest" in stopped.error


def test_a_reading_that_never_comes_ends_the_run_and_is_logged(rig, tmp_path):
    rig.simulation.inject("missing_trigger")
    failed = failure(rig, tmp_path, match="no sample came")
    assert sent(rig, "ST")[0] - sent(rig, "BT")[0] < 0.6
    assert any(event.kind == "error" and "no sample came" in event.text for event in failed.events)


@pytest.mark.parametrize("rate", [1000, 20_000])
def test_reads_are_never_so_small_that_they_overflow_the_device(
    open_simulated_rig, tmp_path, monkeypatch, rate
):
    counts, read = [], NiDigitizer.read
    monkeypatch.setattr(NiDigitizer, "read", lambda *call: counts.append(call[1]) or read(*call))
    run(open_simulated_rig(rig_path(tmp_path, QUICK | {"daq.sample_rate": f"{rate} Hz"})), tmp_path, cycles=4)
    assert 10 <= rate / np.median(counts) <= rate / min(counts) <= 100


def test_a_terminal_that_is_refused_on_arming_is_named_before_anything_moves(open_simulated_rig, tmp_path):
    rig = open_simulated_rig(rig_path(tmp_path, QUICK | {"daq.clock_source": "/Dev1/PFI99"}))
    failure(rig, tmp_path, match="NI Dev1.*no such terminal")
    assert not sent(rig, "BG", "BT")
    assert not rig.simulation.daq.acquiring
