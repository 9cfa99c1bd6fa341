import pytest
from rigs import edit, rig_file

from wakelab.rig import InputError
from wakelab.rig.lab.templates import write_template
from wakelab.rig.studies.gust_design import design_gust


@pytest.mark.parametrize("circulation", [0.55, 1.07])
def test_a_designed_gust_is_what_the_simulated_piv_measures(tmp_path, cli, circulation):
    """The design and the plant share the panel code: this checks the stage, the camera and the analysis between."""
    write_template("water", tmp_path)
    _, design, _ = cli(
        "predict", "gust-design", tmp_path / "rig.toml", "--circulation", circulation, "--re", 2e4
    )
    assert "inviscid" in design["note"]
    assert design["opposite"] == pytest.approx(-circulation, rel=0.35)  # Kelvin: the foil ends without lift
    keys = {f"case.{key}": value for key, value in design["case"].items()}
    keys |= {"case.repeats": 2, "case.return_time": "2 s", "case.piv.times": ["2.5 c/U"]}
    edit(tmp_path / "campaign.toml", keys)
    (run,) = cli("run", tmp_path / "campaign.toml", "--out", tmp_path / "data", "--simulate")[1]["runs"]
    fields, average = run["path"].removesuffix(".nc") + "_piv", tmp_path / "average.nc"
    assert cli("piv", "average", fields, "--run", run["path"], "--out", average)[0] == 0
    _, vortex, _ = cli("piv", "vortex", average)
    assert vortex["circulation"] / (2e4 * 1.0034e-6) == pytest.approx(circulation, rel=0.1)  # Uc = Re × ν


def test_a_clockwise_gust_plunges_upwards_within_the_travel(tmp_path):
    design = design_gust(rig_file(tmp_path, template="water").config, -0.55, 0.32)
    assert design.motion.direction == "up"
    assert design.vortex.circulation < 0 < design.opposite


def test_a_gust_beyond_the_stage_is_refused_with_the_limit(tmp_path):
    with pytest.raises(InputError, match=r"above its limit of 0\.28 m/s"):
        design_gust(rig_file(tmp_path, template="water").config, 1.6, 0.4)
