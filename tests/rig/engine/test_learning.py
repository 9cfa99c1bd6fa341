import numpy as np
import pytest
from rigs import QUICK, rig_file, rig_path

from wakelab.drivers.clock import WallClock
from wakelab.rig import RampHoldReturn, Rig, Sinusoid
from wakelab.rig.engine.learning import Learning
from wakelab.rig.plan.case import Case
from wakelab.rig.plan.config.rig_file import make_driver

SLOW = {"simulation.servo_lag": "1 ms", "tare.duration": "0.15 s", "channels.upwash": None}
PITCHING = Sinusoid("pitch", frequency=8, amplitude="0.5 rad", cycles=20)


def learnt(folder, changes, motion=PITCHING, **options):
    with Rig.open(rig_path(folder, SLOW | changes), simulate=True) as rig:
        return rig.run(motion, speed="4 m/s", out=folder, learn={}, **options)


def test_a_five_per_cent_error_is_learnt_away_and_frames_keep_their_phase(tmp_path):
    run = learnt(tmp_path, {}, piv={"frames_per_cycle": 4, "dt": "100 us"})
    errors = run.correction["errors"]
    assert errors[0] == pytest.approx(2 * np.pi * 8 * 1e-3, abs=0.002)
    assert len(errors) <= 5
    assert run.tracking_error < 0.002
    assert run.correction["axes"]["pitch"]["lead"] == pytest.approx(1e-3, rel=0.03)
    assert run.frames.phase[1::4] == pytest.approx(0.25, abs=0.0025)


def test_a_transient_is_learnt_too(tmp_path):
    motion = RampHoldReturn(
        "pitch", amplitude="30 deg", ramp_time="40 ms", hold_time="50 ms", smoothing="10 ms"
    )
    run = learnt(tmp_path, QUICK | {"simulation.servo_lag": "2 ms", "daq.sample_rate": "5 kHz"}, motion)
    assert run.correction["errors"][0] > 0.04
    assert run.tracking_error < 0.002


def test_a_correction_never_takes_the_command_beyond_a_limit(tmp_path):
    """The path needs 1440 deg/s, and making up for a lag of 10 ms takes 12 % more."""
    changes = {
        "simulation.servo_lag": "10 ms",
        "axes.pitch.speed": "1470 deg/s",
        "axes.pitch.following_error": "30 deg",
    }
    run = learnt(tmp_path, QUICK | changes)
    assert "above its limit of 1470 deg/s" in " ".join(run.warnings)
    assert run.status == "complete"


def test_learning_stops_when_it_does_not_help_and_keeps_the_best(tmp_path):
    rig = rig_file(tmp_path).config
    case = Case.parse({"motion": PITCHING, "speed": "4 m/s", "learn": {}}, "").completed_for(rig)
    learning = Learning(rig, case, make_driver(rig.controller, rig.context(WallClock())))

    def trial(command):
        """A servo whose lag changes sides between trials."""
        times = np.arange(0, command.duration, 1e-3)
        return times, {"pitch": command.position("pitch", times - 1e-3 * (-1) ** len(learning.errors))}

    learning.run(trial)
    assert (len(learning.errors), learning.correction, learning.reached) == (2, {}, False)
    assert "no better" in learning.verdict()
