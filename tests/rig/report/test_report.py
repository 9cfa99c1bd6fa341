import csv
import json
import math
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure
from rigs import QUICK, rig_path

from wakelab.rig import InputError, Run
from wakelab.rig.cli import main
from wakelab.rig.report import Section, chapters, write_report
from wakelab.rig.report.concerns import concerns_of
from wakelab.rig.report.design import designs
from wakelab.rig.report.differences import compare, less, pooled
from wakelab.rig.report.entries import Entry
from wakelab.rig.report.run_figure import run_figure
from wakelab.rig.report.trends import trends
from wakelab.rig.results.summary_row import Quantity, Row, examine, row_of
from wakelab.rig.store.locks import Lock
from wakelab.rig.studies.sweeps.chart_figure import figure_of

AWKWARD = "<b>$x^$ & co"
CASE = 'axis = "pitch"\nfrequency = "8 Hz"\namplitude = "10 deg"\nspeed = "6 m/s"\ncycles = 24\n'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def all(self, attribute):
        return [given[attribute] for _, given in self.tags if attribute in given]


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    rig_path(folder, {key: value for key, value in QUICK.items() if key != "channels.upwash"})
    sweep = f'[sweep]\nlabels.wing = ["plain", "{AWKWARD}"]'
    (path := folder / "campaign.toml").write_text(
        f'rig = "rig.toml"\n[case]\n{CASE}{sweep}', encoding="utf-8"
    )
    assert main(["run", str(path), "--out", str(folder / "data"), "--simulate"]) == 0
    return write_report(folder / "data", title=AWKWARD)


@pytest.fixture
def data(reported, tmp_path):
    return shutil.copytree(reported.html.parents[1], tmp_path / "moved")


def test_the_page_stands_alone_and_text_stays_text(reported):
    page = Page(reported.html)
    assert AWKWARD in page.text
    assert not {"b", "script", "link"} & {tag for tag, _ in page.tags}
    assert all(source.startswith("data:image/png") for source in page.all("src"))
    assert {link[1:] for link in page.all("href")} <= set(page.all("id"))
    assert 2 * len(page.all("src")) == len(reported.figures) == 10
    assert set(reported.figures) == set((reported.html.parent / "figures").iterdir())
    assert page.text.index("What needs a look") < page.text.index("Differences between configurations")
    with reported.summary.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["label wing"], row["data"]) for row in rows] == [
        ("plain", "simulated"),
        (AWKWARD, "simulated"),
    ]
    lift = Run(reported.rows[0].path).phase_average("CL")
    assert float(rows[0]["CL,P1"]) == pytest.approx(abs(lift.harmonics[0]) / math.sqrt(2), rel=0.01)


def test_a_runs_figure_is_marked_and_has_models_and_a_spectrum(reported):
    run = Run(reported.rows[0].path)
    figure = run_figure(run, *examine(run))
    assert figure.get_supxlabel() == "SIMULATED DATA"
    assert "Küssner" in [line.get_label() for line in figure.axes[0].lines]
    ratio, level = figure.axes[-1].lines[0].get_data()
    assert ratio[level.argmax()] == 1


