"""A report from start to end."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from wakelab.rig.plan import InputError
from wakelab.rig.report import chapters, markup, workers
from wakelab.rig.report.chapters import Chapter, Concern
from wakelab.rig.report.entries import Entry, figure_name, recall
from wakelab.rig.report.figure_cache import FigureCache, key_of
from wakelab.rig.report.gallery import Gallery
from wakelab.rig.report.markup import Html, tag
from wakelab.rig.report.sections import Section
from wakelab.rig.results import Row
from wakelab.rig.store import save_text
from wakelab.rig.studies.sweeps import Stamps, placeholder, survey, write_table


@dataclass(frozen=True)
class Report:
    html: Path
    summary: Path | None
    """None for a report without runs."""
    figures: list[Path]
    """Both files of every figure."""
    rows: list[Row]
    """One for each file in the folder, in SI units."""
    redone: list[Path]
    """The runs that had to be analysed."""
    concerns: list[Concern] = field(default_factory=list)
    """What needs a look."""


def write_report(
    folder: str | Path | None,
    out: str | Path | None = None,
    *,
    title: str | None = None,
    sections: Sequence[Section] = (),
    jobs: int | None = None,
    force: bool = False,
) -> Report:
    """Write report.html, summary.csv and figures/ into `out`, by default the folder's "report".

    With no folder, the report holds the sections alone. `force` redoes what has not changed.
    """
    if jobs is not None and not 1 <= jobs <= workers.MAX_JOBS:
        raise InputError(f"jobs is {jobs}, but must be from 1 to {workers.MAX_JOBS} processes")
    if folder is None:
        if out is None or not sections:
            raise InputError("a report without a folder of runs needs `out` and at least one section")
        files: Stamps = {}
        target, name, note = Path(out), sections[0].heading, ""
    else:
        files, note = _files(Path(folder))
        target, name = Path(out or Path(folder, "report")), f"Runs in {Path(folder).resolve().name}"
    store = _store(target, force)
    entries, redone = _entries(store, files, jobs)
    gallery = Gallery(store, (figure_name(path) for path in files if path.suffix == ".nc"))
    simulated, concerns = any(entry.row.simulated for entry in entries), chapters.concerns(entries)
    parts = [_chapter(section, gallery, simulated) for section in sections]
    if entries:
        parts.append(chapters.needs_a_look(entries, concerns))
        parts += [*chapters.overview(entries, gallery), chapters.runs(entries, gallery)]
    save_text(html := target / "report.html", markup.page(title or name, [*_preface(entries, note)], parts))
    gallery.remove_stale()
    summary = _summary(target / "summary.csv", entries) if entries else None
    return Report(html, summary, gallery.files, [entry.row for entry in entries], redone, concerns)


def _files(folder: Path) -> tuple[Stamps, str]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; name the one that `wakelab run --out` wrote")
    files, note = survey(folder, recovering=True)
    if not files:
        raise InputError(f"{folder} holds no runs; name the folder that `wakelab run --out` wrote")
    return files, note


def _store(out: Path, force: bool) -> FigureCache:
    try:
        store = FigureCache(out)
    except OSError as error:
        raise InputError(f"{out} cannot hold the report: {error.strerror}; name another with --out") from None
    if force:
        store.keep_only(())
    return store


def _entries(store: FigureCache, files: Stamps, jobs: int | None) -> tuple[list[Entry], list[Path]]:
    """An unreadable file is always tried again, since a network drive may only have been away."""
    found, tasks = {}, []
    for path, stamp in files.items():
        if path.suffix == ".journal":
            found[path] = Entry(placeholder(path))
        elif (entry := recall(store, path, key_of(stamp))) and entry.row.status != "unreadable":
            found[path] = entry
        else:
            tasks.append((path, key_of(stamp)))
    made = workers.analyse(store, tasks, jobs)
    found |= made
    return [found[path] for path in files], [p for p, e in made.items() if e.row.status != "unreadable"]


def _chapter(section: Section, gallery: Gallery, simulated: bool) -> Chapter:
    paragraphs = [section.paragraphs] if isinstance(section.paragraphs, str) else section.paragraphs
    parts = [*(tag("p", text) for text in paragraphs), gallery.own(section.figures, simulated=simulated)]
    if section.table is not None and len(section.table):
        parts.append(markup.table(section.table[0], section.table[1:]))
    return section.heading, parts


def _preface(entries: list[Entry], note: str) -> Iterator[Html]:
    counts = ", ".join(f"{n} {status}" for status, n in Counter(e.row.status for e in entries).items())
    written = f"Written by wakelab {version('wakelab')} on {datetime.now().astimezone():%Y-%m-%d %H:%M %z}."
    yield tag("p", f"Runs: {counts}. " * bool(entries) + written, kind="muted")
    if simulated := sum(entry.row.simulated for entry in entries):
        text = f" {simulated} run(s) come from the simulated rig, and are not measurements."
        yield tag("p", tag("strong", "Simulated data."), text, kind="notice")
    if note:
        yield tag("p", note, kind="notice")


def _summary(path: Path, entries: list[Entry]) -> Path:
    """Its warnings include the report's own."""
    rows = (replace(e.row, warnings=list(dict.fromkeys([*e.concerns, *e.row.warnings]))) for e in entries)
    return write_table(path, [Entry(row).result for row in rows])
