"""`wakelab predict`, against tabulated values of the classical functions and closed forms built from them."""

import csv

import numpy as np
import pytest

from wakelab.rig.cli import main
from wakelab.rig.store.csv_file import write_csv

C_HALF, SEARS_EDGE_HALF = 0.59794 - 0.15071j, 0.43930 - 0.29016j  # at k = 0.5
FREQUENCY, RATE = 5.0, 1000
FLOW = ("--speed", f"{np.pi} m/s", "--chord", "100 mm")  # which makes k = 0.5
TIME = np.arange(6000) / RATE
SINE = np.sin(2 * np.pi * FREQUENCY * TIME)
PLUNGE_LIFT = 2 * np.pi * (0.25 - 1j * C_HALF)  # per chord of plunge
PITCH_LIFT = np.pi * (0.5j - 0.125) + 2 * np.pi * C_HALF * (1 + 0.5j)  # per radian about the quarter chord


def polar(amplitude, phase_deg):
    return amplitude * np.exp(1j * np.radians(phase_deg))


def load(document, name):
    return polar(document[f"{name}_amplitude"][0], document[f"{name}_phase_deg"][0])


def first_harmonic(document, model):
    return polar(document["models"][model]["amplitude"], document["models"][model]["phase_deg"])


def wave(amplitude, time):
    return (amplitude * np.exp(2j * np.pi * FREQUENCY * np.asarray(time))).imag


@pytest.fixture
def record(tmp_path):
    path = tmp_path / "record.csv"
    columns = [TIME, 30 * SINE, np.round(2 * SINE / 0.018) * 0.018, 2 * SINE, 2 * SINE]
    header = "Time (s),v (mm/s),pitch (deg),h (mm),bare"
    np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="", encoding="utf-8")
    return path


def test_plunge_gives_lift_added_mass_and_thrust(cli):
    status, found, errors = cli("predict", "theodorsen", "--k", 0.5, "--k", 1, "--plunge", 0.05)
    assert (status, errors, found["k"]) == (0, "", [0.5, 1])
    assert load(found, "lift") == pytest.approx(0.05 * PLUNGE_LIFT, rel=1e-4)
    assert load(found, "added_mass_lift") == pytest.approx(0.05 * np.pi / 2)
    assert found["mean_thrust"][0] == pytest.approx(np.pi * (0.05 * abs(C_HALF)) ** 2, rel=1e-4)


def test_pitch_leads_by_the_phase_and_has_the_quarter_chord_moment(cli):
    motion = ("--pitch", "0.02 rad", "--plunge", 0.05, "--phase", "90 deg")
    _, both, _ = cli("predict", "theodorsen", "--omega-c-over-u", 1, *motion)
    assert load(both, "lift") == pytest.approx(0.05 * PLUNGE_LIFT + 0.02j * PITCH_LIFT, rel=1e-4)
    _, alone, _ = cli("predict", "theodorsen", "--k", 0.5, *motion[:2])
    assert load(alone, "moment") == pytest.approx(0.02 * np.pi / 2 * (3 / 32 - 0.5j))


def test_a_finite_swept_wing_scales_circulatory_lift(cli):
    _, found, _ = cli(
        "predict", "theodorsen", "--k", 0.5, "--plunge", 0.05, "--aspect-ratio", 6, "--sweep", "40 deg"
    )
    assert found["circulatory_lift_amplitude"][0] == pytest.approx(0.44 * 0.1 * np.pi * abs(C_HALF), rel=1e-3)


def test_sears_and_the_step_responses(cli):
    for reference, expected in (("midchord", 0.52463 - 0.04403j), ("leading_edge", SEARS_EDGE_HALF)):
        _, found, _ = cli("predict", "sears", "--k", 0.5, "--reference", reference)
        assert complex(*found["real"], *found["imaginary"]) == pytest.approx(expected, abs=1e-5)
    _, exact, _ = cli("predict", "indicial", "--s", 2)
    assert exact["wagner"] + exact["kussner"] == pytest.approx([0.6693, 0.5508], abs=1e-4)
    _, rational, _ = cli("predict", "indicial", "--s", 2, "--approximation")
    assert rational["wagner"] + rational["kussner"] == pytest.approx([4 / 6, 6 / 10.44])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_passing_vortex_beside_the_published_formula(cli, sign):
    words = ("predict", "gust", "--circulation", sign * 0.55, "--offset", sign * 0.2)
    _, found, errors = cli(*words, "--aspect-ratio", 6)
    peaks = sign * np.array([found["peak_lift"], found["opposite_lift"]]) / 0.75
    assert peaks == pytest.approx([0.676, -0.222], abs=2e-3)  # from a separate convolution
    assert found["peak_x"] == pytest.approx(-0.12, abs=0.01)
    assert found["formula_peak_lift"] == pytest.approx(sign * 2 * 0.55 * 0.39 / (1.05**2 + 0.2**2))
    assert not errors
    assert "close pass" in cli(*words, "--model", "lumped")[2]


