"""Dimensionless numbers against values worked by hand."""

import itertools

import pytest
from rigs import PLUNGE, rig_file

from wakelab.rig.plan import similarity
from wakelab.rig.plan.case_keys import make_case

# A generator of 50 mm plunges ±10 mm at 5 Hz in 2 m/s, ahead of a model of 100 mm; ν is 1.5e-5 m²/s.
POINT = {
    "frequency": "5 Hz",
    "amplitude": "10 mm",
    "speed": "2 m/s",
    "k": 0.392699082,
    "St": 0.025,
    "A_over_c": 0.2,
    "Re": 13333.3333,
}
UNDETERMINED = [
    *({one, other, third} for one, other in [("speed", "Re"), ("amplitude", "A_over_c")] for third in POINT),
    *({"k", "frequency", speed} for speed in ("speed", "Re")),
    *({"k", "St", reach} for reach in ("amplitude", "A_over_c")),
]


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    changes = {"fluid.density": "1.2 kg/m^3", "fluid.viscosity": "1.8e-5 Pa*s", "generator.chord": "50 mm"}
    return rig_file(tmp_path_factory.mktemp("rig"), PLUNGE | changes).config


@pytest.mark.parametrize("given", list(itertools.combinations(POINT, 3)), ids="+".join)
def test_any_three_that_determine_a_case_give_the_same_one(rig, given):
    case, problems = make_case(rig, {"axis": "plunge", "cycles": 5} | {k: POINT[k] for k in given}, None)
    if set(given) in UNDETERMINED:
        assert problems
        return
    assert problems == []
    assert (case.motion.frequency, case.motion.amplitude.value, case.speed) == pytest.approx((5, 0.01, 2))
    assert similarity.numbers(rig, case) == pytest.approx({k: POINT[k] for k in similarity.DIMENSIONLESS})


def test_the_amplitude_of_pitch_is_the_chord_times_the_angle(rig):
    keys = {"axis": "pitch", "cycles": 5, "St": 0.05, "frequency": 4, "speed": "2 m/s"}
    assert make_case(rig, keys, None)[0].motion.amplitude == (pytest.approx(0.5), "rad")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"k": 0.3, "frequency": 4, "speed": "4 m/s"}, "k is already fixed by frequency and speed"),
        ({"k": 0.3, "speed": "0 m/s"}, "speed must be above zero"),
        ({"k": -1}, "k must be above zero"),
        ({"k": 5e-324, "frequency": 900}, "no finite speed"),
        ({"St": 0.3}, "St needs one more"),
    ],
)
def test_refusals(rig, keys, words):
    with pytest.raises(ValueError, match=words):
        similarity.in_physical_terms(rig, keys)
