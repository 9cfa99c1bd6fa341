"""Each cycle's own bin means."""

import numpy as np

from wakelab.analysis.blocks import Floats


def bin_means(values: Floats, starts: Floats, spans: Floats | float, bins: int) -> Floats:
    """Shape (cycles, bins). `starts` and `spans` are in samples, and need not be whole."""
    edges = starts[:, None] + np.reshape(spans, (-1, 1)) * np.linspace(0, 1, bins + 1)
    running = np.concatenate(([0.0], np.cumsum(values)))
    return np.asarray(np.diff(np.interp(edges, np.arange(len(running)), running)) / np.diff(edges))
