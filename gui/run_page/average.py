"""The phase or ensemble average, with its band, and the models beside it."""

import math
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QToolButton, QWidget

from wakelab.analysis import PhaseAverage
from wakelab.analysis.comparison import Comparison, compare
from wakelab.gui.run_page.panel import Panel, live_plot
from wakelab.gui.run_page.shown_case import ShownCase
from wakelab.gui.theme import THEME
from wakelab.gui.widgets.basics import column, label, row
from wakelab.gui.widgets.plot import Floats
from wakelab.rig.engine import Update
from wakelab.rig.plan import abscissa
from wakelab.rig.results import MODEL_NAMES, model_curves

Models = dict[str, tuple[Floats, Comparison]]
LOOKS = {
    "quasi_steady": (4, 2),
    "wagner": (1, 1),
    "kussner": (2, 3),
    "theodorsen": (2, 3),
    "sears": (3, 1),
    "stall": (6, 1),
}
"""Each model's colour and dashes."""
COLUMNS = {
    "phase\nerror": "Positive when the model leads the measurement",
    "amplitude\nratio": "The model's standard deviation over the measured one",
    "RMS\nerror": "Of the plain difference in CL, so errors of mean and phase count",
}


def _models(shown_case: ShownCase, averages: dict[str, PhaseAverage]) -> Models:
    measured, curves = averages["CL"].mean, model_curves(shown_case.rig, shown_case.case, averages)
    return {
        name: (curve, compare(measured, curve, periodic=shown_case.periodic))
        for name, curve in curves.items()
        if np.isfinite(curve + measured).all()
    }


def _figure(value: float, pattern: str) -> str:
    return pattern.format(value) if math.isfinite(value) else "–"


