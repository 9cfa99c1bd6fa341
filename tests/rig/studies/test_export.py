import json
import pickle

import numpy as np
import pytest
import scipy.io
from rigs import QUICK, SHORT_CASE, campaign_path, rig_path

from wakelab.analysis.readers import read_record
from wakelab.rig.cli import main
from wakelab.rig.results.run import Run
from wakelab.rig.results.summary_row import row_of


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    text = 'piv = { frames_per_cycle = 4, dt = "100 us" }\n[sweep]\nmean = ["2 deg"]'
    campaign = campaign_path(folder, text, case=SHORT_CASE.replace("cycles = 6", "cycles = 40"))
    (folder / "rig.toml").unlink()
    rig_path(folder, {key: value for key, value in QUICK.items() if key != "synchronizer"})
    assert main(["run", str(campaign), "--out", str(folder / "data"), "--simulate"]) == 0
    return Run(next((folder / "data").glob("*.nc")))


@pytest.mark.parametrize("suffix", [".csv", ".mat"])
def test_a_run_reads_back_exactly(run, tmp_path, cli, suffix, monkeypatch):
    monkeypatch.setattr("wakelab.rig.studies.export.BULK_SAMPLES", 700)  # several blocks, the last one short
    average, frames = run.phase_average("CL"), run.frames
    expected = {
        "signals": {"time": run.time} | {name: run.signal(name) for name in run.units},
        "average": {"phase": average.phase, "CL": average.mean, "CL_ci95": average.ci95},
        "frames": {"number": np.arange(1, 161), "time": frames.time, "phase": frames.phase},
    }
    for what, columns in expected.items():
        status, document, _ = cli("export", run.path, out := tmp_path / f"{what}{suffix}", "--what", what)
        assert (status, document["simulated"]) == (0, True)
        record = read_record(out)
        for name, values in columns.items():
            np.testing.assert_array_equal(record.channel(name).values, values)
    assert read_record(tmp_path / f"signals{suffix}").rate("CL") == pytest.approx(2000)


def test_units_and_origin_are_stated(run, tmp_path, cli):
    for name in ("a.csv", "a.mat"):
        cli("export", run.path, tmp_path / name, "--signal", "pitch", "--signal", "lift")
    heading, *_, last = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()
    assert (heading, last[-2:]) == ("time (s),pitch (rad),lift (N),simulated", ",1")
    mat = scipy.io.loadmat(tmp_path / "a.mat", simplify_cells=True)
    assert (mat["units"], mat["simulated"]) == ({"time": "s", "pitch": "rad", "lift": "N"}, 1)
    assert json.loads(mat["about"]["case_json"]) == run.setup.case


def test_a_records_awkward_names(tmp_path, cli):
    source = tmp_path / "theirs.txt"
    source.write_text(
        "t (ms);=F x (N);F-x (N);end;2 μ\n0;1,5;2;3;4\n2;2,5;3;4;5\n4;3,5;4;5;6\n", encoding="utf-8"
    )
    assert cli("export", source, tmp_path / "a.mat", "--decimal", ",")[0] == 0
    mat = scipy.io.loadmat(tmp_path / "a.mat", simplify_cells=True)
    assert mat["names"] == {"t": "t", "F_x": "=F x", "F_x_2": "F-x", "xend": "end", "x2": "2 μ"}
    assert mat["F_x"].tolist() == [1.5, 2.5, 3.5]
    assert "simulated" not in mat
    cli("export", source, tmp_path / "a.csv", "--signal", "2")
    lines = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines == ["time (s),'=F x (N)", "0.0,1.5", "0.002,2.5", "0.004,3.5"]


def test_channels_of_unequal_length_are_filled_up(tmp_path, cli):
    scipy.io.savemat(tmp_path / "a.mat", {"a": [1.0, 2, 3], "b": [4.0, 5]})
    cli("export", tmp_path / "a.mat", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text(encoding="utf-8-sig").split() == [
        "a,b",
        "1.0,4.0",
        "2.0,5.0",
        "3.0,",
    ]
    assert "being exported" in cli("export", tmp_path / "a.csv", tmp_path / "a.csv", "--force")[1]["error"]
    assert "no PIV frames" in cli("export", tmp_path / "a.csv", tmp_path / "b.csv", "--what", "frames")[2]


def test_a_real_labs_record(lab_data, tmp_path, cli):
    source = lab_data / "forces" / "breuer_heave_1Hz_raw.mat"
    cli("export", source, tmp_path / "a.csv", "--signal", "out:7", "--signal", "out:6")
    theirs = scipy.io.loadmat(source)["out"][:, 6]
    np.testing.assert_array_equal(read_record(tmp_path / "a.csv").channel("out:7").values, theirs)
    flags = "--what", "average", "--signal", "out:7", "--reference", "out:6", "--rate", 1000
    cli("export", source, tmp_path / "a.mat", *flags)
    mean = read_record(tmp_path / "a.mat").channel("out_7").values
    assert 2 * abs(np.fft.rfft(mean)[1]) / len(mean) == pytest.approx(0.476, rel=0.01)


def test_nothing_is_replaced_unasked(run, tmp_path, cli):
    (out := tmp_path / "a.mat").write_bytes(b"mine")
    status, refusal, _ = cli("export", run.path, out)
    assert (status, out.read_bytes()) == (2, b"mine")
    assert "--force" in refusal["error"]
    assert cli("export", run.path, out, "--force")[0] == 0
    assert out.read_bytes().startswith(b"MATLAB 5.0")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["a.xlsx"], ".csv or .mat"),
        (["a.csv", "--what", "all"], "signals"),
        (["a.csv", "--signal", "lfit"], "lift"),
        (["a.csv", "--rate", "5"], "--what average"),
        (["a.mat"], "at most 100 samples"),
    ],
)
def test_refusals_leave_no_file(run, tmp_path, cli, monkeypatch, words, cause):
    monkeypatch.setattr("wakelab.rig.studies.export.MAT_VARIABLE_BYTES", 800)
    status, refusal, _ = cli("export", run.path, tmp_path / words[0], *words[1:])
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert cause in refusal["error"]


def test_the_row_of_a_run(run):
    row = pickle.loads(pickle.dumps(row_of(run)))
    shown = {each.heading: each.value for each in (q.shown() for q in row.parameters.values())}
    asked = {"mean (deg)": 2, "amplitude (deg)": 10, "frequency (Hz)": 8, "k": np.pi * 8 * 0.1 / 6}
    assert {key: shown[key] for key in asked} == pytest.approx(asked)
    assert (row.merits["frames"].value, row.merits["missing_frames"].value) == (160, 0)

    steady = (run.time >= run.cycle_starts[0]) & (run.time < run.cycle_starts[-1])
    turning = np.exp(-2j * np.pi * 8 * run.time[steady])
    lift, pitch = (2 * np.mean(run.signal(name)[steady] * turning) for name in ("CL", "pitch"))
    amplitude = row.merits["amplitude_1"]
    assert amplitude.value == pytest.approx(abs(lift), rel=0.01)
    assert amplitude.ci95[0] < amplitude.value < amplitude.ci95[1]
    assert row.merits["phase_1"].value == pytest.approx(np.angle(lift / pitch), abs=0.01)
    assert row.merits["P1"].value == pytest.approx(abs(lift) / np.sqrt(2), rel=0.03)
    assert row.merits["mean_CD"].value == pytest.approx(run.signal("CD")[steady].mean(), abs=1e-3)
