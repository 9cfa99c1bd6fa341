"""What the examples share: their command line, a resumable campaign, and a little drawing."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wakelab.rig import Campaign, InputError, Rig, Run
from wakelab.rig.piv import Fields, average_folder
from wakelab.rig.report import title

BLUE, ORANGE = "#0072B2", "#D55E00"
HERE = Path(__file__).parent


def command(study: Callable[[Path, bool], Path], name: str, description: str | None) -> None:
    """Call `study(out, full)`, and print the path of the report that it wrote."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--full", action="store_true", help="the whole study, instead of a quick part of it")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"by default wakelab-examples/{name}-quick or -full"
    )
    options = parser.parse_args()
    out = options.out or Path("wakelab-examples", f"{name}-{'full' if options.full else 'quick'}")
    try:
        print(study(out, options.full).resolve())
    except (InputError, OSError) as error:
        parser.exit(2, f"{error}\n")


def simulate_campaign(path: Path, out: Path) -> list[Run]:
    """Run the cases that `out` does not hold yet, on the `rig.toml` beside the campaign, and give them all."""
    with Rig.open(path.with_name("rig.toml"), simulate=True) as rig:
        result = Campaign.read(path).run(
            rig,
            out,
            ready=["all"],  # nobody has to change a simulated wing
            on_run=lambda run: print(f"{run.path.name}: {run.status}", file=sys.stderr),
        )
    if result.status != "complete":
        sys.exit(f"{path.name} {result.status}: {result.error}\nThe same command resumes it.")
    return result.runs


def fields_of(run: Run) -> Fields:
    """The phase average of the vector fields that the simulated camera left beside a run."""
    return average_folder(run.path.with_name(f"{run.path.stem}_piv"), run)


def headed(rows: list[dict[str, str]]) -> list[list[str]]:
    """A table for a report, with the keys as its header."""
    return [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []


def computed(figure: Figure, text: str) -> Figure:
    """Title a figure that comes from a solver, so that nobody takes it for a measurement."""
    title(figure, text, simulated=False)
    figure.supxlabel("COMPUTED DATA", x=0.99, ha="right", fontsize=8, fontweight="bold", color=ORANGE)
    return figure


def draw_vortices(panel: Axes, wake: NDArray[np.float64], outline: NDArray[np.float64]) -> None:
    """`wake` has a row of x, y and circulation for each vortex, and `outline` one of x and y for each corner."""
    x, y, circulation = wake.T
    sizes = 1 + 8 * np.minimum(np.abs(circulation) / np.percentile(np.abs(circulation), 95), 1)
    panel.scatter(x, y, sizes, np.where(circulation > 0, ORANGE, BLUE).tolist(), linewidths=0)
    panel.plot(*outline.T, color="black")
    panel.set(aspect="equal", xlabel="x/c", ylabel="y/c")
