import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

from wakelab.drivers.ati.calibration import SIZE_LIMIT, parse_ati_calibration, read_ati_calibration
from wakelab.drivers.errors import CalibrationError

DEMO_PATH = Path(__file__).parents[2] / "rig" / "lab" / "templates" / "wind" / "demo.cal"
DEMO = DEMO_PATH.read_text(encoding="utf-8")
VERSION_1_0 = re.sub(r"<UserAxis.*", "", DEMO).replace('Version="1.1"', 'Version="1.0"')

# The voltages of ATI's sample program, ftconvert.c.
BIAS = [0.2651, -0.0177, -0.0384, -0.0427, -0.1891, 0.1373]
READING = [-3.2863, 0.3875, -3.4877, 0.4043, -3.9341, 0.5474]
SIMPLE = (0, 0, 20, 45, 0, 0)  # mm and degrees
GENERAL = (5, -7, 20, 30, -20, 50)


def parse(text, index=1):
    return parse_ati_calibration(text.encode(), "cell.cal", index)


def loads(cell, tool):
    moved = cell.transformed(tuple(np.divide(tool[:3], 1000)), tuple(np.radians(tool[3:])))
    return moved.matrix @ np.subtract(READING, BIAS)


def assert_same_loads(ours, theirs):
    """ATI's library works in float32, and its results are quoted to six decimals."""
    for part in (slice(0, 3), slice(3, 6)):
        assert_allclose(ours[part], theirs[part], rtol=0, atol=1e-6 + 1e-5 * np.abs(theirs[part]).max())


@pytest.mark.parametrize(
    ("serial", "tool", "expected"),
    [
        ("FT18766", SIMPLE, [-4.285730, -908.400635, -928.162720, -0.679282, -1.102992, -1.988170]),
        ("FT18766", GENERAL, [-739.517273, -110.018372, -1061.935303, -10.424911, 2.787664, 4.286977]),
        ("FT9042", SIMPLE, [-0.402495, -15.263740, -15.109303, 0.002977, 0.011321, -0.000439]),
        ("FT9042", GENERAL, [-12.618778, -1.814784, -17.288948, -0.137503, 0.038996, 0.105947]),
        ("FT9334", SIMPLE, [-0.251492, 160.327957, 157.350815, -0.005695, 0.045305, 0.044282]),
    ],
)
def test_results_of_atis_library(lab_data, serial, tool, expected):
    cell = read_ati_calibration(lab_data / "ati" / f"{serial}.cal")
    assert cell.serial == serial
    assert_same_loads(loads(cell, tool), expected)


def atis_loads(path):
    sensor = pytest.importorskip("atiiaftt").FTSensor(str(path), 1)
    sensor.setForceUnits(b"N")
    sensor.setTorqueUnits(b"N-m")
    sensor.setToolTransform(list(GENERAL), b"mm", b"degrees")
    sensor.bias(BIAS)
    return list(sensor.convertToFt(READING))


@pytest.mark.parametrize("name", ["ati/FT35366", "ati/FT9334", "labfiles/ati_FT16810"])
def test_real_files_against_atis_library(lab_data, name):
    path = lab_data / f"{name}.cal"
    assert_same_loads(loads(read_ati_calibration(path), GENERAL), atis_loads(path))


@pytest.mark.parametrize(
    "units",
    [
        "N N-mm mm",
        "lbf lbf-in in",
        "lb ft-lb ft",
        "klb in-lb cm",
        "klbf lbf-ft m",
        "kN kN-m m",
        "kg kg-cm cm",
        "g Nmm mm",
        "N Nm in",
    ],
)
def test_units_and_a_turned_origin_against_atis_library(tmp_path, units):
    force, torque, length = units.split()
    text = VERSION_1_0.replace('"N"', f'"{force}"').replace('"N-mm"', f'"{torque}"')
    text = text.replace('"mm"', f'"{length}"').replace('Rz="0"', 'Rz="25"').replace('Dx="0"', 'Dx="1.5"')
    path = tmp_path / "cell.cal"
    path.write_text(text, encoding="utf-8")
    assert_same_loads(loads(read_ati_calibration(path), GENERAL), atis_loads(path))


