"""What every prediction shares: the wing, and the form of its result."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from wakelab.analysis import ValidityWarning
from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear.wing import Wing as LiftingWing
from wakelab.analysis.stall import Polar
from wakelab.rig.plan import InputError, PolarTable, quantity
from wakelab.rig.results import figures
from wakelab.rig.store import write_csv


class Plot(NamedTuple):
    """`panels` maps the label of each vertical axis to its curves by name."""

    xlabel: str
    x: Floats
    panels: Mapping[str, Mapping[str, Floats]]


@dataclass(frozen=True)
class Predicted:
    title: str
    columns: Mapping[str, Floats]
    plot: Plot | None
    """None if the command draws a figure of its own."""
    rows: Sequence[Sequence[object]]
    """The table that a person is shown."""
    summary: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    """Where the models are outside their range."""


class Wing(NamedTuple):
    aspect_ratio: float | None
    sweep: float
    incidence: float
    polar: Polar | None

    @classmethod
    def read(cls, aspect_ratio: float | None, sweep: str, incidence: str, polar: Path | None) -> "Wing":
        return cls(
            aspect_ratio, _acute("--sweep", sweep), _acute("--incidence", incidence), named_polar(polar)
        )

    @property
    def lifting(self) -> LiftingWing:
        return LiftingWing(*self)

    @property
    def notes(self) -> list[str]:
        return [str(self.polar)] if self.polar else []


def _acute(flag: str, text: str) -> float:
    angle = quantity(flag, text, "rad")
    if not abs(angle) < math.pi / 2:
        raise InputError(f"{flag} must be less than 90 deg either way, not {text}")
    return angle


def named_polar(path: Path | None) -> Polar | None:
    try:
        return PolarTable.read(path).polar() if path else None
    except ValueError as error:
        raise InputError(f"--polar: {error}") from None


def predict_and_save(
    predict: Callable[[], Predicted], csv: Path | None, figure: Path | None, *sources: Path | None
) -> Predicted:
    """Run a prediction, gather the models' warnings, and write the files that were asked for."""
    if (
        csv
        and csv.exists()
        and any(source and source.exists() and csv.samefile(source) for source in sources)
    ):
        raise InputError(f"--csv {csv} would overwrite the record; give another name")
    with warnings.catch_warnings(record=True, action="always", category=ValidityWarning) as caught:
        result = predict()
    if figure and result.plot:
        xlabel, x, panels = result.plot
        curves = {
            label: [figures.Curve(name, x, y) for name, y in lines.items()] for label, lines in panels.items()
        }
        figures.draw_curves(figure, result.title, xlabel, curves)
    if csv:
        write_csv(csv, result.columns, result.units)
    return replace(result, warnings=list(dict.fromkeys(str(warning.message) for warning in caught or ())))
