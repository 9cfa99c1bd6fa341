"""The water tunnel, PIV triggering and tunnel speed, end to end."""

import numpy as np
import pytest
from rigs import QUICK, edit, rig_path

from wakelab.rig import AsymmetricPlunge, Campaign, Rig, RunError, Sinusoid

CHORD = 0.0627
KINEMATIC_VISCOSITY = {15: 1.1386e-6, 25: 0.8927e-6}  # IAPWS


@pytest.mark.parametrize(("firmware", "celsius", "bound"), [(6, 15, 0.05), (7, 25, 0.01)])
def test_the_vortical_gust_experiment(tmp_path, firmware, celsius, bound):
    changes = {
        "controller.firmware": firmware,
        "fluid.temperature": f"{celsius} degC",
        "simulation.keep_truth": True,
    }
    path = rig_path(tmp_path, changes, "water")
    edit(tmp_path / "campaign.toml", {"case.return_time": "1.5 s", "case.pause": "2 c/U"})
    with Rig.open(path, simulate=True) as rig:
        result = Campaign.read(tmp_path / "campaign.toml").run(rig, tmp_path / "data")
        truth = rig.simulation.truth()
        rig.simulation.clock.sleep(10)
        assert rig.simulation.speed == 0
    (run,) = result.runs
    speed = 2e4 * KINEMATIC_VISCOSITY[celsius] / CHORD
    assert (run.status, run.cycles) == ("complete", 20), run.error
    assert run.tracking_error < bound
    assert np.ptp(run.phase_average("plunge").mean) == pytest.approx(1.28 * CHORD, rel=0.002)
    assert run.case.speed == pytest.approx(speed, rel=0.002)
    assert truth.speed[-1] == pytest.approx(speed, rel=0.007)
    frames = run.frames
    assert (len(frames), len(frames.missing)) == (160, 0)
    assert list(frames.cycle) == list(np.repeat(range(20), 8))
    convective = frames.phase * run.case.motion.averaged * speed / CHORD
    assert convective == pytest.approx(np.tile(np.arange(2, 6, 0.5), 20), abs=0.05)


class Witness:
    """Keeps the true times of a line's rising edges."""

    def __init__(self, world, line):
        self.times, self._line, self._seen = [], line, 0.0
        world.add(self)

    def advance(self, until):
        self.times += self._line.edges(self._seen, until)
        self._seen = until


def true_phases(simulation, witness):
    """Of the first laser pulse plus half of dt, against the true pitch's own upward crossings."""
    truth = simulation.truth()
    below = np.flatnonzero((truth.pitch[:-1] < 0) & (truth.pitch[1:] >= 0))
    ups = truth.time[below] - truth.pitch[below] * np.diff(truth.time)[below] / np.diff(truth.pitch)[below]
    return np.interp(np.array(witness.times) + 50e-6, ups, np.arange(len(ups))) % 1


def apart(a, b):
    return np.abs((a - b + 0.5) % 1 - 0.5)


def test_ten_thousand_frames_stay_on_their_phase_with_clocks_50_ppm_apart(tmp_path):
    changes = {
        "simulation": {"keep_truth": True, "controller_ppm": 25, "synchronizer_ppm": -25, "daq_ppm": -25}
    }
    with Rig.open(rig_path(tmp_path, changes), simulate=True) as rig:
        witness = Witness(rig.simulation.clock, rig.simulation.timing.outputs["qswitch1"])
        motion = Sinusoid("pitch", frequency=8, amplitude="0.5 rad", cycles=100)
        run = rig.run(motion, speed="4 m/s", out=tmp_path, piv={"frames_per_cycle": 100, "dt": "100 us"})
        phases = true_phases(rig.simulation, witness)
        assert not rig.simulation.armed
    frames, wanted = run.frames, np.tile(np.arange(100) / 100, 100)
    assert list(frames.number) == list(range(1, 10_001))
    assert frames.planned_phase == pytest.approx(wanted)
    assert apart(phases, wanted).max() < 0.0025
    assert apart(frames.phase, phases).max() < 0.0025
    assert apart(phases, wanted)[-100:].max() < apart(phases, wanted)[:100].max() + 1e-4


