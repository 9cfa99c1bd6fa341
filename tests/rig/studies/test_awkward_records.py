"""Records that were made from formulas to have the traits of real ones, through the commands."""

import shutil

import numpy as np
import pytest
import xarray as xr

from wakelab.rig import Rig, Sinusoid
from wakelab.rig.cli import main


@pytest.fixture
def analyze(cli, lab_data):
    def analyze(name, *flags):
        status, document, error = cli("analyze", lab_data / "awkward" / name, *flags)
        assert status == 0, error
        return document

    return analyze


def harmonic(document, signal, order=1):
    found = document["signals"][signal]["harmonics"][order - 1]
    return found["amplitude"], found["phase_deg"]


@pytest.mark.parametrize(
    ("name", "flags", "signal", "cycles", "note"),
    [
        ("counter_wraps.csv", "--reference|Encoder|--signal|Lift", "Lift", 12, "wraps round at 2^32"),
        ("angle_0_360.csv", "--reference|Pitch|--signal|Lift", "Lift", 12, "wraps round at 360"),
        ("slow_channel.lvm", "--reference|Pitch", "Lift", 11, "Temp"),
        ("mat_with_object.mat", "--reference|pitch|--signal|lift", "lift", 12, "label (string)"),
        ("ati_daq_demo.csv", "--reference|Force Y|--signal|Force X", "Force X", 12, "100 Hz"),
        ("ati_netft.csv", "--reference|Fy|--signal|Fx", "Fx", 8, "counts are converted"),
        ("cut_data.tdms", "--reference|Pitch|--signal|Lift", "Lift", 9, "499 samples"),
        ("cut_data.tdms", "", "Lift", 9, "499 samples"),
        ("record.xlsx", "--reference|Pitch|--signal|Lift", "Lift", 12, ""),
        ("record.h5", "--reference|pitch|--signal|lift", "lift", 12, ""),
        ("mat_level4.mat", "--reference|data:1|--signal|data:2|--rate|100", "data:2", 12, ""),
        ("tick_ms.csv", "", "Lift", 12, "Pitch is taken as the reference"),
        ("tick_ms.csv", "--reference|Pitch|--from|2|--to|4500 ms", "Lift", 5, "from 2 s to 4.5 s"),
        ("unnamed_time.csv", "--reference|pitch|--time|1", "lift", 12, "taken as time in seconds"),
    ],
)
def test_a_lift_of_2_that_leads_by_30_degrees(analyze, name, flags, signal, cycles, note):
    found = analyze(name, *filter(None, flags.split("|")))
    assert (found["frequency"], found["cycles"]) == (pytest.approx(2, rel=1e-4), cycles)
    assert found["signals"][signal]["time_mean"] == pytest.approx(1, abs=1e-3)
    assert harmonic(found, signal) == pytest.approx((2, 30), rel=1e-3)
    assert note in " ".join(found["notes"])
    assert not {"Tick", "1", "Temp"} & found["signals"].keys()


def test_units_and_columns(cli, lab_data):
    def channels(name):
        return cli("info", lab_data / "awkward" / name)[1]["channels"]

    assert [channels("ati_daq_demo.csv")[name]["unit"] for name in ("Force X", "Torque X")] == ["N", "N-mm"]
    assert channels("ati_netft.csv")["Fx"]["unit"] == "N"
    numbered = {name: (c["samples"], c["mean"]) for name, c in channels("settings_above.csv").items()}
    assert numbered == {"1": (600, 300.5), "2": (600, pytest.approx(1))}


def test_the_filter_reaches_the_reference_and_passes_an_empty_cell(analyze):
    for signal in analyze("lowpass_self.csv", "--reference", "Thrust", "--lowpass", 5)["signals"].values():
        assert (min(signal["mean"]), max(signal["mean"])) == pytest.approx((-1, 1), abs=0.005)
    assert harmonic(analyze("slow_channel.lvm", "--lowpass", 20), "Lift") == pytest.approx((2, 30), rel=2e-3)


@pytest.mark.parametrize("flags", [("--reference", "Thrust"), ("--frequency", 1.3), ("--frequency", 1.28)])
def test_a_stronger_second_harmonic(analyze, flags):
    found = analyze("strong_harmonic.csv", *flags)
    assert found["frequency"] == pytest.approx(1.3, rel=1e-4)
    assert [harmonic(found, "Thrust", n)[0] for n in (1, 2)] == pytest.approx([0.55, 1.3], abs=0.005)


@pytest.mark.parametrize("window", [(), ("--from", 5, "--to", 30)])
def test_a_step_after_the_cycles(analyze, window):
    found = analyze("step_after.csv", "--reference", "Thrust", *window)
    assert 23 <= found["cycles"] <= 25
    measured = found["frequency"], found["signals"]["Thrust"]["time_mean"], harmonic(found, "Thrust")[0]
    assert measured == pytest.approx((1, 0, 1), abs=0.005)


