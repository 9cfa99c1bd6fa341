"""The examples, copied and run as a researcher would. The tables of their reports are held to theory."""

import html
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from wakelab.analysis import sears
from wakelab.rig import Campaign, Run
from wakelab.rig.results.summary_row import row_of

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(EXAMPLES, tmp_path / "my examples")


def exclude(campaign, *rules):
    with campaign.open("a", encoding="utf-8") as file:
        file.writelines(f"\n[[exclude]]\n{rule}\n" for rule in rules)


def launch(copy, name):
    command = [sys.executable, "-X", "utf8", copy / f"{name}.py", "--out", "out"]
    return subprocess.run(command, cwd=copy.parent, capture_output=True, encoding="utf-8", check=False)


def report(copy, name):
    done = launch(copy, name)
    assert done.returncode == 0, done.stderr
    return Path(done.stdout.strip()).read_text(encoding="utf-8")


def table(page, column):
    """The rows of the first table that has this column."""
    for text in re.findall(r"<table.*?</table>", page, re.DOTALL):
        header, *rows = (
            [html.unescape(cell) for cell in re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row)]
            for row in re.findall(r"<tr.*?</tr>", text, re.DOTALL)
        )
        if column in header:
            return [dict(zip(header, row, strict=True)) for row in rows]
    raise AssertionError(f"no table has a column {column!r}")


def numbers(cell):
    return [float(text) for text in re.findall(r"-?[\d.]+", cell)]


def column(rows, name):
    return np.array([numbers(row[name])[0] for row in rows])


@pytest.mark.parametrize(
    ("name", "runs", "filmed"), [("wind/sweep", 90, 0), ("wind/piv", 3, 3), ("water/gusts", 18, 18)]
)
def test_the_full_campaigns_pass_preflight(copy, name, runs, filmed):
    others = ["airfoil", "finite", "wing5", "wing10", "wing15", "spoiler5", "spoiler10"]  # the same motions
    exclude(copy / "water" / "gusts_full.toml", f"setup = {others}")
    campaign = Campaign.read(copy / f"{name}_full.toml")
    assert campaign.problems == []
    assert (len(campaign.runs), sum(bool(run.case.piv) for run in campaign.runs)) == (runs, filmed)


def test_a_case_beyond_the_rig_is_refused_without_a_traceback(copy):
    campaign = copy / "wind" / "sweep_quick.toml"
    campaign.write_text(campaign.read_text(encoding="utf-8").replace("4 m/s", "40 m/s"), encoding="utf-8")
    done = launch(copy, "wake_surfing")
    assert done.returncode == 2
    assert "12 m/s" in done.stderr
    assert "Traceback" not in done.stderr


def test_wake_surfing_follows_linear_theory_at_small_amplitude_and_resumes(copy):
    exclude(copy / "wind" / "sweep_quick.toml", "A_over_c = 0.5", 'frequency = ["6 Hz", "8 Hz"]')
    page = report(copy, "wake_surfing")
    (path,) = (copy.parent / "out" / "sweep").glob("*.nc")

    # Bound circulation πc|S|w sheds a sheet whose upwash is kΓ/c, which Sears's function turns into lift.
    k, amplitude = math.pi / 10, 0.17
    upwash = k * math.pi * abs(sears(k)) * amplitude * abs(1 + 1.5j * k)
    rms = 3 / 5 * 2 * math.pi * abs(sears(k)) * upwash / math.sqrt(2)
    assert row_of(Run(path)).merits["P1"].value == pytest.approx(rms, rel=0.2)

    upstream = [row for row in table(page, "Inflow") if row["Inflow"] == "0.55 c ahead"]
    quasi_steady, wagner, kussner, harmonic = column(upstream, "Amplitude ratio")
    assert quasi_steady > wagner > kussner
    assert (kussner, harmonic) == pytest.approx((1, 1), abs=0.2)
    assert "Simulated data" in page

    written = {run: run.stat().st_mtime_ns for run in copy.parent.glob("out/*/*.nc")}
    report(copy, "wake_surfing")
    assert {run: run.stat().st_mtime_ns for run in copy.parent.glob("out/*/*.nc")} == written


def test_a_gust_is_as_designed_and_its_peak_falls_with_offset_and_sweep(copy):
    exclude(
        copy / "water" / "gusts_quick.toml",
        'setup = ["airfoil", "wing10", "wing15"]',
        'peak_angle = "20.09 deg"',
    )
    page = report(copy, "vortical_gusts")
    rows = table(page, "Published formula")
    assert [row["Wing"] for row in rows] == ["finite", "finite", "swept"]
    strength, offset, peak = (column(rows, name) for name in ("Γ/Uc", "ε", "Peak C_L (95 %)"))
    assert strength == pytest.approx(1.07, rel=0.1)
    assert offset[0] - offset[1] == pytest.approx(30 / 62.7, abs=0.05)
    assert peak[0] < peak[1]
    # One vortex dominates a close pass. In a far one, the opposite circulation behind it takes lift away.
    single = column(rows, "Küssner")
    assert peak[1:] == pytest.approx(single[1:], rel=0.2)
    assert 0 < peak[0] < single[0]
    assert peak[2] / peak[1] == pytest.approx(math.cos(math.radians(40)) ** 2, rel=0.15)
    assert column(rows, "At Ut/c") == pytest.approx(3.5, abs=0.5)
    loaded = table(page, "C_L before the gust")
    assert column(loaded, "C_L before the gust") == pytest.approx(
        [0.41, 0.25], abs=0.03
    )  # the two polars at 5°
    effect = column(loaded[1:], "Spoiler's effect (95 %)")
    assert effect == pytest.approx(np.diff(column(loaded, "Rise in C_L (95 %)")), abs=0.002)


def test_plunging_wakes_have_the_published_wavelengths_thrust_and_deflection(copy):
    page = report(copy, "plunging_wakes")
    rows = table(page, "Wavelength")
    wavelength, thrust, h = (column(rows, name).reshape(3, 3) for name in ("Wavelength", "Thrust", "h"))
    assert wavelength[:, 0] == pytest.approx([2.09, 0.92, 0.51], rel=0.03)
    assert (np.diff(wavelength) > 0).all()
    assert np.log(thrust[:, 2] / thrust[:, 1]) / np.log(h[:, 2] / h[:, 1]) == pytest.approx(2, abs=0.15)
    assert column(rows, "Over Garrick").reshape(3, 3)[:, 1:] == pytest.approx(1, abs=0.2)
    straight, up, down = column(table(page, "First stroke"), "Street (deg)")
    assert abs(straight) < 5 < min(-up, down)  # rounding errors change a chaotic street's angle, not its side


def test_the_starting_plate_has_the_published_lift_and_merges_as_well_as_published(copy):
    page = report(copy, "starting_plate")
    assert column(table(page, "Mean C_l"), "Mean C_l") == pytest.approx(1.80, rel=0.1)
    error = column(table(page, "Published error"), "Error")
    assert (error[:4] < [0.218, 0.148, 0.177, 0.103]).all()
    assert error[:4].max() < error[4] < error[5:].min()
