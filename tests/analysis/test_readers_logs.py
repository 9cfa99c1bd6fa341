"""Text files with settings above their numbers, with several tables, and as ATI's programs write them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wakelab.analysis.readers import read_record

BARE = "1,2.5\n2,3.5\n3,4.5\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_record(tmp_path / "log.csv")

    return read


def table(first, count, header="t (s),lift (N)\n"):
    return header + "".join(f"{n / 10},{n}.5\n" for n in range(first, first + count))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Rate,100\nGain,10\n\n" + BARE, ["1", "2"]),
        ("Gain,10\n" + BARE, ["1", "2"]),
        ("Gain,10\nWing,long\n\n" + BARE, ["1", "2"]),
        ("# Exported: today\n" + BARE, ["1", "2"]),
        ("Gain,10,V\n1,2.5,3.5\n2,3.5,4.5\n", ["1", "2", "3"]),
        ("Gain,10\nindex,lift\n" + BARE, ["index", "lift"]),
        ("time,7\n" + BARE, ["time", "7:2"]),
        ("alpha,11,12\n1,2.5,3.5\n2,3.5,4.5\n", ["alpha", "11:2", "12:3"]),
    ],
)
def test_a_setting_is_not_a_header(read, text, names):
    assert [channel.name for channel in read(text).channels] == names


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("Sample rate: 2 kHz", 2000),
        ("# sampling_frequency [Hz] = 62.5", 62.5),
        ("Sample Rate,500", 500),
        ("Sample rate: 10 ms", None),
        ("Sample rate: 1,000 Hz", None),
        ("Frequency = 2 Hz", None),
    ],
)
def test_a_stated_rate_is_used_unless_in_doubt(read, line, rate):
    assert read(f"{line}\nn,y\n{BARE}").rate("y") == (rate and pytest.approx(rate))


@pytest.mark.parametrize("name", ["Tick (ms)", "millis", "uptime_ms"])
def test_any_rising_column_of_milliseconds_is_time(read, name):
    record = read(f"Pulse (ms),y,{name}\n" + "".join(f"{n % 2},1.5,{900 + 20 * n}\n" for n in range(9)))
    assert record.rate("y") == pytest.approx(50)


@pytest.mark.parametrize(
    ("header", "rate"),
    [
        ("Time (s),a,t2 (s),y", 4),
        ("t_enc,a,forceTime,y", 4),
        ("a,Time (s),GPS time (s),y", 2),
        ("Time (s),a,Uptime (s),y", 2),
        ("a,b,t_star,y", None),
        ("a,b,t/T,y", None),
    ],
)
def test_which_of_two_clocks_serves_a_column(read, header, rate):
    record = read(header + "\n" + "".join(f"{n / 2},{n / 2},{n / 4},1.5\n" for n in range(9)))
    assert record.rate("y") == (rate and pytest.approx(rate))


def test_settings_to_the_right_of_the_names(read):
    record = read("t (s),lift,,Chord,0.1\n0,1.5,,Speed,4\n1,2.5,,,\n2,3.5,,,\n")
    assert record.channel("lift").values.tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("separator", "mark", "padding"), [(",", ".", ""), (";", ",", ""), (",", ".", ",,,,")]
)
def test_the_log_of_the_daq_ft_program(read, separator, mark, padding):
    names = ["Force X (N)", "Torque Z (N-mm)", "Frequency = 8000", "Averaging Level = 16"]
    names += ["F/T Serial Number = FT00000", "Time Started = 1/2/2020 3:04:05 PM"]
    lines = [separator.join(f'"{cell}"' for cell in names)]
    lines += [f'"{n}{mark}25"{separator}"2{mark}5"{padding}' for n in range(5)]
    record = read("Paused for 500 milliseconds before saving data\n" + "\n".join(lines) + "\n")
    assert [(c.name, c.unit) for c in record.channels] == [("Force X", "N"), ("Torque Z", "N-mm")]
    assert_array_equal(record.channel("Force X").values, np.arange(5) + 0.25)
    assert record.rate("Force X") == pytest.approx(500)


@pytest.mark.parametrize("comma", [",", ", "])
def test_the_log_of_the_net_ft_program(read, comma):
    text = (
        'Start Time: 1/2/20 3:04 PM\nRDT Sample Rate: 200\n"PLEASE NOTE: The sample rate may be incorrect."\n'
        "Force Units: lbf\nCounts per Unit Force: 1000000.0\nTorque Units: lbf-in\nCounts per Unit Torque: 1.0E7\n"
        "Status (hex), RDT Sequence, F/T Sequence, Fx, Fy, Fz, Tx, Ty, Tz, Time\n"
    )
    for status, packet in (("00", 1), ("00", 2), ("80", 3), ("00", 5)):
        cells = [f"0x{status}000000", packet, 35 * packet, *[2_000_000] * 6, "Thu Jan 02 15:04:05 UTC 2020"]
        text += comma.join(map(str, cells)) + "\n"
    record = read(text)
    loads = [(record.channel(key).values[0], record.channel(key).unit) for key in ("Fz", "Tx")]
    assert loads == [(2, "lbf"), (0.2, "lbf-in")]
    assert_allclose(record.time("Fz"), [0, 0.005, 0.01, 0.02])
    assert "1 lost sample" in record.notes[-2]
    assert "not zero in 1 row" in record.notes[-1]


@pytest.mark.parametrize("header", ["t (s),lift (N)\n", "# t (s),lift (N)\n"])
@pytest.mark.parametrize(
    "between", ["", "\n", "\n** Run 2 **\nU = 4 m/s\n", "Pressures\n1.5,2.5,3.5\n4.5\nRun 2\n"]
)
def test_each_run_of_a_file_is_a_table(read, header, between):
    record = read(table(0, 12, header) + between + table(3, 2500, header) + between + table(1, 400, header))
    assert [len(record.channel(f"table {n}/lift").values) for n in (1, 2, 3)] == [12, 2500, 400]
    assert record.time("table 3/lift")[0] == 0.1
    assert record.channel("lift") is record.channel("2") is record.channel("table 2/lift")
    assert "A plain name means table 2" in record.notes[0]


def test_tables_of_different_shapes(read):
    wide = "alpha,CL,CD\n" + "".join(f"{n},0.5,0.25\n" for n in range(15))
    record = read(wide + "\n" + table(0, 100))
    assert [len(record.channel(key).values) for key in ("CD", "lift")] == [15, 100]


@pytest.mark.parametrize("words", ["t (s),lift (N)\n", "Valve opened\n"])
def test_a_table_whose_time_runs_on_is_one(read, words):
    record = read(table(0, 30) + words + table(30, 30, ""))
    assert_array_equal(record.channel("lift").values, np.arange(60) + 0.5)
    assert "1 place(s)" in record.notes[-1]


def test_last_columns_that_end_early(read):
    record = read("a,b,c\n" + "1.5,2.5,3.5\n" * 9 + "1.5,2.5\n" * 4)
    assert [np.isfinite(channel.values).sum() for channel in record.channels] == [13, 13, 9]
    assert "From line 11 on" in record.notes[0]
