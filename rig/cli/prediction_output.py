"""Handing over a prediction."""

from collections.abc import Callable
from pathlib import Path

from wakelab.rig.cli.flags import Outputs
from wakelab.rig.cli.output import show, tell
from wakelab.rig.plan import table
from wakelab.rig.studies import predict

MAX_JSON_ROWS = 20_000


def deliver(work: Callable[[], "predict.Predicted"], out: Outputs, *sources: Path | None) -> None:
    result = predict.predict_and_save(work, out.csv, out.figure, *sources)
    for warning in result.warnings:
        tell(f"warning: {warning}")
    columns, notes = result.columns, list(result.notes)
    if out.as_json and max(map(len, columns.values())) > MAX_JSON_ROWS:
        columns = {}
        notes.append(f"columns of more than {MAX_JSON_ROWS} rows are left out here; use --csv")
    about = {"units": dict(result.units), "notes": notes, "warnings": result.warnings}
    lines = [result.title, *table(result.rows), *(f"note: {note}" for note in notes)]
    show({"title": result.title, **columns, **result.summary, **about}, lines, out.as_json)
