"""Loads over a whole cycle in its periodic steady state, or over a whole transient."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear.checks import finite, positive, whole
from wakelab.analysis.linear.duhamel import Duhamel
from wakelab.analysis.linear.frequency import sears, theodorsen
from wakelab.analysis.linear.indicial import frequency_response
from wakelab.analysis.linear.limits import warn_outside
from wakelab.analysis.linear.plate import Plate
from wakelab.analysis.linear.streaming import reduced_step
from wakelab.analysis.linear.wing import StaticPolar, Wing

SETTLED = 400.0
"""Half chords of travel after which the stall model has forgotten how it started."""
MAX_SETTLING_SAMPLES = 1_000_000


def periodic_gust_lift(
    u: ArrayLike,
    v: ArrayLike,
    *,
    speed: float,
    k: float,
    aspect_ratio: float | None = None,
    sweep: float = 0.0,
    incidence: float = 0.0,
    approximation: bool = False,
    harmonics: int | None = None,
    polar: StaticPolar | None = None,
) -> dict[str, Floats]:
    """C_L by each model, from one cycle of the flow (m/s) at the leading edge, on even phase bins.

    "sears" takes the gust's phase at the leading edge; "sears_midchord" does not, and leads by k radians.
    `harmonics` is the highest one kept. A `polar` sets the slope and the zero-lift angle, and adds "stall".
    """
    u, v = whole(u, v, ("velocity u", "velocity v"))
    wing = Wing(aspect_ratio, sweep, incidence, polar)
    angle, pace = wing.inflow(u, v, positive(speed, "speed", "m/s"))
    spectrum, ks = _spectrum(wing.lift(angle) * pace, harmonics), _frequencies(k, len(u))
    warn_outside(wing.validity(angle, k=k, surge=np.abs(u / speed - 1).max()))
    gains = {
        "quasi_steady": 1.0,
        "wagner": frequency_response("wagner", ks, approximation),
        "kussner": frequency_response("kussner", ks, approximation),
        "sears": sears(ks, "leading_edge"),
        "sears_midchord": sears(ks, "midchord"),
    }
    lifts = {name: np.fft.irfft(gain * spectrum, len(u)) for name, gain in gains.items()}
    if polar:
        angle, effective = (
            np.fft.irfft(g * _spectrum(angle, harmonics), len(u)) for g in (1, gains["kussner"])
        )
        lifts["stall"] = lifts["kussner"] + pace * _settled(polar, angle, effective, k)[0]
    return lifts


def periodic_motion_lift(
    pitch: ArrayLike,
    plunge: ArrayLike,
    *,
    k: float,
    chord: float,
    pivot: float = 0.25,
    aspect_ratio: float | None = None,
    sweep: float = 0.0,
    incidence: float = 0.0,
    harmonics: int | None = None,
    polar: StaticPolar | None = None,
) -> dict[str, Floats]:
    """C_L and C_M from one cycle of `pitch` (rad, nose-up) and `plunge` (m, up), on even phase bins.

    Lift is "quasi_steady", "wagner" (circulatory), "added_mass" and "theodorsen" (the sum of those two);
    "moment" is "circulatory_moment" plus "added_mass_moment". Added mass amplifies noise as the square of
    frequency, so give the highest of the `harmonics` to keep of a measured motion. A `polar` sets the slope
    and the zero-lift angle. It adds the lift "stall" and, if it has a moment, "stall_moment".
    """
    pitch, plunge = whole(pitch, plunge, ("pitch", "plunge"))
    wing, bins = Wing(aspect_ratio, sweep, incidence, polar), len(pitch)
    ks = _frequencies(k, bins)
    plate = Plate.oscillating(
        ks,
        _spectrum(pitch + incidence - wing.zero_lift, harmonics),
        _spectrum(plunge / positive(chord, "chord", "m"), harmonics),
        finite(pivot, "pivot"),
    )
    steady = wing.slope * plate.angle
    spectra = _loads(plate, steady, theodorsen(ks) * steady)
    loads = {name: np.fft.irfft(spectrum, bins) for name, spectrum in spectra.items()}
    warn_outside(wing.validity(wing.angle(loads["quasi_steady"]), k=k))
    if polar:
        angle = np.fft.irfft(plate.pivot_angle, bins) + wing.zero_lift
        loads |= _stalled(loads, _settled(polar, angle, wing.angle(loads["wagner"]), k), polar, plate.arm)
    return loads


def transient_motion_lift(
    pitch: ArrayLike,
    plunge: ArrayLike,
    *,
    chord: float,
    speed: float,
    rate: float,
    pivot: float = 0.25,
    aspect_ratio: float | None = None,
    sweep: float = 0.0,
    incidence: float = 0.0,
    polar: StaticPolar | None = None,
) -> dict[str, Floats]:
    """The loads that `periodic_motion_lift` names, for a record that starts in a steady state.

    Nothing is delayed and nothing is filtered, so smooth a measured motion first.
    """
    pitch, plunge = whole(pitch, plunge, ("pitch", "plunge"))
    step = reduced_step(chord, speed, rate)
    wing = Wing(aspect_ratio, sweep, incidence, polar)
    loads, angle = transient_loads(wing, pitch, plunge / chord, step, pivot)
    warn_outside(wing.validity(angle))
    return loads


def transient_loads(
    wing: Wing, pitch: Floats, plunge: Floats, step: float, pivot: float
) -> tuple[dict[str, Floats], Floats]:
    """The loads and the angle of attack, with no warning. `plunge` is in chords and `step` in half chords."""
    plate = Plate(
        finite(pivot, "pivot"),
        pitch + wing.incidence,
        *_derivatives(pitch, step),
        *_derivatives(plunge, step),
    )
    steady = wing.lift(plate.angle)
    loads = _loads(plate, steady, Duhamel("wagner", step).push(steady))
    if wing.polar:
        added = wing.polar.stall_model().push(plate.pivot_angle, wing.angle(loads["wagner"]), step)
        loads |= _stalled(loads, added, wing.polar, plate.arm)
    return loads, plate.angle


def _settled(polar: StaticPolar, angle: Floats, effective: Floats, k: float) -> Floats:
    """What separation adds over a cycle, once the cycles repeat."""
    bins = len(angle)
    cycles = 1 + math.ceil(min(SETTLED * k / (2 * math.pi), MAX_SETTLING_SAMPLES / bins))
    step = 2 * math.pi / k / bins
    return polar.stall_model().push(np.tile(angle, cycles), np.tile(effective, cycles), step)[:, -bins:]


def _stalled(loads: dict[str, Floats], added: Floats, polar: StaticPolar, arm: float) -> dict[str, Floats]:
    stalled = {"stall": loads["theodorsen"] + added[0]}
    if polar.moment is not None:
        stalled["stall_moment"] = loads["moment"] + added[0] * arm + added[1]
    return stalled


def _loads(plate: Plate, steady: Any, circulatory: Any) -> dict[str, Any]:
    return {
        "quasi_steady": steady,
        "wagner": circulatory,
        "added_mass": plate.added_mass_lift,
        "theodorsen": circulatory + plate.added_mass_lift,
        "circulatory_moment": circulatory * plate.arm,
        "added_mass_moment": plate.added_mass_moment,
        "moment": circulatory * plate.arm + plate.added_mass_moment,
    }


def _derivatives(values: Floats, step: float) -> tuple[Floats, Floats]:
    first = np.gradient(values, step, edge_order=2)
    return first, np.gradient(first, step, edge_order=2)


def _frequencies(k: float, bins: int) -> Floats:
    return positive(k, "reduced frequency") * np.arange(bins // 2 + 1, dtype=np.float64)


def _spectrum(cycle: Floats, harmonics: int | None) -> Any:
    spectrum = np.fft.rfft(cycle)
    if harmonics is not None:
        if harmonics < 0:
            raise ValueError(f"The highest harmonic must be 0 or more, not {harmonics}.")
        spectrum[harmonics + 1 :] = 0
    return spectrum
