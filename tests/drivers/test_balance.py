"""The calibration file of a strain-gauge balance."""

import tomllib
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, strategies as st

from wakelab.drivers.balance.calibration import Balance, balance_text, parse_balance
from wakelab.drivers.errors import CalibrationError

TEXT = """version = 1
serial = "B"
volt_limit = 5
[Fy]
rated = 10
per_volt = [2, 0, 1]
[Tz]
rated = 0.5
per_volt = [0, 0.1, 0]
"""


def parse(text):
    return parse_balance(tomllib.loads(text), "b.toml")


def test_usage_and_saturation():
    balance = parse(TEXT)
    assert balance.components == ("Fy", "Tz")
    np.testing.assert_allclose(balance.usage(np.array([[-3.0], [1.0], [1.0]])), [[0.5], [0.2]])
    assert balance.saturated(np.array([4.9, -5.0, np.nan])).tolist() == [False, True, True]


def test_the_demo_balance_reaches_its_rating_at_about_seven_volts():
    demo = parse((files("wakelab.rig.lab.templates") / "water" / "balance.toml").read_text(encoding="utf-8"))
    assert (demo.serial, demo.components) == ("DEMO-2", ("Fx", "Fy"))
    np.testing.assert_allclose(np.linalg.inv(demo.matrix) * demo.rated, 7 * np.eye(2), atol=0.3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "version = 2\nnew = 1", "Update wakelab"),
        ("version = 1", "version = true", "version = 1"),
        ('serial = "B"', "", "has no serial"),
        ('"B"', "12", "serial must be text"),
        ("limit = 5", "limit = 0", "volt_limit must be above zero"),
        ("limit = 5", "limit = 5\nfit = 1", "fit must be a table"),
        ("limit = 5", "limit = 5\nFx = 1", "must be a table"),
        ("[Tz]", "[Mz]", "unknown key 'Mz'"),
        ("rated = 10", 'rated = "10 N"', "Fy.rated must be a finite number in N"),
        ("rated = 0.5", "rated = -1", "Tz.rated must be above zero"),
        ("[2, 0, 1]", "[2, 0]", "Fy has 2, Tz has 3"),
        ("[2, 0, 1]", "2", "must be a list"),
        ("[2, 0, 1]", "[2, nan, 1]", "finite number in N/V"),
        ("[2, 0, 1]", "[0, 3, 0]", "repeats"),
        (TEXT[TEXT.index("[Fy]") :], "", "one or more of the components"),
    ],
)
def test_mistakes_are_named(old, new, words):
    with pytest.raises(CalibrationError, match=f"^b.toml: .*{words}"):
        parse(TEXT.replace(old, new))


def test_fewer_gauges_than_components_are_refused():
    with pytest.raises(CalibrationError, match="a number for each gauge"):
        Balance("B", ("Fx", "Fy"), [[1], [2]], [1, 1], 10)


@given(st.text())
def test_a_written_file_reads_back_exactly_whatever_its_text(text):
    balance = Balance(f'"\n[Fx]\\{text}', ("Tz", "Fx"), [[1 / 3, 1e-7], [0.1, -2e5]], [0.1, 11], 10)
    fit = {f"note {text}": {text: [text, True]}, "rms": np.array([0.1, 0.2]), "absent": None}
    document = tomllib.loads(balance_text(balance, fit))
    again = parse_balance(document, "b.toml")
    assert (again.serial, again.components, again.volt_limit) == (balance.serial, ("Tz", "Fx"), 10)
    assert (again.matrix.tolist(), again.rated.tolist()) == (balance.matrix.tolist(), [0.1, 11])
    assert document["fit"] == {f"note {text}": {text: [text, True]}, "rms": [0.1, 0.2]}
