"""What a folder already holds of a campaign, and whether it was made the same way."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from wakelab.rig.lab.campaign.plan import CampaignPlan
from wakelab.rig.plan import InputError, RigConfig, digest, flatten, rounded
from wakelab.rig.results import Run

_NO_BEARING_ON_DATA = (
    "name",
    "storage.",
    "simulation.control",
    "simulation.keep_truth",
    "load_cell.calibration",
)


def plan_key(campaign: CampaignPlan) -> str:
    return digest(sorted(run.key for run in campaign.runs))


def finished(runs: list[Run]) -> dict[str, Run]:
    """The complete campaign runs among these, by their key, oldest first."""
    return {run.setup.campaign["key"]: run for run in runs if run.setup.campaign and run.status == "complete"}


def _bearing(rig: RigConfig) -> dict[str, Any]:
    keys = flatten(rig.document())
    return {
        k: rounded(v)
        for k, v in keys.items()
        if not (k.startswith(_NO_BEARING_ON_DATA) or k.endswith((".address", ".timeout")))
    }


def _differences(one: RigConfig, other: RigConfig) -> Iterator[tuple[str, Any, Any]]:
    first, second = _bearing(one), _bearing(other)
    for key in first | second:
        if first.get(key) != second.get(key):
            yield key, first.get(key, "absent"), second.get(key, "absent")


def other_rig(connected: RigConfig, planned: RigConfig) -> Iterator[str]:
    """Cases that were checked against one rig must not run on another. Only the model may be exchanged."""
    for key, has, wants in _differences(connected, planned):
        if not key.startswith("model."):
            yield f"the open rig's {key} is {has}, but the campaign was checked with {wants}"


def _same_cell(before: dict[str, Any], now: dict[str, Any]) -> bool:
    old, new = np.array(before["matrix"]), np.array(now["matrix"])
    return before["serial"] == now["serial"] and old.shape == new.shape and np.allclose(old, new, 1e-9, 1e-12)


def changes(campaign: CampaignPlan, done: dict[str, Run]) -> Iterator[str]:
    """How the rig and the plan differ from those of the newest finished run."""
    if not done:
        return
    newest = list(done.values())[-1]
    setup = next((s for s in campaign.table.setups if s.name == newest.setup.campaign.get("setup")), None)
    rig = campaign.rig_file.with_model(setup.model if setup else {}, campaign.path.parent)
    then = newest.setup.parsed_rig
    with suppress(InputError):  # with its kinds' own keys too, and their defaults for keys that are new since
        then = RigConfig.parse(newest.setup.rig, "the stored rig")
    for key, before, now in _differences(then, rig.config):
        yield f"the rig's {key} " + ("has changed" if ".polar." in key else f"was {before} and is now {now}")
    if not _same_cell(newest.setup.calibration, rig.calibration):
        yield "the load cell's calibration has changed"
    if newest.setup.campaign["plan"] != plan_key(campaign):
        planned = {run.key for run in campaign.runs}
        for key, run in done.items():
            if key not in planned:
                yield f"{run.path.name} ({run.case.describe()}) is not a case of the campaign as it now stands"
