"""What a killed program leaves running, and the computer's own habits."""

import logging
import threading
from contextlib import closing
from pathlib import Path

import pytest
from reaction import DRIVE
from rigs import QUICK, campaign_path, edit, rig_path

from wakelab.drivers import Pulse, Train
from wakelab.rig import Rig
from wakelab.rig.cli import console
from wakelab.rig.lab import station, stopping
from wakelab.rig.lab.campaign.runner import RUNNING
from wakelab.rig.plan.config.rig_file import RigFile
from wakelab.rig.simulation.twin import Simulation
from wakelab.rig.store import disk
from wakelab.rig.store.disk import save_text
from wakelab.rig.store.locks import lock_device

RIG = {key: value for key, value in QUICK.items() if key != "synchronizer"} | {
    "tunnel": DRIVE,
    "simulation.flow_lag": "0.05 s",
}


@pytest.fixture
def left_running(tmp_path, monkeypatch):
    """Emulators whose fan turns, whose axis moves and whose synchronizer is armed; and a rig file that names them."""
    campaign_path(
        tmp_path,
        rig=RIG
        | {"synchronizer": {"kind": "dg645", "outputs": {"camera": "AB"}, "readback": "Dev1/port0/line1"}},
    )
    with closing(Simulation(RigFile.read(tmp_path / "rig.toml"))) as twin:
        devices = twin.devices()
        for role in ("tunnel", "synchronizer"):
            devices.connect(role)
        devices.drivers["tunnel"].command(0.3)
        while not devices.drivers["tunnel"].at_command():
            twin.clock.sleep(0.1)
        devices.synchronizer.arm(Train((Pulse("AB", 0.0, 0.001),)))
        twin.controller.terminal("SH A;JGA=100;BG A")
        twin.clock.sleep(2)
        assert (twin.speed > 4, twin.armed, twin.at_rest) == (True, True, False)
        patient = {key.replace("address", "timeout"): "3 s" for key in twin.addresses}
        edit(tmp_path / "rig.toml", twin.addresses | patient)
        monkeypatch.setattr(stopping, "WallClock", lambda: twin.clock)
        yield twin


def test_stop_brings_everything_to_rest(left_running, cli, tmp_path):
    status, document, _ = cli("stop", tmp_path / "rig.toml")
    left_running.clock.sleep(1)
    assert (status, document["ok"], left_running.speed, left_running.armed, left_running.at_rest) == (
        0,
        True,
        0,
        False,
        True,
    )


def test_stop_names_what_it_cannot_reach_and_stops_the_rest(left_running, cli, tmp_path):
    left_running.inject("controller_link_cut")
    status, document, _ = cli("stop", tmp_path / "rig.toml")
    assert (status, [one["at_rest"] for one in document["devices"]]) == (1, [False, True, True])
    assert "not seen to come to rest" in document["devices"][0]["text"]


def test_stop_acts_on_a_rig_that_another_program_holds_and_says_so(left_running, cli, tmp_path):
    lock = lock_device(left_running.devices().controller.name)
    status, document, _ = cli("stop", tmp_path / "rig.toml")
    lock.release()
    assert (status, left_running.at_rest) == (0, True)
    assert "another wakelab program" in document["devices"][-1]["text"]


def test_stop_does_not_vouch_for_a_tunnel_that_is_set_by_hand(cli, tmp_path):
    status, document, _ = cli("stop", rig_path(tmp_path), "--simulate")
    assert (status, document["devices"][1]["at_rest"]) == (0, None)


@pytest.mark.parametrize("reachable", [True, False])
def test_a_finished_campaign_that_was_killed_stops_the_flow_or_says_that_it_cannot(
    left_running, cli, tmp_path, monkeypatch, reachable
):
    words = "run", tmp_path / "campaign.toml", "--out", tmp_path / "data"
    assert cli(*words, "--simulate")[0] == 0
    assert not (tmp_path / "data" / RUNNING).exists()
    edit(tmp_path / "rig.toml", {"simulation.control": left_running.serve_control()})
    (tmp_path / "data" / RUNNING).touch()
    if not reachable:
        left_running.inject("tunnel_link_cut")
    status, document, _ = cli(*words)
    left_running.clock.sleep(1)
    assert (status, left_running.speed == 0, (tmp_path / "data" / RUNNING).exists()) == (
        1 - reachable,
        reachable,
        not reachable,
    )
    assert ("flow dies down" if reachable else "flow may still be running") in document["notes"][0]


def test_a_console_that_takes_nothing_holds_no_case_up(cli, tmp_path, monkeypatch):
    out, released, told = tmp_path / "data", threading.Event(), []
    monkeypatch.setattr(console, "tell", lambda text: told.append((released.wait(60), text)))
    close = station.Station.close
    monkeypatch.setattr(
        station.Station,
        "close",
        lambda self: close(self) or logging.getLogger("wakelab").warning("logged") or released.set(),
    )
    assert cli("run", campaign_path(tmp_path, top="repeats = 2"), "--out", out, "--simulate")[0] == 0
    assert [in_time for in_time, _ in told] == [True] * 5


def test_the_computer_is_kept_awake_for_as_long_as_real_devices_are_connected(
    left_running, tmp_path, monkeypatch
):
    held = []

    class Request:
        def __enter__(self):
            held.append(True)

        def __exit__(self, *_):
            held.pop()

    monkeypatch.setattr("wakepy.keep.running", lambda on_fail: Request())
    with Rig.open(tmp_path / "rig.toml"):
        assert held
    assert not held


def held_for(tries, monkeypatch):
    """Renaming fails as it does on Windows while a scanner has the file, and each try takes a second."""
    replace, clock = Path.replace, iter(range(10**6))

    def held(path, target):
        nonlocal tries
        if (tries := tries - 1) >= 0:
            raise PermissionError(13, "Sharing violation")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(
        disk, "time", type("time", (), {"monotonic": lambda: next(clock), "sleep": lambda _: None})
    )


def test_a_run_file_that_is_held_for_half_a_minute_costs_nothing(cli, tmp_path, monkeypatch):
    campaign = campaign_path(tmp_path)
    held_for(30, monkeypatch)
    assert cli("run", campaign, "--out", tmp_path / "data", "--simulate")[0] == 0


def test_saving_a_rig_file_is_patient_too(tmp_path, monkeypatch):
    held_for(1, monkeypatch)
    save_text(tmp_path / "rig.toml", "new")
    assert (tmp_path / "rig.toml").read_text() == "new"
