"""The queue's cases and how each has fared, and keeping the engine and the data folder in step with them."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from wakelab.gui.plan_page import documents
from wakelab.gui.plan_page.documents import Draft
from wakelab.gui.plan_page.latest import Latest
from wakelab.gui.session import Session
from wakelab.rig.lab import Planned, resume
from wakelab.rig.lab.service import messages
from wakelab.rig.plan import InputError, RigFile
from wakelab.rig.results import runs_in

TO_RUN = ("waiting", "stopped", "failed")


@dataclass
class Entry:
    planned: Planned
    source: Draft
    status: str = "waiting"
    """Or "running", "done", "stopped", "failed", "skipped"."""
    error: str = ""


def _survey(out: Path, rig: RigFile) -> tuple[set[str], Draft | None]:
    """The keys of a folder's finished runs, and the campaign that it keeps."""
    draft = None
    with suppress(InputError):
        draft = Draft.of(documents.read(documents.in_folder(out)), rig)
    return set(resume.finished(runs_in(out))), draft


class QueueState(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.entries: dict[str, Entry] = {}
        self.finished: set[str] = set()
        """The keys of the complete runs in the data folder."""
        self.paused = self.interrupted = False
        self._began, self._was_running = 0.0, False
        self._place: tuple[Path, Path] | None = None
        self._surveying, self._saving = Latest(self), Latest(self)
        session.changed.connect(self._follow_session)
        session.queue.connect(self._queue_told)
        session.case_began.connect(self._case_began)
        session.run_ended.connect(self._run_ended)

    @property
    def running(self) -> bool:
        return self._session.job == "campaign"

    @property
    def busy(self) -> bool:
        return self._surveying.busy or self._saving.busy

    def having(self, *statuses: str) -> list[Planned]:
        return [entry.planned for entry in self.entries.values() if entry.status in statuses]

    def seconds_left(self) -> float:
        under_way = sum(planned.seconds for planned in self.having("running"))
        later = self.having("waiting") if self.running else self.having(*TO_RUN)
        return max(under_way - (time.monotonic() - self._began), 0) + sum(run.seconds for run in later)

    def add(self, draft: Draft, runs: list[Planned] | None = None) -> None:
        for planned in draft.campaign.runs if runs is None else runs:
            entry = self.entries.pop(planned.key, None)
            if not entry or entry.status in ("skipped", *TO_RUN):
                entry = Entry(planned, draft, "done" if planned.key in self.finished else "waiting")
            self.entries[planned.key] = entry
        self._rearranged()

    def adopt_finished(self, draft: Draft) -> None:
        """Finished cases stay in the campaign, or the folder would refuse it as changed."""
        for planned in draft.campaign.runs:
            if planned.key in self.finished:
                self.entries.setdefault(planned.key, Entry(planned, draft, "done"))

    def repeat(self, draft: Draft) -> None:
        """Queue each case once more than the folder holds it."""
        again = []
        for planned in (planned for planned in draft.campaign.runs if planned.repeat == 1):
            stem, number = planned.key.rpartition("-")[0], 1
            while f"{stem}-{number}" in self.finished:
                number += 1
            again.append(replace(planned, key=f"{stem}-{number}", repeat=number))
        self.add(draft, again)

    def move(self, keys: Collection[str], step: int) -> None:
        """One place later, or with a step of -1 earlier."""
        order = list(self.entries)[::-step]
        for place in range(1, len(order)):
            if order[place] in keys and order[place - 1] not in keys:
                order[place - 1], order[place] = order[place], order[place - 1]
        self.entries = {key: self.entries[key] for key in order[::-step]}
        self._rearranged()

    def skip(self, keys: Collection[str]) -> None:
        """Those that are skipped already come back."""
        for entry in self._changeable(keys):
            entry.status = "waiting" if entry.status == "skipped" else "skipped"
        self._rearranged()

    def remove(self, keys: Collection[str]) -> None:
        for entry in self._changeable(keys):
            del self.entries[entry.planned.key]
        self._rearranged()

    def pause(self, paused: bool) -> None:
        self.paused = paused
        self._session.arrange(None, paused=paused)
        self.changed.emit()

    def runs(self) -> list[tuple[Planned, Draft]]:
        """What the campaign consists of."""
        return [(entry.planned, entry.source) for entry in self.entries.values() if entry.status != "skipped"]

    def start(self, accept_changes: bool = False) -> None:
        def begin(draft: Draft) -> None:
            self.paused = False
            self._session.start(draft.campaign, self.having(*TO_RUN), accept_changes=accept_changes)
            for planned in self.having(*TO_RUN) if self.running else ():
                self.entries[planned.key].status = "waiting"

        self._save(begin)

    def _changeable(self, keys: Collection[str]) -> list[Entry]:
        entries = (self.entries[key] for key in keys if key in self.entries)
        return [entry for entry in entries if entry.status not in ("running", "done")]

    def _rearranged(self) -> None:
        """A skip takes effect at once. A new case goes to the engine once the folder's campaign has it."""

        def arrange(checked: Draft | None = None) -> None:
            waiting = self.having("waiting")
            known = {planned.key for planned in checked.campaign.runs} if checked else set()
            add = [planned for planned in waiting if planned.key in known]
            self._session.arrange([planned.key for planned in waiting], add=add, paused=self.paused)

        if self.running:
            arrange()
            self._save(arrange)
        self.interrupted &= bool(self.having(*TO_RUN))
        self.changed.emit()

    def _save(self, then: Callable[[Draft], None]) -> None:
        """Check the whole queue against the rig as it is now, and write it into the data folder."""
        runs, rig, out = self.runs(), self._session.rig_file, self._session.out
        if not (rig and runs):
            return

        def work() -> Draft:
            draft = documents.combined(runs, rig)
            documents.write(documents.in_folder(out), draft.document, rig, documents.FOLDER_HEADER)
            return draft

        def saved(draft: Any) -> None:
            if isinstance(draft, Exception):
                self._session.tell("error", str(draft))
            elif rig is self._session.rig_file and out == self._session.out:
                for planned in draft.campaign.runs:
                    if (entry := self.entries.get(planned.key)) and entry.source.campaign.rig_file is not rig:
                        entry.planned = replace(planned, varied=entry.planned.varied)
                then(draft)
            self.changed.emit()

        self._saving.ask(work, saved)
        self.changed.emit()

    def _follow_session(self) -> None:
        rig, out = self._session.rig_file, self._session.out
        if self._was_running and not self.running:
            for planned in self.having("running"):
                self.entries[planned.key].status = "failed" if self._session.fault else "stopped"
            self.paused, self.interrupted = False, bool(self.having(*TO_RUN))
        self._was_running = self.running
        if rig and self._place != (rig.path, out):
            same_rig = self._place and self._place[0] == rig.path
            kept = [self.entries[planned.key] for planned in self.having(*TO_RUN)] if same_rig else []
            self.entries = {entry.planned.key: Entry(entry.planned, entry.source) for entry in kept}
            self._place, self.finished, self.interrupted = (rig.path, out), set(), False
            self._surveying.ask(lambda: _survey(out, rig), self._surveyed)
        self.changed.emit()

    def _surveyed(self, found: Any) -> None:
        if isinstance(found, Exception):
            self._session.tell("warning", f"cannot read {self._session.out}: {found}")
        else:
            self.finished, draft = found
            earlier = {run.key: Entry(run, draft) for run in draft.campaign.runs} if draft else {}
            self.entries = earlier | self.entries
            for key in self.finished & self.entries.keys():
                self.entries[key].status = "done"
            self.interrupted = bool(earlier.keys() - self.finished)
        self.changed.emit()

    def _queue_told(self, queue: messages.Queue) -> None:
        self.paused = queue.paused
        self.changed.emit()

    def _case_began(self, began: messages.CaseBegan) -> None:
        for planned in self.having("running"):  # it failed before it had a file
            self.entries[planned.key].status = "failed"
        self._began = time.monotonic()
        self._mark(began.key, "running")

    def _run_ended(self, ended: messages.RunEnded) -> None:
        if ended.status == "complete":
            self.finished.add(ended.key)
        self._mark(
            ended.key, {"complete": "done", "stopped": "stopped"}.get(ended.status, "failed"), ended.error
        )

    def _mark(self, key: str, status: str, error: str = "") -> None:
        if entry := self.entries.get(key):
            entry.status, entry.error = status, error
        self.changed.emit()
