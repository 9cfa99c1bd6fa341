import threading
from concurrent.futures import CancelledError

import pytest
from PySide6.QtCore import Qt
from windows import click, type_into, wait

from wakelab.gui.plan_page import wake
from wakelab.rig.lab.templates import write_template


@pytest.fixture
def page(qtbot, window, tmp_path):
    write_template("wind", tmp_path / "wind")
    assert window.open_file(tmp_path / "wind" / "campaign.toml", simulate=True)
    window.show_page(window.plan)
    wait(qtbot, lambda: not window.plan.checking and window.plan.preview.trace)
    return window.plan


def show_tab(qtbot, page, index):
    bar = page.previews.tabBar()
    qtbot.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())


def test_the_wake_plays_pauses_and_steps(qtbot, page):
    view = page.wake
    assert not view.solver.busy
    assert not view.movie
    show_tab(qtbot, page, 1)
    wait(qtbot, lambda: view.movie)
    assert "inviscid estimate" in view.caption.text()
    circulation = view.movie.snapshots[-1].vortices[:, 2]
    for sign, marks in view.wake.vortices.items():
        assert len(marks.data) == (sign * circulation > 0).sum() > 0
    assert len({marks.opts["symbol"] for marks in view.wake.vortices.values()}) == 2

    click(qtbot, view, "Play")
    wait(qtbot, lambda: 3 <= view.slider.value() < view.slider.maximum() / 2)
    click(qtbot, view, "Pause")
    paused = view.slider.value()
    qtbot.wait(3 * wake.FRAME_MS)
    for text in ("Step", "Step", "Back"):
        click(qtbot, view, text)
    assert view.slider.value() == paused + 1
    assert view.history.now.getData()[0][0] == view.movie.snapshots[paused + 1].time

    click(qtbot, view, "Play")
    show_tab(qtbot, page, 0)
    assert view.play.text() == "Play"
    show_tab(qtbot, page, 1)
    assert view.movie
    assert not view.solver.busy

    type_into(qtbot, page.form.field("frequency").edit, "fast")
    wait(qtbot, lambda: not view.movie)
    assert view.caption.text() == wake.EMPTY
    assert not view.play.isEnabled()


def test_work_is_cancelled_by_an_edit_and_by_leaving_the_tab(qtbot, page, monkeypatch):
    started, cancelled, over = [], [], threading.Event()

    def endless(rig, case, progress):
        started.append(case.motion.frequency)
        try:
            while not over.wait(0.005):
                progress(0.5)
        except CancelledError:
            cancelled.append(case.motion.frequency)
            raise

    monkeypatch.setattr(wake, "preview", endless)
    try:
        show_tab(qtbot, page, 1)
        wait(qtbot, lambda: "50 %" in page.wake.caption.text())
        type_into(qtbot, page.form.field("frequency").edit, "3 Hz")
        wait(qtbot, lambda: started == [4, 3])
        show_tab(qtbot, page, 0)
        wait(qtbot, lambda: not page.wake.solver.busy)
        assert cancelled == [4, 3]
    finally:
        over.set()


def test_a_motion_too_long_to_solve_says_so(qtbot, page):
    type_into(qtbot, page.form.field("frequency").edit, "0.05 Hz")
    show_tab(qtbot, page, 1)
    wait(qtbot, lambda: "under 20,000" in page.wake.caption.text())
    assert not page.wake.play.isEnabled()
