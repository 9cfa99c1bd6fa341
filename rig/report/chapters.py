"""The parts of a report about a folder of runs."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from wakelab.rig.report import markup
from wakelab.rig.report.design import Design, designs
from wakelab.rig.report.differences import Comparison, Difference, compare
from wakelab.rig.report.entries import Entry, figure_name
from wakelab.rig.report.gallery import Gallery
from wakelab.rig.report.markup import Html, table, tag
from wakelab.rig.report.trends import parameter_map, trends
from wakelab.rig.studies.sweeps import headings, text_of, varying, with_unit

MAX_EMBEDDED = 300
"""Runs whose figure the page holds. With many more, browsers fail to open it."""
LISTED_VALUES = 12

Chapter = tuple[str, list[Html]]


class Concern(NamedTuple):
    path: Path
    text: str


def concerns(entries: list[Entry]) -> list[Concern]:
    """Runs that went wrong come first. One that a later, complete run has replaced needs no look."""
    last = {entry.case: number for number, entry in enumerate(entries) if entry.row.status == "complete"}
    grave, slight = [], []
    for number, entry in enumerate(entries):
        row = entry.row
        if row.status != "complete" or entry.recovered:
            if last.get(entry.case, -1) > number:
                continue
            state = row.status + ", recovered from its journal" * entry.recovered
            grave.append(Concern(row.path, f"{state}: {row.error}" if row.error else state))
        slight += [Concern(row.path, text) for text in entry.concerns]
    return grave + slight


def _link(entry: Entry) -> Html:
    return tag("a", entry.result.name, href=f"#{_anchor(entry)}")


def _anchor(entry: Entry) -> str:
    return figure_name(entry.row.path) + entry.row.path.suffix


def needs_a_look(entries: list[Entry], found: list[Concern]) -> Chapter:
    by_path, runs = {entry.row.path: entry for entry in entries}, defaultdict(list)
    for path, text in found:
        runs[text].append(_link(by_path[path]))
    if not runs:
        text = "Nothing: no case is left failed, and no run has a warning or passes a threshold for tracking, drift or load."
        return "What needs a look", [tag("p", text)]
    rows = [(Html(", ".join(links)), text) for text, links in runs.items()]
    return "What needs a look", [table(("runs", "finding"), rows)]


def overview(entries: list[Entry], gallery: Gallery) -> Iterator[Chapter]:
    found = designs(entries)
    if found:
        maps = gallery.charts("map", (chart for design in found for chart in parameter_map(design)))
        yield "Parameter map", [*map(_parameters, found), maps]
    if charts := [chart for design in found for chart in trends(design)]:
        yield "Trends", [gallery.charts("trend", charts)]
    if comparisons := [comparison for design in found if (comparison := compare(design))]:
        yield "Differences between configurations", [p for c in comparisons for p in _compared(c, gallery)]


def _parameters(design: Design) -> Html:
    rows = []
    for name in headings(result.parameters for result in design.results):
        found = {result.parameters[name].value for result in design.results if name in result.parameters}
        texts = [text_of(value) for value in sorted(found, key=lambda value: (isinstance(value, str), value))]
        listed = ", ".join(texts) if len(texts) <= LISTED_VALUES else f"{texts[0]} to {texts[-1]}"
        role = "varied" if name in design.factors or name == "repeat" else "follows"
        if name == "repeat" and len(found) == 1:
            continue
        rows.append((name, role if len(found) > 1 or name in design.factors else "fixed", len(found), listed))
    return table(("parameter", "role", "count", "values"), rows)


def _verdict(difference: Difference) -> str:
    if not (interval := difference.change.ci95):
        return "no interval"
    return "higher" if interval[0] > 0 else "lower" if interval[1] < 0 else "not resolved"


def _compared(comparison: Comparison, gallery: Gallery) -> Iterator[Html]:
    text = (
        f"Each configuration less the first ({comparison.baseline}), case by case. The 95 % intervals cover "
        "scatter alone, not the instruments' or the mounting's errors."
    )
    unmatched = f" {comparison.unmatched} case(s) have no match in the first, and are left out."
    yield tag("p", text + unmatched * bool(comparison.unmatched))
    yield gallery.charts("difference", comparison.charts)
    if comparison.differences:
        yield table(
            ("figure", "configuration", "case", "first", "this", "difference", "verdict"),
            (
                (d.base.heading, d.configuration, d.case, d.base, d.other, d.change, _verdict(d))
                for d in comparison.differences
            ),
        )


def runs(entries: list[Entry], gallery: Gallery) -> Chapter:
    found = designs(entries)
    results = [entry.result for entry in entries]
    factors = [name for design in found for name in design.factors if name != "motion"]
    columns = [*factors, *(name for name in ("k", "St", "repeat") if name in varying(results))]
    columns += [
        name for design in found for name in design.responses + design.merits("cycles", "tracking_error")
    ]
    columns = list(dict.fromkeys(columns))
    rows = [
        (_link(entry), entry.row.status, *map((result.parameters | result.merits).get, columns))
        for entry, result in zip(entries, results, strict=True)
    ]
    note = tag("p", "Intervals are 95 %. The file summary.csv has every parameter and figure.", kind="muted")
    articles = (_run(entry, gallery, number < MAX_EMBEDDED) for number, entry in enumerate(entries))
    return "Runs", [table(("run", "status", *columns), rows), note, *articles]


def _run(entry: Entry, gallery: Gallery, embedded: bool) -> Html:
    row, result = entry.row, entry.result
    about = [row.status, *["simulated"] * row.simulated, row.started[:19].replace("T", " ")]
    about += map(with_unit, result.parameters.values())
    parts = [tag("h3", row.path.name), tag("p", ", ".join(filter(None, about)), kind="muted")]
    if remarks := "\n".join(filter(None, [row.error, *entry.concerns])):
        parts.append(tag("p", remarks, kind="notice"))
    if entry.drawn:
        png = gallery.listed(figure_name(row.path))
        picture = markup.figure(png, "") if embedded else tag("p", f"The figure is figures/{png.name}.")
        caveats = (tag("p", text, kind="muted") for text in row.warnings if text not in entry.concerns)
        shown = [merit.shown() for key, merit in row.merits.items() if _worth_a_line(key)]
        merits = table(("figure", "value"), ((merit.heading, merit) for merit in shown))
        parts.append(tag("div", tag("div", picture, *caveats), merits, kind="run"))
    return tag("article", *parts, id=_anchor(entry))


def _worth_a_line(key: str) -> bool:
    return "." not in key or key.endswith((".rms_error", ".lift"))
