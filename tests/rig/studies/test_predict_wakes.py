"""`wakelab predict panel` and `predict plate`, against classical theory and the published starting plate."""

import csv

import numpy as np
import pytest
from PIL import Image

from wakelab.rig.lab.campaign.campaign import Campaign
from wakelab.rig.lab.templates import write_template
from wakelab.rig.results.run import Run
from wakelab.rig.studies.wakes import scenes
from wakelab.rig.studies.wakes.movies import preview

C_HALF = 0.59794 - 0.15071j  # Theodorsen's function at k = 0.5
COARSE = ("--panels", 40, "--steps", 24)
PLUNGING = ("--k", 1, "--plunge", 0.1)
GUST = """
rig = "rig.toml"
[case]
profile = "asymmetric_plunge"
axis = "plunge"
Re = 20000
travel = "1.28 c"
peak_angle = "25 deg"
rise_time = "0.5 c/U"
hold = { height = "60 mm" }
"""
TOWED = """
rig = "rig.toml"
[case]
profile = "constant_acceleration"
axis = "plunge"
speed = "0 m/s"
acceleration = "0.5 m/s^2"
top_speed = "0.1 m/s"
travel = "1 c"
start = "70 mm"
"""


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def campaign(folder, template):
    write_template(template, folder)
    return folder / "campaign.toml"


def test_a_thin_section_agrees_with_theodorsen_and_garrick(cli):
    status, result, stderr = cli("predict", "panel", "--naca", "0003", "--k", 0.5, "--plunge", 0.05)
    lift = 0.05 * 2 * np.pi * (0.25 - 1j * C_HALF)
    assert status == 0
    assert "solving" in stderr
    assert result["lift_amplitude"] == pytest.approx(abs(lift), rel=0.03)
    assert result["lift_phase_deg"] == pytest.approx(np.angle(lift, deg=True), abs=3)
    assert result["mean_thrust"] == pytest.approx(0.0029864, rel=0.05)
    assert result["theodorsen_lift_amplitude"] == pytest.approx(abs(lift), rel=1e-4)
    assert result["garrick_mean_thrust"] == pytest.approx(0.0029864, rel=1e-4)
    assert result["wavelength"] == pytest.approx(2 * np.pi, rel=0.01)


def test_pitch_leads_plunge_as_in_theory_and_the_whole_chord_frequency_is_twice_k(cli):
    motion = "--pitch", "3 deg", "--plunge", 0.02, "--phase", "-90 deg", "--panels", 200
    _, result, _ = cli("predict", "panel", "--naca", "0003", "--omega-c-over-u", 1, *motion)
    per_radian = np.pi * (0.5j - 0.125) + 2 * np.pi * C_HALF * (1 + 0.5j)
    lift = 0.02 * 2 * np.pi * (0.25 - 1j * C_HALF) - 1j * np.radians(3) * per_radian
    assert result["lift_amplitude"] == pytest.approx(abs(lift), rel=0.05)
    assert result["pitch"][-1] == pytest.approx(-3)


def test_two_foils_give_a_table_a_figure_and_an_animation(cli, tmp_path):
    table, figure, animation = (tmp_path / "new" / name for name in ("a.csv", "a.png", "a.gif"))
    files = "--csv", table, "--figure", figure, "--animation", animation
    status, result, _ = cli("predict", "panel", *PLUNGING, "--tandem", 1, "--cycles", 1, *COARSE, *files)
    assert status == 0
    assert result["wavelength"] is None
    assert "garrick_mean_thrust" not in result
    assert "sudden start" in " ".join(result["notes"])
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["lift"]) for row in rows] == result["lift"]
    assert max(result["generator_plunge"]) == pytest.approx(0.1)
    assert not any(result["plunge"])
    with Image.open(figure) as still, Image.open(animation) as moving:
        assert (still.format, moving.n_frames) == ("PNG", 24)


def test_the_starting_plate_has_the_published_lift_with_or_without_merging(cli, tmp_path):
    _, full, _ = cli("predict", "plate")
    _, merged, _ = cli("predict", "plate", "--merge", 0.002, "--figure", tmp_path / "plate.svg")
    for result in (full, merged):
        assert len(result["travel"]) == len(result["lift"]) == len(result["vortices"])
        assert result["travel"][-1] == pytest.approx(4.5, abs=0.01)
        assert result["mean_lift"] == pytest.approx(1.80, abs=0.15)
    assert merged["vortices"][-1] < 0.35 * full["vortices"][-1]
    parts = [full[f"{part}_lift"] for part in ("leading", "trailing", "added_mass")]
    assert np.sum(parts, axis=0) == pytest.approx(full["lift"])
    assert full["added_mass_lift"][10] == pytest.approx(2.454, abs=0.001)
    assert "added mass" in (tmp_path / "plate.svg").read_text(encoding="utf-8")


