import numpy as np
import pytest
from rigs import PLUNGE, rig_file

from wakelab.rig import InputError, Sinusoid, Tabulated, TabulatedCycle
from wakelab.rig.engine import preflight
from wakelab.rig.plan.case import Case


def write_table(path, time, degrees):
    np.savetxt(path, np.c_[time * 1e3, degrees], delimiter=",", header="time (ms),pitch (deg)", comments="")
    return path


def test_a_sinusoid_has_its_mean_amplitude_and_phase_between_the_ramps():
    also = {"plunge": {"amplitude": "5 mm", "phase": "90 deg", "harmonic": 2}}
    path = Sinusoid("pitch", frequency=2, amplitude="0.2 rad", mean="0.1 rad", cycles=3, also=also).path()
    time = np.linspace(1, 2.5, 50)
    assert path.duration == 3.5
    assert path.position("pitch", time) == pytest.approx(0.1 + 0.2 * np.sin(4 * np.pi * time))
    assert path.position("plunge", time) == pytest.approx(0.005 * np.cos(8 * np.pi * time))
    assert path.positions_at(-1) == path.positions_at(9) == {"pitch": 0.1, "plunge": 0.0}


@pytest.mark.parametrize("order", [1, 2])
def test_derivatives_match_differences_through_the_ramps(order):
    path = Sinusoid("pitch", frequency=1, amplitude="1 rad", phase="70 deg", cycles=1, ramp_cycles=1).path()
    time = np.linspace(-0.1, 3.1, 64_001)
    differences = np.gradient(path.derivative("pitch", time, order - 1), time)
    assert path.derivative("pitch", time, order) == pytest.approx(differences, abs=2e-3)


def test_a_tabulated_cycle_reproduces_the_sine_it_was_made_from(tmp_path):
    time = np.linspace(0, 0.25, 65)
    motion = TabulatedCycle(
        write_table(tmp_path / "p.csv", time, 3 + 10 * np.sin(8 * np.pi * time + 1)), cycles=4
    )
    sine = Sinusoid("pitch", frequency=4, amplitude="10 deg", mean="3 deg", phase="1 rad", cycles=4)
    at = np.linspace(0, 2, 999)
    assert motion.path().position("pitch", at) == pytest.approx(sine.path().position("pitch", at), abs=1e-6)
    assert motion.fundamental() == pytest.approx(np.radians(10) * np.exp(1j), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time (s),pitch\n0,0\n0.1,1\n0.2,1\n0.3,0\n", "needs a unit in its header"),
        ("time (s),pitch (deg)\n0,0\n0.2,1\n0.1,1\n0.3,0\n", "does not in row 3"),
        ("time (s),pitch (deg)\n0,0\n0.1,\n0.2,1\n0.3,0\n", "empty in row 2"),
        ("time (s),pitch (deg)\n0,0\n0.1,1\n0.2,1\n0.3,2\n", "last row must repeat the first"),
        ("0,0\n0.1,1\n0.2,1\n0.3,0\n", "needs a header"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, cause):
    (tmp_path / "p.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        TabulatedCycle(tmp_path / "p.csv", cycles=3)


def problems(folder, motion, changes=None, **options):
    case = Case.parse({"motion": motion, "speed": "4 m/s", **options}, "case")
    return "\n".join(preflight.problems(rig_file(folder, PLUNGE | (changes or {})).config, case))


def pitching(**changes):
    return Sinusoid(**{"axis": "pitch", "frequency": 4, "amplitude": "20 deg", "cycles": 10, **changes})


@pytest.mark.parametrize(
    ("motion", "options", "cause"),
    [
        (pitching(mean="45 deg"), {}, "would reach 65 deg, outside its travel of -60 deg to 60 deg"),
        (pitching(frequency=21), {}, "above its limit of 2500 deg/s"),
        (pitching(frequency=15), {}, "above its limit of 150000 deg/s^2"),
        (pitching(axis="pich"), {}, "did you mean 'pitch'"),
        (pitching(amplitude="5 mm"), {}, "give it an angle"),
        (pitching(amplitude="0.05 deg"), {}, "encoder counts"),
        (pitching(), {"speed": "40 m/s"}, "0 to 12 m/s"),
        (pitching(), {"sample_rate": "100 kHz"}, "up to 71428.57 Hz"),
        (pitching(), {"sample_rate": 60}, "15 samples a cycle"),
        (pitching(), {"hold": {"plunge": "60 mm"}}, "plunge would reach 60 mm"),
        (pitching(), {"hold": {"pitch": "0 deg"}}, "cannot both move and be held"),
        (pitching(cycles=1_000_000), {}, "the limit is 24 h"),
    ],
)
def test_preflight_names_the_request_and_the_limit(tmp_path, motion, options, cause):
    assert cause in problems(tmp_path, motion, **options)


def test_preflight_sees_the_ramps(tmp_path):
    """The steady sine needs 20 × (8π)² = 12,633 deg/s², and a one-cycle ramp more."""
    limit = {"axes.pitch.acceleration": "12700 deg/s^2"}
    assert not problems(tmp_path, pitching(ramp_cycles=6), limit)
    assert "acceleration" in problems(tmp_path, pitching(ramp_cycles=1), limit)


def test_preflight_refuses_a_stroke_that_does_not_start_from_rest(tmp_path):
    time = np.linspace(0, 0.1, 201)
    assert "acceleration" in problems(tmp_path, Tabulated(write_table(tmp_path / "p.csv", time, 400 * time)))
