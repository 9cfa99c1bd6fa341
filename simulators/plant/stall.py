"""Turns the loads of attached flow into those of a wing with a polar, which stalls."""

import numpy as np

from wakelab.analysis.stall import Polar
from wakelab.simulators.plant.aerodynamics import FluidLoads
from wakelab.simulators.plant.filters import RATE
from wakelab.simulators.plant.foil import Foil


class Stall:
    """This is the model that wakelab predicts with, so agreement between the two validates nothing."""

    def __init__(self, foil: Foil, polar: Polar, density: float) -> None:
        self._foil, self._polar, self._density = foil, polar, density
        self._separation = polar.stall_model()

    def __call__(self, loads: FluidLoads) -> FluidLoads:
        foil, polar = self._foil, self._polar
        airspeed, angle, effective, slope = loads.attack
        step = 2 * float(airspeed.mean()) / foil.chord / RATE
        separated, moment, attached = self._separation.push(angle, effective, step)
        circulatory = polar.slope * (effective - polar.zero_lift) + separated
        force = 0.5 * self._density * airspeed**2 * foil.chord * foil.span
        added = force * (circulatory - slope * effective)
        # Suction at the nose goes as the flow separates, which leaves the force normal to the chord.
        drag = force * np.abs(circulatory * np.sin(effective)) * (1 - np.sqrt(np.clip(attached, 0, 1)))
        return loads._replace(
            lift=loads.lift + added,
            drag=loads.drag + drag,
            moment=loads.moment + foil.chord * (force * moment + (foil.pivot - 0.25) * added),
            calm_lift=loads.calm_lift + added,
        )
