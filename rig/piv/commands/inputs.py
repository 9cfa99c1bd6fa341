"""What every `wakelab piv` command shares: its inputs, and the form of its result."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv.volume import Axis
from wakelab.rig.piv.fields import Fields, Reading, in_pixels, open_fields
from wakelab.rig.piv.figures import draw_fields
from wakelab.rig.plan import InputError, quantity, table
from wakelab.rig.results import Run
from wakelab.rig.results.figures import check_figure_name
from wakelab.rig.store import Column, write_csv

MAX_MAPS = 12


def optional(flag: str, text: str | None, unit: str) -> float | None:
    return None if text is None else quantity(flag, text, unit, positive=True)


def point(flag: str, texts: tuple[str, str]) -> tuple[float, float]:
    return quantity(flag, texts[0], "m"), quantity(flag, texts[1], "m")


def reading(scale: str | None, dt: str | None, **as_written: Any) -> Reading:
    return Reading(optional("--scale", scale, "m"), optional("--dt", dt, "s"), **as_written)


def sliced(fields: Fields, text: str) -> Fields:
    """By --slice, such as "z = 20 mm"."""
    axes: dict[str, Axis] = {"x": "x", "y": "y", "z": "z"}
    axis, _, place = (part.strip() for part in text.partition("="))
    if axis.lower() not in axes or not place:
        raise InputError(f'--slice takes an axis and a place, such as "z = 20 mm", not {text!r}')
    if not in_pixels(fields.data):
        return fields.sliced(quantity("--slice", place, "m"), axes[axis.lower()])
    if not (pixels := re.fullmatch(r"([-+]?\d+\.?\d*)\s*(?:px)?", place)):
        raise InputError('--slice: the field is in pixels, so write it like "z = 20", or give --units')
    return fields.sliced(float(pixels[1]), axes[axis.lower()])


def some_slices(fields: Fields, count: int) -> list[Fields]:
    """Planes of a volume, evenly through it. A plane is its own."""
    if not fields.volume:
        return [fields]
    z = fields.data.z.values
    chosen = dict.fromkeys((2 * index + 1) * len(z) // (2 * count) for index in range(count))
    return [fields.sliced(float(z[index])) for index in chosen]


def tabulated(columns: Mapping[str, Floats], units: Mapping[str, str]) -> list[str]:
    heading = [f"{name} ({units[name]})" if name in units else name for name in columns]
    return table([heading, *zip(*columns.values(), strict=True)])


def check_maps(maps: Sequence[object] | None) -> None:
    if len(maps or ()) > MAX_MAPS:
        raise InputError(
            f"a figure shows at most {MAX_MAPS} phases or slices; give --phase or --slice fewer times"
        )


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
        slice_: str | None = None,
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
        self._slice = slice_

    def count(self, done: int, total: int) -> None:
        self._tell(f"averaged {done} of {total} fields", always=done == total)

    def open(self, *, allow_pixels: bool = False) -> Fields:
        """A plane, or the slice of a volume that was asked for."""
        return self.plane_of(self.open_whole(allow_pixels=allow_pixels))

    def open_whole(self, *, allow_pixels: bool = False) -> Fields:
        return open_fields(self.path, self.reading, self.run, allow_pixels=allow_pixels)

    def plane_of(self, fields: Fields) -> Fields:
        if self._slice is None and fields.volume:
            (middle,) = some_slices(fields, 1)
            raise InputError(
                f'{fields.name} is a volume; choose a plane with --slice, such as "{middle.data.attrs["slice"]}". '
                "`wakelab piv span` follows a vortex through all of it"
            )
        return fields if self._slice is None else sliced(fields, self._slice)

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
        """Add what there is to say about the fields themselves."""
        notes, warnings = [*result.notes, *fields.notes], [*fields.warnings, *result.warnings]
        return self.marked(dataclasses.replace(result, notes=notes, warnings=warnings), fields.simulated)

    def marked(self, result: Result, simulated: bool) -> Result:
        """Write the table, and complete the document."""
        if self._csv:
            write_csv(self._csv, result.columns, result.units)
        notes = [*result.notes, *["the run was simulated"] * simulated]
        about = {
            "units": dict(result.units),
            "simulated": simulated,
            "notes": notes,
            "warnings": result.warnings,
        }
        return dataclasses.replace(result, document={**result.document, **about}, notes=notes)


def saved(inputs: Inputs, fields: Fields, out: Path, overwrite: bool) -> Result:
    """Save an average or joined fields, and describe them."""
    fields.save(out, overwrite=overwrite)
    data, units = fields.data, {}
    if inputs.figure:
        planes = some_slices(Fields(data, out.name) if fields.volume else fields, 1 if fields.averaged else 4)
        shown = [
            plane.at(phase) for plane in planes for phase in (fields.spread() if fields.averaged else [None])
        ]
        draw_fields(planes[0], shown, "vorticity", inputs.figure)
    shape, valid = data.u.shape[fields.averaged :], float(data.valid.mean())
    document: dict[str, Any] = {"path": out}
    lines = [f"{' by '.join(map(str, shape))} vectors, {valid:.1%} valid"]
    if fields.averaged:
        counts, units["time"] = data["fields"].values, "s"
        document |= {"phase": fields.phases, "time": data.time.values, "fields": counts}
        each = " to ".join(map(str, sorted({counts.min(), counts.max()})))
        lines[0] = f"{len(counts)} phases of {each} fields, {lines[0]}"
    document |= {"shape": shape, "valid_share": valid}
    if overlap := data.attrs.get("overlap_vectors"):
        document["overlap_rms"], units["overlap_rms"] = data.attrs["overlap_rms"], "m/s"
        lines.append(
            f"the views differ by {data.attrs['overlap_rms']:.3g} m/s RMS at {overlap} shared vectors"
        )
    return inputs.finished(fields, Result(document, [f"{out}: {lines[0]}", *lines[1:]], units=units))
