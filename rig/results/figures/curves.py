"""Lines against one abscissa, in stacked panels."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wakelab.rig.results.figures.style import panels, plain, save, title

DASHES = ("-", "--", "-.", ":")
"""So that curves which coincide both show."""
MARKED = 25
"""A curve of no more points than this shows each of them."""


class Curve(NamedTuple):
    label: str
    x: ArrayLike
    y: ArrayLike


def draw_curves(path: Path, heading: str, xlabel: str, curves: Mapping[str, Sequence[Curve]]) -> Path:
    """A panel for each key of `curves`, which labels its vertical axis. Only axis labels may hold mathtext."""
    figure, axes = panels(len(curves), sharex=True, height=3.2 if len(curves) == 1 else 2.3)
    for panel, (ylabel, lines) in zip(axes, curves.items(), strict=True):
        for (label, x, y), dashes in zip(lines, cycle(DASHES)):
            marker = "o" if np.size(x) <= MARKED else ""
            panel.plot(x, y, linestyle=dashes, label=plain(label), linewidth=1.3, marker=marker, markersize=4)
        panel.set_ylabel(ylabel)
        if len(lines) > 1:
            panel.legend(frameon=False, fontsize=8, ncols=5, loc="lower left", bbox_to_anchor=(0, 1))
    axes[-1].set_xlabel(xlabel)
    title(figure, heading, simulated=False)
    return save(figure, path)
