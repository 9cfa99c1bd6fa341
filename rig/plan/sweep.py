"""Grids, lists and exclusions, worked out on flat tables whose keys may be dotted."""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wakelab.drivers.units import comparable
from wakelab.rig.plan.errors import InputError
from wakelab.rig.plan.units import split

Flat = dict[str, Any]

MAX_CASES = 2_000
"""Each case's whole path is checked, which takes some milliseconds. Repeats cost nothing."""
MAX_RUNS = 10_000
_RANGE_KEYS = {"from", "to", "steps"}
_BOUND_KEYS = {"above", "below"}


def flatten(table: Mapping[str, Any], is_leaf: Callable[[dict[str, Any]], bool] = lambda _: False) -> Flat:
    flat: Flat = {}
    for key, value in table.items():
        if isinstance(value, dict) and not is_leaf(value):
            flat |= {f"{key}.{inner}": leaf for inner, leaf in flatten(value, is_leaf).items()}
        else:
            flat[key] = value
    return flat


def nest(flat: Flat) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in flat.items():
        *parents, last = key.split(".", 1 if key.startswith("labels.") else -1)  # a label may hold a dot
        inner = table
        for parent in parents:
            if not isinstance(inner := inner.setdefault(parent, {}), dict):
                raise ValueError(f"{parent} is given both as a value and as a table")
        inner[last] = value
    return table


def _values(given: Any) -> list[Any]:
    if isinstance(given, list) and given:
        return given
    if not isinstance(given, dict) or set(given) != _RANGE_KEYS:
        raise ValueError("give a list of values, or { from = ..., to = ..., steps = ... }")
    (first, unit), (last, last_unit), steps = split(given["from"]), split(given["to"]), given["steps"]
    if unit != last_unit:
        raise ValueError("give from and to in the same unit")
    if not isinstance(steps, int) or not 2 <= steps <= MAX_CASES:
        raise ValueError(f"steps must be a whole number from 2 to {MAX_CASES}")
    if not math.isfinite(last - first):
        raise ValueError("from and to must be finite")
    numbers = [float(f"{number:.12g}") for number in np.linspace(first, last, steps)]
    return [f"{number:.12g} {unit}" for number in numbers] if unit else numbers


def grid(sweep: Mapping[str, Any], copies: int, repeats: int) -> list[Flat]:
    """Every combination, with the last key changing fastest. Each makes `copies` cases."""
    given = flatten(sweep, lambda table: bool(_RANGE_KEYS & table.keys()))
    values, problems = {}, []
    for key, value in given.items():
        try:
            values[key] = _values(value)
        except ValueError as error:
            problems.append(f"sweep.{key}: {error}")
        if math.prod(map(len, values.values())) > MAX_CASES:
            break
    cases = copies * math.prod(map(len, values.values()))
    if cases > MAX_CASES or cases * repeats > MAX_RUNS:
        problems.append(
            f"the campaign has at least {cases:,} cases and {cases * repeats:,} runs before exclusions; "
            f"the limits are {MAX_CASES:,} and {MAX_RUNS:,}, so split it"
        )
    if problems:
        raise InputError(*problems)
    return [flatten(dict(zip(values, point, strict=True))) for point in itertools.product(*values.values())]


def _meets(value: Any, condition: Any) -> bool:
    if isinstance(condition, list):
        return any(_meets(value, option) for option in condition)
    ours = comparable(value)
    if not isinstance(condition, dict):
        theirs = comparable(condition)
        if ours and theirs:
            return ours[1] == theirs[1] and math.isclose(ours[0], theirs[0], rel_tol=1e-9)
        return bool(value == condition)
    for side, bound in condition.items():
        theirs = comparable(bound)
        if side not in _BOUND_KEYS or not (ours and theirs) or ours[1] != theirs[1]:
            raise ValueError(f"{value!r} cannot be compared with {side} = {bound!r}")
        if _meets(value, bound) or (ours[0] > theirs[0]) != (side == "above"):
            return False
    return True


def excludes(rule: Mapping[str, Any], point: Flat) -> bool:
    """Whether a point meets every condition of a rule: a value, a list of values, or `above` and `below`."""
    conditions = flatten(rule, lambda table: bool(_BOUND_KEYS & table.keys()))
    return all(key in point and _meets(point[key], condition) for key, condition in conditions.items())
