"""What an NI digitizer must be told of its signals, beyond the names of their connectors."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class FilterDelay(NamedTuple):
    seconds: float = 0.0
    samples: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Signals:
    start_line: str | None = None
    """The line that records the start edge. If it is a counter, it listens to the trigger's terminal."""
    inverted: Collection[str] = ()
    """The lines, and perhaps the trigger, that arrive upside down. They are turned upright."""
    filter_delays: Mapping[str, FilterDelay] = field(default_factory=dict)
    """By the name of a board or module, in place of what it tells."""
