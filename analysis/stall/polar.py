"""A wing's static lift against its angle of attack, and what the models read from it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wakelab.analysis.blocks import Floats, as_series
from wakelab.analysis.linear.checks import positive
from wakelab.analysis.stall.cleaning import ATTACHED, cleaned
from wakelab.analysis.stall.separation import DELAY, LAG, Separation, kirchhoff_share

NARROWEST = math.radians(1.9)
SLOPES = 0.3, 4 * math.pi
SLOPE_ERROR = 1.0
"""The largest standard error of the slope that is accepted."""
MAX_POINTS = 1_000_000
LATEST_STALL = math.radians(35)
STALL_DROP = 0.06
"""The fall in C_L after a peak that marks it as the stall."""
STALLED_SHARE = 0.73
"""Without such a peak, a wing has stalled once it keeps only this share of its linear lift."""
MARGIN = math.radians(0.5)


class Polar:
    """Steady C_L, and perhaps C_M about the quarter chord, of a wing as it is mounted, at each `angle` (rad).

    The points may come in any order, with gaps and repeats; `notes` says what was done about those.
    `delay` and `lag` are the stall model's time constants, in chords of travel.
    """

    def __init__(
        self,
        angle: ArrayLike,
        lift: ArrayLike,
        moment: ArrayLike | None = None,
        *,
        delay: float = DELAY,
        lag: float = LAG,
    ) -> None:
        self.delay, self.lag = positive(delay, "stall delay", "chords"), positive(lag, "stall lag", "chords")
        table, noise, self.notes = cleaned(_table(angle, lift, moment))
        self.angle: Floats = table[0]
        self.lift: Floats = table[1]
        self.moment: Floats | None = None if moment is None else table[2]
        self.slope, self.zero_lift = _line(self.angle, self.lift, noise)
        self._table = self._mirrored(table)
        self.stall_angles = self._stall(self._table, -1), self._stall(self._table, 1)
        """The static stall on the negative and the positive side, infinite where the polar shows none."""

    def __str__(self) -> str:
        stalls = " and ".join(_degrees(angle) for angle in self.stall_angles if math.isfinite(angle))
        mirrored = self._table.shape[1] > len(self.angle)
        return (
            f"The polar runs from {_degrees(self.angle[0])} to {_degrees(self.angle[-1])}"
            f"{', and is mirrored to fill its shorter side' if mirrored else ''}. Its slope is {self.slope:.2f} a radian, "
            f"with no lift at {_degrees(self.zero_lift)}. It {f'stalls at {stalls}' if stalls else 'shows no stall'}."
        )

    def lift_at(self, angle: ArrayLike) -> Floats:
        """The static C_L. Beyond the polar's ends it keeps its last value."""
        return np.asarray(np.interp(np.asarray(angle, float), self._table[0], self._table[1]))

    def stall_model(self) -> Separation:
        """A new stall model of this wing. Creating one loads compiled code, so do that before anything moves."""
        return Separation(self._table, self.slope, self.zero_lift, self.stall_angles, self.delay, self.lag)

    def cautions(self, angles: Floats) -> list[str]:
        """The notes, and a sentence for each side on which `angles` leave the measured range."""
        sentences = list(self.notes)
        for side, end, reached in ((-1, 0, angles.min()), (1, -1, angles.max())):
            beyond = f"The angle of attack reaches {_degrees(reached)}, but the polar ends at {_degrees(self.angle[end])}"
            if side * (reached - self._table[0, end]) > MARGIN:
                sentences.append(f"{beyond}: the stall model holds its last lift. Measure it further.")
            elif side * (reached - self.angle[end]) > MARGIN:
                sentences.append(
                    f"{beyond}: its other side is mirrored, which suits a symmetric section only."
                )
        return sentences

    def _mirrored(self, table: Floats) -> Floats:
        """A side that ends before it stalls goes on as the mirror image of the other."""
        image = table[:, ::-1].copy()
        image[0], image[1] = 2 * self.zero_lift - image[0], -image[1]
        if len(table) > 2:
            image[2] = 2 * np.interp(self.zero_lift, table[0], table[2]) - image[2]
        below = (image[0] < table[0, 0] - MARGIN) & math.isinf(self._stall(table, -1))
        above = (image[0] > table[0, -1] + MARGIN) & math.isinf(self._stall(table, 1))
        return np.hstack([image[:, below], table, image[:, above]])

    def _stall(self, table: Floats, side: int) -> float:
        past, lift = side * (table[0, ::side] - self.zero_lift), side * table[1, ::side]
        near = (past > NARROWEST) & (past < LATEST_STALL)
        past, lift = past[near], lift[near]
        if len(fallen := np.flatnonzero(np.maximum.accumulate(lift) - lift > STALL_DROP)):
            return self.zero_lift + side * float(past[lift[: fallen[0]].argmax()])
        weak = past[kirchhoff_share(past, lift, self.slope) < STALLED_SHARE]
        return self.zero_lift + side * float(weak.min(initial=math.inf))


def _degrees(angle: float) -> str:
    return f"{round(math.degrees(angle), 1) + 0.0:.1f}°"


def _table(angle: ArrayLike, lift: ArrayLike, moment: ArrayLike | None) -> Floats:
    given = {"angle": angle, "lift": lift} | ({} if moment is None else {"moment": moment})
    columns = [as_series(values, f"polar's {name}") for name, values in given.items()]
    if len({len(column) for column in columns}) > 1:
        lengths = " and ".join(
            f"{len(column)} of {name}" for name, column in zip(given, columns, strict=True)
        )
        raise ValueError(f"The polar's columns must be equally long, but it has {lengths}.")
    if len(columns[0]) > MAX_POINTS:
        raise ValueError(
            f"A polar may have {MAX_POINTS:,} points, not {len(columns[0]):,}. Average it first."
        )
    if (largest := np.abs(columns[0][np.isfinite(columns[0])]).max(initial=0)) > math.pi + MARGIN:
        raise ValueError(f"The polar's angles must lie within ±π rad, not {largest:g}. Give them in radians.")
    return np.array(columns)


def _line(angle: Floats, lift: Floats, noise: float) -> tuple[float, float]:
    """The slope and the zero-lift angle."""
    if len(angle) < 3:
        raise ValueError(
            f"The polar is too short: it needs at least 3 different angles, and has {len(angle)}."
        )
    attached = (angle > ATTACHED[0]) & (angle < ATTACHED[1])
    if not attached.any() or np.ptp(angle[attached]) < NARROWEST:
        raise ValueError(
            f"The polar runs from {_degrees(angle[0])} to {_degrees(angle[-1])}, but has too few points in attached "
            "flow to give a slope. It needs two between -4.5° and 6.5°, at least 2° apart."
        )
    if noise / np.std(angle[attached]) / math.sqrt(np.count_nonzero(attached)) > SLOPE_ERROR:
        raise ValueError(
            f"The polar is too noisy to give a slope: in attached flow it scatters by {noise:.2g} in C_L. "
            "Average for longer at each angle."
        )
    slope, at_zero = map(float, np.polyfit(angle[attached], lift[attached], 1))
    if not SLOPES[0] <= slope <= SLOPES[1]:
        cause = (
            "Lift must be up and the angle nose-up" if slope < 0 else "Give the coefficient C_L, not a force"
        )
        raise ValueError(
            f"The polar's slope is {slope:.3g} a radian, where a wing's lies between {SLOPES[0]:g} and about 2π. "
            f"{cause}; check the angle's unit too."
        )
    return slope, -at_zero / slope
