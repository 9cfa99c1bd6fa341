import measured_cycles
import numpy as np
import pytest
from polars import SLOPE, STALL, ZERO_LIFT, stalling, static_lift, static_moment
from scipy.special import gammainc, hankel2

from wakelab.analysis import ValidityWarning, linear
from wakelab.analysis.stall import Polar, stall_lift
from wakelab.analysis.stall.fitting import Constants, Measured, leave_one_out

pytestmark = pytest.mark.filterwarnings("ignore::wakelab.analysis.ValidityWarning")

POLAR = stalling()
UNIT = {"chord": 1.0, "speed": 1.0}
PHASE = 2 * np.pi * np.arange(200) / 200
DEEP = np.radians(12 + 10 * np.sin(PHASE))


def cycle(pitch, k=0.1, polar=POLAR, **options):
    return linear.periodic_motion_lift(pitch, 0, k=k, chord=1, polar=polar, **options)


@pytest.mark.parametrize("k", [0.05, 0.5])
def test_attached_flow_follows_theodorsen_with_the_polars_slope(k):
    time = np.arange(0, 600, 0.02)
    wave, pitch, plunge = np.exp(2j * k * time), 0.05, 0.03j
    lift = stall_lift(POLAR, time, (pitch * wave).real, plunge=(plunge * wave).real, pivot=0, **UNIT)
    lag = hankel2(1, k) / (hankel2(1, k) + 1j * hankel2(0, k))
    circulatory = SLOPE * lag * (pitch * (1 + 1.5j * k) - 2j * k * plunge)
    added_mass = np.pi * (1j * k * pitch + 2 * k**2 * plunge - k**2 * pitch)
    expected = ((circulatory + added_mass) * wave).real - SLOPE * ZERO_LIFT
    assert lift[-5000:] == pytest.approx(expected[-5000:], abs=1e-3)


def test_every_linear_model_takes_the_polars_slope_and_zero_lift_angle_in_place_of_the_span():
    wing = {"polar": POLAR, "aspect_ratio": 3, "incidence": 0.1}
    flow, still = {"rate": 100, **UNIT}, np.zeros(8)
    results = [
        linear.periodic_gust_lift(1, still, speed=1, k=0.1, **wing),
        linear.periodic_motion_lift(still, 0, k=0.1, chord=1, **wing),
        linear.transient_motion_lift(still, 0, **flow, **wing),
        dict(enumerate(linear.GustLift(**flow, **wing).push(1, still))),
        dict(enumerate(linear.MotionLift(bandwidth=10, **flow, **wing).push(still, 0))),
    ]
    lifts = [
        lift for one in results for name, lift in one.items() if not str(name).endswith(("mass", "moment"))
    ]
    assert np.array(lifts) == pytest.approx(np.full((22, 8), SLOPE * (0.1 - ZERO_LIFT)))


def test_a_slow_sweep_gives_the_polar_back_on_both_sides():
    angle = np.radians(28) * np.sin(PHASE)
    loads = cycle(angle, k=1e-5, pivot=0.4)
    assert loads["stall"] == pytest.approx(static_lift(angle), abs=0.005)
    assert loads["stall_moment"] == pytest.approx(static_moment(angle) + 0.15 * static_lift(angle), abs=0.002)


def test_without_a_moment_in_the_polar_there_is_none_in_stall():
    assert "stall_moment" not in cycle(DEEP, polar=Polar(POLAR.angle, POLAR.lift))


def test_the_negative_side_mirrors_the_positive():
    assert cycle(2 * ZERO_LIFT - DEEP)["stall"] == pytest.approx(-cycle(DEEP)["stall"], abs=1e-6)


def test_separation_waits_for_the_published_delay():
    """Where the polar's moment is straight, its response is that of eight lags and then a ninth."""
    polar = Polar(POLAR.angle, SLOPE * POLAR.angle, POLAR.angle, lag=1e-6)
    angle = np.r_[0, np.full(3000, 0.1)]
    moment = polar.stall_model().push(angle, angle, 0.01)[1]
    assert moment == pytest.approx(0.1 * gammainc(8, 8 * np.arange(3001) * 0.01 / 8.48), abs=2e-4)


def test_the_vortex_adds_lift_and_a_nose_down_moment_and_then_leaves():
    angle = ZERO_LIFT + np.minimum(np.arange(6000) * 0.001, 0.5)
    added, moment, attached = POLAR.stall_model().push(angle, angle, 0.05)
    vortex = added - SLOPE * (angle - ZERO_LIFT) * ((1 + np.sqrt(attached)) ** 2 / 4 - 1)
    assert vortex[angle < ZERO_LIFT + STALL] == pytest.approx(0, abs=1e-3)
    assert vortex.max() > 0.5
    assert moment.min() < -0.15 < static_moment(angle).min()
    assert vortex[-1] == pytest.approx(0, abs=1e-3)


