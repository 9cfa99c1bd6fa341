import numpy as np
import pytest
from hypothesis import given, strategies as st
from rigs import rig_file

from wakelab.rig import Sinusoid
from wakelab.rig.engine import preflight
from wakelab.rig.plan.case import Case
from wakelab.rig.plan.frames.planning import plan_frames

PLUNGE = {"profile": "asymmetric_plunge", "axis": "plunge", "travel": "1.28 c", "peak_angle": "25 deg"}
PLUNGE |= {"rise_time": "0.5 c/U", "repeats": 8}


@pytest.fixture(scope="module")
def rigs(tmp_path_factory):
    made = {name: rig_file(tmp_path_factory.mktemp(name), template=name).config for name in ("wind", "water")}
    slow = {"piv.laser_rate": "15 Hz"}
    return made | {"slow": rig_file(tmp_path_factory.mktemp("slow"), slow).config}


def case_of(rig, motion, piv, speed="4 m/s", **options):
    keys = {"motion": motion, "speed": speed, "piv": {"dt": "100 us", **piv}, **options}
    return Case.parse(keys, "case").completed_for(rig)


def fired(schedule, output):
    """When an output rises, worked out from the marks and trains as a generator would."""
    marks = np.reshape(list(schedule.marks.times()), (len(schedule.bursts), -1))
    times = []
    for group, burst in zip(marks, schedule.bursts, strict=True):
        train = burst.train
        (pulse,) = (pulse for pulse in train.pulses if pulse.output == output)
        assert pulse.delay >= 0
        assert train.count == 1 or pulse.delay + pulse.width < train.period
        assert (
            len(group) == 1
            or max(train.count * train.period, pulse.delay + pulse.width) < group[1] - group[0]
        )
        times += [mark + pulse.delay + n * train.period for mark in group for n in range(train.count)]
    return np.array(times)


def assert_covers(schedule, frequency, phases, rate):
    instants = (fired(schedule, "AB") + fired(schedule, "CD")) / 2
    error = (instants[:, None] * frequency - phases + 0.5) % 1 - 0.5
    assert np.abs(error).min(axis=1).max() < 1e-3 + 1e-4 * schedule.marks.interval * frequency
    assert len(set(np.bincount(np.abs(error).argmin(axis=1), minlength=len(phases)))) == 1
    assert np.diff(instants).min() >= 1 / rate
    assert instants == pytest.approx(schedule.frames, abs=0.01 / frequency)


@given(
    st.sampled_from([1, 2, 7, 24, 100]),
    st.floats(1, 8),
    st.sampled_from([0, 37, 90]),
    st.sampled_from(["wind", "slow"]),
)
def test_every_phase_is_taken_equally_often_within_the_lasers_rate(rigs, count, frequency, phase, name):
    motion = Sinusoid("pitch", frequency=frequency, amplitude="20 deg", phase=f"{phase} deg", cycles=100)
    (schedule,) = plan_frames(rigs[name], case_of(rigs[name], motion, {"frames_per_cycle": count}))
    assert_covers(schedule, frequency, np.arange(count) / count, rigs[name].piv.laser_rate)


@pytest.mark.parametrize("phases", [[0.25], [0.1, 0.2, 0.3], [0.25, 0.75], [0, 0.25, 0.9]])
@pytest.mark.parametrize("name", ["wind", "slow"])
def test_chosen_phases(rigs, name, phases):
    motion = Sinusoid("pitch", frequency=8, amplitude="20 deg", cycles=40)
    (schedule,) = plan_frames(rigs[name], case_of(rigs[name], motion, {"phases": phases}))
    assert_covers(schedule, 8, np.array(phases), rigs[name].piv.laser_rate)


def test_the_pulses_of_a_frame_straddle_the_cameras_two_images(rigs):
    times = [f"{n / 2} c/U" for n in range(4, 12)]
    (schedule,) = plan_frames(rigs["water"], case_of(rigs["water"], PLUNGE, {"times": times}, "0.3 m/s"))
    lamp1, q1, lamp2, q2, camera = (fired(schedule, output) for output in "ABCDE")
    assert (q1 + q2) / 2 * 0.3 / 0.0627 == pytest.approx(np.arange(4, 12) / 2)
    assert q2 - q1 == pytest.approx(100e-6)
    assert np.r_[q1 - lamp1, q2 - lamp2] == pytest.approx(180e-6)
    assert camera + 1.5e-3 == pytest.approx((q1 + q2) / 2)


def test_frames_too_close_for_the_laser_are_shared_between_repeats(rigs):
    times = ["0.4 s", "0.43 s", "0.46 s", "0.49 s"]
    schedules = plan_frames(rigs["water"], case_of(rigs["water"], PLUNGE, {"times": times}, "0.3 m/s"))
    assert [list(np.round(schedule.frames, 6)) for schedule in schedules] == [[0.4, 0.49], [0.43], [0.46]]


def test_a_frame_at_a_position(rigs):
    case = case_of(rigs["water"], PLUNGE, {"position": "40 mm"}, "0.3 m/s")
    (schedule,) = plan_frames(rigs["water"], case)
    assert case.motion.path().position("plunge", schedule.frames) == pytest.approx([0.04], abs=1e-7)
    assert case.motion.path().velocity("plunge", schedule.frames) < 0


@pytest.mark.parametrize(
    ("name", "piv", "options", "cause"),
    [
        ("slow", {"frames_per_cycle": 100}, {}, "needs 27 cycles"),
        ("wind", {"frames_per_cycle": 4, "dt": "2 ms"}, {}, "first exposure"),
        ("wind", {"times": ["1 s"]}, {}, "a periodic motion takes"),
        ("wind", {"frames_per_cycle": 4}, {"until": {"within": "1 %"}}, "until"),
    ],
)
def test_preflight_refuses_frames_that_cannot_be_taken(rigs, name, piv, options, cause):
    motion = Sinusoid("pitch", frequency=4, amplitude="20 deg", cycles=10)
    assert cause in "\n".join(preflight.problems(rigs[name], case_of(rigs[name], motion, piv, **options)))


def test_preflight_knows_the_channel_count(tmp_path):
    rig = rig_file(tmp_path, {"synchronizer.channels": 4}, "water").config
    problems = preflight.problems(rig, case_of(rig, PLUNGE, {"times": ["2 c/U"]}, "0.3 m/s"))
    assert any(problem.startswith("piv:") and "'E'" in problem for problem in problems)
