import math
import tomllib

import numpy as np
import pytest
from windows import click, type_into, wait

from wakelab.rig.lab.campaign.campaign import Campaign
from wakelab.rig.lab.service import messages
from wakelab.rig.lab.templates import write_template

WITH_SETUPS = """
rig = "rig.toml"
repeats = 2
order = "random"
seed = 7
retry = { attempts = 3 }
exclude = [{ setup = "long", k = 0.2 }, { speed = "6 m/s" }]
case = { axis = "pitch", St = 0.02, cycles = 10, labels = { wing = "007" } }
sweep = { speed = { from = "4 m/s", to = "6 m/s", steps = 3 }, k = [0.2, 0.4] }
setups = [
    { name = "short", ask = "Mount the short wing." },
    { name = "long", ask = "Mount the long wing.", model = { span = "600 mm" }, case = { cycles = 12 } },
]
"""


@pytest.fixture
def open_plan(qtbot, window, tmp_path):
    def open_it(template="wind", file="campaign.toml", text=None):
        write_template(template, tmp_path / template, keep_existing=True)
        if text:
            (tmp_path / template / file).write_text(text, encoding="utf-8")
        assert window.open_file(tmp_path / template / file, simulate=True)
        window.show_page(window.plan)
        return settled(qtbot, window.plan)

    return open_it


def settled(qtbot, page):
    wait(qtbot, lambda: not (page.checking or page.queue_state.busy))
    return page


def fill(qtbot, page, **values):
    for key, text in values.items():
        type_into(qtbot, page.form.field(key).edit, text)
    settled(qtbot, page)


def keys(campaign):
    assert not campaign.problems
    return [run.key for run in campaign.runs]


def saved(qtbot, page, path):
    page.save_campaign(path)
    wait(qtbot, path.exists)
    return Campaign.read(path)


def statuses(page):
    return [entry.status for entry in page.queue.entries]


@pytest.mark.parametrize(
    ("template", "profiles"),
    [
        ("wind", ["sinusoid", "ramp_hold_return"]),
        ("water", ["sinusoid", "asymmetric_plunge", "constant_acceleration"]),
    ],
)
def test_starting_values_fit_the_rig(qtbot, open_plan, template, profiles):
    page = open_plan(template, "rig.toml")
    for profile in profiles:
        page.form.profile.setCurrentIndex(page.form.profile.findData(profile))
        settled(qtbot, page)
        assert [page.problems.text(), *(f.problem.text() for f in page.form.fields if f.problem.text())] == [
            ""
        ]
        assert page.draft.campaign.runs[0].case.motion.profile == profile


def test_the_preview_shows_the_motion_and_problems_stand_beside_their_fields(qtbot, open_plan):
    page, told = open_plan(), []
    page.planned.connect(told.append)
    fill(qtbot, page, amplitude="10", frequency="5", **{"piv.phases": "8", "piv.dt": "100"})
    wait(qtbot, lambda: told and told[-1] and told[-1][1].piv)
    assert page.preview.figures["k"].text() == f"{math.pi * 5 * 0.1 / 4:.3g}"
    assert page.preview.curves[1].yData[-500:].max() == pytest.approx(2 * math.pi * 5 * 10, rel=1e-3)
    times, angles = page.preview.dots.xData, page.preview.dots.yData
    assert len(times) >= 16
    assert angles == pytest.approx(10 * np.sin(2 * np.pi * 5 * times), abs=0.01)
    for key, text, words in (
        ("amplitude", "70", "travel"),
        ("speed", "4 kg", "unit"),
        ("frequency", "50", "limit"),
    ):
        before = page.form.field(key).edit.text()
        fill(qtbot, page, **{key: text})
        assert words in page.form.field(key).problem.text()
        assert not page.queue.add.isEnabled()
        wait(qtbot, lambda: told[-1] is None)
        fill(qtbot, page, **{key: before})
    page.form.field("k").choose("k")
    assert settled(qtbot, page).draft.campaign.runs[0].case.motion.frequency == pytest.approx(5, rel=1e-4)


@pytest.mark.parametrize(("template", "text"), [("wind", None), ("water", None), ("wind", WITH_SETUPS)])
def test_an_opened_campaign_is_saved_with_the_same_cases(qtbot, open_plan, tmp_path, template, text):
    page = open_plan(template, text=text)
    original = Campaign.read(tmp_path / template / "campaign.toml")
    copy = saved(qtbot, page, tmp_path / "copy.toml")
    assert keys(copy) == keys(original) == [entry.planned.key for entry in page.queue.entries]
    assert (copy.table.retry, copy.table.setups) == (original.table.retry, original.table.setups)
    page.queue.table.selectRow(0)
    click(qtbot, page, "Down")
    assert sorted(keys(saved(qtbot, page, tmp_path / "moved.toml"))) == sorted(keys(original))


