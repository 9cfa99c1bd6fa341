"""MATLAB, HDF5, netCDF and workbook files, each written by another library than the one that reads it."""

import bz2
import gzip
import io
import lzma
import pickle
import struct
import sys
import tarfile
import zipfile
import zlib
from datetime import datetime, timedelta
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.io.wavfile
import xarray as xr
from matio import save_to_mat
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from wakelab.analysis.readers import ReadError, read_record
from wakelab.analysis.readers.selection import Request, select

TIME = np.arange(20) / 50
LIFT = np.random.default_rng(0).normal(size=20).round(3)
FROM_MATLAB = Path(scipy.io.__file__).parent / "matlab/tests/data"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def mat(variables, **options):
    return written(lambda stream: scipy.io.savemat(stream, variables, **options))


def element(kind, content):
    return struct.pack("<2I", kind, len(content)) + content + bytes(-len(content) % 8)


def an_object(name, kind):
    """As MATLAB writes it, but without the contents that it keeps at the file's end."""
    handle = mat({"x": np.array([0xDD000000, 2, 1, 1, 1, 1], np.uint32)})[128:]
    words = b"".join(element(1, word.encode()) for word in (name, "MCOS", kind))
    return element(14, element(6, struct.pack("<2I", 17, 0)) + words + handle)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    return written(book.save)


def hdf5(fill):
    def write(stream):
        with h5py.File(stream, "w") as file:
            fill(file)

    return written(write)


def read(path, content):
    path.write_bytes(content)
    return read_record(path)


def test_objects_are_named_and_the_arrays_beside_them_read(path):
    record = read(path, mat({"lift": LIFT}) + an_object("label", "string") + an_object("log", "table"))
    assert_array_equal(record.channel("lift").values, LIFT)
    assert "label (string), log (table)" in record.notes[0]
    with pytest.raises(ReadError, match=r"only log \(table\).*table2array"):
        read(path, mat({}) + an_object("log", "table"))


def test_no_sound_file_that_matlab_wrote_is_called_damaged():
    paths = [*FROM_MATLAB.glob("test*.mat"), FROM_MATLAB / "some_functions.mat"]
    assert len(paths) > 50
    causes = []
    for path in paths:
        try:
            read_record(path)
        except ReadError as error:
            causes.append(str(error))
    assert [cause for cause in causes if "no real vector" not in cause or "SciPy" in cause] == []


@pytest.mark.parametrize("name", ["testdouble_4.2c_SOL2.mat", "testdouble_6.1_SOL2.mat"])
def test_old_big_endian_files(name):
    assert_allclose(read_record(FROM_MATLAB / name).channel("testdouble").values, np.arange(9) * np.pi / 4)


@pytest.mark.filterwarnings("ignore:duration_to_mat")
@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_timetables_cells_and_arrays_of_structures(tmp_path, version):
    log = pd.DataFrame({"lift": LIFT}, index=pd.to_timedelta(TIME, "s").rename("Time"))
    runs = np.array([[(TIME, LIFT), (2 * TIME, -LIFT)]], dtype=[("t", "O"), ("drag", "O")])
    label = np.array([["wing"]], dtype=np.dtypes.StringDType())
    cell = np.empty((1, 2), dtype=object)
    cell[0, 0], cell[0, 1] = LIFT[:5], LIFT[:7]
    save_to_mat(
        str(tmp_path / "a.mat"),
        {"test": {"log": log, "label": label}, "runs": runs, "data": cell},
        version=version,
    )
    record = read_record(tmp_path / "a.mat")
    assert_array_equal(record.channel("test.log.lift").values, LIFT)
    assert "test.label (string)" in record.notes[0]
    assert_array_equal(record.channel("runs(2).drag").values, -LIFT)
    assert_array_equal(record.channel("data{2}").values, LIFT[:7])
    assert [record.rate(key) for key in ("lift", "runs(1).drag", "runs(2).drag")] == pytest.approx(
        [50, 50, 25]
    )


