"""The main window: a header that always shows Stop and Abort, and a page for each step of an experiment."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QCloseEvent, QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame, QMainWindow, QSplitter, QStackedWidget, QTabBar, QWidget

from wakelab.gui.plan_page import PlanPage
from wakelab.gui.results_page import ResultsPage
from wakelab.gui.rig_page import RigPage
from wakelab.gui.run_page import RunPage
from wakelab.gui.session import Session, sentence
from wakelab.gui.theme import THEME
from wakelab.gui.welcome import Welcome
from wakelab.gui.widgets.background import finish_work
from wakelab.gui.widgets.banner import Banner
from wakelab.gui.widgets.basics import button, choose_path, column, label, row, set_role
from wakelab.gui.widgets.garbage import collect_between_events
from wakelab.rig.lab import write_template
from wakelab.rig.lab.service import messages
from wakelab.rig.plan import CAMPAIGN_VERSION, InputError, RigFile, read_toml

STOP_KEY, ABORT_KEY = "F9", "F12"
RECENT_RIGS = 5
DOING = {
    "connect": "Connecting…",
    "disconnect": "Disconnecting…",
    "home": "Homing…",
    "move": "Moving…",
    "jog": "Moving…",
    "look": "Checking…",
    "tare": "Taring…",
}
DOING |= {"set_speed": "Setting the flow…", "calibrate": "Calibrating…", "campaign": "Running"}


class Window(QMainWindow):
    def __init__(self, settings: QSettings, workspace: Path) -> None:
        """The simulated rigs that the welcome page offers are written into `workspace`."""
        super().__init__()
        collect_between_events(self)
        self.session = session = Session(settings)
        session.setParent(self)
        self._settings, self._workspace, self._closing = settings, workspace, False
        self.rig, self.plan = RigPage(session), PlanPage(session)
        self.run, self.results = RunPage(session), ResultsPage(session)
        self.welcome = Welcome(self.try_template, self._browse, self.open_file, self._recent())
        self.notices, self.questions, self.confirmations = Banner(), Banner(), Banner()
        self.pages = QStackedWidget()
        for page in (self.rig, self.plan, self.run, self.results, self.welcome):
            self.pages.addWidget(page)
        layout = column(self._header(), self.confirmations, self.questions, self.notices, self.pages)
        layout.setSpacing(0)
        layout.setStretchFactor(self.pages, 1)
        self.setCentralWidget(whole := QWidget())
        whole.setLayout(layout)
        self._menus()
        session.changed.connect(self._show_state)
        session.notice.connect(self.notices.tell)
        self.plan.attention.connect(partial(self.show_page, self.plan))
        session.question.connect(self._ask)
        session.done.connect(self.questions.hide)
        self._job, self._discarding = "", False
        self._restore()
        self.show_page(self.rig)
        self._show_state()

    def show_page(self, page: QWidget) -> None:
        self.tabs.setCurrentIndex(self.pages.indexOf(page))
        self.pages.setCurrentWidget(
            self.welcome if page in (self.rig, self.plan) and not self.session.rig_file else page
        )
        self.tabs.setVisible(self.pages.currentWidget() is not self.welcome)

    def try_template(self, name: str) -> None:
        folder = self._workspace / f"simulated {name} tunnel"
        try:
            write_template(name, folder, keep_existing=True)
        except OSError as error:
            self.session.tell("error", f"Cannot write to {folder}: {error.strerror}")
            return
        if self.open_file(folder / "campaign.toml", simulate=True):
            self.session.connect_rig()

    def open_file(self, path: Path, *, simulate: bool | None = None) -> bool:
        """A rig file, or a campaign file with its rig. By default a rig without an address is simulated."""
        if self.session.engine:
            self.session.tell("warning", "Disconnect the rig before you open another")
            return False
        try:
            named = read_toml(path, CAMPAIGN_VERSION).get("rig")
            rig = (path.parent / named if isinstance(named, str) else path).absolute()
            simulate = RigFile.read(rig).config.controller.lacks_address if simulate is None else simulate
            self.session.open_rig(rig, simulate=simulate)
        except InputError as error:
            self.session.tell("error", str(error))
            return False
        self.notices.hide()
        if named:
            self.plan.open_campaign(path)
        self._settings.setValue(
            "recent", [str(each) for each in dict.fromkeys([rig, *self._recent()])][:RECENT_RIGS]
        )
        self.show_page(self.plan if named else self.rig)
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.rig.unsaved and not self._discarding:
            event.ignore()
            choices: dict[str, Callable[[], object]] = {
                "Discard and close": self._discard,
                "Back to the file": partial(self.show_page, self.rig),
            }
            self.confirmations.ask("The rig file has changes that are not saved.", choices, "warning")
            return
        if self.session.engine:
            event.ignore()
            if self.session.job in ("", "connect", "disconnect"):
                self._leave()
            else:
                text = "The rig is at work. Closing stops it and keeps what has been recorded."
                self.confirmations.ask(
                    text, {"Stop and close": self._leave, "Keep running": lambda: None}, "warning"
                )
            return
        self._settings.setValue("geometry", self.saveGeometry())
        for splitter in self.findChildren(QSplitter):
            self._settings.setValue(f"splitters/{splitter.objectName()}", splitter.saveState())
        self.hide()  # which also cancels the wake's solver
        finish_work(self)
        event.accept()

    def _discard(self) -> None:
        self._discarding = True
        self.close()

    def _leave(self) -> None:
        self._closing = True
        self.session.disconnect_rig()

    def _header(self) -> QFrame:
        self.tabs = QTabBar(drawBase=False)
        pages = {"Rig": self.rig, "Plan": self.plan, "Run": self.run, "Results": self.results}
        for number, (name, page) in enumerate(pages.items(), 1):
            self.tabs.setTabToolTip(self.tabs.addTab(name), f"Ctrl+{number}")
            QShortcut(QKeySequence(f"Ctrl+{number}"), self, partial(self.show_page, page))
        self.tabs.tabBarClicked.connect(
            lambda index: self.show_page(list(pages.values())[index]) if index >= 0 else None
        )
        self.badge, self.state = label(), label(role="muted")
        self.stop = button(
            f"Stop ({STOP_KEY})",
            self.session.stop,
            "stop",
            "Ramp the motion down, stop the flow and keep the data",
        )
        self.abort = button(
            f"Abort ({ABORT_KEY})",
            self.session.abort,
            "abort",
            "Stop the motion dead, stop the flow and keep the data",
        )
        for key, pressed in ((STOP_KEY, self.stop), (ABORT_KEY, self.abort)):
            shortcut = QShortcut(QKeySequence(key), self, pressed.click)
            shortcut.setContext(Qt.ShortcutContext.ApplicationShortcut)
            pressed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header = QFrame()
        header.setProperty("role", "header")
        layout = row(self.tabs, None, self.state, self.badge, self.stop, self.abort, margin=6)
        layout.setAlignment(self.badge, Qt.AlignmentFlag.AlignVCenter)
        header.setLayout(layout)
        return header

    def _menus(self) -> None:
        files = self.menuBar().addMenu("&File")
        files.addAction("&Open a rig or a campaign…", QKeySequence.StandardKey.Open, self._browse)
        recent = files.addMenu("Open &recent")

        def list_recent() -> None:
            recent.clear()
            for path in self._recent():
                recent.addAction(str(path).replace("&", "&&"), partial(self.open_file, path))

        recent.aboutToShow.connect(list_recent)
        for name in ("wind", "water"):
            files.addAction(f"Simulated {name} tunnel", partial(self.try_template, name))
        files.addAction("Browse &results", partial(self.show_page, self.results))
        files.addSeparator()
        files.addAction("&Quit", QKeySequence.StandardKey.Quit, self.close)
        self.dark = self.menuBar().addMenu("&View").addAction("&Dark theme")
        self.dark.setCheckable(True)
        self.dark.triggered.connect(self._choose_theme)

    def _choose_theme(self, dark: bool) -> None:
        self._settings.setValue("dark", dark)
        THEME.apply(dark=dark)

    def _browse(self) -> Any:
        start = next((path.parent for path in self._recent()), Path.cwd())
        return choose_path(
            self, "Open a rig or a campaign", start, self.open_file, pattern="TOML files (*.toml)"
        )

    def _recent(self) -> list[Path]:
        names: Any = self._settings.value("recent", [], list)
        return [path for name in names if (path := Path(name)).is_file()]

    def _restore(self) -> None:
        saved: Any = self._settings.value
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.dark.setChecked(saved("dark", system_is_dark, bool))
        THEME.apply(dark=self.dark.isChecked())
        self.resize(1340, 700)
        if geometry := saved("geometry"):
            self.restoreGeometry(geometry)
        for splitter in self.findChildren(QSplitter):
            if splitter.objectName() and (state := saved(f"splitters/{splitter.objectName()}")):
                splitter.restoreState(state)

    def _ask(self, question: messages.Question) -> None:
        answer = self.session.answer
        self.questions.ask(
            sentence(question.text), {"Done": partial(answer, True), "Not now": partial(answer, False)}
        )

    def _show_state(self) -> None:
        session = self.session
        if self._closing and not session.engine:
            self.close()
        if session.job != self._job and session.job not in ("", "disconnect"):
            self.notices.hide()
            if session.job == "campaign":
                self.show_page(self.run)
        self._job = session.job
        file, kind = session.rig_file, "SIMULATED RIG" if session.simulated else "REAL DEVICES"
        self.setWindowTitle(f"{file.config.name} [{kind.lower()}] – wakelab" if file else "wakelab")
        self.badge.setVisible(file is not None)
        self.badge.setText(kind)
        set_role(self.badge, "simulated" if session.simulated else "real")
        idle = "Fault" if session.fault else "Ready" if session.connected else "Not connected"
        doing = "Stopping…" if session.stopping else DOING.get(session.job, idle)
        if session.job == "campaign" and session.paused and not session.stopping:
            doing = "Paused" if session.between_cases else "Pausing after this case"
        self.state.setText(doing if file else "")
        set_role(self.state, "error" if session.fault and not session.job else "muted")
