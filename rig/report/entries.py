"""One file's part in a report, in a form that JSON can keep."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from wakelab.rig.report.concerns import concerns_of
from wakelab.rig.report.figure_cache import FigureCache, file_name, key_of
from wakelab.rig.results import Quantity, Row, Run, examine, row_of
from wakelab.rig.studies.sweeps import RunResult, by_heading, placeholder

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Entry:
    row: Row
    case: str = ""
    """The same for every try at one run."""
    motion: str = ""
    swept: list[str] = field(default_factory=list)
    """The keys of the parameters that the campaign varied."""
    recovered: bool = False
    concerns: list[str] = field(default_factory=list)
    drawn: bool = False

    @property
    def result(self) -> RunResult:
        row = self.row
        return RunResult(row, parameters=by_heading(row.parameters), merits=by_heading(row.merits))

    def document(self) -> dict[str, Any]:
        """Without the path, so that the folder can be moved."""
        document = asdict(self)
        del document["row"]["path"]
        return document

    @classmethod
    def parse(cls, path: Path, document: dict[str, Any]) -> Self:
        row = document["row"] | {
            group: {key: _quantity(**fields) for key, fields in document["row"][group].items()}
            for group in ("parameters", "merits")
        }
        return cls(Row(path, **row), **{key: value for key, value in document.items() if key != "row"})


def _quantity(label: str, value: float | str, unit: str, ci95: list[float] | None) -> Quantity:
    return Quantity(label, value, unit, (ci95[0], ci95[1]) if ci95 else None)


def figure_name(path: Path) -> str:
    return file_name(f"run_{path.stem}")


def recall(store: FigureCache, path: Path, key: str) -> Entry | None:
    try:
        return Entry.parse(path, store.recall(figure_name(path), key) or {})
    except (KeyError, TypeError, AttributeError):
        return None


def make(store: FigureCache, path: Path, key: str) -> Entry:
    """Analyse a run, draw it, and keep both."""
    figure = None
    try:
        entry, figure = _analysed(Run(path))
    except Exception as error:  # damage shows as any type, and one file must not hide the others
        entry = Entry(placeholder(path, error))
    store.keep(figure_name(path), key, figure, entry.document(), final=False)
    return entry


def _analysed(run: Run) -> tuple[Entry, "Figure | None"]:
    from wakelab.rig.report.run_figure import run_figure

    examined, place = examine(run), run.setup.campaign
    entry = Entry(
        row_of(run, examined),
        place.get("key") or key_of(run.setup.case, run.setup.rig.get("model")),
        run.case.motion.describe(),
        list(place.get("varied", {})),
        run.recovered,
        concerns_of(run, examined[0] if examined else None),
        drawn=examined is not None,
    )
    return entry, run_figure(run, *examined) if examined else None
