"""One small field, written as each program writes it."""

import itertools
import sys

import numpy as np
import pytest
import xarray
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import arrays

from wakelab.analysis.readers import ReadError, list_fields, read_field, write_field
from wakelab.analysis.readers.fields import body
from wakelab.analysis.readers.fields.tokenizer import tokenize
from wakelab.rig.cli.describe_file import describe_file

X, Y = np.meshgrid([0.5, 2.0, 3.5, 5.0], [1.25, 2.75, 4.25])
U, V = X + 10 * Y, X - Y / 2
HOLE = (X == 2.0) & (Y == 2.75)
NAMES = "x [mm],y [mm],u [m/s],v [m/s]\n"
DAVIS = '#DaVis 8.4.0 2D-vector 16 3 4 "position" "mm" "position" "mm" "velocity" "m/s"\n'
TECPLOT = 'VARIABLES = "x [mm]"\n"y [mm]"\n"u [m/s]"\n"v [m/s]"\nZONE T="a"\nI=4, J=3, K=1\nDATAPACKING='


def rows(good="{x},{y},{u},{v}", bad="{x},{y},NaN,NaN"):
    points = zip(X.flat, Y.flat, U.flat, V.flat, HOLE.flat, strict=True)
    return "".join((bad if hole else good).format(x=x, y=y, u=u, v=v) + "\n" for x, y, u, v, hole in points)


def flagged(good, bad, separator=","):
    return rows("{x},{y},{u},{v}," + good, "{x},{y},{u},{v}," + bad).replace(",", separator)


def block():
    numbers = [str(n) for n in np.ravel([X, Y, np.where(HOLE, np.nan, U), V])]
    return "".join(" ".join(numbers[at : at + 5]) + "\n" for at in range(0, 48, 5))


ZEROED = rows(bad="{x},{y},0,-0")
DANTEC = ">>*HEADER*<<\nGridSize:{Width=4, Height=3}\n>>*DATA*<<\n"
STATED = {
    "davis 8": DAVIS + ZEROED.replace(",", "\t").replace(".", ","),
    "davis 10": '#DaVis 10.x 2C vector field 4 3 4 "x [mm]";"y [mm]";"Vx [m/s]";"Vy [m/s]"\n'
    + ZEROED.replace(",", ";"),
    "davis 10 csv": "x [mm];y [mm];Velocity u [m/s];Velocity v [m/s];Velocity |V| [m/s]\n"
    + rows("{x};{y};{u};{v};1", "{x};{y};0;0;0"),
    "davis 10 tecplot": 'TITLE = "B0001"\nVARIABLES = "x [mm]", "y [mm]", "Vx [m/s]", "Vy [m/s]", "isValid"\n'
    'ZONE T="Frame 0", I=4, J=3, F=POINT\nSTRANDID=1, SOLUTIONTIME=0\n' + flagged("1", "0", " "),
    "insight": 'TITLE="a" VARIABLES="X mm", "Y mm", "U m/s", "V m/s", "CHC", ZONE I=4, J=3, F=POINT\n'
    + flagged("2", "-1", ", "),
    "dantec csv": DANTEC + "x (mm)[mm],y (mm)[mm],U[m/s],V[m/s],Status\n" + flagged("0", "16"),
    "dantec words": DANTEC + "x (mm)[mm],y (mm)[mm],U[m/s],V[m/s],Status[-]\n" + flagged("Valid", "Rejected"),
    "dantec tecplot": 'TITLE="DynamicStudio Exported Data"\nVARIABLES= "x" "y" "x (mm)[mm]" "y (mm)[mm]" '
    '"U[m/s]" "V[m/s]" "Status"\nZONE T="DynamicStudio Data" I=4 J=3 F=POINT\n'
    + rows("0 0 {x} {y} {u} {v} 0", "0 0 {x} {y} {u} {v} 1"),
    "tecplot point": TECPLOT + "POINT\n" + rows().replace(",", " "),
    "tecplot wrapped": TECPLOT + "POINT\n" + rows("{x} {y} {u}\n{v}", "{x} {y}\n2*nan"),
    "tecplot block": TECPLOT + "BLOCK\n" + block(),
    "other order": "v_m_s,u_m_s,y_mm,x_mm\n" + rows("{v},{u},{y},{x}", ",,{y},{x}"),
    "isNaN": NAMES.replace("\n", ",isNaN?\n") + rows("{x},{y},{u},{v},0", "{x},{y},0,0,1"),
    "unit row": "Run 3\n\nx,y,u,v\nmm,mm,m/s,m/s\n" + rows(),
    "quoted": NAMES + rows('"{x}","{y}","{u}","{v}"', '"{x}","{y}","",""').replace(".", ","),
    "comment mark quoted": '"# x [mm]","y [mm]","u [m/s]","v [m/s]"\n' + rows(),
    "wide brackets": NAMES.replace("[", "\uff3b").replace("]", "\uff3d") + rows(),
    "missing row": NAMES + rows(bad=""),
    "shuffled": NAMES + "".join(np.random.default_rng(0).permutation(rows().splitlines(keepends=True))),
}
UNSTATED = {
    "openpiv": "# x\ty\tu\tv\tflags\tmask\n" + flagged("0,0", "0,1", "\t"),
    "4 columns": rows().replace(",", "  "),
    "5 columns": flagged("0.0", "1.0", "\t"),
    "vector type": rows("{x},{y},{u},{v},1", "{x},{y},NaN,NaN,0"),
    "vector type and zeros": rows("{x},{y},{u},{v},2", "{x},{y},0,0,0"),
    "signal to noise": flagged("1.7,0", "1.1,1", " "),
}


