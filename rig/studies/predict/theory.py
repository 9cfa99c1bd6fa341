"""Predictions that need nothing but a few numbers."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any, Literal, NamedTuple

import numpy as np

from wakelab.analysis import ValidityWarning, kussner, sears, theodorsen, wagner
from wakelab.analysis.blocks import Floats
from wakelab.analysis.gusts import kussner_vortex, lumped_vortex, peak_lift, vortex_upwash
from wakelab.analysis.gusts.convolution import APPROACH
from wakelab.analysis.linear import (
    GustLift,
    garrick_thrust,
    harmonic_loads,
    periodic_motion_lift,
    validity,
    wing_factor,
)
from wakelab.analysis.linear.limits import warn_outside
from wakelab.rig.plan import InputError, quantity, within
from wakelab.rig.studies.predict.result import Plot, Predicted, Wing

MAX_K = 1000.0
MAX_S = 1e6
LOADS = ("lift", "circulatory_lift", "added_mass_lift", "moment", "circulatory_moment", "added_mass_moment")
VORTEX_MODELS = {"kussner": (kussner_vortex, "Küssner"), "lumped": (lumped_vortex, "Lumped vortex")}
BINS = 360
VORTEX_STEP = 0.005
SLOWEST_K = 1e-9
K_LABEL = r"$k = \pi f c/U$"


class Oscillation(NamedTuple):
    """Complex amplitudes, with the plunge at phase zero."""

    pitch: complex
    plunge: float
    pivot: float

    @classmethod
    def read(cls, pitch: str, plunge: float, phase: str, pivot: float) -> "Oscillation":
        angle, lead = quantity("--pitch", pitch, "rad"), quantity("--phase", phase, "rad")
        within("--pitch", math.degrees(angle), 0, 90, "deg")
        if lead and not (angle and plunge):
            raise InputError("--phase is the lead of pitch over plunge, so it needs --pitch and --plunge")
        return cls(
            angle * np.exp(1j * lead),
            within("--plunge", plunge, 0, 100, "chords"),
            within("--pivot", pivot, -100, 100, "chords"),
        )


def frequencies(k: Sequence[float] | None, omega_c_over_u: Sequence[float] | None = None) -> Floats:
    if bool(k) == bool(omega_c_over_u):
        raise InputError("give the frequency with either --k (πfc/U) or --omega-c-over-u (twice that)")
    halved = [within("--omega-c-over-u", value, 0, 2 * MAX_K) / 2 for value in omega_c_over_u or ()]
    return np.array(halved or [within("--k", value, 0, MAX_K) for value in k or ()])


def oscillating(k: Floats, motion: Oscillation, wing: Wing) -> Predicted:
    warn_outside(validity(k=k.max(), aspect_ratio=wing.aspect_ratio, sweep=wing.sweep))
    factor = wing.lifting.slope / (2 * math.pi)
    if not (motion.pitch or motion.plunge):
        notes = ["give --pitch or --plunge for the loads"]
        return _transfer("Theodorsen's function", k, theodorsen(k), theodorsen(_up_to(k)), notes)
    stalled = _stalled(k, motion, wing) if wing.polar else {}
    with warnings.catch_warnings(action="ignore", category=ValidityWarning):  # only k itself was asked for
        drawn = _loads(_up_to(k)[1:], motion, factor)
        drawn_stall = (
            {"stall_lift": _stalled(_up_to(k)[1:], motion, wing)["stall_lift_amplitude"]} if stalled else {}
        )
    with (
        warnings.catch_warnings(action="ignore") if stalled else nullcontext()
    ):  # the polar knows the limit better
        columns = {"k": k, **_loads(k, motion, factor), **stalled}
    panels = {
        "$C_L$ amplitude": {name: drawn[f"{name}_amplitude"] for name in LOADS[:3]} | drawn_stall,
        "$C_M$ amplitude": {name: drawn[f"{name}_amplitude"] for name in LOADS[3:]},
        "$C_L$ phase (deg)": {"lift": np.unwrap(drawn["lift_phase_deg"], period=360)},
        "mean thrust $C_T$": {"thrust": drawn["mean_thrust"]},
    }
    notes = [
        f"phases lead the {'plunge' if motion.plunge else 'pitch'}; the moment is nose-up about the pivot"
    ]
    if factor != 1:
        notes.append(f"circulatory loads are scaled by {factor:.4g}; added mass and thrust are the section's")
    title = (
        f"Theodorsen: pitch {math.degrees(abs(motion.pitch)):g} deg about {motion.pivot:g} c, "
        f"plunge {motion.plunge:g} c"
    )
    rows = [[name, *values] for name, values in columns.items()]
    return Predicted(title, columns, Plot(K_LABEL, _up_to(k)[1:], panels), rows, notes=[*notes, *wing.notes])


def _stalled(k: Floats, motion: Oscillation, wing: Wing) -> dict[str, Floats]:
    """The stall model's settled cycle about the wing's incidence."""
    turn = np.exp(2j * np.pi * np.arange(BINS) / BINS)
    pitch, plunge = (motion.pitch * turn).real, (motion.plunge * turn).real
    section: dict[str, Any] = {"chord": 1, "pivot": motion.pivot, **wing._asdict()}
    lift = np.array(
        [periodic_motion_lift(pitch, plunge, k=max(one, SLOWEST_K), **section)["stall"] for one in k]
    )
    first = {f"stall_lift_{part}": values for part, values in _polar(2 * (lift / turn).mean(axis=1)).items()}
    return first | {
        "stall_mean_lift": lift.mean(axis=1),
        "stall_least_lift": lift.min(axis=1),
        "stall_peak_lift": lift.max(axis=1),
    }


def _loads(k: Floats, motion: Oscillation, factor: float) -> dict[str, Floats]:
    section = [harmonic_loads(one, **motion._asdict()) for one in k]
    loads: dict[str, Any] = {}
    for load in ("lift", "moment"):
        circulatory = factor * np.array([getattr(one, f"circulatory_{load}") for one in section])
        added = np.array([getattr(one, f"added_mass_{load}") for one in section])
        loads |= {load: circulatory + added, f"circulatory_{load}": circulatory, f"added_mass_{load}": added}
    columns = {f"{name}_{part}": values for name in LOADS for part, values in _polar(loads[name]).items()}
    return columns | {"mean_thrust": np.array([garrick_thrust(one, **motion._asdict()) for one in k])}


def sinusoidal_gust(k: Floats, reference: Literal["midchord", "leading_edge"]) -> Predicted:
    warn_outside(validity(k=k.max()))
    title = f"Sears's function, with the gust's phase at the {reference.replace('_', ' ')}"
    return _transfer(title, k, sears(k, reference), sears(_up_to(k), reference))


def step_responses(travel: Sequence[float], approximation: bool) -> Predicted:
    def responses(s: Floats) -> dict[str, Floats]:
        return {"wagner": wagner(s, approximation), "kussner": kussner(s, approximation)}

    s = np.array([within("--s", value, 0, MAX_S, "half chords") for value in travel], dtype=float)
    columns = {"s": s, **responses(s)}
    plot = Plot("$s = 2Ut/c$", _up_to(s), {"lift over its final value": responses(_up_to(s))})
    return Predicted(
        f"Step responses, {'approximate' if approximation else 'exact'}", columns, plot, _rows(columns)
    )


def passing_vortex(circulation: float, offset: float, model: str, wing: Wing) -> Predicted:
    within("--circulation", circulation, -100, 100)
    within("--offset", offset, -100, 100, "chords")
    respond, name = VORTEX_MODELS[model]
    shape: dict[str, Any] = {"aspect_ratio": wing.aspect_ratio, "sweep": wing.sweep}
    share = wing.lifting.slope / (2 * math.pi * wing_factor(**shape))  # 1 without a polar
    response = respond(circulation, offset, **shape)
    x, lift = response.x, share * response.lift
    side = 1 if circulation >= 0 else -1  # a clockwise vortex pushes down first
    first, formula = side * lift, share * peak_lift(circulation, offset, **shape)
    summary = {
        "peak_lift": lift[first.argmax()],
        "peak_x": x[first.argmax()],
        "opposite_lift": lift[first.argmin()],
        "opposite_x": x[first.argmin()],
        "formula_peak_lift": formula,
    }
    curves = {name: lift, "published peak formula": np.full_like(x, formula)}
    columns = {"x": x, "lift": lift}
    if wing.polar:
        curves["stall"] = columns["stall_lift"] = stalled = _stalled_by_vortex(x, circulation, offset, wing)
        summary["stall_peak_lift"] = side * (side * stalled).max()
        summary["stall_opposite_lift"] = side * (side * stalled).min()
    return Predicted(
        f"{name} model: circulation {circulation:g} Uc, offset {offset:g} c",
        columns,
        Plot("vortex behind the leading edge, $x/c$", x, {"gust-induced $C_L$": curves}),
        list(summary.items()),
        summary,
        {"x": "chords"},
        wing.notes,
    )


def _stalled_by_vortex(x: Floats, circulation: float, offset: float, wing: Wing) -> Floats:
    """The stall model's lift with the vortex at each `x`, less the wing's steady lift."""
    assert wing.polar
    path = np.arange(-APPROACH, x[-1] + 1, VORTEX_STEP)
    upwash = vortex_upwash(path, circulation, offset)
    warn_outside(wing.lifting.validity(wing.lifting.inflow(np.ones_like(path), upwash, 1)[0]))
    lift = GustLift(chord=1, speed=1, rate=1 / VORTEX_STEP, **wing._asdict()).push(1, upwash)[-1]
    return np.asarray(np.interp(x, path, lift - wing.polar.lift_at(wing.incidence)))


def _transfer(title: str, k: Floats, values: Any, drawn: Any, notes: Sequence[str] = ()) -> Predicted:
    columns = {"k": k, "real": values.real, "imaginary": values.imag, **_polar(values)}
    phase = np.degrees(np.unwrap(np.angle(drawn)))
    plot = Plot(K_LABEL, _up_to(k), {"amplitude": {"amplitude": abs(drawn)}, "phase (deg)": {"phase": phase}})
    return Predicted(title, columns, plot, _rows(columns), notes=notes)


def _polar(values: Any) -> dict[str, Floats]:
    """Adding zero clears the sign of −0, which would give a load of nothing a phase of 180°."""
    return {"amplitude": abs(values), "phase_deg": np.degrees(np.angle(values + 0j))}


def _up_to(values: Floats) -> Floats:
    """Figures run from zero to the largest value asked for, with points crowded where the curves are steep."""
    return np.asarray((values.max() or 1.0) * np.linspace(0, 1, 200) ** 2)


def _rows(columns: Mapping[str, Floats]) -> list[Sequence[object]]:
    return [list(columns), *zip(*columns.values(), strict=True)]
