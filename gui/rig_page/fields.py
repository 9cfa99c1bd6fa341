"""Small parts that the page's cards share."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QLayout, QLineEdit, QWidget

from wakelab.gui.session import sentence
from wakelab.gui.widgets.basics import column, label, row, set_role
from wakelab.rig.plan import split


class Card(QFrame):
    def __init__(self, heading: str, *beside: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.body = column(row(label(heading, "heading"), None, *beside), margin=10)
        self.setLayout(self.body)


class Remark(QLabel):
    """A sentence that takes no room while there is nothing to say."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.hide()

    def say(self, text: str, role: str = "error") -> None:
        self.setText(sentence(text))
        set_role(self, role)
        self.setVisible(bool(text))


class Entry(QLineEdit):
    """A bare number is in `unit`, which is shown beside it. Any other unit may be typed."""

    def __init__(self, name: str, unit: str, text: str = "") -> None:
        super().__init__(text, maxLength=40)
        self.unit = unit
        self.setAccessibleName(name)
        self.setToolTip(f"{name}, in {unit} unless you type another unit")
        self.setFixedWidth(72)

    @property
    def quantity(self) -> str:
        if not self.text().strip():
            raise ValueError(f"type a number of {self.unit} first")
        return with_unit(self.text(), self.unit)


def with_unit(text: str, unit: str) -> str:
    return text if split(text)[1] else f"{text.strip()} {unit}"


def empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
