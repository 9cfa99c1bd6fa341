"""What users stored with any released version must open whole. Each version's samples are in formats/."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from wakelab.drivers.balance.calibration import VERSION as BALANCE_VERSION
from wakelab.rig import Campaign, Run
from wakelab.rig.piv.fields import AVERAGE_VERSION, open_fields
from wakelab.rig.plan.campaign_file import CAMPAIGN_VERSION
from wakelab.rig.plan.config.rig import RIG_VERSION
from wakelab.rig.store.journal import JOURNAL_VERSION
from wakelab.rig.store.run_file import RUN_VERSION

NEWEST = max(CAMPAIGN_VERSION, RIG_VERSION, BALANCE_VERSION, JOURNAL_VERSION, RUN_VERSION)


@pytest.fixture(params=range(1, NEWEST + 1))
def samples(request, tmp_path):
    return shutil.copytree(Path(__file__).parent / "formats" / f"v{request.param}", tmp_path / "samples")


def assert_whole(run):
    assert (run.status, run.cycles, len(run.frames), run.simulated) == ("complete", 4, 16, True)
    assert all(len(run.signal(name)) == run.samples for name in run.units)
    assert set(run.recording().segments) == {"tare", "still", "run", "tare_after"}
    assert abs(run.phase_average("pitch").harmonics[0]) == pytest.approx(0.5, rel=0.002)
    assert run.phase_average("CL", bins=10).mean == pytest.approx(run.phase_average("CL").mean, abs=1e-6)
    assert np.ptp(run.predictions()["kussner"]) > 0
    assert "lift" in run.drift
    assert run.events


@pytest.mark.parametrize("name", ["wind", "water"])
def test_rig_campaign_and_balance_files(samples, name):
    campaign = Campaign.read(samples / name / "campaign.toml")
    assert (campaign.problems, len(campaign.runs)) == ([], 1)


def test_a_run_file_opens_and_still_counts_towards_its_campaign(samples, cli):
    next(samples.glob("run/*.journal")).unlink()
    (path,) = samples.glob("run/*.nc")
    assert_whole(Run(path))
    status, result, _ = cli("run", samples / "run/campaign.toml", "--out", samples / "run", "--simulate")
    assert (status, [run["path"] for run in result["runs"]]) == (0, [str(path)])


def test_a_journal_is_recovered(samples, cli):
    next(samples.glob("run/*.nc")).unlink()
    (summary,) = cli("info", samples / "run")[1]["runs"]
    assert summary["recovered"]
    assert_whole(Run(summary["path"]))


@pytest.mark.parametrize("version", range(1, AVERAGE_VERSION + 1))
def test_a_piv_average(version):
    """Of four fields in two phases, in which u was 1, 2, 3 and 4 m/s. Version 2 adds volumes."""
    data = open_fields(Path(__file__).parent / "formats" / f"v{version}" / "piv_average.nc").data
    assert (data.attrs["format_version"], data.u.shape[-2:]) == (version, (3, 4))
    assert [np.unique(phase).tolist() for phase in data.u.values] == [[2], [3]]