def test_tables_without_their_library_say_what_to_install(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(ReadError, match="pip install mat-io"):
        read(path, mat({}) + an_object("log", "timetable"))


def test_hdf5_groups_attributes_and_compound_rows(path):
    def fill(file):
        file["fast/lift"], file["slow/lift"], file["slow/Drag (N)"] = LIFT, LIFT[::2], LIFT[::2]
        file["fast"].attrs["sample_rate"], file["slow/lift"].attrs["dt"] = 50, 0.04
        file["fast/lift"].attrs["units"] = "N"
        file["rows"] = np.rec.fromarrays([1000 * TIME, LIFT], names="time_ms,pitch")
        file["block"] = np.c_[LIFT, 2 * LIFT]
        file["block"].attrs["columns"] = ["Fx [N]", "Fy [N]"]
        file["images"], file["elsewhere"] = np.zeros((2, 2, 2)), h5py.ExternalLink("other.h5", "x")

    record = read(path, hdf5(fill))
    assert [record.rate(key) for key in ("fast/lift", "/slow/lift", "pitch")] == pytest.approx([50, 25, 50])
    assert [record.channel(key).unit for key in ("fast/lift", "Drag", "Fy")] == ["N"] * 3
    assert_array_equal(record.channel("block:2").values, 2 * LIFT)
    assert "elsewhere (a link" in record.notes[0]
    assert "images" in record.notes[0]


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf_with_dates_packed_values_and_named_channels(path, engine):
    lift, moments = (
        np.r_[np.nan, LIFT[1:]],
        np.datetime64("2024-03-01") + (1000 * TIME).round().astype("m8[ms]"),
    )
    dataset = xr.Dataset(
        {"lift": ("time", lift, {"units": "N"}), "loads": (("channel", "time"), [LIFT, -LIFT])},
        {"time": moments, "channel": ["Fx", "Fy"]},
    )
    packing = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 1.0, "_FillValue": -32768}
    dataset.to_netcdf(path, engine=engine, encoding={"lift": packing})
    record = read_record(path)
    assert (record.format, record.channel("lift").unit) == ("netcdf", "N")
    assert_allclose(record.channel("lift").values, lift, atol=1e-9)
    assert_array_equal(record.channel("Fy").values, -LIFT)
    assert_allclose(record.time("Fy"), TIME)


def test_every_sheet_of_a_workbook(path):
    moments = [datetime(2024, 3, 1) + timedelta(seconds=t) for t in TIME]
    content = workbook(
        About=[["Wing 3"], ["in the small tunnel"]],
        First=[
            ["A title"],
            [],
            [None, "Time", "Lift"],
            [None, "s", "N"],
            *((None, *r) for r in zip(TIME, LIFT, strict=True)),
        ],
        Second=[["when", "Lift\n(N)"], *zip(moments, -LIFT, strict=True)],
    )
    record = read(path, content)
    for key, values in (("Lift", LIFT), ("3", LIFT), ("Second/Lift", -LIFT)):
        assert_array_equal(record.channel(key).values, values)
        assert (record.channel(key).unit, record.rate(key)) == ("N", pytest.approx(50))
    assert "Left out sheet 'About'" in record.notes[0]
    with pytest.raises(ReadError, match="sheet 'Run', line 3: 'overload'"):
        read(path, workbook(Tare=[["a"], [1.5]], Run=[["a", "b"], [1.5, 2], [2.5, "overload"], [3.5, 4]]))


def zipped(name, content=b"1,2\n"):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(name, content)

    return written(write)


def claiming(archive, size):
    """With this size for its one part, in the directory at its end."""
    at = archive.rindex(b"PK\x01\x02") + 24
    return archive[:at] + struct.pack("<I", size) + archive[at + 4 :]


def far_cell(place):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[place] = 1
    return written(book.save)


def compressed_variable(size, content=b""):
    packed = zlib.compress(struct.pack("<2I", 14, size) + content)
    return mat({}) + struct.pack("<2I", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (claiming(zipped("xl/worksheets/sheet1.xml"), 2**31), "unpacks to over the limit"),
        (claiming(zipped("xl/worksheets/sheet1.xml", bytes(10**6)), 9), "damaged"),
        (far_cell("XFD1048576"), "over the limit of 20,000,000 cells"),
        (compressed_variable(2**31), "unpacks to over the limit"),
        (compressed_variable(2**30, struct.pack("<8I", 6, 8, 9, 0, 5, 8, 2**20, 2**10)), "over the limit"),
        (compressed_variable(64, bytes(10**6)), "longer than it says"),
        (hdf5(lambda file: file.create_dataset("x", (10**10,), "f8", compression="gzip")), "over the limit"),
    ],
    ids=["xlsx", "xlsx that lies", "far cell", "mat", "mat of bytes", "mat that lies", "hdf5"],
)
def test_a_small_file_that_expands_is_refused_before_it_does(path, content, message):
    assert len(content) < 10_000
    with pytest.raises(ReadError, match=message):
        read(path, content)