BNC = {"outputs": {"qswitch1": "A", "qswitch2": "B", "camera": "C"}, "readback": "Dev1/ctr3"}
COUNTERS = {"kind": "ni_counter", "trigger": "/Dev1/PFI1", "readback": "Dev1/port0/line1"}
COUNTERS["outputs"] = {"qswitch1": "Dev1/ctr1", "qswitch2": "Dev1/ctr2", "camera": "Dev1/ctr3"}
TTL = {"kind": "ttl", "output": "Dev1/ctr2", "mode": "gate", "rate": "4 Hz", "readback": "Dev1/port0/line1"}
ZABER = {
    "controller": {"kind": "zaber", "firmware": 7},
    "axes.pitch.channel": "1/1",
    "axes.pitch.scale": "100000 counts/rev",
    "axes.pitch.speed": "500 deg/s",
    "axes.pitch.home": "switch",
    "axes.pitch.home_position": "-60 deg",
}
RIGS = {
    "bnc575, counted": {"synchronizer": {"kind": "bnc575", **BNC}},
    "qc9520 on a Zaber 7": {"synchronizer": {"kind": "qc9520", **BNC}, **ZABER},
    "counters on a Zaber 6": {
        "synchronizer": COUNTERS,
        **ZABER,
        "controller": {"kind": "zaber", "firmware": 6},
    },
    "gate": {"synchronizer": TTL},
    "start line": {"synchronizer": TTL | {"mode": "start", "frames": 20}},
}


def slow_run(rig, folder, **piv):
    motion = Sinusoid("pitch", frequency=1, amplitude="15 deg", cycles=5, ramp_cycles=1)
    return rig.run(
        motion, speed="4 m/s", out=folder, piv={"dt": "100 us", **(piv or {"frames_per_cycle": 4})}
    )


@pytest.mark.parametrize("name", RIGS)
def test_other_devices_change_the_rig_file_and_nothing_else(tmp_path, name):
    with Rig.open(rig_path(tmp_path, QUICK | RIGS[name]), simulate=True) as rig:
        frames = slow_run(rig, tmp_path).frames
        assert not rig.simulation.armed
    assert len(frames.missing) == 0
    assert len(frames) == 20
    assert apart(frames.phase, np.arange(20) / 4).max() < 0.01


def test_uneven_phases_take_turns(tmp_path):
    with Rig.open(rig_path(tmp_path, QUICK | RIGS["bnc575, counted"]), simulate=True) as rig:
        frames = slow_run(rig, tmp_path, phases=[0.1, 0.25, 0.8]).frames
    assert frames.phase == pytest.approx([0.1, 0.25, 0.8], abs=0.0025)


@pytest.mark.parametrize("name", ["bnc575, counted", "gate"])
def test_a_missing_pulse_is_reported_with_its_time(tmp_path, name):
    with Rig.open(rig_path(tmp_path, QUICK | RIGS[name]), simulate=True) as rig:
        witness = Witness(rig.simulation.clock, rig.simulation.timing.outputs["camera"])
        rig.simulation.inject("missing_pulse", when=lambda: len(witness.times) == 6)
        run = slow_run(rig, tmp_path)
    assert len(run.frames) == 19
    assert run.frames.missing == pytest.approx([run.frames.time[0] + 1.5], abs=0.005)
    assert "1 PIV pulse(s) are missing" in " ".join(run.warnings)


def test_a_dead_synchronizer_ends_the_run_early_and_is_switched_off(tmp_path):
    with Rig.open(rig_path(tmp_path, QUICK | RIGS["bnc575, counted"]), simulate=True) as rig:
        rig.simulation.inject("unplugged_readback")
        with pytest.raises(RunError, match="no pulse comes back") as failure:
            slow_run(rig, tmp_path)
        assert not rig.simulation.armed
    assert failure.value.run.samples < 0.6 * 2000 * failure.value.run.case.duration


def test_an_analog_drive_is_regulated_on_a_pitot_tube(tmp_path):
    tunnel = {"kind": "analog", "output": "Dev1/ao0", "run_line": "Dev1/port1/line4", "feedback": "pitot"}
    pitot = {"input": "Dev1/ai6", "measures": "dynamic_pressure", "unit": "kPa", "gain": 0.01, "tare": True}
    changes = {"tunnel": tunnel | {"full_speed": "15 m/s", "max_speed": "12 m/s"}, "channels.pitot": pitot}
    with Rig.open(rig_path(tmp_path, QUICK | changes), simulate=True) as rig:
        rig.set_speed("8 m/s")
        assert rig.simulation.speed == pytest.approx(8, rel=0.005)


def test_the_plunge_runs_on_a_galil_too(tmp_path):
    changes = {"controller": {"kind": "galil"}, "axes.plunge.channel": "A", "axes.height": None}
    changes["tunnel"] = {"max_speed": "1 m/s"}
    with Rig.open(rig_path(tmp_path, changes, "water"), simulate=True) as rig:
        motion = AsymmetricPlunge(
            "plunge", travel="1.28 c", peak_angle="25 deg", rise_time="0.5 c/U", repeats=2, pause=0
        )
        run = rig.run(motion, speed="0.32 m/s", out=tmp_path, piv={"dt": "1 ms", "position": "40 mm"})
    assert run.tracking_error < 0.01
    assert np.interp(run.frames.time, run.time, run.signal("plunge")) == pytest.approx([0.04, 0.04], abs=1e-4)
