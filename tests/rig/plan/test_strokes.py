import numpy as np
import pytest
from rigs import rig_file

from wakelab.rig import AsymmetricPlunge, ConstantAcceleration, RampHoldReturn
from wakelab.rig.engine import preflight
from wakelab.rig.plan.case import Case

CHORD, SPEED = 0.0627, 0.3
CONVECTIVE = CHORD / SPEED


@pytest.fixture
def water(tmp_path):
    return rig_file(tmp_path, template="water").config


def completed(rig, motion, speed=SPEED):
    return Case.parse({"motion": motion, "speed": f"{speed} m/s"}, "case").completed_for(rig)


def plunge(**changes):
    return AsymmetricPlunge(
        "plunge", **{"travel": "1.28 c", "peak_angle": "25 deg", "rise_time": "0.5 c/U", **changes}
    )


def test_the_asymmetric_plunge(water):
    motion = completed(water, plunge()).motion
    path = motion.path()
    time = np.linspace(0, path.duration, 200_001)
    height, speed = path.position("plunge", time), path.velocity("plunge", time)
    assert (height[0], height.min(), height[-1]) == pytest.approx((1.28 * CHORD, 0, 1.28 * CHORD), abs=1e-12)
    assert np.degrees(np.arctan(-speed.min() / SPEED)) == pytest.approx(25)
    assert time[speed.argmin()] == pytest.approx(0.5 * CONVECTIVE, rel=1e-3)
    assert speed.max() == pytest.approx(-0.1 * speed.min())
    assert speed == pytest.approx(np.gradient(height, time), abs=1e-6)
    assert motion.period - path.duration == pytest.approx(15 * CONVECTIVE)


def test_the_ramp_follows_eldredges_formula(water):
    path = completed(
        water, RampHoldReturn("pitch", amplitude="25 deg", K=0.11, hold_time="1.12 c/U")
    ).motion.path()
    ramp = np.radians(25) / (2 * 0.11)
    t, corners = np.linspace(0, 7, 300), np.cumsum([1, ramp, 1.12, ramp])
    cosh = np.cosh(11 * (t[:, None] - corners))
    smoothed = np.log(cosh[:, 0] * cosh[:, 3] / cosh[:, 1] / cosh[:, 2])
    assert path.position("pitch", t * CONVECTIVE) == pytest.approx(
        np.radians(25) * smoothed / smoothed.max(), abs=1e-6
    )
    assert path.extremes("pitch", 1)[1] * CONVECTIVE / 2 == pytest.approx(0.11, rel=1e-4)


def test_the_starting_plate_goes_by_its_own_speed_in_still_water(water):
    start = ConstantAcceleration("plunge", acceleration="62.5 cm/s^2", top_speed="10 cm/s", travel="0.225 m")
    case = completed(water, start, speed=0)
    assert case.reference_speed == pytest.approx(0.1)
    assert case.motion.averaged == pytest.approx(2.33)
    assert case.motion.path().position("plunge", np.array([0.1, 0.16, 2.33])) == pytest.approx(
        [-0.003125, -0.008, -0.225]
    )


@pytest.mark.parametrize(
    ("motion", "speed", "cause"),
    [
        (plunge(peak_angle="50 deg"), SPEED, "above its limit of 0.28 m/s"),
        (plunge(travel="3 c"), SPEED, "outside its travel"),
        (plunge(rise_time="4 c/U"), SPEED, "no room for a slower deceleration"),
        (plunge(pause="-1 s"), SPEED, "pause must not be negative"),
        (plunge(window="500 s"), SPEED, "within a repeat"),
        (plunge(), 0, "needs a flow speed"),
        (
            ConstantAcceleration("plunge", acceleration="0.01 m/s^2", top_speed="0.1 m/s", travel="1 c"),
            0,
            "takes 500 mm",
        ),
        (RampHoldReturn("plunge", amplitude="5 deg", K=0.1, hold_time=1), SPEED, "give it a length"),
    ],
)
def test_preflight_says_why_not(water, motion, speed, cause):
    assert cause in "\n".join(preflight.problems(water, completed(water, motion, speed)))
