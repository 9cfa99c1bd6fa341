"""Files as labs have them, through the commands and the writers."""

import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from wakelab.analysis.readers import read_record
from wakelab.analysis.readers.selection import Request
from wakelab.rig.cli import main
from wakelab.rig.plan.config.schema import read_toml
from wakelab.rig.plan.errors import InputError
from wakelab.rig.plan.motion.tabulated import Tabulated
from wakelab.rig.results.averaging import analyze
from wakelab.rig.store.csv_file import write_csv
from wakelab.rig.studies import export
from wakelab.rig.studies.records import open_source

DIGITAL = "07/09/2012 06:58:23 PM - Digital Input - Decimated Data_Level1/Dev1_port3_line7 - line 0"


@pytest.mark.parametrize(
    ("file", "name", "samples", "mean"),
    [  # as lvm_read, npTDMS and NumPy read them
        ("ladisk_short.lvm", "Response (Trigger)", 10, 1.21387),
        ("ladisk_long_single_header_multi_ch.lvm", "m_2", 16384, 0.24334),
        ("ladisk_multi_time_column.lvm", "Acceleration", 3, 0.50105),
        ("ladisk_no_decimal_separator.lvm", "ay", 4, -0.02348),
        ("ladisk_with_comments.lvm", "Volume (ml)", 9, 79.84146),
        ("ladisk_with_empty_fields.lvm", "Dev0/Ai2", 7, 7.25255),
        ("comma_ragged.lvm", "Measurement (Gleichspannung)", 252, 9.09657),
        ("nptdms_raw1.tdms", "Seventh Cha", 2000, 4.904163),
        ("nptdms_big_endian.tdms", "Phase sweep", 3500, 0.00703065),
        ("nptdms_digital_input.tdms", DIGITAL, 400, 0.5),
        ("tdmsreader_properties.tdms", "Freq", 321, 2608.8524),
        ("ati_bench_matlab.csv", "4", 4000, -0.05951),
    ],
)
def test_info_on_real_files(lab_data, capsys, file, name, samples, mean):
    assert main(["info", str(lab_data / "labfiles" / file), "--json"]) == 0
    channel = json.loads(capsys.readouterr().out)["channels"][name]
    assert (channel["samples"], channel["mean"]) == (samples, pytest.approx(mean, rel=1e-7, abs=5e-6))


def source(folder, time, rate=None):
    columns = {"t": time, "h": np.sin(4 * np.pi * time), "F": 3 * np.sin(4 * np.pi * time + 0.5)}
    return open_source(
        write_csv(folder / "r.csv", columns, {"t": "s"}), Request(reference="h", rate=rate), {}
    )


@pytest.mark.parametrize(
    "steps", [np.random.default_rng(0).uniform(0.002, 0.018, 1000), np.linspace(0.007, 0.013, 1000)]
)
def test_uneven_time_is_resampled(tmp_path, steps):
    time = np.cumsum(steps)
    even = analyze(source(tmp_path, np.linspace(time[0], time[-1], len(time))))
    found = analyze(source(tmp_path, time))
    assert "resampled" in found.source.notes[0]
    assert found.frequency == pytest.approx(even.frequency, rel=1e-5)
    assert abs(found.averages["F"].harmonics[0]) == pytest.approx(3, rel=2e-3)
    assert found.phases("F")[0] == pytest.approx(0.5, abs=2e-3)


def test_rounded_times_are_even(tmp_path):
    assert source(tmp_path, np.round(np.arange(500) / 60.94, 3)).notes == []


@pytest.mark.parametrize(
    ("start", "words"), [(9, "has a gap at sample 501"), (0, "starts again at sample 501")]
)
def test_a_break_in_time_is_never_bridged_silently(tmp_path, start, words):
    time = np.r_[np.arange(500) / 100, start + np.arange(500) / 100]
    with pytest.raises(InputError, match=words):
        source(tmp_path, time)
    assert words in source(tmp_path, time, 100).notes[0]


def stroke(folder, content):
    (folder / "p.csv").write_bytes(content)
    return Tabulated.parse({"file": "p.csv"}, "case", folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("unit", ["°", "DEG"])
def test_a_path_from_excel(tmp_path, encoding, unit):
    text = f"Zeit\xa0(ms);pitch ({unit})\r\n0;0\r\n500;1,5\r\n1000;4,5\r\n1500;6\r\n;\r\n"
    path = stroke(tmp_path, text.encode(encoding))
    assert path.time == (0, 0.5, 1, 1.5)
    assert path.columns["pitch"].values == pytest.approx(np.radians([0, 1.5, 4.5, 6]))


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("t (s);pitch (deg)\n0;1,000\n1;1,500\n", "decimal points"),
        ("t (s),pitch (deg)\n0,5,1,5\n1,5,2,5\n", "decimal points"),
        ("# угол атаки\nt (s),pitch (deg)\n0,1\n", "UTF-8"),
        ("t (s),pitch (deg)\ninf,1\n1,2\n", "infinite in row 1"),
        ("nothing\n", "commas between columns"),
        ("t (s),pitch (deg),heave (m)\n0,1°,0\n1,2°,0\n2,3°,0\n3,4°,0\n", "bare number"),
    ],
)
def test_a_bad_path_gets_a_fix_and_no_flag(tmp_path, text, fix):
    with pytest.raises(InputError, match=fix) as caught:
        stroke(tmp_path, text.encode("cp1251"))
    assert " --" not in str(caught.value)


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("a = “4 m”", "curly"),
        ("a\xa0= 1", "non-breaking"),
        ("a = –1", "hyphen"),
        ("a = 1,5", "decimal point"),
    ],
)
def test_typing_slips_in_toml_are_named(tmp_path, line, fix):
    (tmp_path / "r.toml").write_text(f"version = 1\n{line}\n", encoding="utf-16")
    with pytest.raises(InputError, match=f"line 2.*{fix}"):
        read_toml(tmp_path / "r.toml", 1)


@pytest.mark.parametrize("suffix", [".csv", ".mat"])
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(rows=st.lists(st.tuples(st.floats(allow_nan=False), st.floats(), st.floats()), min_size=2, max_size=9))
def test_what_is_written_reads_back_exactly(tmp_path_factory, suffix, rows):
    folder = tmp_path_factory.mktemp("round")
    table = export.Table(folder / "source")
    for name, values in zip(("Fx", "lift", "z"), np.array(rows).T, strict=True):
        table.add(name, "N m", values)
    record = read_record(export.write(table, folder / f"out{suffix}"))
    for name, values in table.columns.items():
        np.testing.assert_array_equal(record.channel(name).values, values)
        assert record.channel(name).unit == "N m"
