"""The peaks of a reference's spectrum, from which its frequency is found. Frequencies are in cycles a sample."""

import math
from dataclasses import dataclass

import numpy as np

from wakelab.analysis.blocks import Floats
from wakelab.analysis.tracking import MIN_PERIOD

STRONG = 0.45
"""A pulse's harmonics rival its fundamental, so the lowest peak with this share of the highest is taken."""
BAND = 1.08
"""A broad peak is measured from its frequency over this to its frequency times this."""
HUMP = 1.5
"""The peaks within this ratio of frequencies may be one hump, as that of turbulent shedding is."""
FEWEST_CYCLES = 6
"""With fewer in the record, a peak cannot be told from the background below it."""
FALSE_ALARM = 1e-5
_SIDES = (1.25, 1.8, 3), (1.6, 3, 4)
"""Where the background is taken, in ratios of frequency, and how many times higher a broad peak must be."""


@dataclass(frozen=True)
class Peak:
    frequency: float
    amplitude: float
    """In proportion to that of a sine with the power of the peak's band."""


def strongest_period(reference: Floats) -> float | None:
    """Enough for a clean reference, even of two cycles. A step or a curved drift misleads it."""
    from scipy.fft import next_fast_len, rfft

    size = next_fast_len(3 * len(reference) + 8192, real=True)
    spectrum = np.abs(rfft(_level(reference), size))
    spectrum[: int(1.7 * size / len(reference))] = 0
    lowest = int(np.argmax(spectrum >= STRONG * spectrum.max()))
    peak = lowest + int(np.argmax(spectrum[lowest : int(1.5 * lowest) + 1]))
    return size / peak if peak and size / peak >= MIN_PERIOD else None


def _level(values: Floats) -> Floats:
    time = np.linspace(-1, 1, len(values))
    level: Floats = values - values.mean() - time * (time * values).sum() / (time * time).sum()
    return level


class Spectrum:
    """A peak counts if it stands above the background on both its sides by more than chance allows."""

    def __init__(self, reference: Floats) -> None:
        from scipy.fft import next_fast_len, rfft

        count = len(reference)
        self._size = next_fast_len(2 * count, real=True)
        self._line = self._size / count
        """Independent lines are this many points apart."""
        from_an_end = 1 - np.abs(2 * np.arange(count) + 1 - count) / count
        taper = np.sin(np.pi / 2 * np.minimum(1, 10 * from_an_end))
        self._power = np.abs(rfft(_level(reference) * taper**2, self._size)) ** 2
        self.peaks = self._find()
        """From the lowest frequency up."""

    def main(self) -> Peak | None:
        highest = max((peak.amplitude for peak in self.peaks), default=0)
        lowest = next((peak for peak in self.peaks if peak.amplitude >= STRONG * highest), None)
        return lowest and self.near(lowest.frequency, HUMP - 1)

    def near(self, frequency: float, tolerance: float) -> Peak | None:
        """The strongest within this share of a frequency."""
        reach = max(tolerance * frequency, self._line / self._size)
        close = (peak for peak in self.peaks if abs(peak.frequency - frequency) <= reach)
        return max(close, key=lambda peak: peak.amplitude, default=None)

    def _find(self) -> list[Peak]:
        found = []
        low, high = FEWEST_CYCLES * self._line, 0.45 * self._size
        for centre in (
            np.geomspace(low, high, math.ceil(math.log(high / low, BAND)) + 1) if high > low else ()
        ):
            begin, end = self._band(centre)
            at = begin + int(self._power[begin:end].argmax())
            begin, end = self._band(at)
            if self._power[at] == self._power[begin:end].max() and (peak := self._judge(at)):
                found.append(peak)
        return sorted(set(found), key=lambda peak: peak.frequency)

    def _band(self, centre: float) -> tuple[int, int]:
        reach = max(centre * (BAND - 1), self._line)
        return max(1, math.floor(centre - reach)), math.ceil(centre + reach) + 1

    def _judge(self, at: int) -> Peak | None:
        from scipy.special import fdtri

        power, (begin, end) = self._power, self._band(at)
        if at + 1 >= len(power):
            return None
        lines = (end - begin) / self._line
        for near, far, height in _SIDES:
            above = power[min(int(near * at), len(power) - 8) : int(far * at)]
            sides = power[int(at / far) : int(at / near) + 1], above
            background = max(float(np.median(side)) for side in sides) / math.log(2) + 1e-12 * power[at]
            # Noise gives each line two degrees of freedom, and a median uses about half of them.
            known = 2 * min(map(len, sides)) / self._line + 2
            if power[begin:end].mean() > background * max(height, fdtri(2 * lines, known, 1 - FALSE_ALARM)):
                return self._peak(at, float((power[begin:end] - background).sum()))
            if power[at] > background * fdtri(2, known, 1 - FALSE_ALARM / lines):
                return self._peak(at, float(power[at] - background) * self._line)
        return None

    def _peak(self, at: int, excess: float) -> Peak:
        """A hump's highest line is a matter of chance, so its frequency is its centre of power."""
        if self._power[at] * self._line < 0.3 * excess:
            centre = float(at)
            for _ in range(4):
                points = np.arange(int(0.75 * centre), min(int(1.25 * centre) + 1, len(self._power)))
                centre = float(np.average(points, weights=self._power[points]))
            return Peak(centre / self._size, math.sqrt(excess))
        before, top, after = np.sqrt(self._power[at - 1 : at + 2])
        shift = (before - after) / (2 * min(before - 2 * top + after, -1e-300))
        return Peak(float(at + shift) / self._size, math.sqrt(excess))
