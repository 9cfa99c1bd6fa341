"""Lift predicted from a run's measured inflow or measured motion, as further signals."""

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from wakelab.analysis import Deskew, PhaseAverage
from wakelab.analysis.comparison import bandwidth_convergence, history_convergence
from wakelab.analysis.linear import GustLift, MotionLift, periodic_gust_lift, validity, wing_factor
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import Case, Periodic, RigConfig

MODELS = {"inflow": ("quasi_steady", "wagner", "kussner"), "motion": ("quasi_steady", "wagner", "theodorsen")}
MODEL_NAMES = {
    "quasi_steady": "quasi-steady",
    "wagner": "Wagner",
    "kussner": "Küssner",
    "theodorsen": "Theodorsen",
    "sears": "Sears, leading edge",
}
BANDWIDTH = 12
"""Accelerations are taken from the encoder up to this many times the motion's own frequency."""


def _model_axes(rig: RigConfig, motion: str) -> list[str]:
    return [name for name in rig.axes if rig.effect_of(name) == ("model", motion)]


def _sources(rig: RigConfig, case: Case) -> dict[str, str]:
    """For each source of a prediction, why it is not there; or nothing, if it is."""
    moving = [name for name in case.motion.units if name in rig.axes and rig.effect_of(name)[0] == "model"]
    followed = set(moving) <= set(rig.encoded_axes) - set(_model_axes(rig, "surge"))
    still = "" if case.speed else "a flow speed"
    return {
        "inflow": still or ("" if rig.measuring("v") else 'a channel with measures = "v"'),
        "motion": still
        or ("" if moving and followed else "a model that pitches or plunges on axes with encoders"),
    }


def source_of(rig: RigConfig, case: Case) -> Literal["inflow", "motion"] | None:
    """Left to itself, a case predicts only if one source accounts for everything that moves."""
    foils = {rig.effect_of(name)[0] for name in case.motion.units if name in rig.axes}
    source = case.predict
    if source == "auto":
        source = "motion" if foils == {"model"} else "inflow" if foils == {"generator"} else "none"
    return None if source == "none" or _sources(rig, case)[source] else source


def prediction_problems(rig: RigConfig, case: Case) -> Iterator[str]:
    if lacking := _sources(rig, case).get(case.predict):
        yield f'predict = "{case.predict}" needs {lacking}'


def predicted_names(rig: RigConfig, case: Case) -> list[str]:
    source = source_of(rig, case)
    return [f"CL_{model}" for model in MODELS[source]] if source else []


def wing_of(rig: RigConfig, case: Case) -> dict[str, float | None]:
    """Pitch axes that are held add to the incidence, unless their encoder's record already does."""
    recorded = rig.encoded_axes if source_of(rig, case) == "motion" else []
    held = [
        case.hold[name].value
        for name in _model_axes(rig, "pitch")
        if name in case.hold and name not in recorded
    ]
    return {
        "aspect_ratio": rig.model.aspect_ratio,
        "sweep": rig.model.sweep,
        "incidence": rig.model.incidence + sum(held),
    }


def _inflow(rig: RigConfig, case: Case, signals: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Without a channel for u, the case's speed stands in."""
    u, v = ([rig.channels[name].to_si(signals[name]) for name in rig.measuring(part)[:1]] for part in "uv")
    return u[0] if u else np.full_like(v[0], case.speed), v[0]


def _ahead(rig: RigConfig) -> float:
    return rig.channels[rig.measuring("v")[0]].ahead


class Prediction:
    """Streams the models. All rows are held back alike, so that predicted and measured stay side by side."""

    def __init__(self, rig: RigConfig, case: Case, rate: float, rows: int) -> None:
        self._rig, self._case = rig, case
        flow: dict[str, Any] = {
            "chord": rig.model.chord,
            "speed": case.speed,
            "rate": rate,
            **wing_of(rig, case),
        }
        self._model: GustLift | MotionLift
        if source_of(rig, case) == "inflow":
            self._model = GustLift(**flow, ahead=_ahead(rig))
        else:
            bandwidth = min(BANDWIDTH * case.motion.pace, rate / 5)
            self._model = MotionLift(**flow, pivot=rig.model.pivot, bandwidth=bandwidth)
        self._align = Deskew([0.0] * rows + [-self._model.delay] * len(self._model.names))

    def push(self, signals: Mapping[str, Floats], rows: Floats) -> Floats:
        """Returns `rows`, with the predictions below them."""
        if isinstance(self._model, GustLift):
            predicted = self._model.push(*_inflow(self._rig, self._case, signals))
        else:
            predicted = self._model.push(
                *(self._summed(signals, motion, rows.shape[1]) for motion in ("pitch", "plunge"))
            )
        return self._align.push(np.vstack((rows, predicted)))

    def flush(self) -> Floats:
        return self._align.flush()

    def _summed(self, signals: Mapping[str, Floats], motion: str, n: int) -> Floats:
        return sum((signals[name] for name in _model_axes(self._rig, motion) if name in signals), np.zeros(n))


def model_curves(rig: RigConfig, case: Case, averages: Mapping[str, PhaseAverage]) -> dict[str, Floats]:
    """Each model's C_L on the bins of the measured average.

    Sears's function works harmonic by harmonic, so it is applied to the averaged inflow, in its leading-edge form.
    """
    curves = {
        name.removeprefix("CL_"): averages[name].mean
        for name in predicted_names(rig, case)
        if name in averages
    }
    if "kussner" in curves and isinstance(motion := case.motion, Periodic):
        u, v = _inflow(rig, case, {name: average.mean for name, average in averages.items()})
        wing: dict[str, Any] = wing_of(rig, case)
        k = _reduced_frequency(rig, case.speed, motion)
        with warnings.catch_warnings(action="ignore"):  # the run's own warnings already say so
            at_the_probe = periodic_gust_lift(u, v, speed=case.speed, k=k, **wing)["sears"]
        phase, on_the_way = averages["CL_kussner"].phase, _ahead(rig) / case.speed * motion.frequency
        curves["sears"] = np.interp(phase - on_the_way, phase, at_the_probe, period=1.0)
    return curves


def model_convergence(
    rig: RigConfig, case: Case, averages: Mapping[str, PhaseAverage]
) -> dict[str, dict[int, float]]:
    """For a periodic inflow: the error left by a history of so many cycles, and by so many harmonics."""
    if "CL_kussner" not in averages or not isinstance(motion := case.motion, Periodic):
        return {}
    u, v = _inflow(rig, case, {name: average.mean for name, average in averages.items()})
    flow: dict[str, Any] = {"speed": case.speed, "k": _reduced_frequency(rig, case.speed, motion)}
    return {"history": history_convergence(u, v, **flow), "bandwidth": bandwidth_convergence(u, v, **flow)}


def _reduced_frequency(rig: RigConfig, speed: float, motion: Periodic) -> float:
    return math.pi * motion.frequency * rig.model.chord / speed


def model_caveats(rig: RigConfig, case: Case, averages: Mapping[str, PhaseAverage]) -> list[str]:
    """Where this run lies outside the linear models' range."""
    if "CL_quasi_steady" not in averages:
        return []
    slope = 2 * math.pi * wing_factor(rig.model.aspect_ratio, rig.model.sweep)
    angle = float(np.abs(averages["CL_quasi_steady"].mean).max()) / slope
    k = _reduced_frequency(rig, case.speed, case.motion) if isinstance(case.motion, Periodic) else None
    return validity(k=k, angle=angle, aspect_ratio=rig.model.aspect_ratio)
