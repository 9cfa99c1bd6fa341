"""From physical quantities to the volts at a digitizer's terminals."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from wakelab.simulators.plant.checks import require_within
from wakelab.simulators.signals import Floats, Signal

RAIL = 12.0
"""Volts at the amplifier of an unplugged gauge."""


class Gauges:
    """A load cell's amplified strain gauges. `matrix` (components × gauges) turns volts into `loads`.

    A load of None is zero. Noise and bias are RMS volts, hum is an amplitude. Each gauge draws its noise
    from a stream of its own, so the cutting into reads does not matter.
    """

    def __init__(
        self,
        loads: Sequence[Signal | None],
        matrix: Floats,
        *,
        seed: int = 0,
        noise: float = 0.002,
        bias: float = 0.2,
        hum: float = 0.001,
        mains: float = 50.0,
        drift: float = 0.0,
    ) -> None:
        matrix = np.asarray(matrix, dtype=np.float64)
        if matrix.ndim != 2 or len(matrix) != len(loads) or not np.isfinite(matrix).all():
            raise ValueError(
                f"The calibration matrix has shape {matrix.shape}; give one row of finite numbers for each "
                f"of the {len(loads)} loads."
            )
        for name, volts in (("noise", noise), ("bias", bias), ("hum", hum)):
            require_within(f"gauges' {name}", volts, 0.0, math.inf, "V")
        count = matrix.shape[1]
        self.drift = drift
        """V/s on every gauge. A new value counts from each gauge's last sample."""
        self.unplugged: set[int] = set()
        """A fault: these gauges, counted from zero, go to the rail."""
        self.dead: set[int] = set()
        """A fault: these gauges read exactly 0 V, as behind an amplifier without power."""
        self.volts: list[Signal] = [partial(self._read, gauge) for gauge in range(count)]
        self.weights = np.zeros(len(loads))
        """Steady loads hung on the cell, one for each of `loads`."""
        self._gains = np.linalg.pinv(matrix)
        self._terms = [
            [(gain, load) for gain, load in zip(row, loads, strict=True) if load is not None and gain]
            for row in self._gains
        ]
        self._noise, self._hum, self._mains = noise, hum, 2 * math.pi * mains
        self._random = [np.random.default_rng([seed, 1, gauge]) for gauge in range(count)]
        self._zeros = [random.normal(0.0, bias) for random in self._random]
        self._hum_phases = [random.uniform(0.0, 2 * math.pi) for random in self._random]
        self._read_at = [0.0] * count

    def _read(self, gauge: int, times: Floats) -> Floats:
        steady = self._zeros[gauge] + self._gains[gauge] @ self.weights
        volts = self._random[gauge].normal(steady, self._noise, len(times))
        volts += self._hum * np.sin(self._mains * times + self._hum_phases[gauge])
        for gain, load in self._terms[gauge]:
            volts += gain * load(times)
        if len(times):
            if self.drift:
                drifted = self.drift * (times - self._read_at[gauge])
                volts += drifted
                self._zeros[gauge] += drifted[-1]
            self._read_at[gauge] = times[-1]
        if gauge in self.dead:
            return np.zeros(len(times))
        return np.full(len(times), RAIL) if gauge in self.unplugged else volts


class Sensor:
    """A `Signal` of volts: `gain` × signal + `offset` + white noise (V RMS). A signal of None is zero."""

    def __init__(
        self, signal: Signal | None, gain: float, offset: float = 0.0, *, seed: int = 0, noise: float = 0.002
    ) -> None:
        require_within("sensor's noise", noise, 0.0, math.inf, "V")
        self._signal, self._gain, self._offset, self._noise = signal, gain, offset, noise
        self._random = np.random.default_rng([seed, 2])

    def __call__(self, times: Floats) -> Floats:
        volts = self._random.normal(self._offset, self._noise, len(times))
        return volts if self._signal is None else volts + self._gain * self._signal(times)
