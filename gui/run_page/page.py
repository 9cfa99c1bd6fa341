"""The Run page: it hands each message to the panels, and lets them draw on a timer."""

import time
from collections import deque

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QSplitter, QStackedLayout, QWidget

from wakelab.gui.run_page.average import AveragePanel
from wakelab.gui.run_page.convergence import ConvergencePanel
from wakelab.gui.run_page.motion import MotionPanel
from wakelab.gui.run_page.shown_case import ShownCase
from wakelab.gui.run_page.spectrum import SpectrumPanel
from wakelab.gui.run_page.status import ENDINGS, STAGES, Status
from wakelab.gui.run_page.strips import Strips
from wakelab.gui.session import Session, sentence
from wakelab.gui.widgets.basics import card, column, label, row
from wakelab.rig.engine import Update
from wakelab.rig.lab.service import messages

FRAME_MS = 25
LOG_LINES = 1000
RECENT_TROUBLES = 20


def _split(name: str, orientation: Qt.Orientation, parts: dict[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=8)
    splitter.setObjectName(f"run_{name}")
    for place, part in enumerate(parts):
        splitter.addWidget(part)
        splitter.setStretchFactor(place, 1)
    splitter.setSizes([4 * size for size in parts.values()])
    return splitter


class RunPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.status, self.strips, self.motion = Status(), Strips(), MotionPanel()
        self.average, self.spectrum, self.convergence = AveragePanel(), SpectrumPanel(), ConvergencePanel()
        # The average comes last: as it begins a case, it tells the others which signal to follow.
        self._panels = self.strips, self.motion, self.spectrum, self.convergence, self.average
        self.log = QPlainTextEdit(readOnly=True, maximumBlockCount=LOG_LINES, undoRedoEnabled=False)
        self.log.setTabChangesFocus(True)
        self.empty = label(role="muted")
        self._views = QStackedLayout(self)
        self._views.addWidget(self._waiting_view())
        self._views.addWidget(self._running_view())
        self.timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.draw)
        self.average.chosen.connect(self.spectrum.choose)
        self.average.chosen.connect(self.convergence.choose)
        session.case_began.connect(self._begin)
        session.updated.connect(self._take)
        session.run_ended.connect(self._end)
        session.queue.connect(self.status.take_queue)
        session.readout.connect(self._read_out)
        session.notice.connect(self._write)
        session.changed.connect(self._follow_session)
        session.rig_opened.connect(self._forget_another_rig)
        self._shown_rig: object = None
        self._job = ""
        self._troubles: deque[str] = deque(maxlen=RECENT_TROUBLES)
        self._follow_session()

    def draw(self) -> None:
        """One frame: the strips, and at most one other panel, so that no frame is long."""
        now = time.perf_counter()
        if self.strips.due(now):
            self.strips.refresh(now)
        self.strips.slide(now)
        if due := [panel for panel in self._panels if panel.due(now)]:
            min(due, key=lambda panel: panel.drawn_at).refresh(now)

    def showEvent(self, event: QShowEvent) -> None:
        self.timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self.timer.stop()

    def _waiting_view(self) -> QWidget:
        view = QWidget()
        lines = label("No run yet", "title"), self.empty
        view.setLayout(column(None, *(row(None, line, None) for line in lines), None))
        return view

    def _running_view(self) -> QWidget:
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        lower = _split(
            "lower", across, {self.spectrum: 280, self.convergence: 290, card("Events", self.log): 310}
        )
        left = _split("left", down, {self.strips: 350, self.motion: 190})
        right = _split("right", down, {self.average: 350, lower: 190})
        layout = column(self.status, _split("columns", across, {left: 420, right: 900}), margin=8)
        layout.setStretch(1, 1)
        view = QWidget()
        view.setLayout(layout)
        return view

    def _begin(self, began: messages.CaseBegan) -> None:
        shown_case = ShownCase(began.rig, began.case)
        self.status.begin(shown_case)
        self._troubles.clear()
        for panel in self._panels:
            panel.begin(shown_case)
        self._views.setCurrentIndex(1)
        self._shown_rig = self._rig()
        self._write("note", f"Case: {began.case.describe()}")

    def _take(self, update: Update) -> None:
        if not self.status.running:
            return
        self.status.take(update)
        for panel in self._panels:
            panel.take(update)
        if event := update.event:
            stage = event.kind == "stage"
            self._write(event.kind, STAGES.get(event.text, event.text) if stage else sentence(event.text))

    def _read_out(self, readout: messages.Readout) -> None:
        self.status.take_usage(readout.usage)

    def _end(self, ended: messages.RunEnded) -> None:
        self.status.end(ended.status, f"Saved as {ended.path}")
        for warning in ended.warnings:
            self._write("warning", sentence(warning))
        self._write("note", f"{ENDINGS[ended.status][0]}. Saved as {ended.path}")

    def _follow_session(self) -> None:
        job = self._session.job
        self.empty.setText(
            "Getting ready for the first case…"
            if job == "campaign"
            else "Set up a case on the Plan page and press Start. The signals and their average appear here."
        )
        if self._job and not job and self.status.running:
            self.status.end("failed", "The run ended without a saved file. The events say why.")
        if job != self._job:
            self._troubles.clear()
        self._job = job

    def _rig(self) -> object:
        return self._session.rig_file and self._session.rig_file.path, self._session.simulate

    def _forget_another_rig(self) -> None:
        """A simulated result must not stand under the badge of a real rig."""
        if self._rig() != self._shown_rig:
            self._views.setCurrentIndex(0)

    def _write(self, kind: str, text: str) -> None:
        """A trouble comes as an event, and again as the run ends. It is written once."""
        if kind in ("warning", "error"):
            if text in self._troubles:
                return
            self._troubles.append(text)
            text = f"{kind.capitalize()}: {text}"
        self.log.appendPlainText(f"{time.strftime('%H:%M:%S')}  {text}")
