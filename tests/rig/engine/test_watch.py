"""One watch from connecting to closing, on links of any speed. benchmarks/bench_reaction.py tries more moments."""

import itertools
import re
import time

import pytest
from fault_matrix import WATER
from reaction import DRIVE, reaction, slow_down
from rigs import QUICK, campaign_path, rig_path

from wakelab.drivers import supervision
from wakelab.drivers.galil import Galil
from wakelab.rig import Campaign, InputError, RunError, Sinusoid
from wakelab.rig.results import writer

FLOWING = QUICK | {"tunnel": DRIVE, "simulation.flow_lag": "0.05 s", "daq.sample_rate": "500 Hz"}


def run(rig, out, cycles=4):
    return rig.run(Sinusoid("pitch", frequency=4, amplitude="10 deg", cycles=cycles), speed="4 m/s", out=out)


@pytest.fixture
def rig(open_simulated_rig, tmp_path):
    return open_simulated_rig(rig_path(tmp_path, FLOWING))


CELLS = [
    *((stage, "overload", 0.03, 0.3) for stage in ("home", "position", "still", "pause")),
    *((stage, "overload", 0.0, 0.1) for stage in ("start-up", "idle", "pause", "person")),
    ("home", "stop", 0.03, 0.3),
    ("tare", "abort", 0.03, 0.3),
    ("person", "abort", 0.03, 0.3),
    ("pause", "stop", 0.0, 0.1),
]


@pytest.mark.parametrize(("stage", "cause", "lag", "allowed"), CELLS)
def test_a_stop_command_follows_in_time(tmp_path, stage, cause, lag, allowed):
    seconds, result = reaction(tmp_path, stage, cause, lag, after=0.11)
    assert seconds <= allowed
    assert result.status == ("failed" if cause == "overload" else "stopped")
    assert cause in result.error


def test_stop_on_an_idle_rig_stops_the_flow_but_not_the_next_piece_of_work(rig):
    rig.set_speed("4 m/s")
    rig.stop()
    rig.move(pitch="10 deg")
    assert rig.simulation.speed < 0.1


def test_a_slow_link_costs_no_sample_and_no_time_to_react(rig, tmp_path):
    slow_down(rig.simulation, 0.03)
    whole = run(rig, tmp_path, cycles=20)
    assert (whole.cycles, whole.samples >= 500 * whole.case.duration) == (20, True)
    assert whole.tracking_error < 0.01


@pytest.mark.parametrize(("role", "name"), [("daq", "NI Dev1"), ("controller", "Galil")])
def test_a_link_too_slow_to_be_safe_is_named_before_the_motion(rig, tmp_path, role, name):
    rig.simulation.emulations[role].device.link.delay = 0.4
    with pytest.raises(
        RunError, match=rf"^{name}.*took 4\d\d ms for one exchange; its link is too slow"
    ) as failure:
        run(rig, tmp_path)
    assert failure.value.run.samples == 0


def test_one_late_look_is_told_with_the_run(open_simulated_rig, tmp_path, monkeypatch):
    rig = open_simulated_rig(rig_path(tmp_path, FLOWING | {"controller.watchdog": "1 s"}))
    calls, check = itertools.count(), rig._station.engine.watch.guard.check

    def busy(volts):
        if rig.stage == "run" and next(calls) == 5:
            rig.simulation.clock.sleep(0.4)
        check(volts)

    monkeypatch.setattr(rig._station.engine.watch.guard, "check", busy)
    (late,) = (text for text in run(rig, tmp_path).warnings if "unjudged" in text)
    assert re.search(r"unjudged for 0\.[45]\d s.*this computer was busy for 0\.40 s", late)


def test_a_script_that_thinks_is_guarded_by_the_wall_clock(open_simulated_rig, tmp_path):
    rig = open_simulated_rig(rig_path(tmp_path, FLOWING), realtime=True)
    rig.set_speed("4 m/s")
    rig.simulation.inject("overload")
    deadline = time.monotonic() + 30
    while rig.simulation.speed > 0.1:
        assert time.monotonic() < deadline
        time.sleep(0.02)
    rig.simulation.repair()
    rig.simulation.clock.sleep(0.5)
    with pytest.raises(RunError, match=r"overload.*stopped between runs"):
        rig.move(pitch="1 deg")
    rig.move(pitch="1 deg")


def test_a_hiccup_of_a_link_stops_nothing_on_an_untouched_rig_and_the_watch_comes_back(rig):
    twin = rig.simulation
    twin.inject("daq_overrun")
    twin.clock.sleep(6)
    assert not [text for _, text in twin.controller.received if text.startswith(("ST", "AB"))]
    twin.inject("overload")
    twin.clock.sleep(0.2)
    assert [text for _, text in twin.controller.received if text.startswith("ST")]