@pytest.fixture(params=["first file", "later file"])
def read(request, tmp_path, monkeypatch):
    """Both readers of numbers must give every result."""

    def read(text, codec="utf-8", **options):
        monkeypatch.setattr(body, "_files_read", itertools.count(request.param == "later file"))
        (tmp_path / "field.txt").write_bytes(text.encode(codec))
        return read_field(tmp_path / "field.txt", **options)

    return read


def check(field, length=1e-3, speed=1.0, up=1):
    np.testing.assert_allclose(field.x, X[0] * length)
    np.testing.assert_allclose(field.y, up * Y[::up, 0] * length)
    np.testing.assert_allclose(field.u, np.where(HOLE, np.nan, U)[::up] * speed)
    np.testing.assert_allclose(field.v, up * np.where(HOLE, np.nan, V)[::up] * speed)
    np.testing.assert_array_equal(field.valid, ~HOLE[::up])


@pytest.mark.parametrize("name", STATED)
def test_formats_with_units(read, name):
    check(read(STATED[name]))
    check(read(STATED[name].replace("\n", "\r\n"), "utf-16"))


@pytest.mark.parametrize("name", UNSTATED)
def test_formats_without_units(read, name):
    with pytest.raises(ReadError, match=r"--scale.*--dt.*--y.*--units"):
        read(UNSTATED[name])
    check(read(UNSTATED[name], units="mm,m/s"))
    check(read(UNSTATED[name], scale=2e-4, dt=1e-3, y="down"), 2e-4, 0.2, up=-1)
    pixels = read(UNSTATED[name], keep_pixels=True)
    check(pixels, 1)
    assert (pixels.x.units, pixels.u.units) == ("px", "px/frame")


@pytest.mark.parametrize("separator", ",\t ")
def test_pivlab_points_down_unless_told(read, separator):
    names = ["x [m]", "y [m]", "u [m/s]", "v [m/s]", "Vector type [-]", "simple shear [1/s]"]
    header = "PIVlab, ASCII chart output - 01-May-2024\n" + separator.join(names) + "\n"
    lines = flagged("1,0.5", "0,0.5", separator).splitlines(keepends=True)
    check(read(header + "".join(lines)), 1, up=-1)
    check(read(header + "".join(lines[::-1]), y="up"), 1)
    with pytest.raises(ReadError, match="--y up or --y down"):
        read(header + "".join(lines[::-1]))


def test_pivlabs_tecplot_file_gives_its_mask_but_not_its_unit_of_speed(read):
    header = "# PIVlab by W.Th. & E.J.S., TECPLOT output\n# x [m] y [m] u [m/frame] v [m/frame] isNaN?\n"
    header += 'VARIABLES = "x", "y", "u", "v", "isNaN"\nZONE I=4, J=3, K=1, F=POINT, T="1"\n'
    text = header + rows("{x} {y} {u} {v} 0", "{x} {y} 0 0 1")
    check(read(text, units="m,m/s"), 1, up=-1)
    with pytest.raises(ReadError, match="--units"):
        read(text, keep_pixels=True)


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        (NAMES.replace("\n", ",flag\n") + flagged("36", "2"), "flag=36"),
        (NAMES.replace("\n", ",Peak Code [-]\n") + flagged("1", "0"), "peak code=1,2"),
        (NAMES.replace("\n", ",quality\n") + flagged("Good", "Bad"), "quality=good"),
        (STATED["dantec words"], "Status=Valid"),
        (flagged("1", "0"), "5=1"),
    ],
)
def test_the_user_may_say_which_vectors_are_valid(read, text, valid):
    check(read(text, valid=valid, units="mm,m/s"))
    assert read(text, valid="none", units="mm,m/s").valid.all()


