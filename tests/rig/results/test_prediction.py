"""Prediction inside a run, and the figures of merit of `wakelab analyze`.

The plant is linear too, so agreement with it shows that signals, delays and signs are wired rightly, and no more.
"""

import numpy as np
import pytest
from rigs import PLUNGE, QUICK, rig_path
from scipy.special import hankel2

from wakelab.rig import AsymmetricPlunge, InputError, Rig, Sinusoid

PROBE = {"input": "Dev1/ai6", "measures": "v", "unit": "cm/s", "gain": 100}


def first_harmonic(curve):
    return 2j * np.mean(curve * np.exp(-2j * np.pi * (np.arange(len(curve)) + 0.5) / len(curve)))


def run_with(folder, changes, motion, speed="4 m/s", template="wind", **options):
    with Rig.open(rig_path(folder, changes, template), simulate=True) as rig:
        return rig.run(motion, speed=speed, out=folder, **options)


@pytest.mark.parametrize("ahead", ["0 mm", "80 mm"])
def test_lift_from_a_probe_is_in_step_wherever_the_probe_stands(tmp_path, cli, ahead):
    changes = QUICK | {
        "channels.upwash": PROBE | {"ahead": ahead},
        "uncertainty": {"force": "3 %", "speed": "2 %"},
    }
    updates, motion = [], Sinusoid("pitch", frequency=4, amplitude="8 deg", cycles=20)
    run = run_with(tmp_path, changes, motion, on_update=updates.append)
    live = [update.averages for update in updates if update.averages][-1]
    assert live["CL_kussner"].mean == pytest.approx(run.predictions()["kussner"], abs=1e-9)
    _, result, _ = cli("analyze", run.path, "--figure", tmp_path / "a.png")
    for model in ("kussner", "sears"):
        assert result["models"][model]["phase_error"] == pytest.approx(0, abs=0.01)
        assert result["models"][model]["amplitude_ratio"] == pytest.approx(1, abs=0.06)
    assert result["models"]["quasi_steady"]["phase_error"] > 0.06  # Sears's function lags by 28° at this k
    first = result["signals"]["CL"]["harmonics"][0]
    assert result["spectrum"]["first_harmonic"] == pytest.approx(first["amplitude"] / np.sqrt(2), rel=0.01)
    assert result["convergence"]["history"]["10"] < result["convergence"]["history"]["1"]
    assert result["convergence"]["bandwidth"]["0"] == pytest.approx(0.5**0.5, rel=0.05)  # a sine's RMS
    assert result["timing"]["advection"] == pytest.approx(4 * 0.35 / 4, rel=1e-3)
    assert result["uncertainty"]["relative"] == pytest.approx(
        np.hypot(0.05, first["ci95"] / first["amplitude"])
    )


def test_lift_from_the_measured_motion_is_theodorsens(tmp_path):
    changes = QUICK | PLUNGE | {"generator": None, "model.aspect_ratio": None}
    also = {"plunge": {"amplitude": "5 mm", "phase": "90 deg"}}
    run = run_with(tmp_path, changes, Sinusoid("pitch", frequency=5, amplitude="4 deg", cycles=12, also=also))
    k, pitch, down = (
        np.pi * 5 * 0.1 / 4,
        np.radians(4),
        -0.005j / 0.05,
    )  # plunge in half-chords, axis at a = -1/2
    deficiency = hankel2(1, k) / (hankel2(1, k) + 1j * hankel2(0, k))
    circulatory = 2 * np.pi * deficiency * (1j * k * down + pitch + 1j * k * pitch)
    added = np.pi * (-(k**2) * down + 1j * k * pitch - k**2 * pitch / 2)
    curves = run.predictions()
    assert first_harmonic(curves["wagner"]) == pytest.approx(circulatory, rel=0.01)
    assert first_harmonic(curves["theodorsen"]) == pytest.approx(circulatory + added, rel=0.01)


def test_a_prediction_without_its_source_is_refused(tmp_path):
    with pytest.raises(InputError, match='measures = "v"'):
        run_with(
            tmp_path, QUICK, Sinusoid("pitch", frequency=4, amplitude="8 deg", cycles=5), predict="inflow"
        )


def test_a_gusts_peak_is_found_above_the_steady_lift(tmp_path, cli):
    changes = {
        "tunnel": {"max_speed": "1 m/s"},
        "model.incidence": "4 deg",
        "axes.height": None,
        "synchronizer": None,
    }
    changes |= {"axes.plunge.move_speed": "0.2 m/s", "simulation.keep_truth": True}
    motion = AsymmetricPlunge(
        "plunge", travel="1.28 c", peak_angle="25 deg", rise_time="0.5 c/U", repeats=4, return_time="2 s"
    )
    with Rig.open(rig_path(tmp_path, changes, "water"), simulate=True) as rig:
        run = rig.run(motion, speed="0.32 m/s", out=tmp_path)
        lift = rig.simulation.truth().lift[
            -int(4096 * motion.model_copy(update={"scales": run.case.motion.scales}).period) :
        ]
    in_a_bin = round(4096 * run.case.motion.averaged / run.case.bins)  # the spike is narrower than a bin
    true_peak = (np.convolve(lift, np.ones(in_a_bin) / in_a_bin, "valid").max() - lift[-1]) / (
        0.5 * 998.2 * 0.32**2 * 0.0627 * 0.1881
    )
    _, result, _ = cli("analyze", run.path, "--signal", "CL")
    assert result["peaks"]["highest"]["value"] == pytest.approx(true_peak, rel=0.06)
    assert (
        3.2 < result["peaks"]["highest"]["at"] < 5.5
    )  # after the wake has covered the 3.2 chords between them
    _, smoothed, _ = cli("analyze", run.path, "--signal", "CL", "--lowpass", 20)
    assert smoothed["peaks"]["highest"]["value"] < result["peaks"]["highest"]["value"]
    assert smoothed["signals"]["CL"]["time_mean"] == pytest.approx(
        result["signals"]["CL"]["time_mean"], abs=1e-3
    )


def test_the_moving_mass_of_a_real_rig_is_fitted_and_taken_off(lab_data, cli):
    path = lab_data / "forces" / "breuer_heave_1Hz_raw.mat"
    words = "analyze", path, "--signal", "out:7", "--reference", "out:6", "--rate", 1000
    assert cli(*words, "--inertia")[1]["inertia"]["out:7"]["mass"] == pytest.approx(1.20, abs=0.01)
    assert cli(*words, "--still", path)[1]["signals"]["out:7"]["harmonics"][0]["amplitude"] < 0.01 * 0.476
