"""Volumes, series and binary files, each laid out as its program's source or manual has it."""

import gzip
import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import xarray as xr

from wakelab.analysis.piv import q_criterion, vorticity
from wakelab.analysis.readers import ReadError, list_fields, read_field, write_field
from wakelab.analysis.readers.fields import NotAFieldError, read_stored_field

x, y, z = np.array([0.5, 2.0, 3.5, 5.0]), np.array([1.25, 2.75, 4.25]), np.array([-1.0, 1.0, 3.0, 5.0, 7.0])
Z, Y, X = np.meshgrid(z, y, x, indexing="ij")
HOLE = (X == 2.0) & (Y == 2.75)
U, V, W = X + 10 * Y + Z, X - Y / 2 + Z**2, X * Z + 0.25
u, v, hole = U[0], V[0], HOLE[0]


def check(field, parts=(u, v), length=1e-3, up=1):
    np.testing.assert_allclose(field.x, x * length)
    np.testing.assert_allclose(field.y, up * y[::up] * length)
    if "z" in field.dims:
        np.testing.assert_allclose(field.z, z * length)
    for name, part, sign in zip("uvw", parts, (1, up, 1), strict=False):
        np.testing.assert_allclose(field[name], sign * np.where(hole, np.nan, part)[..., ::up, :], rtol=1e-6)


def lines(*columns, order="C"):
    rows = np.column_stack([np.ravel(column, order) for column in columns])
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def blanked(value, *parts):
    return [np.where(hole, value, part) for part in parts]


VARIABLES = 'VARIABLES = "X mm", "Y mm", "Z mm", "U m/s", "V m/s", "W m/s"'
POINTS = X, Y, Z, *blanked(np.nan, U, V, W)
VOLUMES = {
    "tecplot point": f"{VARIABLES}\nZONE I=4, J=3, K=5, F=POINT\n" + lines(*POINTS),
    "tecplot block": f"{VARIABLES}\nZONE I=4, J=3, K=5, DATAPACKING=BLOCK\n" + lines(np.array(POINTS)),
    "a zone a plane": f"{VARIABLES}\n"
    + "".join('ZONE T="z"\nI=4, J=3\n' + lines(*(part[k] for part in POINTS)) for k in (4, 0, 1, 2, 3)),
    "a zone a cross-flow plane": f"{VARIABLES}\n"
    + "".join("zone i=3, j=5\n" + lines(*(part[..., i] for part in POINTS)) for i in range(4)),
    "v3v": f'TITLE="" {VARIABLES}, "CHC", DATASETAUXDATA Dimension="3", ZONE T="T1", I=4, J=3, K=5, F=POINT\n'
    + lines(X, Y, Z, U, V, W, np.where(HOLE, -1, 1)).replace(" ", ", "),
    "davis tecplot": 'TITLE = "B1"\nVARIABLES = "x", "y", "z", "Vx", "Vy", "Vz", "isValid"\n'
    'ZONE T="Frame 0", I=4, J=3, K=5\n' + lines(X, Y, Z, U, V, W, ~HOLE),
    "davis text": '#DaVis 8.4.0 3D-vector 16 3 4 "position" "mm" "position" "mm" "velocity" "m/s"\n'
    + lines(X, Y, Z, *blanked(0, U, V, W)),
    "table with z fastest": "x_mm y_mm z_mm u_m_s v_m_s w_m_s\n" + lines(*POINTS, order="F"),
    "no header": lines(X, Y, Z, U, V, W, HOLE),
}


@pytest.mark.parametrize("name", VOLUMES)
def test_volumes_in_text(tmp_path, name):
    (path := tmp_path / "a.dat").write_text(VOLUMES[name], encoding="utf-8")
    field = read_field(path, units="mm,m/s")
    assert field.u.dims == ("z", "y", "x")
    check(field, (U, V, W))
    check(read_field(path, units="mm,m/s", y="down"), (U, V, W), up=-1)
    path.write_text("".join(VOLUMES[name].splitlines(keepends=True)[:-4]), encoding="utf-8")
    with pytest.raises(ReadError, match="cut short"):
        read_field(path, units="mm,m/s")


@pytest.mark.parametrize("places", [[0, 1, 10, 21, 50], [0, 10, 21, 30, 40], [0, 10, 20, 40, 50]])
def test_the_planes_of_a_stack_keep_their_uneven_places(tmp_path, places):
    uneven = np.reshape(places, (5, 1, 1)) + 0 * Z
    for axis, columns in {"z": (X, Y, uneven), "x": (uneven, Y, X)}.items():
        (tmp_path / "a.dat").write_text(f"{VARIABLES}\nZONE\n" + lines(*columns, U, V, W), "utf-8")
        np.testing.assert_allclose(1000 * read_field(tmp_path / "a.dat")[axis], places)


