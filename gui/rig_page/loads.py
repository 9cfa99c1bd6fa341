"""The loads, each as a share of its rating."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from wakelab.gui.rig_page.fields import Card
from wakelab.gui.session import Session
from wakelab.gui.theme import THEME
from wakelab.gui.widgets.basics import button, label, set_role
from wakelab.rig.lab import ratings, unit_of
from wakelab.rig.lab.service import Readout
from wakelab.rig.plan import RigFile

NEAR = 0.8
"""Beyond this share of the limit, a load is shown as a warning."""


class LoadBar(QWidget):
    """From nothing to the rating, with a mark at the limit."""

    def __init__(self, limit: float) -> None:
        super().__init__()
        self.share, self._limit = 0.0, limit
        self.setMinimumSize(60, 16)

    @property
    def alarm(self) -> str:
        return "error" if self.share > self._limit else "warning" if self.share > NEAR * self._limit else ""

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, width, middle = THEME.colours, self.width(), self.height() / 2
        with QPainter(self) as painter:
            painter.fillRect(QRectF(0, middle - 4, width, 8), QColor(colours.border))
            filled = QRectF(0, middle - 4, width * min(self.share, 1.0), 8)
            painter.fillRect(filled, QColor(getattr(colours, self.alarm or "accent")))
            painter.fillRect(QRectF((width - 2) * self._limit, middle - 8, 2, 16), QColor(colours.text))


class LoadsCard(Card):
    def __init__(self, session: Session, file: RigFile) -> None:
        tip = "Zero the values shown here. Every run takes its own tare"
        self.tare = button("Tare", lambda: session.begin("tare"), tip=tip)
        super().__init__("Loads", self.tare)
        rated, limit = ratings(file), file.config.load_cell.limit
        self.bars = {name: LoadBar(limit) for name in rated}
        self.values, self.shares = ({name: label() for name in rated} for _ in range(2))
        grid = QGridLayout()
        grid.setColumnStretch(2, 1)
        grid.setVerticalSpacing(4)
        for line, (name, rating) in enumerate(rated.items()):
            self.bars[name].setToolTip(f"{name} is rated for {rating:g} {unit_of(name)}")
            for text, widest in ((self.values[name], "-0.00000 N m"), (self.shares[name], "▲ 100 %")):
                text.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                text.setMinimumWidth(text.fontMetrics().horizontalAdvance(widest))
            for place, part in enumerate(
                (label(name), self.values[name], self.bars[name], self.shares[name])
            ):
                grid.addWidget(part, line, place)
        self.body.addLayout(grid)
        key = f"Untared shares of the rating. The rig stops at the mark, {limit * 100:g} %."
        self.body.addWidget(label(key, "muted", wrap=True))

    def enable(self, free: bool) -> None:
        self.tare.setEnabled(free)

    def read(self, readout: Readout | None) -> None:
        for name, bar in self.bars.items():
            bar.share = readout.usage[name] if readout else 0.0
            bar.update()
            digits = 3 if unit_of(name) == "N" else 4
            value = f"{readout.loads[name]:z.{digits}f}" if readout else "–"
            self.values[name].setText(f"{value} {unit_of(name)}")
            self.shares[name].setText(
                f"{'▲ ' * bool(bar.alarm)}{bar.share * 100:.0f} %" if readout else "– %"
            )
            set_role(self.shares[name], bar.alarm)
