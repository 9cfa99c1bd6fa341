"""The tables of a campaign file."""

from collections import Counter
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from wakelab.drivers.units import Duration
from wakelab.rig.plan.config.schema import Name, Table
from wakelab.rig.plan.errors import InputError

CAMPAIGN_VERSION = 1


class SetupTable(Table):
    """A state of the rig that a person brings about, such as another wing. The whole sweep runs in each."""

    name: Name
    ask: str
    model: dict[str, Any] = Field(default_factory=dict)
    """Changes to the rig file's [model]."""
    case: dict[str, Any] = Field(default_factory=dict)


class Retry(Table):
    attempts: Annotated[int, Field(ge=0, le=100)] = 1
    """Further tries after a fault that may pass by itself."""
    wait: Annotated[Duration, Field(le=3600)] = 5.0
    then: Literal["stop", "skip"] = "stop"


class CampaignTable(Table):
    version: Literal[1] = 1
    name: str = ""
    rig: str = ""
    repeats: Annotated[int, Field(ge=1, le=1000)] = 1
    order: Literal["listed", "random"] = "listed"
    seed: Annotated[int, Field(ge=0)] = 0
    case: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)
    cases: list[dict[str, Any]] = Field(default_factory=list)
    exclude: list[dict[str, Any]] = Field(default_factory=list)
    setups: list[SetupTable] = Field(default_factory=list)
    retry: Retry = Retry()

    @field_validator("setups")
    @classmethod
    def _told_apart(cls, setups: list[SetupTable]) -> list[SetupTable]:
        for name, count in Counter(setup.name for setup in setups).items():
            if count > 1:
                raise ValueError(f"two setups are named {name!r}")
            if name == "all":
                raise ValueError("'all' stands for every setup in --ready; choose another name")
        return setups


def sound_part(data: dict[str, Any], source: str) -> tuple[CampaignTable, list[str]]:
    """The file less its faulty keys, so that the cases can still be checked, and what is wrong with those."""
    try:
        return CampaignTable.parse(data, source), []
    except InputError as error:
        sound = {}
        for key in data.keys() & CampaignTable.model_fields:
            with suppress(InputError):
                CampaignTable.parse({key: data[key]}, source)
                sound[key] = data[key]
        return CampaignTable.parse(sound, source), list(error.problems)
