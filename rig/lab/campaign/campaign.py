"""A campaign as a script sees it."""

from pathlib import Path
from typing import Any

from wakelab.rig.lab.campaign.plan import CampaignPlan
from wakelab.rig.lab.campaign.runner import CampaignResult, CampaignRunner
from wakelab.rig.lab.rig import Rig, station_of
from wakelab.rig.lab.station import end_script_on


class Campaign(CampaignPlan):
    """Reading one checks every case against the rig; `problems` holds all that were found."""

    def run(self, rig: Rig, out: str | Path, **options: Any) -> CampaignResult:
        """Run what the folder `out` does not hold yet. The options are those of `CampaignRunner`."""
        result = CampaignRunner(self, Path(out), **options).run(station_of(rig))
        end_script_on(result.signal)
        return result
