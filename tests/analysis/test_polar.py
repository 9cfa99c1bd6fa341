import numpy as np
import pytest
from polars import ANGLES, SLOPE, STALL, ZERO_LIFT, stalling, static_lift, write_polar

from wakelab.analysis.readers import ReadError
from wakelab.analysis.stall import Polar, read_polar

LIFT = static_lift(ANGLES)


def assert_is_the_wing(polar, tolerance=1e-9):
    assert polar.lift_at(ANGLES) == pytest.approx(LIFT, abs=tolerance)
    assert (polar.slope, polar.zero_lift) == pytest.approx((SLOPE, ZERO_LIFT))
    assert polar.stall_angles == pytest.approx((ZERO_LIFT - STALL, ZERO_LIFT + STALL))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_clean_polar_needs_no_note(direction):
    polar = Polar(ANGLES[::direction], LIFT[::direction])
    assert_is_the_wing(polar)
    assert polar.cautions(ANGLES) == []
    assert "stalls at -13.0° and 11.0°" in str(polar)


def test_a_jumble_with_gaps_and_repeats_is_put_in_order():
    angle, lift = np.r_[ANGLES, ANGLES, 0.1, np.nan], np.r_[LIFT + 0.04, LIFT - 0.04, np.nan, 1]
    order = np.random.default_rng(0).permutation(len(angle))
    polar = Polar(angle[order], lift[order])
    assert_is_the_wing(polar)
    for words, note in zip(("at 2 of its points", "sorted", "up to 0.08"), polar.notes, strict=True):
        assert words in note


def test_of_a_sweep_up_and_down_the_ways_out_are_kept():
    def sweep(angle, sign):
        returning = (
            (sign * angle < 0) & (np.abs(angle - ZERO_LIFT) > 0.15) & (np.abs(angle - ZERO_LIFT) < 0.3)
        )
        return np.where(returning, 0.5, 1) * static_lift(angle)

    polar = Polar(np.r_[ANGLES, ANGLES[::-1]], np.r_[sweep(ANGLES, 1), sweep(ANGLES[::-1], -1)])
    assert_is_the_wing(polar)
    assert "sweeps back" in polar.notes[0]


@pytest.mark.parametrize("side", [1, -1])
def test_a_one_sided_polar_is_mirrored_and_says_so_where_it_matters(side):
    kept = side * ANGLES > -0.05
    polar = Polar(ANGLES[kept], LIFT[kept])
    assert_is_the_wing(polar)
    assert "mirrored" in str(polar)
    assert polar.cautions(side * np.array([0, 0.4])) == []
    assert "mirrored" in polar.cautions(side * np.array([-0.4, 0]))[0]


def test_a_polar_that_ends_before_stall_says_so():
    kept = np.abs(ANGLES) < 0.15
    polar = Polar(ANGLES[kept], LIFT[kept])
    assert "shows no stall" in str(polar)
    assert "reaches 20.0°, but the polar ends at 8.0°" in polar.cautions(np.radians([0, 20]))[0]


def test_a_plateau_counts_as_a_stall():
    assert 0.15 < Polar(ANGLES, np.clip(5 * ANGLES, -0.7, 0.7)).stall_angles[1] < 0.22


@pytest.mark.parametrize("seed", range(5))
def test_noise_is_smoothed_and_the_stall_stays(seed):
    angle = np.radians(np.arange(-25, 25, 0.5))
    noisy = static_lift(angle) + np.random.default_rng(seed).normal(0, 0.04, len(angle))
    polar = Polar(angle, noisy)
    assert "smoothed" in polar.notes[0]
    assert np.std(polar.lift - static_lift(angle)) < 0.8 * np.std(noisy - static_lift(angle))
    assert polar.stall_angles == pytest.approx(stalling().stall_angles, abs=np.radians(1.6))


@pytest.mark.parametrize(
    ("angle", "lift", "words"),
    [
        ([], [], "too short"),
        ([0, 0.1], [0, 0.5], "too short"),
        ([0.2, 0.3, 0.4], [1, 0.7, 0.8], "attached flow"),
        (np.degrees(ANGLES), LIFT, "radians"),
        (ANGLES, -LIFT, "nose-up"),
        (ANGLES, 40 * LIFT, "not a force"),
        (ANGLES, LIFT + 0.5 * (-1) ** np.arange(61) * (ANGLES != 0), "too noisy"),
        (ANGLES, LIFT[1:], "61 of angle and 60 of lift"),
        (np.zeros(1_000_001), np.zeros(1_000_001), "1,000,000"),
    ],
)
def test_a_polar_that_cannot_serve_is_refused(angle, lift, words):
    with pytest.raises(ValueError, match=words):
        Polar(angle, lift)


@pytest.mark.parametrize(
    ("header", "angle"),
    [
        ("Alpha (rad),CD,C_L", ANGLES),
        ("aoa_deg,CD,Cl", np.degrees(ANGLES)),
        ("alpha,CD,CL", np.degrees(ANGLES)),
    ],
)
def test_columns_are_found_by_name(tmp_path, header, angle):
    np.savetxt(tmp_path / "p.csv", np.c_[angle, LIFT**2, LIFT], delimiter=",", header=header, comments="")
    assert_is_the_wing(read_polar(tmp_path / "p.csv"))


def test_a_file_may_hold_the_moment(tmp_path):
    assert read_polar(write_polar(tmp_path / "p.csv")).moment == pytest.approx(stalling().moment)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("angle (rad),drag", "no column for the lift, only 'angle', 'drag'"),
        ("angle,CL", "deg or rad"),
        ("angle (rad),lift (N)", "must be a coefficient"),
        ("angle (deg),CL", "p.csv: The polar"),
    ],
)
def test_a_file_that_is_unclear_is_refused(tmp_path, header, words):
    np.savetxt(tmp_path / "p.csv", np.c_[ANGLES, LIFT], delimiter=",", header=header, comments="")
    with pytest.raises(ReadError, match=words):
        read_polar(tmp_path / "p.csv")
