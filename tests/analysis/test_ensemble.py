from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from wakelab.analysis.ensemble import EnsembleAverager


def repeats(starts, transients, samples):
    trigger, values = np.zeros(samples, dtype=bool), np.full((1, samples), 99.0)
    for start, transient in zip(starts, transients, strict=True):
        trigger[start : start + 3] = True
        values[0, start : start + len(transient)] = transient[: samples - start]
    return trigger, values


def averaged(trigger, values, window, bins):
    averager = EnsembleAverager(window, bins=bins)
    averager.add(trigger, values)
    return averager


def test_repeats_are_aligned_and_do_not_lean_towards_each_other():
    ramp = np.arange(40.0)
    averager = averaged(*repeats([0, 57, 97], [ramp - 1, ramp, ramp + 1], 150), 40, 40)
    result = averager.result().channel(0)
    assert averager.edges == [0, 57, 97]
    assert averager.count == result.cycles == 3
    np.testing.assert_allclose(result.mean, np.minimum(ramp + 0.5, 39))
    np.testing.assert_allclose(result.std, 1)


@pytest.mark.parametrize(("samples", "count"), [(5, 0), (69, 1), (70, 2)])
def test_only_complete_windows_count(samples, count):
    trigger, values = repeats([10, 50], np.ones((2, 20)), 70)
    averager = averaged(trigger[:samples], values[:, :samples], 20, 5)
    assert averager.count == averager.result().cycles == count


def test_edges_inside_a_window_and_a_trigger_that_stays_high_start_nothing():
    trigger = np.zeros(100, dtype=bool)
    trigger[[5, 12]] = trigger[20:60] = trigger[70] = True
    assert averaged(trigger, np.ones((1, 100)), 20, 5).edges == [5, 70]


@pytest.mark.parametrize("sample", [30, 49])
def test_a_nan_spoils_its_own_repeat_only(sample):
    trigger, values = repeats([0, 30, 60], np.ones((3, 20)), 90)
    values[0, sample] = np.nan
    result = averaged(trigger, values, 20, 5).result()
    assert result.cycles == 2
    np.testing.assert_allclose(result.mean, 1)


@settings(deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 400), max_size=40), st.integers(2, 90), st.integers(0, 99))
def test_any_cutting_gives_the_same_result(cuts, window, seed):
    rng = np.random.default_rng(seed)
    trigger, values = np.repeat(rng.random(100) < 0.3, 4), rng.normal(size=(2, 400))
    whole, cut = averaged(trigger, values, window, 7), EnsembleAverager(window, bins=7)
    for index in np.split(np.arange(400), sorted(cuts)):
        cut.add(trigger[index], values[:, index])
        assert cut.result().cycles == cut.count
    ours, expected = cut.result(), whole.result()
    assert (cut.edges, ours.warnings) == (whole.edges, expected.warnings)
    for field in fields(expected)[:-1]:
        np.testing.assert_allclose(getattr(ours, field.name), getattr(expected, field.name), atol=1e-10)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="at least 2 samples"):
        EnsembleAverager(1)
    with pytest.raises(ValueError, match="shape"):
        averaged(np.ones(10, dtype=bool), np.ones((1, 9)), 5, 5)