def test_raw_volts_and_counts_give_the_breuer_labs_own_results(lab_data):
    record = scipy.io.loadmat(lab_data / "forces" / "breuer_heave_1Hz_raw.mat")
    raw, theirs = record["dat"].T, record["out"].T
    cell = read_ati_calibration(lab_data / "labfiles" / "ati_FT16810.cal")
    volts = raw[6:12]
    # The record does not hold the bias. One sample fixes it; the other 24021 are the test.
    bias = volts[:, 0] - np.linalg.solve(cell.matrix, theirs[6:12, 0])
    assert_allclose(bias, [-0.04474, 0.15562, 0.03254, -0.04299, 0.21513, -0.10436], atol=1e-5)
    assert_allclose(cell.matrix @ (volts - bias[:, None]), theirs[6:12], rtol=0, atol=1e-5)
    assert not cell.saturated(volts).any()

    assert raw[5].max() > 2**31
    counts = raw[4:6].astype(np.uint32).view(np.int32)
    assert_allclose(counts * [[-2 * np.pi / 10000], [3.175e-6]], theirs[4:6], rtol=0, atol=1e-12)


def test_demo_sensor_behaves_like_a_small_real_one():
    cell = read_ati_calibration(DEMO_PATH)
    assert (cell.serial, cell.volt_limit) == ("DEMO", 10)
    assert_allclose(cell.rated, [25, 25, 35, 0.25, 0.25, 0.25])
    peak_volts = np.abs(np.linalg.solve(cell.matrix, np.diag(cell.rated))).max(axis=0)
    assert ((peak_volts > 6) & (peak_volts < 7.2)).all()


def test_usage_is_judged_at_the_sensor_whatever_the_tool():
    cell = parse(DEMO)
    volts = np.linalg.solve(cell.matrix, [[-5], [0], [0], [0], [-0.5], [0]])  # -5 N, 100 mm along z
    tool = cell.transformed((0, 0, 0.1), (0, 0, np.pi / 2))
    assert_allclose((tool.matrix @ volts)[:, 0], [0, 5, 0, 0, 0, 0], atol=1e-12)
    assert_allclose(tool.usage(volts)[:, 0], [0.2, 0, 0, 0, 2, 0], atol=1e-12)
    assert_allclose((tool.rating_matrix @ volts)[:, 0], [-0.2, 0, 0, 0, -2, 0], atol=1e-12)


def test_saturation_follows_the_output_range():
    cell = parse(DEMO.replace('OutputRange="20"', 'OutputRange="10"'))
    volts = np.array([[0], [4.97], [4.98], [-4.98], [-4.97], [np.nan]])
    assert cell.saturated(volts)[:, 0].tolist() == [False, False, True, True, False, True]


def test_index_picks_a_calibration():
    first = re.search(r"<Calibration.*</Calibration>", DEMO, re.DOTALL)[0]
    text = DEMO.replace(first, first + first.replace('max="35"', 'max="70"'))
    assert [parse(text, index).rated[2] for index in (1, 2)] == [35, 70]
    for index in (0, 3):
        with pytest.raises(CalibrationError, match="holds 2"):
            parse(text, index)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_files_saved_again_by_an_editor(mark, encoding):
    data = (mark + "\n" + DEMO).replace("\n", "\r\n").encode(encoding)
    assert_allclose(parse_ati_calibration(data, "cell.cal").matrix, parse(DEMO).matrix)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("FTSensor", "dsNetFTCalibrationFile", "Net F/T"),
        ("FTSensor", "html", "not an ATI calibration"),
        ("<BasicT", '<GainSlope values="1 1 1 1 1 1"/><BasicT', "temperature compensation"),
        ("<FTSensor", '<!DOCTYPE a [<!ENTITY b "c">]><FTSensor', "DOCTYPE"),
        ("</FTSensor>", "", "damaged XML.*line"),
        ('Version="1.1"', 'Version="2.0"', "only 1.0 or 1.1"),
        ('Bipolar="True"', 'Bipolar="False"', "unipolar"),
        ('"N-mm"', '"oz-in"', "'oz-in'; known units are N-m"),
        ('<Axis Name="Ty"', '<Axis Name="Tx"', "one Axis each"),
        ('max="35"', 'max="0"', "Axis Fz: max must be above zero"),
        ('max="35"', 'max="nan"', "must be a number"),
        ('values="', 'values="1 ', "6 numbers"),
        ('OutputRange="20"', "", "no OutputRange"),
        ('Dz="4"', 'Dz="4.1"', "UserAxis Tx disagrees"),
        pytest.param("</FTSensor>", " " * SIZE_LIMIT + "</FTSensor>", "larger than", id="size"),
    ],
)
def test_refusals_name_the_file_and_the_cause(old, new, cause):
    with pytest.raises(CalibrationError, match=f"^cell.cal: .*{cause}"):
        parse(DEMO.replace(old, new))


def test_missing_file(tmp_path):
    with pytest.raises(CalibrationError, match=r"none\.cal: cannot be read"):
        read_ati_calibration(tmp_path / "none.cal")
