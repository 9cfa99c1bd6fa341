"""The figures of one report: drawn if they have changed, and set into the page."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from wakelab.rig.report import markup
from wakelab.rig.report.figure_cache import FigureCache, file_name, key_of
from wakelab.rig.report.markup import Html
from wakelab.rig.results import figures
from wakelab.rig.studies.sweeps import Chart, figure_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Gallery:
    def __init__(self, store: FigureCache, run_names: Iterable[str]) -> None:
        self.files: list[Path] = []
        self._store, self._taken = store, set(map(str.casefold, run_names))

    def charts(self, prefix: str, charts: Iterable[Chart]) -> Html:
        shown = []
        for chart in charts:
            words = f"{prefix} {chart.y.partition(' (')[0]} vs {chart.x.partition(' (')[0]}"
            plain = "".join(letter if letter.isascii() and letter.isalnum() else " " for letter in words)
            name, key = self._free("_".join(plain.split())), key_of(asdict(chart))
            if self._store.recall(name, key) is None:
                self._store.keep(name, key, figure_of(chart), {}, final=True)
            shown.append(markup.figure(self.listed(name), chart.note))
        return markup.tag("div", *shown, kind="figures")

    def own(self, drawn: Iterable[tuple[str, "Figure", str]], *, simulated: bool) -> Html:
        """A study's figures, of which we cannot tell whether they have changed."""
        shown = []
        for wanted, figure, caption in drawn:
            if simulated:
                figures.mark_simulated(figure)
            self._store.keep(name := self._free(wanted), "", figure, {}, final=True)
            shown.append(markup.figure(self.listed(name), caption))
        return markup.tag("div", *shown, kind="figures")

    def listed(self, name: str) -> Path:
        """Count a figure that is in the store as part of the report, and give its PNG file."""
        self.files += (files := self._store.files(name))
        return files[0]

    def remove_stale(self) -> None:
        self._store.keep_only(self._taken)

    def _free(self, wanted: str) -> str:
        name, count = file_name(wanted), 1
        while name.casefold() in self._taken:
            name = f"{file_name(wanted)}_{(count := count + 1)}"
        self._taken.add(name.casefold())
        return name
