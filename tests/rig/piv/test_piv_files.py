"""`wakelab piv` and `info` on other programs' files and on volumes, all made from formulas."""

import json

import numpy as np
import pytest
import scipy.io
import xarray
from piv_fields import leaning_vortex

from wakelab.analysis.readers import write_field

Z = 0.004 * np.arange(4)


@pytest.mark.parametrize(
    ("name", "flags", "centre"),
    [
        ("pivlab_export.mat", (), (0.016, -0.013)),
        ("pivlab_tecplot.dat", ("--units", "m,m/s"), (0.016, -0.013)),
        ("pivlab_nohead.txt", ("--units", "m,m/s", "--y", "down"), (0.016, -0.013)),
        ("field_classic.nc", (), (0.0057, 0.0059)),
        ("flag_codes.dat", ("--units", "mm,mm/s", "--valid", "none"), (0.0057, 0.0059)),
    ],
)
def test_one_vortex_in_each_awkward_file(cli, lab_data, name, flags, centre):
    path = lab_data / "awkward" / name
    _, found, _ = cli("piv", "vortex", path, *flags)
    assert [found[key] for key in ("x", "y", "circulation", "core_radius")] == pytest.approx(
        [*centre, 0.01, 0.004], rel=1e-3
    )
    _, info, _ = cli("info", path, *flags[2:] * ("--valid" in flags))
    assert (info["kind"], info["shape"], info["invalid"]) == ("field", [17, 21], 40 * ("pivlab" in name))
    assert info["mean_u"] == pytest.approx(0.5066 * ("pivlab" in name), abs=1e-4)


def test_inflow_beside_pivlabs_mask(cli, lab_data):
    edge = "--leading-edge", "11 mm", "-8 mm", "--chord", "50 mm"
    _, found, _ = cli("piv", "inflow", lab_data / "awkward/pivlab_tecplot.dat", "--units", "m,m/s", *edge)
    assert found["area_speed"] + found["area_angle"] == pytest.approx([0.4339, -19.82], rel=3e-4)


def test_flags_that_leave_nothing_are_named_as_the_cause(cli, lab_data):
    status, _, errors = cli("piv", "vortex", lab_data / "awkward/flag_codes.dat", "--units", "mm,mm/s")
    assert status == 2
    assert "whose flag is not 0" in errors
    assert "--valid none" in errors


def test_a_time_resolved_series_at_any_rate(cli, lab_data, tmp_path):
    command = "piv", "average", lab_data / "awkward/time_resolved", "--out", tmp_path / "a.nc"
    assert "--rate" in cli(*command, "--phases", 8)[2]
    _, found, _ = cli(*command, "--frequency", 1.3, "--bins", 8, "--rate", 10)
    assert (sum(found["fields"]), len(found["phase"]), found["warnings"]) == (50, 8, [])
    data = xarray.load_dataset(tmp_path / "a.nc", engine="h5netcdf", decode_timedelta=False)
    assert data.u.values == pytest.approx(1)
    assert data.v.values[:, 1, 1] == pytest.approx(0.2 * np.sin(2 * np.pi * data.phase.values), abs=0.02)
    _, found, _ = cli(
        *command, "--frequency", 2.5, "--bins", 8, "--rate", 10, "--pattern", "*[0-8].txt", "--overwrite"
    )
    assert "4 of the 8 bins" in found["warnings"][0]
    assert "jump from F008.txt to F010.txt" in found["warnings"][1]


def test_a_series_in_one_file(cli, tmp_path):
    v = np.sin(2 * np.pi * np.arange(10) / 4) + np.zeros((3, 4, 1))
    scipy.io.savemat(
        path := tmp_path / "a.mat", {"x": np.arange(4), "y": np.arange(3), "u": 1 + 0 * v, "v": v}
    )
    _, info, _ = cli("info", path, "--frame", 2)
    assert (info["frames"], info["mean_v"]) == (10, 1)
    flags = "--units", "mm,m/s", "--rate", 8, "--frequency", 2, "--bins", 4, "--out", tmp_path / "a.nc"
    assert cli("piv", "average", path, *flags)[1]["fields"] == [3, 3, 2, 2]
    assert cli("info", tmp_path / "a.nc", "--frame", 4)[1]["mean_v"] == pytest.approx(-1)


