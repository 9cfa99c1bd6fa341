import math

import pytest
from hypothesis import given, strategies as st

from wakelab.rig.plan.units import to_si, written


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("15 deg", "rad", math.pi / 12),
        ("15°", "rad", math.pi / 12),
        ("−62.7 mm", "m", -0.0627),
        ("1 in", "m", 0.0254),
        ("36 km/h", "m/s", 10),
        ("5 kHz", "Hz", 5000),
        (4, "Hz", 4),
        ("20 degC", "K", 293.15),
        ("20 °C", "K", 293.15),
        ("80 %", "", 0.8),
        ("60 rpm", "rad/s", 2 * math.pi),
        ("9 m/s²", "m/s^2", 9),
        ("4000 counts/rev", "count/rad", 4000 / (2 * math.pi)),
        ("2 counts/µm", "count/m", 2e6),
    ],
)
def test_quantities_as_people_type_them(text, unit, value):
    assert to_si(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        (15, "rad", 'needs a unit; write it like "15 deg"'),
        ("0.1", "m", "needs a unit"),
        ("1,5 m", "m", "comma"),
        ("4 m", "m/s", "does not have a unit that fits"),
        ("50 %", "rad", "does not have a unit that fits"),
        ("60 rpm", "Hz", "does not have a unit that fits"),
        ("25 rad/s", "Hz", "does not have a unit that fits"),
        ("1 000 mm", "m", "does not have a unit that fits"),
        ("2 m**9**9**9", "m", "does not have a unit that fits"),
        (True, "Hz", "not a number"),
        (math.nan, "Hz", "not a finite number"),
        ("1e999 m", "m", "not a finite number"),
    ],
)
def test_doubtful_quantities_are_refused(text, unit, cause):
    with pytest.raises(ValueError, match=cause):
        to_si(text, unit)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_written_values_read_back_exactly(value):
    assert to_si(written(value, "m/s"), "m/s") == value
