"""The wake of the planned motion, to play or to step through."""

import threading
from concurrent.futures import CancelledError
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QSlider, QWidget

from wakelab.gui.plan_page.latest import Latest
from wakelab.gui.plan_page.wake_plots import LiftPlot, WakePlot
from wakelab.gui.session import sentence
from wakelab.gui.widgets.basics import button, card, column, label, row, set_role
from wakelab.rig.plan import Case, RigFile
from wakelab.rig.studies import Movie, preview

FRAME_MS, PROGRESS_MS = 50, 200
EMPTY = "The wake is drawn here once the form has no problem."


class _Job:
    """A solution under way, which ends at its next step once it is cancelled."""

    def __init__(self, rig: RigFile, case: Case) -> None:
        self._rig, self._case = rig, case
        self.cancelled, self.share = threading.Event(), 0.0

    def run(self) -> Movie:
        self._advance(0.0)
        return preview(self._rig.config, self._case, self._advance)

    def _advance(self, share: float) -> None:
        if self.cancelled.is_set():
            raise CancelledError
        self.share = share


class WakeView(QWidget):
    """Nothing is computed or played while it is hidden."""

    def __init__(self) -> None:
        super().__init__()
        self.movie: Movie | None = None
        self._planned: tuple[RigFile, Case] | None = None
        self._job: _Job | None = None
        self._answered = False
        self.solver = Latest(self)
        self._player, self._ticker = QTimer(self, interval=FRAME_MS), QTimer(self, interval=PROGRESS_MS)
        self.wake, self.history, self.caption = WakePlot(), LiftPlot(), label(wrap=True)
        self.play = button("Pause", self._toggle, tip="Play or pause the wake")
        self.back = button("Back", lambda: self._step(-1), tip="One frame back")
        self.step = button("Step", lambda: self._step(1), tip="One frame on")
        self.slider, self.clock = QSlider(Qt.Orientation.Horizontal), label(role="muted")
        self._lay_out()
        self.slider.valueChanged.connect(self._draw)
        self.slider.actionTriggered.connect(self._pause)
        self.slider.sliderPressed.connect(self._pause)
        self._player.timeout.connect(self._advance)
        self._ticker.timeout.connect(self._show_progress)
        self._show(None, EMPTY)

    def set_planned(self, planned: tuple[RigFile, Case] | None) -> None:
        if planned == self._planned:
            return
        self._cancel()
        self._planned, self._answered = planned, False
        self._show(None, EMPTY)
        self._solve()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._solve()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._pause()
        self._cancel()

    def _lay_out(self) -> None:
        self.play.setMinimumWidth(self.play.sizeHint().width())
        self.clock.setMinimumWidth(self.clock.fontMetrics().horizontalAdvance("Ut/c = 000.00"))
        self.slider.setToolTip("The instant shown")
        self.slider.setAccessibleName("Instant")
        controls = row(self.play, self.back, self.step, self.slider, self.clock)
        controls.setStretchFactor(self.slider, 1)
        plots = column(self.wake, self.history)
        for plot, stretch in ((self.wake, 2), (self.history, 1)):
            plot.setMinimumHeight(50)
            plots.setStretchFactor(plot, stretch)
        self.setLayout(column(card("", plots, controls, self.caption)))

    def _solve(self) -> None:
        if not self._planned or self._answered or self._job or not self.isVisible():
            return
        job = self._job = _Job(*self._planned)
        self.solver.ask(job.run, lambda result: self._solved(job, result))
        self._ticker.start()
        self._show_progress()

    def _cancel(self) -> None:
        if self._job:
            self._job.cancelled.set()
        self._job = None
        self._ticker.stop()

    def _show_progress(self) -> None:
        if self._job:
            self.caption.setText(f"Working out the wake… {100 * self._job.share:.0f} %")

    def _solved(self, job: _Job, result: Any) -> None:
        if job is not self._job:
            return
        self._cancel()
        self._answered = True
        if isinstance(result, Movie):
            self._show(result, f"An inviscid estimate: {result.method}. Larger marks are stronger vortices.")
        else:
            self._show(None, sentence(f"no wake can be shown: {result}"), "warning")

    def _show(self, movie: Movie | None, caption: str, role: str = "muted") -> None:
        self._pause()
        self.movie = movie
        self.caption.setText(caption)
        set_role(self.caption, role)
        for control in (self.play, self.back, self.step, self.slider):
            control.setEnabled(bool(movie))
        self.history.draw(movie)
        if movie:
            self.wake.frame_all_of(movie)
        self.slider.setMaximum(len(movie.snapshots) - 1 if movie else 0)
        self.slider.setValue(self.slider.maximum())
        self._draw()

    def _draw(self) -> None:
        snapshot = self.movie.snapshots[self.slider.value()] if self.movie else None
        self.wake.draw(snapshot)
        self.clock.setText(f"Ut/c = {snapshot.time:.2f}" if snapshot else "")
        if snapshot:
            self.history.point_at(snapshot.time)

    def _toggle(self) -> None:
        if self._player.isActive():
            self._pause()
        else:
            self.play.setText("Pause")
            self._player.start()

    def _pause(self) -> None:
        self._player.stop()
        self.play.setText("Play")

    def _step(self, frames: int) -> None:
        self._pause()
        self._advance(frames)

    def _advance(self, frames: int = 1) -> None:
        self.slider.setValue((self.slider.value() + frames) % (self.slider.maximum() + 1))
