"""What a run consists of, whether it is being made, lies in a journal or lies in a run file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from wakelab.drivers.roles import Block
from wakelab.rig.plan import Case, RigConfig

Status = Literal["complete", "stopped", "failed"]

BULK_SAMPLES = 65_536
"""Stored samples are read back in blocks of about this length."""


@dataclass(frozen=True)
class Setup:
    """Everything known before the first sample."""

    software: str
    started: str
    """ISO 8601, with the offset from UTC."""
    simulated: bool
    rig: dict[str, Any]
    case: dict[str, Any]
    calibration: dict[str, Any]
    devices: dict[str, dict[str, str]]
    campaign: dict[str, Any] = field(default_factory=dict)
    """The case's place in a campaign, if it has one."""

    @cached_property
    def parsed_rig(self) -> RigConfig:
        return RigConfig.parse(self.rig, "the stored rig", stored=True)

    @cached_property
    def parsed_case(self) -> Case:
        return Case.parse(self.case, "the stored case")


@dataclass(frozen=True)
class Segment:
    """One unbroken acquisition. A later segment of the same name corrects the description of an earlier."""

    name: Literal["watch", "tare", "still", "run", "tare_after"]
    """Loads are watched between the others too, but those samples are not kept."""
    time: float
    """When it began, in seconds from the start of the run by the host's clock."""
    rate: float
    offsets: list[float]
    positions: dict[str, float]
    """Where the axes stood when the encoders began to count."""
    cycles: int | None = None
    """Set when the motion was given fewer cycles than planned."""
    sound_samples: int | None = None
    """Set when the motion was cut short: later samples are kept but not averaged."""
    correction: dict[str, Any] | None = None
    """What was learnt and added to the command, with each trial's error."""


@dataclass(frozen=True)
class Event:
    time: float
    kind: Literal["stage", "note", "warning", "error"]
    text: str


@dataclass(frozen=True)
class Outcome:
    status: Status
    error: str
    rig_seconds: float


Entry = Segment | Block | Event | Outcome


@dataclass(frozen=True)
class Recording:
    setup: Setup
    segments: dict[str, Segment]
    """Those that hold samples."""
    lengths: dict[str, int]
    blocks: Callable[[str], Iterator[Block]]
    events: list[Event]
    outcome: Outcome
