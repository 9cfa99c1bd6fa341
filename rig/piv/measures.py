"""What is measured across the phases of an average: the inflow, a vortex's track and the mean flow."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from xarray import Dataset

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv import Track, leading_edge_flow, track_vortex
from wakelab.analysis.piv.inflow import AHEAD, RADIUS
from wakelab.analysis.piv.vortex import Method
from wakelab.rig.piv.fields import Fields
from wakelab.rig.plan import InputError

InflowMethod = Literal["area", "streamline"]
WIDEST_GAP = 0.25
"""Of a cycle, between the phases that are to stand for all of it."""


@dataclass(frozen=True, eq=False)
class Inflow:
    """A value for each phase, NaN where the vectors do not give one."""

    phase: Floats
    u: Floats
    v: Floats
    leading_edge: tuple[float, float]
    ahead: float
    """Metres from where the flow was taken to the leading edge."""
    warnings: list[str]

    @property
    def angle(self) -> Floats:
        return np.arctan2(self.v, self.u)

    @property
    def speed(self) -> Floats:
        return np.hypot(self.u, self.v)


def inflow_at(
    fields: Fields,
    leading_edge: tuple[float, float],
    chord: float,
    method: InflowMethod = "area",
    *,
    stand_off: float = 0.0,
) -> Inflow:
    """`stand_off` takes the flow that much further upstream, where the wing's own upwash is weaker."""
    place = leading_edge[0] - stand_off, leading_edge[1]
    velocity, failures = np.full((2, len(fields.phases)), np.nan), []
    for index, field in enumerate(fields):
        try:
            flow = leading_edge_flow(field, place, chord, method=method)
        except ValueError as error:
            failures.append(f"{fields.caption(field) or fields.name}: {error}")
        else:
            velocity[:, index] = flow.u, flow.v
    if len(failures) == len(fields.phases):
        raise InputError(failures[0])
    warnings = [
        f"the {method} method gives no inflow at {len(failures)} phase(s), first at {text}"
        for text in failures[:1]
    ]
    ahead = stand_off + chord * (AHEAD if method == "area" else RADIUS)
    return Inflow(fields.phases, velocity[0], velocity[1], leading_edge, ahead, warnings)


def follow_vortex(
    fields: Fields, *, start: float | None = None, sign: int = 0, method: Method = "fit"
) -> tuple[Floats, Track]:
    """The phases in the order followed, and the track. A cycle is followed once round from `start`."""
    if len(fields.phases) < 2:
        raise InputError(f"{fields.name} holds one field; a track needs an average of several phases")
    if not np.isfinite(duration := float(fields.data.attrs["duration"])):
        raise InputError(f"{fields.name} has no times; average it again with --run or --frequency")
    first, count = 0 if start is None else fields.index(start), len(fields.phases)
    turns, order = np.divmod(np.arange(first, count + first * fields.periodic), count)
    phases = fields.phases[order] + turns
    series = (fields.data.isel(phase=index) for index in order)
    return phases, track_vortex(series, phases * duration, sign=sign, method=method)


def cycle_gaps(phases: Floats) -> Floats:
    """From each phase to the next, refusing phases that leave too much of the cycle unseen."""
    gaps = np.diff(phases, append=phases[0] + 1)
    if gaps.max() > WIDEST_GAP + 1e-3:
        raise InputError(
            f"the fields leave {gaps.max():.2f} of the cycle unseen, and the limit is {WIDEST_GAP}; "
            "take frames all round the cycle"
        )
    return gaps


def mean_flow(fields: Fields) -> Dataset:
    """The time-mean of a cycle, valid where every phase is. Each phase counts for the time around it."""
    if len(fields.phases) == 1 or not fields.periodic:
        return fields.at()
    gaps = cycle_gaps(fields.phases)
    weights, data = (gaps + np.roll(gaps, 1)) / 2, fields.data
    means = {
        name: (("y", "x"), np.tensordot(weights, data[name].values, 1), data[name].attrs) for name in "uv"
    }
    return Dataset(means, {"y": data.y, "x": data.x}).assign(valid=data.valid.all("phase"))
