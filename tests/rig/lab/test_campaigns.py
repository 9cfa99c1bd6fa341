"""Whole campaigns on the simulated rig."""

import signal
import threading

import numpy as np
import pytest
from rigs import PLUNGE, SHORT_CASE, campaign_path, edit, rig_path

from wakelab.rig import Campaign, InputError, Rig, Run
from wakelab.rig.lab.campaign.queue import CaseQueue

TWO = "[sweep]\nfrequency = [6, 8]\n"
SETUPS = """
[[setups]]
name = "short"
ask = "Mount the short wing."
[[setups]]
name = "long"
ask = "Mount the long wing."
model = { span = "600 mm" }
"""


def run_campaign(path, prepare=lambda rig: {}, **opening):
    with Rig.open(path.parent / "rig.toml", simulate=True, **opening) as rig:
        return Campaign.read(path).run(rig, path.parent / "data", **prepare(rig))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.nc")}


@pytest.fixture
def command(cli, tmp_path):
    def run(*flags):
        return cli("run", tmp_path / "campaign.toml", "--out", tmp_path / "data", "--simulate", *flags)

    return run


def test_resuming(tmp_path, command, monkeypatch):
    path = campaign_path(tmp_path, TWO)
    result = run_campaign(path, lambda rig: {"on_run": lambda run: rig.stop()})
    assert (result.status, result.remaining) == ("stopped", 1)
    first = contents(tmp_path / "data")
    assert command()[0] == 0
    both = contents(tmp_path / "data")
    assert len(both) == 2
    assert first.items() < both.items()

    with monkeypatch.context() as patch:
        patch.setattr("wakelab.rig.lab.Station", None)  # nothing below may need a device
        campaign_path(tmp_path, '[sweep]\nfrequency = ["8 Hz", "0.006 kHz"]')
        edit(tmp_path / "rig.toml", {"generator.distance": "0.35 m", "name": "renamed"})
        status, document, _ = command()
        assert (status, len(document["runs"])) == (0, 2)

        edit(tmp_path / "rig.toml", {"model.chord": "120 mm"})
        campaign_path(tmp_path, "[sweep]\nfrequency = [6, 7]")
        status, _, said = command()
        assert status == 2
        assert "model.chord was 0.1 m and is now 0.12 m" in said
        assert "at 8 Hz" in said

    assert command("--accept-changes")[0] == command()[0] == 0
    three = contents(tmp_path / "data")
    assert len(three) == 3
    assert both.items() < three.items()


def test_ctrl_c_ends_a_script_once_the_data_is_safe(tmp_path):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    options = {"on_run": lambda run: signal.raise_signal(signal.SIGINT)}
    try:
        with pytest.raises(KeyboardInterrupt):
            run_campaign(campaign_path(tmp_path, TWO), lambda rig: options)
    finally:
        signal.signal(signal.SIGINT, before)
    assert [Run(path).status for path in (tmp_path / "data").glob("*.nc")] == ["complete"]


def test_a_campaign_is_refused_on_a_rig_that_it_was_not_checked_against(tmp_path):
    campaign = Campaign.read(campaign_path(tmp_path))
    other = rig_path(tmp_path / "other", {"axes.pitch.scale": "4000 counts/rev"})
    with Rig.open(other, simulate=True) as rig, pytest.raises(InputError, match=r"axes\.pitch\.scale"):
        campaign.run(rig, tmp_path / "data")


def test_check_knows_the_time_and_the_space(tmp_path):
    case = SHORT_CASE.replace("cycles = 6", "cycles = 40\nstill_cycles = 10")
    path = campaign_path(tmp_path, case=case, rig={"tare.after": True, "tare.duration": "1 s"})
    (run,), campaign = run_campaign(path).runs, Campaign.read(path)
    assert campaign.bytes == pytest.approx(run.path.stat().st_size, rel=0.15)
    assert campaign.seconds == pytest.approx(run.rig_seconds, rel=0.25)


