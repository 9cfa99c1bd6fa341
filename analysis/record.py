"""Phase-average a record about which nothing is known."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from wakelab.analysis.blocks import as_channels, as_series
from wakelab.analysis.phase_average import PhaseAverage
from wakelab.analysis.reference.finding import find_cycles
from wakelab.analysis.reference.wraps import by_angle, unwrap


@dataclass(frozen=True)
class RecordAverage:
    """The average over samples `start` to `stop`, with their mean `period` in samples."""

    average: PhaseAverage
    period: float
    start: float
    stop: float


def average_record(
    reference: ArrayLike, values: ArrayLike, *, bins: int = 100, harmonics: int = 5
) -> RecordAverage:
    """Find the reference's period and its steady cycles, and average `values` over those."""
    lead = unwrap(as_series(reference, "reference"))
    values = as_channels(values, samples=len(lead.values))
    found = by_angle(lead.values, lead.turn) if lead.turn else find_cycles(lead.values)
    return RecordAverage(found.average(values, bins, harmonics), found.period, found.start, found.stop)
