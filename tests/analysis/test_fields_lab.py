"""Real files, against figures computed apart with plain numpy and lvpyio."""

import gzip

import numpy as np
import pytest

from wakelab.analysis.readers import ReadError, read_field
from wakelab.rig.cli.describe_file import describe_file

FILES = {
    "dantec_tab.txt": (68, 95, 18.0263, 0.73025, 928, -0.000439947, 0.00946022),
    "davis7_stereo_sov2.dat": (78, 118, 20.5035, -10.6507, 879, 1.85736, 0.380022),
    "davis7_stereo_sov2.txt": (78, 118, 20.5035, -10.6507, 879, 1.85736, 0.380022),
    "davis7_stereo_sov2.vc7": (78, 118, 20.5035, -10.6507, 879, 1.85736, 0.380022),
    "davis8_comma_pivpy.txt": (64, 64, 24.1629, -6.71505, 2530, -1.18524, -1.2943),
    "davis8_crlf_xie.txt": (129, 154, 170.396, -143.121, 0, 0.000219396, -6.16827e-05),
    "davis_jet_pivmat.vc7": (128, 128, 100.46, -0.655, 985, -0.0358265, 3.06495),
    "davis_piv2hdf.vc7": (64, 64, 508, 4, 252, 0.828752, 0.847427),
    "insight_day2.vec": (43, 41, 2819, 202, 263, -0.344722, -0.13891),
    "insight_run1.vec": (63, 63, 19.6862, -19.6862, 353, 0.00301703, -0.00239613),
    "openpiv_challengeA_tipvortex.txt": (63, 79, 1264, 16, 0, -0.876757, -0.206887),
    "openpiv_challengeB_synthetic.txt": (31, 31, 496, 16, 0, -0.0440277, 0.238376),
    "openpiv_vortex_piv2hdf.txt": (59, 63, 504, 8, 2, 0.0917085, 0.242669),
    "pivlab_pulsatile.txt": (39, 59, 0.0288721, 0.00398971, 0, 0.0102676, -0.000267215),
    "tecplot_pivview_avg.dat": (15, 31, 27.0854, 130.592, 0, -0.161029, -0.261724),
}


@pytest.mark.parametrize("name", FILES)
def test_info_gives_the_files_own_figures(lab_data, name):
    if name.endswith(".vc7"):
        pytest.importorskip("lvpyio")
    info, _ = describe_file(lab_data / "piv" / name, {})
    found = [*info["shape"], info["x_range"][1], info["y_range"][0], info["invalid"]]
    assert [*found, info["mean_u"], info["mean_v"]] == pytest.approx(FILES[name], rel=1e-5)


@pytest.mark.parametrize("suffix", ["dat", "vc7"])
def test_one_field_reads_the_same_from_three_formats(lab_data, suffix):
    if suffix == "vc7":
        pytest.importorskip("lvpyio")
    text, other = (read_field(lab_data / f"piv/davis7_stereo_sov2.{s}") for s in ("txt", suffix))
    assert float(other.w.mean()) == pytest.approx(2.31141, rel=1e-5)
    for name in "xyuvw":
        np.testing.assert_allclose(other[name], text[name], rtol=1e-5, atol=1e-7 if name in "xy" else 1e-6)


def test_vc7_may_be_gzipped_but_not_cut(lab_data, tmp_path):
    pytest.importorskip("lvpyio")
    data = (lab_data / "piv/davis_jet_pivmat.vc7").read_bytes()
    (tmp_path / "a.vc7.gz").write_bytes(gzip.compress(data, 1))
    assert int((~read_field(tmp_path / "a.vc7.gz").valid).sum()) == 985
    for length in (0, 100, 300, len(data) // 2):
        (tmp_path / "b.vc7").write_bytes(data[:length])
        with pytest.raises(ReadError):
            read_field(tmp_path / "b.vc7")
