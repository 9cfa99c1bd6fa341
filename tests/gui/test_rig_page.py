import tomllib

import pytest
from PySide6.QtCore import Qt
from reaction import DRIVE
from rigs import campaign_path
from windows import click, type_into, wait

from wakelab.gui.rig_page.toml_text import line_of, problems_of
from wakelab.rig import Campaign
from wakelab.rig.lab.service.messages import Readout
from wakelab.rig.lab.templates import write_template

PITOT = {"input": "Dev1/ai7", "measures": "speed", "unit": "m/s"}


def opened(window, folder, name="wind"):
    write_template(name, folder)
    assert window.open_file(folder / "rig.toml", simulate=True)
    return folder / "rig.toml"


def change(editor, old, new):
    assert old in editor.text.toPlainText()
    editor.replace(editor.text.toPlainText().replace(old, new, 1))


def figure(label):
    return float(label.text().split()[0].replace("–", "nan"))


@pytest.mark.parametrize(
    ("old", "new", "begins"),
    [
        ('span = "300 mm"', 'span = "300 kg"', "span ="),
        ('span = "300 mm"', "span = 300 mm", "span ="),
        ('span = "300 mm"', "", "[model]"),
        ("aspect_ratio", "aspect_ration", "aspect_ration"),
        ("version = 1", "versoin = 1", "versoin"),
        ('"2500 deg/s"', '"2500 mm/s"', "speed ="),
        ("demo.cal", "absent.cal", "calibration ="),
    ],
)
def test_a_problem_is_traced_to_its_line(tmp_path, old, new, begins):
    write_template("wind", tmp_path)
    text = (tmp_path / "rig.toml").read_text(encoding="utf-8").replace(old, new, 1)
    (problem,) = problems_of(text, tmp_path / "rig.toml")
    assert text.splitlines()[line_of(problem, text) - 1].startswith(begins)


def test_only_a_valid_file_is_saved(qtbot, window, tmp_path):
    path, editor = opened(window, tmp_path / "a"), window.rig.editor
    before = path.read_bytes()
    change(editor, '"300 mm"', '"300 kg"')
    editor.save()
    assert path.read_bytes() == before
    assert not editor.save_button.isEnabled()
    spot = editor.problems.visualItemRect(editor.problems.item(0)).center()
    qtbot.mouseClick(editor.problems.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    assert editor.text.textCursor().block().text() == 'span = "300 kg"'
    click(qtbot, editor, "Revert")
    assert not window.rig.unsaved
    change(editor, '"300 mm"', '"250 mm"')
    wait(qtbot, editor.save_button.isEnabled)
    click(qtbot, editor, "Save")
    assert window.session.rig_file.config.model.span == pytest.approx(0.25)
    assert not window.rig.unsaved


def test_edits_survive_a_change_on_disk_and_another_rig(qtbot, window, tmp_path):
    path, editor = opened(window, tmp_path / "a"), window.rig.editor
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace("Wake-surfing", "Second"), encoding="utf-8")
    wait(qtbot, lambda: window.session.rig_file.config.name == "Second wind tunnel")
    change(editor, "Second", "Mine")
    path.write_text(text.replace("Wake-surfing", "Theirs"), encoding="utf-8")
    editor.save()
    assert "Theirs" in path.read_text(encoding="utf-8")
    click(qtbot, editor, "Keep my edits")
    opened(window, tmp_path / "b", "water")
    click(qtbot, editor, "Save them")
    assert "Mine" in path.read_text(encoding="utf-8")
    assert "water tunnel" in editor.text.toPlainText()


def test_missing_addresses_show_at_their_devices(qtbot, window, tmp_path):
    opened(window, tmp_path / "a")
    connection = window.rig.connection
    connection.real.click()
    assert not window.session.simulated
    window.session.fault = "controller.address is missing from the rig file\nDG645 COM9: no reply"
    window.session.changed.emit()
    faulty = [role for role, device in connection.devices.items() if "Fault" in device.state.text()]
    assert faulty == ["controller", "synchronizer"]


def test_a_load_near_its_limit_is_marked_and_never_left_stale(window, tmp_path):
    opened(window, tmp_path / "a", "water")
    loads = window.rig.loads
    window.session.readout.emit(Readout("idle", {}, {"Fx": 0.1, "Fy": -2.0}, {"Fx": 0.1, "Fy": 0.85}, None))
    assert [loads.shares[name].text() for name in ("Fx", "Fy")] == ["10 %", "▲ 85 %"]
    assert loads.values["Fy"].text() == "-2.000 N"
    assert not loads.tare.isEnabled()
    window.session.changed.emit()
    assert loads.values["Fy"].text() == "– N"