def test_zones_at_one_place_are_instants(tmp_path):
    zones = [
        "ZONE I=4, J=3\n" + lines(X[0], Y[0], Z[0], *blanked(np.nan, U[k], V[k], W[k])) for k in range(3)
    ]
    (path := tmp_path / "a.dat").write_text("".join(f"{VARIABLES}\n{zone}" for zone in zones), "utf-8")
    check(read_field(path, frame=3), (U[2], V[2], W[2]))
    assert read_field(path, frame=1).attrs["z"] == -0.001


def test_a_davis_volume_written_by_lavisions_library(tmp_path):
    lvpyio = pytest.importorskip("lvpyio")
    vectors = np.ma.array(np.zeros(U.shape, lvpyio.vec3c), mask=HOLE)
    vectors.data["u"], vectors.data["v"], vectors.data["w"] = U, V, W
    scales = [lvpyio.Scale(a[1] - a[0], 1.5 * a[0] - 0.5 * a[1], "mm") for a in (x, y, z)]
    buffer = lvpyio.arrays_to_buffer([vectors])
    buffer[0].scales = lvpyio.Scales(*scales, lvpyio.Scale(unit="m/s"))
    lvpyio.write_buffer(buffer, str(tmp_path / "a.vc7"))
    check(read_field(tmp_path / "a.vc7"), (U, V, W))
    check(read_field((tmp_path / "a.vc7").rename(tmp_path / "old.vec")), (U, V, W))


def cells(*items):
    cell = np.empty((len(items), 1), object)
    for index, item in enumerate(items):
        cell[index, 0] = item
    return cell


def save_mat73(path, variables):
    """Transposed, with cells as references and text as 16-bit numbers."""

    def put(group, name, value):
        kind = "char" if isinstance(value, str) else "cell" if value.dtype == object else "double"
        if kind == "cell":
            refs = file.require_group("#refs#")
            value = np.array(
                [[put(refs, f"{name}{n}", item).ref] for n, item in enumerate(value.flat)], h5py.ref_dtype
            )
        elif kind == "char":
            value = np.array([list(map(ord, value))], np.uint16)
        node = group.create_dataset(
            name, data=np.atleast_2d(value).T if value.size else np.zeros(2, np.uint64)
        )
        node.attrs.update({"MATLAB_class": np.bytes_(kind)} | ({} if value.size else {"MATLAB_empty": 1}))
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def pivlab(wrap):
    types, none = np.where(hole, 0.0, 1.0), np.empty((0, 0))
    first = {"x": X[0], "y": Y[0], "u_original": u, "v_original": v, "typevector_original": types}
    first |= dict.fromkeys(
        ("u_filtered", "v_filtered", "typevector_filtered", "u_smoothed", "v_smoothed"), none
    )
    second = first | {"u_filtered": U[1], "v_filtered": V[1], "typevector_filtered": 2 * types}
    return {name: wrap(first[name], second[name]) for name in first} | {"units": "[m] respectively [m/s]"}


@pytest.mark.parametrize("save", [scipy.io.savemat, save_mat73])
def test_pivlabs_mat_file_of_one_frame_or_of_all(tmp_path, save):
    save(path := tmp_path / "a.mat", pivlab(lambda first, _: first))
    check(read_field(path), length=1, up=-1)
    save(path, pivlab(cells))
    check(read_field(path, frame=1), length=1, up=-1)
    check(second := read_field(path, frame=2), (U[1], V[1]), length=1, up=-1)
    assert "u_filtered" in second.notes[0]
    assert read_field(path, frame=1, valid="none").valid.all()
    with pytest.raises(ReadError, match=r"2 fields.*--frame"):
        read_field(path)


def test_pivmats_structures(tmp_path):
    fields = [
        (x, y, *(part.T for part in blanked(0, U[k], V[k])), "mm", "mm", "m/s", "Y axis downward")
        for k in range(2)
    ]
    names = "x", "y", "vx", "vy", "unitx", "unity", "unitvx", "ysign"
    scipy.io.savemat(tmp_path / "a.mat", {"v": np.array(fields, [(name, object) for name in names])})
    check(read_field(tmp_path / "a.mat", frame=2), (U[1], V[1]), up=-1)


NAN = dict(zip("uvw", blanked(np.nan, U, V, W), strict=True))
LAST = {name: np.moveaxis(part, 0, -1) for name, part in NAN.items()}


