import math

import measured_cycles
import numpy as np
import pytest

from wakelab.analysis import ValidityWarning, wagner
from wakelab.analysis.plate import merging_table, simulate_plate, starting_plate, wake


@pytest.fixture(scope="module")
def start():
    return starting_plate(keep_every=100)


def between(history, low, high):
    return (history.travel > low) & (history.travel < high)


@pytest.mark.parametrize("core", [0, 0.03])
def test_the_mean_lift_is_the_published_one(core):
    history = starting_plate(core=core)
    assert history.travel[-1] == pytest.approx(4.5)
    assert history.lift[history.travel > 1].mean() == pytest.approx(1.80, abs=0.15)


def test_the_lift_holds_for_two_chords_then_stalls_and_recovers(start):
    assert start.lift[between(start, 0.5, 2)] == pytest.approx(2.3, abs=0.2)
    late = between(start, 1, 4.5)
    assert start.travel[late][start.lift[late].argmin()] == pytest.approx(3.1, abs=0.3)
    assert start.lift[late].min() < 0.6 * 2.3
    assert start.lift[between(start, 4, 4.5)].min() > start.lift[late].min() + 0.5


def test_the_parts_of_the_lift(start):
    exact = math.pi / 4 * 0.625 * 0.05 / 0.1**2
    assert exact == pytest.approx(2.454, abs=5e-4)
    assert start.added_mass_lift[start.time < 0.158] == pytest.approx(exact)
    assert start.added_mass_lift[start.time > 0.162] == pytest.approx(0, abs=1e-9)
    assert (start.leading_lift[start.travel > 1] < 0).all()
    assert (start.trailing_lift[start.travel > 1] > 0).all()
    assert start.leading_lift + start.trailing_lift + start.added_mass_lift == pytest.approx(start.lift)
    assert (start.leading_circulation[-1], start.trailing_circulation[-1]) == pytest.approx(
        (-6.1, 6.1), abs=0.3
    )


def test_frames_are_in_wind_axes_about_the_pivot(start):
    frame = start.frames[-1]
    assert frame.time == pytest.approx(2.0)
    assert frame.outlines[0] == pytest.approx(np.array([[0, 0], [0.5**0.5, -(0.5**0.5)]]))
    x, _, gamma = frame.wake.T
    assert len(x) == start.vortices[400] == 802
    assert gamma.sum() == pytest.approx(start.leading_circulation[400] + start.trailing_circulation[400])
    assert 0 < np.average(x, weights=gamma < 0) < np.average(x, weights=gamma > 0)


def test_the_core_keeps_a_nudge_small(start):
    assert np.abs(starting_plate(angle=math.pi / 4 + 1e-6).lift - start.lift).mean() < 1e-4


def test_merging_beats_the_published_table_and_single_vortices_do_not():
    rows = merging_table()
    merged, single = rows[:4], rows[4:]
    assert all(row.error < row.published_error for row in merged)
    assert [row.kept for row in merged] == pytest.approx([row.published_kept for row in merged], abs=0.1)
    assert merged[1].kept == pytest.approx(
        0.38, abs=0.01
    )  # the mean over the window; 0.27 are left at the end
    assert any(row.relative_error < 0.04 and row.kept <= 0.3 for row in merged)
    assert [row.error for row in single] == pytest.approx([0.666, 1.914, 1.974], rel=0.35)


def test_far_vortices_stop_accumulating_and_keep_the_mean_lift(monkeypatch):
    bounded = starting_plate(travel=60, merge=0.002, keep_every=500)
    far = [np.count_nonzero(np.hypot(*frame.wake[:, :2].T) > wake.FAR + 0.5) for frame in bounded.frames]
    assert 0 < max(far) <= wake.FAR_VORTICES
    monkeypatch.setattr(wake, "FAR_VORTICES", 10_000)
    free = starting_plate(travel=60, merge=0.002)
    assert free.vortices[-1] > 1.5 * bounded.vortices[-1]
    assert bounded.lift.mean() == pytest.approx(free.lift.mean(), rel=0.05)


def test_mirrored_reversed_and_rescaled_motions_agree():
    speed = np.minimum(np.arange(80) / 20, 1)
    plain = simulate_plate(speed, 0.01, chord=1, angle=0.7)
    assert simulate_plate(speed, 0.01, chord=1, angle=-0.7).lift == pytest.approx(-plain.lift, abs=1e-6)
    assert simulate_plate(-speed, 0.01, chord=1, angle=0.7).lift == pytest.approx(-plain.lift, abs=1e-6)
    assert simulate_plate(4 * speed, 0.00025, chord=0.1, angle=0.7).lift == pytest.approx(
        plain.lift, abs=1e-6
    )
    halved = simulate_plate(speed, 0.01, chord=1, angle=0.7, reference_speed=2)
    assert halved.lift == pytest.approx(plain.lift / 4, abs=1e-6)