def test_working_the_water_rig_by_hand(qtbot, window, tmp_path):
    path, page, session = opened(window, tmp_path / "a", "water"), window.rig, window.session
    axis = page.axes["plunge"]

    def do(within, text):
        click(qtbot, within, text)
        wait(qtbot, lambda: session.free)

    do(page, "Connect")
    assert all("Ready" in device.state.text() for device in page.connection.devices.values())
    do(axis, "Home")
    type_into(qtbot, axis.target, "131")
    do(axis, "Go")
    assert "130 mm" in axis.refusal.text()
    type_into(qtbot, axis.target, "1 cm")
    do(axis, "Go")
    type_into(qtbot, axis.step, "2.5")
    do(axis, "−")
    wait(qtbot, lambda: abs(figure(axis.position) - 7.5) < 0.02)
    type_into(qtbot, axis.step, "50")
    do(axis, "−")
    assert "-20 mm" in axis.refusal.text()
    do(page, "Tare")
    type_into(qtbot, page.flow.target, "0.2")
    do(page.flow, "Set")
    wait(qtbot, lambda: abs(figure(page.flow.speed) - 0.2) < 0.005)

    page.faults.choice.setCurrentIndex(page.faults.choice.findText("overload", Qt.MatchFlag.MatchContains))
    click(qtbot, page, "Cause")
    wait(qtbot, lambda: "Fault" in page.connection.devices["load_cell"].state.text())
    do(page, "Repair")
    assert not session.fault

    page.tabs.setCurrentWidget(page.calibrator)
    type_into(qtbot, page.calibrator.weights, "50; 900 kg")
    do(page.calibrator, "Calibrate")
    assert "lighter weights" in page.calibrator.remark.text()
    type_into(qtbot, page.calibrator.weights, "50; 100")
    session.question.connect(lambda _: session.answer(True))
    do(page.calibrator, "Calibrate")
    assert page.calibrator.residuals.rowCount() == 8
    assert not page.calibrator.result.problems
    page.calibrator.save(path.with_name("balance.toml"))
    assert "exists" in page.calibrator.banner.text.text()
    page.calibrator.save(path.with_name("new.toml"))
    click(qtbot, page, "Use it")
    click(qtbot, page, "Disconnect and save")
    wait(qtbot, lambda: not page.unsaved)
    assert tomllib.loads(path.read_text(encoding="utf-8"))["load_cell"]["calibration"] == "new.toml"
    assert str(session.rig_file.config.load_cell.calibration) == "new.toml"


def test_a_pause_is_guarded_and_the_readings_outlast_an_overload(qtbot, window, tmp_path):
    rig = {"tunnel": DRIVE, "simulation.flow_lag": "0.05 s", "channels.pitot": PITOT}
    campaign, session, page = Campaign.read(campaign_path(tmp_path, rig=rig)), window.session, window.rig
    assert window.open_file(tmp_path / "rig.toml", simulate=True)
    session.connect_rig()
    wait(qtbot, lambda: session.free)
    session.begin("set_speed", speed="4 m/s")
    wait(qtbot, lambda: session.free)
    session.arrange(None, add=campaign.runs, paused=True)
    session.begin("campaign", campaign=campaign, out=tmp_path / "data", accept_changes=False)
    wait(qtbot, lambda: window.state.text() == "Paused")
    window.show_page(page)
    click(qtbot, page.flow, "Flow off")
    wait(qtbot, lambda: abs(figure(page.flow.speed)) < 0.1)
    session.inject("overload")
    wait(qtbot, lambda: "overload" in session.fault and session.free)
    wait(qtbot, lambda: page.loads.bars["Fy"].share > 1)
    session.inject("")
    wait(qtbot, lambda: 0 < page.loads.bars["Fy"].share < 0.9)
    click(qtbot, window, "Stop")
    assert window.state.text() == "Stopping…"
    wait(qtbot, lambda: window.state.text() != "Stopping…")
    session.inject("daq_link_cut")
    wait(qtbot, lambda: page.loads.shares["Fy"].text() == "– %")
