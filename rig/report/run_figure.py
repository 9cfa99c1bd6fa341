"""One run: its motion, its average with the band and the models, and its spectrum."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wakelab.analysis.signals import Spectrum
from wakelab.rig.results import Analysis, LiftMeasures, Run
from wakelab.rig.results.figures import average_panel, panels, title, typeset

HARMONICS = 8
WIDTH, HEIGHT = 8.0, 4.6
PLACES = {
    "signal": (0.10, 0.50, 0.87, 0.32),
    "motion": (0.10, 0.145, 0.87, 0.19),
    "motion beside a spectrum": (0.10, 0.145, 0.47, 0.19),
    "spectrum": (0.68, 0.145, 0.29, 0.23),
}
"""Fixed, because working out a layout takes longer than analysing the run."""


def run_figure(run: Run, analysis: Analysis, found: LiftMeasures) -> Figure:
    moving = [axis for axis in run.case.motion.units if axis in analysis.averages][:1]
    figure, axes = panels(1 + len(moving) + bool(found.spectrum))
    figure.set_layout_engine(None)
    figure.set_size_inches(WIDTH, HEIGHT)
    average_panel(axes[0], analysis, found, found.signal)
    axes[0].set_position(PLACES["signal"])
    for name in moving:
        average_panel(axes[1], analysis, found, name)
        axes[1].legend(
            axes[1].lines,
            ["measured", "commanded"],
            frameon=False,
            fontsize=8,
            ncols=2,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            borderaxespad=0,
        )
        axes[1].set_position(PLACES["motion beside a spectrum" if found.spectrum else "motion"])
    if found.spectrum:
        _spectrum_panel(axes[-1], found.spectrum, found.signal)
        axes[-1].set_position(PLACES["spectrum"])
    for panel in axes:
        panel.locator_params(nbins=4 if panel is not axes[0] else 5)
    words = [run.setup.campaign.get("setup"), analysis.title, run.status * (run.status != "complete")]
    title(figure, textwrap.shorten(", ".join(filter(None, words)), 170), simulated=run.simulated)
    return figure


def _spectrum_panel(panel: Any, spectrum: Spectrum, name: str) -> None:
    shown = (spectrum.ratio > 0) & (spectrum.ratio <= HARMONICS) & (spectrum.density > 0)
    panel.plot(spectrum.ratio[shown], 10 * np.log10(spectrum.density[shown]), linewidth=0.9)
    panel.set(xlabel="$f/f_0$", ylabel=typeset(f"PSD of {name} (dB)"), xlim=(0, HARMONICS))
