from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import signal, stats

from wakelab.analysis import PhaseAverager


def wave(phase):
    return 3 + 2 * np.sin(2 * np.pi * phase + 0.4) + 0.5 * np.sin(6 * np.pi * phase - 1)


def bin_means(bins):
    x = (np.arange(bins) + 0.5) / bins
    first = 2 * np.sinc(1 / bins) * np.sin(2 * np.pi * x + 0.4)
    return 3 + first + 0.5 * np.sinc(3 / bins) * np.sin(6 * np.pi * x - 1)


def average(phase, values, **options):
    averager = PhaseAverager(**options)
    averager.add(phase, values)
    return averager.result()


def test_bins_damp_harmonics_but_the_harmonics_are_undamped():
    phase = np.arange(-700, 40_000) / 1483.7
    result = average(phase, wave(phase), bins=8).channel(0)
    assert result.cycles == 26
    np.testing.assert_allclose(result.mean, bin_means(8), atol=2e-5)
    np.testing.assert_allclose(result.harmonics, [2 * np.exp(0.4j), 0, 0.5 * np.exp(-1j), 0, 0], atol=1e-6)
    assert result.time_mean == pytest.approx(3)


@pytest.mark.parametrize("samples", [7, 400])
def test_uneven_samples_match_dense_interpolation_and_scipys_interval(samples):
    rng = np.random.default_rng(1)
    phase = np.r_[0, (np.arange(1, 6 * samples) + rng.uniform(-0.4, 0.4, 6 * samples - 1)) / samples, 6]
    values = rng.normal(size=len(phase))
    cycles = np.interp((np.arange(600_000) + 0.5) / 100_000, phase, values).reshape(6, 20, -1).mean(axis=2)
    result = average(phase, values, bins=20).channel(0)
    np.testing.assert_allclose(result.mean, cycles.mean(axis=0), atol=1e-5)
    np.testing.assert_allclose(result.std, cycles.std(axis=0, ddof=1), atol=1e-5)
    np.testing.assert_allclose(result.ci95, stats.t.ppf(0.975, 5) * stats.sem(cycles), atol=1e-5)


@pytest.mark.parametrize("cycles", [1, 4])
@pytest.mark.parametrize(("shift", "lost"), [(0, 0), (0.5, 0), (1, 0), (1.5, 1), (-0.5, 1)])
def test_a_cycle_may_lack_one_step_at_either_end(cycles, shift, lost):
    phase = (np.arange(cycles * 300) + shift) / 300
    result = average(phase, wave(phase))
    assert result.cycles == cycles - lost
    expected = bin_means(100) if result.cycles else np.nan
    np.testing.assert_allclose(result.mean[0], expected, atol=3e-4)
    assert np.isnan(result.ci95).all() == (result.cycles < 2)


@given(st.lists(st.integers(0, 900), max_size=30), st.floats(5, 200), st.floats(-0.02, 0.02))
def test_any_cutting_gives_the_same_result(cuts, period, start):
    phase = start + np.arange(900) / period
    values = wave(phase) + np.random.default_rng(0).normal(size=(2, 900)) + phase
    values[1, 500] = np.nan
    averager = PhaseAverager()
    for index in np.split(np.arange(900), sorted(cuts)):
        averager.add(phase[index], values[:, index])
        averager.result()
    cut, whole = averager.result(), average(phase, values)
    assert cut.warnings == whole.warnings
    for field in fields(whole)[:-1]:
        np.testing.assert_allclose(getattr(cut, field.name), getattr(whole, field.name), atol=1e-10)


