import csv
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QSettings, Qt
from rigs import campaign_path
from windows import click, wait

from wakelab.analysis.readers import read_record
from wakelab.gui.results_page import ResultsPage, charts, run_cache
from wakelab.gui.session import Session
from wakelab.gui.widgets.background import finish_work
from wakelab.gui.widgets.garbage import collect_between_events
from wakelab.rig.cli import main
from wakelab.rig.lab.service.messages import RunEnded
from wakelab.rig.results.run import Run
from wakelab.rig.results.summary_row import Quantity, Row
from wakelab.rig.store import journal

CASE = 'axis = "pitch"\namplitude = "5 deg"\ncycles = 6\n'
SWEEP = '[sweep]\nfrequency = ["8 Hz", "10 Hz"]\nspeed = ["6 m/s", "8 m/s"]'


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    path = campaign_path(folder, SWEEP, case=CASE)
    assert main(["run", str(path), "--out", str(folder / "data"), "--simulate"]) == 0
    return folder


@pytest.fixture
def data(campaign, tmp_path):
    return shutil.copytree(campaign / "data", tmp_path / "data")


@pytest.fixture
def session(tmp_path):
    return Session(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat))


@pytest.fixture
def page(qtbot, session, data):
    """With no rig, on a folder that the user has opened."""
    qtbot.addWidget(made := ResultsPage(session))
    collect_between_events(made)  # as the window does
    made.resize(1340, 620)
    made.show()
    assert "no runs here" in made.count.text()
    click(qtbot, made, "Open folder")
    choose(made.dialog, data)
    wait(qtbot, lambda: not made.run_cache.busy)
    yield made
    finish_work(made)


def choose(dialog, path):
    assert not dialog.isModal()
    dialog.fileSelected.emit(str(path))
    dialog.close()


def pick(qtbot, table, row, modifier=Qt.KeyboardModifier.NoModifier):
    place = table.visualRect(table.model().index(row, 0)).center()
    qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, place)


def column(table, heading):
    model = table.model()
    return [model.index(row, table.headings.index(heading)).data() for row in range(model.rowCount())]


def export(qtbot, page, button, path):
    click(qtbot, page, button)
    choose(page.exports.dialog, path)
    wait(qtbot, lambda: not page.exports.busy)


def test_sorting_selecting_and_overlaying(qtbot, page):
    table, view = page.table, page.averages.view
    assert column(table, "data") == ["simulated"] * 4
    pick(qtbot, table, 0)
    run = Run(table.selected[0].row.path)
    np.testing.assert_array_equal(view.chart.series[0].y, run.phase_average("CL").mean)
    assert run.path.name in page.details.toPlainText()
    assert view.badge.isVisible()

    header = table.horizontalHeader()
    place = QPoint(header.sectionViewportPosition(table.headings.index("frequency (Hz)")) + 15, 8)
    for order in (["8", "8", "10", "10"], ["10", "10", "8", "8"]):
        qtbot.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)
        assert column(table, "frequency (Hz)") == order
    assert [result.row.path for result in table.selected] == [run.path]

    pick(qtbot, table, 0, Qt.KeyboardModifier.ControlModifier)
    page.averages.signal.setCurrentText("pitch")
    assert view.chart.y == "pitch (deg)"
    assert [series.y.max() for series in view.chart.series] == pytest.approx([5, 5], rel=0.05)


def test_the_sweep_has_a_curve_for_each_speed(page):
    page.tabs.setCurrentWidget(page.sweep)
    page.sweep.merit.setCurrentText("mean CD")
    slow, fast = (series for series in page.sweep.view.chart.series if series.points)
    assert (slow.name, fast.name, slow.x.tolist()) == ("speed 6 m/s", "speed 8 m/s", [8, 10])
    drag = Run(page.table.results[0].row.path).phase_average("CD")
    assert (slow.y[0], slow.interval[1][0]) == (drag.time_mean, drag.time_mean + drag.time_mean_ci95)
    page.sweep.by.setCurrentIndex(0)
    assert "not joined" in page.sweep.view.note.text()


