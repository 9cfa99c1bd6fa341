"""A progress bar for a campaign, on standard error."""

from contextlib import AbstractContextManager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from wakelab.rig.cli.console import Printer
from wakelab.rig.cli.output import printable
from wakelab.rig.engine import Update
from wakelab.rig.lab import Planned, at_console
from wakelab.rig.plan import duration
from wakelab.rig.results import Run


def describe(run: Run) -> str:
    tracking = "" if run.tracking_error is None else f", tracking error {run.tracking_error:.2%}"
    text = f"{run.path}: {run.status}, {run.cycles} cycles{tracking}" + (
        " (simulated)" if run.simulated else ""
    )
    if (frames := run.frames) is not None:
        text += f", {len(frames)} frames"
    if "lift" in run.drift:
        text += f", lift drifted {run.drift['lift']:+.2g} N"
    return "\n  ".join(
        [text, *filter(None, [run.error]), *(f"warning: {warning}" for warning in run.warnings)]
    )


class CampaignProgress:
    """On a terminal, a bar. Elsewhere, a line as each case begins."""

    def __init__(self, total: int) -> None:
        console = Console(stderr=True, soft_wrap=True)
        self.animated = console.is_terminal
        self._total, self.printer = total, Printer()
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
        self._bar = Progress(*columns, console=console, transient=True)
        self._task = self._bar.add_task("connecting", total=1.0)

    def shown(self) -> AbstractContextManager[object]:
        return self._bar if self.animated else nullcontext()

    def ask(self, instruction: str) -> bool:
        """The bar must not draw over a question."""
        self.printer.catch_up()
        if not self.animated:
            return at_console(printable(instruction))
        self._bar.stop()
        try:
            return at_console(printable(instruction))
        finally:
            self._bar.start()

    def on_case(self, planned: Planned, later: list[Planned]) -> None:
        left = sum(run.seconds for run in (planned, *later))
        setup = f"{planned.setup.name}: " if planned.setup else ""
        place = f"[{self._total - len(later)}/{self._total}]"
        self.printer.tell(f"{place} {setup}{planned.case.describe()} (about {duration(left)} to go)")

    def on_update(self, update: Update) -> None:
        text = f"cycle {update.cycles}" if update.stage == "run" else update.stage.replace("_", " ")
        self._bar.update(self._task, description=printable(text).ljust(12), completed=update.progress)
