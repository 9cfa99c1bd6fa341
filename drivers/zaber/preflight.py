"""Why a Zaber cannot follow a path, a sentence each."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, takewhile

import numpy as np

from wakelab.drivers.roles import Marks, Path
from wakelab.drivers.zaber import lines, pvt
from wakelab.drivers.zaber.axis import ACCELERATION_UNIT, SPEED_UNIT, Axis
from wakelab.drivers.zaber.link import TEXT_LIMIT
from wakelab.drivers.zaber.plan import Plan, survey_times

MAX_DURATION = 86_400.0
_REHEARSAL_SECONDS = 60.0
_MAX_COMMAND_RATE = 110
_RATE_WINDOW = 26
"""Commands over which their rate is taken: most of a queue."""
_MAX_LINE_ERROR = 0.05
_MIN_MARK_GAP = 0.01
_MARKS_CHECKED = 10_000


def unfit(path: Path, marks: Marks | None, axes: Sequence[Axis], firmware: int) -> list[str]:
    """What rules a path out before it is planned. `axes` are all of the controller's."""
    known = [axis.name for axis in axes]
    if not path.axes or not set(path.axes) <= set(known):
        return [f"The path moves {list(path.axes)}, but the Zaber has the axes {known}."]
    if not 0 <= path.duration <= MAX_DURATION:
        return [f"The path lasts {path.duration:g} s and the limit is {MAX_DURATION:g} s; split it."]
    moved = [axis for axis in axes if axis.name in path.axes]
    if strays := [axis.label for axis in moved if axis.device != axes[0].device]:
        return [
            f"The path moves {' and '.join(strays)}, but only device {axes[0].device}, which has the first "
            "axis and so gives the start edge, can follow a path; use axes of one device and list them first."
        ]
    if firmware == 6 and len(moved) > 1:
        return ["Firmware 6 cannot keep two axes to a timed path; move one, or use firmware 7."]
    return [*(text for axis in moved for text in _beyond_limits(path, axis)), *_crowded(marks)]


def rehearse(plan: Plan) -> list[str]:
    """Plan the opening of the path, and judge the result."""
    steps = list(takewhile(lambda step: step.end <= _REHEARSAL_SECONDS, plan.steps()))
    found = list(_pvt_problems(plan) if isinstance(plan, pvt.PvtPlan) else _line_problems(plan))
    if any(len(f"{plan.queue} {step.text}") > TEXT_LIMIT for step in steps):
        found.append(f"A point of {len(plan.axes)} axes does not fit in an 80-byte packet; move fewer axes.")
    ends = np.array([0.0, *(step.end for step in steps)])
    shortest = (ends[_RATE_WINDOW:] - ends[:-_RATE_WINDOW]).min(initial=np.inf)
    if shortest < _RATE_WINDOW / _MAX_COMMAND_RATE:
        found.append(
            f"The path needs {_RATE_WINDOW / max(shortest, 0.001):.0f} commands a second and the link carries "
            f"{_MAX_COMMAND_RATE}; slow it down, smooth it, or use fewer marks."
        )
    return found


def _beyond_limits(path: Path, axis: Axis) -> Iterator[str]:
    times = survey_times(path)
    counts, speed = axis.along(path, times), np.abs(path.velocity(axis.name, times)).max()
    if outside := [end for end in (counts.min(), counts.max()) if not axis.reaches(end)]:
        yield f"The {axis.outside(outside[0])}."
    if not speed <= axis.setup.speed * (1 + 1e-9):
        yield (
            f"The path takes {axis.label} to {speed:.3g} {axis.setup.unit}/s and its limit is "
            f"{axis.setup.speed:g} {axis.setup.unit}/s; slow it down."
        )


def _crowded(marks: Marks | None) -> Iterator[str]:
    times = islice(marks.times(), _MARKS_CHECKED) if marks else ()
    gap = min((later - earlier for earlier, later in pairwise(times)), default=np.inf)
    if gap < _MIN_MARK_GAP:
        yield f"Two marks are {gap:.3g} s apart and a Zaber needs {_MIN_MARK_GAP:g} s; use fewer."


def _misses(plan: Plan, allowed: float) -> Iterator[str]:
    for axis, error, extent in zip(plan.axes, plan.errors, plan.ranges, strict=True):
        if error > max(2.0, allowed * extent):
            share = 100 * error / max(extent, 1.0)
            yield f"{axis.label} would miss the path by {share:.3g} % of its range, over {100 * allowed:g} %"


def _pvt_problems(plan: pvt.PvtPlan) -> Iterator[str]:
    if plan.demand > 1:
        yield (
            f"The curves between PVT points need {100 * plan.demand:.1f} % of an axis's speed or acceleration "
            "limit, so the device may refuse them; slow the path down or raise the limit."
        )
    for miss in _misses(plan, pvt.TOLERANCE):
        yield f"Between PVT points {miss}; smooth it or slow it down."


def _line_problems(plan: Plan) -> Iterator[str]:
    for miss in _misses(plan, _MAX_LINE_ERROR):
        yield (
            f"Firmware 6 has only lines of constant speed, on which {miss}; "
            "slow it down, allow more acceleration, or use firmware 7."
        )
    (axis,) = plan.axes
    speed = min(np.abs(axis.rate(plan.path, survey_times(plan.path))).max(), axis.speed * SPEED_UNIT)
    if (braking := speed / (axis.acceleration * ACCELERATION_UNIT)) > 2 * lines.LOOK_AHEAD:
        yield (
            f"Firmware 6 would hold {axis.label} back, because it takes {braking:.3g} s to brake and the "
            f"queue allows for {2 * lines.LOOK_AHEAD:g} s; slow it down or allow more acceleration."
        )
