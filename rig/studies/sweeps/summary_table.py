"""Runs side by side: their columns, those in which they differ, and the whole table as a CSV file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from wakelab.rig.results import Quantity
from wakelab.rig.store import write_csv
from wakelab.rig.studies.sweeps.run_results import RunResult

FIXED = "run", "status", "data", "warnings"


def headings(groups: Iterable[dict[str, Quantity]]) -> list[str]:
    return list(dict.fromkeys(heading for group in groups for heading in group))


def varying(results: list[RunResult]) -> list[str]:
    """The parameters in which runs differ."""
    groups = [result.parameters for result in results if result.parameters]
    return [name for name in headings(groups) if len({group.get(name) for group in groups}) > 1]


def text_of(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def with_unit(quantity: Quantity) -> str:
    return f"{quantity.label} {text_of(quantity.value)} {quantity.unit}".strip()


def cell(result: RunResult, heading: str) -> float | str | None:
    row = result.row
    if heading in FIXED:
        data = "simulated" if row.simulated else "measured" if row.started else None
        return (result.name, row.status, data, len(row.warnings) or None)[FIXED.index(heading)]
    quantity = result.parameters.get(heading) or result.merits.get(heading)
    return quantity.value if quantity else None


def write_table(path: Path, results: list[RunResult]) -> Path:
    """Every parameter and figure in people's units, with the ends of each interval."""
    rows = [result.row for result in results]
    columns: dict[str, list[Any]] = {"file": [row.path.name for row in rows]}
    columns |= {name: [cell(result, name) for result in results] for name in ("status", "data")}
    groups = [result.parameters | result.merits for result in results]
    for heading in headings([*(result.parameters for result in results), *groups]):
        found = [group.get(heading) for group in groups]
        columns[heading] = [each.value if each else None for each in found]
        if bounded := next((each for each in found if each and each.ci95), None):
            for end, word in enumerate(("low", "high")):
                name = Quantity(f"{bounded.label} 95 % {word}", "", bounded.unit).heading
                columns[name] = [each.ci95[end] if each and each.ci95 else None for each in found]
    columns["warnings"] = [" | ".join(filter(None, [row.error, *row.warnings])) for row in rows]
    return write_csv(path, columns)
