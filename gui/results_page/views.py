"""The two ways to look at runs: their averages, and a figure of merit over the sweep."""

import html

import numpy as np
import pyqtgraph
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QWidget

from wakelab.gui.results_page import charts
from wakelab.gui.theme import THEME
from wakelab.gui.widgets.basics import column, label, row
from wakelab.gui.widgets.plot import Plot
from wakelab.rig.studies.sweeps import Chart, RunResult, Series, headings, varying

SYMBOLS = "o", "s", "t1", "d", "t"
MARKS, STROKES = "●■▲◆▼", ("▬", "- -", "· · ·", "- ·")
"""The symbols and the dashes, as the legend writes them."""
ONE_CURVE = "(one curve)"


class Choice(QComboBox):
    """Its options come and go with the runs. What the user picked returns whenever it is on offer."""

    def __init__(self, tip: str) -> None:
        super().__init__(minimumContentsLength=10, maxVisibleItems=24)
        self.setToolTip(tip)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._picked = ""
        self.currentTextChanged.connect(self._remember)

    def offer(self, options: list[str], default: str = "") -> str:
        self.blockSignals(True)
        if options != [self.itemText(index) for index in range(self.count())]:
            self.clear()
            self.addItems(options)
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        self.setCurrentIndex(max(self.findText(self._picked if self._picked in options else default), 0))
        self.blockSignals(False)
        self.setEnabled(bool(options))
        return self.currentText()

    def _remember(self, text: str) -> None:
        self._picked = text


def _key(series: Series) -> str:
    look = MARKS[series.colour % len(MARKS)] if series.points else STROKES[series.dashes % len(STROKES)]
    sample, name = (html.escape(text).replace(" ", "&nbsp;") for text in (look, f" {series.name}"))
    return f'<b style="color: {Plot.colour(series.colour).name()}">{sample}</b>{name}'


class ChartView(QWidget):
    """The legend stands above the plot, where it hides no data."""

    drawn = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.chart, self.plot, self.note = Chart(), Plot(), label(role="muted", wrap=True)
        self.badge = label("SIMULATED DATA", "simulated")
        self.plot.setMinimumHeight(150)
        self.legend = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        footer = row(self.note, self.badge)
        footer.setStretch(0, 1)
        self.setLayout(layout := column(self.legend, self.plot, footer))
        layout.setStretch(1, 1)
        THEME.changed.connect(self._redraw)

    def draw(self, chart: Chart) -> None:
        self.chart = chart
        self._redraw()
        self.plot.enableAutoRange()
        self.drawn.emit()

    def _redraw(self) -> None:
        chart, plot = self.chart, self.plot
        plot.remove_all()
        plot.set_titles(chart.x, chart.y)
        plot.getAxis("bottom").setTicks([list(enumerate(chart.categories))] if chart.categories else None)
        for series in sorted(chart.series, key=lambda series: not series.dashes):  # models lie underneath
            self._add(series)
        self.legend.setText(
            "&nbsp;&nbsp;&nbsp; ".join(_key(series) for series in chart.series if series.name)
        )
        self.note.setText(chart.note)
        self.badge.setVisible(chart.simulated)

    def _add(self, series: Series) -> None:
        plot, x = self.plot, series.x
        if series.interval and not series.points:
            for edge, values in zip(plot.band(series.colour), series.interval, strict=True):
                edge.setData(x, values)
        elif series.interval and (known := np.isfinite(series.interval[0])).any():
            low, high = (end[known] for end in series.interval)
            pen = pyqtgraph.mkPen(plot.colour(series.colour), width=1.5)
            plot.addItem(pyqtgraph.ErrorBarItem(x=x[known], y=(low + high) / 2, height=high - low, pen=pen))
        curve = plot.curve(series.colour, dashes=series.dashes, width=1.6)
        marks = {"pen": None, "symbol": SYMBOLS[series.colour % len(SYMBOLS)], "symbolSize": 8}
        curve.setData(x, series.y, **marks if series.points else {})


class AveragesView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._selected: list[RunResult] = []
        self.signal, self.view = Choice("The signal whose average is drawn"), ChartView()
        self.signal.setMinimumContentsLength(16)
        hint = label("Ctrl-click or Shift-click runs to overlay them.", "muted")
        self.setLayout(layout := column(row(label("Signal"), self.signal, None, hint), self.view))
        layout.setContentsMargins(0, 8, 0, 0)
        layout.setStretch(1, 1)
        self.signal.currentTextChanged.connect(self._draw)
        self._draw()

    def show_runs(self, selected: list[RunResult]) -> None:
        if selected != self._selected:
            self._selected = selected
            self._draw()

    def _draw(self) -> None:
        names = list(dict.fromkeys(name for result in self._selected for name in result.averages))
        usual = next((result.signal for result in self._selected if result.signal), "")
        self.view.draw(charts.averages(self._selected, self.signal.offer(names, usual)))


class SweepView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._results: list[RunResult] = []
        self._selected: list[RunResult] = []
        self.merit, self.against = Choice("The vertical axis"), Choice("The horizontal axis")
        self.by = Choice("Each value of this parameter gets a curve of its own")
        self.only_selected, self.view = QCheckBox("Selected runs only"), ChartView()
        grid = QGridLayout()
        for place, (text, choice) in enumerate(
            (("Figure of merit", self.merit), ("Against", self.against), ("A curve for each", self.by))
        ):
            grid.addWidget(label(text, "muted"), 0, place)
            grid.addWidget(choice, 1, place)
            grid.setColumnStretch(place, 1)
            choice.currentTextChanged.connect(self._draw)
        grid.addWidget(self.only_selected, 1, 3)
        grid.setVerticalSpacing(2)
        self.only_selected.toggled.connect(self._draw)
        self.setLayout(layout := column(grid, self.view))
        layout.setContentsMargins(0, 8, 0, 0)
        layout.setStretch(1, 1)
        self._draw()

    def show_runs(self, results: list[RunResult], selected: list[RunResult]) -> None:
        before = self._shown()
        self._results, self._selected = results, selected
        if self._shown() != before:
            self._draw()

    def _shown(self) -> list[RunResult]:
        runs = self._selected if self.only_selected.isChecked() else self._results
        return sorted(runs, key=lambda result: result.row.path)

    def _draw(self) -> None:
        results = self._shown()
        swept = [name for name in varying(results) if name != "repeat"]
        parameters = list(dict.fromkeys([*swept, *headings(result.parameters for result in results)]))
        merit = self.merit.offer(headings(result.merits for result in results))
        against = self.against.offer(parameters)
        others = [name for name in parameters if name != against]
        places = {result.parameters[against] for result in results if against in result.parameters}
        # By default, the parameter that tells apart the runs at one place.
        crowded = (varying([r for r in results if r.parameters.get(against) == place]) for place in places)
        telling = {name for names in crowded for name in names}
        by = self.by.offer([ONE_CURVE, *others], next((name for name in swept if name in telling), ONE_CURVE))
        empty = Chart(note="There are no runs to plot. Open a folder of runs, or select some.")
        self.view.draw(charts.sweep(results, merit, against, by) if results else empty)
