"""A polar in the rig file, from the run to the report. The plant shares the stall model, so this checks the wiring."""

import numpy as np
import pytest
from polars import SLOPE, ZERO_LIFT, static_lift, write_polar
from rigs import QUICK, campaign_path, rig_file, rig_path

from wakelab.rig import Campaign, InputError, Rig, Run, Sinusoid

PITCHING = QUICK | {"generator": None, "model.aspect_ratio": None, "simulation.model_mass": "0 kg"}
PROBE = {"input": "Dev1/ai6", "measures": "v", "unit": "m/s", "gain": 1, "ahead": "50 mm"}


@pytest.fixture(scope="module")
def stalled(tmp_path_factory):
    """Two runs of a wing with its own time constants, whose polar is then lost; and the last live averages."""
    folder, updates = tmp_path_factory.mktemp("stalled"), []
    polar = write_polar(folder / "wing.csv")
    wing = {"polar": "wing.csv", "incidence": "10 deg", "stall_delay": "2.5 c/U", "stall_lag": "2 c/U"}
    changes = PITCHING | {f"model.{key}": value for key, value in wing.items()}
    with Rig.open(rig_path(folder, changes), simulate=True) as rig:
        for frequency in (2, 4):
            motion = Sinusoid("pitch", frequency=frequency, amplitude="12 deg", cycles=4)
            run = rig.run(motion, speed="8 m/s", out=folder / "data", on_update=updates.append)
    polar.unlink()
    return Run(run.path), [update.averages for update in updates if update.averages][-1]


def test_the_stall_prediction_is_live_and_stored_without_the_polars_file(stalled, cli):
    run, live = stalled
    assert live["CL_stall"].mean == pytest.approx(run.predictions()["stall"], abs=1e-9)
    assert run.predictions()["quasi_steady"].mean() == pytest.approx(
        SLOPE * (np.radians(10) - ZERO_LIFT), rel=0.01
    )
    _, result, _ = cli("analyze", run.path, "--bins", 50)
    assert result["models"]["stall"]["rms_error"] < 0.03 < 0.3 < result["models"]["theodorsen"]["rms_error"]
    assert "past the polar's stall at 11.0°" in str(result)


def test_a_fit_finds_the_wings_own_time_constants(stalled, cli):
    _, result, _ = cli("predict", "fit-stall", stalled[0].path.parent)
    assert (result["delay"], result["lag"]) == pytest.approx((2.5, 2), rel=0.1)
    assert result["mean_error_unseen"] < result["mean_error_published"] / 2
    assert "stall_delay" in str(result["notes"])
    status, _, error = cli("predict", "fit-stall", stalled[0].path, stalled[0].path)
    assert status == 2
    assert "2 or more" in error


def test_a_loaded_wing_in_a_wake_is_predicted_from_the_probe(tmp_path):
    write_polar(tmp_path / "wing.csv")
    changes = QUICK | {"channels.upwash": PROBE, "model.polar": "wing.csv", "model.incidence": "18 deg"}
    with Rig.open(rig_path(tmp_path, changes), simulate=True) as rig:
        run = rig.run(
            Sinusoid("pitch", frequency=4, amplitude="8 deg", cycles=8), speed="4 m/s", out=tmp_path
        )
    curves = run.predictions()
    assert curves["stall"] == pytest.approx(run.phase_average("CL").mean, abs=0.06)
    assert curves["sears"] == pytest.approx(curves["kussner"], abs=0.02)
    assert curves["kussner"].mean() > 2 * curves["stall"].mean()


def test_the_simulated_wing_may_have_a_polar_that_the_prediction_lacks(tmp_path):
    write_polar(tmp_path / "true.csv")
    changes = PITCHING | {"simulation.polar": "true.csv", "model.incidence": "20 deg"}
    with Rig.open(rig_path(tmp_path, changes), simulate=True) as rig:
        run = rig.run(
            Sinusoid("pitch", frequency=8, amplitude="0.2 deg", cycles=8), speed="8 m/s", out=tmp_path
        )
    assert run.phase_average("CL").time_mean == pytest.approx(static_lift(np.radians(20)), abs=0.03)
    assert "stall" not in run.predictions()


def test_each_setup_may_name_a_polar_and_a_changed_one_is_another_case(tmp_path):
    write_polar(tmp_path / "wing.csv")
    setups = "".join(
        f'[[setups]]\nname = "{name}"\nask = "Mount it."\nmodel = {model}\n'
        for name, model in (("same", "{}"), ("other", '{ polar = "other.csv" }'), ("none", '{ polar = "" }'))
    )
    path, keys = campaign_path(tmp_path, setups, rig={"model.polar": "wing.csv"}), []
    for scale in (0.5, 0.6):
        write_polar(tmp_path / "other.csv", scale)
        runs = Campaign.read(path).runs
        same, other, none = (run.rig.config.model.static_polar() for run in runs)
        assert (same.slope, other.slope, none) == (pytest.approx(SLOPE), pytest.approx(scale * SLOPE), None)
        keys.append([run.key for run in runs])
    assert [one == two for one, two in zip(*keys, strict=True)] == [True, False, True]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model.polar": "lost.csv"}, r"model.polar: .*lost.csv"),
        ({"model.polar": "short.csv"}, r"short.csv: The polar is too short"),
        ({"simulation.polar": "."}, "is a folder"),
        ({"model.polar": 3}, "must name a file"),
        ({"model.stall_delay": 4}, "c/U"),
    ],
)
def test_a_polar_that_cannot_serve_is_refused_with_the_rig_file(tmp_path, changes, words):
    (tmp_path / "short.csv").write_text("angle (deg),CL\n0,0\n4,0.4\n", encoding="utf-8")
    with pytest.raises(InputError, match=words):
        rig_file(tmp_path, changes)
