"""The water template on the vortex plant, measured as a user would: by the balance and by `wakelab piv`."""

import numpy as np
import pytest
from rigs import QUICK, rig_path

from wakelab.analysis.readers import list_fields
from wakelab.rig import AsymmetricPlunge, InputError, Rig, Sinusoid

CHORD, SPEED = 0.0627, 0.32
HEIGHTS = 0.046, 0.027, 0.008
PIV = {"dt": "1 ms", "times": ["2 c/U", "2.5 c/U", "3 c/U", "3.5 c/U"]}


def plunge(rig, out, height):
    motion = AsymmetricPlunge(
        "plunge",
        travel="1.28 c",
        peak_angle="25 deg",
        rise_time="0.5 c/U",
        dwell="1 c/U",
        return_time="6 c/U",
        pause="1 c/U",
        repeats=1,
    )
    return rig.run(motion, speed=f"{SPEED} m/s", out=out, piv=PIV, hold={"height": f"{height} m"})


def fields_of(run):
    return run.path.with_name(f"{run.path.stem}_piv")


def water(folder):
    changes = {"tare.duration": "0.15 s", "simulation.flow_lag": "0.1 s", "tunnel": {"max_speed": "0.45 m/s"}}
    return Rig.open(rig_path(folder, changes, "water", vortex=True), simulate=True)


def kussners_peak(strength, offset):
    """C_L as a point vortex goes straight past a wing of aspect ratio 6, with Sears and Sparks's function."""
    x = np.arange(-3.7, 1, 0.005)
    angle = strength / (2 * np.pi) * -x / (x**2 + offset**2)
    s = 2 * (x - x[0])
    response = 1 - 0.5 * np.exp(-0.13 * s) - 0.5 * np.exp(-s)
    return 0.75 * 2 * np.pi * np.convolve(np.diff(angle, prepend=0), response)[: len(x)].max()


def test_the_lift_peak_falls_with_offset_and_comes_while_the_vortex_is_just_ahead(cli, tmp_path):
    with water(tmp_path) as rig:
        runs = [plunge(rig, tmp_path, height) for height in HEIGHTS]
    peaks = []
    for run, height in zip(runs, HEIGHTS, strict=True):
        average = run.path.with_name(f"average {height}.nc")
        assert cli("piv", "average", fields_of(run), "--run", run.path, "--out", average)[0] == 0
        _, track, _ = cli("piv", "track", average, "--run", run.path, "--sign", 1)
        phase, x, y, circulation = (
            np.array(track[name], float) for name in ("phase", "x", "y", "circulation")
        )
        lift = run.phase_average("CL")
        ahead = -np.polyval(np.polyfit(phase, x, 1), lift.phase[lift.mean.argmax()]) / CHORD
        offset, strength = (y[:3].mean() - height) / CHORD, circulation[:3].mean() / (SPEED * CHORD)
        peaks.append(lift.mean.max())
        assert 0 < ahead < 0.5
        assert peaks[-1] == pytest.approx(kussners_peak(strength, offset), rel=0.2)
    assert peaks[0] > 1.1 * peaks[1] > 1.1**2 * peaks[2]


def test_a_dropped_pulse_is_a_missing_file(tmp_path):
    camera = {"x": ["-100 mm", "0 mm"], "y": ["-50 mm", "50 mm"], "spacing": "10 mm"}
    changes = {key: value for key, value in QUICK.items() if key != "synchronizer"}
    changes |= {"simulation.plant": "vortex", "simulation.camera": camera}
    motion = Sinusoid("pitch", frequency=4, amplitude="5 deg", cycles=4)
    with Rig.open(rig_path(tmp_path, changes), simulate=True) as rig:
        rig.simulation.inject("missing_pulse", when=lambda: any(tmp_path.glob("*_piv/B00002*")))
        run = rig.run(motion, speed="2 m/s", out=tmp_path, piv={"frames_per_cycle": 4, "dt": "100 us"})
        plain = rig.run(motion, speed="2 m/s", out=tmp_path)
    assert (len(list_fields(fields_of(run))), len(run.frames), len(run.frames.missing)) == (15, 15, 1)
    assert not fields_of(plain).exists()


def test_a_camera_needs_the_vortex_plant(tmp_path):
    with pytest.raises(InputError, match='set plant = "vortex"'):
        Rig.open(rig_path(tmp_path, {"simulation.plant": "linear"}, "water", vortex=True), simulate=True)
