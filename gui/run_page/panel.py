"""What the charts of the Run page have in common."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGraphicsItem, QSizePolicy, QWidget

from wakelab.gui.run_page.shown_case import ShownCase
from wakelab.gui.widgets.background import in_background
from wakelab.gui.widgets.basics import Item, column, label, row
from wakelab.gui.widgets.plot import Plot


def live_plot(*, legend: bool = False) -> Plot:
    """Its axes are painted once and kept. It ignores the mouse, so that a stray wheel cannot hide the data."""
    plot = Plot(legend=legend)
    plot.setMouseEnabled(x=False, y=False)
    plot.hideButtons()
    plot.setMinimumSize(150, 90)
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    plot.getPlotItem().layout.setContentsMargins(1, 6, 10, 1)
    for side in ("left", "bottom"):
        plot.getAxis(side).setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        plot.getAxis(side).setStyle(maxTickLevel=1)
    return plot


class Panel(QFrame):
    """Takes data as it comes, and draws only when the page's timer asks."""

    interval = 0.25
    """The least time between two drawings, in seconds."""

    def __init__(self, heading: str, body: Item, *controls: QWidget) -> None:
        super().__init__()
        self.shown_case: ShownCase
        self.stale = False
        self.drawn_at = 0.0
        self._working = False
        self.heading, self.note = label(heading, "heading"), label(role="muted")
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        top = row(self.heading, self.note, *controls)
        top.setStretch(1, 1)
        layout = column(top, body, margin=8)
        layout.setSpacing(2)
        layout.setStretch(1, 1)
        self.setProperty("role", "card")
        self.setLayout(layout)

    def due(self, now: float) -> bool:
        seen = not self.visibleRegion().isEmpty()
        return self.stale and seen and not self._working and now - self.drawn_at >= self.interval

    def refresh(self, now: float) -> None:
        self.stale, self.drawn_at = False, now
        self.draw()

    def draw(self) -> None:
        raise NotImplementedError

    def touch(self) -> None:
        self.stale = True

    def say(self, text: str) -> None:
        self.note.setText(text)
        self.note.setToolTip("" if "<" in text else text)

    def work_out(self, work: Callable[[], object], then: Callable[[Any], None]) -> None:
        """Off the GUI's thread. A result is thrown away if another case has begun meanwhile."""
        shown_case, self._working = self.shown_case, True

        def deliver(result: object) -> None:
            self._working = False
            if shown_case is not self.shown_case:
                return
            if isinstance(result, Exception):
                self.say(str(result))
            else:
                then(result)

        in_background(self, work, deliver)
