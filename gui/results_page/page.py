"""Browse the runs of a folder, compare them and export them. It needs no rig."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QLineEdit, QSplitter, QTabWidget, QWidget

from wakelab.gui.results_page.details import Details
from wakelab.gui.results_page.exports import Exports
from wakelab.gui.results_page.run_cache import RunCache
from wakelab.gui.results_page.table import RunTable
from wakelab.gui.results_page.views import AveragesView, SweepView
from wakelab.gui.session import Session, sentence
from wakelab.gui.widgets.banner import Banner
from wakelab.gui.widgets.basics import button, card, choose_path, column, label, row


class ResultsPage(QWidget):
    """Files are read only while the page is shown, so that it takes no time from a run's live plots."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._other: Path | None = None
        """A folder that the user opened in place of the session's."""
        self._following = True
        """Whether the newest run is selected for the user, who has not chosen any."""
        self.dialog: QFileDialog | None = None
        self.run_cache, self.banner, self.table, self.details = (
            RunCache(self),
            Banner(),
            RunTable(),
            Details(),
        )
        self.averages, self.sweep, self.exports = AveragesView(), SweepView(), Exports(self.banner)
        self.folder = QLineEdit(readOnly=True, placeholderText="No folder is open")
        self.count = label(role="muted", wrap=True)
        self._back = button("Back to this rig's runs", lambda: self.open_folder(None))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.averages, "Averages")
        self.tabs.addTab(self.sweep, "Over the sweep")
        self._lay_out()
        self.run_cache.changed.connect(self._show_shelf)
        self.run_cache.notice.connect(lambda text: self.banner.tell("warning", sentence(text)))
        self.table.chosen.connect(self._chosen)
        self.tabs.currentChanged.connect(self._show_runs)
        for view in (self.averages.view, self.sweep.view):
            view.drawn.connect(self._offer_chart)
        session.changed.connect(self._follow)
        session.run_ended.connect(self.refresh)
        self._show_shelf()

    def open_folder(self, folder: Path | None) -> None:
        """None returns to the folder in which the session saves."""
        self._other = None if folder == self._own_folder() else folder
        self.refresh()

    def refresh(self) -> None:
        folder = self._other or self._own_folder()
        if folder and self.isVisible():
            self._following |= folder != self.run_cache.folder
            # Recovering takes the folder's lock, which a campaign that is starting needs.
            ours = self._session.job == "campaign" and folder == self._own_folder()
            self.run_cache.load(folder, recovering=not ours)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def _lay_out(self) -> None:
        browse = button("Open folder…", self._browse, tip="Look at the runs of any folder")
        again = button("Refresh", self.refresh, tip="Look for runs that another program has saved")
        runs = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        runs.setObjectName("results_details")
        runs.addWidget(card("", row(self.folder, self._back, browse, again), self.table, self.count))
        runs.addWidget(self.details)
        runs.setSizes([360, 200])
        splitter = QSplitter(childrenCollapsible=False)
        splitter.setObjectName("results")
        splitter.addWidget(runs)
        splitter.addWidget(card("", self.tabs))
        splitter.setSizes([600, 720])
        self.setLayout(layout := column(self.banner, splitter, self.exports, margin=10))
        layout.setStretchFactor(splitter, 1)

    def _own_folder(self) -> Path | None:
        return self._session.out if self._session.rig_file else None

    def _follow(self) -> None:
        self._offer_way_back()
        if not self._other and self._own_folder() != self.run_cache.folder:
            self.refresh()

    def _offer_way_back(self) -> None:
        self._back.setVisible(bool(self._other and self._own_folder()))

    def _browse(self) -> None:
        start = self.run_cache.folder or Path.cwd()
        self.dialog = choose_path(self, "Open a folder of runs", start, self.open_folder)

    def _show_shelf(self) -> None:
        run_cache, results = self.run_cache, self.run_cache.results
        self.folder.setText(str(run_cache.folder or ""))
        self._offer_way_back()
        newest = {result.row.path for result in [each for each in results if each.averages][-1:]}
        choose = self._following and not (run_cache.busy and self.table.selected)
        self.table.fill(results, newest if choose else None)
        self.count.setText(self._tally())
        self._show_runs()

    def _tally(self) -> str:
        run_cache, rows = self.run_cache, [result.row for result in self.run_cache.results]
        if run_cache.busy:
            return (
                f"Reading {len(rows)} of {run_cache.total} files…" if run_cache.total else "Looking for runs…"
            )
        if not rows:
            return "There are no runs here yet. Start one on the Plan page, or open a folder of runs."
        statuses = [each.status for each in rows]
        counts = [f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses)]
        warned = sum(bool(each.warnings) for each in rows)
        return ", ".join(counts) + (f"; {warned} with warnings." if warned else ".")

    def _chosen(self) -> None:
        self._following = False
        self._show_runs()

    def _show_runs(self) -> None:
        results, selected = self.table.results, self.table.selected
        if self.tabs.currentWidget() is self.sweep:
            self.sweep.show_runs(results, selected)
        else:
            self.averages.show_runs(selected)
        self.details.show_runs(selected)
        self.exports.offer(self.run_cache.folder or Path(), results, selected)
        self._offer_chart()

    def _offer_chart(self) -> None:
        shown = self.sweep if self.tabs.currentWidget() is self.sweep else self.averages
        self.exports.offer_chart(shown.view.chart)
