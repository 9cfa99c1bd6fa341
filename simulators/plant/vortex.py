"""Loads and velocities from the free vortex wake that the foils' true motion sheds."""

import logging
import math
from collections import deque
from functools import partial

import numpy as np

from wakelab.simulators.plant.aerodynamics import Attack, FluidLoads
from wakelab.simulators.plant.checks import require_within
from wakelab.simulators.plant.filters import RATE
from wakelab.simulators.plant.flow import CREEP, Flow
from wakelab.simulators.plant.foil import Foil, Motion
from wakelab.simulators.plant.linear import PROFILE_DRAG, LinearAerodynamics
from wakelab.simulators.plant.tandem import Snapshot, Tandem
from wakelab.simulators.signals import MEMORY, Floats, Signal, Trace

SLOWEST = 0.2
"""Chords a second. A slower stream counts as still."""
BRISKEST = 3.0
"""An edge that moves at more than this times the stream's speed is beyond the solver."""
RECOVERY = 10.0
"""Chords of travel after such a move until the solver starts again."""

_log = logging.getLogger(__name__)


class VortexAerodynamics:
    """The solver steps by the stream's travel, not by time, so that it serves at every speed.

    It works one step ahead, on poses extrapolated from their rates and accelerations. The loads in between
    are interpolated, and so come without delay. `linear` adds the turbulence, and stands in without a stream.
    """

    def __init__(
        self,
        flow: Flow,
        model: Foil,
        generator: Foil | None,
        distance: float,
        step: float,
        linear: LinearAerodynamics,
    ) -> None:
        require_within("vortex solver's step", step, 0.01, 0.25, "chords")
        self._flow, self._model, self._step, self._linear = flow, model, step, linear
        self._tandem = Tandem(model, generator, distance, step)
        self._foils = [model] if generator is None else [model, generator]
        self._pace, self._stride = 1 / (RATE * model.chord * step), model.chord * step
        self._travel = 0.0
        """In steps, since the solver started; negative while it waits to."""
        self._solved: list[Floats] = []
        """What the solver gave at the whole steps before and after `_travel`."""
        self._probes: dict[float, dict[str, Trace]] = {}
        self._last_rates = 0.0, np.zeros((len(self._foils), 3))
        self._running = Trace()
        self._snapshots: deque[tuple[float, Snapshot]] = deque()
        self._filmed = self._warned = False

    def step(self, times: Floats, speed: Floats, model: Motion, generator: Motion | None) -> FluidLoads:
        linear = self._linear.step(times, speed, model, generator)
        axes = [[axis[:2] for axis in (m.surge, m.plunge, m.pitch)] for m in (model, generator) if m]
        motions = np.moveaxis(np.array(axes), 2, 0)  # (position or rate, foil, axis, time)
        solved = []
        try:
            solved = self._solve(times, speed, motions) if self._ready(speed, motions[1]) else []
        except ValueError as error:  # such as foils that run into each other
            self._give_way(str(error))
        self._running.append(times, np.full(len(times), float(bool(solved))))
        if not solved:
            self._solved = []
            if self._filmed:
                self._remember(times[-1], self._tandem.without_wake(motions[0, ..., -1]))
            return linear
        lift, drag, moment, *induced = solved
        traces = [trace for probe in self._probes.values() for trace in probe.values()]
        for trace, share in zip(traces, induced, strict=True):
            trace.append(times, share * speed)
        upwash = self._probes[0.0]["v"](times) if 0.0 in self._probes else np.full(len(times), np.nan)
        return self._loads(speed, lift, drag, moment, upwash, linear)

    def probe(self, ahead: float) -> dict[str, Signal]:
        """It costs solver time, so it reads from now on only. The true upwash needs one at the leading edge."""
        stand_in = self._linear.probe(ahead)
        if ahead not in self._probes:
            self._probes[ahead] = {"u": Trace(), "v": Trace()}
            self._solved = [np.append(row, (0.0, 0.0)) for row in self._solved]
        return {name: partial(self._velocity, name, ahead, stand_in[name]) for name in "uv"}

    def film(self) -> None:
        """From now on, keep what `field` needs."""
        self._filmed = True
        self._remember(-math.inf, self._tandem.without_wake(np.zeros((len(self._foils), 3))))

    def field(self, time: float, x: Floats, y: Floats) -> Floats:
        """u and v at a recent time, NaN inside a foil. The origin is the model's leading edge, at rest."""
        then, snapshot = min(self._snapshots, key=lambda entry: abs(entry[0] - time))
        speed = float(self._flow.trace(np.array([time]))[0])
        return speed * snapshot(speed * (time - then) if speed else 0.0, x, y)

    def _ready(self, speed: Floats, rates: Floats) -> bool:
        """Whether the solver can follow these grid points."""
        slowest = speed.min()
        if slowest < SLOWEST * self._model.chord:
            self._travel = 0.0
            return False
        arms = np.array([[1.0, 1.0, foil.chord * max(foil.pivot, 1 - foil.pivot)] for foil in self._foils])
        if (np.abs(rates).max(axis=-1) * arms).max() > BRISKEST * slowest:
            self._give_way(f"A foil moves at over {BRISKEST:g} times the stream's speed.")
            return False
        if self._travel < 0:
            self._travel = min(self._travel + speed.sum() * self._pace, 0.0)
            return False
        return True

    def _give_way(self, reason: str) -> None:
        """A tunnel that is running down, while axes go home, deserves no warning."""
        self._travel = -RECOVERY / self._step
        if self._flow.target and not self._warned:
            self._warned = True
            _log.warning(
                "warning: linear theory stands in for the vortex plant, and no wake shows. %s", reason
            )

    def _solve(self, times: Floats, speed: Floats, motions: Floats) -> list[Floats]:
        """C_l, C_d, C_m, then u and v over U at each probe, at every grid point."""
        travel = self._travel + speed.cumsum() * self._pace
        first = math.floor(self._travel)
        due = np.arange(first + 1, math.floor(travel[-1]) + 1)
        if not self._solved:
            self._tandem.restart(motions[0, ..., 0])
            self._solved = [np.zeros(3 + 2 * len(self._probes))]
            self._last_rates = times[0], motions[1, ..., 0]
            due = np.append(first, due)
        for passed, at in zip(due, travel.searchsorted(due), strict=True):
            wait = (passed + 1 - travel[at]) * self._stride / speed[at]
            position, rate = motions[..., at]
            then, before = self._last_rates
            acceleration = (rate - before) / max(
                times[at] - then, 1 / RATE
            )  # a mean, to keep servo ticks out
            self._last_rates = times[at], rate
            pose = position + wait * (rate + wait / 2 * acceleration)
            loads = self._tandem.advance(pose, rate + wait * acceleration, speed[at], list(self._probes))
            self._solved.append(loads)
            if self._filmed:
                self._remember(times[at] + wait, self._tandem.snapshot())
        steps = first + np.arange(len(self._solved))
        values = [np.interp(travel, steps, column) for column in np.array(self._solved).T]
        self._travel, self._solved = travel[-1], self._solved[-2:]
        return values

    def _remember(self, time: float, snapshot: Snapshot) -> None:
        self._snapshots.append((time, snapshot))
        while len(self._snapshots) > 2 and self._snapshots[1][0] < time - MEMORY / 2:
            self._snapshots.popleft()

    def _velocity(self, name: str, ahead: float, stand_in: Signal, times: Floats) -> Floats:
        running = self._running(times) == 1
        if not running.any():
            return stand_in(times)
        velocity = self._linear.stream(name, ahead, times) + self._probes[ahead][name](times)
        return velocity if running.all() else np.where(running, velocity, stand_in(times))

    def _loads(
        self, speed: Floats, lift: Floats, drag: Floats, moment: Floats, upwash: Floats, linear: FluidLoads
    ) -> FluidLoads:
        """From the section's coefficients."""
        foil = self._model
        force = 0.5 * self._flow.density * speed**2 * foil.chord * foil.span
        induced = (1 - foil.span_share) * lift**2 / (2 * math.pi)
        turbulent, scale = linear.lift - linear.calm_lift, force * foil.lift_share
        # The solver does not split its lift, so linear theory's added mass is taken off to leave the circulation's.
        theory, slope = linear.attack, self._tandem.slope * foil.lift_share
        added_mass = (
            linear.calm_lift / force - theory.slope * theory.effective * (theory.airspeed / speed) ** 2
        )
        effective = (
            (foil.lift_share * lift - added_mass) / slope * (speed / np.maximum(theory.airspeed, CREEP)) ** 2
        )
        return FluidLoads(
            scale * lift + turbulent,
            scale * (drag + induced) + force * PROFILE_DRAG,
            (scale * moment + (foil.pivot - 0.25) * turbulent) * foil.chord,
            scale * lift,
            upwash,
            Attack(theory.airspeed, effective, effective, slope),
        )
