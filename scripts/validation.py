"""Draw the figures of docs/validation.md and print its numbers, from a folder of other labs' files."""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wakelab.analysis import ValidityWarning
from wakelab.analysis.signals import fit_inertia
from wakelab.rig.results.figures import COLOURS, panels

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "support"))

import measurements  # noqa: E402

HALFMAN_TITLES = ("pitch ±6.74°", "pitch ±13.48°", "plunge ±1 in", "plunge ±2 in")
DOTS = {"marker": "o", "linestyle": "", "markersize": 2.5, "label": "measured"}


def polar(value: complex) -> str:
    return f"{abs(value):.4g} at {np.angle(value, deg=True):+.1f} deg"


def save(figure: Figure, name: str, credit: str) -> None:
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    figure.supxlabel(f"Data: {credit}", x=0.99, ha="right", fontsize=8, color="0.35")
    figure.savefig(ROOT / "docs" / "images" / f"validation-{name}.png", dpi=90)


def cycles(named: dict[str, measurements.Cycle]) -> Figure:
    """Theory is drawn about the measured mean: only the oscillation is compared."""
    figure, axes = panels(1, len(named), height=2.8, width=8.5, sharey=True)
    angle = np.linspace(0, 2 * np.pi, 200)
    for panel, (name, cycle) in zip(axes, named.items(), strict=True):
        measured, theory = cycle.harmonic("lift"), cycle.theory
        print(f"{name}: measured {polar(measured)}, theory {polar(theory)}, ratio {polar(measured / theory)}")
        panel.plot(cycle.angle / (2 * np.pi), cycle.lift, **DOTS)
        predicted = cycle.mean("lift") + (theory * np.exp(1j * angle)).real
        panel.plot(angle / (2 * np.pi), predicted, label="Theodorsen, about the measured mean")
        panel.set(title=f"{name}, k = {cycle.k:.3f}", xlabel="$t/T$")
    axes[0].set_ylabel("$C_L$")
    return figure


def halfman(folder: Path) -> Figure:
    figure, axes = panels(2, 4, width=9.5, height=2.1, sharex=True)
    k = np.linspace(0.03, 0.48, 100)
    for column, series in enumerate(measurements.HALFMAN):
        sweep = measurements.halfman(folder, series)
        ratios, leads = np.percentile(
            [abs(sweep.ratio), np.angle(sweep.ratio, deg=True)], [10, 50, 90], axis=1
        ).T
        print(
            f"{series}: percentiles 10, 50, 90 of the ratio {ratios.round(3)}, of the lead {leads.round(1)}"
        )
        size, phase = axes[column], axes[column + 4]
        for panel, part in ((size, np.abs), (phase, lambda lift: np.angle(lift, deg=True))):
            panel.plot(sweep.k, part(sweep.lift), **DOTS)
            panel.plot(k, part(sweep.theory(k)), color=COLOURS[1], label="Theodorsen")
        size.set(title=HALFMAN_TITLES[column], ylim=(0, 1.1 * size.get_ylim()[1]))
        phase.set_xlabel("$k$")
    axes[0].set_ylabel("$C_L$ amplitude")
    axes[4].set_ylabel("lead (deg)")
    return figure


def heave(folder: Path) -> Figure:
    position, force = measurements.heave(folder)
    inertia = fit_inertia(position, force, measurements.HEAVE_RATE)
    low, high = inertia.mass_ci95
    print(
        f"heave: {inertia.mass:.4f} kg, 95 % interval {low:.4f} to {high:.4f}, residual {inertia.residual:.3f} N"
    )
    fitted = inertia.load(position, measurements.HEAVE_RATE) + inertia.offset
    figure, (panel,) = panels(1, height=2.8, width=8.5)
    phase = np.linspace(0, 1, measurements.HEAVE_PERIOD, endpoint=False)
    for label, values in (
        ("measured, mean of 20 cycles", force),
        (f"inertia of {inertia.mass:.2f} kg", fitted),
    ):
        panel.plot(phase, values.reshape(-1, len(phase)).mean(axis=0), label=label, linewidth=1.2)
    panel.set(xlabel="$t/T$", ylabel="force (N)")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the one that holds forces/")
    folder = parser.parse_args().folder
    if not (folder / "forces").is_dir():
        parser.error(f"{folder} has no forces/ in it; docs/validation.md lists the files")
    warnings.simplefilter("ignore", ValidityWarning)  # cases past the limits are shown on purpose
    glasgow = {f"run {run}": measurements.glasgow(folder, run) for run in measurements.GLASGOW_K}
    save(cycles(glasgow), "glasgow", "University of Glasgow dynamic stall database (Green and Giuni, 2017)")
    save(halfman(folder), "halfman", "R. L. Halfman, NACA TN 2465; transcribed by B. F. Barra Atarama")
    motions = {"plunge": "plunge", "pitch and plunge": "pitchplunge"}
    naca0015 = {name: measurements.naca0015(folder, motion) for name, motion in motions.items()}
    save(cycles(naca0015), "naca0015", "Khopfor/unsteady-aero")
    save(heave(folder), "heave", "Breuer Lab, Brown University")


if __name__ == "__main__":
    main()