def test_cycles_on_a_slope(analyze):
    found = analyze("drift_ref.csv", "--reference", "Thrust")
    assert (found["frequency"], found["cycles"]) == (pytest.approx(1, abs=1e-3), 40)
    assert harmonic(found, "Thrust")[0] == pytest.approx(0.97, abs=0.005)
    assert "drifts" in found["signals"]["Thrust"]["warnings"][0]


def test_natural_shedding(analyze):
    found = analyze("shedding.csv", "--reference", "Lift", "--rate", 20)
    assert found["cycles"] > 190
    assert (found["frequency"], found["signals"]["Lift"]["time_mean"]) == pytest.approx((1, 7), abs=0.02)
    assert harmonic(found, "Lift")[0] == pytest.approx(0.32, abs=0.04)


@pytest.mark.parametrize("name", ["rotor_rising.csv", "rotor_wrapped.csv"])
def test_a_shaft_angle(analyze, name):
    found = analyze(name, "--reference", "Angle", "--signal", "Torque")
    assert (found["frequency"], found["signals"]["Torque"]["time_mean"]) == pytest.approx((2, 1), abs=1e-3)
    assert harmonic(found, "Torque") == pytest.approx((0.5, 0), abs=0.01)
    assert harmonic(found, "Torque", 3) == pytest.approx((2, 30), abs=0.01)


def test_a_real_counter_that_wraps(cli, lab_data):
    """The authors' own conversion of the same counts is `out:6`."""
    path = lab_data / "forces" / "breuer_heave_1Hz_raw.mat"
    found = cli("analyze", path, "--reference", "dat:6", "--signal", "out:7", "--rate", 1000)[1]
    assert found["cycles"] in (19, 20)
    assert harmonic(found, "out:7") == (pytest.approx(0.476, rel=0.01), pytest.approx(0.2, abs=1))


def test_a_real_load_as_its_own_reference(cli, lab_data):
    path = lab_data / "forces" / "breuer_heave_1Hz_raw.mat"
    found = cli("analyze", path, "--signal", "out:7", "--rate", 1000)[1]
    assert found["frequency"] == pytest.approx(1000 / 1001, rel=1e-3)
    assert harmonic(found, "out:7")[0] == pytest.approx(0.476, rel=0.01)


def test_a_path_whose_header_has_capitals(cli, lab_data, tmp_path):
    assert cli("init", tmp_path)[0] == 0
    for name in ("path_capitals.csv", "path_capitals.toml"):
        shutil.copyfile(lab_data / "awkward" / name, tmp_path / name)
    assert cli("check", tmp_path / "path_capitals.toml")[0] == 0


@pytest.fixture
def loads(tmp_path):
    """A netCDF file, which has the ending of a run, with no motion in it."""
    time = 10.1 + np.arange(600) / 100
    signals = {"lift": 2 * np.sin(4 * np.pi * time + np.radians(30)), "drag": np.sin(8 * np.pi * time)}
    dataset = xr.Dataset({name: ("time", values) for name, values in signals.items()}, {"time": time})
    dataset.to_netcdf(tmp_path / "loads.nc", engine="h5netcdf")
    return tmp_path / "loads.nc"


def test_a_known_frequency_counts_the_phase_from_time_zero(cli, loads):
    found = cli("analyze", loads, "--frequency", "2 Hz")[1]
    assert (found["reference"], harmonic(found, "lift")) == ("time", pytest.approx((2, 30), abs=0.01))
    assert "Nothing shows" in cli("analyze", loads, "--frequency", 3)[1]["signals"]["lift"]["warnings"][-1]
    exported = cli("export", loads, loads.with_suffix(".csv"), "--what", "average", "--frequency", 2)[1]
    assert exported["rows"] == 100


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "The likeliest are"),
        (("--frequency", 0), "--frequency must be above 0"),
        (("--frequency", 2, "--from", 0, "--to", 5), "runs from 10.1 s"),
        (("--frequency", 2, "--to", "3 m"), "--to"),
        (("--reference", "lift", "--to", 10.6), "not periodic"),
    ],
)
def test_refusals(cli, loads, flags, message):
    status, _, error = cli("analyze", loads, *flags)
    assert (status, message in error) == (2, True), error


def test_the_heading_names_a_reference_that_was_given_by_number(lab_data, capsys):
    main(["analyze", str(lab_data / "awkward" / "tick_ms.csv"), "--reference", "2"])
    assert "against Pitch" in capsys.readouterr().out


def test_a_window_of_a_run(cli, tmp_path):
    cli("init", tmp_path)
    with Rig.open(tmp_path / "rig.toml", simulate=True) as rig:
        run = rig.run(
            Sinusoid("pitch", frequency=8, amplitude="15 deg", cycles=6), speed="4 m/s", out=tmp_path
        )
    window = "--from", run.cycle_starts[1] - 0.02, "--to", run.cycle_starts[4] + 0.02
    whole, part = (cli("analyze", run.path, "--signal", "CL", *flags)[1] for flags in ((), window))
    assert (part["cycles"], part["simulated"]) == (3, True)
    assert harmonic(part, "CL") == pytest.approx(harmonic(whole, "CL"), rel=0.1)
