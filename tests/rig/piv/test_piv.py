"""`wakelab piv`, on analytic fields matched to simulated runs, and on two published vortices.

The plant is linear too, so agreement with its lift shows that phases and signs are wired rightly, and no more.
"""

from dataclasses import replace

import numpy as np
import pytest
import xarray
from rigs import QUICK, rig_path

from wakelab.analysis.readers import write_field
from wakelab.rig import AsymmetricPlunge, Rig, Run, Sinusoid

CHORD, SPEED, FREQUENCY, PHASES = 0.1, np.pi, 5, 10  # which makes k = 0.5
WING = 2 * np.pi * 3 / (3 + 2)
AT_HALF = {"quasi_steady": 1, "wagner": 0.59794 - 0.15071j, "sears": 0.43930 - 0.29016j}
AT_HALF["kussner"] = AT_HALF["sears"]
EDGE = "--leading-edge", "0 mm", "0 mm"
X, Y = np.linspace(-0.02, 0.01, 16), np.linspace(-0.012, 0.012, 13)
WIND = {key: value for key, value in QUICK.items() if key not in ("synchronizer", "channels.upwash")}
BOX = {"kind": "ttl", "output": "Dev1/ctr1", "mode": "gate", "rate": 47, "readback": "Dev1/port0/line1"}


def write(path, flow, x=X, y=Y, hole=None):
    u, v = (part + np.zeros((len(y), len(x))) for part in flow(*np.meshgrid(x, y)))
    valid = np.ones(u.shape, bool)
    if hole:
        u[hole], valid[hole] = 99.0, False
    data = {name: (("y", "x"), part, {"units": "m/s"}) for name, part in (("u", u), ("v", v))}
    axes = {"x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"})}
    path.parent.mkdir(exist_ok=True)
    write_field(path, xarray.Dataset(data | {"valid": (("y", "x"), valid)}, axes))
    return path


def gust(amplitude, phase):
    """A frozen sinusoidal gust with the complex `amplitude` at x = 0."""
    return lambda x, y: (SPEED, (amplitude * np.exp(2j * np.pi * (phase - FREQUENCY * x / SPEED))).imag)


def gusts(folder, amplitude, phases, **grid):
    for number, phase in enumerate(phases, 1):  # unpadded, so that the order must be natural
        write(folder / f"B{number}.txt", gust(amplitude, phase), hole=(6, 7) if number == 3 else None, **grid)
    return folder


def vortex_at(centre, circulation=0.05, core=0.006):
    def flow(x, y):
        squared = (x - centre) ** 2 + (y - 0.0013) ** 2
        turning = circulation / (2 * np.pi * squared) * (1 - np.exp(-squared / core**2))
        return SPEED - (y - 0.0013) * turning, (x - centre) * turning

    return flow


def first_harmonic(curve):
    return 2j * np.mean(curve * np.exp(-2j * np.pi * (np.arange(len(curve)) + 0.5) / len(curve)))


def wind_run(folder, changes=None):
    motion = Sinusoid("pitch", frequency=FREQUENCY, amplitude="6 deg", cycles=4)
    with Rig.open(rig_path(folder, WIND | (changes or {})), simulate=True) as rig:
        piv = {"frames_per_cycle": PHASES, "dt": "100 us"}
        return rig.run(motion, speed=f"{SPEED} m/s", out=folder, piv=piv)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return wind_run(tmp_path_factory.mktemp("run"), {"channels.upwash.ahead": "0 mm"})


@pytest.fixture(scope="module")
def upwash(run):
    return first_harmonic(run.phase_average("upwash").mean)


@pytest.fixture(scope="module")
def folder(run, upwash):
    return gusts(run.path.parent / "fields", upwash, run.frames.phase)