def test_setups_pause_when_nobody_is_there(tmp_path, command):
    campaign_path(tmp_path, SETUPS)
    status, document, said = command()
    assert (status, document["runs"]) == (1, [])
    assert "--ready short" in said
    assert command("--ready", "shrot")[0] == 2
    status, document, said = command("--ready", "short")
    assert (status, document["remaining"]) == (1, 1)
    assert "Mount the long wing." in said
    status, document, _ = command("--ready", "long")
    short, long = (abs(Run(run["path"]).phase_average("lift").harmonics[0]) for run in document["runs"])
    assert status == 0
    assert long / short == pytest.approx(2, rel=0.03)


def test_a_person_is_asked_once_for_each_setup_with_the_rig_at_rest(tmp_path):
    asked = []

    def person(instruction):
        asked.append((instruction, rig.simulation.bench.flow.speed, rig.simulation.at_rest))
        return True

    path = campaign_path(tmp_path, SETUPS, top="repeats = 2")
    with Rig.open(tmp_path / "rig.toml", simulate=True, operator=person) as rig:
        assert len(Campaign.read(path).run(rig, tmp_path / "data").runs) == 4
    assert asked == [("Mount the short wing.", 0, True), ("Mount the long wing.", 0, True)]


@pytest.mark.parametrize(
    ("fault", "policy", "statuses", "status"),
    [
        ("daq_overrun", "attempts = 1", ["failed", "complete", "complete"], "complete"),
        ("daq_overrun", "attempts = 0", ["failed"], "failed"),
        ("daq_overrun", 'attempts = 0\nthen = "skip"', ["failed", "complete"], "failed"),
        ("overload", 'attempts = 3\nthen = "skip"', ["failed"], "failed"),
    ],
)
def test_the_retry_policy(tmp_path, fault, policy, statuses, status):
    seen = []

    def prepare(rig):
        rig.simulation.inject(fault, when=lambda: rig.stage == "run" and not rig.simulation.at_rest)
        return {"on_run": lambda run: (seen.append(run.status), rig.simulation.repair())}

    result = run_campaign(campaign_path(tmp_path, f'{TWO}[retry]\nwait = "1 s"\n{policy}'), prepare)
    assert (seen, result.status) == (statuses, status)
    assert result.remaining == 2 - statuses.count("complete")
    assert len(contents(tmp_path / "data")) == len(statuses)


def test_the_queue_can_be_changed_and_paused_between_cases(tmp_path):
    *_, extra = Campaign.read(campaign_path(tmp_path, "[sweep]\nfrequency = [9]")).runs
    path = campaign_path(tmp_path, "[sweep]\nfrequency = [6, 7, 8]")
    first, second, _ = runs = Campaign.read(path).runs
    queue, order = CaseQueue(runs), []

    def rearrange():
        queue.skip(second.key)
        queue.add(first)  # it is finished, so it must not run again
        queue.add(extra)
        queue.move(extra.key, 0)
        queue.paused = False

    def on_run(run):
        order.append(run.case.motion.frequency)
        if len(order) == 1:
            queue.paused = True
            threading.Timer(0.3, rearrange).start()

    result = run_campaign(path, lambda rig: {"queue": queue, "on_run": on_run})
    assert (order, result.status, result.remaining, len(result.runs)) == ([6, 9, 8], "stopped", 1, 3)


def until(folder, within, minimum=5, cap=60):
    case = SHORT_CASE.replace("cycles = 6", f"cycles = {cap}\nbins = 20")
    text = f'until = {{ within = "{within} %", min_cycles = {minimum} }}'
    (run,) = run_campaign(campaign_path(folder, text, case=case)).runs
    assert run.status == "complete"
    return run


def test_until_ends_smoothly_once_the_interval_is_met_and_always_at_the_same_cycle(tmp_path):
    run, again = until(tmp_path / "a", 4), until(tmp_path / "b", 4)
    average = run.phase_average("CL")
    assert 5 < run.cycles == again.cycles < 60
    assert average.ci95.max() <= 0.04 * np.ptp(average.mean) / 2
    assert run.tracking_error < 0.01  # against a path that ramps down from the last cycle
    assert np.abs(run.signal("pitch")[-80:]).max() < np.radians(0.1)


