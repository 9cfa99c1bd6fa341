"""Linear unsteady thin-aerofoil theory: Wagner for motion, Küssner for gusts, and a flat wake."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from wakelab.simulators.plant.aerodynamics import Attack, FluidLoads
from wakelab.simulators.plant.checks import require_within
from wakelab.simulators.plant.filters import RATE, Lags
from wakelab.simulators.plant.flow import CREEP, Flow
from wakelab.simulators.plant.foil import Foil, Motion
from wakelab.simulators.plant.wake import MAX_DISTANCE_CHORDS, Turbulence, Wake
from wakelab.simulators.signals import MEMORY, Floats, Signal, Trace

PROFILE_DRAG = 0.02


class Indicial(NamedTuple):
    """The step response 1 - Σ share exp(-rate s), with s in half chords travelled."""

    shares: tuple[float, ...]
    rates: tuple[float, ...]


# Least-squares fits to Theodorsen's function and to Sears's at the leading edge, for k from 0.003 to 5.
WAGNER = Indicial(shares=(0.025, 0.1323, 0.2609, 0.0818), rates=(0.008646, 0.06115, 0.2168, 0.7105))
KUSSNER = Indicial(
    shares=(0.0263, 0.1505, 0.3636, 0.2417, 0.1187, 0.0992),
    rates=(0.008941, 0.06314, 0.2222, 0.7193, 2.83, 24.61),
)


class _Response:
    """Duhamel's integral of an indicial function."""

    def __init__(self, indicial: Indicial, foil: Foil) -> None:
        self._lags = Lags(np.array(indicial.rates) * 2 / foil.chord, indicial.shares)
        self._at_once = 1 - sum(indicial.shares)

    def __call__(self, upwash: Floats, speed: float) -> Floats:
        return self._lags(upwash, speed) + self._at_once * upwash


class LinearAerodynamics:
    """A model, alone or in the wake of a generator `distance` metres ahead of it."""

    def __init__(
        self, flow: Flow, model: Foil, generator: Foil | None, distance: float, turbulence: Turbulence
    ) -> None:
        self._flow = flow
        self._model = model
        self._distance = distance
        self._turbulence = turbulence
        self._travel = Trace()
        self._wagner = _Response(WAGNER, model)
        self._gust_kussner = _Response(KUSSNER, model)
        self._turbulence_kussner = _Response(KUSSNER, model)
        self._generator = None if generator is None else _Generator(generator, distance, model.offset)

    def step(self, times: Floats, speed: Floats, model: Motion, generator: Motion | None) -> FluidLoads:
        travel = self._travel.latest + speed.cumsum() / RATE
        self._travel.append(times, travel)
        airspeed = _airspeed(speed, model)
        pace = _typical(airspeed)
        calm = self._wagner(_quasi_steady_upwash(self._model, model, airspeed), pace)
        upwash = np.zeros(len(times))
        if self._generator is not None and generator is not None:
            self._generator.step(travel, speed, generator, float(self._travel(times[:1] - MEMORY)[0]))
            upwash = self._generator.wake.velocity("v", travel, self._distance) * _streaming(speed)
            calm += self._gust_kussner(upwash, pace)
        turbulent = self._turbulence_kussner(speed * self._turbulence(travel), pace)
        return self._loads(model, airspeed, calm, turbulent, upwash)

    def probe(self, ahead: float) -> dict[str, Signal]:
        reach = math.inf if self._generator is None else self._distance
        require_within("probe's distance ahead of the model", ahead, 0.0, reach, "m")
        return {component: partial(self._velocity, component, ahead) for component in "uv"}

    def stream(self, component: str, ahead: float, times: Floats) -> Floats:
        """What a probe would see without any wake."""
        speed = self._flow.trace(times)
        if component == "u" or not len(times):
            return speed
        return speed * self._turbulence(self._travel(times) + ahead)

    def _velocity(self, component: str, ahead: float, times: Floats) -> Floats:
        stream = self.stream(component, ahead, times)
        if self._generator is None or not len(times):
            return stream
        induced = self._generator.wake.velocity(component, self._travel(times), self._distance - ahead)
        return stream + induced * _streaming(self._flow.trace(times))

    def _loads(
        self, motion: Motion, airspeed: Floats, calm: Floats, turbulent: Floats, upwash: Floats
    ) -> FluidLoads:
        """Loads from the effective upwash: its calm part, and the part due to turbulence."""
        foil, pitch = self._model, motion.pitch
        half, angle = foil.chord / 2, pitch.position + foil.incidence
        slope = 2 * math.pi * self._flow.density * half * foil.span * foil.lift_share
        added_mass = slope * half / 2

        turning = airspeed * pitch.rate
        heaving = motion.plunge.acceleration + foil.lever * pitch.acceleration
        reaction = added_mass * (turning - heaving - motion.surge.acceleration * angle)
        effective = calm + turbulent
        circulatory = slope * airspeed * effective
        lift = circulatory + reaction

        couple = added_mass * half * (turning / 2 + half / 8 * pitch.acceleration)
        moment = (foil.lever + half / 2) * circulatory + foil.lever * reaction - couple

        suction = slope * foil.span_share * (effective - half / 2 * pitch.rate) ** 2 * _streaming(airspeed)
        profile = PROFILE_DRAG * self._flow.density * half * foil.span * airspeed**2
        calm_lift = slope * airspeed * calm + reaction
        stream = np.maximum(airspeed, CREEP)
        met = angle + (upwash - motion.plunge.rate) / stream
        attack = Attack(airspeed, met, calm / stream, 2 * math.pi * foil.lift_share)
        return FluidLoads(lift, profile + lift * angle - suction, moment, calm_lift, upwash, attack)


class _Generator:
    """The upstream foil. Its bound circulation follows the quasi-steady one by Küssner's function."""

    def __init__(self, foil: Foil, distance: float, model_height: float) -> None:
        require_within("distance between the foils", distance, 0.0, MAX_DISTANCE_CHORDS * foil.chord, "m")
        self.wake = Wake(foil, distance, model_height - foil.offset)
        self._foil = foil
        self._kussner = _Response(KUSSNER, foil)

    def step(self, travel: Floats, speed: Floats, motion: Motion, keep_from: float) -> None:
        airspeed = _airspeed(speed, motion)
        effective = self._kussner(_quasi_steady_upwash(self._foil, motion, airspeed), _typical(airspeed))
        circulation = math.pi * self._foil.chord * self._foil.lift_share * effective
        self.wake.shed(travel, circulation, keep_from=keep_from)


def _airspeed(speed: Floats, motion: Motion) -> Floats:
    """The stream as the foil meets it. Flow from behind makes no circulation."""
    return np.maximum(speed - motion.surge.rate, 0.0)


def _typical(speed: Floats) -> float:
    """The mean, rounded so that a steady stream gives the same number in every step."""
    return round(float(speed.sum()) / len(speed), 9)


def _streaming(speed: Floats) -> Floats:
    """One in a stream and zero in still fluid, where the theory's vortices would stay for ever."""
    return np.minimum(speed / CREEP, 1.0)


def _quasi_steady_upwash(foil: Foil, motion: Motion, airspeed: Floats) -> Floats:
    """The flow through the foil at three quarters of its chord."""
    arm = (0.75 - foil.pivot) * foil.chord
    return airspeed * (motion.pitch.position + foil.incidence) - motion.plunge.rate + arm * motion.pitch.rate
