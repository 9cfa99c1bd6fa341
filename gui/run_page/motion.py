"""Commanded against measured motion."""

import numpy as np
from PySide6.QtWidgets import QComboBox

from wakelab.gui.run_page.history import History
from wakelab.gui.run_page.panel import Panel, live_plot
from wakelab.gui.run_page.shown_case import ShownCase
from wakelab.rig.engine import Update
from wakelab.rig.plan import Periodic

CYCLES = 3
POINTS = 300
"""Of each curve. Positions are smooth, so every so many samples will do."""


class MotionPanel(Panel):
    interval = 0.15

    def __init__(self) -> None:
        self.plot, self.axis = live_plot(legend=True), QComboBox()
        super().__init__("Motion", self.plot, self.axis)
        self.measured = self.plot.curve(0, "measured", width=3)
        self.commanded = self.plot.curve(1, "commanded", dashes=1, width=1.5)
        self.axis.setToolTip("The axis to show")
        self.axis.currentTextChanged.connect(self._choose)
        self._history: History | None = None
        self._seconds = 1.0

    def begin(self, shown_case: ShownCase) -> None:
        self.shown_case, self._history, motion = shown_case, None, shown_case.case.motion
        self._seconds = CYCLES / motion.frequency if isinstance(motion, Periodic) else 1.2 * motion.period
        axes = [axis for axis in motion.units if axis in shown_case.units]
        self.axis.clear()
        self.axis.addItems(axes)
        self.axis.setVisible(len(axes) > 1)
        self.plot.setXRange(-self._seconds, 0, padding=0)
        for curve in (self.measured, self.commanded):
            curve.setData([], [])
        self.say("Waiting for the motion" if axes else "No moving axis has an encoder")

    def take(self, update: Update) -> None:
        axes = [axis for axis in update.commanded if axis in self.shown_case.units]
        if not (axes and len(update.time)):
            return
        stride = max(int(self._seconds * update.rate / POINTS), 1)
        kept = slice(-round(update.time[0] * update.rate) % stride, None, stride)
        rows = {f"measured {axis}": update.signals[axis][kept] for axis in axes}
        rows |= {f"commanded {axis}": update.commanded[axis][kept] for axis in axes}
        if self._history is None:
            self._history = History(list(rows), update.rate / stride, self._seconds)
        self._history.add(update.began, update.time[kept], rows)
        self.touch()

    def draw(self) -> None:
        if not (self._history and self._history.written):
            return
        axis = self.axis.currentText()
        data = self._history.last([f"measured {axis}", f"commanded {axis}"], self._history.written)
        time, (measured, commanded) = data[0] - self._history.newest, data[1:] * self.shown_case.scale(axis)
        self.measured.setData(time, measured)
        self.commanded.setData(time, commanded)
        self.say(f"apart by up to {np.nanmax(np.abs(measured - commanded)):.2g} {self.shown_case.unit(axis)}")

    def _choose(self, axis: str) -> None:
        if axis:
            extremes = self.shown_case.case.motion.path().extremes(axis, 0)
            low, high = (self.shown_case.scale(axis) * value for value in extremes)
            spread = high - low or 1.0
            self.plot.setYRange(low - 0.15 * spread, high + 0.55 * spread, padding=0)  # room for the legend
            self.plot.set_titles("time before the last sample (s)", self.shown_case.title(axis))
            self.touch()
