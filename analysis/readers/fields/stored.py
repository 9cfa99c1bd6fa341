"""A vector field as its file states it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.readers.errors import ReadError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NODE_LIMIT = 20_000_000
"""In one field."""


class NotAFieldError(ReadError):
    """Nothing shows the file to be a vector field, so it may be a record."""


def check_nodes(count: int, source: str) -> None:
    """Called with what a file declares, before anything is unpacked."""
    if count > NODE_LIMIT:
        cause = f"{count:,} vectors is over the limit of {NODE_LIMIT:,} for one field"
        raise ReadError(f"{source}: {cause}. Export a part of it.")


@dataclass(frozen=True)
class StoredField:
    """On a grid whose coordinates rise, but in the file's own units and signs."""

    source: str
    format: str
    x: Floats
    y: Floats
    velocity: Floats
    """Shaped (component, y, x), or in a volume (component, z, y, x). NaN where a vector is invalid."""
    length_unit: str | None
    velocity_unit: str | None
    notes: list[str]
    units_assumed: bool = False
    y_falls: bool = False
    """Whether the file's first row has a larger y than its last."""
    z: Floats | None = None
    """The planes of a volume, or the one place of a plane whose file states it."""
    y_points: str | None = None
    """Either "up" or "down", if the file says."""

    @property
    def axes(self) -> dict[str, Floats]:
        """In the order of the arrays' dimensions."""
        depth = {"z": self.z} if self.z is not None and len(self.z) > 1 else {}
        return depth | {"y": self.y, "x": self.x}

    @property
    def components(self) -> dict[str, Floats]:
        return dict(zip("uvw", self.velocity, strict=False))

    @property
    def valid(self) -> Flags:
        return np.asarray(~np.isnan(self.velocity[0]))
