"""Saving data, the table and the picture. Nothing is replaced without a yes."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFileDialog, QWidget

from wakelab.gui.session import sentence
from wakelab.gui.widgets.background import in_background
from wakelab.gui.widgets.banner import Banner
from wakelab.gui.widgets.basics import button, choose_path, label, row
from wakelab.rig.studies import export
from wakelab.rig.studies.sweeps import Chart, RunResult, write_picture, write_table

Jobs = dict[Path, Callable[[Path], object]]
CONTENTS = {"Signals": "signals", "Average": "average", "PIV frames": "frames"}
FORMATS = {"CSV": ".csv", "MATLAB": ".mat"}
PICTURES = "PNG (*.png);;PDF (*.pdf);;SVG (*.svg)"


def _write_data(out: Path, source: Path, what: str) -> None:
    export.write(export.table_of(source, what), out, force=True)


def _write_all(jobs: Jobs) -> tuple[list[Path], list[str]]:
    """The files written, and why the others were not."""
    written, problems = [], []
    for path, write in jobs.items():
        try:
            write(path)
            written.append(path)
        except OSError as error:
            problems.append(f"Cannot write {path}: {error.strerror or error}")
        except ValueError as error:
            problems.append(f"Not exported: {error}")
    return written, problems


class Exports(QWidget):
    def __init__(self, banner: Banner) -> None:
        super().__init__()
        self.busy = False
        self.dialog: QFileDialog | None = None
        self._banner, self._folder, self._chart = banner, Path(), Chart()
        self._results: list[RunResult] = []
        self._selected: list[RunResult] = []
        self.what, self.format = QComboBox(), QComboBox()
        self.what.setToolTip("Every sample, the average with its interval, or the log of frames")
        self.what.addItems(list(CONTENTS))
        self.format.setToolTip("Both hold SI units and radians")
        self.format.addItems(list(FORMATS))
        self._data = button("Export data…", self._ask_data, tip="A file for each selected run")
        self._table = button(
            "Export table…", self._ask_table, tip="Every run's parameters and figures, as CSV"
        )
        self._picture = button("Export picture…", self._ask_picture, tip="The plot, as PNG, PDF or SVG")
        data = label("Selected runs:"), self.what, self.format, self._data
        self.setLayout(row(*data, None, self._table, self._picture))
        self._enable()

    def offer(self, folder: Path, results: list[RunResult], selected: list[RunResult]) -> None:
        self._folder, self._results, self._selected = folder, results, selected
        self._enable()

    def offer_chart(self, chart: Chart) -> None:
        self._chart = chart
        self._enable()

    def _enable(self) -> None:
        self._data.setEnabled(bool(self._selected) and not self.busy)
        self._table.setEnabled(bool(self._results) and not self.busy)
        self._picture.setEnabled(bool(self._chart.series) and not self.busy)

    def _ask_data(self) -> None:
        what, suffix = CONTENTS[self.what.currentText()], FORMATS[self.format.currentText()]
        sources = [result.row.path for result in self._selected]

        def into(folder: Path) -> None:
            self._confirm(
                {
                    folder / f"{source.stem}_{what}{suffix}": partial(_write_data, source=source, what=what)
                    for source in sources
                }
            )

        self.dialog = choose_path(self, "Export the data into a folder", self._folder, into)

    def _ask_table(self) -> None:
        self._ask_file("the table", "runs.csv", "CSV (*.csv)", partial(write_table, results=self._results))

    def _ask_picture(self) -> None:
        self._ask_file("the picture", "picture.png", PICTURES, partial(write_picture, chart=self._chart))

    def _ask_file(self, what: str, name: str, pattern: str, write: Callable[[Path], object]) -> None:
        def chosen(path: Path) -> None:
            if f"(*{path.suffix.lower()})" in pattern:
                self._start({path: write})
            else:  # such as a run's own file
                self._banner.tell("error", f"The name must end as one of {pattern.replace(';;', ', ')}.")

        def retype(kind: str) -> None:
            dialog.setDefaultSuffix(kind[:3].lower())

        dialog = choose_path(
            self,
            f"Export {what}",
            self._folder / name,
            chosen,
            pattern=pattern,
            save=True,
            ask=self._banner.ask,
        )
        dialog.filterSelected.connect(retype)
        self.dialog = dialog

    def _confirm(self, jobs: Jobs) -> None:
        if not (existing := [path for path in jobs if path.exists()]):
            self._start(jobs)
            return
        others = f" and {len(existing) - 1} more exist" if len(existing) > 1 else " exists"
        self._banner.ask(
            f"{existing[0]}{others} already.",
            {"Replace": partial(self._start, jobs), "Cancel": lambda: None},
            "warning",
        )

    def _start(self, jobs: Jobs) -> None:
        self.busy = True
        self._enable()
        self._banner.ask(f"Writing {len(jobs)} file(s)…", {})
        in_background(self, partial(_write_all, jobs), self._report)

    def _report(self, outcome: tuple[list[Path], list[str]] | Exception) -> None:
        self.busy = False
        self._enable()
        written, problems = (
            ([], [f"The export failed: {outcome!r}"]) if isinstance(outcome, Exception) else outcome
        )
        saved = [f"Saved {path}" for path in written]
        if len(written) > 1:
            saved = [f"Saved {len(written)} files in {written[0].parent}"]
        self._banner.tell("error" if problems else "note", sentence("\n".join(saved + problems)))
