"""Files and analyses, each as a JSON document and as lines of text."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from wakelab.analysis.readers import read_record
from wakelab.analysis.readers.fields import NotAFieldError, StoredField, read_stored_field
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
    with suppress(NotAFieldError):
        text_options = {name: reading.get(name) for name in ("decimal", "encoding", "separator")}
        return _field(read_stored_field(path, **text_options))
    record = read_record(path, **reading)
    channels = {channel.name: _channel(channel.values, channel.unit) for channel in record.channels}
    document = {"kind": "record", "format": record.format, "channels": channels, "notes": record.notes}
    return document, [
        f"{path}: {record.format} record",
        *_channel_table(channels),
        *(f"note: {n}" for n in record.notes),
    ]


def _field(field: StoredField) -> Description:
    """In the file's own units and signs, so that it can be held against the program that wrote it."""
    notes, (ny, nx), invalid = list(field.notes), field.valid.shape, int((~field.valid).sum())
    if field.units_assumed or not (field.length_unit and field.velocity_unit):
        notes.append("The file does not state its units, so those shown are assumed.")
    length, speed = field.length_unit or "px", field.velocity_unit or "px/frame"
    document: dict[str, Any] = {"kind": "field", "format": field.format, "shape": [ny, nx]}
    document |= {"invalid": invalid, "units": {"position": length, "velocity": speed}, "notes": notes}
    rows: list[tuple[Any, ...]] = [("quantity", "from", "to", "mean", "unit")]
    for name, values in {"x": field.x, "y": field.y, **field.components}.items():
        known = values[np.isfinite(values)]
        span = [float(known.min()), float(known.max())] if len(known) else None
        document[f"{name}_range"] = span
        if name in "xy":
            rows.append((name, *(span or ()), "", length))
        else:
            mean = document[f"mean_{name}"] = float(known.mean()) if span else None
            rows.append((name, *([*span, mean] if span else ["", "", ""]), speed))
    title = f"{field.source}: {field.format} field, {ny} x {nx} (ny x nx), {invalid} invalid"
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
