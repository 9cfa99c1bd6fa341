"""One line of the form: a name or a choice of names, a value with its unit, and what is wrong with it."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from wakelab.gui.session import sentence
from wakelab.gui.widgets.basics import column, label, row, set_role
from wakelab.rig.plan import split

NAME_WIDTH, UNIT_WIDTH = 138, 42


class Key(NamedTuple):
    """A key of a case, as the form offers it."""

    name: str
    title: str
    unit: str = ""
    """That of a bare number."""
    start: str = ""
    tip: str = ""
    empty: str = ""
    """What leaving it empty means."""
    kind: str = "quantity"
    """Or "list", "text", "file"."""
    options: tuple[str, ...] = ()


def value_of(text: str, unit: str) -> Any:
    """What a campaign file would say. Anything but a bare number is left for the checks to judge."""
    text = text.strip()
    for kind in (int, float):
        with suppress(ValueError, OverflowError):
            if math.isfinite(number := kind(text)):
                return f"{text} {unit}" if unit else number
    return text


def text_of(value: Any, unit: str) -> str:
    if isinstance(value, list):
        return ", ".join(text_of(item, unit) for item in value)
    with suppress(ValueError):  # in a file, a bare number is in seconds, or a share of one
        number, given = split(value)
        if not given and unit in ("c/U", "us", "%"):
            return f"{number * 100:.10g}" if unit == "%" else f"{number:.10g} s"
    return str(value).removesuffix(f" {unit}") if unit else str(value)


def values_of(text: str, unit: str) -> list[Any]:
    return [value_of(item, unit) for item in text.split(",") if item.strip()]


def _has_unit(text: str) -> bool:
    with suppress(ValueError):
        return bool(split(text.split(",")[-1])[1])
    return False


class Choice(QComboBox):
    """Scrolling the form past it must not change an experiment."""

    def wheelEvent(self, event: Any) -> None:
        event.ignore()


class Field(QWidget):
    edited = Signal()

    def __init__(self, *keys: Key) -> None:
        """Several keys are ways to say the same thing, such as frequency and k."""
        super().__init__()
        self.keys, self.key = keys, keys[0]
        self.equivalents: dict[str, str] = {}
        """What to show on changing to another of the keys, so that the case stays the same."""
        self._loaded: tuple[str, Any] | None = None
        self.which, self.options, self.edit = Choice(self), Choice(self), QLineEdit(self)
        self.unit, self.problem = label(role="muted"), label(role="error", wrap=True)
        self.which.addItems([key.title for key in keys])
        self.options.addItems(self.key.options)
        name = self.which if len(keys) > 1 else label(self.key.title)
        self.editor = self.options if self.key.options else self.edit
        for unused in {self.which, self.options, self.edit, self.problem} - {name, self.editor}:
            unused.hide()
        name.setFixedWidth(NAME_WIDTH)
        self.unit.setFixedWidth(UNIT_WIDTH)
        self.line = row(name, self.editor, self.unit)
        self.line.setStretch(1, 1)
        self.setLayout(layout := column(self.line, self.problem))
        layout.setSpacing(2)
        self._show_key(self.key.start)
        self.which.currentIndexChanged.connect(self._switch)
        self.options.currentIndexChanged.connect(self.edited)
        self.edit.textChanged.connect(self._typed)

    @property
    def names(self) -> list[str]:
        return [key.name for key in self.keys]

    @property
    def value(self) -> Any:
        """None if it is empty."""
        key, text = self.key, self.edit.text().strip()
        if key.options:
            return self.options.currentText()
        if self._loaded and self._loaded[0] == text:
            return self._loaded[1]
        if not text or key.kind in ("text", "file"):
            return text or None
        return values_of(text, key.unit) if key.kind == "list" else value_of(text, key.unit)

    def choose(self, name: str) -> None:
        self.which.setCurrentIndex(self.names.index(name))

    def load(self, name: str, value: Any) -> None:
        """Until it is edited, the value goes back into a file exactly as it came."""
        self.choose(name)
        if not self.key.options:
            text = "" if value is None else text_of(value, self.key.unit)
            self.edit.setText(text)
            self.edit.setCursorPosition(0)
            self._loaded = text, value
        elif value is not None:
            if str(value) not in self.key.options:
                self.options.addItem(str(value))
            self.options.setCurrentText(str(value))

    def set_swept(self, swept: bool) -> None:
        self.editor.setEnabled(not swept)
        self.which.setEnabled(not swept)
        self.unit.setText("swept" if swept else "" if _has_unit(self.edit.text()) else self.key.unit)

    def complain(self, problems: list[str]) -> None:
        self.problem.setText(sentence("\n".join(problems)))
        self.problem.setVisible(bool(problems))
        set_role(self.edit, "error" if problems else "")

    def _switch(self, index: int) -> None:
        self.key, self._loaded = self.keys[index], None
        self._show_key(self.equivalents.get(self.key.name, self.key.start))
        self.edited.emit()

    def _show_key(self, text: str) -> None:
        key = self.key
        self.edit.setText(text)
        self.edit.setPlaceholderText(key.empty)
        self.options.setCurrentText(text)
        self.editor.setAccessibleName(key.title)
        other = f"A bare number is in {key.unit}; you may type another unit." if key.unit else ""
        self.setToolTip("\n".join(filter(None, (key.tip, other, f"In a campaign file: {key.name}"))))
        self.set_swept(False)

    def _typed(self) -> None:
        self.set_swept(not self.editor.isEnabled())
        self.edited.emit()
