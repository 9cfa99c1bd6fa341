"""The Plan page: a case, a sweep of it, a preview and a queue, all checked as `wakelab check` does."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from wakelab.gui.plan_page import documents
from wakelab.gui.plan_page.documents import Document, Draft
from wakelab.gui.plan_page.form import CaseForm
from wakelab.gui.plan_page.latest import Latest
from wakelab.gui.plan_page.preview import MotionPreview, Trace, trace
from wakelab.gui.plan_page.queue import QueueView, counted
from wakelab.gui.plan_page.queue_state import TO_RUN, QueueState
from wakelab.gui.plan_page.start_bar import StartBar
from wakelab.gui.plan_page.sweep import SweepBuilder
from wakelab.gui.plan_page.wake import WakeView
from wakelab.gui.session import Session, sentence
from wakelab.gui.widgets.background import in_background
from wakelab.gui.widgets.banner import Banner
from wakelab.gui.widgets.basics import Item, button, choose_path, column, label, row
from wakelab.rig.lab import Planned
from wakelab.rig.lab.service import messages
from wakelab.rig.plan import CampaignTable, InputError, duration, flatten, nest

DEBOUNCE_MS, MAX_LISTED = 120, 3
UNSHOWN = ("name", "seed", "setups", "exclude", "retry")
PATTERN = "Campaign files (*.toml)"


def _panel(*items: Item, stretch: int) -> QWidget:
    panel, layout = QWidget(), column(*items)
    layout.setStretch(stretch, 1)
    panel.setLayout(layout)
    return panel


class PlanPage(QWidget):
    attention = Signal()
    """The page has a question, and should be shown."""
    planned = Signal(object)
    """The previewed case as (rig file, completed case), or None while it has a problem."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.queue_state = session, QueueState(session)
        self.draft: Draft | None = None
        """The form's case or sweep, if it has no problem."""
        self._unshown: Document = {}
        self._path: Path | None = None
        self._rig_path: Path | None = None
        self._asked_about = session.out
        self._checks, self._traces, self._opens = Latest(self), Latest(self), Latest(self)
        self._debounce = QTimer(self, singleShot=True, interval=DEBOUNCE_MS)
        self.form, self.sweep, self.preview = CaseForm(), SweepBuilder(), MotionPreview()
        self.wake = WakeView()
        self.queue, self.start_bar = (
            QueueView(self.queue_state, self._add),
            StartBar(session, self.queue_state, self._start),
        )
        self.start, self.banner, self.previews = self.start_bar.start, Banner(), QTabWidget()
        self.problems, self.kept = label(role="error", wrap=True), label(role="muted", wrap=True)
        self._drop = button("Drop", self._drop_kept, tip="Plan without these")
        self._save = button("Save…", self._choose_save, tip="What Start would run, for wakelab run")
        self._lay_out()
        self._debounce.timeout.connect(self._check)
        self.form.edited.connect(self._edited)
        self.sweep.edited.connect(self._edited)
        self.queue.picked.connect(self._preview)
        self.planned.connect(self.wake.set_planned)
        self.queue_state.changed.connect(self._refresh)
        session.rig_opened.connect(self._rig_opened)
        session.done.connect(self._job_done)

    @property
    def checking(self) -> bool:
        return self._debounce.isActive() or self._checks.busy or self._opens.busy

    def open_campaign(self, path: Path) -> None:
        """Cases that the file lists one by one go into the queue, and the form shows the first."""
        if not (rig := self._session.rig_file):
            return
        try:
            document = documents.read(path)
            table = CampaignTable.parse(document, str(path))
        except InputError as error:
            self._session.tell("error", str(error))
            return
        if table.rig and (path.parent / table.rig).resolve() != rig.path.resolve():
            self._session.tell("note", f"this campaign names {table.rig}, but is planned here on {rig.path}")
        self._path, self._unshown = path, {key: document[key] for key in UNSHOWN if key in document}
        keys = flatten(table.case) | flatten(next(iter(table.cases), {}))
        self.sweep.load({})
        self.form.load(rig.config, keys, documents.sweep_of(document))
        self.sweep.offer(self.form.offered(), keys)
        self.sweep.load(document)
        self._edited()
        if table.cases:
            self._opens.ask(partial(Draft.of, document, rig), self._queue_listed)

    def save_campaign(self, path: Path) -> None:
        """What Start would run: the queue, or else the form."""
        rig, draft = self._session.rig_file, self.draft
        runs = self.queue_state.runs() if self.queue_state.having("running", *TO_RUN) else []
        if not rig or not (runs or draft):
            self._session.tell("warning", "nothing was saved; mend the form's problems first")
            return

        def work() -> None:
            chosen = documents.combined(runs, rig) if runs or not draft else draft
            documents.write(path, chosen.document, rig)

        def saved(error: Any) -> None:
            self._session.tell("error" if error else "note", str(error or f"saved {path}"))

        self._path = path
        in_background(self, work, saved)

    def _lay_out(self) -> None:
        self.previews.addTab(self.preview, "Motion")
        self.previews.addTab(self.wake, "Wake")
        kept = row(self.kept, self._drop)
        kept.setStretch(0, 1)
        files = row(button("Open…", self._choose_open, tip="A campaign file"), self._save, None)
        splitter = QSplitter(childrenCollapsible=False, handleWidth=8)
        splitter.setObjectName("plan")
        splitter.addWidget(_panel(files, self.form, kept, self.problems, stretch=1))
        splitter.addWidget(_panel(self.previews, self.sweep, stretch=0))
        splitter.addWidget(_panel(self.queue, self.start_bar, stretch=0))
        self.form.setMinimumWidth(350)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([360, 540, 410])
        layout = column(self.banner, row(splitter, margin=8))
        layout.setSpacing(0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def _rig_opened(self) -> None:
        """A rig that has only been edited keeps its plan."""
        rig = self._session.rig_file
        assert rig
        if rig.path == self._rig_path:
            self.form.load(rig.config, self.form.case(), self.sweep.tables()["sweep"])
        else:
            self._rig_path, self._path, self._unshown = rig.path, None, {}
            self.form.reset(rig.config)
            self.sweep.load({})
        self.draft = None
        self.banner.hide()
        self._edited()

    def _edited(self) -> None:
        self._debounce.start()
        self._refresh()

    def _check(self) -> None:
        rig, tables = self._session.rig_file, self.sweep.tables()
        self.form.set_swept(tables["sweep"])
        case = self.form.case()
        self.sweep.offer(self.form.offered(), case)
        self._debounce.stop()
        kept = [key for key in self._unshown if key in ("setups", "exclude", "retry")] + list(self.form.kept)
        self.kept.setText(f"Kept from the file: {', '.join(kept)}.")
        for widget in (self.kept, self._drop):
            widget.setVisible(bool(kept))
        if rig:
            rest = self._unshown | tables
            self._checks.ask(lambda: Draft.of(rest | {"case": nest(case)}, rig), self._checked)

    def _checked(self, result: Any) -> None:
        campaign = result.campaign if isinstance(result, Draft) else None
        found = campaign.problems if campaign else str(result).splitlines()
        problems = [text.rpartition("campaign.toml: ")[2].removeprefix("every case: ") for text in found]
        problems += self.sweep.clashes()
        self.draft = None if problems else result
        others = self.form.complain(self.sweep.complain(problems))
        more = [f"and {len(others) - MAX_LISTED} more"] * (len(others) > MAX_LISTED)
        self.problems.setText(sentence("\n".join(others[:MAX_LISTED] + more)))
        self.problems.setVisible(bool(others))
        first = campaign.runs[0] if campaign and campaign.runs else None
        self.form.note_equivalents(first.case if first else None)
        self.sweep.total.setText(
            f"{counted(len(campaign.runs))}, about {duration(campaign.seconds)}"
            if campaign and self.draft
            else ""
        )
        self._preview(first, sound=not problems)
        self._refresh()

    def _preview(self, planned: Planned | None, sound: bool = True) -> None:
        def show(result: Any) -> None:
            traced = result if isinstance(result, Trace) else None
            self.preview.show_trace(traced)
            self.planned.emit((traced.planned.rig, traced.case) if traced and sound else None)

        self._traces.ask(lambda: planned and trace(planned), show)

    def _refresh(self) -> None:
        if self._asked_about != self._session.out:
            self.banner.hide()
        if self.draft:
            self.queue_state.adopt_finished(self.draft)
        ready = bool(self.draft) and not self.checking
        self.queue.refresh(self.draft)
        self.queue.add.setEnabled(ready)
        self._save.setEnabled(ready or bool(self.queue_state.having(*TO_RUN)))
        self.start_bar.refresh(self.draft, self.checking)

    def _queue_listed(self, result: Any) -> None:
        if problems := "\n".join(result.campaign.problems) if isinstance(result, Draft) else str(result):
            self._session.tell("error", problems)
            self._refresh()
        else:
            self.queue_state.add(result)

    def _add(self) -> None:
        if not self.draft:
            return
        if all(run.key in self.queue_state.finished for run in self.draft.campaign.runs):
            again = partial(self.queue_state.repeat, self.draft)
            self._ask("The data folder already holds this.", "Queue a repeat", again)
        self.queue_state.add(self.draft)

    def _start(self) -> None:
        self.banner.hide()
        if self.queue_state.paused:
            self.queue_state.pause(False)
            return
        if not self.queue_state.having(*TO_RUN):
            self._add()
        self.queue_state.start()

    def _job_done(self, done: messages.Done) -> None:
        if done.job == "campaign" and done.status == "refused" and "--accept-changes" in done.error:
            changes = sentence(done.error.rpartition("\n")[0])
            text = f"The data folder holds runs made before a change.\n{changes}"
            self._ask(text, "Keep them and go on", partial(self.queue_state.start, True))

    def _ask(self, text: str, choice: str, action: Callable[[], None]) -> None:
        self._asked_about = self._session.out
        self.banner.ask(text, {choice: action, "Cancel": lambda: None}, "warning")
        self.attention.emit()

    def _drop_kept(self) -> None:
        self._unshown, self.form.kept = {}, {}
        self._edited()

    def _suggested(self) -> Path:
        return self._path or (self._rig_path or Path("rig.toml")).with_name("campaign.toml")

    def _choose_open(self) -> None:
        choose_path(self, "Open a campaign", self._suggested().parent, self.open_campaign, pattern=PATTERN)

    def _choose_save(self) -> None:
        choose_path(
            self,
            "Save the campaign",
            self._suggested(),
            self.save_campaign,
            pattern=PATTERN,
            save=True,
            ask=self.banner.ask,
        )
