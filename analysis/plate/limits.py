"""What the plate solver refuses, and where it stops describing a real flow."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear.checks import whole

MAX_VORTICES = 8_000
MAX_STEPS_MERGED = 200_000
MAX_FRAMES = 2_000
MAX_MERGE = 0.1
MAX_CORE = 0.1
MAX_SUCTION = 1.0
MAX_STRIDE = 0.25
"""Chords that an edge may move in a step."""
COARSE_STRIDE = 0.05
MIN_ANGLE = math.radians(20)


def motion(speed: ArrayLike, angle: ArrayLike) -> tuple[Floats, Floats]:
    if np.ndim(speed) != 1:
        raise ValueError(f"The speed must hold one value a step, not an array of shape {np.shape(speed)}.")
    speeds, angles = whole(speed, angle, ("speed", "angle"))
    if (largest := np.abs(angles).max()) > math.pi:
        raise ValueError(f"The angle must lie within ±π rad, not {largest:g}. Give it in radians.")
    return speeds, angles


def within(value: float, largest: float, name: str, unit: str = "") -> None:
    if not 0 <= value <= largest:
        raise ValueError(f"The {name} must lie from 0 to {f'{largest:g} {unit}'.strip()}, not {value}.")


def check_size(steps: int, merge: float, keep_every: int) -> None:
    limit = MAX_STEPS_MERGED if merge else MAX_VORTICES // 2
    if steps > limit:
        remedy = "Lengthen the step or shorten the motion" + ("" if merge else ", or merge vortices (0.001)")
        raise ValueError(f"The motion has {steps:,} steps, above the limit of {limit:,}. {remedy}.")
    if not isinstance(keep_every, int | np.integer) or keep_every < 0:
        raise ValueError(f"keep_every must be a whole number of steps, or 0 for no frames, not {keep_every}.")
    if keep_every and steps > keep_every * MAX_FRAMES:
        raise ValueError(
            f"At most {MAX_FRAMES:,} frames are kept. Raise keep_every to {math.ceil(steps / MAX_FRAMES)} or more."
        )


def check_stride(stride: float, step: float) -> None:
    if not stride <= MAX_STRIDE:
        raise ValueError(
            f"The plate moves {stride:.3g} chords in a step, above the limit of {MAX_STRIDE:g}. "
            f"Use a step near {0.01 * step / stride:.2g} s."
        )


def validity(angles: Floats, stride: float, suction: float) -> list[str]:
    """One sentence for each limit of the model that a case passes."""
    sentences = []
    steepest = math.asin(np.abs(np.sin(angles)).max())
    if not suction and steepest < MIN_ANGLE - 1e-9:
        sentences.append(
            f"The angle of attack reaches only {math.degrees(steepest):.1f}°, below {math.degrees(MIN_ANGLE):.0f}°: "
            "a real leading edge may not shed, as a sharp one always does. Set a critical suction, or use the panel code."
        )
    if stride > COARSE_STRIDE:
        sentences.append(
            f"The plate moves {stride:.3g} chords in a step, above {COARSE_STRIDE:g}: "
            "the shear layers are poorly resolved. Shorten the step."
        )
    return sentences
