"""The vortices that a plate has shed, oldest first, in chords and in axes fixed to the plate."""

import numpy as np

from wakelab.analysis.plate import kernels, merging
from wakelab.analysis.plate.limits import MAX_VORTICES

LEADING, TRAILING = -1.0, 1.0
FAR = 4.0
"""Chords from mid-chord, beyond which merging keeps no more than `FAR_VORTICES`."""
FAR_VORTICES = 40


class Wake:
    def __init__(self, core: float, suction: float = 0.0) -> None:
        self.core, self.suction = core, suction
        self._separated = False
        """Whether the leading edge shed at the last step."""
        self._points = np.zeros((2, MAX_VORTICES), complex)
        self._values = np.zeros((3, MAX_VORTICES))
        self._resize(0)

    def _resize(self, count: int) -> None:
        self.z, self.zeta = self._points[0, :count], self._points[1, :count]
        self.gamma, self.spread, self.edge = (self._values[row, :count] for row in range(3))

    def __len__(self) -> int:
        return len(self.z)

    def shed(self, normal: float, rate: float) -> None:
        """Release a vortex at the trailing edge, and at the leading edge unless it can bear the suction.

        `normal` is the stream across the plate at mid-chord.
        """
        n = len(self)
        if n + 2 > MAX_VORTICES:
            raise ValueError(
                f"The wake has reached the limit of {MAX_VORTICES:,} vortices. Raise the merging threshold."
            )
        self._resize(n + 2)
        for i, edge, last in ((n, LEADING, n - 2 if self._separated else -1), (n + 1, TRAILING, n - 1)):
            z = kernels.release_point(self.z[last] if last >= 0 else complex(0.51 * edge), edge)
            self.z[i], self.zeta[i], self.spread[i], self.edge[i] = z, kernels.to_circle(z), 0, edge
        self._separated = kernels.apply_kutta(self.zeta, self.gamma, normal, rate, self.suction)
        if not self._separated:
            self.edge[n] = 0
            self._compact()

    def advect(self, inflow: complex, rate: float, step: float) -> None:
        rows, sums = np.empty((4, len(self))), np.empty((3, len(self)))
        kernels.unpack(self.zeta, self.spread, self.core, rows)
        kernels.pair_sums(rows[0], rows[1], rows[2], self.gamma, rows[3], sums[0], sums[1], sums[2])
        kernels.advect(self.z, self.zeta, self.gamma, sums, inflow, rate, step)

    def totals(self) -> tuple[complex, complex, float, float]:
        return kernels.totals(self.zeta, self.gamma, self.edge)

    def merge(self, threshold: float) -> None:
        """Apply the threshold along each sheet, then bound the far wake, which it alone lets grow for ever."""
        merging.merge_neighbours(self.z, self.zeta, self.gamma, self.edge, threshold)
        self._compact()
        far = np.flatnonzero(np.abs(self.z[: -merging.PROTECTED]) > FAR)
        for _ in range(len(far) - FAR_VORTICES):
            merging.merge_cheapest(self.z, self.zeta, self.gamma, self.spread, self.edge, far)
        self._compact()

    def collapse(self, edge: float) -> None:
        """Gather all of a sheet but its newest vortex into one."""
        sheet = np.flatnonzero(self.edge[:-2] == edge)
        total = self.gamma[sheet].sum()
        if total:
            z = complex(self.gamma[sheet] @ self.z[sheet] / total)
            self.z[sheet[0]], self.zeta[sheet[0]], self.gamma[sheet[0]] = z, kernels.to_circle(z), total
            self.edge[sheet[1:]] = 0
            self._compact()

    def _compact(self) -> None:
        self._resize(merging.compact(self.z, self.zeta, self.gamma, self.spread, self.edge))
