"""Live limits on the load cell."""

import numpy as np
from numpy.typing import NDArray

from wakelab.drivers.errors import LimitError
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import RigFile

INPUT_FULL_SCALE = 0.995
MAY_GROW = 0.03
"""Of its rating: by how much a load may pass its least so far while a model is being freed."""


class LoadGuard:
    """Judges raw volts, untared: the cell also carries the model's weight, which a tare would hide."""

    def __init__(self, rig: RigFile) -> None:
        self._cell, self._table = rig.load_cell, rig.config.load_cell
        self._name = f"load cell {rig.calibration['serial']}"
        self._zero = np.array(self._table.zero or [0.0] * len(self._table.channels))[:, None]

    def usage(self, volts: Floats) -> dict[str, float]:
        """The peak of each load, as a share of its rating, from the volts of all analog inputs."""
        peaks = self._cell.usage(volts[: len(self._zero)] - self._zero).max(axis=1, initial=0.0)
        return dict(zip(self._cell.components, peaks.tolist(), strict=True))

    def clipped(self, volts: Floats) -> NDArray[np.bool_]:
        gauges = volts[: len(self._zero)]
        return self._cell.saturated(gauges) | ~(np.abs(gauges) < INPUT_FULL_SCALE * self._table.range)

    def check(self, volts: Floats) -> None:
        if (clipped := self.clipped(volts)).any():
            gauge, sample = np.argwhere(clipped)[0]
            raise LimitError(
                self._name,
                f"gauge {gauge + 1} ({self._table.channels[gauge]}) is saturated at {volts[gauge, sample]:.3g} V; "
                "the cell is overloaded, its cable is unplugged, or load_cell.range is too small",
            )
        component, share = max(self.usage(volts).items(), key=lambda item: item[1])
        if share > self._table.limit:
            raise LimitError(
                self._name,
                f"overload: {component} reached {share:.0%} of its rating, and the limit is "
                f"{self._table.limit:.0%}; lower the speed or the amplitude",
            )


class EasingGuard(LoadGuard):
    """For freeing an overloaded model: it bears with the overload that it first sees, for as long as that shrinks."""

    def __init__(self, rig: RigFile) -> None:
        super().__init__(rig)
        self._least: dict[str, float] = {}
        self._clipped: NDArray[np.bool_] | None = None

    def check(self, volts: Floats) -> None:
        usage, clipped = self.usage(volts), np.asarray(self.clipped(volts).any(axis=1))
        if self._clipped is None:
            self._clipped = clipped
        self._least = {name: min(share, self._least.get(name, share)) for name, share in usage.items()}
        grown = [
            name
            for name, share in usage.items()
            if share > max(self._table.limit, self._least[name] + MAY_GROW)
        ]
        if grown or (clipped & ~self._clipped).any():
            raise LimitError(
                self._name, f"overload: {', '.join(grown) or 'the load'} grew in this jog; try the other way"
            )
