"""Hanging weights on a simulated balance whose matrix is known."""

import tomllib
from contextlib import closing

import numpy as np
import pytest
from rigs import rig_file, rig_path

from wakelab.drivers.balance.calibration import Balance, balance_text, parse_balance
from wakelab.rig.lab.calibration import WeightPlan, calibrate, read_rig
from wakelab.rig.lab.station import Station
from wakelab.rig.results.run import RunError

QUICK = {"tare.duration": "0.2 s", "tunnel": {"kind": "manual", "max_speed": "0.4 m/s"}, "synchronizer": None}
WEIGHTS = ("--weights", "200 g", "--weights", "500 g", "--weights", "-500 g")
TRUE = Balance("B-7", ("Fy", "Tz"), [[0.2, 1.5], [0.08, -0.01]], [12.0, 0.6], 10.0)
WITH_A_TORQUE = QUICK | {"load_cell.calibration": "true.toml", "load_cell.drag": None}


@pytest.fixture
def rig(tmp_path):
    (tmp_path / "true.toml").write_text(balance_text(TRUE), encoding="utf-8")
    return rig_path(tmp_path, WITH_A_TORQUE, "water")


def read(path):
    return parse_balance(tomllib.loads(path.read_text(encoding="utf-8")), str(path))


def test_the_true_matrix_is_found_and_no_file_is_overwritten(rig, tmp_path, cli):
    out = tmp_path / "new.toml"
    arguments = (
        "calibrate",
        rig,
        *WEIGHTS,
        "--arm",
        "10 cm",
        "--gravity",
        "9.78 m/s^2",
        "--simulate",
        "--out",
        out,
    )
    status, result, _ = cli(*arguments)
    assert status == 0
    loads = [point["load"] for point in result["points"]]
    assert loads == pytest.approx([0, 1.956, 4.89, -4.89, 0, 0, 0.1956, 0.489, -0.489, 0])
    assert 0 < np.abs(result["shares"]).max() < 1e-3
    new = read(out)
    assert (new.serial, new.components, new.rated.tolist()) == ("B-7", TRUE.components, [12.0, 0.6])
    np.testing.assert_allclose(new.matrix, TRUE.matrix, rtol=2e-3)
    before = out.read_bytes()
    assert cli(*arguments)[0] == 2
    assert out.read_bytes() == before


def test_a_balance_with_no_calibration_yet(rig, tmp_path, cli):
    true_file = rig_file(tmp_path, template="water")
    (tmp_path / "true.toml").unlink()
    status, result, _ = cli("calibrate", rig, *WEIGHTS, "--simulate")
    assert (status, "--rated" in result["error"]) == (2, True)
    rated = "--rated", "Fy=12 N", "--rated", "Tz=600 N mm"
    assert (
        cli("calibrate", rig, *WEIGHTS, *rated, "--arm", "0.1 m", "--simulate", "--out", tmp_path / "a.toml")[
            0
        ]
        == 0
    )
    assert read(tmp_path / "a.toml").rated == pytest.approx([12, 0.6])

    plan = WeightPlan({"Fy": 12.0, "Tz": 0.6}, (0.2, 0.5), arm=0.1)
    with closing(Station(true_file, True, False, lambda _: True)) as station:
        station.mount(read_rig(rig, plan.rated))  # the twin keeps the true matrix, which the host lacks
        np.testing.assert_allclose(calibrate(station, plan, "B-7").balance.matrix, TRUE.matrix, rtol=5e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--weights", "2 kg", "--arm", "1 cm"), "19.61 N on Fy, which is rated for 12 N"),
        (("--arm", "1 m"), "on Tz, which is rated for 0.6 N m"),
        ((), "needs an arm"),
        (("--weights", "100"), "needs a unit"),
        (("--weights", "0 g"), "none of them zero"),
        (("--gravity", "32 m/s^2"), "9.7 to 9.9"),
        (("--rated", "lift=3 N m"), "one of Fx"),
    ],
)
def test_bad_input_is_refused_before_any_device_is_opened(rig, cli, options, words):
    status, result, _ = cli("calibrate", rig, *WEIGHTS, *options)
    assert status == 2
    assert words in result["error"]


def attempt(folder, person):
    def operator(instruction):
        return person(station.simulation, instruction) is not False

    with closing(Station(rig_file(folder, QUICK, "water"), True, False, operator)) as station:
        return calibrate(station, WeightPlan({"Fx": 11.0, "Fy": 11.0}, (0.2, 0.4, 0.6)), "B-8")


def test_a_wrong_weight_shows_at_its_point(tmp_path):
    def slip(sim, instruction):
        if "400 g" in instruction and "Fy" in instruction:
            sim.hang({"Fy": 0.45 * 9.81})

    (problem,) = attempt(tmp_path, slip).problems
    assert "Fy" in problem
    assert "point 8" in problem


def test_saturation_or_a_refusal_ends_it(tmp_path):
    with pytest.raises(RunError, match=r"gauge 1 .* saturated"):
        attempt(tmp_path, lambda sim, _: sim.inject("unplugged_gauge"))
    with pytest.raises(RunError, match="given up"):
        attempt(tmp_path, lambda sim, instruction: "400 g" not in instruction)
