"""What the engine's process tells its client, besides each `Update` of a run."""

from dataclasses import dataclass, field
from pathlib import Path

from wakelab.rig.plan import Case, RigConfig


@dataclass(frozen=True)
class Connected:
    identities: dict[str, dict[str, str]]
    """By role."""
    faults: list[str] = field(default_factory=list)
    """Those that can be put into a simulated rig."""


@dataclass(frozen=True)
class Done:
    """A job has ended: "connect", or a method of `Jobs`."""

    job: str
    status: str = "complete"
    """Or "stopped", "failed", "refused"."""
    error: str = ""
    result: object = None


@dataclass(frozen=True)
class Readout:
    """The rig at this moment, in SI units. One comes about every 75 ms, whatever the rig is doing."""

    stage: str
    positions: dict[str, float]
    loads: dict[str, float]
    """Less the last tare asked for by hand."""
    usage: dict[str, float]
    """Each load's peak, untared, as a share of its rating."""
    speed: float | None
    """If it is measured."""


@dataclass(frozen=True)
class Question:
    """A person must do something. The engine waits, with the axes at rest, for `answer`."""

    text: str


@dataclass(frozen=True)
class Queue:
    waiting: list[str]
    """The keys of the cases yet to run, in order."""
    paused: bool


@dataclass(frozen=True)
class CaseBegan:
    key: str
    rig: RigConfig
    case: Case
    """Completed for the rig."""


@dataclass(frozen=True)
class Retrying:
    error: str


@dataclass(frozen=True)
class RunEnded:
    key: str
    path: Path
    status: str
    error: str
    warnings: list[str]
