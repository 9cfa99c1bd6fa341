"""The queue as a table. While nothing waits in it, it also lists what Start would take from the form."""

import html
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, Qt, QTimer, Signal
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from wakelab.gui.plan_page.documents import Draft
from wakelab.gui.plan_page.queue_state import TO_RUN, Entry, QueueState
from wakelab.gui.widgets.basics import button, card, column, label, row
from wakelab.gui.widgets.plot import Plot
from wakelab.rig.lab import Planned
from wakelab.rig.plan import duration

FROM_FORM = "from form"
COLOURS = {"running": "accent", "done": "good", "failed": "error", "stopped": "warning", "waiting": "text"}
Role = Qt.ItemDataRole


def counted(number: int) -> str:
    return f"{number:,} case{'s' * (number != 1)}"


def _title(planned: Planned) -> str:
    varied = ", ".join(f"{key} {value}" for key, value in planned.varied.items())
    parts = planned.setup.name if planned.setup else "", varied or planned.case.describe()
    return f"#{planned.repeat}  " * (planned.repeat > 1) + ": ".join(filter(None, parts))


class _Rows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []

    def rowCount(self, parent: Any = None) -> int:
        return len(self.entries)

    def columnCount(self, parent: Any = None) -> int:
        return 3

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return ("Status", "Case", "Time")[section % 3] if role == Role.DisplayRole else None

    def data(self, index: Any, role: int = Role.DisplayRole) -> Any:
        entry = self.entries[index.row()]
        if role == Role.DisplayRole:
            return (entry.status, _title(entry.planned), duration(entry.planned.seconds))[index.column()]
        if role == Role.ToolTipRole:
            text = f"{entry.planned.case.describe()}\n{entry.error}".strip()
            return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>"
        if role == Role.ForegroundRole and index.column() == 0:
            return Plot.colour(COLOURS.get(entry.status, "muted"))
        return None


class QueueView(QWidget):
    picked = Signal(object)
    """The user has clicked on this `Planned`."""

    def __init__(self, queue_state: QueueState, add: Callable[[], None]) -> None:
        super().__init__()
        self._queue_state, self._add, self._rows = queue_state, add, _Rows()
        self.table = table = QTableView(showGrid=False, wordWrap=False)
        table.setTabKeyNavigation(False)
        table.setModel(self._rows)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = table.horizontalHeader()
        header.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("59 min 59 s") + 10)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        self.remaining = label(role="muted")
        self.add = button("Add to queue", add, tip="The form's case or sweep. This works during a run, too")
        self.pause = button("Pause", lambda: queue_state.pause(True), tip="Finish this case, then wait")
        self._edits = [
            button("Up", lambda: self._edit(lambda keys: queue_state.move(keys, -1))),
            button("Down", lambda: self._edit(lambda keys: queue_state.move(keys, 1))),
            button(
                "Skip",
                lambda: self._edit(queue_state.skip),
                tip="Leave out the selected cases, or put them back",
            ),
            button("Remove", lambda: self._edit(queue_state.remove)),
        ]
        heading = row(label("Queue", "heading"), None, self.remaining)
        self.setLayout(column(card("", heading, row(self.add, None, self.pause), table, row(*self._edits))))
        table.selectionModel().selectionChanged.connect(self._enable)
        table.clicked.connect(lambda index: self.picked.emit(self.entries[index.row()].planned))
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self._show_remaining)
        self._clock.start()

    @property
    def entries(self) -> list[Entry]:
        return self._rows.entries

    def refresh(self, draft: Draft | None) -> None:
        """`draft` is the form's, if it is sound."""
        queue_state, entries = self._queue_state, list(self._queue_state.entries.values())
        if draft and not queue_state.running and not queue_state.having(*TO_RUN):
            entries += [
                Entry(r, draft, FROM_FORM) for r in draft.campaign.runs if r.key not in queue_state.entries
            ]
        if [entry.planned.key for entry in entries] == [entry.planned.key for entry in self.entries]:
            self._rows.entries = entries
            self.table.viewport().update()
        else:
            self._replace(entries)
        self.pause.setEnabled(queue_state.running and not queue_state.paused)
        self._enable()
        self._show_remaining()

    def _replace(self, entries: list[Entry]) -> None:
        selected = {entry.planned.key for entry in self._selected()}
        self._rows.beginResetModel()
        self._rows.entries = entries
        self._rows.endResetModel()
        flags = QItemSelectionModel.SelectionFlag.Select | QItemSelectionModel.SelectionFlag.Rows
        for place, entry in enumerate(entries):
            if entry.planned.key in selected:
                self.table.selectionModel().select(self._rows.index(place, 0), flags)

    def _selected(self) -> list[Entry]:
        return [self.entries[index.row()] for index in self.table.selectionModel().selectedRows()]

    def _edit(self, change: Callable[[set[str]], None]) -> None:
        selected = self._selected()
        if any(entry.status == FROM_FORM for entry in selected):
            self._add()
        change({entry.planned.key for entry in selected} & self._queue_state.entries.keys())

    def _enable(self) -> None:
        statuses = {entry.status for entry in self._selected()} - {"running", "done"}
        for edit in self._edits:
            edit.setEnabled(bool(statuses))
        self._edits[2].setText("Unskip" if statuses == {"skipped"} else "Skip")

    def _show_remaining(self) -> None:
        queue_state = self._queue_state
        left, done = len(queue_state.having("running", *TO_RUN)), len(queue_state.having("done"))
        parts = [f"{done:,} done"] * bool(done)
        parts += [f"{left:,} to run, about {duration(queue_state.seconds_left())}"] * bool(left)
        self.remaining.setText(" · ".join(parts))