def test_warnings_reach_both_stderr_and_the_document(cli):
    for _ in range(2):  # Python shows a warning only once unless told otherwise
        status, found, errors = cli("predict", "theodorsen", "--k", 0.1, "--pitch", "25 deg")
        assert (status, errors) == (0, f"warning: {found['warnings'][0]}\n")
        assert "separate" in errors


def test_inflow_reaches_the_wing_later_than_the_probe(cli, record):
    words = ("predict", "inflow", record, "--v", "v", *FLOW, "--ahead", "50 mm")
    expected = 2 * 0.03 * SEARS_EDGE_HALF * np.exp(-0.5j)  # half a chord takes k radians
    _, cycle, _ = cli(*words, "--periodic")
    assert cycle["k"] == pytest.approx(0.5, rel=1e-4)
    assert first_harmonic(cycle, "CL_sears") == pytest.approx(expected, rel=2e-3)
    _, whole, _ = cli(*words)
    assert whole["CL_kussner"][-400:] == pytest.approx(wave(expected, whole["time"][-400:]), abs=2e-4)


def test_motion_from_a_coarse_encoder(cli, record):
    words = (
        "predict",
        "motion",
        record,
        "--pitch",
        "pitch",
        "--plunge",
        "bare",
        "--plunge-unit",
        "mm",
        *FLOW,
    )
    expected = np.radians(2) * PITCH_LIFT + 0.02 * PLUNGE_LIFT
    _, cycle, _ = cli(*words, "--periodic")
    assert first_harmonic(cycle, "CL_theodorsen") == pytest.approx(expected, rel=3e-3)
    _, whole, _ = cli(*words)
    late = slice(-600, -200)
    assert whole["CL_theodorsen"][late] == pytest.approx(wave(expected, TIME[late]), abs=0.05 * abs(expected))


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("theodorsen --k 1 --omega-c-over-u 2", "either"),
        ("theodorsen --k nan", "--k must lie between"),
        ("theodorsen --k 1 --pitch 5", "needs a unit"),
        ("theodorsen --k 1 --pitch 5deg --phase 9deg", "needs --pitch and --plunge"),
        ("theodorsen --k 1 --sweep 90deg", "less than 90 deg"),
        ("indicial --s -1", "--s must lie between"),
        ("inflow FILE --v bare", "has no unit; give its unit with --unit"),
        ("inflow FILE --v h", "from 'mm' to m/s"),
        ("inflow FILE --v v --csv FILE", "overwrite the record"),
        ("inflow FILE --v v --reference h", "needs --periodic"),
        ("motion FILE --pitch bare", "--pitch-unit"),
        ("motion FILE", "name a channel"),
        ("motion FILE --plunge h --bandwidth 900", "500 Hz"),
    ],
)
def test_refusals_say_what_to_do(cli, record, words, advice):
    flow = FLOW if "FILE" in words else ()
    status, _, errors = cli("predict", *(record if word == "FILE" else word for word in words.split()), *flow)
    assert status == 2
    assert advice in errors


def test_table_and_figure_files(record, tmp_path, capsys):
    table, figure = tmp_path / "out" / "lift.csv", tmp_path / "lift.png"
    words = ["predict", "motion", record, "--plunge", "h", *FLOW, "--csv", table, "--figure", figure]
    assert main(list(map(str, words))) == 0
    assert "CL_theodorsen" in capsys.readouterr().out
    lines = table.read_text(encoding="utf-8-sig").splitlines()
    assert lines[0].startswith("time (s),plunge (m),CL_quasi_steady,")
    assert len(lines) == len(TIME) + 1
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_a_table_holds_no_formula_and_every_digit(tmp_path):
    columns = {"=α": np.array([-1 / 3, np.nan, 2]), "note": ["=1+1", ' @a,"b"\nc', "x;-y"]}
    path = write_csv(tmp_path / "t.csv", columns, {"=α": "°"})
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows == [["'=α (°)", "note"], [repr(-1 / 3), "'=1+1"], ["", '\' @a,"b"\nc'], ["2.0", "x;'-y"]]


def test_a_failed_table_leaves_the_old_one(tmp_path):
    path = write_csv(tmp_path / "t.csv", {"a": [1]})
    with pytest.raises(UnicodeError):
        write_csv(path, {"a": ["fine", "\ud800"]})
    with pytest.raises(ValueError, match="a has 1, b has 2"):
        write_csv(path, {"a": [1], "b": [1, 2]})
    assert (list(tmp_path.iterdir()), path.read_text(encoding="utf-8-sig")) == ([path], "a\n1\n")
