"""The rig: its connection, its controls and its file, side by side."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLayout, QScrollArea, QSplitter, QTabWidget, QWidget
from tomlkit.exceptions import TOMLKitError

from wakelab.gui.rig_page.calibration import Calibrator
from wakelab.gui.rig_page.connection import Connection, Faults
from wakelab.gui.rig_page.editor import Editor
from wakelab.gui.rig_page.fields import empty
from wakelab.gui.rig_page.loads import LoadsCard
from wakelab.gui.rig_page.moving import AxisCard, FlowCard
from wakelab.gui.session import Session
from wakelab.gui.widgets.basics import column, label
from wakelab.rig.lab.service import Readout
from wakelab.rig.plan import edited

STALE_MS = 1000
"""Readings older than this are blanked, so that they cannot pass for live ones."""


def _scrolling(layout: QLayout, width: int) -> QScrollArea:
    area, inside = QScrollArea(widgetResizable=True), QWidget()
    area.setMinimumWidth(width)
    inside.setLayout(layout)
    area.setWidget(inside)
    return area


class RigPage(QWidget):
    flow: FlowCard
    loads: LoadsCard

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.connection, self.faults = Connection(session), Faults(session)
        self.editor, self.calibrator = Editor(session), Calibrator(session)
        self.axes: dict[str, AxisCard] = {}
        self._cards: list[AxisCard | FlowCard | LoadsCard] = []
        self._controls = column()
        self._hint = label("Connect to see the rig live, and to home, move and tare it.", "muted", wrap=True)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.editor, "Rig file")
        self.tabs.addTab(self.calibrator, "Calibration")
        splitter = QSplitter(childrenCollapsible=False, handleWidth=8)
        splitter.setObjectName("rig")
        splitter.addWidget(_scrolling(column(self.connection, self._hint, self.faults, None), 310))
        splitter.addWidget(_scrolling(column(self._controls, None), 440))
        splitter.addWidget(self.tabs)
        splitter.setStretchFactor(2, 1)
        splitter.setSizes([310, 440, 560])
        self.setLayout(column(splitter, margin=8))
        self._stale = QTimer(self, interval=STALE_MS, singleShot=True)
        self._stale.timeout.connect(lambda: self._read(None))
        self.calibrator.chosen.connect(self._use_calibration)
        session.rig_opened.connect(self._build)
        session.changed.connect(self._show_state)
        session.readout.connect(self._read)

    @property
    def unsaved(self) -> bool:
        """Whether closing now would lose edits to the rig file."""
        return self.editor.unsaved

    def _build(self) -> None:
        session, file = self._session, self._session.rig_file
        assert file
        empty(self._controls)
        self.axes = {name: AxisCard(session, file.config, name) for name in file.config.axes}
        self.flow, self.loads = FlowCard(session, file.config), LoadsCard(session, file)
        self._cards = [*self.axes.values(), self.flow, self.loads]
        for card in self._cards:
            self._controls.addWidget(card)

    def _show_state(self) -> None:
        session = self._session
        self._hint.setVisible(session.engine is None)
        for card in self._cards:
            card.enable(session.free)
        if not session.connected:
            self._read(None)

    def _read(self, readout: Readout | None) -> None:
        for card in self._cards:
            card.read(readout)
        if readout:
            self._stale.start()

    def _use_calibration(self, name: str) -> None:
        """Other unsaved edits are not saved along with it unasked."""
        editor, others = self.editor, self.editor.unsaved
        self.tabs.setCurrentWidget(editor)
        if not editor.shows_open_rig:
            return
        try:
            editor.replace(edited(editor.text.toPlainText(), {"load_cell.calibration": name}))
        except (TOMLKitError, TypeError):
            editor.banner.tell("error", f"Mend the file, then set load_cell.calibration to {name}.")
            return
        if others:
            editor.banner.tell("note", f"{name} is now named among your other edits. Save to use it.")
        else:
            editor.save()