def towing(folder):
    path = campaign(folder, "water")
    edit(folder / "rig.toml", "[axes.plunge]", '[axes.plunge]\nmotion = "surge"\nmoves = "model"\n')
    path.write_text(TOWED, encoding="utf-8")
    return path


def test_a_towed_campaign_gives_the_added_mass_of_its_acceleration(cli, tmp_path):
    path = towing(tmp_path)
    status, result, stderr = cli("predict", "plate", "--campaign", path, "--angle", "45 deg")
    assert status == 0, stderr
    assert result["added_mass_lift"][10] == pytest.approx(np.pi / 4 * 0.0627 * 0.5 / 0.1**2, rel=1e-3)
    assert result["travel"][-1] == pytest.approx(1, abs=0.01)
    assert "needs a flow speed" in cli("predict", "panel", "--campaign", path)[2]


def test_a_towed_plate_is_previewed_only_at_a_large_angle(tmp_path):
    def previewed():
        (plan,) = Campaign.read(path).runs
        return preview(plan.rig.config, plan.case, lambda share: None)

    path = towing(tmp_path)
    with pytest.raises(ValueError, match="20 deg or more"):
        previewed()
    edit(tmp_path / "rig.toml", "[model]", '[model]\nincidence = "45 deg"\n')
    assert previewed().lift.min() > 0


def test_a_planned_gust_peaks_as_it_reaches_the_model(cli, tmp_path):
    path = campaign(tmp_path, "water")
    path.write_text(GUST, encoding="utf-8")
    _, result, _ = cli("predict", "panel", "--campaign", path, "--panels", 40, "--steps", 150)
    assert result["plunge"][0] == pytest.approx(60 / 62.7)
    assert result["generator_plunge"][0] == pytest.approx(1.28, abs=0.01)
    assert result["peak_lift"] > 0
    assert result["peak_time"] == pytest.approx(200 / 62.7, abs=0.6)
    assert "only the model's surge" in cli("predict", "plate", "--campaign", path)[2]
    assert "between 1 and 1" in cli("predict", "panel", "--campaign", path, "--case", 2)[2]


def test_a_run_is_followed_as_its_encoder_measured_it(cli, tmp_path):
    path = campaign(tmp_path, "wind")
    edit(path, "cycles = 100", "cycles = 3")
    run = Run(cli("run", path, "--out", tmp_path / "data", "--simulate")[1]["runs"][0]["path"])
    plan = Campaign.read(path).runs[0]
    sources = scenes.measured(run), scenes.planned(plan.rig.config, plan.case)
    time = run.time[run.time < sources[0].seconds]
    errors = [np.std(one.pose("generator", time)[2] - run.signal("pitch")[: len(time)]) for one in sources]
    assert errors[0] < errors[1] / 2
    measured, planned = (
        cli("predict", "panel", *source, *COARSE)[1] for source in (("--run", run.path), ("--campaign", path))
    )
    assert measured["generator_lift_amplitude"] == pytest.approx(
        planned["generator_lift_amplitude"], rel=0.01
    )
    assert "not 50" in cli("predict", "panel", "--run", run.path, "--cycles", 50)[2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("panel", "--plunge", 0.1), "--k"),
        (("panel", "--k", 1), "nothing moves"),
        (("panel", "--k", "nan", "--plunge", 0.1), "must lie between"),
        (("panel", "--k", 0.001, "--plunge", 0.1), "under 20,000"),
        (("panel", "--k", 1, "--surge", 0.6), "under 0.5 chords"),
        (("panel", *PLUNGING, "--cycles", 0), "--cycles"),
        (("panel", *PLUNGING, "--steps", 0), "--steps"),
        (("panel", *PLUNGING, "--panels", 100_000), "1000 panels"),
        (("panel", *PLUNGING, "--naca", "15"), "four-digit"),
        (("panel", *PLUNGING, "--naca", "0012", "--section", "a.dat"), "not both"),
        (("panel", *PLUNGING, "--animation", "a.mp4"), ".gif"),
        (("panel", *PLUNGING, "--figure", "a.doc"), ".png"),
        (("panel", *PLUNGING, "--run", "a.nc"), "leave out --k, --plunge"),
        (("panel", *PLUNGING, "--case", 1), "needs --campaign"),
        (("plate", "--angle", "45"), "--angle"),
        (("plate", "--merge", -1), "threshold"),
        (("plate", "--travel", 100), "merge vortices"),
        (("plate", "--acceleration", "1e-9 m/s^2"), "under 20,000"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, words, cause):
    status, result, _ = cli("predict", *words)
    assert status == 2
    assert cause in result["error"]