def test_a_table_is_found_from_wherever_the_campaign_is_saved(qtbot, open_plan, tmp_path):
    (tmp_path / "wind").mkdir()
    rows = "".join(f"{t:.9f},{10 * math.sin(4 * math.pi * t):.9f}\n" for t in np.linspace(0, 0.5, 41))
    (tmp_path / "wind" / "cycle.csv").write_text("time (s),pitch (deg)\n" + rows, encoding="utf-8")
    case = 'profile = "tabulated_cycle"\nfile = "cycle.csv"\nspeed = "4 m/s"\ncycles = 5'
    page = open_plan(text=f'rig = "rig.toml"\n[case]\n{case}')
    original = Campaign.read(tmp_path / "wind" / "campaign.toml")
    assert keys(saved(qtbot, page, tmp_path / "copy.toml")) == keys(original)


def test_a_sweep_is_queued_rearranged_and_opened_again(qtbot, open_plan, tmp_path):
    page = open_plan()
    click(qtbot, page, "Sweep a key")
    line = page.sweep.lines[0]
    line.key.setEditText("k")
    line.mode.setCurrentText("Range")
    assert "Fill in" in settled(qtbot, page).sweep.lines[0].problem.text()
    for edit, text in ((line.first, "0.1"), (line.last, "0.4"), (line.steps, "4")):
        type_into(qtbot, edit, text)
    assert settled(qtbot, page).sweep.total.text().startswith("4 cases")
    for place, action in ((3, "Up"), (0, "Skip"), (1, "Remove")):
        page.queue.table.selectRow(place)
        click(qtbot, page, action)
    assert statuses(page) == ["skipped", "waiting", "waiting"]
    campaign = saved(qtbot, page, tmp_path / "queue.toml")
    assert [run.varied["k"] for run in campaign.runs] == [0.4, 0.3]
    page.queue_state.remove(list(page.queue_state.entries))
    page.open_campaign(tmp_path / "queue.toml")
    assert [run.key for run in settled(qtbot, page).queue_state.having("waiting")] == keys(campaign)


def test_editing_and_starting_again_adds_to_a_folder_that_the_command_line_resumes(
    qtbot, window, open_plan, cli
):
    page, session = open_plan(), window.session
    fill(qtbot, page, cycles="4")
    assert not page.start.isEnabled()
    click(qtbot, page, "Connect")

    def run(then=lambda: None):
        wait(qtbot, page.start.isEnabled)
        click(qtbot, page, "Start")
        wait(qtbot, lambda: page.queue_state.running)
        window.show_page(page)
        then()
        wait(qtbot, lambda: session.free)

    run()
    assert "already in this folder" in settled(qtbot, page).start_bar.hint.text()
    click(qtbot, page, "Another repeat")
    fill(qtbot, page, frequency="5")
    click(qtbot, page, "Add to queue")

    def pause_and_add():
        click(qtbot, page, "Pause")
        fill(qtbot, page, frequency="6")
        click(qtbot, page, "Add to queue")
        wait(qtbot, lambda: "running" not in statuses(page) and not page.queue_state.busy)
        assert statuses(page)[-2:] == ["waiting", "waiting"]
        click(qtbot, page, "Resume")

    run(pause_and_add)
    assert statuses(page) == ["done"] * 4
    assert not page.banner.isVisible()
    out = session.out
    assert keys(Campaign.read(out / "campaign.toml")) == list(page.queue_state.entries)
    assert cli("run", out / "campaign.toml", "--out", out, "--simulate")[0] == 0
    assert len(list(out.glob("*.nc"))) == 4
    click(qtbot, page, "New folder")
    assert statuses(settled(qtbot, page)) == ["from form"]
    session.set_out(out)
    assert statuses(settled(qtbot, page)) == ["done"] * 4


def test_a_refusal_can_be_accepted_and_a_failure_resumed(qtbot, window, open_plan, monkeypatch):
    page, session, starts = open_plan(), window.session, []
    monkeypatch.setattr(session, "start", lambda *_, accept_changes: starts.append(accept_changes))
    session.set_out(session.rig_file.path.parent)
    click(qtbot, page, "Add to queue")
    with qtbot.waitSignal(page.attention):
        session.done.emit(messages.Done("campaign", "refused", "the rig has changed\nadd --accept-changes"))
    click(qtbot, page, "Keep them and go on")
    wait(qtbot, lambda: starts == [True])
    assert "# Try it with" in (session.out / "campaign.toml").read_text(encoding="utf-8")
    assert tomllib.loads((session.out / "campaign-gui.toml").read_text(encoding="utf-8"))["rig"] == "rig.toml"
    session.job = "campaign"
    session.changed.emit()
    session.run_ended.emit(
        messages.RunEnded(*page.queue_state.entries, session.out, "failed", "link lost", [])
    )
    session.job = ""
    session.changed.emit()
    assert (statuses(page), page.start.text()) == (["failed"], "Resume")


def test_bare_numbers_in_a_file_are_not_shown_in_the_wrong_unit(open_plan):
    case = 'profile = "ramp_hold_return", hold_time = 0.2, until = { within = 0.02 }'
    page = open_plan(text=f'rig = "rig.toml"\ncase = {{ {case} }}')
    shown = [page.form.field(key) for key in ("hold_time", "until.within")]
    assert [(field.edit.text(), field.unit.text()) for field in shown] == [("0.2 s", ""), ("2", "%")]