@pytest.fixture
def merged(cli, tmp_path):
    """The vortex moves 10 mm from each phase to the next. The second volume's own z starts again from 0."""
    for name, offset in (("a", 0.0), ("b", 0.008)):
        (tmp_path / name).mkdir()
        for number in range(4):
            volume = leaning_vortex(0.01 * (number % 2), Z + offset).assign_coords(z=Z)
            write_field(tmp_path / name / f"{number}.dat", volume)
        cli(
            "piv",
            "average",
            tmp_path / name,
            "--phases",
            2,
            "--frequency",
            40,
            "--out",
            tmp_path / f"{name}.nc",
        )
    parts = tmp_path / "a.nc", tmp_path / "b.nc"
    _, made, _ = cli("piv", "merge", *parts, "--shift", "0 mm, 0 mm, 8 mm", "--out", tmp_path / "whole.nc")
    assert (made["shape"], made["fields"]) == ([6, 21, 31], [2, 2])
    assert made["overlap_rms"] < 1e-12
    return made["path"]


def test_a_merged_average_is_measured_along_the_span_and_in_slices(cli, merged, tmp_path):
    assert cli("info", tmp_path / "a/0.dat")[1]["shape"] == [4, 21, 31]
    _, found, _ = cli("piv", "span", merged, "--phase", 0.5, "--figure", tmp_path / "span.png")
    assert found["x"] == pytest.approx(0.01 + 0.5 * 0.004 * np.arange(6), abs=1e-5)
    for name, expected in {"circulation": 0.02, "core_radius": 0.006, "tilt": 26.565}.items():
        assert found[name] == pytest.approx([expected] * 6, rel=2e-3)

    assert '--slice, such as "z = 12 mm"' in cli("piv", "track", merged)[2]
    cut = "--slice", "z=12mm"
    assert cli("piv", "vortex", merged, "--phase", 0, *cut)[1]["x"] == pytest.approx(0.006, abs=1e-5)
    assert cli("piv", "track", merged, *cut)[1]["convection_speed"] == pytest.approx(0.8, rel=1e-3)
    _, flow, _ = cli("piv", "inflow", merged, *cut, "--leading-edge", "55 mm", "0 mm", "--chord", "0.1 m")
    assert np.tan(np.radians(flow["area_angle"][0])) == pytest.approx(
        0.02 / (2 * np.pi * 0.044 * 0.894), rel=0.02
    )
    _, wake, _ = cli(
        "piv",
        "thrust",
        merged,
        *cut,
        "--phase",
        0,
        "--x",
        "9 mm",
        "--speed",
        "1 m/s",
        "--density",
        "998 kg/m^3",
    )
    assert wake["warnings"]
    _, shown, _ = cli(
        "piv", "show", merged, "--slice", "y = 0 mm", "--quantity", "q", "--figure", tmp_path / "q.png"
    )
    assert shown["max"] == pytest.approx(
        (0.02 / (2 * np.pi * 0.006**2)) ** 2, rel=0.25
    )  # differences blunt it
    assert "volume's x and z" in shown["notes"][0]
    assert "outside the volume" in cli("piv", "vortex", merged, "--slice", "z = 1 m")[2]

    import meshio

    assert cli("piv", "export", merged, tmp_path / "wing.vtk")[0] == 0
    listed = json.loads((tmp_path / "wing.vtk.series").read_text(encoding="utf-8"))["files"]
    assert [entry["time"] for entry in listed] == [0, 0.0125]
    mesh = meshio.read(tmp_path / listed[1]["name"])
    x, y, z = mesh.points[mesh.point_data["q"].argmax()]
    assert (x, y) == pytest.approx((0.01 + 0.5 * z, 0), abs=0.0016)
    assert "--overwrite" in cli("piv", "export", merged, tmp_path / "wing.vtk")[2]


def test_planes_are_stacked_where_they_are_said_to_lie(cli, tmp_path):
    volume, out = leaning_vortex(0.0, Z), ("--out", tmp_path / "stack.nc", "--overwrite")
    (folder := tmp_path / "planes").mkdir()
    for number in range(4):
        write_field(folder / f"{number}.txt", volume.isel(z=number))
    assert "--z for each" in cli("piv", "stack", folder, *out)[2]
    assert "2 planes or more and a z for each" in cli("piv", "stack", folder, "--z", "1 mm", *out)[2]
    two = folder / "3.txt", folder / "1.txt", "--z", "12 mm", "--z", "4 mm"
    for words, planes in (((folder, "--spacing", "4 mm"), slice(None)), (two, [1, 3])):
        assert cli("piv", "stack", *words, *out)[0] == 0
        stacked = xarray.load_dataset(out[1], engine="h5netcdf")
        xarray.testing.assert_allclose(stacked[["u", "v", "w"]], volume.isel(z=planes))
        assert stacked.format_version == 2
