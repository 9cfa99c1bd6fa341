"""The panel solver, set up for a rig's foils. Lengths come in metres, and velocities leave as shares of U."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wakelab.analysis.panel import Body, PanelSolver, naca
from wakelab.simulators.plant.foil import Foil
from wakelab.simulators.signals import Floats

PANELS = 40
NEAR_WAKE, FAR_VORTICES, MAX_VORTICES = 4.0, 30, 500
"""There are vortices for the way between the foils and this many chords more, and a few for the rest."""
WASH_OUT = 40.0
"""Chords behind the model at which a wake no longer matters."""
STILL = 1e-5
"""Chords or radians. A smaller move does not wake the solver."""
TYPICAL_ANGLE = math.radians(10)
HELD = 0.3
"""Within this many chords of a foil, the flow's pattern stays with the foil rather than the stream."""

Snapshot = Callable[[float, Floats, Floats], Floats]
"""u and v at points x, y, once the stream has gone a further distance of under one step."""


class Tandem:
    """NACA 0012 sections, the model first. Poses have a row of surge, plunge and pitch for each."""

    def __init__(self, model: Foil, generator: Foil | None, distance: float, step: float) -> None:
        self._chord, self._step = model.chord, step
        places = [(model, 0.0)] + ([] if generator is None else [(generator, -distance - generator.chord)])
        self._bodies = [
            Body(
                naca("0012", PANELS),
                foil.chord / model.chord,
                foil.pivot,
                (x / model.chord, (foil.offset - model.offset) / model.chord),
            )
            for foil, x in places
        ]
        self._scale = np.array([1 / model.chord, 1 / model.chord, 1.0])
        self._incidence = np.array([[0.0, 0.0, foil.incidence] for foil, _ in places])
        self._apart = math.hypot(*self._bodies[-1].at)
        self._behind = 1 + step * (np.arange(round(WASH_OUT / step)) + 0.5)
        self._compile()
        self.slope = self._slope()
        """The section's steady C_l over its angle, which thickness raises above 2π."""
        self.restart(np.zeros((len(places), 3)))

    def restart(self, poses: Floats) -> None:
        """From the steady flow at these poses."""
        self._solver = self._steady(poses)
        self._poses = poses * self._scale + self._incidence
        self._shed = np.zeros(len(self._behind))
        """The model's own wake, newest first."""
        self._steps_left = 1
        self._result = np.empty(0)

    def advance(self, poses: Floats, rates: Floats, speed: float, probes: Sequence[float]) -> Floats:
        """The model's C_l, C_d and C_m, then u and v of the generator's flow at each distance ahead of it."""
        poses = poses * self._scale + self._incidence
        if np.abs(poses - self._poses).max() > STILL:
            self._poses, self._steps_left = poses, round((self._apart + WASH_OUT) / self._step)
        if self._steps_left > 0 or len(self._result) != 3 + 2 * len(probes):
            self._steps_left -= 1
            bound = self._solver.bound[0]
            loads = self._solver.advance(poses, rates * self._scale * (self._chord / speed))[0]
            self._shed[1:], self._shed[0] = self._shed[:-1], bound - self._solver.bound[0]
            self._result = np.concatenate((loads, self._inflow(np.array(probes) / self._chord, poses[0])))
        return self._result

    def snapshot(self) -> Snapshot:
        return partial(
            self._field, copy.copy(self._solver)
        )  # a step replaces the flow, and does not alter it

    def without_wake(self, poses: Floats) -> Snapshot:
        """The steady flow at these poses, which is worked out only if somebody looks."""

        def field(further: float, x: Floats, y: Floats) -> Floats:
            try:
                return self._field(self._steady(poses), further, x, y)
            except ValueError:  # the foils overlap
                return np.full((2, *x.shape), np.nan)

        return field

    def _steady(self, poses: Floats) -> PanelSolver:
        poses = poses * self._scale + self._incidence
        vortices = min(round((self._apart + NEAR_WAKE) / self._step) + FAR_VORTICES, MAX_VORTICES)
        return PanelSolver(self._bodies, self._step, poses, max_vortices=vortices)

    def _compile(self) -> None:
        """Compiling later would hold up real time."""
        rest = np.zeros((len(self._bodies), 3))
        solver = PanelSolver(self._bodies, self._step, rest, max_vortices=20)
        for _ in range(25):
            solver.advance(rest, rest)
        solver.velocity(-1.0, 0.0)

    def _slope(self) -> float:
        pose = np.array([[0.0, 0.0, TYPICAL_ANGLE]])
        solver = PanelSolver(self._bodies[:1], self._step, pose, max_vortices=20)
        return float(solver.advance(pose, np.zeros_like(pose))[0][0]) / TYPICAL_ANGLE

    def _inflow(self, ahead: Floats, pose: Floats) -> Floats:
        """The solver can leave out the model but not its wake, which is therefore taken off as a flat sheet."""
        if len(self._bodies) == 1 or not len(ahead):
            return np.zeros(2 * len(ahead))
        u, v = self._solver.velocity(pose[0] - ahead, pose[1], without=0)
        own = (self._shed / (self._behind + ahead[:, None])).sum(axis=1) / (-2 * math.pi)
        return np.nan_to_num(np.array([u - 1, v - own]).T.ravel())

    def _field(self, solver: PanelSolver, further: float, x: Floats, y: Floats) -> Floats:
        points = (x + 1j * y) / self._chord
        carried = np.ones(points.shape)
        for outline in solver.outlines:
            tail, nose = (complex(*outline[corner]) for corner in (0, PANELS // 2))
            along = np.clip(((points - nose) / (tail - nose)).real, 0.0, 1.0)
            gap = np.abs(points - nose - along * (tail - nose))
            carried = np.minimum(carried, np.clip(1.5 * gap / HELD - 0.5, 0.0, 1.0))
        return np.array(solver.velocity(points.real - carried * further / self._chord, points.imag))
