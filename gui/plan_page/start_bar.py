"""The data folder, and the Start button with what it will do or why it cannot."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from wakelab.gui.plan_page.documents import Draft
from wakelab.gui.plan_page.queue import counted
from wakelab.gui.plan_page.queue_state import TO_RUN, QueueState
from wakelab.gui.session import Session
from wakelab.gui.widgets.basics import button, card, choose_path, column, label, row, set_role


class StartBar(QWidget):
    def __init__(self, session: Session, queue_state: QueueState, start: Callable[[], None]) -> None:
        super().__init__()
        self._session, self._queue_state = session, queue_state
        self._draft: Draft | None = None
        self._shown_out: Path | None = None
        self.folder = QLineEdit()
        self.folder.setAccessibleName("Data folder")
        self.folder.editingFinished.connect(self._folder_typed)
        self._browse = button("…", self._choose_folder, tip="Choose the folder in which runs are saved")
        self.hint = label(wrap=True)
        self.start = button("Start", start, "primary")
        self.start.setMinimumSize(120, 36)
        self.connect_rig = button("Connect", session.connect_rig)
        self.new_folder = button("New folder", self._new_folder, tip="Beside the present one")
        self.repeat = button("Another repeat", self._repeat, tip="Queue each case once more")
        folder = row(label("Data folder"), self.folder, self._browse)
        offers = row(self.new_folder, self.repeat, None, self.connect_rig, self.start)
        self.setLayout(column(card("", folder, self.hint, offers)))

    def refresh(self, draft: Draft | None, checking: bool) -> None:
        """`draft` is the form's, if it is sound."""
        session, queue_state, self._draft = self._session, self._queue_state, draft
        if self._shown_out != session.out:
            self._shown_out = session.out
            self.folder.setText(str(session.out))
            self.folder.setToolTip("Runs are saved here, with a campaign file that resumes them")
        for widget in (self.folder, self._browse):
            widget.setEnabled(not queue_state.running)
        queued, runs = len(queue_state.having(*TO_RUN)), draft.campaign.runs if draft else []
        fresh = sum(run.key not in queue_state.finished for run in runs)
        settled = not (queue_state.running or queue_state.busy or (checking and not queued))
        all_done = settled and bool(runs) and not (queued or fresh)
        for offer in (self.new_folder, self.repeat):
            offer.setVisible(all_done)
        self.connect_rig.setVisible(session.engine is None and not all_done)
        self.start.setText(
            "Resume"
            if queue_state.paused or (queue_state.interrupted and not queue_state.running)
            else "Start"
        )
        self.start.setEnabled(queue_state.paused or (settled and session.free and bool(queued or fresh)))
        role, text = self._hint(queued, fresh, settled)
        self.hint.setText(text)
        set_role(self.hint, role)

    def _hint(self, queued: int, fresh: int, settled: bool) -> tuple[str, str]:
        session, queue_state = self._session, self._queue_state
        if queue_state.paused:
            return "warning", "Paused: no further case begins. The flow stays as it is."
        if queue_state.running:
            return "muted", "Running. You can still add, reorder and skip cases."
        if not settled:
            return "muted", "Checking…"
        if not (queued or self._draft):
            return "error", "Mend the problems shown before you start."
        if not (queued or fresh):
            return "good", "Everything in the form is already in this folder. Change the form, or choose:"
        if not session.engine:
            return "warning", "The rig is not connected."
        if not session.free:
            return "muted", "Waiting for the rig."
        if queued:
            return (
                "muted",
                f"Runs the queue's {counted(queued)}. Changes in the form count once you add them.",
            )
        return "muted", f"Runs {counted(fresh)} from the form."

    def _folder_typed(self) -> None:
        text, rig = self.folder.text().strip(), self._session.rig_file
        if rig and text and not self._queue_state.running:
            self._session.set_out(rig.path.parent / text)
        self.folder.setText(str(self._session.out))

    def _choose_folder(self) -> None:
        def take(folder: Path) -> None:
            self.folder.setText(str(folder))
            self._folder_typed()

        choose_path(self, "Choose the data folder", self._session.out, take)

    def _new_folder(self) -> None:
        out = self._session.out
        stem, _, number = out.name.rpartition(" ")
        folders = (out.parent / f"{stem if stem and number.isdigit() else out.name} {n}" for n in count(2))
        self._session.set_out(next(folder for folder in folders if not folder.exists()))

    def _repeat(self) -> None:
        if self._draft:
            self._queue_state.repeat(self._draft)
