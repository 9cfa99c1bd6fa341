"""The stream, the foils and the load cell's mount, advanced together."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from wakelab.simulators.plant.aerodynamics import Aerodynamics
from wakelab.simulators.plant.checks import require_within
from wakelab.simulators.plant.filters import RATE, resonance
from wakelab.simulators.plant.flow import Flow
from wakelab.simulators.plant.foil import Foil, Follower, inertial_loads
from wakelab.simulators.plant.linear import LinearAerodynamics
from wakelab.simulators.plant.stall import Stall
from wakelab.simulators.plant.wake import Turbulence
from wakelab.simulators.signals import Floats, Signal, Trace
from wakelab.simulators.world import World

LOADS = ("lift", "drag", "moment")


@dataclass(frozen=True)
class Truth:
    """What happened, without turbulence or sensor noise, at every grid point."""

    time: Floats
    lift: Floats
    """On the load cell: the fluid, inertia and any extra lift, through the structural mode."""
    aerodynamic_lift: Floats
    upwash: Floats
    """At the model's leading edge."""
    speed: Floats
    pitch: Floats
    """Of the generator if it is driven, else of the model; without the fixed incidence."""
    plunge: Floats


class Plant:
    """A model on a load cell. Create it after the parts that move its foils, and before those that read it.

    `distance` runs from the generator's trailing edge to the model's leading edge. With `vortex_step`, the
    chords of travel in a step of the panel solver, the fluid is a free vortex wake instead of linear theory.
    """

    def __init__(
        self,
        world: World,
        flow: Flow,
        model: Foil,
        generator: Foil | None = None,
        distance: float = 0.0,
        *,
        seed: int = 0,
        turbulence: float = 0.005,
        mode_frequency: float = 120.0,
        mode_damping: float = 0.03,
        keep_truth: bool = False,
        vortex_step: float | None = None,
    ) -> None:
        require_within("turbulence", turbulence, 0.0, 1.0, "times the speed")
        require_within("structural mode's frequency", mode_frequency, 1.0, RATE / 2, "Hz")
        require_within("structural mode's damping", mode_damping, 0.001, 0.999, "times critical")
        self.extra_lift = 0.0
        """A fault: a steady load on the cell, in N."""
        self._world = world
        self._flow = flow
        self._foil = model
        self._model = Follower(model)
        self._generator = None if generator is None else Follower(generator)
        self._generator_driven = generator is not None and generator.driven
        linear = LinearAerodynamics(
            flow, model, generator, distance, Turbulence(turbulence, model.chord, seed)
        )
        self._vortex = None
        if vortex_step is not None:
            from wakelab.simulators.plant.vortex import VortexAerodynamics  # it brings numba

            self._vortex = VortexAerodynamics(flow, model, generator, distance, vortex_step, linear)
        self._fluid: Aerodynamics = self._vortex or linear
        self._stall = None if model.polar is None else Stall(model, model.polar, flow.density)
        self._modes = {name: resonance(mode_frequency, mode_damping) for name in (*LOADS, "truth")}
        self._traces = {name: Trace() for name in LOADS}
        self._truth: list[Floats] | None = [np.empty((len(fields(Truth)), 0))] if keep_truth else None
        self._ring_down = 0.25 + 25 / (2 * math.pi * mode_frequency * mode_damping)
        self._felt_extra_lift = 0.0
        self.loads: dict[str, Signal] = dict(self._traces)
        """What the load cell feels: "lift", "drag" (N) and "moment" (N m, nose-up about the pivot)."""
        if keep_truth:
            self.probe(0.0)
        with world.frozen() as now:
            self._tick = math.floor(now * RATE)
            self._disturbed = now
            world.add(self)

    @property
    def inflow(self) -> dict[str, Signal]:
        return self.probe(0.0)

    def probe(self, ahead: float) -> dict[str, Signal]:
        """The velocities "u" and "v" (m/s) this far ahead of the model, without the model's own field."""
        return self._fluid.probe(ahead)

    def scene(self) -> Callable[[float, Floats, Floats], Floats]:
        """The velocity field, for a camera."""
        if self._vortex is None:
            raise RuntimeError("The linear plant has no velocity field; create it with a vortex_step.")
        with self._world.frozen():
            self._vortex.film()
        return self._vortex.field

    def truth(self) -> Truth:
        if self._truth is None:
            raise RuntimeError("This plant keeps no truth; create it with keep_truth=True.")
        with self._world.frozen():
            return Truth(*np.concatenate(self._truth, axis=1))

    def advance(self, until: float) -> None:
        tick = math.floor(until * RATE)
        if tick <= self._tick:
            return
        times = np.arange(self._tick + 1, tick + 1) / RATE
        self._tick = tick
        speed = self._flow.step(times)
        if not self._rests(times, speed):
            self._disturbed = until
        if self._truth is None and times[0] > self._disturbed + self._ring_down:
            for trace in self._traces.values():
                trace.append(times[-1:], np.array([trace.latest]))
        else:
            self._step(times, speed)

    def _rests(self, times: Floats, speed: Floats) -> bool:
        if speed[0] or speed[-1] or self.extra_lift != self._felt_extra_lift:
            return False
        return self._model.rests(times) and (self._generator is None or self._generator.rests(times))

    def _step(self, times: Floats, speed: Floats) -> None:
        model = self._model.step(times)
        generator = None if self._generator is None else self._generator.step(times)
        fluid = self._fluid.step(times, speed, model, generator)
        if self._stall is not None:
            fluid = self._stall(fluid)
        lift, drag, moment = inertial_loads(self._foil, model)
        self._felt_extra_lift = self.extra_lift
        lift += self._felt_extra_lift
        totals = (fluid.lift + lift, fluid.drag + drag, fluid.moment + moment)
        for name, total in zip(LOADS, totals, strict=True):
            self._traces[name].append(times, self._modes[name](total))
        if self._truth is not None:
            driven = generator if generator is not None and self._generator_driven else model
            felt = self._modes["truth"](fluid.calm_lift + lift)
            path = (driven.pitch.position, driven.plunge.position)
            self._truth.append(np.array([times, felt, fluid.calm_lift, fluid.calm_upwash, speed, *path]))
