"""From the empty window to saved runs, by clicking."""

import pytest
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QApplication
from windows import click, type_into, wait

from wakelab.gui.theme import THEME
from wakelab.gui.window import Window
from wakelab.rig import Run


def open_offer(window, qtbot, name):
    qtbot.mouseClick(window.welcome.buttons[name], Qt.MouseButton.LeftButton)
    wait(qtbot, window.plan.start.isEnabled)
    assert window.badge.text() == "SIMULATED RIG"


def fill(window, qtbot, **fields):
    for key, text in fields.items():
        type_into(qtbot, window.plan.form.field(key).edit, text)
    wait(qtbot, lambda: not (window.plan.checking or window.plan.queue_state.busy))


def press(window, qtbot, text="Start"):
    """Returns once the motion is under way."""
    seen = []
    window.show_page(window.plan)
    wait(qtbot, window.plan.start.isEnabled)
    window.session.updated.connect(
        lambda update: update.progress and update.stage == "run" and seen.append(1)
    )
    click(qtbot, window.plan, text)
    wait(qtbot, lambda: seen)
    assert window.pages.currentWidget() is window.run


def saved(window, qtbot):
    wait(qtbot, lambda: window.session.free)
    return [Run(path) for path in sorted(window.session.out.glob("*.nc"))]


def test_the_wind_tunnel_from_a_refused_plan_to_results(window, qtbot, cli):
    open_offer(window, qtbot, "wind")
    fill(window, qtbot, amplitude="80 deg")
    assert not window.plan.start.isEnabled()
    assert "outside its travel" in window.plan.form.field("amplitude").problem.text()
    fill(window, qtbot, amplitude="10 deg", cycles="12")
    press(window, qtbot)
    (run,) = saved(window, qtbot)
    assert (run.status, run.cycles, run.case.motion.amplitude.value) == (
        "complete",
        12,
        pytest.approx(0.174533),
    )
    qtbot.mouseClick(window.tabs, Qt.MouseButton.LeftButton, pos=window.tabs.tabRect(3).center())
    wait(qtbot, lambda: len(window.results.table.results) == 1)
    status, result, _ = cli(
        "run", run.path.with_name("campaign.toml"), "--out", run.path.parent, "--simulate"
    )
    assert (status, [each["path"] for each in result["runs"]]) == (0, [str(run.path)])


def test_the_water_tunnel(window, qtbot):
    open_offer(window, qtbot, "water")
    fill(window, qtbot, repeats="2", pause="1 c/U")
    press(window, qtbot)
    (run,) = saved(window, qtbot)
    assert (run.status, run.cycles, len(run.frames)) == ("complete", 2, 16)


def test_abort_a_device_fault_and_resume(window, qtbot):
    open_offer(window, qtbot, "wind")
    fill(window, qtbot, frequency="8 Hz", cycles="200")
    press(window, qtbot)
    dialog = window._browse()  # no dialog may stand between the operator and the keys
    assert QApplication.activeModalWidget() is None
    dialog.activateWindow()
    wait(qtbot, dialog.isActiveWindow)
    qtbot.keyClick(dialog, Qt.Key.Key_F12)
    dialog.close()
    assert saved(window, qtbot)[0].error == "aborted on request"

    press(window, qtbot, "Resume")
    window.session.inject("unplugged_gauge")
    assert saved(window, qtbot)[1].status == "failed"
    wait(qtbot, lambda: "gauge 1" in window.notices.text.text())
    assert window.state.text() == "Fault"

    window.show_page(window.rig)
    click(qtbot, window.rig, "Repair")
    wait(qtbot, lambda: window.session.free)
    press(window, qtbot, "Resume")
    assert [run.status for run in saved(window, qtbot)] == ["stopped", "failed", "complete"]


def test_closing_during_a_run_asks_then_stops_and_the_layout_is_remembered(window, qtbot, tmp_path):
    open_offer(window, qtbot, "wind")
    fill(window, qtbot, cycles="5000")
    window.dark.trigger()
    press(window, qtbot)
    window.close()
    click(qtbot, window.confirmations, "Keep running")
    assert (window.isVisible(), window.session.job) == (True, "campaign")
    window.close()
    click(qtbot, window.confirmations, "Stop and close")
    wait(qtbot, lambda: not window.isVisible())
    (run,) = map(Run, window.session.out.glob("*.nc"))
    assert run.error == "stopped, because the window was closed"

    THEME.apply(dark=False)
    again = Window(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat), tmp_path)
    assert THEME.dark
    assert [button.text().endswith("rig.toml") for button in again.welcome.recent] == [True]
    assert again.minimumSizeHint().width() <= 1366
    assert again.minimumSizeHint().height() <= 700
    again.deleteLater()
