"""A thin wing in a gust, solved apart as a lattice of bound vortices that sheds a flat wake."""

import numpy as np
import pytest

from wakelab.analysis.piv.upwash import gust_alone

PANELS = 40


def seen_ahead(gust, steps, ahead, incidence=0.0):
    """v/U in the inflow's window at each step, in which the stream travels one panel. `gust` takes x − Ut."""
    bound, control = ((np.arange(PANELS) + share) / PANELS for share in (0.25, 0.75))
    wake = 1 + (np.arange(steps) + 0.25) / PANELS
    window = -ahead + np.linspace(-0.02, 0.02, 5) + 1j * np.linspace(-0.048, 0.048, 5)[:, None]

    def induced(places, vortices):
        return (1 / (2 * np.pi * (np.ravel(places)[:, None] - vortices))).real

    on_wing, by_wake = induced(control, bound), induced(control, wake)
    in_window = induced(window, np.append(bound, wake)).mean(axis=0)
    solve = np.linalg.inv(on_wing - by_wake[:, :1])
    strengths, shed, seen = np.linalg.solve(on_wing, np.full(PANELS, -incidence)), np.zeros(steps), []
    for step in range(steps):
        shed = np.append(strengths.sum(), shed[:-1])
        strengths = solve @ -(incidence + gust(control - step / PANELS) + by_wake @ shed)
        shed[0] -= strengths.sum()
        seen.append(gust(window.real - step / PANELS).mean() + in_window @ np.append(strengths, shed))
    return np.array(seen)


@pytest.mark.parametrize(("period", "ahead"), [(5, 0.1), (5, 0.55), (10, 0.1)])
def test_a_sinusoidal_gust_is_recovered_near_the_wing_and_far_from_it(period, ahead):
    def gust(x):
        return 0.01 * np.sin(2 * np.pi * x / period)

    count = period * PANELS
    measured = seen_ahead(gust, 4 * count, ahead, incidence=0.02)[-count:]
    found = gust_alone(measured, k=np.pi / period, ahead=ahead, incidence=0.02)
    np.testing.assert_allclose(found, gust(-ahead - np.arange(count) / PANELS), atol=3e-4)


def test_a_transient_gust_is_recovered():
    def gust(x):
        return 0.01 * np.exp(-((x + 3) ** 2)) + 0.002 * (1 - np.tanh(2 * (x + 5)))

    measured, expected = seen_ahead(gust, 8 * PANELS, 0.1), gust(-0.1 - np.arange(8 * PANELS) / PANELS)
    assert measured.max() > 1.5 * expected.max()
    np.testing.assert_allclose(
        gust_alone(measured, k=np.pi / 8, ahead=0.1, periodic=False), expected, atol=3e-4
    )