def tar(stream):
    with tarfile.open(fileobj=stream, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


def needing_a_plug_in(file):
    dataset = file.create_dataset("x", (4,), "f8", compression=32001, allow_unknown_filter=True)
    dataset.id.write_direct_chunk((0,), bytes(32))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("NumPy array", written(lambda stream: np.save(stream, LIFT))),
        ("archive of NumPy arrays", written(lambda stream: np.savez(stream, lift=LIFT))),
        ("pickle", pickle.dumps({"lift": 1})),
        ("WAV", written(lambda stream: scipy.io.wavfile.write(stream, 50, LIFT))),
        ("an image", written(lambda stream: Image.new("L", (4, 4)).save(stream, "tiff"))),
        ("zip archive", zipped("a.csv")),
        ("tar archive", gzip.compress(written(tar))),
        ("bzip2", bz2.compress(b"1,2\n")),
        ("xz archive", lzma.compress(b"1,2\n")),
        ("JSON", b'{"lift": [\n1.5,\n2.5,\n3.5\n]}'),
        ("Git LFS", b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 12\n"),
        ("web page", b"\n<!DOCTYPE html>\n1,2\n"),
        ("binary Tecplot", b"#!TDV112\1\0\0\0"),
        ("nothing but zeros", bytes(5000)),
        ("needs a plug-in", hdf5(needing_a_plug_in)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_read_is_named_for_what_it_is(path, name, content):
    with pytest.raises(ReadError, match=name) as caught:
        read(path, content)
    assert "damaged" not in str(caught.value).removeprefix(str(path))


def rows(row):
    return "".join(row.format(t=t, y=y, n=n + 1) for n, (t, y) in enumerate(zip(TIME, LIFT, strict=True)))


TABLE = "t (s),lift (N)\n" + rows("{t},{y}\n")
NET_FT = "RDT Sample Rate: 50\nForce Units: N\nCounts per Unit Force: 10\nStatus (hex), RDT Sequence, Fx\n"
SAMPLES = {
    "tables": f"Rate,50\n\n{TABLE}\nRun 2\n{TABLE}\nx,y,z\n{rows('{n},{t},{y}' + chr(10))}".encode(),
    "net f/t": (NET_FT + rows("0x00,{n},{y}\n")).encode(),
    "lvm": (
        "LabVIEW Measurement\nSeparator\tTab\nChannels\t1\nSamples\t20\nDelta_X\t0.02\nX_Value\ty\n"
        + rows("\t{y}\n")
    ).encode(),
    "mat4": mat({"a": np.c_[TIME, LIFT], "Fs": 50.0}, format="4"),
    "mat5": mat({"s": {"t": TIME[:4], "c": np.array([LIFT[:3], "a"], object)}}) + an_object("a", "string"),
    "mat7": mat({"t": TIME, "y": LIFT}, do_compression=True),
    "netcdf": bytes(
        xr.Dataset({"y": ("time", LIFT[:5], {"units": "N"})}, {"time": TIME[:5]}).to_netcdf(engine="scipy")
    ),
    "xlsx": workbook(Run=[["t (s)", "y"], *zip(TIME, LIFT, strict=True)]),
    "gzip": gzip.compress(TABLE.encode(), mtime=0),
}


def mutated(content, random):
    data = bytearray(content)
    for _ in range(random.integers(1, 4)):
        at, length = random.integers(len(data)), random.integers(1, 12)
        alphabet = list(b'\0\xff\x0e\x01\n,;\t" =.e-19#') if random.random() < 0.7 else range(256)
        change = random.integers(4)
        data[at : at + (1, 1, length, 0)[change]] = bytes(
            random.choice(alphabet, (1, 1, 0, length)[change]).tolist()
        )
    return bytes(data)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_mangled_file_is_read_or_plainly_refused(path, kind):
    random, outcomes = np.random.default_rng(0), set()
    read(path, SAMPLES[kind])
    for _ in range(40):
        try:
            record = read(path, mutated(SAMPLES[kind], random))
            select(record, Request(reference=record.channels[-1].name))
        except ReadError as error:
            outcomes.add(str(error).startswith(str(path)))
    assert outcomes == {True}
