"""The Run page in the real window, offscreen, with 8 channels at 5000 Hz all on show."""

import gc
import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from harness import Figure, report
from PySide6.QtCore import QEvent, QEventLoop, QObject, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from wakelab.analysis import PhaseAverage
from wakelab.gui.run_page.history import History
from wakelab.gui.widgets.plot import Floats
from wakelab.gui.window import Window
from wakelab.rig.engine import Update
from wakelab.rig.lab import Campaign, write_template
from wakelab.rig.lab.service import CaseBegan
from wakelab.rig.results import signal_units
from wakelab.rig.store import Event

RATE, TICK, CHANNELS, FREQUENCY, SPAN = 5000.0, 0.075, 8, 4.0, 5
PACED_SECONDS, LONG_SECONDS = 8, 900


def updates(began: CaseBegan) -> Iterator[Update]:
    names, noise = list(signal_units(began.rig, began.case)), np.random.default_rng(0)
    size, phase, cycles, first = round(TICK * RATE), (np.arange(100) + 0.5) / 100, 0, 0
    while True:
        times = np.arange(first, first + size) / RATE
        swing, averages, first = 0.5 * np.sin(2 * np.pi * FREQUENCY * times), {}, first + size
        if int(times[-1] * FREQUENCY) > cycles:
            cycles += 1
            band, none = np.full(100, 0.1 / cycles**0.5), np.zeros(0)
            for row, name in enumerate(names):
                mean = 0.5 * np.sin(2 * np.pi * phase + 0.1 * row) + noise.normal(0, band / 2)
                averages[name] = PhaseAverage(phase, mean, band, band, cycles, none, none, none + 0j, none)
        yield Update(
            "run",
            cycles=cycles,
            time=times,
            signals={name: swing + noise.normal(0, 0.03, size) for name in names},
            usage={"Fy": noise.uniform(0.2, 0.4)},
            averages=averages,
            event=Event(times[0], "note", f"cycle {cycles}") if averages else None,
            commanded={"pitch": swing},
            intervals=dict.fromkeys(averages, 0.2 / max(cycles, 1) ** 0.5),
            rate=RATE,
        )


class Paints(QObject):
    """Counts the paintings in which the strips have moved or changed."""

    def __init__(self, strips: Any) -> None:
        super().__init__()
        self.count, self._strips, self._shown = 0, strips, (0.0, 0.0)
        strips.plot.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self._strips.history:
            shown = self._strips.history.newest, next(iter(self._strips.curves.values())).x()
            self.count += shown != self._shown
            self._shown = shown
        return False


def paced(window: Window, feed: Iterator[Update], seconds: float) -> tuple[float, float, Floats]:
    """Frames a second, CPU seconds a frame, and the longest pause of the event loop in wall and CPU time."""
    paints, loop, timer = Paints(window.run.strips), QEventLoop(), QTimer(interval=5)
    beats, cpu, sent = [time.perf_counter()], [time.process_time()], 0

    def beat() -> None:
        nonlocal sent
        beats.append(time.perf_counter())
        cpu.append(time.process_time())
        while sent * TICK < beats[-1] - beats[0]:
            window.session.updated.emit(next(feed))
            sent += 1
        if beats[-1] - beats[0] > seconds:
            loop.quit()

    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    window.run.strips.plot.viewport().removeEventFilter(paints)
    pauses = np.diff([beats, cpu]).max(axis=1)
    return paints.count / (beats[-1] - beats[0]), (cpu[-1] - cpu[0]) / paints.count, pauses


def hurried(window: Window, feed: Iterator[Update], seconds: float) -> None:
    for count in range(round(seconds / TICK)):
        window.session.updated.emit(next(feed))
        if count % 100 == 0:
            QApplication.processEvents()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def memory() -> float:
    """Resident MB, Qt's included, where the system tells; else what Python and NumPy hold."""
    gc.collect()
    if tracemalloc.is_tracing():
        return tracemalloc.get_traced_memory()[0] / 1e6
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return int(status.partition("VmRSS:")[2].split()[0]) / 1e3


def every_sample(history: History, names: list[str], seconds: float, columns: int) -> Any:
    data = history.last(names, int(seconds * history.rate))
    return data[0] - history.newest, data[1:]


def begun(folder: Path) -> tuple[Window, Iterator[Update]]:
    write_template("wind", folder, keep_existing=True)
    planned = Campaign.read(folder / "campaign.toml").runs[0]
    case = planned.case.model_copy(update={"motion": planned.case.motion.counted(10_000)})
    began = CaseBegan(planned.key, planned.rig.config, case.completed_for(planned.rig.config))
    window = Window(QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat), folder)
    window.show()
    window.show_page(window.run)
    window.session.case_began.emit(began)
    strips = window.run.strips
    strips.span.setCurrentText(f"{SPAN} s")
    for action in strips.channels.values():
        if not action.isChecked() and len(strips.curves) < CHANNELS:
            action.trigger()
    if len(strips.curves) != CHANNELS:
        raise RuntimeError(f"only {len(strips.curves)} channels are shown")
    QApplication.processEvents()
    return window, updates(began)


def measure() -> Iterator[Figure]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    _application = QApplication.instance() or QApplication([])
    QApplication.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as folder:
        window, feed = begun(Path(folder))
        first_pause = paced(window, feed, SPAN)[2]
        rate, cost, pause = paced(window, feed, PACED_SECONDS)
        with patch.object(History, "outline", every_sample):
            plain = paced(window, feed, 3)[1]
        yield Figure("Run page, 8 channels at 5000 Hz", rate, "frames/s", at_least=30)
        detail = f"{cost * 1e3:.1f} ms of CPU against {plain * 1e3:.1f} ms"
        yield Figure("A frame, against no decimation", cost / plain, "×", at_most=0.5, detail=detail)
        wall, cpu = 1e3 * np.maximum(first_pause, pause)
        yield Figure(
            "Longest pause of the window", wall, "ms", at_most=100, detail=f"{cpu:.0f} ms in CPU time"
        )
        if sys.platform != "linux":
            tracemalloc.start()
            window, feed = begun(Path(folder))
        hurried(window, feed, LONG_SECONDS / 3)
        early = memory()
        hurried(window, feed, LONG_SECONDS * 2 / 3)
        late = memory()
        tracemalloc.stop()
        window.close()
    what = f"Window's memory after {LONG_SECONDS // 60} min, against {LONG_SECONDS // 180} min"
    yield Figure(what, late / early, "×", at_most=1.1, detail=f"{late:.0f} MB against {early:.0f} MB")


if __name__ == "__main__":
    raise SystemExit(report(measure()))