@pytest.mark.parametrize("core", [0, 0.03])
def test_waiting_before_the_start_changes_little(core):
    speed = np.minimum(np.arange(150) / 30, 1)
    prompt, late = (
        simulate_plate(np.pad(speed, (wait, 0)), 0.01, chord=1, angle=0.8, core=core) for wait in (0, 50)
    )
    assert not late.lift[:49].any()
    assert late.lift[100:].mean() == pytest.approx(prompt.lift[50:].mean(), rel=0.01)


def pitch_up(lab_data, degrees):
    table = np.loadtxt(lab_data / "curves" / f"plate_pitchup{degrees}_cfd.dat")
    table = table[table[:, 0] <= 5]
    angle = np.abs(table[:, 3])
    return simulate_plate(np.ones(len(table)), 0.01, chord=1, angle=angle), angle, 2 * table[:, 11]


@pytest.mark.parametrize("degrees", [45, 90])
def test_a_pitch_up_follows_a_viscous_computation_from_above(lab_data, degrees):
    history, _, viscous = pitch_up(lab_data, degrees)
    ours, theirs = history.lift[100:], viscous[100:]
    assert np.corrcoef(ours, theirs)[0, 1] > 0.97
    assert 1 < ours.max() / theirs.max() < 1.2
    assert np.abs(ours - theirs).mean() < 0.12 * theirs.max()


@pytest.mark.parametrize("pivot", [0, 0.5, 1])
def test_without_edge_suction_the_force_is_normal_to_a_pitching_plate(pivot):
    time = np.arange(400) * 0.005
    angle = 0.6 + 0.2 * (1 - np.cos(np.pi * time / 2))
    history = simulate_plate(np.minimum(4 * time, 1), 0.005, chord=1, angle=angle, pivot=pivot, core=0.01)
    force = (history.drag + 1j * history.lift) * np.exp(1j * angle)
    assert np.abs(force.real).mean() < 0.03 * force.imag.mean()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [1, -1])
def test_a_round_nose_below_its_critical_suction_follows_wagner(side):
    history = simulate_plate(np.ones(600), 0.01, chord=1, angle=side * 0.1, suction=0.1)
    assert not history.leading_circulation.any()
    assert history.vortices[-1] == 600
    assert history.lift[100:] == pytest.approx(
        side * 0.2 * np.pi * wagner(2 * history.travel[100:]), rel=0.02
    )


@pytest.mark.parametrize("options", [{}, {"merge": 0.002}, {"single": "both"}])
def test_a_round_nose_sheds_once_its_suction_is_critical(options):
    """After a sudden start, A₀ is sin α times Wagner's function."""
    suction = math.sin(0.1) * wagner(3.0)
    history = simulate_plate(np.ones(300), 0.01, chord=1, angle=0.1, suction=suction, **options)
    if options.get("single"):
        assert history.leading_circulation[-1] < 0
    else:
        assert history.travel[np.flatnonzero(history.leading_circulation)[0]] == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize("step", [0.01, 0.015])
def test_the_published_suction_brings_the_measured_ramp_within_ludvms_error(lab_data, step):
    pitch, measured = measured_cycles.sd7003_ramp(lab_data, step)
    history = simulate_plate(np.ones(len(pitch)), step, chord=1, angle=pitch, suction=0.18)
    assert measured_cycles.rms(history.lift - measured) <= 0.43


def test_progress_rises_to_one():
    shares = []
    starting_plate(travel=0.2, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [({"angle": 0.1}, "5.7°"), ({"angle": 0}, "0.0°"), ({"angle": 3.1}, "2.4°"), ({"step": 0.05}, "Shorten")],
)
def test_small_angles_and_coarse_steps_warn(options, words):
    with pytest.warns(ValidityWarning, match=words):
        starting_plate(travel=2, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"speed": np.ones(4001)}, "limit of 4,000"),
        ({"speed": np.ones(200_001), "merge": 0.001}, "limit of 200,000"),
        ({"speed": np.ones(3000), "keep_every": 1}, "keep_every to 2"),
        ({"speed": [1, 1, math.nan, 1]}, "missing"),
        ({"speed": 1.0}, "one value a step"),
        ({"speed": np.zeros(9)}, "reference speed"),
        ({"angle": 45}, "radians"),
        ({"angle": np.ones(5)}, "equally long"),
        ({"step": 1}, "step near 0.01 s"),
        ({"step": 0}, "step"),
        ({"chord": -1}, "chord"),
        ({"core": -0.1}, "core"),
        ({"merge": math.nan}, "threshold"),
        ({"suction": -0.1}, "suction"),
        ({"pivot": 25}, "pivot"),
        ({"single": "front"}, "'leading'"),
        ({"keep_every": -1}, "whole number"),
    ],
)
def test_bad_input_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        simulate_plate(**({"speed": np.ones(9), "step": 0.01, "chord": 1, "angle": 0.8} | options))


def test_an_endless_start_is_refused_before_it_is_built():
    with pytest.raises(ValueError, match="limit of 200,000"):
        starting_plate(travel=1e12)
