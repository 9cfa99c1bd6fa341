import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal

from wakelab.analysis.readers import ReadError, read_record, read_text

PLAIN = "Time (s),Fx (N)\n0.0,1.5\n0.1,-2.25\n0.2,3\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_record(path, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.rstrip(),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\r\r\n"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("\n", "\n,\n"),
        PLAIN.replace("\n", "\n# a remark, 1.0\n"),
        PLAIN.replace(",", "|"),
        PLAIN.replace(",", " "),
        PLAIN.replace(",", ",\t"),
        PLAIN.replace("-", "−"),
        PLAIN.replace("(", "（").replace(")", "）"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").replace(".", ","),
        PLAIN.replace(",", "  ").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "% " + PLAIN,
        "Run 12 of the wing,\nRate,1000\n\n" + PLAIN,
        PLAIN + "Mean,0.75\nEnd of log\n",
        PLAIN + "0.3",
        PLAIN + "0.3,1e-",
        'Time (s),"Fx (N)"\n"0,0","1,5"\n"0,1","-2,25"\n"0,2","3"\n',
        "Time,Fx\nms,N\n0,1.5\n100,-2.25\n200,3\n",
        "Time,Fx (N)\nms,-\n0,1.5\n100,-2.25\n200,3\n",
        "Time Fx\n[ms] [N]\n0 1.5\n100 -2.25\n200 3\n",
        "Fx [N],state,time_ms\n1.5,ok,0\n-2.25,run 2,100\n3,,200\n",
        "state,Fx [N],t [s]\nok,1.5,0\nok,-2.25,.1\nok,3,.2\nTotal,2.25,.3\n",
    ],
)
def test_one_table_saved_in_many_ways(read, text):
    record = read(text)
    force = record.channel("Fx")
    assert (force.unit, force.values.tolist()) == ("N", [1.5, -2.25, 3])
    assert record.time(force) == pytest.approx([0, 0.1, 0.2])
    assert record.rate(force) == pytest.approx(10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1,234;5\n2,345;6\n", "line 2: .*'1,234'.*--decimal"),
        ("a;b\n1.234;5\n2.345;6\n", "line 2: .*'1.234'.*--decimal"),
        ("a;b\n0,5;5\n2.345;6\n", "line 3: .*'2.345'.*--decimal"),
        ("1,5\n2,25\n", "line 1: .*--decimal comma or --separator"),
        ("a,b\n0,5,1,5\n0,6,2,5\n", "line 1: 2 names stand above 4 columns"),
        ("a,b\n0.1,ERR\n0.2,2\n0.3,3\n", "line 2: 'ERR' in column 2"),
        ("a,b\n0.1,1\n0.2,2\n0.3,1_0\n", "line 4: '1_0' in column 2"),
        ("a,b\n0.1,1\n0.2\n0.3,3\n", "line 3: 1 cell"),
        ("a,b\n0.1,1\n0.2,2\n0.3,3,4\n", "line 4: 3 cell"),
        ("0.125\t1 2\n0.250\t3 4\n0.375\t5 6\n", "line 1: .*--separator"),
        ("tag,a,b\nx,#DIV/0!,0\nx,1.5,2\nx,2.5,4\n", "line 2: '#DIV/0!' in column 2"),
        ('a,b\n0.5,"1,200"\n0.6,"1,300"\n', "line 2: '1,200'.*--decimal"),
        ("a,b\n0.1,1\n0.2,2\nERR,ERR\n0.3,3\n0.4,4\n", "line 4: 'ERR' in column 1"),
        ("a,b\n0.1,1\n0.2,\x002\n" + "0.30000000001,3\n" * 9, "line 3: the control character"),
        ("", "no table of numbers"),
        ("a,b\n", "no table of numbers"),
        ("LabVIEW Measurement\t\n0\t1\n", "LabVIEW"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "binary"),
        ("t,Сила\n0.1,2\n".encode("cp1251"), "line 1: .*--encoding"),
        pytest.param("1," * 30_000, "limit of 50,000 characters", id="wide"),
    ],
)
def test_doubt_is_a_message(read, text, message):
    with pytest.raises(ReadError, match=rf"log\.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1,234;5\n2,345;6\n", {"decimal": ","}, [1.234, 2.345]),
        ("1,234;5\n2,345;6\n", {"decimal": "point"}, [1234, 2345]),
        ("1.234,5;5\n2 345,5;6\n", {}, [1234.5, 2345.5]),
        ("1,5\n2,25\n", {"decimal": "comma"}, [1.5, 2.25]),
        ("1,5\n2,25\n", {"separator": "comma"}, [1, 2]),
        ("1:5\n2:25\n", {"separator": ":"}, [1, 2]),
        ("a,b\n1,2\n,3\n#N/A,4\nNaN,5\n", {}, [1, np.nan, np.nan, np.nan]),
        ("1.5D+01 2\n2.5D-01 3\n", {}, [15, 0.25]),
    ],
)
def test_first_column(read, text, options, expected):
    assert_array_equal(read(text, **options).channel("1").values, expected)