def test_flags_that_are_in_doubt_get_a_note(read):
    def notes(name, good, bad, **options):
        return " ".join(read(NAMES.replace("\n", f",{name}\n") + flagged(good, bad), **options).notes)

    assert "'blanked' looks like a flag" in notes("blanked", "0", "1")
    assert "flag" not in notes("vorticity", "0.5", "1.5")
    assert "--valid none" in notes("flag", "36", "2")
    assert "holds values such as 2, 36" in notes("flag", "36", "2", valid="flag=1")


@pytest.mark.parametrize(("y", "v"), list(itertools.product((1, -1), repeat=2)))
def test_y_and_v_may_each_point_either_way(read, y, v):
    points = zip(X.flat, y * Y.ravel(), np.where(HOLE, np.nan, U).flat, v * V.ravel(), strict=True)
    text, ways = "".join(",".join(map(str, point)) + "\n" for point in points), {1: "up", -1: "down"}
    check(read(NAMES + text, y=ways[y], v=ways[v]))
    check(read(text, y=ways[y], v=ways[v], keep_pixels=True), 1)


def test_rounded_coordinates_and_a_missing_line(read):
    points = [(i / 3, j / 7) for j in range(9) for i in range(12) if i != 4]
    field = read(NAMES + "".join(f"{x:.{2 + n % 2}f},{y:.2f},{x},1\n" for n, (x, y) in enumerate(points)))
    assert field.u.shape == (9, 12)
    np.testing.assert_allclose(field.u[5], np.where(np.arange(12) == 4, np.nan, np.arange(12) / 3))


SCATTERED = "".join(f"{x:.2f},{y:.2f},1,1\n" for x, y in np.random.default_rng(0).random((300, 2)))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (NAMES + SCATTERED, {}, "evenly spaced"),
        (NAMES + rows() + rows(), {}, "twice"),
        (NAMES + "".join(rows().splitlines(keepends=True)[:-1]), {}, "cut short"),
        (NAMES + rows(bad="{x},{y},1.2.3,0"), {}, "line 7.*not a number"),
        (NAMES + rows().replace("0.5", "about 0.5", 1), {}, "line 2"),
        (NAMES + rows().replace("0.5", "\uff10.\uff15", 1), {}, "line 2|--decimal"),
        (NAMES + rows().replace("0.5", "NaN", 1), {}, "no x or no y"),
        (NAMES + rows(), {"units": "m,m/s"}, "states mm"),
        (NAMES + rows(), {"dt": 0.0}, "above 0"),
        (NAMES.replace("m/s", "knots") + rows(), {}, "knots.*--units"),
        ("x,z,u,w\n" + rows(), {}, "no columns named"),
        (flagged("1", "0"), {}, "valid or invalid"),
        (STATED["tecplot point"] + "ZONE I=4, J=3\n" + rows(), {}, "2 fields.*--frame"),
        (STATED["tecplot point"] + "ZONE I=4, J=3\n" + rows(), {"frame": 3}, "no --frame 3"),
        (STATED["tecplot point"] + "ZONE I=4, J=3\n", {}, "line 20.*no numbers"),
        (STATED["tecplot point"] + "ZONE I=4, J=3, VARSHARELIST=([1-2])\n1 2\n", {}, "share variables"),
        (STATED["davis 8"] * 2, {}, "line 14.*second field"),
        (TECPLOT.replace("K=1", "K=9999999") + "BLOCK\n9999999*0\n", {}, "over the limit"),
        (TECPLOT + "BLOCK\n" + "40*0\n" * 2, {}, "more numbers than"),
        (STATED["insight"], {"valid": "flag=1"}, "columns are X mm, Y mm, U m/s, V m/s, CHC"),
        (STATED["insight"], {"valid": "6=1"}, "columns are"),
        (STATED["insight"], {"valid": "CHC"}, "COLUMN=VALUE"),
        (STATED["insight"], {"v": "left"}, "up or down"),
        ("#!TDV112\1\0\0\0", {}, "binary Tecplot.*ASCII"),
        ("II*\0\x08\0\0\0", {}, "an image"),
        ("PK\3\4\0\0", {}, "zip archive"),
        (UNSTATED["openpiv"], {"scale": 1.0, "dt": 1.0, "keep_pixels": True}, "--y"),
    ],
)
def test_refusals_name_the_cause(read, text, options, cause):
    with pytest.raises(ReadError, match=cause):
        read(text, **options)