def test_noise_on_a_stalled_wing_does_not_pump_up_the_vortex():
    noise = np.random.default_rng(0).normal(0, 0.02, 50_000)
    lift = linear.GustLift(rate=500, incidence=0.35, polar=POLAR, **UNIT).push(1, noise)[-1]
    assert lift[25_000:].mean() == pytest.approx(static_lift(0.35), abs=0.02)


@pytest.mark.parametrize("source", ["motion", "inflow"])
def test_live_and_periodic_agree_whatever_the_blocks(source):
    rate, history = 200 * 0.1 / np.pi, np.tile(DEEP, 12)

    def live(blocks):
        if source == "motion":
            model = linear.MotionLift(rate=rate, bandwidth=rate / 10, polar=POLAR, **UNIT)
            rows = [model.push(block, 0) for block in blocks]
        else:
            model = linear.GustLift(rate=rate, polar=POLAR, **UNIT)
            rows = [model.push(1, block) for block in blocks]
        return np.roll(np.hstack(rows)[model.names.index("stall")][-200:], -round(model.delay))

    periodic = (
        cycle(DEEP) if source == "motion" else linear.periodic_gust_lift(1, DEEP, speed=1, k=0.1, polar=POLAR)
    )
    assert live([history]) == pytest.approx(periodic["stall"], abs=0.005)
    assert live(np.split(history, [0, 1, 8, 700])) == pytest.approx(live([history]), abs=1e-12)


def test_a_missing_sample_spoils_only_itself():
    v = np.tile(DEEP, 2)
    whole = linear.GustLift(rate=20, polar=POLAR, **UNIT).push(1, v)[-1]
    v[250] = np.nan
    gapped = linear.GustLift(rate=20, polar=POLAR, **UNIT).push(1, v)[-1]
    assert np.flatnonzero(np.isnan(gapped)).tolist() == [250]
    assert gapped[251:] == pytest.approx(whole[251:], abs=0.02)


def test_coarse_and_uneven_times_give_the_same_lift():
    fine = np.linspace(0, 90, 9001)
    pitch = np.radians(12 - 10 * np.cos(0.2 * fine))
    kept = np.r_[0, np.cumsum(np.random.default_rng(0).integers(10, 50, 280))]
    expected = stall_lift(POLAR, fine, pitch, **UNIT)[kept]
    assert stall_lift(POLAR, fine[kept], pitch[kept], **UNIT) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: stall_lift(POLAR, np.arange(4), 0.6, **UNIT), "holds its last lift"),
        (lambda: cycle(DEEP), "past the polar's stall at 11.0°"),
        (lambda: cycle(0 * DEEP, aspect_ratio=2), "not corrected for aspect ratio"),
    ],
)
def test_doubts_are_warned_of(call, words):
    with pytest.warns(ValidityWarning, match=words):
        call()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time": [0, 1, 1, 2]}, "sample 3"),
        ({"pitch": [0, 5, 10, 15]}, "radians"),
        ({"pitch": [0, np.nan, 0, 0]}, "missing"),
        ({"plunge": [0, 0]}, "equally long"),
        ({"speed": 0}, "speed"),
        ({"chord": -1}, "chord"),
    ],
)
def test_bad_input_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        stall_lift(POLAR, **({"time": np.arange(4), "pitch": np.zeros(4), **UNIT} | options))


def test_a_fit_finds_the_constants_that_made_the_other_cases():
    def case(k, **constants):
        return Measured(
            POLAR, cycle(DEEP, k, stalling(**constants))["stall"], lambda p: cycle(DEEP, k, p)["stall"]
        )

    odd_one = case(0.1)
    (found, (error,)), _ = leave_one_out([[odd_one], [case(0.05, delay=2.5, lag=2)]])
    assert found == pytest.approx((2.5, 2), rel=0.03)
    assert error > 0.05 > odd_one.error(Constants())


def test_measured_stall_is_predicted(lab_data):
    cases = measured_cycles.stalled(lab_data).values()
    lifts = [(case, case.loads(polar=case.polar)["stall"]) for case in cases]
    errors = [case.error(lift) for case, lift in lifts]
    assert len(errors) == 8
    assert np.mean(errors) <= 0.16
    assert max(errors) <= 0.28
    assert np.mean([abs(case.peak_error(lift)) for case, lift in lifts]) <= 0.15


def test_measured_attached_flow_is_predicted(lab_data):
    cases = measured_cycles.attached(lab_data).values()
    assert np.mean([case.error(case.loads(polar=case.polar)["stall"]) for case in cases]) <= 0.06
