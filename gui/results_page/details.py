"""One run in words: how it ended, its warnings, its parameters and its figures of merit."""

import html

from PySide6.QtWidgets import QTextBrowser

from wakelab.gui.session import sentence
from wakelab.gui.theme import THEME
from wakelab.rig.results import Quantity
from wakelab.rig.studies.sweeps import RunResult, text_of, with_unit


def _cells(quantity: Quantity) -> str:
    interval = " to ".join(map(text_of, quantity.ci95)) if quantity.ci95 else ""
    texts = quantity.heading, text_of(quantity.value), f"95 %: {interval}" if interval else ""
    return "".join(f"<td>{html.escape(text)}&nbsp;&nbsp;&nbsp;&nbsp;</td>" for text in texts)


def _details(result: RunResult) -> str:
    about, colours = result.row, THEME.colours
    settings = ", ".join(map(with_unit, result.parameters.values()))
    started = about.started and f", started {about.started[:19].replace('T', ' ')}"
    lines = [(colours.text, f"{about.path.name}: {about.status}{started}")]
    lines += [(colours.error, sentence(about.error))]
    lines += [(colours.warning, f"Warning: {sentence(warning)}") for warning in about.warnings]
    lines += [(colours.muted, about.title), (colours.muted, settings)]
    text = "".join(
        f'<div style="color: {colour}">{html.escape(line)}</div>' for colour, line in lines if line
    )
    return text + f"<table>{''.join(f'<tr>{_cells(merit)}</tr>' for merit in result.merits.values())}</table>"


class Details(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setPlaceholderText("Select one run to see its details and warnings.")
        self._result: RunResult | None = None
        THEME.changed.connect(self._write)

    def show_runs(self, selected: list[RunResult]) -> None:
        if (result := selected[0] if len(selected) == 1 else None) is not self._result:
            self._result = result
            self._write()

    def _write(self) -> None:
        self.setHtml(_details(self._result) if self._result else "")
