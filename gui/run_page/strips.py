"""Strip charts: a lane for each chosen signal, in one plot whose axes stand still while the curves slide."""

import math
from typing import Any

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QMenu, QPushButton

from wakelab.gui.run_page.history import History
from wakelab.gui.run_page.panel import Panel, live_plot
from wakelab.gui.run_page.shown_case import ShownCase
from wakelab.gui.widgets.plot import Floats
from wakelab.rig.engine import Update

SPANS = 1, 2, 5, 20
MAX_LANES = 8
MAX_LAG = 0.25
"""Seconds by which the right edge may trail the newest sample, which lets it slide between updates."""
FILL = 0.6
"""The share of a lane that lies between its two ticks."""


def lane_limits(values: Floats, old: tuple[float, float] | None) -> tuple[float, float] | None:
    """Round limits, which stay as they are while the values fit them fairly well."""
    if not len(values := values[np.isfinite(values)]):
        return old
    low, high = float(values.min()), float(values.max())
    spread = max(high - low, 1e-3 * abs(high)) or 1.0
    if old and old[0] <= low and high <= old[1] and old[1] - old[0] < 4 * spread:
        return old
    step = 10.0 ** math.floor(math.log10(spread / 2))
    return step * math.floor(low / step - 0.2), step * math.ceil(high / step + 0.2)


class Strips(Panel):
    interval = 0.0

    def __init__(self) -> None:
        self.plot, self.span = live_plot(), QComboBox()
        self.chooser = QPushButton("Channels")
        super().__init__("Signals", self.plot, self.chooser, self.span)
        self.menu = QMenu(self)
        self.chooser.setMenu(self.menu)
        self.chooser.setToolTip(f"Choose up to {MAX_LANES} signals")
        self.span.setToolTip("How much time the charts show")
        for seconds in SPANS:
            self.span.addItem(f"{seconds} s", seconds)
        self.span.setCurrentText("2 s")
        self.span.currentIndexChanged.connect(self._arrange)
        self.menu.triggered.connect(self._arrange)
        self.channels: dict[str, QAction] = {}
        self.curves: dict[str, Any] = {}
        self.history: History | None = None
        self._limits: dict[str, tuple[float, float] | None] = {}
        self._edge = self._slid_at = self._drawn_to = 0.0
        self.plot.set_titles("time before now (s)", "")
        self.plot.showGrid(x=False, y=False)
        self.plot.getAxis("left").setStyle(hideOverlappingLabels=False, tickLength=-3)

    def begin(self, shown_case: ShownCase) -> None:
        usual = [shown_case.case.motion.reference, shown_case.foremost, "CD", "CM"]
        chosen = [name for name in self.curves if name in shown_case.units] or usual
        self.shown_case, self.history, self.channels = shown_case, None, {}
        self._edge = self._drawn_to = 0.0
        self.menu.clear()
        for name in shown_case.units:
            self.channels[name] = action = self.menu.addAction(shown_case.title(name).replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(name in chosen)
        self._arrange()

    def take(self, update: Update) -> None:
        if len(update.time):
            if self.history is None:
                self.history = History(list(self.shown_case.units), update.rate, max(SPANS) + MAX_LAG)
            self.history.add(update.began, update.time, update.signals)
            self.touch()

    def draw(self) -> None:
        if self.history is None:
            return
        columns = int(self.plot.getViewBox().width())
        time, rows = self.history.outline(list(self.curves), self.span.currentData() + MAX_LAG, columns or 1)
        before = dict(self._limits)
        for lane, ((name, curve), row) in enumerate(zip(self.curves.items(), rows, strict=True)):
            values = row * self.shown_case.scale(name)
            self._limits[name] = lane_limits(values, self._limits[name])
            low, high = self._limits[name] or (0.0, 1.0)
            curve.setData(time, FILL * ((values - low) / (high - low) - 0.5) - lane)
        self._drawn_to = self.history.newest
        if self._limits != before:
            self._mark_lanes()

    def slide(self, now: float) -> None:
        """Move the curves on by the time that has passed, as far as there are samples."""
        edge = self._edge + now - self._slid_at
        self._edge, self._slid_at = min(max(edge, self._drawn_to - MAX_LAG), self._drawn_to), now
        for curve in self.curves.values():
            curve.setX(self._drawn_to - self._edge)

    def _arrange(self) -> None:
        chosen = [name for name, action in self.channels.items() if action.isChecked()]
        for action in self.channels.values():
            action.setEnabled(action.isChecked() or len(chosen) < MAX_LANES)
        self.plot.remove_all()
        self.curves = {name: self.plot.curve(lane) for lane, name in enumerate(chosen)}
        for curve in self.curves.values():
            curve.setDynamicRangeLimit(None)
        self._limits = dict.fromkeys(chosen)
        lanes = 0.5 - max(len(chosen), 1), 0.5
        self.plot.setRange(xRange=(-self.span.currentData(), 0), yRange=lanes, padding=0)
        self.say("" if chosen else "Choose a channel")
        self._mark_lanes()
        self.touch()

    def _mark_lanes(self) -> None:
        """A lane's title stands to the left of its two figures."""
        axis, ticks = self.plot.getAxis("left"), []
        titles = [self.shown_case.title(name) + " " * 10 for name in self._limits]
        for lane, (title, limits) in enumerate(zip(titles, self._limits.values(), strict=True)):
            ticks.append((-float(lane), title))
            if limits:
                ticks += [(-lane - FILL / 2, f"{limits[0]:.5g}"), (-lane + FILL / 2, f"{limits[1]:.5g}")]
        axis.setTicks([ticks])
        axis.setWidth(min(max(map(self.fontMetrics().horizontalAdvance, titles), default=40) + 12, 200))
