"""Dimensionless numbers, both ways.

k = πfc/U, St = fA/U and A/c use the chord of the foil that moves; Re uses the model's. A is the amplitude,
not the full stroke: for pitch it is the chord times the angle in radians.
"""

import math
from typing import Any

from wakelab.rig.plan.case import Case
from wakelab.rig.plan.config.rig import RigConfig
from wakelab.rig.plan.config.schema import unknown
from wakelab.rig.plan.motion import Periodic
from wakelab.rig.plan.units import to_si, written

DIMENSIONLESS = ("Re", "k", "St", "A_over_c")


def numbers(rig: RigConfig, case: Case) -> dict[str, float]:
    """Those that a case has."""
    motion, speed = case.motion, case.reference_speed
    found = {"Re": speed * rig.model.chord / rig.fluid.properties.kinematic_viscosity}
    if isinstance(motion, Periodic) and motion.reference in rig.axes:
        chord = rig.foil_moved_by(motion.reference).chord
        reach = abs(motion.fundamental()) * (chord if motion.units[motion.reference] == "rad" else 1.0)
        found["A_over_c"] = reach / chord
        if speed:
            found |= {"k": math.pi * motion.frequency * chord / speed, "St": motion.frequency * reach / speed}
    return {name: float(f"{value:.12g}") for name, value in found.items()}


def _given(keys: dict[str, Any], name: str, unit: str) -> float | None:
    if name not in keys:
        return None
    try:
        value = to_si(keys[name], unit)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if value <= 0:
        raise ValueError(f"{name} must be above zero to work out the others from, not {keys[name]!r}")
    return value


def in_physical_terms(rig: RigConfig, keys: dict[str, Any]) -> dict[str, Any]:
    """Replace Re, k, St and A_over_c by the speed, frequency and amplitude that they fix."""
    ratios = {name: value for name in DIMENSIONLESS if (value := _given(keys, name, ""))}
    physical = {key: value for key, value in keys.items() if key not in ratios}
    if "Re" in ratios:
        if "speed" in physical:
            raise ValueError("give speed or Re, not both")
        speed = ratios.pop("Re") * rig.fluid.properties.kinematic_viscosity / rig.model.chord
        physical["speed"] = written(speed, "m/s")
    if not ratios:
        return physical
    axis = keys.get("axis") or next(iter(rig.axes))
    if not isinstance(axis, str) or axis not in rig.axes:
        raise ValueError(unknown("axis", axis, list(rig.axes)))
    return physical | _solve(physical, ratios, rig.foil_moved_by(axis).chord, rig.axes[axis].unit)


def _solve(keys: dict[str, Any], ratios: dict[str, float], chord: float, unit: str) -> dict[str, str]:
    """Each ratio is a product of powers of f, A and U, so it fixes the last of them that is unknown."""
    lever = chord if unit == "rad" else 1.0
    units = {"frequency": "Hz", "amplitude": unit, "speed": "m/s"}
    laws = {
        "k": (math.pi * chord, {"frequency": 1, "speed": -1}),
        "St": (lever, {"frequency": 1, "amplitude": 1, "speed": -1}),
        "A_over_c": (lever / chord, {"amplitude": 1}),
    }
    known = {name: value for name in units if (value := _given(keys, name, units[name]))}
    while ratios:
        missing = {name: [key for key in laws[name][1] if key not in known] for name in ratios}
        name = min(missing, key=lambda name: len(missing[name]))
        factor, powers = laws[name]
        if not missing[name]:
            raise ValueError(f"{name} is already fixed by {' and '.join(powers)}; leave one out")
        if len(missing[name]) > 1:
            raise ValueError(f"{name} needs one more of {' and '.join(missing[name])} to be given")
        (sought,) = missing[name]
        rest = factor * math.prod(known[key] ** power for key, power in powers.items() if key != sought)
        try:
            known[sought] = (ratios.pop(name) / rest) ** powers[sought]
        except ArithmeticError:
            raise ValueError(f"{name} gives no finite {sought}") from None
    return {name: written(value, units[name]) for name, value in known.items() if name not in keys}
