"""Make the pictures of the desktop application for the README and the manual.

    xvfb-run -s "-screen 0 1366x768x24" python scripts/screenshots.py [FOLDER]

With a folder, every page is drawn there in both themes. Without, only those that the manual shows, into docs/images.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from wakelab.gui.theme import THEME
from wakelab.gui.window import Window
from wakelab.rig.lab import write_template
from wakelab.rig.plan import edited

IN_THE_MANUAL = {"wind-run-light", "water-plan-light", "water-rig-dark", "wind-results-dark"}
CAMPAIGNS = {
    "wind": {"case.cycles": 40, "case.frequency": None, "sweep.frequency": ["2 Hz", "4 Hz", "6 Hz", "8 Hz"]},
    "water": {"case.repeats": 4},
}
CAMPAIGNS["wind"] |= {"case.amplitude": "10 deg", "case.piv": {"frames_per_cycle": 20, "dt": "100 us"}}


def wait(done: Callable[[], object], at_least: float = 0.0) -> None:
    began = time.monotonic()
    while not done() or time.monotonic() < began + at_least:
        if time.monotonic() > began + 180:
            sys.exit("the window did not get there in three minutes")
        QApplication.processEvents()
        time.sleep(0.005)


def tour(name: str, workspace: Path, folder: Path, everything: bool) -> None:
    window = Window(QSettings(str(workspace / f"{name}.ini"), QSettings.Format.IniFormat), workspace)
    session, progress = window.session, [0.0]
    session.fast = True
    session.updated.connect(lambda update: progress.append(update.progress))
    window.show()

    def shoot(page: str) -> None:
        for look in ("light", "dark"):
            if everything or f"{name}-{page}-{look}" in IN_THE_MANUAL:
                THEME.apply(dark=look == "dark")
                wait(lambda: True, 0.3)
                window.grab().save(str(folder / f"{name}-{page}-{look}.png"))

    shoot("welcome")
    write_template(name, home := workspace / f"simulated {name} tunnel")
    campaign = home / "campaign.toml"
    campaign.write_text(edited(campaign.read_text(encoding="utf-8"), CAMPAIGNS[name]), encoding="utf-8")
    window.try_template(name)
    session.set_out(Path(f"{name} runs"))
    wait(window.plan.start.isEnabled, 1)
    shoot("plan")
    window.plan.start.click()
    wait(lambda: progress[-1] > 0.6)
    shoot("run")
    wait(lambda: session.free)
    window.show_page(window.rig)
    wait(lambda: True, 1)
    shoot("rig")
    window.show_page(window.results)
    wait(lambda: not window.results.run_cache.busy, 1)
    window.results.table.selectAll()
    wait(lambda: True, 1.5)
    shoot("results")
    window.close()
    wait(lambda: not window.isVisible())


if __name__ == "__main__":
    application = QApplication(["wakelab"])
    application.setStyle("Fusion")
    target = (
        Path(sys.argv[1]).resolve()
        if sys.argv[1:]
        else Path(__file__).resolve().parents[1] / "docs" / "images"
    )
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for template in CAMPAIGNS:
            tour(template, Path(scratch), target, everything=bool(sys.argv[1:]))
