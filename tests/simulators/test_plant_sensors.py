import numpy as np
import pytest

from wakelab.simulators.plant import Gauges, Sensor

TIMES = np.arange(20_000) / 5000
MATRIX = np.random.default_rng(0).normal(size=(3, 6))
QUIET = {"noise": 0.0, "bias": 0.0, "hum": 0.0}


def read(gauges, times=TIMES):
    return np.array([volts(times) for volts in gauges.volts])


def test_the_matrix_turns_the_volts_back_into_the_loads():
    loads = MATRIX @ read(Gauges([np.sin, None, np.cos], MATRIX, **QUIET))
    np.testing.assert_allclose(loads, [np.sin(TIMES), 0 * TIMES, np.cos(TIMES)], atol=1e-12)


def test_noise_bias_and_hum_have_their_sizes():
    volts = read(Gauges([None], np.ones((1, 200)), hum=0.003, mains=60.0))
    hum = 2 * np.abs(volts @ np.exp(-120j * np.pi * TIMES)) / len(TIMES)
    assert volts.mean(axis=1).std() == pytest.approx(0.2, rel=0.15)
    assert hum == pytest.approx(0.003, rel=0.03)
    assert volts.var(axis=1).mean() == pytest.approx(0.002**2 + 0.003**2 / 2, rel=0.01)


def test_cutting_the_reads_changes_nothing():
    whole, cut = (Gauges([np.sin, None, None], MATRIX, seed=3, drift=0.01) for _ in range(2))
    pieces = [read(cut, times) for times in np.split(TIMES, [0, 1, 777])]
    np.testing.assert_allclose(np.hstack(pieces), read(whole), atol=1e-12)


def test_drift_starts_without_a_jump_and_an_unplugged_gauge_rails():
    gauges = Gauges([None] * 3, MATRIX, **QUIET)
    read(gauges, np.array([100.0]))
    gauges.drift = 0.5
    gauges.unplugged.add(5)
    assert read(gauges, np.array([102.0]))[:, 0].tolist() == [1, 1, 1, 1, 1, 12]


def test_a_matrix_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="each of the 2 loads"):
        Gauges([None, None], MATRIX)


def test_a_sensor_scales_offsets_and_adds_noise():
    rest = Sensor(np.sin, 2.0, 1.5, seed=1, noise=0.01)(TIMES) - 2 * np.sin(TIMES)
    assert (rest.mean(), rest.std()) == pytest.approx((1.5, 0.01), abs=3e-4)
    assert Sensor(None, 2.0, 1.5, noise=0.0)(TIMES[:2]).tolist() == [1.5, 1.5]


def test_a_dead_gauge_reads_zero_and_the_others_go_on():
    sound, faulty = (Gauges([np.sin, None, None], MATRIX) for _ in range(2))
    faulty.dead = {2}
    expected = read(sound)
    expected[2] = 0
    np.testing.assert_array_equal(read(faulty), expected)
