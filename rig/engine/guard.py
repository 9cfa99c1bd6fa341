"""Live limits on the load cell."""

import numpy as np

from wakelab.drivers.errors import LimitError
from wakelab.drivers.roles import Block
from wakelab.rig.plan import RigFile

INPUT_FULL_SCALE = 0.995


class LoadGuard:
    """Judges raw volts, untared: the cell also carries the model's weight, which a tare would hide."""

    def __init__(self, rig: RigFile) -> None:
        self._cell, self._table = rig.load_cell, rig.config.load_cell
        self._name = f"load cell {rig.calibration['serial']}"
        self._zero = np.array(self._table.zero or [0.0] * len(self._table.channels))[:, None]

    def usage(self, block: Block) -> dict[str, float]:
        """The peak of each load in a block, as a share of its rating."""
        peaks = self._cell.usage(block.volts[: len(self._zero)] - self._zero).max(axis=1, initial=0.0)
        return dict(zip(self._cell.components, peaks.tolist(), strict=True))

    def check(self, block: Block) -> None:
        volts = block.volts[: len(self._zero)]
        clipped = self._cell.saturated(volts) | ~(np.abs(volts) < INPUT_FULL_SCALE * self._table.range)
        if clipped.any():
            gauge, sample = np.argwhere(clipped)[0]
            raise LimitError(
                self._name,
                f"gauge {gauge + 1} ({self._table.channels[gauge]}) is saturated at {volts[gauge, sample]:.3g} V; "
                "the cell is overloaded, its cable is unplugged, or load_cell.range is too small",
            )
        component, share = max(self.usage(block).items(), key=lambda item: item[1])
        if share > self._table.limit:
            raise LimitError(
                self._name,
                f"overload: {component} reached {share:.0%} of its rating, and the limit is "
                f"{self._table.limit:.0%}; lower the speed or the amplitude",
            )
