"""The Run page, fed with made-up updates, and the engine's updates against the stored run."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from rigs import SHORT_CASE, campaign_path
from windows import wait

from wakelab.analysis import PhaseAverage
from wakelab.gui.run_page.history import History
from wakelab.gui.run_page.page import LOG_LINES
from wakelab.rig import Run
from wakelab.rig.engine.live import Update
from wakelab.rig.lab.campaign.campaign import Campaign
from wakelab.rig.lab.service import messages
from wakelab.rig.lab.templates import write_template
from wakelab.rig.results.signals import signal_units
from wakelab.rig.store.recording import Event

RATE, FREQUENCY = 2000.0, 8.0
PHASE = (np.arange(100) + 0.5) / 100


@pytest.fixture
def began(window, tmp_path):
    case = SHORT_CASE.replace("cycles = 6", 'cycles = 50\nuntil = { within = "2 %" }')
    planned = Campaign.read(campaign_path(tmp_path, case=case, rig={"generator": None})).runs[0]
    message = messages.CaseBegan("key", planned.rig.config, planned.case.completed_for(planned.rig.config))
    window.show_page(window.run)
    window.session.case_began.emit(message)
    return message


def samples(began, start, end, **more):
    time = np.arange(round(start * RATE), round(end * RATE)) / RATE
    swing = 0.1 * np.sin(2 * np.pi * FREQUENCY * time)
    signals = dict.fromkeys(signal_units(began.rig, began.case), swing)
    return Update("run", time=time, signals=signals, commanded={"pitch": 1.1 * swing}, rate=RATE, **more)


def sine(amplitude, lead=0.0):
    mean, band = amplitude * np.sin(2 * np.pi * (PHASE + lead)), np.full(100, 0.05)
    return PhaseAverage(PHASE, mean, band, band, 5, *[np.zeros(0)] * 4)


def drawn(curve):
    return curve.getData()[1] is not None and len(curve.getData()[1])


def test_history_keeps_the_latest_samples_a_spike_and_a_gap():
    history = History(["a"], 1000.0, 2.0)
    for first in (*range(0, 4000, 100), *range(4200, 5000, 100)):
        index = np.arange(first, first + 100)
        history.add(0.0, index / 1000, {"a": 7.0 * (index == 4567)})
    assert history.last(["a"], 300)[0] == pytest.approx(np.arange(4700, 5000) / 1000)
    time, (values,) = history.outline(["a"], 2.0, 100)
    assert len(values) <= 202
    assert np.nanmax(values) == 7
    assert time[np.isnan(values)] + 4.999 == pytest.approx([4.0, 4.0], abs=0.02)


def test_a_new_acquisition_never_runs_back_over_the_last():
    history = History(["a"], 10.0, 10.0)
    for began in (0.0, 0.5):
        history.add(began, np.arange(10) / 10, {"a": np.ones(10)})
    time, values = history.last(["a"], 100)
    assert (np.diff(time) > 0).all()
    assert np.flatnonzero(np.isnan(values)).tolist() == [10]


def test_dropped_updates_leave_a_gap_and_the_motion_is_in_degrees(qtbot, window, began):
    page = window.run
    for start in (0.0, 0.25):
        window.session.updated.emit(samples(began, start, start + 0.125))
    wait(qtbot, lambda: drawn(page.motion.measured))
    for curve in (page.strips.curves["CL"], page.motion.measured, page.motion.commanded):
        assert np.isnan(curve.yData).any()
    assert np.nanmax(page.motion.measured.yData) == pytest.approx(5.73, abs=0.02)
    assert page.motion.note.text() == "apart by up to 0.57 deg"


def test_the_average_has_a_band_and_models_with_their_errors(qtbot, window, began):
    panel = window.run.average
    averages = {"CL": sine(1.0), "CL_wagner": sine(0.5, lead=1 / 12), "pitch": sine(np.pi / 18)}
    window.session.updated.emit(Update("run", cycles=5, averages=averages))
    wait(qtbot, panel.table.isVisible)
    rms = np.sqrt((1 + 0.25 - np.cos(np.pi / 6)) / 2)
    assert [cell.text() for cell in panel.table.cells["wagner"]] == ["+30.0°", "0.50", f"{rms:.3f}"]
    (fill,) = (item for item in panel.plot.getPlotItem().items if hasattr(item, "setCurves"))
    assert fill.path().boundingRect().height() == pytest.approx(2.1, abs=0.01)
    qtbot.mouseClick(panel.table.names["wagner"], Qt.MouseButton.LeftButton)
    assert not panel.models["wagner"].isVisible()
    qtbot.keyClicks(panel.signal, "pitch")
    wait(qtbot, panel.table.isHidden)
    assert panel.mean.yData.max() == pytest.approx(10, abs=0.01)
    assert panel.plot.getAxis("left").labelText == "pitch (deg)"


def test_spectrum_and_convergence(qtbot, window, began):
    page = window.run
    for cycle in range(1, 41):
        cycles = max(cycle - began.case.motion.lead_cycles, 0)
        intervals = {"CL": 0.2 / cycles} if cycles else {}
        window.session.updated.emit(
            samples(began, (cycle - 1) / FREQUENCY, cycle / FREQUENCY, cycles=cycles, intervals=intervals)
        )
    wait(qtbot, lambda: drawn(page.spectrum.curve) and drawn(page.convergence.curve))
    ratio, level = page.spectrum.curve.getData()
    assert ratio[level.argmax()] == 1
    assert (10 ** (level / 10)).sum() * ratio[0] == pytest.approx(0.1**2 / 2, rel=0.01)
    assert 10**page.convergence.curve.yData == pytest.approx(20 / np.arange(1, cycles + 1))
    assert 10**page.convergence.target.yData == pytest.approx([2, 2])


def test_channels_are_chosen_up_to_eight_and_kept_for_the_next_case(window, began):
    strips = window.run.strips
    for action in strips.channels.values():
        if action.isEnabled() and not action.isChecked():
            action.trigger()
    chosen = list(strips.curves)
    assert len(chosen) == 8 < len(strips.channels)
    window.session.case_began.emit(began)
    assert list(strips.curves) == chosen


def test_nothing_is_drawn_while_another_page_is_shown(qtbot, window, began):
    window.show_page(window.rig)
    window.session.updated.emit(samples(began, 0, 1))
    qtbot.wait(100)
    assert not drawn(window.run.strips.curves["CL"])
    window.show_page(window.run)
    wait(qtbot, lambda: drawn(window.run.strips.curves["CL"]))


def test_status_and_a_bounded_log(window, began):
    session, status, log = window.session, window.run.status, window.run.log
    session.queue.emit(messages.Queue(["a", "b"], False))
    update = Update("run", 0.5, 7, usage={"Fx": 0.1, "Fy": 0.4})
    for number in range(LOG_LINES + 50):
        session.updated.emit(replace(update, event=Event(0.0, "warning", f"<b>{number}</b>")))
    shown = [each.text() for each in (status.stage, status.cycles, status.load, status.left)]
    assert shown == ["Recording", "7 of ≤ 50", "Fy 40 %", "2"]
    assert log.blockCount() == LOG_LINES
    assert log.toPlainText().endswith(f"Warning: <b>{LOG_LINES + 49}</b>.")
    session.run_ended.emit(messages.RunEnded("key", Path("one.nc"), "stopped", "", [f"<b>{number}</b>"]))
    assert log.toPlainText().count(f"<b>{number}</b>") == 1
    assert (status.stage.text(), status.saved.text()) == ("Stopped", "Saved as one.nc")


def test_a_run_shows_what_was_stored(qtbot, window, tmp_path):
    """With PIV frames, a still-fluid tare, and repeats that each start at their own edge."""
    write_template("water", tmp_path, keep_existing=True)
    path, session, page, updates, ended = tmp_path / "campaign.toml", window.session, window.run, [], []
    text = path.read_text(encoding="utf-8").replace(
        "repeats = 20", "repeats = 2\nstill_cycles = 1\nsample_rate = 1000"
    )
    path.write_text(text, encoding="utf-8")
    session.updated.connect(updates.append)
    session.run_ended.connect(ended.append)
    session.open_rig(tmp_path / "rig.toml", simulate=True)
    session.connect_rig()
    wait(qtbot, lambda: session.free)
    campaign = Campaign.read(path)
    session.start(campaign, campaign.runs)
    wait(qtbot, lambda: session.free and not page.average.stale)
    run = Run(ended[0].path)
    assert page.status.stage.text() == "Complete"
    assert str(run.path) in page.status.saved.text()
    assert page.status.frames.text() == "16" == str(len(run.frames))
    assert page.average.mean.yData == pytest.approx(run.phase_average("CL").mean, abs=1e-6)
    moving = [update for update in updates if update.stage == "run" and update.commanded]
    time = np.concatenate([update.time for update in moving])
    commanded = np.concatenate([update.commanded["plunge"] for update in moving])
    assert commanded == pytest.approx(run.commanded("plunge", time), abs=1e-6)
