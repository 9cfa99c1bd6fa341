"""Marks on the output compare: a one-shot on the encoder, which a program thread arms before each mark.

The encoder decides when the output falls. The thread's clock only picks which crossing counts, so it may be
some samples out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wakelab.drivers.galil.axis import Axis
from wakelab.drivers.roles import Floats, Marks, Path

MAX_MARKS = 1_000_000
THREAD = 6
_WINDOW = 65_535
"""Counts: how far ahead of the encoder the compare can be set."""
_LEAST_LEAD = 0.006
"""Seconds: the thread's own lateness, with as much again to spare."""
_LONGEST_LOOK = 1.0
_LOOK_STEP = 0.002
_ROUNDING = 7e-8
"""Seconds the thread's clock can lose at each mark, from four decimals held in a 16-bit fraction."""
_CHUNK = 200_000


@dataclass(frozen=True)
class Schedule:
    """What the thread needs to know of some marks."""

    axis: Axis
    marks: Marks
    position: int
    forward: bool
    lead: float
    """Seconds before a mark at which the compare is armed."""
    tail: float
    """Seconds after it at which the compare is switched off, which raises the output."""

    def variables(self, samples_per_second: float) -> list[str]:
        """Times are samples since the path began: 24 hours of them fit the controller's 32-bit numbers."""
        marks = self.marks
        seconds = {
            "wlgroup": marks.first - self.lead,
            "wlopen": self.lead + self.tail,
            "wlevery": marks.interval if marks.count > 1 else 0.0,
            "wlnext": marks.group_interval if marks.groups > 1 else 0.0,
        }
        return [
            f"wlpos={self.position}",
            f"wlstep={0 if self.forward else -65536}",
            f"wlcount={marks.count}",
            f"wlgroups={marks.groups}",
            *(f"{name}={value * samples_per_second:.4f}" for name, value in seconds.items()),
        ]

    def begin(self) -> list[str]:
        """Send it just before the path begins. The thread waits for that."""
        return [f"XQ #wlgo{self.axis.channel},{THREAD}"]


def cancel(axes: Sequence[Axis]) -> list[str]:
    """The thread first, or it could arm the compare again."""
    return [f"HX {THREAD}", *(f"OC{axis.channel}=0" for axis in axes if not axis.stepper)]


def program(axis: Axis) -> list[str]:
    """Each axis has a copy, which leaves the axis variables `~a` to `~h` to the lab."""
    a = axis.channel
    return [
        f"#wlgo{a}",
        f"JP #wlgo{a},_BG{a}=0",
        "wlzero=TIME",
        f"#wlgrp{a}",
        "wlleft=wlcount",
        "wldue=wlgroup",
        f"#wlset{a}",
        "WT 2",
        f"JP #wlset{a},(TIME-wlzero)<wldue",
        f"OC{a}=wlpos,wlstep",
        f"#wlend{a}",
        "WT 2",
        f"JP #wlend{a},(TIME-wlzero)<(wldue+wlopen)",
        f"OC{a}=0",
        "wldue=wldue+wlevery",
        "wlleft=wlleft-1",
        f"JP #wlset{a},wlleft>0",
        "wlgroup=wlgroup+wlnext",
        "wlgroups=wlgroups-1",
        f"JP #wlgrp{a},wlgroups>0",
        "EN",
    ]


def schedule(path: Path, marks: Marks, axes: Sequence[Axis]) -> Schedule:
    """Raises ValueError, with a sentence, if the compare cannot make these marks."""
    axis = next((axis for axis in axes if axis.name == marks.axis and axis.name in path.axes), None)
    if axis is None:
        raise ValueError(f"The marks go by axis {marks.axis!r}, but the path moves only {list(path.axes)}.")
    if axis.stepper:
        raise ValueError(
            f"The output compare does not work on {axis.label}, which takes steps and direction; "
            "trigger the PIV from a servo axis."
        )
    if marks.position is not None:  # the compare goes by position, so find when the path has that one
        at = np.array([marks.first])
        late = (marks.position - path.position(axis.name, at)) / path.velocity(axis.name, at)
        marks = replace(marks, first=marks.first + float(late[0]))
    times = _times(marks, path.duration)
    position, forward = _crossing(path, axis, times)
    look = float(np.diff(times).min(initial=_LONGEST_LOOK))
    # Half of the approach is left as a margin for the servo, which runs behind the path.
    lead = _approach(path, axis, times, position, forward, look) / 2
    needed = _LEAST_LEAD + _ROUNDING * (marks.count + marks.groups)
    if min(lead, marks.first) < needed:
        raise ValueError(
            f"The output compare must be armed {needed * 1e3:.3g} ms before a mark, while {axis.label} is "
            f"short of {axis.show(position)} by 1 to {_WINDOW} counts, and the path leaves "
            f"{min(lead, marks.first) * 1e3:.3g} ms; mark the middle of a stroke, or slow the motion."
        )
    return Schedule(axis, marks, position, forward, lead, look / 3)


def _times(marks: Marks, duration: float) -> Floats:
    if min(marks.count, marks.groups) < 1 or marks.count * marks.groups > MAX_MARKS:
        raise ValueError(f"A path takes 1 to {MAX_MARKS} marks, not {marks.groups} groups of {marks.count}.")
    times = np.fromiter(marks.times(), np.float64)
    if not (times[0] >= 0 and times[-1] <= duration and (np.diff(times) > 0).all()):
        raise ValueError(f"The marks must follow one another within the path's {duration:g} s.")
    return times


def _crossing(path: Path, axis: Axis, times: Floats) -> tuple[int, bool]:
    """The count that every mark passes through, and whether it does so counting up."""
    counts = path.position(axis.name, times) * axis.setup.scale
    speeds = path.velocity(axis.name, times) * axis.setup.scale
    if not (np.ptp(counts) <= 1 and ((speeds > 0).all() or (speeds < 0).all())):
        raise ValueError(f"At every mark {axis.label} must move the same way through the same position.")
    position, forward = round(float(counts[0])), bool(speeds[0] > 0)
    if position == 0 and forward:
        position = -1  # "OC 0,0" may mean off; a count early, since the servo runs late
    return position, forward


def _approach(path: Path, axis: Axis, times: Floats, position: int, forward: bool, look: float) -> float:
    """For how long before every mark the axis stays short of the position, and within the compare's reach."""
    back = _LOOK_STEP * np.arange(1, max(math.floor(look / _LOOK_STEP), 1) + 1)
    reach = _WINDOW - min(axis.error_limit, _WINDOW // 2)
    fit, clear = np.ones(len(back), np.bool_), np.ones(len(back), np.bool_)
    for chunk in np.array_split(times, math.ceil(len(times) * len(back) / _CHUNK)):
        earlier = path.position(axis.name, np.subtract.outer(chunk, back).ravel()) * axis.setup.scale
        short = (position - earlier.reshape(len(chunk), len(back))) * (1 if forward else -1)
        fit &= ((short > -1) & (short <= reach)).all(axis=0)  # the position is rounded
        clear &= (short >= 1).all(axis=0)
    steps = int(np.logical_and.accumulate(fit).sum())
    return steps * _LOOK_STEP if steps and clear[(steps - 1) // 2] else 0.0
