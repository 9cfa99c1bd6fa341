"""Whole runs through the real drivers, judged against the plant's noise-free truth."""

import h5py
import numpy as np
import pytest
from rigs import PLUNGE, QUICK, rig_path

from wakelab.rig import InputError, Rig, Sinusoid, Tabulated

FORCE = 0.5 * 101_325 / (287.053 * 293.15) * 4**2 * 0.1 * 0.3


def true_harmonic(truth, frequency, cycles, quantity="lift", motion="pitch"):
    """Of a quantity against the true motion, by least squares over the last steady cycles."""
    end = truth.time[np.flatnonzero(np.diff(getattr(truth, motion)))[-1]] - 2.2 / frequency
    steady = (truth.time > end - cycles / frequency) & (truth.time < end)
    angle = 2 * np.pi * frequency * truth.time[steady]
    basis = np.c_[np.sin(angle), np.cos(angle), np.ones_like(angle)]
    fit = np.linalg.lstsq(basis, np.c_[getattr(truth, motion), getattr(truth, quantity)][steady])[0]
    reference, wanted = fit[0] + 1j * fit[1]
    return wanted * abs(reference) / reference


def assert_close(measured, true, share=0.01, degrees=0.5):
    assert abs(measured / true) == pytest.approx(1, abs=share)
    assert np.degrees(np.angle(measured / true)) == pytest.approx(0, abs=degrees)


@pytest.mark.parametrize("frequency", [4, 8, 3.37])
def test_the_wake_surfing_case(tmp_path, frequency):
    with Rig.open(rig_path(tmp_path, {"simulation.keep_truth": True}), simulate=True) as rig:
        motion = Sinusoid("pitch", frequency=frequency, amplitude="0.5 rad", cycles=100)
        run = rig.run(motion, speed="4 m/s", out=tmp_path)
        truth = rig.simulation.truth()
    assert (run.status, run.cycles) == ("complete", 100)
    assert run.samples == len(run.signal("CL")) >= 5000 * run.case.duration
    assert np.diff(run.cycle_starts) == pytest.approx(1 / frequency, abs=0.5 / 5000)  # no sample is lost
    assert 2 * np.pi * frequency * 5e-5 < run.tracking_error < 0.01  # the servo's lag is not explained away
    assert_close(run.phase_average("CL").harmonics[0], true_harmonic(truth, frequency, 98) / FORCE)


def test_a_delta_sigma_filter_and_a_coerced_rate_do_not_shift_the_phase(tmp_path):
    changes = QUICK | {"simulation.keep_truth": True, "daq.model": "NI-9237", "daq.sample_rate": "4800 Hz"}
    with Rig.open(rig_path(tmp_path, changes), simulate=True) as rig:
        run = rig.run(
            Sinusoid("pitch", frequency=8, amplitude="0.5 rad", cycles=20), speed="4 m/s", out=tmp_path
        )
        truth = rig.simulation.truth()
    assert run.time[1] == pytest.approx(1 / 5000)
    assert_close(run.phase_average("lift").harmonics[0], true_harmonic(truth, 8, 18))


def test_a_wing_that_pitches_and_plunges_on_a_turning_cell(tmp_path):
    changes = (
        QUICK | PLUNGE | {"generator": None, "load_cell.turns_with": "pitch", "simulation.keep_truth": True}
    )
    also = {"plunge": {"amplitude": "10 mm", "phase": "90 deg", "mean": "5 mm"}}
    with Rig.open(rig_path(tmp_path, changes), simulate=True) as rig:
        motion = Sinusoid("pitch", frequency=4, amplitude="10 deg", mean="25 deg", cycles=20, also=also)
        run = rig.run(motion, speed="6 m/s", out=tmp_path)
        truth = rig.simulation.truth()
    assert_close(run.phase_average("plunge").harmonics[0], 0.01j)
    assert run.phase_average("plunge").time_mean == pytest.approx(0.005, rel=1e-3)
    assert_close(run.phase_average("lift").harmonics[0], true_harmonic(truth, 4, 18))