def test_only_what_changed_is_redone_and_stale_figures_go(data, capsys):
    figures = data / "report" / "figures"
    times = {path: path.stat().st_mtime_ns for path in figures.iterdir()}
    assert main(["report", str(data), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["redone"] == []
    assert {path: path.stat().st_mtime_ns for path in figures.iterdir()} == times

    first, second = sorted(data.glob("*.nc"))
    (mine := figures / "mine.png").write_bytes(b"")
    second.unlink()
    os.utime(first, (0, 0))
    report = write_report(data)
    assert report.redone == [first]
    assert set(figures.iterdir()) == {mine, *report.figures}
    assert len(report.figures) == 2
    next((data / "report" / ".cache").iterdir()).write_text("[1,", encoding="utf-8")
    assert write_report(data).redone == [first]


def test_it_names_broken_files_and_leaves_a_running_campaign_alone(data):
    (data / "0003_broken.nc").write_bytes(next(data.glob("*.nc")).read_bytes()[:2000])
    (journal := data / "0004_running.journal").write_bytes(b"")
    lock = Lock(data / ".wakelab.lock", "the folder")
    try:
        report = write_report(data)
    finally:
        lock.release()
    assert journal.exists()
    assert [concern.text.partition(":")[0] for concern in report.concerns[:2]] == ["unreadable", "unfinished"]


def test_a_script_needs_no_main_guard(data, tmp_path):
    for path in data.glob("*.nc"):
        path.write_bytes(b"quick to analyse")
    script = tmp_path / "study.py"
    script.write_text(
        "import sys\n"
        "from wakelab.rig.report import entries, write_report\n"
        "make = entries.make\n"
        "entries.make = lambda *task: print('here') or make(*task)\n"
        "print(len(write_report(sys.argv[1], jobs=2).rows))\n",
        encoding="utf-8",
    )
    done = subprocess.run([sys.executable, script, data], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["2"], done.stderr  # the workers left nothing to do here


def test_a_worker_that_cannot_start_costs_only_time(data, monkeypatch):
    for path in data.glob("*.nc"):
        path.write_bytes(b"quick to analyse")
    monkeypatch.setattr(sys, "executable", str(data / "no_python"))
    assert [row.status for row in write_report(data, jobs=2).rows] == ["unreadable"] * 2


def test_tracking_drift_and_load_are_judged(data):
    path = next(data.glob("*.nc"))
    assert not [text for text in concerns_of(Run(path), examine(Run(path))[0]) if "correlated" not in text]
    with h5py.File(path, "r+") as file:
        file.attrs.update(tracking_errors='{"pitch": 0.03}', drift='{"lift": 1.0}')
        file["raw/run/volts"][0, 100] = 9.9
        calibration = json.loads(file.attrs["calibration"])
        file.attrs["calibration"] = json.dumps(calibration | {"rated": [1e-3] * 6})
    found = "\n".join(concerns_of(Run(path), examine(Run(path))[0]))
    for words in ("tracking error reached 3.0%", "drifted by 1 N", "of its rating", "gauge 1 is saturated"):
        assert words in found


def test_a_models_error_has_the_interval_that_its_noise_implies(reported):
    """Far from the data, the RMS error moves with the noise along the misfit, as a harmonic does."""
    merits = row_of(Run(reported.rows[0].path)).merits
    widths = [np.ptp(merits[key].ci95) for key in ("quasi_steady.rms_error", "P1")]
    assert 0.3 < widths[0] / widths[1] < 3


def entry(name, parameters=None, merits=None, status="complete", **about):
    given = {key: Quantity(key, value) for key, value in (parameters or {}).items()}
    found = {
        key: Quantity(key, value, "", (value - 0.3, value + 0.3)) for key, value in (merits or {}).items()
    }
    return Entry(Row(Path(name), "", "", status, "", True, [], given, found), **about)


def test_a_run_that_a_later_one_replaced_needs_no_look():
    entries = [
        entry("1", status="failed", case="a", concerns=["overload"]),
        entry("2", case="a"),
        entry("3", case="b"),
        entry("4", status="stopped", case="b"),
        entry("5", case="c", recovered=True),
    ]
    assert [concern.path.name for concern in chapters.concerns(entries)] == ["4", "5"]


def test_a_periodic_sweep_is_drawn_against_k_and_st_with_the_scaling():
    entries = [
        entry("", {"frequency": f, "amplitude": a, "k": f / 10, "St": f * a}, merits)
        for f in (1.0, 2.0)
        for a in (0.1, 0.3)
        for merits in [{"P1": a * f, "separation": 0.2, "impingement": 0.2 + f}]
    ]
    charts = {(chart.y, chart.x): chart for chart in trends(*designs(entries))}
    assert list(charts) == [("P1", "k"), ("P1", "St"), ("impingement", "k"), ("separation", "k")]
    assert [series.name for series in charts["P1", "k"].marks] == ["amplitude 0.1", "amplitude 0.3"]
    scaling = np.array([0.4, 0.8]) / math.pi
    assert charts["separation", "k"].series[-1].y == pytest.approx(scaling)
    assert charts["impingement", "k"].series[-1].y == pytest.approx(scaling + np.array([1, 2]))
    assert figure_of(charts["P1", "k"]).get_supxlabel() == "SIMULATED DATA"


def test_setups_are_matched_case_by_case_though_their_reynolds_numbers_differ():
    cases = [("a", 1.0, 5.0), ("a", 2.0, 7.0), ("b", 2.0, 4.0), ("b", 1.0, 4.5), ("b", 3.0, 0.0)]
    entries = [
        entry("", {"offset": offset, "setup": setup, "Re": ord(setup)}, {"highest": peak})
        for setup, offset, peak in cases
    ]
    comparison = compare(*designs(entries))
    assert {each.case: each.change.value for each in comparison.differences} == {
        "offset 2": -3,
        "offset 1": -0.5,
    }
    assert (comparison.baseline, comparison.unmatched) == ("setup a", 1)


def test_scripted_runs_with_other_motions_are_not_taken_for_repeats():
    entries = [entry("", {"speed": 1.0}, {"highest": 1.0}, motion=words) for words in ("weak", "strong")]
    assert next(trends(*designs(entries))).categories == ["strong", "weak"]


def test_intervals_combine_as_the_textbook_says():
    other, base = Quantity("x", 10.0, "", (7.0, 15.0)), Quantity("x", 0.0, "", (-12.0, 4.0))
    assert less(other, base).ci95 == pytest.approx((10 - 5, 10 + 13))
    assert pooled([other] * 4).ci95 == pytest.approx((8.5, 12.5))
    scattered = [replace(other, value=value, ci95=None) for value in (1.0, 2.0, 3.0)]
    assert pooled(scattered).ci95[1] == pytest.approx(2 + 4.303 / math.sqrt(3), abs=1e-3)


def test_sections_alone(tmp_path):
    figures = [("../up", Figure(figsize=(1, 1)), AWKWARD)] * 2
    section = Section(AWKWARD, [AWKWARD], figures, [["K", AWKWARD], [0.123456, None]])
    report = write_report(None, tmp_path, sections=[section])
    page = Page(report.html)
    assert page.text.count(AWKWARD) == 8
    assert "0.1235" in page.text
    assert (report.summary, report.rows) == (None, [])
    assert set(report.figures) == set((tmp_path / "figures").iterdir())
    assert len(set(report.figures)) == 4


def test_bad_input_is_refused(data, tmp_path, capsys):
    for words, cause in (
        ([tmp_path / "absent"], "is not a folder"),
        ([tmp_path], "holds no runs"),
        ([data, "--jobs", "0"], "from 1 to 64"),
        ([data, "--out", next(data.glob("*.nc"))], "cannot hold the report"),
    ):
        assert main(["report", *map(str, words)]) == 2
        assert cause in capsys.readouterr().err
    with pytest.raises(InputError, match="needs `out`"):
        write_report(None)
