"""The rig file's editor. Only a valid file is saved, and nobody's edits are lost without a question."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFontDatabase, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPlainTextEdit, QWidget

from wakelab.analysis.readers import ReadError, read_text
from wakelab.gui.rig_page.toml_text import Highlighter, line_of, problems_of
from wakelab.gui.session import Session, sentence
from wakelab.gui.widgets.background import in_background
from wakelab.gui.widgets.banner import Banner
from wakelab.gui.widgets.basics import button, column, label, row, set_role
from wakelab.rig.plan import MAX_FILE_BYTES, InputError
from wakelab.rig.store import save_text

CHECK_MS, DISK_MS = 250, 1000
MAX_PROBLEMS = 50


def _on_disk(path: Path) -> str | None:
    try:
        return read_text(path, limit=MAX_FILE_BYTES)
    except ReadError:
        return None


class Editor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._path: Path | None = None
        self._disk = self._saved = ""
        """The file as it was last seen, and as the editor gives it back: Qt changes some kinds of space."""
        self._valid = True
        self._once_disconnected: Callable[[], None] | None = None
        self.text = QPlainTextEdit(lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap, tabChangesFocus=True)
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setFamilies(["Consolas", "Menlo", "DejaVu Sans Mono", font.family()])
        self.text.setFont(font)
        self._highlighter = Highlighter(self.text.document())
        self.problems = QListWidget()
        self.problems.setWordWrap(True)
        self.problems.setMaximumHeight(76)
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems.itemClicked.connect(self._go_to)
        self.problems.itemActivated.connect(self._go_to)
        self.banner, self.status = Banner(), label(wrap=True)
        self.save_button = button("Save", self.save, "primary", "Save the rig file and use it (Ctrl+S)")
        self.revert = button("Revert", self._revert, tip="Go back to the saved file. Ctrl+Z undoes this")
        within = Qt.ShortcutContext.WidgetWithChildrenShortcut
        QShortcut(QKeySequence(QKeySequence.StandardKey.Save), self, self.save, context=within)
        foot = row(self.status, self.revert, self.save_button)
        foot.setStretch(0, 1)
        self.setLayout(column(self.banner, self.text, self.problems, foot, margin=6))
        self._typing = QTimer(self, interval=CHECK_MS, singleShot=True)
        self._polling = QTimer(self, interval=DISK_MS, singleShot=True)
        self._typing.timeout.connect(self._check)
        self._polling.timeout.connect(self._poll)
        self._polling.start()
        self.text.textChanged.connect(self._typing.start)
        self.text.textChanged.connect(self._show_state)
        session.rig_opened.connect(self._follow)
        session.changed.connect(self._carry_on)

    @property
    def unsaved(self) -> bool:
        return self.text.toPlainText() != self._saved

    @property
    def shows_open_rig(self) -> bool:
        """Not so while the edits of the rig before wait to be saved or discarded."""
        return self._session.rig_file is not None and self._session.rig_file.path == self._path

    def replace(self, text: str) -> None:
        """As an edit, which can be undone."""
        scrolled, cursor = self.text.verticalScrollBar().value(), QTextCursor(self.text.document())
        cursor.select(QTextCursor.SelectionType.Document)
        cursor.insertText(text)
        self.text.verticalScrollBar().setValue(scrolled)

    def save(self) -> None:
        if not (self._path and self.unsaved):
            return
        text = self.text.toPlainText()
        self._show_problems(text, problems_of(text, self._path))
        if not self._valid:
            self._follow()
        elif (disk := _on_disk(self._path)) not in (None, self._disk):
            self._disk_changed(str(disk))
        elif self._session.engine and self.shows_open_rig:
            harm = " That stops the work in hand." * bool(self._session.job)
            choices = {"Disconnect and save": self._disconnect_and_save, "Not now": lambda: None}
            self.banner.ask(f"Saving needs the rig to be disconnected.{harm}", choices, "warning")
        else:
            self._write(self._path, text)

    def _disconnect_and_save(self) -> None:
        self._once_disconnected = self.save
        self._session.disconnect_rig()
        self._carry_on()

    def _carry_on(self) -> None:
        if not self._session.engine and (action := self._once_disconnected):
            self._once_disconnected = None
            action()

    def _write(self, path: Path, text: str) -> None:
        try:
            save_text(path, text)
        except OSError as error:
            self.banner.tell("error", f"Cannot save {path}: {error.strerror}. Your edits are still here.")
            return
        self._disk = self._saved = text
        self.banner.hide()
        self._show_state()
        self._use()

    def _use(self) -> None:
        """Have the session read the file again, as soon as it may."""
        session = self._session
        if not (self._path and self.shows_open_rig):
            self._follow()
        elif session.engine:
            self._once_disconnected = self._use
            self.banner.tell("warning", "The file has changed on disk. It counts once you disconnect.")
        else:
            try:
                session.open_rig(self._path, simulate=session.simulate)
            except InputError:
                self.banner.tell(
                    "error", "The file on disk has problems, so its last good version is in use."
                )

    def _revert(self) -> None:
        self.replace(self._disk)
        self._saved = self.text.toPlainText()
        self.banner.hide()
        self._show_state()
        self._follow()

    def _follow(self) -> None:
        """Show the session's rig file, unless that would lose edits to another."""
        if not (file := self._session.rig_file) or self.shows_open_rig:
            return
        if self.unsaved:
            choices = {"Save them": self.save, "Discard them": self._revert}
            self.banner.ask(f"These unsaved edits belong to the rig before: {self._path}", choices, "warning")
            return
        self._path, self._disk = file.path, _on_disk(file.path) or ""
        self.text.setPlainText(self._disk)
        self._saved = self.text.toPlainText()
        self.status.setToolTip(str(file.path))
        self.banner.hide()
        self._show_problems(self._saved, [])

    def _poll(self) -> None:
        path, known = self._path, self._disk

        def compare(text: object) -> None:
            if isinstance(text, str) and text != known and (path, known) == (self._path, self._disk):
                self._disk_changed(text)
            self._polling.start()

        in_background(self, lambda: path and _on_disk(path), compare)

    def _disk_changed(self, text: str) -> None:
        self._disk = text
        if self.unsaved:
            self._saved = text
            choices = {"Load it": self._load, "Keep my edits": lambda: None}
            self.banner.ask("The file has changed on disk. Saving would replace that.", choices, "warning")
            self._show_state()
        else:
            self._load("The file changed on disk and has been read again.")

    def _load(self, note: str = "") -> None:
        self._revert()
        if note:
            self.banner.tell("note", note)
        self._use()

    def _check(self) -> None:
        if self._path:
            text = self.text.toPlainText()
            in_background(self, partial(problems_of, text, self._path), partial(self._show_problems, text))

    def _show_problems(self, text: str, found: list[str] | Exception) -> None:
        if text != self.text.toPlainText():
            return
        problems = [f"wakelab cannot check this text: {found!r}"] if isinstance(found, Exception) else found
        self._valid = not problems
        self.problems.clear()
        for problem in problems[:MAX_PROBLEMS]:
            line = line_of(problem, text)
            item = QListWidgetItem(sentence(f"line {line} – {problem}" if line else problem), self.problems)
            item.setData(Qt.ItemDataRole.UserRole, line)
        self.problems.setVisible(not self._valid)
        self._show_state()

    def _go_to(self, item: QListWidgetItem) -> None:
        if line := item.data(Qt.ItemDataRole.UserRole):
            cursor = QTextCursor(self.text.document().findBlockByNumber(line - 1))
            self.text.setTextCursor(cursor)
            self.text.centerCursor()
            self.text.setFocus()

    def _show_state(self) -> None:
        unsaved, name = self.unsaved, self._path.name if self._path else ""
        self.save_button.setEnabled(unsaved and self._valid)
        self.revert.setEnabled(unsaved)
        if not self._valid:
            text, role = f"{name} has problems. Click one to go to its line.", "error"
        elif unsaved:
            text, role = f"{name} is valid, with unsaved edits.", "warning"
        else:
            text, role = f"{name} is valid and saved.", "muted"
        self.status.setText(text)
        set_role(self.status, role)