def test_repeats_are_joined_through_their_mean_and_failed_runs_left_out(tmp_path):
    def result(wing, repeat, value, status="complete"):
        row = Row(tmp_path, "", "", status, "", False, [], {}, {})
        given = {"wing": Quantity("wing", wing), "repeat": Quantity("repeat", repeat)}
        return run_cache.RunResult(row, parameters=given, merits={"peak": Quantity("peak", value)})

    runs = [result("b", 1, 1.0), result("b", 2, 3.0), result("a", 1, 5.0), result("a", 2, 99.0, "failed")]
    chart = charts.sweep(runs, "peak", "wing", "")
    assert (chart.categories, chart.series[0].y.tolist(), chart.simulated) == (["a", "b"], [5, 2], False)
    assert "1 run(s) are left out" in chart.note


def test_it_follows_the_session_and_reads_each_file_once(qtbot, page, session, campaign, data, monkeypatch):
    session.open_rig(campaign / "rig.toml", simulate=True)
    click(qtbot, page, "Back to")
    wait(qtbot, lambda: not page.run_cache.busy)
    assert page.table.results == []

    opened = []
    monkeypatch.setattr(run_cache, "Run", lambda path: opened.append(path.name) or Run(path))
    session.set_out(data)
    new = shutil.copy(next(data.glob("0001*.nc")), data / "0005_again.nc")
    (data / "0006_broken.nc").write_bytes(new.read_bytes()[:2000])
    session.run_ended.emit(RunEnded("", new, "complete", "", []))
    wait(qtbot, lambda: not page.run_cache.busy)
    assert opened == ["0005_again.nc", "0006_broken.nc"]
    assert column(page.table, "status") == ["complete"] * 5 + ["unreadable"]
    assert [result.row.path for result in page.table.selected] == [new]
    pick(qtbot, page.table, 5)
    assert "cannot be read" in page.details.toPlainText()


def test_a_journal_left_by_a_kill_is_recovered(qtbot, page, data):
    recording = Run(next(data.glob("0001*.nc"))).recording()
    entries = [
        each
        for name, part in recording.segments.items()
        if name != "tare_after"
        for each in (part, *recording.blocks(name))
    ]
    (data / "0005_cut.journal").write_bytes(
        journal.opening(recording.setup) + b"".join(map(journal.encode, entries))
    )
    click(qtbot, page, "Refresh")
    wait(qtbot, lambda: not page.run_cache.busy)
    assert "Recovered 1 run" in page.banner.text.text()
    assert column(page.table, "status")[-1] == "failed"
    assert page.table.results[-1].averages


def test_exports(qtbot, page, tmp_path):
    page.table.selectAll()
    page.exports.format.setCurrentText("MATLAB")
    export(qtbot, page, "Export data", tmp_path)
    for result in page.table.results:
        record = read_record(tmp_path / f"{result.row.path.stem}_signals.mat")
        np.testing.assert_array_equal(record.channel("CL").values, Run(result.row.path).signal("CL"))
    page.exports.what.setCurrentText("PIV frames")
    export(qtbot, page, "Export data", tmp_path)
    assert "no PIV frames" in page.banner.text.text()

    (table := tmp_path / "runs.csv").write_bytes(b"mine")
    export(qtbot, page, "Export table", table)
    assert table.read_bytes() == b"mine"
    click(qtbot, page, "Replace")
    wait(qtbot, lambda: not page.exports.busy)
    first, *others = csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())
    assert (len(others), first["data"], float(first["amplitude (deg)"])) == (3, "simulated", pytest.approx(5))
    assert float(first["mean CL 95 % low"]) < float(first["mean CL"]) < float(first["mean CL 95 % high"])

    for view in (page.averages, page.sweep):
        page.tabs.setCurrentWidget(view)
        export(qtbot, page, "Export picture", picture := tmp_path / f"{page.tabs.currentIndex()}.svg")
        drawn = picture.read_text(encoding="utf-8")
        assert "SIMULATED DATA" in drawn
        assert view.view.chart.title in drawn
