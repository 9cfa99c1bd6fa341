"""The starting plate of Dickinson and Götz (1993), on which vortex merging was published."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear.checks import positive
from wakelab.analysis.plate import limits
from wakelab.analysis.plate.history import PlateHistory
from wakelab.analysis.plate.solver import simulate_plate

CHORD, ANGLE, SPEED, ACCELERATION, STEP, TRAVEL = 0.05, math.radians(45), 0.1, 0.625, 0.005, 4.5

PUBLISHED: list[tuple[str, dict[str, Any], float, float | None]] = [
    ("threshold 0.002", {"merge": 0.002}, 0.218, 0.195),
    ("threshold 0.001", {"merge": 0.001}, 0.148, 0.307),
    ("threshold 0.0005", {"merge": 0.0005}, 0.177, 0.435),
    ("threshold 0.0002", {"merge": 0.0002}, 0.103, 0.672),
    ("single leading-edge vortex", {"single": "leading"}, 0.666, None),
    ("single trailing-edge vortex", {"single": "trailing"}, 1.914, None),
    ("both single", {"single": "both"}, 1.974, None),
]


@dataclass(frozen=True)
class MergingRow:
    """A reduced model against the full one, from 1 to 4.5 chords of travel."""

    model: str
    error: float
    """Mean absolute difference in lift coefficient."""
    relative_error: float
    """The same, as a share of the full model's mean lift."""
    kept: float
    """The mean of its count of vortices over the full model's, as the study counts them."""
    published_error: float
    published_kept: float | None


def starting_speed(travel: float = TRAVEL, step: float = STEP) -> Floats:
    """The study's speed (m/s) at each step, until `travel` chords are covered."""
    duration = positive(travel, "travel", "chords") * CHORD / SPEED + SPEED / ACCELERATION / 2
    steps = duration / positive(step, "step", "s")
    if steps >= limits.MAX_STEPS_MERGED:
        raise ValueError(
            f"The motion has {steps:.3g} steps, above the limit of {limits.MAX_STEPS_MERGED:,}. "
            "Lengthen the step or shorten the travel."
        )
    return np.asarray(np.minimum(ACCELERATION * step * np.arange(round(steps) + 1), SPEED))


def starting_plate(*, travel: float = TRAVEL, step: float = STEP, **options: Any) -> PlateHistory:
    """A 5 cm plate at 45°, reaching 10 cm/s at 62.5 cm/s². Other options are those of `simulate_plate`."""
    case: dict[str, Any] = {"chord": CHORD, "angle": ANGLE, "reference_speed": SPEED}
    return simulate_plate(starting_speed(travel, step), step, **(case | options))


def merging_table(core: float = 0.03) -> list[MergingRow]:
    """Each reduced model of the study, with its published figures."""
    full = starting_plate(core=core)
    window = full.travel > 1
    rows = []
    for name, options, published_error, published_kept in PUBLISHED:
        reduced = starting_plate(core=core, **options)
        error = float(np.abs(reduced.lift - full.lift)[window].mean())
        relative = error / float(full.lift[window].mean())
        kept = float((reduced.vortices / full.vortices)[window].mean())
        rows.append(MergingRow(name, error, relative, kept, published_error, published_kept))
    return rows