@pytest.mark.parametrize(
    ("name", "centre", "within", "circulation", "share"),
    [("A_tipvortex", (584.4, 529.6), 16, -9466, 0.1), ("B_synthetic", (197.4, 238.8), 2, 1939, 0.02)],
)
def test_published_vortices_in_their_own_pixels(
    cli, lab_data, tmp_path, name, centre, within, circulation, share
):
    (path,) = (lab_data / "piv").glob(f"openpiv_challenge{name}.txt*")
    _, found, _ = cli("piv", "vortex", path, "--figure", tmp_path / "vortex.png")
    assert np.hypot(found["x"] - centre[0], found["y"] - centre[1]) < within
    assert found["circulation"] == pytest.approx(circulation, rel=share)
    assert found["square"]["circulation"] == pytest.approx(circulation, rel=0.2)
    assert (found["units"]["x"], found["units"]["circulation"]) == ("px", "px^2/frame")
    assert "own pixels" in found["notes"][0]


def test_pixels_need_a_scale_and_a_run_gives_the_time_step(cli, lab_data, run):
    (path,) = (lab_data / "piv").glob("openpiv_challengeB_synthetic.txt*")
    _, found, _ = cli("piv", "vortex", path, "--scale", "0.1 mm", "--y", "down", "--run", run.path)
    assert found["circulation"] == pytest.approx(-1939 * 1e-4**2 / 100e-6, rel=0.02)
    assert found["circulation_over_Uc"] == pytest.approx(-0.1939 / (SPEED * CHORD), rel=0.02)
    assert found["x_over_c"] == pytest.approx(0.1974, rel=0.01)
    status, _, errors = cli("piv", "inflow", path, *EDGE, "--chord", "0.1 m")
    assert status == 2
    assert all(flag in errors for flag in ("--scale", "--dt", "--y"))


def test_an_average_holds_the_gust_at_each_planned_phase(cli, run, folder, upwash, tmp_path):
    out = tmp_path / "average.nc"
    command = "piv", "average", folder, "--run", run.path, "--out", out
    status, found, errors = cli(*command)
    assert (status, found["fields"], found["simulated"]) == (0, [4] * PHASES, True)
    assert "40 of 40" in errors
    data = xarray.load_dataset(out, engine="h5netcdf", decode_timedelta=False)
    phase = np.arange(PHASES) / PHASES
    assert data.time.values == pytest.approx(phase / FREQUENCY)
    assert data.u.values == pytest.approx(SPEED)  # so the masked vector was left out
    slope = gust(-2j * np.pi * FREQUENCY / SPEED * upwash, phase)(X[5], 0)[1]
    assert data.vorticity.values[:, 2, 5] == pytest.approx(slope, abs=0.02 * np.abs(slope).max())
    assert (data.attrs["format_version"], data.attrs["simulated"]) == (1, 1)

    _, flow, _ = cli("piv", "inflow", out, *EDGE, "--run", run.path, "--figure", tmp_path / "inflow.png")
    angle = np.degrees(np.arctan(gust(upwash, phase)(-0.05 * CHORD, 0)[1] / SPEED))
    for method in ("area", "streamline"):
        assert flow[f"{method}_angle"] == pytest.approx(angle, abs=0.02 * angle.max())

    before = out.read_bytes(), run.path.read_bytes()
    assert "--overwrite" in cli(*command)[2]
    assert "not a PIV average" in cli(*command[:-1], run.path, "--overwrite")[2]
    assert (out.read_bytes(), run.path.read_bytes()) == before
    assert cli(*command, "--overwrite")[0] == 0


def test_a_count_that_does_not_fit_is_refused(cli, run, tmp_path):
    fields = gusts(tmp_path / "fields", 0.1, [0.3, *run.frames.phase])
    command = "piv", "average", fields, "--out", tmp_path / "average.nc"
    status, _, errors = cli(*command, "--run", run.path)
    assert status == 2
    assert all(text in errors for text in ("41 fields", "40 frames", "no pulse is missing", "--skip"))
    assert "whole number of cycles" in cli(*command, "--phases", PHASES)[2]
    assert "39 fields" in cli(*command, "--run", run.path, "--skip", 2)[2]
    assert cli(*command, "--run", run.path, "--skip", 1)[0] == 0
    _, flow, _ = cli("piv", "inflow", command[-1], *EDGE, "--chord", "100 mm", "--phase", 0.3)
    assert flow["area_angle"] == pytest.approx([np.degrees(gust(0.1, 0.3)(-0.005, 0)[1] / SPEED)], rel=0.01)