@pytest.mark.parametrize("moment", ["run", "idle"])
def test_only_a_person_undoes_an_emergency_stop(open_simulated_rig, tmp_path, moment):
    answers, retry = [False, True], '[retry]\nattempts = 3\nwait = "0.1 s"\nthen = "skip"\n'
    campaign = Campaign.read(campaign_path(tmp_path, retry))
    rig = open_simulated_rig(tmp_path / "rig.toml", operator=lambda _: answers.pop(0))
    twin = rig.simulation
    rig.move(pitch="1 deg")
    twin.inject("emergency_stop", when=None if moment == "idle" else lambda: twin.start_line.level)
    result = campaign.run(rig, tmp_path / "out")
    assert (result.status, result.superseded, result.remaining) == ("failed", [], 1)
    stopped = twin.clock.now()
    twin.clock.sleep(6)
    with pytest.raises(RunError, match=r"a person is needed.*power the motors again"):
        rig.move(pitch="2 deg")
    assert not [
        text for at, text in twin.controller.received if at > stopped and text.startswith(("SH", "BG"))
    ]
    rig.move(pitch="2 deg")
    assert answers == []


def test_an_emergency_stop_during_another_fault_is_not_lost(open_simulated_rig, tmp_path):
    campaign = Campaign.read(campaign_path(tmp_path, '[retry]\nattempts = 3\nwait = "1 s"\n'))
    twin = (rig := open_simulated_rig(tmp_path / "rig.toml")).simulation
    twin.inject("daq_overrun", when=lambda: rig.stage == "tare")
    result = campaign.run(rig, tmp_path / "out", on_retry=lambda _: twin.inject("emergency_stop"))
    assert (result.status, result.error.startswith("Galil"), result.superseded) == ("failed", True, [])
    assert not [text for _, text in twin.controller.received if text.startswith("SH")]  # it began powered


def test_a_failure_that_is_found_while_saving_is_retried(open_simulated_rig, tmp_path, monkeypatch):
    judge, verdicts = writer._judge, iter([True, False])

    def short_once(recording, results):
        return judge(recording, writer.Results() if next(verdicts) else results)

    monkeypatch.setattr(writer, "_judge", short_once)
    campaign = Campaign.read(
        campaign_path(tmp_path, '[retry]\nwait = "0.1 s"\n', rig={"simulation.flow_lag": "0.05 s"})
    )
    result = campaign.run(open_simulated_rig(tmp_path / "rig.toml"), tmp_path / "out")
    assert (result.status, len(result.superseded)) == ("complete", 1)


def test_what_a_driver_warns_of_between_runs_is_kept_with_the_next(rig, tmp_path, monkeypatch):
    move = Galil.move
    with monkeypatch.context() as patch:
        patch.setattr(Galil, "move", lambda *call: supervision.warn("Galil", "is warm") or move(*call))
        rig.move(pitch="1 deg")
    assert "before this run, Galil: is warm" in run(rig, tmp_path).warnings


@pytest.mark.parametrize(
    ("template", "changes", "axis", "unit"),
    [("wind", FLOWING, "pitch", "deg"), ("water", WATER, "plunge", "mm")],
)
def test_a_model_on_a_wall_is_read_and_can_be_jogged_free(
    open_simulated_rig, tmp_path, template, changes, axis, unit
):
    asked, usage = [], []
    rig = open_simulated_rig(
        rig_path(tmp_path, changes, template), operator=lambda text: asked.append(text) or True
    )
    twin, watch = rig.simulation, rig._station.engine.watch
    rig.home(axis)
    rig.move(**{axis: f"0 {unit}"})
    servo, rated = next(iter(twin.harness.servos.values())), rig._station.engine.rig.load_cell
    one, lift = (
        rig.config.axes[axis].scale.value * (1e-3 if unit == "mm" else 0.017453),
        rated.components.index("Fy"),
    )
    zero = servo.position.latest
    twin.bench.always(
        lambda: twin._physics.hang(
            {"Fy": rated.rated[lift] * (0.95 + 0.1 * (servo.position.latest - zero) / one)}
        )
    )
    watch.monitor = lambda watch, block: usage.append(watch.guard.usage(block.volts)["Fy"])
    rig._station.engine.sentry.time_passes = lambda: False
    twin.clock.sleep(0.5)
    usage.clear()
    twin.clock.sleep(0.5)
    assert min(usage) > 0.9  # the readings go on
    for _ in range(2):
        with pytest.raises(RunError, match="overload"):
            rig.move(**{axis: f"-2 {unit}"})
    with pytest.raises(InputError, match="may be up to"):
        rig.jog_free(axis, f"-50 {unit}")
    with pytest.raises(RunError, match="Fy grew in this jog"):
        rig.jog_free(axis, f"2 {unit}")
    assert (servo.position.latest - zero) / one < 0.6
    rig.jog_free(axis, f"-2 {unit}")
    assert len(asked) == 2
    assert usage[-1] < 0.9
    rig.set_speed("0 m/s")
