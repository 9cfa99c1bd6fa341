"""One instant of a wake, above the lift history with a cursor at that instant."""

from typing import Any

import numpy as np
import pyqtgraph

from wakelab.gui.theme import THEME
from wakelab.gui.widgets.plot import Plot
from wakelab.rig.studies import Movie, Snapshot

SIGNS = ((1, "counter-clockwise", "t1", 1), (-1, "clockwise", "o", 0))
"""Each sign of circulation with its name, symbol and colour."""
SMALLEST, LARGEST = 2, 9


class WakePlot(Plot):
    def __init__(self) -> None:
        super().__init__("x/c", "y/c", legend=True)
        self.setAspectLocked(True)
        self.vortices: dict[int, Any] = {}
        for sign, name, symbol, _ in SIGNS:
            self.vortices[sign] = pyqtgraph.ScatterPlotItem(name=name, symbol=symbol, pen=None, size=LARGEST)
            self.addItem(self.vortices[sign])
        self.outlines = self.curve("text", width=1.5)
        self._strong = 1.0
        THEME.changed.connect(self._colour)
        self._colour()

    def frame_all_of(self, movie: Movie) -> None:
        self._strong = movie.strong
        x, y = movie.bounds
        self.setRange(xRange=x, yRange=y, padding=0)

    def draw(self, snapshot: Snapshot | None) -> None:
        x, y, circulation = snapshot.vortices.T if snapshot else np.empty((3, 0))
        share = np.sqrt(np.minimum(np.abs(circulation) / self._strong, 1))
        sizes = np.round(SMALLEST + (LARGEST - SMALLEST) * share)  # whole sizes share their cached symbols
        for sign, dots in self.vortices.items():
            chosen = sign * circulation > 0
            dots.setData(x[chosen], y[chosen], size=sizes[chosen])
        self.outlines.setData(*(snapshot.outline.T if snapshot else ([], [])))

    def _colour(self) -> None:
        for sign, _, _, colour in SIGNS:
            self.vortices[sign].setBrush(self.colour(colour))
        self._restyle()


class LiftPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Ut/c", "model's CL")
        self.setMouseEnabled(x=False, y=False)
        self.lift, self.now = self.curve(2), self.curve("text", dashes=1)
        self._span = np.zeros(2)

    def draw(self, movie: Movie | None) -> None:
        self.lift.setData(*((movie.time, movie.lift) if movie else ([], [])))
        self.now.setData([], [])
        if movie:
            self._span = np.array(movie.lift_range)
            self.setRange(xRange=(0, movie.time[-1]), yRange=movie.lift_range, padding=0.02)

    def point_at(self, time: float) -> None:
        self.now.setData([time, time], self._span)
