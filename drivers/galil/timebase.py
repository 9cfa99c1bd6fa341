"""Checks how many servo samples make a second.

The manual says 1024 at TM 1000, and several public drivers assume 1000. The wrong one would put every
frequency out by 2.4 % without any error.
"""

import math
from typing import NamedTuple

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.galil.link import Link
from wakelab.drivers.roles import Clock

_STEP = 0.02
_USUAL, _LONGEST = 0.3, 2.0
_MARGIN = 0.01
"""A little under half the gap between 1000 and 1024."""


class _Reading(NamedTuple):
    """The controller had counted `samples` at some moment between two host times."""

    asked: float
    samples: float
    answered: float


def measure_sample_rate(
    link: Link, clock: Clock, expected: float, period: float = 1000
) -> tuple[float, float]:
    """The least and the most it can be at TM 1000. Doubt, from slow replies or a coarse clock, earns a longer look."""
    least, most = expected * (1 - _MARGIN), expected * (1 + _MARGIN)
    readings = [_read(link, clock)]
    while True:
        clock.sleep(_STEP)
        readings.append(_read(link, clock))
        low, high = (rate * period / 1000 for rate in _rate_bounds(readings))
        elapsed = readings[-1].asked - readings[0].asked
        if elapsed >= _LONGEST or (elapsed >= _USUAL and least <= low and high <= most):
            return low, high


def check_sample_rate(link: Link, clock: Clock, expected: float, period: float = 1000) -> None:
    """Raise only on clear evidence."""
    low, high = measure_sample_rate(link, clock, expected, period)
    if high < expected * (1 - _MARGIN) or low > expected * (1 + _MARGIN):
        raise DeviceError(
            link.device,
            f"at TM 1000 it counts {low:.0f} to {high:.0f} servo samples a second, not {expected:g}, so every "
            "motion would run at the wrong speed; set samples_per_second to 1000 or 1024, whichever fits",
        )


def _read(link: Link, clock: Clock) -> _Reading:
    return _Reading(clock.now(), link.value("TIME"), clock.now())


def _rate_bounds(readings: list[_Reading]) -> tuple[float, float]:
    """From the quickest exchange near each end. A late reply widens the bounds but cannot shift them."""
    first, last = (
        min(end, key=lambda reading: reading.answered - reading.asked)
        for end in (readings[:3], readings[:-4:-1])
    )
    samples = (last.samples - first.samples) % 2**32
    shortest, longest = last.asked - first.answered, last.answered - first.asked
    if shortest <= 0:
        return 0.0, math.inf
    return (samples - 1) / longest, (samples + 1) / shortest
