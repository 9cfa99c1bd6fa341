"""A simulated wing with a polar. Its model is the predictor's, so these tests check the wiring alone."""

import numpy as np
import pytest
from polars import stalling, static_lift, static_moment

from wakelab.analysis.linear import periodic_motion_lift
from wakelab.simulators.plant import Flow, Foil, Plant
from wakelab.simulators.world import World

RHO, CHORD, SPAN = 1000.0, 0.1, 0.3


def coefficients(speed, seconds, vortex_step=None, **foil):
    """C_L, C_D and C_M over the last second."""
    world, flow = World(), Flow(RHO)
    flow.target = flow.speed = speed
    model = Foil(CHORD, SPAN, polar=stalling(), **foil)
    plant = Plant(world, flow, model, turbulence=0.0, mode_frequency=2000.0, vortex_step=vortex_step)
    world.sleep(seconds)
    force = 0.5 * RHO * (speed or 1) ** 2 * CHORD * SPAN
    lift, drag, moment = (load(seconds - 1 + np.arange(200) / 200) / force for load in plant.loads.values())
    return lift, drag, moment / CHORD


@pytest.mark.parametrize(("vortex_step", "tolerance"), [(None, 1e-3), (0.1, 0.03)])
@pytest.mark.parametrize("angle", np.radians([-20, 5, 10, 20]))
def test_a_steady_wing_has_its_polars_loads_whatever_its_span(angle, vortex_step, tolerance):
    lift, drag, moment = coefficients(2.0, 3, vortex_step, incidence=angle, aspect_ratio=6)
    assert lift == pytest.approx(static_lift(angle), abs=tolerance)
    assert moment == pytest.approx(static_moment(angle) - static_lift(angle) / 4, abs=tolerance)
    assert (drag.mean() > 0.2) == (abs(angle) > 0.3)


@pytest.mark.filterwarnings("ignore::wakelab.analysis.ValidityWarning")
def test_a_pitching_wing_stalls_as_predicted():
    def pitch(time):
        return np.radians(12 + 10 * np.sin(2 * np.pi * time))

    lift, _, moment = coefficients(np.pi, 6, pitch=pitch, pivot=0.25)
    predicted = periodic_motion_lift(pitch(np.arange(200) / 200), 0, k=0.1, chord=CHORD, polar=stalling())
    assert lift == pytest.approx(predicted["stall"], abs=0.02)
    assert moment == pytest.approx(predicted["stall_moment"], abs=0.005)


def test_in_still_fluid_only_added_mass_is_left():
    lift, _, _ = coefficients(0.0, 2, plunge=lambda time: 0.01 * np.sin(2 * np.pi * time))
    assert lift.max() == pytest.approx(np.pi / 2 * CHORD * 0.01 * (2 * np.pi) ** 2, rel=0.01)
