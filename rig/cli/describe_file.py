"""Files and analyses, each as a JSON document and as lines of text."""

from pathlib import Path
from typing import Any

import numpy as np

from wakelab.analysis.readers import read_record
from wakelab.analysis.readers.fields import NotAFieldError, StoredField
from wakelab.analysis.readers.fields.loading import chosen, stored_series
from wakelab.drivers.ati.calibration import read_ati_calibration
from wakelab.drivers.roles import Floats
from wakelab.rig.cli.output import Description
from wakelab.rig.cli.progress import describe
from wakelab.rig.lab import Campaign
from wakelab.rig.plan import CAMPAIGN_VERSION, RigFile, read_toml, similarity, table
from wakelab.rig.results import Run, open_run, recover, runs_in


def describe_file(path: Path, reading: dict[str, Any]) -> Description:
    if path.is_dir():
        recover(path)
        runs = runs_in(path)
        return {"kind": "folder", "runs": [run.summary() for run in runs]}, [
            *map(describe, runs),
            f"{len(runs)} run(s)",
        ]
    if run := open_run(path):
        return _run(run)
    if path.suffix.lower() == ".cal":
        return _calibration(path)
    if path.suffix.lower() == ".toml":
        return _toml(path)
    reading = dict(reading)
    valid, frame = reading.pop("valid", None), reading.pop("frame", None)
    try:
        series = stored_series(path, valid=valid, **reading)
        return _field(chosen(series, frame or 1, str(path)), frame or 1, len(series))
    except NotAFieldError:
        if valid or frame:
            raise
    record = read_record(path, **reading)
    channels = {channel.name: _channel(channel.values, channel.unit) for channel in record.channels}
    document = {"kind": "record", "format": record.format, "channels": channels, "notes": record.notes}
    return document, [
        f"{path}: {record.format} record",
        *_channel_table(channels),
        *(f"note: {n}" for n in record.notes),
    ]


def _field(field: StoredField, frame: int, frames: int) -> Description:
    """In the file's own units and signs, so that it can be held against the program that wrote it."""
    notes, shape, invalid = list(field.notes), field.valid.shape, int((~field.valid).sum())
    if frames > 1:
        notes.insert(0, f"This is field {frame} of the {frames} in the file. --frame chooses another.")
    if field.units_assumed or not (field.length_unit and field.velocity_unit):
        notes.append("The file does not state its units, so those shown are assumed.")
    length, speed = field.length_unit or "px", field.velocity_unit or "px/frame"
    document: dict[str, Any] = {
        "kind": "field",
        "format": field.format,
        "shape": list(shape),
        "frames": frames,
    }
    document |= {"invalid": invalid, "units": {"position": length, "velocity": speed}, "notes": notes}
    rows: list[tuple[Any, ...]] = [("quantity", "from", "to", "mean", "unit")]
    for name, values in [*sorted(field.axes.items()), *field.components.items()]:
        known = values[np.isfinite(values)]
        span = [float(known.min()), float(known.max())] if len(known) else None
        document[f"{name}_range"] = span
        if name in "xyz":
            rows.append((name, *(span or ()), "", length))
        else:
            mean = document[f"mean_{name}"] = float(known.mean()) if span else None
            rows.append((name, *([*span, mean] if span else ["", "", ""]), speed))
    size = f"{' x '.join(map(str, shape))} ({' x '.join(f'n{name}' for name in field.axes)})"
    title = f"{field.source}: {field.format} field, {size}, {invalid} invalid"
    return document, [title, *table(rows), *(f"note: {note}" for note in notes)]


def _channel(values: Floats, unit: str) -> dict[str, Any]:
    known = values[np.isfinite(values)]
    return {"samples": len(values), "mean": float(known.mean()) if len(known) else None, "unit": unit}


def _channel_table(channels: dict[str, dict[str, Any]]) -> list[str]:
    rows = [
        (name, c["samples"], "" if c["mean"] is None else c["mean"], c["unit"])
        for name, c in channels.items()
    ]
    return table([("channel", "samples", "mean", "unit"), *rows])


def _run(run: Run) -> Description:
    setup = run.setup
    channels = {name: _channel(run.signal(name), unit) for name, unit in run.units.items()}
    numbers = similarity.numbers(setup.parsed_rig, run.case)
    document = {"kind": "run", **run.summary(), "channels": channels, "numbers": numbers}
    document |= {
        "started": setup.started,
        "software": setup.software,
        "devices": setup.devices,
        "case": setup.case,
    }
    lines = [
        describe(run),
        f"{run.case.describe()}; " + ", ".join(f"{name} = {value:.4g}" for name, value in numbers.items()),
        f"started {setup.started} with {setup.software}"
        + ("; recovered from its journal" if run.recovered else ""),
        *(f"{role}: {', '.join(identity.values())}" for role, identity in setup.devices.items()),
    ]
    return document, lines + _channel_table(channels)


def _calibration(path: Path) -> Description:
    cell = read_ati_calibration(path)
    rated = dict(zip(cell.components, map(float, cell.rated), strict=True))
    rows = [(name, rating, "N" if name.startswith("F") else "N m") for name, rating in rated.items()]
    document = {"kind": "calibration", "serial": cell.serial, "rated": rated, "matrix": cell.matrix}
    return document, [
        f"{path}: ATI calibration of {cell.serial}",
        *table([("load", "rating", "unit"), *rows]),
    ]


def _toml(path: Path) -> Description:
    if "rig" in read_toml(path, CAMPAIGN_VERSION):
        campaign = Campaign.read(path)
        cases, problems = [run.case.describe() for run in campaign.runs], campaign.problems
        lines = [
            f"{path}: a campaign of {len(cases)} run(s)",
            *cases,
            *(f"problem: {text}" for text in problems),
        ]
        return {"kind": "campaign", "cases": cases, "problems": problems}, lines
    rig = RigFile.read(path).config
    rows = [
        (name, f"{axis.travel[0]} to {axis.travel[1]}", axis.speed, axis.acceleration)
        for name, axis in rig.axes.items()
    ]
    lines = [f"{path}: the rig {rig.name!r}", *table([("axis", "travel", "speed", "acceleration"), *rows])]
    return {"kind": "rig", "rig": rig.document()}, lines