def test_missing_and_stray_pulses_are_told(cli, run, folder, tmp_path, monkeypatch):
    planned = np.where(run.frames.number == 2, np.nan, run.frames.planned_phase)
    monkeypatch.setattr(Run, "frames", replace(run.frames, planned_phase=planned, missing=np.array([1.25])))
    command = "piv", "average", folder, "--run", run.path, "--out", tmp_path / "average.nc"
    assert "1 further pulse(s) were due and never came, the first at 1.25" in cli(*command, "--skip", 1)[2]
    assert sum(cli(*command)[1]["fields"]) == 39
    _, later, _ = cli("piv", "inflow", command[-1], *EDGE, "--run", run.path)
    assert "unplanned, the first as frame 2" in later["warnings"][1]


@pytest.mark.parametrize("method", ["area", "streamline"])
def test_lift_from_fields_is_that_of_theory(cli, run, folder, upwash, tmp_path, method):
    files = "--figure", tmp_path / "lift.png", "--csv", tmp_path / "lift.csv"
    _, found, _ = cli("piv", "lift", folder, "--run", run.path, *EDGE, "--method", method, *files)
    for model, gain in AT_HALF.items():  # half a bin, or the way to the leading edge, would be 3 % or more
        assert first_harmonic(found[f"CL_{model}"]) == pytest.approx(WING * upwash / SPEED * gain, rel=0.012)
    assert found["sears_reference"] == "leading_edge"
    assert found["models"]["sears"]["phase_error"] == pytest.approx(0, abs=0.01)
    assert found["models"]["sears"]["amplitude_ratio"] == pytest.approx(1, abs=0.06)
    assert (tmp_path / "lift.csv").read_text(encoding="utf-8-sig").startswith("phase,CL,CL_ci95,CL_quasi")


def test_a_boxs_own_frames_are_grouped_by_measured_phase(cli, run, tmp_path):
    free, out = wind_run(tmp_path, {"synchronizer": BOX}), tmp_path / "average.nc"
    command = "piv", "average", gusts(tmp_path / "fields", 0.1, free.frames.phase), "--run", free.path
    assert "--bins" in cli(*command, "--out", out)[2]
    assert cli(*command, "--out", out, "--bins", 20)[0] == 0
    _, found, _ = cli("piv", "lift", out, "--run", free.path, *EDGE)
    assert first_harmonic(found["CL_sears"]) == pytest.approx(
        WING * 0.1 / SPEED * AT_HALF["sears"], rel=0.012
    )
    assert "was averaged for the run" in cli("piv", "lift", out, "--run", run.path, *EDGE)[2]


def test_a_transient_step_gust_gives_kussners_function(cli, tmp_path):
    changes = {"piv.laser_rate": "1 kHz", "piv.camera_rate": "1 kHz", "tare.duration": "0.15 s"}
    times, speed = 0.25 + 0.125 * np.arange(28), 0.32
    with Rig.open(rig_path(tmp_path, changes, "water"), simulate=True) as rig:
        motion = AsymmetricPlunge(
            "plunge", travel="1.28 c", peak_angle="25 deg", rise_time="0.5 c/U", repeats=2
        )
        piv = {"dt": "1 ms", "times": [f"{time} c/U" for time in times]}
        run = rig.run(motion, speed=f"{speed} m/s", out=tmp_path, piv=piv)
    model = run.setup.parsed_rig.model
    window, front = run.case.motion.averaged * speed / model.chord, 1.0625  # midway between two frames
    for number, phase in enumerate(run.frames.planned_phase):
        path = tmp_path / "fields" / f"B{number}.txt"
        write(path, lambda x, y, time=phase * window: (speed, 0.01 * (time > front)))
    _, found, _ = cli("piv", "lift", path.parent, "--run", run.path, *EDGE, "--figure", tmp_path / "lift.png")
    s, lift = 2 * (np.array(found["phase"]) * window - front - 0.05), np.array(found["CL_kussner"], float)
    steady = np.nanmax(np.array(found["CL_quasi_steady"], float))
    assert np.interp([1, 2, 4], s, lift / steady) == pytest.approx([0.4167, 0.5508, 0.6945], abs=0.005)
    assert np.isnan(lift[0])
    assert "sears" not in found["models"]


