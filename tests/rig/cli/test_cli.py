import subprocess
import sys

import numpy as np
import pytest
from rigs import campaign_path


def test_init_check_run_info_analyze(tmp_path, cli):
    assert cli("init", tmp_path, "--template", "wind")[0] == 0
    assert cli("init", tmp_path)[0] == 2  # nothing is overwritten
    status, checked, _ = cli("check", tmp_path / "campaign.toml")
    assert (status, checked["ok"], checked["problems"]) == (0, True, [])

    status, ran, _ = cli("demo", "--out", tmp_path)
    (run,) = ran["runs"]
    assert (status, run["status"], run["cycles"]) == (0, "complete", 100)
    assert (tmp_path / ran["figures"][0]).read_bytes().startswith(b"\x89PNG")
    assert checked["bytes"] == pytest.approx((tmp_path / run["path"]).stat().st_size, rel=0.1)

    _, info, _ = cli("info", run["path"])
    assert (info["kind"], info["channels"]["CL"]["samples"]) == ("run", run["samples"])
    assert info["numbers"]["k"] == pytest.approx(np.pi / 10)
    _, analysis, _ = cli("analyze", run["path"])
    assert analysis["frequency"] == pytest.approx(4 * (1 + 35e-6), rel=2e-6)  # the clocks are 35 ppm apart
    assert analysis["signals"]["pitch"]["harmonics"][0]["amplitude"] == pytest.approx(0.5, rel=1e-3)
    _, blind, _ = cli("analyze", run["path"], "--signal", "pitch", "--reference", "CL")
    lead = analysis["signals"]["CL"]["harmonics"][0]["phase_deg"]
    assert blind["signals"]["pitch"]["harmonics"][0]["phase_deg"] == pytest.approx(-lead, abs=0.2)


def test_a_real_labs_raw_record(lab_data, cli):
    path = lab_data / "forces" / "breuer_heave_1Hz_raw.mat"
    _, result, _ = cli("analyze", path, "--signal", "out:7", "--reference", "out:6", "--rate", 1000)
    first = result["signals"]["out:7"]["harmonics"][0]
    assert 1000 / result["frequency"] == pytest.approx(1001, abs=0.05)
    assert first["amplitude"] == pytest.approx(0.476, rel=0.01)
    assert first["phase_deg"] == pytest.approx(0.2, abs=1)


def test_a_csv_record_with_its_own_time(tmp_path, cli):
    time = np.arange(6000) / 500
    angle = 2 * np.pi * 1.7 * time + 2
    columns = np.c_[time, np.sin(angle), 3 + 2 * np.sin(angle + 0.5) + 0.3 * np.sin(2 * angle - 1)]
    np.savetxt(tmp_path / "r.csv", columns, delimiter=",", header="time (s),h (m),$F (N)", comments="")
    _, result, _ = cli("analyze", tmp_path / "r.csv", "--reference", "2", "--figure", tmp_path / "r.pdf")
    first, second = result["signals"]["$F"]["harmonics"][:2]
    assert result["frequency"] == pytest.approx(1.7)
    assert (first["amplitude"], first["phase_deg"]) == pytest.approx((2, np.degrees(0.5)), rel=1e-3)
    assert (second["amplitude"], second["phase_deg"]) == pytest.approx((0.3, np.degrees(-1)), rel=1e-3)
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["info", "absent.csv"], "absent.csv"),
        (["check", "absent.toml"], "absent.toml"),
        (["run", "campaign.toml", "--out", "data"], "controller.address is missing"),
        (["run", "campaign.toml", "--out", "rig.toml", "--simulate"], "cannot be used as the output folder"),
        (["run", "campaign.toml"], "--out"),
        (["analyze", "two.csv", "--reference", "1"], "--rate"),
        (["analyze", "two.csv", "--rate", "10"], "--reference"),
        (["analyze", "two.csv", "--rate", "10", "--reference", "a"], "not periodic"),
        (["analyze", "cut.nc"], "cannot be read as a run file"),
        (["init", "new", "--template", "lava"], "unknown template"),
    ],
)
def test_refusals_have_status_2_a_cause_and_no_traceback(tmp_path, monkeypatch, cli, words, cause):
    campaign_path(tmp_path)
    (tmp_path / "two.csv").write_text("a,b\n" + "1,2\n" * 99, encoding="utf-8")
    (tmp_path / "cut.nc").write_bytes(b"\x89HDF\r\n\x1a\n")
    monkeypatch.chdir(tmp_path)
    status, document, errors = cli(*words)
    assert status == 2
    assert cause in document["error"]
    assert cause in errors
    assert "Traceback" not in errors


def test_help_imports_nothing_heavy():
    code = "import sys; from wakelab.rig.cli import main; main(['--help']); print('numpy' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8")
    assert "analyze" in printed
    assert printed.endswith("False\n")