class ModelTable(QWidget):
    """It is the legend too: a model's name shows its line, and hides or shows its curve."""

    def __init__(self, curves: dict[str, Any]) -> None:
        super().__init__()
        self.names: dict[str, QToolButton] = {}
        self.cells: dict[str, list[QLabel]] = {}
        self._curves, grid = curves, QGridLayout()
        grid.addWidget(label("Model", "muted"), 0, 0, Qt.AlignmentFlag.AlignBottom)
        for place, (heading, tip) in enumerate(COLUMNS.items(), 1):
            grid.addWidget(cell := self._cell(heading, "muted"), 0, place)
            cell.setToolTip(tip)
        for line, (name, curve) in enumerate(curves.items(), 1):
            self.names[name] = switch = QToolButton(autoRaise=True)
            switch.setText(MODEL_NAMES[name].replace(", ", ",\n"))
            switch.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            switch.setToolTip("Click to hide or show this curve")
            switch.clicked.connect(partial(self._toggle, curve))
            grid.addWidget(switch, line, 0)
            self.cells[name] = [self._cell() for _ in COLUMNS]
            for place, cell in enumerate(self.cells[name], 1):
                grid.addWidget(cell, line, place)
        self.setLayout(column(grid, None, margin=4))
        THEME.changed.connect(self._draw_keys)
        self._draw_keys()

    def fill(self, models: Models, degrees: bool, span: float, unit: str) -> None:
        for name, cells in self.cells.items():
            for widget in (self.names[name], *cells):
                widget.setVisible(name in models)
            if name in models:
                errors = models[name][1]
                shift = (360, "{:+.1f}°") if degrees else (span, "{:+.2f} " + unit)
                cells[0].setText(_figure(errors.phase_error * shift[0], shift[1]))
                cells[1].setText(_figure(errors.amplitude_ratio, "{:.2f}"))
                cells[2].setText(_figure(errors.rms_error, "{:.3f}"))
        self.setVisible(bool(models))

    def _toggle(self, curve: Any, *_: object) -> None:
        curve.setVisible(not curve.isVisible())
        self._draw_keys()

    def _draw_keys(self) -> None:
        for name, curve in self._curves.items():
            key = QPixmap(self.names[name].iconSize() * 2)
            key.setDevicePixelRatio(2)
            key.fill(Qt.GlobalColor.transparent)
            if curve.isVisible():
                with QPainter(key) as painter:
                    pen = QPen(curve.opts["pen"])
                    pen.setCosmetic(False)
                    painter.setPen(pen)
                    painter.drawLine(0, key.height() // 4, key.width(), key.height() // 4)
            self.names[name].setIcon(QIcon(key))

    @staticmethod
    def _cell(text: str = "", role: str = "") -> QLabel:
        cell = label(text, role)
        cell.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        return cell


class AveragePanel(Panel):
    chosen = Signal(str)

    def __init__(self) -> None:
        self.plot, self.signal = live_plot(), QComboBox()
        self.band = self.plot.band(0)
        self.mean = self.plot.curve(0, width=3)
        self.models = {
            name: self.plot.curve(colour, dashes=dashes, width=1.6)
            for name, (colour, dashes) in LOOKS.items()
        }
        self.table = ModelTable(self.models)
        body = row(self.plot, self.table)
        body.setStretch(0, 1)
        super().__init__("Phase average", body, self.signal)
        self.signal.setToolTip("The signal whose average and spectrum are shown")
        self.signal.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.signal.currentTextChanged.connect(self._choose)
        self.signal.textActivated.connect(self._prefer)
        self._averages: dict[str, PhaseAverage] = {}
        self._preferred = ""
        self._span, self._abscissa = abscissa(None)

    def begin(self, shown_case: ShownCase) -> None:
        self.shown_case, self._averages = shown_case, {}
        self._span, self._abscissa = abscissa(shown_case.case)
        self.heading.setText("Phase average" if shown_case.periodic else "Ensemble average")
        self.plot.setXRange(0, self._span, padding=0)
        for curve in (self.mean, *self.band):
            curve.setData([], [])
        self._show_models({})
        self.signal.clear()
        self.signal.addItems(list(shown_case.units))
        self.signal.setCurrentText(
            self._preferred if self._preferred in shown_case.units else shown_case.foremost
        )
        self.say(f"It appears after the first {shown_case.counted[:-1]} that counts")

    def take(self, update: Update) -> None:
        if update.averages:
            self._averages = update.averages
            self.touch()

    def draw(self) -> None:
        if (name := self.signal.currentText()) not in self._averages:
            return
        work = partial(_models, self.shown_case, self._averages) if name == "CL" else dict
        self._show_average(name)
        self.work_out(work, self._show_models)

    def _show_average(self, name: str) -> None:
        average, scale = self._averages[name], self.shown_case.scale(name)
        x, mean = average.phase * self._span, average.mean * scale
        self.mean.setData(x, mean)
        known = np.isfinite(mean + average.ci95)
        for edge, sign in zip(self.band, (-1, 1), strict=True):
            edge.setData(x[known], (mean + sign * scale * average.ci95)[known])
        counted = self.shown_case.counted if average.cycles > 1 else self.shown_case.counted[:-1]
        band = ", with its 95 % interval" * bool(known.any())
        tared = ", loads less those in still fluid" * bool(self.shown_case.case.still_cycles)
        self.say(f"of {average.cycles} {counted} (solid line){band}{tared}")

    def _show_models(self, models: Models) -> None:
        models = models if self.signal.currentText() == "CL" else {}
        for name, curve in self.models.items():
            if name in models:
                curve.setData(self._averages["CL"].phase * self._span, models[name][0])
            else:
                curve.setData([], [])
        self.table.fill(
            models, self.shown_case.periodic, self._span, "c/U" if self._abscissa == "Ut/c" else "s"
        )

    def _choose(self, name: str) -> None:
        if name:
            self.plot.set_titles(self._abscissa, self.shown_case.title(name))
            self.touch()
            self.chosen.emit(name)

    def _prefer(self, name: str) -> None:
        self._preferred = name
