"""`wakelab predict` with a polar."""

import numpy as np
import pytest
from polars import SLOPE, static_lift, static_moment, write_polar


@pytest.fixture
def polar(tmp_path):
    return write_polar(tmp_path / "wing.csv")


def test_a_sinusoid_has_the_polars_slope_and_stalls(cli, polar):
    _, small, _ = cli("predict", "theodorsen", "--k", 0.1, "--pitch", "2 deg", "--polar", polar)
    circulatory = SLOPE * np.radians(2) * abs((0.83192 - 0.17230j) * (1 + 0.1j))
    assert small["circulatory_lift_amplitude"] == pytest.approx([circulatory], rel=1e-4)
    for part in ("amplitude", "phase_deg"):
        assert small[f"stall_lift_{part}"] == pytest.approx(small[f"lift_{part}"], rel=1e-3)
    _, deep, _ = cli(
        "predict",
        "theodorsen",
        "--k",
        0,
        "--k",
        0.1,
        "--pitch",
        "10 deg",
        "--incidence",
        "12 deg",
        "--polar",
        polar,
    )
    static, dynamic = deep["stall_peak_lift"]
    assert static == pytest.approx(SLOPE * np.radians(12), rel=0.01)
    assert dynamic > 1.3 * static
    assert "past the polar's stall" in deep["warnings"][0]


def test_a_weak_gust_gives_the_linear_lift_unless_the_wing_has_stalled(cli, polar):
    gust = "predict", "gust", "--circulation", 0.05, "--offset", 0.5
    _, section, _ = cli(*gust)
    _, level, _ = cli(*gust, "--polar", polar, "--aspect-ratio", 6)
    _, loaded, _ = cli(*gust, "--polar", polar, "--incidence", "20 deg")
    assert level["lift"] == pytest.approx(SLOPE / (2 * np.pi) * np.array(section["lift"]))
    assert level["stall_lift"] == pytest.approx(level["lift"], abs=2e-4)
    assert 0 < loaded["stall_peak_lift"] < 0.8 * level["stall_peak_lift"]


@pytest.mark.parametrize("periodic", [[], ["--periodic"]])
@pytest.mark.parametrize("source", [("motion", "--pitch", "angle"), ("inflow", "--v", "v")])
def test_a_record_about_a_stalled_incidence_has_the_polars_mean(cli, polar, tmp_path, source, periodic):
    time, record = np.arange(1000) / 100, tmp_path / "record.csv"
    table = np.c_[time, 1e-3 * np.sin(2 * np.pi * time), 1e-3 * np.sin(2 * np.pi * time)]
    np.savetxt(record, table, delimiter=",", header="time (s),angle (rad),v (m/s)", comments="")
    flow = "--speed", "2 m/s", "--chord", "0.1 m", "--incidence", "20 deg", "--polar", polar
    _, result, _ = cli("predict", source[0], record, *source[1:], *flow, *periodic)
    assert result["models"]["CL_stall"]["mean"] == pytest.approx(static_lift(np.radians(20)), abs=2e-3)
    assert "past the polar's stall" in result["warnings"][0]
    assert "slope is 5.00" in result["notes"][-1]
    if source[0] == "motion":
        assert result["models"]["CM_stall"]["mean"] == pytest.approx(static_moment(np.radians(20)), abs=2e-3)


def test_the_polar_is_not_overwritten(cli, polar):
    before = polar.read_bytes()
    status, _, _ = cli("predict", "gust", "--circulation", 1, "--offset", 1, "--polar", polar, "--csv", polar)
    assert (status, polar.read_bytes()) == (2, before)


def test_a_round_nose_sheds_nothing_at_a_small_angle(cli):
    _, result, _ = cli("predict", "plate", "--angle", "5 deg", "--suction", 0.18, "--travel", 1)
    assert not any(result["leading_circulation"])
    assert result["warnings"] == []
