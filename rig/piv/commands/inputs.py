"""What every `wakelab piv` command shares: its inputs, and the form of its result."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from wakelab.rig.piv.fields import Fields, Reading, open_fields
from wakelab.rig.plan import InputError, quantity
from wakelab.rig.results import Run
from wakelab.rig.results.figures import check_figure_name
from wakelab.rig.store import Column, write_csv

MAX_MAPS = 12


def optional(flag: str, text: str | None, unit: str) -> float | None:
    return None if text is None else quantity(flag, text, unit, positive=True)


def point(flag: str, texts: tuple[str, str]) -> tuple[float, float]:
    return quantity(flag, texts[0], "m"), quantity(flag, texts[1], "m")


def reading(
    scale: str | None, dt: str | None, y: Literal["up", "down"] | None, *as_written: str | None
) -> Reading:
    return Reading(optional("--scale", scale, "m"), optional("--dt", dt, "s"), y, *as_written)


def check_maps(phases: Sequence[float] | None) -> None:
    if len(phases or ()) > MAX_MAPS:
        raise InputError(f"a figure shows at most {MAX_MAPS} phases; give --phase fewer times")


@dataclasses.dataclass(frozen=True)
class Result:
    document: Mapping[str, Any]
    lines: Sequence[str]
    columns: Mapping[str, Column] = dataclasses.field(default_factory=dict)
    units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


class Inputs:
    """Names of outputs are checked first, so that a long average does not end in a refusal."""

    def __init__(
        self,
        path: Path,
        run: Path | None,
        reading: Reading,
        figure: Path | None,
        csv: Path | None,
        tell: Callable[..., None],
    ) -> None:
        check_figure_name(figure)
        if (
            csv
            and csv.exists()
            and any(s and s.exists() and (csv.samefile(s) or csv.parent.samefile(s)) for s in (path, run))
        ):
            raise InputError(f"--csv {csv} would overwrite the data; give another name")
        self.path, self.reading, self.figure, self._csv = path, reading, figure, csv
        self.run, self._tell = Run(run) if run else None, tell

    def count(self, done: int, total: int) -> None:
        self._tell(f"averaged {done} of {total} fields", always=done == total)

    def open(self, *, allow_pixels: bool = False) -> Fields:
        return open_fields(self.path, self.reading, self.run, allow_pixels=allow_pixels)

    def given(self, flag: str, text: str | None, unit: str) -> float:
        """A flag's value, or else the run's."""
        if value := optional(f"--{flag}", text, unit) or self.scales().get(flag):
            return value
        raise InputError(f"give --{flag}, or a --run that supplies it")

    def scales(self) -> dict[str, float]:
        if self.run is None:
            return {}
        rig, speed = self.run.setup.parsed_rig, self.run.case.reference_speed
        return {"chord": rig.model.chord, "speed": speed, "density": rig.fluid.properties.density}

    def finished(self, fields: Fields, result: Result) -> Result:
        """Write the table, and add what there is to say about the fields themselves."""
        if self._csv:
            write_csv(self._csv, result.columns, result.units)
        warnings = [*fields.warnings, *result.warnings]
        notes = [*result.notes, *fields.notes, *["the run was simulated"] * fields.simulated]
        about = {
            "units": dict(result.units),
            "simulated": fields.simulated,
            "notes": notes,
            "warnings": warnings,
        }
        return dataclasses.replace(
            result, document={**result.document, **about}, notes=notes, warnings=warnings
        )