@pytest.mark.parametrize(
    ("variables", "frame", "parts"),
    [
        ({"X": X[0], "Y": Y[0], "U": LAST["u"], "V": LAST["v"], "dt": 0.1}, 4, (U[3], V[3])),
        ({"x": x, "y": y, "u": u.T, "v": v.T, "mask": hole.T}, None, (u, v)),
        ({"x": x, "y": y, "z": z, **LAST}, None, (U, V, W)),
        ({"x": X, "y": Y, "z": Z, **NAN}, None, (U, V, W)),
        ({"x": x, "y": y, "piv": {"u": NAN["u"][0], "v": v, "name": "a"}}, None, (u, v)),
        ({"x": X[0].ravel(), "y": Y[0].ravel(), "u": NAN["u"][0].ravel(), "v": v.ravel()}, None, (u, v)),
    ],
)
def test_anybodys_mat_file(tmp_path, variables, frame, parts):
    scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=True)
    check(read_field(tmp_path / "a.mat", units="mm,m/s", frame=frame), parts)


def test_a_square_array_says_which_order_was_assumed(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"x": x[:3], "y": y, "u": u[:, :3], "v": v[:, :3]})
    field = read_stored_field(tmp_path / "a.mat")
    np.testing.assert_array_equal(field.velocity[0], u[:, :3])
    assert "(y, x)" in field.notes[0]


def pivview():
    dims = "data_array_depth", "data_array_height", "data_array_width"
    corners = {"coord_min": [x[0], y[0], 0], "coord_max": [x[-1], y[-1], 0]}
    flags = np.where(hole, 1 | 2, np.where(X[0] == 5, 1 | 32, 1)).astype(np.int8)
    variables = {
        "piv_data": (
            (*dims, "vec_dims"),
            np.ones((1, 3, 4, 2)),
            {"coord_min": [8, 8], "coord_max": [56, 40]},
        ),
        "velocity": ((*dims, "vec_dims"), np.stack([u, v], -1)[None], {"units": "m/s", **corners}),
        "piv_flags": (dims, flags[None]),
    }
    return xr.Dataset(variables, attrs={"length_conversion_units": "mm"})


def pivpy():
    dims, pixels = ("y", "x", "t"), {"units": "pix"}
    variables = {name: (dims, np.moveaxis(part, 0, -1), pixels) for name, part in (("u", U), ("v", V))}
    variables["chc"] = (dims, np.moveaxis(~HOLE, 0, -1).astype(float))
    return xr.Dataset(variables, {"x": ("x", x, pixels), "y": ("y", y, pixels), "t": range(5)})


def conventional():
    parts = {name: (("z", "y", "x"), part, {"units": "m s-1"}) for name, part in NAN.items()}
    field = xr.Dataset(
        parts, {name: (name, a, {"units": "mm"}) for name, a in zip("xyz", (x, y, z), strict=True)}
    )
    field.u.encoding = {"dtype": "int16", "scale_factor": 0.25, "add_offset": 3.0, "_FillValue": -999}
    return field.transpose("x", "z", "y").isel(y=slice(None, None, -1))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf(tmp_path, engine):
    def read(dataset, **options):
        dataset.to_netcdf(tmp_path / "a.nc", engine=engine)
        return read_field(tmp_path / "a.nc", **options)

    check(read(pivview()))
    assert "3 vectors that PIVview interpolated" in read(pivview()).notes[0]
    assert int(read(pivview(), valid="piv_flags=1").valid.sum()) == 8
    check(read(pivpy(), frame=2, keep_pixels=True), (U[1], V[1]), length=1)
    check(read(pivpy(), frame=2, units="mm,m/s"), (U[1], V[1]))
    exported = (
        pivpy().rename_vars(u="velocity_n", v="velocity_s", x="grid_n", y="grid_z").transpose("t", "x", "y")
    )
    check(read(exported, frame=2, units="mm,m/s"), (U[1], V[1]))
    check(read(conventional()), (U, V, W))


