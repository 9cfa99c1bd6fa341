"""The spectrum of the latest cycles."""

from functools import partial

import numpy as np

from wakelab.analysis.signals.power import DEFAULT_CYCLES, MIN_CYCLES, Spectrum, spectrum
from wakelab.gui.run_page.history import History
from wakelab.gui.run_page.panel import Panel, live_plot
from wakelab.gui.run_page.shown_case import ShownCase
from wakelab.gui.widgets.plot import Floats
from wakelab.rig.engine import Update
from wakelab.rig.plan import Periodic

HIGHEST = 10.5
"""The end of the axis, in multiples of f0."""
SAMPLES_PER_CYCLE = 400
"""A finer record is thinned to about this, by the mean of each run of samples."""
DECADES = 9


class SpectrumPanel(Panel):
    """A transient has no forcing frequency: U/c stands in for it, or 1 Hz where nothing flows."""

    interval = 1.0

    def __init__(self) -> None:
        self.plot = live_plot()
        super().__init__("Spectrum", self.plot)
        self.curve = self.plot.curve(0)
        self.plot.setXRange(0, HIGHEST, padding=0)
        self._history: History | None = None
        self._name, self._abscissa = "", ""
        self._frequency, self._from, self._to = 1.0, 0.0, 0.0
        self._pending = np.zeros((0, 0))

    def begin(self, shown_case: ShownCase) -> None:
        self.shown_case, self._history, case = shown_case, None, shown_case.case
        self._from = self._to = 0.0
        self._pending = np.zeros((1 + len(shown_case.units), 0))
        if isinstance(motion := case.motion, Periodic):
            self._frequency, self._abscissa = motion.frequency, "f/f₀"
            self._from = motion.lead_cycles / motion.frequency
        elif case.reference_speed:
            self._frequency, self._abscissa = case.reference_speed / motion.flow.chord, "fc/U"
        else:
            self._frequency, self._abscissa = 1.0, "frequency (Hz)"

    def choose(self, name: str) -> None:
        self._name = name
        unit = self.shown_case.unit(name)
        self.plot.set_titles(self._abscissa, "PSD (dB)" if unit == "–" else f"PSD (dB re 1 {unit})")
        self.curve.setData([], [])
        self.say(f"needs {MIN_CYCLES} cycles" if self.shown_case.periodic else "needs a longer record")
        self.touch()

    def take(self, update: Update) -> None:
        if update.stage != "run" or not len(update.time):
            return
        step = max(int(update.rate / self._frequency / SAMPLES_PER_CYCLE), 1)
        if self._history is None:
            seconds = 1.2 * DEFAULT_CYCLES / self._frequency
            self._history = History(list(self.shown_case.units), update.rate / step, seconds)
        # Only cycles that count go in: the ramp down would smear the lines.
        self._to = self._from + update.cycles / self._frequency if self.shown_case.periodic else np.inf
        if update.time[0] < self._to + 3 / self._frequency:
            time, *rows = self._thinned(update, step)
            self._history.add(0.0, time, dict(zip(self.shown_case.units, rows, strict=True)))
            self.touch()

    def draw(self) -> None:
        if self._history is None:
            return
        time, values = self._history.last([self._name], self._history.written)
        values = values[(time >= self._from) & (time < self._to)]
        values = values[np.flatnonzero(~np.isfinite(values)).max(initial=-1) + 1 :]  # since the last gap
        if len(values) + 0.5 >= MIN_CYCLES * self._history.rate / self._frequency:
            work = partial(
                spectrum, values * self.shown_case.scale(self._name), self._history.rate, self._frequency
            )
            self.work_out(work, partial(self._show, self._name))

    def _thinned(self, update: Update, step: int) -> Floats:
        rows = np.array([update.time, *(update.signals[name] for name in self.shown_case.units)])
        if self._pending.size and abs(rows[0, 0] - self._pending[0, -1]) * update.rate < 1.5:
            rows = np.hstack((self._pending, rows))
        runs = rows.shape[1] // step
        self._pending = rows[:, runs * step :]
        return np.asarray(rows[:, : runs * step].reshape(len(rows), runs, step).mean(axis=2))

    def _show(self, name: str, found: Spectrum) -> None:
        if name != self._name:
            return
        shown = (found.ratio > 0) & (found.ratio <= HIGHEST)
        if not (peak := found.density[shown].max()) > 0:
            self.say(f"{name} is constant")
            return
        self.curve.setData(found.ratio[shown], 10 * np.log10(found.density[shown].clip(peak / 10**DECADES)))
        share = f", {found.harmonic_shares[0]:.1%} at f₀" * self.shown_case.periodic
        self.say(f"of {name}{share}")
