"""From the flat keys of a campaign file to a case, and to a name for it that no spelling changes."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from wakelab.rig.plan import similarity, sweep
from wakelab.rig.plan.case import Case, profile_named
from wakelab.rig.plan.config.rig import RigConfig
from wakelab.rig.plan.config.schema import unknown
from wakelab.rig.plan.errors import InputError
from wakelab.rig.plan.units import split, to_si

_SOLVABLE = {"speed": "speed", "frequency": "motion.frequency", "amplitude": "motion.amplitude"}


def make_case(rig: RigConfig, keys: sweep.Flat, folder: Path) -> tuple[Case | None, list[str]]:
    """The case, if one can be made, and all that is wrong with the keys.

    In a campaign file the keys of a case and of its motion stand side by side.
    """
    try:
        table = sweep.nest(keys)
        profile = profile_named(table.get("profile", "sinusoid"))
    except ValueError as error:
        return None, [str(error)]
    problems, consequences = [], []
    try:
        table = similarity.in_physical_terms(rig, table)
    except ValueError as error:
        problems, consequences = [str(error)], [f"{key} is missing" for key in _SOLVABLE]
    own = [key for key in Case.model_fields if key != "motion"]
    known = [*own, *profile.model_fields, *similarity.DIMENSIONLESS]
    problems += [unknown("key", key, known) for key in table if key not in known]
    motion = {key: value for key, value in table.items() if key in profile.model_fields}
    try:
        case = Case.parse(
            {"motion": motion} | {key: table[key] for key in own if key in table},
            "",
            folder,
            axes=tuple(rig.axes),
        )
    except InputError as error:
        texts = (
            text.removeprefix(": ").removeprefix("motion.").removeprefix("motion: ")
            for text in error.problems
        )
        return None, list(dict.fromkeys(problems + [text for text in texts if text not in consequences]))
    return case, problems


def rounded(value: Any) -> Any:
    """A value of a document, less the last digits, in which "350 mm" differs from "0.35 m"."""
    if isinstance(value, list):
        return [rounded(item) for item in value]
    with suppress(ValueError):
        number, unit = split(value)
        return f"{number + 0.0:.10g} {unit}".strip()
    return value


def identity(case: Case, keys: sweep.Flat) -> sweep.Flat:
    """What was asked for. A case given by Re stays the same case when the air is warmer."""
    asked = sweep.flatten(case.document())
    asked.pop("motion.file", None)  # its contents count, not its name
    if ratios := {name: to_si(keys[name], "") for name in similarity.DIMENSIONLESS if name in keys}:
        solved = [place for key, place in _SOLVABLE.items() if key not in keys]
        asked = {key: value for key, value in asked.items() if key not in solved} | ratios
    return {key: value if key.startswith("labels.") else rounded(value) for key, value in asked.items()}


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:16]