@pytest.mark.parametrize("name", ["davis 8", "davis 10", "insight", "dantec csv", "tecplot block"])
def test_no_cut_before_the_last_number_is_read(read, name):
    text = STATED[name]
    for length in range(len(text.rstrip("\n").rstrip("0123456789.,-")) - 2):
        with pytest.raises(ReadError):
            read(text[:length], keep_pixels=True)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    velocity=arrays(float, st.tuples(*[st.integers(2, 3)] * 3), elements=st.floats(allow_infinity=False)),
    step=st.floats(1e-5, 10),
    name=st.sampled_from(["a.txt", "a.txt.gz"]),
    kept=st.floats(0, 1),
)
def test_written_fields_read_back_whole_or_not_at_all(tmp_path_factory, velocity, step, name, kept):
    valid = ~np.isnan(velocity).any(axis=0)
    field = xarray.Dataset(
        {n: (("y", "x"), np.where(valid, c, np.nan)) for n, c in zip("uvw", velocity, strict=False)},
        {"y": step * np.arange(valid.shape[0]) - 1, "x": step * np.arange(valid.shape[1])},
    ).assign(valid=(("y", "x"), valid))
    path = tmp_path_factory.mktemp("field") / name
    write_field(path, field)
    xarray.testing.assert_equal(read_field(path), field)
    data = path.read_bytes()
    path.write_bytes(data[: int(kept * (len(data) - 2))])
    with pytest.raises(ReadError):
        read_field(path)


@pytest.mark.parametrize("spelling", ["%r", "%g", "%.18e", "%.15g"])
def test_tokenizer_agrees_with_python_to_the_last_bit(spelling):
    random = np.random.default_rng(1)
    values = random.normal(size=20_000) * 10.0 ** random.integers(-200, 200, 20_000)
    words = [spelling % value for value in [*values.tolist(), *random.random(20_000).tolist()]]
    out = np.empty(len(words))
    assert tokenize(np.frombuffer(" ".join([*words, "\n"]).encode(), np.uint8), 32, 46, 0, out) == len(words)
    assert out.tolist() == [float(word) for word in words]


def test_a_long_record_is_turned_away_unparsed(read):
    with pytest.raises(ReadError, match="never repeats"):
        read("".join(f"{n},0.123456,0.123456,0.123456\n" for n in range(70_000)))


def test_vc7_without_lvpyio_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "lvpyio", None)
    (tmp_path / "B1.VC7").write_bytes(b"\0")
    with pytest.raises(ReadError, match="pip install lvpyio"):
        read_field(tmp_path / "B1.VC7")


def test_a_folder_is_listed_in_natural_order_and_in_one_format(tmp_path):
    for name in ("B10.txt", "B2.txt", "B1.txt", "B.set", "B1.txt.attr", "._B1.txt", "Thumbs.db"):
        (tmp_path / name).write_text(STATED["davis 8"], encoding="utf-8")
    assert [path.name for path in list_fields(tmp_path)] == ["B1.txt", "B2.txt", "B10.txt"]
    (tmp_path / "mean.txt").write_text(STATED["insight"], encoding="utf-8")
    with pytest.raises(ReadError, match="several formats"):
        list_fields(tmp_path)
    assert len(list_fields(tmp_path, "B*")) == 3


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (rows(), "field"),
        ("".join(f"{n / 10},{n // 5 % 2},0.5,{n}\n" for n in range(40)), "record"),
        ("t,x,y,u,v\n" + "".join(f"{n},{n},{n * 2},1,2\n" for n in range(9)), "record"),
        ('VARIABLES="x","y","u","v"\nZONE I=3\n0 0 1 0\n0 1 2 0\n0 2 3 0\n', "record"),
        ("speed,angle,lift,drag\n" + rows(), "record"),
    ],
)
def test_info_tells_a_field_from_a_record(tmp_path, text, kind):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    assert describe_file(tmp_path / "a.csv", {})[0]["kind"] == kind