def test_two_cameras_follow_a_vortex_across_their_seam(cli, run, tmp_path):
    x, y, out = np.linspace(0, 0.1, 41), np.linspace(-0.03, 0.03, 25), tmp_path / "average.nc"
    for number in range(5):
        centre = 0.03 + 0.8 * SPEED * number / 5 / 20
        write(tmp_path / "a" / f"{number}.txt", vortex_at(centre), x, y)
        write(tmp_path / "b" / f"{number}.txt", vortex_at(centre - 0.08), x, y)
    second = "--second", tmp_path / "b", "--shift", "80 mm", "0 mm"
    _, made, _ = cli(
        "piv", "average", tmp_path / "a", "--phases", 5, "--frequency", 20, *second, "--out", out
    )
    assert made["shape"] == [25, 73]
    assert made["overlap_rms"] < 1e-4
    _, found, _ = cli("piv", "track", out, "--run", run.path, "--figure", tmp_path / "track.png")
    assert found["convection_speed"] == pytest.approx(0.8 * SPEED, rel=1e-3)
    assert found["convection_speed_over_U"] == pytest.approx(0.8, rel=1e-3)
    assert found["circulation"] == pytest.approx([0.05] * 5, rel=0.01)
    assert "--phase" in cli("piv", "vortex", out)[2]
    assert cli("piv", "vortex", out, "--phase", 0.99)[1]["x"] == pytest.approx(0.03, abs=1e-4)
    _, shown, _ = cli("piv", "show", out, "--phase", 0, "--phase", 0.4, "--figure", tmp_path / "show.png")
    assert shown["max"] == pytest.approx(0.05 / (np.pi * 0.006**2), rel=0.2)  # differences blunt the peak


def test_thrust_of_a_gaussian_jet(cli, run, tmp_path):
    excess, width = 0.5, 0.003
    path = write(tmp_path / "jet.txt", lambda x, y: (SPEED + excess * np.exp(-((y / width) ** 2)), 0))
    per_density = np.sqrt(np.pi) * width * (SPEED * excess + excess**2 / np.sqrt(2))
    flow = "--speed", f"{SPEED} m/s", "--density", "998 kg/m^3", "--figure", tmp_path / "thrust.png"
    assert cli("piv", "thrust", path, "--x", "-3 mm", *flow)[1]["thrust"] == pytest.approx(
        998 * per_density, rel=1e-3
    )
    _, found, _ = cli("piv", "thrust", path, "--x", "0 mm", "--run", run.path)
    assert found["thrust_coefficient"] == pytest.approx(2 * per_density / (SPEED**2 * CHORD), rel=1e-3)
    assert "--speed" in cli("piv", "thrust", path, "--x", "0 mm")[2]
    assert "would overwrite" in cli("piv", "thrust", path, "--x", "0 mm", *flow, "--csv", path)[2]


def test_inflow_taken_further_upstream_is_delayed_to_match(cli, run, folder):
    near, far = (
        cli("piv", "lift", folder, "--run", run.path, *EDGE, "--stand-off", d)[1] for d in ("0 mm", "10 mm")
    )
    assert far["CL_kussner"] == pytest.approx(near["CL_kussner"], abs=0.01 * np.ptp(near["CL_kussner"]))