def test_tracking_error_is_the_servos_lag_whatever_the_clocks(tmp_path):
    changes = QUICK | {
        "simulation.servo_lag": "1 ms",
        "simulation.controller_ppm": 120,
        "simulation.daq_ppm": -120,
    }
    with Rig.open(rig_path(tmp_path, changes), simulate=True) as rig:
        run = rig.run(
            Sinusoid("pitch", frequency=8, amplitude="0.5 rad", cycles=40), speed="4 m/s", out=tmp_path
        )
    assert run.tracking_error == pytest.approx(2 * np.pi * 8 * 1e-3, abs=0.002)
    assert "strayed" in " ".join(run.warnings)


def test_repeats_of_a_tabulated_stroke_are_aligned_on_their_edges(tmp_path):
    time = np.linspace(0, 0.5, 101)
    table = tmp_path / "stroke.csv"
    np.savetxt(
        table,
        np.c_[time, 20 * np.sin(2 * np.pi * time) ** 4],
        delimiter=",",
        header="t (s),pitch (deg)",
        comments="",
    )
    with Rig.open(rig_path(tmp_path, QUICK), simulate=True) as rig:
        run = rig.run(Tabulated(table, repeats=4, pause="0.25 s"), speed="4 m/s", out=tmp_path)
    table.unlink()
    pitch = run.phase_average("pitch", bins=150)
    expected = np.where(pitch.phase < 2 / 3, np.radians(20) * np.sin(1.5 * np.pi * pitch.phase) ** 4, 0)
    assert pitch.cycles == 4
    assert pitch.mean == pytest.approx(expected, abs=0.01 * np.radians(20))
    assert run.tracking_error < 0.01


def short_run(folder, seed=0, **options):
    with Rig.open(rig_path(folder, QUICK | {"simulation.seed": seed}), simulate=True) as rig:
        motion = Sinusoid("pitch", frequency=8, amplitude="10 deg", cycles=8)
        return rig.run(motion, speed="6 m/s", out=folder, **options)


def test_one_seed_gives_one_result(tmp_path):
    first, again, other = (short_run(tmp_path, seed).signal("lift") for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_live_stored_and_rederived_averages_agree(tmp_path):
    updates = []
    run = short_run(tmp_path, on_update=updates.append)
    live = [update.averages["CL"] for update in updates if update.averages][-1]
    assert live.cycles == 8
    assert live.mean == pytest.approx(run.phase_average("CL").mean, abs=1e-9)
    assert run.phase_average("CL", bins=100).ci95 == pytest.approx(run.phase_average("CL").ci95, abs=1e-12)


def test_the_run_file_explains_itself_to_other_programs(tmp_path):
    run = short_run(tmp_path)
    assert [path.suffix for path in tmp_path.glob("0*")] == [".nc"]
    assert run.dataset()["lift"].attrs["units"] == "N"
    assert run.dataset("average")["mean"].sel(signal="CL").shape == (100,)
    assert run.setup.devices["controller"]["model"].startswith("DMC406")
    assert [event.text for event in run.events] == ["home", "position", "tare", "flow", "run", "save"]
    with h5py.File(run.path) as file:
        volts = file["raw/run/volts"][:] - file["raw/tare/volts"][:].mean(axis=1, keepdims=True)
        lift = (np.array(run.setup.calibration["matrix"]) @ volts)[1]
        assert lift == pytest.approx(file["lift"][:], abs=0.01)


def test_a_refused_plan_sends_nothing_to_the_controller(tmp_path):
    with Rig.open(rig_path(tmp_path), simulate=True) as rig:
        sent = len(rig.simulation.controller.received)
        with pytest.raises(InputError, match="outside its travel"):
            rig.run(Sinusoid("pitch", frequency=1, amplitude="70 deg", cycles=5), speed="4 m/s", out=tmp_path)
        with pytest.raises(InputError, match="outside its travel"):
            rig.move(pitch="70 deg")
        assert len(rig.simulation.controller.received) == sent
