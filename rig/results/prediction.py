"""Lift predicted from a run's measured inflow or measured motion, as further signals."""

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from wakelab.analysis import Deskew, PhaseAverage
from wakelab.analysis.comparison import bandwidth_convergence, history_convergence
from wakelab.analysis.linear import GustLift, MotionLift, periodic_gust_lift, periodic_motion_lift
from wakelab.analysis.linear.wing import Wing
from wakelab.analysis.stall import Polar
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import Case, Periodic, RigConfig

MODELS = {"inflow": ("quasi_steady", "wagner", "kussner"), "motion": ("quasi_steady", "wagner", "theodorsen")}
MODEL_NAMES = {
    "quasi_steady": "quasi-steady",
    "wagner": "Wagner",
    "kussner": "Küssner",
    "theodorsen": "Theodorsen",
    "sears": "Sears, leading edge",
    "stall": "stall",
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
    models = [*MODELS[source], *["stall"] * bool(rig.model.polar)] if source else []
    return [f"CL_{model}" for model in models]


def wing_of(rig: RigConfig, case: Case) -> dict[str, Any]:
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
        "polar": rig.model.static_polar(),
    }


def _inflow(rig: RigConfig, case: Case, signals: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Without a channel for u, the case's speed stands in."""
    u, v = ([rig.channels[name].to_si(signals[name]) for name in rig.measuring(part)[:1]] for part in "uv")
    return u[0] if u else np.full_like(v[0], case.speed), v[0]


def _motion(rig: RigConfig, signals: Mapping[str, Floats], samples: int) -> list[Floats]:
    """The model's pitch and plunge, each summed over its axes."""
    return [
        sum((signals[name] for name in _model_axes(rig, motion) if name in signals), np.zeros(samples))
        for motion in ("pitch", "plunge")
    ]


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
            predicted = self._model.push(*_motion(self._rig, signals, rows.shape[1]))
        return self._align.push(np.vstack((rows, predicted)))

    def flush(self) -> Floats:
        return self._align.flush()


def model_curves(rig: RigConfig, case: Case, averages: Mapping[str, PhaseAverage]) -> dict[str, Floats]:
    """Each model's C_L on the bins of the measured average.

    Sears's function works harmonic by harmonic, so it is applied to the averaged inflow, in its leading-edge form.
    """
    curves = {
        name.removeprefix("CL_"): averages[name].mean
        for name in predicted_names(rig, case)
        if name in averages
    }
    if "kussner" in curves and isinstance(case.motion, Periodic):
        wing = Wing(**wing_of(rig, case))  # scaled here, since a polar would run the stall model as well
        section = _settled(rig, case, averages, {"incidence": wing.incidence - wing.zero_lift})
        curves["sears"] = wing.slope / (2 * math.pi) * section["sears"]
    return {name: curves[name] for name in MODEL_NAMES if name in curves}


def settled_stall(rig: RigConfig, case: Case, averages: Mapping[str, PhaseAverage], polar: Polar) -> Floats:
    """The stall model's C_L on the bins of a periodic run, with another polar or other constants."""
    return _settled(rig, case, averages, wing_of(rig, case) | {"polar": polar})["stall"]


def _settled(
    rig: RigConfig, case: Case, averages: Mapping[str, PhaseAverage], wing: Mapping[str, Any]
) -> dict[str, Floats]:
    """The periodic models, from a run's averaged motion or inflow."""
    assert isinstance(case.motion, Periodic)
    means = {name: average.mean for name, average in averages.items()}
    phase, k = next(iter(averages.values())).phase, _reduced_frequency(rig, case.speed, case.motion)
    with warnings.catch_warnings(action="ignore"):  # the run's own warnings already say so
        if source_of(rig, case) == "motion":
            pitch, plunge = _motion(rig, means, len(phase))
            section: dict[str, Any] = {"chord": rig.model.chord, "pivot": rig.model.pivot, **wing}
            return periodic_motion_lift(pitch, plunge, k=k, harmonics=BANDWIDTH // 2, **section)
        at_the_probe = periodic_gust_lift(*_inflow(rig, case, means), speed=case.speed, k=k, **wing)
    left = phase - _ahead(rig) / case.speed * case.motion.frequency
    return {name: np.interp(left, phase, lift, period=1.0) for name, lift in at_the_probe.items()}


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
    """Where this run lies outside the models' range."""
    if "CL_quasi_steady" not in averages:
        return []
    wing = Wing(**wing_of(rig, case))
    k = _reduced_frequency(rig, case.speed, case.motion) if isinstance(case.motion, Periodic) else None
    return wing.validity(wing.angle(averages["CL_quasi_steady"].mean), k=k)
