"""The commanded motion against the axis's limits, with the PIV frames on it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from wakelab.gui.plan_page.fields import Choice
from wakelab.gui.plan_page.profiles import FOR_PEOPLE
from wakelab.gui.widgets.basics import card, column, label, row
from wakelab.gui.widgets.plot import Floats, Plot
from wakelab.rig.lab import Planned
from wakelab.rig.plan import Axis, Case, Periodic, duration, plan_frames, similarity

POINTS, SHOWN_CYCLES, MAX_DOTS = 3000, 2, 1000
QUANTITIES = (("position", ""), ("speed", "/s"), ("accel.", "/s²"))
FIGURES = ("k", "St", "A/c", "Re", "Duration", "Size")


@dataclass(frozen=True)
class Trace:
    """What is drawn of a case, in SI units."""

    planned: Planned
    case: Case
    """Completed for the rig."""
    time: Floats
    curves: dict[str, list[Floats]]
    """For each axis: position, speed and acceleration."""
    frames: Floats
    figures: dict[str, str]


def trace(planned: Planned) -> Trace:
    """Raises ValueError if the case has no path. One that merely breaks a limit is traced, to show where."""
    rig = planned.rig.config
    case = planned.case.completed_for(rig)
    motion = case.motion
    if motion.units.keys() - rig.axes.keys() or (not isinstance(motion, Periodic) and any(motion.problems())):
        raise ValueError("the motion is not defined")
    path = motion.path()
    end = path.duration
    if isinstance(motion, Periodic):
        end = min(end, (motion.lead_cycles + SHOWN_CYCLES) / motion.frequency)
    time, frames = np.linspace(0, end, POINTS), np.empty(0)
    with suppress(ValueError):  # which pre-flight reports
        frames = np.unique(np.concatenate([frames, *(plan.frames for plan in plan_frames(rig, case))]))
    if not isinstance(motion, Periodic):  # a short stroke in a long repeat, and frames in the pause
        time = np.unique(np.concatenate([time, *path.telling_times(), frames[-1:]]))
    curves = {axis: [path.derivative(axis, time, order) for order in range(3)] for axis in path.axes}
    numbers = similarity.numbers(rig, case)
    figures = {name.replace("_over_", "/"): f"{value:.3g}" for name, value in numbers.items()}
    figures |= {"Re": f"{numbers['Re']:,.0f}", "Duration": duration(planned.seconds)}
    figures["Size"] = f"{planned.bytes / 1e6:,.1f} MB"
    return Trace(planned, case, time, curves, frames[frames <= time[-1]][:MAX_DOTS], figures)


def _limits(axis: Axis) -> list[tuple[float, float]]:
    low, high = axis.travel
    return [(low.value, high.value), *((-top.value, top.value) for top in (axis.speed, axis.acceleration))]


class MotionPreview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.trace: Trace | None = None
        self.axis, self.caption = Choice(), label(role="muted", wrap=True)
        self.figures = {name: label("–", "heading") for name in FIGURES}
        self._names = {name: label(name, "muted") for name in FIGURES}
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        for place, (name, figure) in enumerate(self.figures.items()):
            grid.addWidget(self._names[name], 0, place)
            grid.addWidget(figure, 1, place)
        self.plots = [Plot() for _ in QUANTITIES]
        self.curves = [plot.curve(0) for plot in self.plots]
        self.limits = [plot.curve("error", dashes=1) for plot in self.plots]
        self.dots = self.plots[0].curve(2)
        stack = column(*self.plots)
        stack.setSpacing(6)
        for plot in self.plots:
            plot.setMinimumHeight(50)
            plot.setMouseEnabled(x=True, y=False)
            plot.getAxis("left").setWidth(76)
            stack.setStretchFactor(plot, 4 if plot is self.plots[-1] else 3)
        for plot in self.plots[:-1]:
            plot.setXLink(self.plots[-1])
            plot.getAxis("bottom").setStyle(showValues=False)
        foot = row(self.caption, self.axis)
        foot.setStretch(0, 1)
        self.setLayout(column(card("", grid, stack, foot)))
        self.axis.activated.connect(self._draw)
        self.show_trace(None)

    def show_trace(self, trace: Trace | None) -> None:
        self.trace, chosen = trace, self.axis.currentText()
        self.axis.clear()
        self.axis.addItems(list(trace.curves) if trace else [])
        self.axis.setCurrentText(chosen)
        self.axis.setVisible(self.axis.count() > 1)
        for name, figure in self.figures.items():
            figure.setText(trace.figures.get(name, "–") if trace else "–")
            for part in (figure, self._names[name]):
                part.setVisible(not trace or name in trace.figures)
        self._draw()

    def _draw(self) -> None:
        if not (trace := self.trace):
            for curve in (*self.curves, *self.limits, self.dots):
                curve.setData([], [])
            self.caption.setText("The motion is drawn here once the form is complete.")
            return
        name = self.axis.currentText()
        axis = trace.planned.rig.config.axes[name]
        unit, scale = FOR_PEOPLE[axis.unit]
        ends, shares = trace.time[[0, -1, -1, 0, -1]], []
        for order, ((what, per), (low, high)) in enumerate(zip(QUANTITIES, _limits(axis), strict=True)):
            values = trace.curves[name][order]
            self.curves[order].setData(trace.time, values * scale)
            self.limits[order].setData(ends, np.array([low, low, np.nan, high, high]) * scale)
            self.plots[order].set_titles("time (s)" if order == 2 else "", f"{what} ({unit}{per})")
            self.plots[order].enableAutoRange()
            shares.append(f"{np.abs(values).max() / high:.0%}".replace("%", " %") if order else "")
        at = np.interp(trace.frames, trace.time, trace.curves[name][0]) * scale
        self.dots.setData(trace.frames, at, pen=None, symbol="o", symbolSize=6, connect=np.zeros(len(at)))
        self.caption.setText(
            f"Showing {trace.case.describe()}. Dashed: the limits; speed peaks at {shares[1]} and acceleration at "
            f"{shares[2]} of them." + " Dots: PIV frames." * bool(len(at))
        )
