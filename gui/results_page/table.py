"""The sortable table of runs."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtWidgets import QTableView

from wakelab.gui.widgets.plot import Plot
from wakelab.rig.studies.sweeps import FIXED, RunResult, cell, headings, text_of, varying

DISPLAY, ALIGNMENT, INK = (
    Qt.ItemDataRole.DisplayRole,
    Qt.ItemDataRole.TextAlignmentRole,
    Qt.ItemDataRole.ForegroundRole,
)
"""Looked up once, since `data` is called thousands of times for a repaint."""


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.results: list[RunResult] = []
        self.headings = list(FIXED)

    def rowCount(self, parent: Any = None) -> int:
        return len(self.results)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        return self.headings[section] if across and role == DISPLAY else None

    def data(self, index: Any, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, ALIGNMENT, INK):
            return None
        result, heading = self.results[index.row()], self.headings[index.column()]
        if role == DISPLAY:
            return text_of(cell(result, heading))
        if role == ALIGNMENT:
            return Qt.AlignmentFlag.AlignCenter
        if role == INK and heading == "status" and result.row.status != "complete":
            return Plot.colour("warning" if result.row.status in ("stopped", "unfinished") else "error")
        return None


class RunTable(QTableView):
    chosen = Signal()
    """The user has selected other runs."""

    def __init__(self) -> None:
        super().__init__()
        self._model, self._filling = _Model(), False
        self._order = FIXED[0], False
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setToolTip("Click a heading to sort by it")
        header.setHighlightSections(False)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self._sort)
        self.selectionModel().selectionChanged.connect(lambda: None if self._filling else self.chosen.emit())

    @property
    def results(self) -> list[RunResult]:
        """In the order shown."""
        return self._model.results

    @property
    def headings(self) -> list[str]:
        return self._model.headings

    @property
    def selected(self) -> list[RunResult]:
        spans = self.selectionModel().selection().toList()
        rows = {number for span in spans for number in range(span.top(), span.bottom() + 1)}
        return [self.results[number] for number in sorted(rows)]

    def fill(self, results: list[RunResult], select: set[Path] | None = None) -> None:
        """The same runs stay selected, unless others are named."""
        select = {result.row.path for result in self.selected} if select is None else select
        model, self._filling = self._model, True
        parameters = varying(results) or headings(result.parameters for result in results)
        names = list(dict.fromkeys([*FIXED, *parameters, *headings(result.merits for result in results)]))
        by, descending = self._order if self._order[0] in names else (FIXED[0], False)
        changed = names != model.headings
        model.beginResetModel()
        model.results, model.headings = _sorted(results, by, descending), names
        model.endResetModel()
        order = Qt.SortOrder.DescendingOrder if descending else Qt.SortOrder.AscendingOrder
        self.horizontalHeader().setSortIndicator(names.index(by), order)
        if changed:
            self._fit_columns()
        selection = QItemSelection()
        for number, result in enumerate(model.results):
            if result.row.path in select:
                selection.select(model.index(number, 0), model.index(number, len(names) - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._filling = False

    def _fit_columns(self) -> None:
        """By the headings, since measuring every cell is slow."""
        width = self.fontMetrics().horizontalAdvance
        widest = {"run": "0000", "status": "unreadable", "data": "simulated"}
        for number, name in enumerate(self.headings):
            self.setColumnWidth(number, max(width(name) + 26, width(widest.get(name, "-0.00000")) + 18))

    def _sort(self, section: int, order: Qt.SortOrder) -> None:
        if not self._filling:
            self._order = self.headings[section], order == Qt.SortOrder.DescendingOrder
            self.fill(self.results)


def _sorted(results: list[RunResult], heading: str, descending: bool) -> list[RunResult]:
    """Numbers sort as numbers. Empty cells come last either way."""
    cells = [(cell(result, heading), result) for result in results]
    filled = [(value, result) for value, result in cells if value is not None]
    filled.sort(key=lambda pair: (isinstance(pair[0], str), pair[0]), reverse=descending)
    return [result for _, result in filled] + [result for value, result in cells if value is None]
