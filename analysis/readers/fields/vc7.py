"""DaVis's own vector files, through LaVision's lvpyio."""

import math
import struct
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.columns import Column
from wakelab.analysis.readers.fields.points import Frame, Points
from wakelab.analysis.readers.fields.stored import Floats, check_nodes
from wakelab.analysis.readers.fields.units import known_unit

_HEADER = struct.Struct("<h6x4i")
"""The version, which is 0 since DaVis 7, and the counts of columns, rows, planes and frames."""


def vc7_frames(data: bytes, source: str) -> list[Frame]:
    if len(data) >= _HEADER.size:
        version, *counts = _HEADER.unpack_from(data)
        check_nodes(abs(math.prod(counts)) if version == 0 else 0, source)
    frames = _frames(data, source)
    if not frames or not all(hasattr(frame, "grid") for frame in frames):
        raise ReadError(f"{source}: a DaVis image, not vectors. Correlate it in DaVis first.")
    return [partial(_points, frame, source) for frame in frames]


def _points(frame: Any, source: str) -> Points:
    planes, scales = [frame.as_masked_array(plane) for plane in range(len(frame))], frame.scales
    axes = "zyx" if len(planes) > 1 else "yx"
    counts = dict(zip("zyx", (len(planes), *planes[0].shape), strict=True))
    lines = [_centres(getattr(scales, axis), getattr(frame.grid, axis), counts[axis]) for axis in axes]
    parts = planes[0].dtype.names
    velocity = [np.ravel([plane[part].filled(np.nan) for plane in planes]) for part in parts]
    table = [*(mesh.ravel() for mesh in np.meshgrid(*lines, indexing="ij")), *velocity]
    length, speed = (known_unit(scale.unit) or scale.unit or None for scale in (scales.x, scales.i))
    names = [*axes, *parts]
    columns = {name: Column(place, length if name in axes else speed) for place, name in enumerate(names)}
    return Points(source, "davis-vc7", table, names, columns)


def _centres(scale: Any, spacing: int, count: int) -> Floats:
    return np.asarray(scale.offset + (np.arange(count) + 0.5) * spacing * scale.slope)


def _frames(data: bytes, source: str) -> list[Any]:
    try:
        import lvpyio
    except ImportError:
        cause = "DaVis's binary files need lvpyio (Windows and Linux)"
        raise ReadError(f"{source}: {cause}. Run `pip install lvpyio`, or export text from DaVis.") from None
    # lvpyio takes only a path that ends in .vc7, and the bytes may have come out of an archive.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "field.vc7")
        copy.write_bytes(data)
        try:
            return list(lvpyio.read_buffer(str(copy)))
        except (RuntimeError, ValueError, OSError, MemoryError) as error:
            raise ReadError(f"{source}: cut short, or not a DaVis vector file. Export it again.") from error