def test_hdf5_with_a_group_for_each_instant(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["x"], file["y"] = x, y
        for k, name in enumerate(["t1", "t2", "t10"]):
            file[f"{name}/u"], file[f"{name}/v"] = blanked(np.nan, U[k], V[k])
    check(read_field(tmp_path / "a.h5", frame=3, units="mm,m/s"), (U[2], V[2]))
    assert list_fields(tmp_path) == [tmp_path / "a.h5"]


def test_what_is_no_field_is_named(tmp_path):
    time = np.arange(50.0)
    for variables, cause in [
        ({"pitch": time, "lift": time}, "among its variables .pitch, lift"),
        ({"x": time, "y": time**2, "u": time, "v": time}, "not on an evenly spaced grid"),
    ]:
        scipy.io.savemat(tmp_path / "a.mat", variables)
        with pytest.raises(NotAFieldError, match=cause):
            read_field(tmp_path / "a.mat")
    scipy.io.savemat(tmp_path / "a.mat", {"resultslist": cells(x, y)})
    with pytest.raises(ReadError, match="PIVlab session"):
        read_field(tmp_path / "a.mat")


def test_small_files_that_would_expand_past_the_limits_are_not_unpacked(tmp_path):
    packed = zlib.compress(struct.pack("<II", 14, 2_000_000_000) + bytes(1000))
    mat = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    (tmp_path / "a.mat").write_bytes(mat)
    (tmp_path / "a.vc7").write_bytes(struct.pack("<4h4i", 0, 2, 3, 0, 5000, 5000, 50, 1).ljust(256, b"\0"))
    for name, shape in (("wide.h5", (10**5, 10**5)), ("long.h5", (10**5, 100, 100))):
        with h5py.File(tmp_path / name, "w") as file:
            for variable, size in {"x": shape[-1:], "y": shape[-1:], "u": shape, "v": shape}.items():
                file.create_dataset(variable, size, float, compression="gzip")
    for path in tmp_path.iterdir():
        with pytest.raises(ReadError, match="over the limit"):
            read_field(path)


def test_a_written_volume_reads_back_and_opens_in_meshio(tmp_path):
    import meshio

    (tmp_path / "a.dat").write_text(VOLUMES["tecplot point"], encoding="utf-8")
    volume = read_field(tmp_path / "a.dat")
    write_field(tmp_path / "b.txt", volume)
    xr.testing.assert_equal(read_field(tmp_path / "b.txt"), volume)
    volume = volume.assign(vorticity=vorticity(volume), q=q_criterion(volume))
    write_field(tmp_path / "a.vtk", volume)
    mesh = meshio.read(tmp_path / "a.vtk")
    np.testing.assert_allclose(mesh.points, 1e-3 * np.reshape([X, Y, Z], (3, -1)).T)
    np.testing.assert_allclose(mesh.point_data["velocity"], np.reshape(list(NAN.values()), (3, -1)).T)
    np.testing.assert_array_equal(mesh.point_data["valid"].ravel(), ~HOLE.ravel())
    np.testing.assert_allclose(mesh.point_data["vorticity"][0], [0, 2000, -9000], atol=1e-3)
    assert np.isfinite(mesh.point_data["q"]).all()


def binary_samples(folder):
    scipy.io.savemat(folder / "a.mat", pivlab(cells), do_compression=True)
    pivview().to_netcdf(folder / "a.nc", engine="scipy")
    pivpy().to_netcdf(folder / "b.nc", engine="scipy")
    return [(folder / name).read_bytes() for name in ("a.mat", "a.nc", "b.nc")]


INSERTS = (
    b"\n",
    b"\nZONE I=2\n",
    b"9" * 30,
    b"e999",
    b"nan",
    b'"',
    b",",
    b"-",
    b"99999*",
    b"\0",
    b"\xff",
    b"K=0",
    b"inf",
)


def mutated(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        at = random.integers(len(data) if random.random() < 0.5 else min(len(data), 250))
        other = random.integers(len(data))
        new = [b"", INSERTS[random.integers(len(INSERTS))], random.bytes(1), data[other : other + 40]]
        data[at : at + random.choice([0, 1, 1, 8, 10**6], p=[0.3, 0.3, 0.2, 0.15, 0.05])] = new[
            random.integers(4)
        ]
        data = data or bytearray(b"0")
    return bytes(data)


@pytest.mark.filterwarnings("error")
def test_fuzzed_files_are_read_or_refused_plainly(tmp_path):
    texts = [text.encode() for text in VOLUMES.values()]
    planes = [b"".join(text.splitlines(keepends=True)[:-48]).replace(b"K=5", b"K=1") for text in texts]
    samples = [*texts, *planes, gzip.compress(texts[0]), *binary_samples(tmp_path)]
    random, path, outcomes = np.random.default_rng(0), tmp_path / "a.dat", set()
    for sample in samples * 25:
        path.write_bytes(mutated(sample, random))
        try:
            field = read_field(path, frame=1, units="mm,m/s")
        except ReadError as error:
            outcomes.add(str(error).startswith(str(path)))
        else:
            outcomes.add(
                "read" if all((np.diff(field[name]) > 0).all() for name in field.dims) else "disordered"
            )
    assert outcomes == {True, "read"}
