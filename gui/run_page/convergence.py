"""How the interval of the average narrows as cycles are added."""

import math

import numpy as np

from wakelab.gui.run_page.panel import Panel, live_plot
from wakelab.gui.run_page.shown_case import ShownCase
from wakelab.rig.engine import Update

MAX_POINTS = 400
"""Past this many, every other point is let go."""
TICKS = [(math.log10(value), f"{value:g}") for n in range(-4, 5) for value in (10.0**n, 3 * 10.0**n)]


class ConvergencePanel(Panel):
    """It follows the signal that ends the run, if the case has an `until`, and else the chosen one."""

    interval = 0.5

    def __init__(self) -> None:
        self.plot = live_plot()
        super().__init__("Convergence", self.plot)
        self.curve, self.target = self.plot.curve(0, width=1.6), self.plot.curve("muted", dashes=1)
        self.plot.setToolTip("The widest 95 % interval of the average, as a share of its amplitude")
        self.plot.getAxis("left").setTicks([TICKS])
        self._points: dict[int, dict[str, float]] = {}
        self._name = ""

    def begin(self, shown_case: ShownCase) -> None:
        self.shown_case, self._points = shown_case, {}
        self.plot.set_titles(shown_case.counted, "interval (%)")

    def choose(self, name: str) -> None:
        until = self.shown_case.case.until
        self._name = until.signal if until else name
        self.touch()

    def take(self, update: Update) -> None:
        if update.intervals:
            if len(self._points) >= MAX_POINTS:
                spacing = 2 * update.cycles / MAX_POINTS
                self._points = dict({n // spacing: (n, each) for n, each in self._points.items()}.values())
            self._points[update.cycles] = update.intervals
            self.touch()

    def draw(self) -> None:
        until = self.shown_case.case.until
        points = {
            n: 100 * each[self._name] for n, each in self._points.items() if 0 < each[self._name] < math.inf
        }
        levels, last = np.log10(list(points.values())), max(points, default=0)
        self.curve.setData(list(points), levels)
        end = min(self.shown_case.case.motion.count, max(10, 2 ** last.bit_length()))
        step = math.ceil(end / 4)
        self.plot.getAxis("bottom").setTickSpacing(step, step)
        target = [math.log10(100 * until.within)] * 2 if until else []
        self.target.setData([0, end] if until else [], target)
        seen = [*levels, *target] or [0.0, 1.0]
        limits = math.floor(2 * min(seen) - 0.2) / 2 - 0.1, math.ceil(2 * max(seen) + 0.2) / 2 + 0.1
        self.plot.setRange(xRange=(0, end), yRange=limits, padding=0)
        now = f"{self._name} ±{points[last]:.3g} %" if points else f"needs 2 {self.shown_case.counted}"
        self.say(now + (f", target {100 * until.within:g} %" if until else ""))