@pytest.mark.parametrize("cycles", [5, 30])
def test_intervals_cover_the_truth_with_noise_correlated_within_a_cycle(cycles):
    phase = np.arange(int(cycles * 120.3) + 2) / 120.3
    noise = signal.lfilter([0.1], [1, -0.85], np.random.default_rng(2).normal(size=(1500, len(phase) + 99)))
    result = average(phase, wave(phase) + noise[:, 99:], bins=20)
    assert 0.93 < np.mean(abs(result.mean - bin_means(20)) < result.ci95) < 0.97
    assert 0.93 < np.mean(abs(result.time_mean - 3) < result.time_mean_ci95) < 0.97
    assert 0.93 < np.mean(abs(abs(result.harmonics[:, 0]) - 2) < result.harmonics_ci95[:, 0]) < 0.97
    assert len(result.warnings) < 0.01 * 1500


def test_drift_and_correlation_are_reported_on_their_channel():
    phase = np.arange(6000) / 100
    noisy = wave(phase) + np.random.default_rng(3).normal(0, 0.1, 6000)
    result = average(phase, [noisy, noisy + 0.002 * phase, noisy + 0.1 * np.cos(2 * np.pi * phase / 15)])
    assert result.channel(0).warnings == ()
    assert "drifts" in result.channel(1).warnings[0][1]
    assert "correlated" in result.channel(-1).warnings[0][1]


@pytest.mark.parametrize("period", [12.01, 50.02, 333.3, 1000.01])
def test_noise_free_signals_raise_no_warning(period):
    phase = np.arange(int(100 * period)) / period
    assert average(phase, [wave(phase), phase % 1 < 0.3, 0 * phase, 0 * phase + 1e5]).warnings == ()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("sample", [601, 750, 899])
def test_a_spoilt_cycle_is_left_out(bad, sample):
    phase = np.arange(1500) / 300
    values = np.array([wave(phase)] * 2)
    values[1, sample] = bad
    result = average(phase, values)
    assert result.cycles == 4
    np.testing.assert_allclose(result.mean[1], bin_means(100), atol=3e-4)
    assert [(i, "1 cycle(s) left out" in text) for i, text in result.warnings] == [(1, True)]


def test_a_hole_is_not_interpolated_across():
    phase = np.r_[0:750, 30_000:30_600] / 300
    result = average(phase, wave(phase))
    assert result.cycles == 4
    assert result.std.max() < 1e-9
    assert "jumps" in result.warnings[0][1]


def test_harmonics_past_the_nyquist_limit_are_nan():
    phase = np.arange(80) / 8
    assert np.isnan(average(phase, wave(phase)).harmonics[0]).tolist() == [False] * 3 + [True] * 2


@pytest.mark.parametrize(
    ("phase", "values", "message"),
    [
        ([0.8, 0.9, 0], [1, 2, 3], "unwrapped"),
        ([0, np.nan, 0.2], [1, 2, 3], "finite"),
        ([0, 10, 20], [1, 2, 3], "degrees"),
        ([0, 0.1, 0.2], np.zeros((3, 2)), "Transpose"),
        ([[0, 0.1]], [1, 2], "shape"),
    ],
)
def test_bad_input_is_refused(phase, values, message):
    with pytest.raises(ValueError, match=message):
        average(phase, values)


@pytest.mark.parametrize("channels", [1, 4, 7])
@pytest.mark.parametrize("order", ["C", "F"])
def test_uneven_harmonics_match_numpys_trapezoidal_rule_on_every_channel(channels, order):
    rng = np.random.default_rng(4)
    phase = np.r_[0, np.sort(rng.random(1300)), 1, 1 + np.sort(rng.random(1100)), 2]
    values = np.array(rng.normal(size=(channels, len(phase))), order=order)
    values.flags.writeable = False
    expected = 0
    for cycle in (slice(1302), slice(1301, None)):
        x, y = phase[cycle], values[:, cycle]
        waves = 2j * np.exp(-2j * np.pi * np.arange(1, 8)[:, None] * x)
        expected += np.trapezoid((y - np.trapezoid(y, x)[:, None])[:, None] * waves, x) / 2
    np.testing.assert_allclose(average(phase, values, harmonics=7).harmonics, expected, atol=1e-13)