@pytest.mark.parametrize("option", ["decimal", "separator", "encoding"])
def test_unknown_option_value(read, option):
    with pytest.raises(ReadError, match=f"--{option}"):
        read(PLAIN, **{option: "sometimes"})


def test_number_cut_in_the_middle_is_left_out(read):
    record = read("".join(f"{i},{i}.125\n" for i in range(30)) + "30,30.1")
    assert record.channel("2").values[-1] == 29.125
    assert "line 31" in record.notes[0]


def test_long_table_keeps_its_rows_and_line_numbers(read):
    lines = [f"{i};{i},5" for i in range(9000)]
    lines.insert(4100, "# paused")
    assert_array_equal(read("\n".join(lines)).channel("2").values, np.arange(9000) + 0.5)
    lines[7000] = "1;overload"
    with pytest.raises(ReadError, match="line 7001: 'overload'"):
        read("\n".join(lines))


def test_channel_keys(read):
    record = read("state,Fx (N),Fy,Fy\nok,1,2,3\nok,4,5,6\n")
    assert record.channel("2") is record.channel("Fx") is record.channel("Fx (N)")
    assert record.channel("Fy:4").values.tolist() == [3, 6]
    with pytest.raises(ReadError, match="'Fy:3', 'Fy:4'"):
        record.channel("Fy")
    with pytest.raises(ReadError, match="nearest are 'Fx'"):
        record.channel("fx")


@pytest.mark.parametrize("table", ["T,y\n20.5,1\n21.5,2", "time,y\n0,1\n10,2", "t (c/U),y\n0.5,1\n1,2"])
def test_columns_that_may_not_be_seconds_give_no_rate(read, table):
    assert read(table).rate("y") is None


def test_time_without_a_unit_is_noted(read):
    record = read("time,y\n0,1\n0.5,2\n")
    assert record.rate("y") == 2
    assert "taken as time in seconds" in record.notes[0]


def test_a_lost_sample_gives_no_rate(read):
    with pytest.raises(ReadError, match="from 2 s to 4 s at sample 4"):
        read("t (s),y\n0,1\n1,1\n2,1\n4,1\n5,1\n").rate("y")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_text_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a").write_bytes("Größe in °C\r\n1 µm\r".encode(encoding))
    assert read_text(tmp_path / "a") == "Größe in °C\n1 µm\n"


def test_text_options_and_refusals(tmp_path):
    (tmp_path / "a").write_bytes("揚力".encode("cp932"))
    assert read_text(tmp_path / "a", encoding="cp932") == "揚力"
    for name, message in (("a", "limit of 3 bytes"), ("b", "cannot be read"), (".", "not a file")):
        with pytest.raises(ReadError, match=message):
            read_text(tmp_path / name, limit=3)


@given(st.lists(st.sampled_from([*'01,;. \t\n\n"#-ea()', "1.5", "2,5", "Total", "nan"]), max_size=30))
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "noise.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        lengths = {len(channel.values) for channel in read_record(path).channels}
    except ReadError:
        return
    assert len(lengths) == 1