def test_until_keeps_to_its_minimum_and_its_cap(tmp_path):
    assert 15 <= until(tmp_path / "a", 90, minimum=15).cycles < 30
    capped = until(tmp_path / "b", 0.001, cap=8)
    assert capped.cycles == 8
    assert any("did not converge" in warning for warning in capped.warnings)


def test_until_ends_the_repeats_of_a_transient(tmp_path):
    rows = (f"{t:.3f},{10 * np.sin(np.pi * t / 0.3) ** 4:.6f}" for t in np.linspace(0, 0.3, 31))
    (tmp_path / "bump.csv").write_text("\n".join(["time (s),pitch (deg)", *rows]), encoding="utf-8")
    case = (
        'profile = "tabulated"\nfile = "bump.csv"\nspeed = "6 m/s"\nrepeats = 20\npause = "0.1 s"\nbins = 20'
    )
    path = campaign_path(tmp_path, 'until = { within = "50 %", min_cycles = 4 }', case=case)
    (run,) = run_campaign(path).runs
    assert (run.status, run.cycles) == ("complete", 4)


def test_drift_is_reported_and_can_be_removed(tmp_path):
    quiet = {"tare.after": True, "simulation.noise": "0 V", "simulation.turbulence": 0}
    quiet["tare.duration"] = "0.3 s"  # whole cycles of the mains
    steady, drifting = (
        run_campaign(campaign_path(tmp_path / str(n), rig=quiet | {"simulation.drift": f"{n} mV/s"})).runs[0]
        for n in (0, 20)
    )
    true = steady.phase_average("lift").time_mean
    error = drifting.phase_average("lift").time_mean - true
    assert abs(steady.drift["lift"]) < 0.05 * abs(error)
    assert 1 < drifting.drift["lift"] / error < 4
    left = drifting.phase_average("lift", remove_drift=True).time_mean - true
    assert abs(left) < 0.05 * abs(error)


def test_the_still_fluid_tare_leaves_theodorsens_circulatory_lift(tmp_path):
    rig = PLUNGE | {"generator": None, "model.aspect_ratio": None, "simulation.mode_frequency": "1000 Hz"}
    case = 'axis = "plunge"\nk = 0.5\namplitude = "10 mm"\nspeed = "3 m/s"\ncycles = 20\nstill_cycles = 10'
    (run,) = run_campaign(campaign_path(tmp_path, case=case, rig=rig)).runs
    # CL = −2π C(k) ḣ/U, with C(0.5) = 0.5979 − 0.1507i from Theodorsen's table and ω = 30 rad/s.
    theory = -2 * np.pi * (0.5979 - 0.1507j) * 30j * 0.01 / 3
    assert run.phase_average("CL").harmonics[0] == pytest.approx(theory, rel=0.02)
    inertia = (0.1 + 1.204 * np.pi * 0.05**2 * 0.3) * 30**2 * 0.01 / (0.5 * 1.204 * 3**2 * 0.03)
    untared = run.phase_average("CL", subtract_still=False).harmonics[0]
    assert untared == pytest.approx(theory + inertia, rel=0.02)


def test_hostile_labels_stay_text(tmp_path, command):
    label = '../..\\CON: <b>"[/red]\x1b[2J\n\0=1+1 翼' + "x" * 300
    escaped = "".join(f"\\U{ord(letter):08x}" for letter in label)
    campaign_path(tmp_path, f'[sweep]\nlabels."wing v1.2" = ["{escaped}"]')
    status, document, said = command()
    (path,) = (tmp_path / "data").glob("*.nc")
    assert status == 0
    assert document["runs"][0]["path"] == str(path)
    assert "\x1b" not in said
    assert len(path.name) < 100
    assert not set(path.name) & set('<>:"/\\|?*')
    assert Run(path).case.labels == {"wing v1.2": label}
