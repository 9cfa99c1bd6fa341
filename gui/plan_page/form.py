"""The form for one case."""

import re
from collections.abc import Collection
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QScrollArea, QWidget

from wakelab.gui.plan_page.fields import NAME_WIDTH, Choice, Field, Key
from wakelab.gui.plan_page.profiles import AXIS_UNIT, FOR_PEOPLE, MORE, TITLES, Line, Lines, axes_for
from wakelab.gui.widgets.basics import button, card, choose_path, column, label, row
from wakelab.rig.plan import Case, Flat, RigConfig, Sinusoid, similarity

_CONCERNS = (
    (r"tunnel's range|needs a flow speed", ("speed",)),
    (
        r"^(\S+) would reach|^(\S+) cannot both",
        ("hold.{}", "also.{}.amplitude", "amplitude", "travel", "file"),
    ),
    (r"^(\S+) would need an acc", ("also.{}.amplitude", "frequency", "rise_time", "acceleration", "K")),
    (r"^(\S+) would need a speed", ("also.{}.amplitude", "frequency", "peak_angle", "top_speed", "K")),
    (r"^piv:", ("piv.frames_per_cycle", "piv.times")),
    (r"^until:", ("until.signal",)),
    (r"sample rate", ("sample_rate",)),
    (r"encoder counts", ("amplitude",)),
    (r"^the motion lasts", ("cycles", "repeats")),
)
"""For a problem that does not begin with its key, the keys that would mend it, likeliest first."""


class CaseForm(QScrollArea):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.fields: list[Field] = []
        self.kept: Flat = {}
        """The keys of an opened file that have no field."""
        self._swept: set[str] = set()
        self.profile, self.axis = Choice(), Choice()
        for name, title in TITLES.items():
            self.profile.addItem(title, name)
        self.fold = button("", self._show_fold)
        self.fold.setCheckable(True)
        self._body, self._more, self._axis_line = QWidget(), QWidget(), _titled("Axis", self.axis)
        self._body.setLayout(column(self.fold, self._more))
        self._slot = column(self._body)
        self.setWidget(card("Case", _titled("Motion", self.profile), self._axis_line, self._slot, None))
        self.profile.currentIndexChanged.connect(self._rebuild)
        self.axis.currentIndexChanged.connect(self._rebuild)

    def field(self, name: str) -> Field | None:
        """The one that has this key now, or else one that offers it."""
        offering = [field for field in reversed(self.fields) if name in field.names]
        return next(
            (field for field in offering if field.key.name == name), offering[0] if offering else None
        )

    def offered(self) -> dict[str, Key]:
        return {key.name: key for field in self.fields for key in field.keys}

    def case(self) -> Flat:
        keys: Flat = {"profile": self.profile.currentData()}
        if "tabulated" not in keys["profile"]:
            keys["axis"] = self.axis.currentText()
        keys |= {field.key.name: field.value for field in self.fields if field.value is not None}
        if not any(key.startswith("piv.") and key != "piv.dt" for key in (*keys, *self._swept)):
            keys.pop("piv.dt", None)
        return keys | self.kept

    def reset(self, rig: RigConfig) -> None:
        self._rig = rig
        self._build("sinusoid", "")

    def load(self, rig: RigConfig, keys: Flat, swept: Collection[str]) -> None:
        self._rig, self._swept = rig, set(swept)
        self._build(str(keys.get("profile", "sinusoid")), str(keys.get("axis", "")))
        left = dict.fromkeys(swept) | keys
        for field in self.fields:
            name = next((name for name in field.names if name in left), field.names[0])
            if name != "piv.dt" or any(key.startswith("piv.") for key in (*keys, *swept)):
                field.load(name, left.pop(name, None))
        shown = self.case()
        self.kept = {key: value for key, value in left.items() if key in keys and shown.get(key) != value}
        self.fold.setChecked(any(field.value is not None for field in self._more.findChildren(Field)))
        self._show_fold()

    def set_swept(self, swept: Collection[str]) -> None:
        """A key that is newly swept takes the place of its equivalent, as k does of frequency."""
        for name in set(swept) - self._swept:
            if (field := self.field(name)) and field.key.name not in swept:
                field.choose(name)
        self._swept = set(swept)
        for field in self.fields:
            field.set_swept(field.key.name in swept)

    def note_equivalents(self, case: Case | None) -> None:
        values = {}
        if case:
            values = similarity.numbers(self._rig, case) | {"speed": case.speed}
            if isinstance(motion := case.motion, Sinusoid):
                amplitude = motion.amplitude.value * FOR_PEOPLE[motion.amplitude.base][1]
                values |= {"frequency": motion.frequency, "amplitude": amplitude}
        for field in self.fields:
            field.equivalents = {name: f"{value:.5g}" for name, value in values.items()}

    def complain(self, problems: list[str]) -> list[str]:
        """Show each problem beside its field. Returns those that concern none."""
        found: dict[Field | None, list[str]] = {}
        for problem in problems:
            field = self._concerned(problem)
            if field:
                problem = problem.removeprefix(f"{field.key.name}: ").removeprefix("piv: ")
                problem = re.sub(rf"^{re.escape(field.key.name)}(?= is | must )", field.key.title, problem)
            found.setdefault(field, []).append(problem)
        for field in self.fields:
            field.complain(found.get(field, [])[:1])
            if field in found and self._more.isAncestorOf(field):
                self.fold.setChecked(True)
        self._show_fold()
        return found.get(None, [])

    def _concerned(self, problem: str) -> Field | None:
        problem = re.sub(r"^case \(.*?\): ", "", problem)
        names = [re.sub(r"\.\d+$", "", re.split(r"[: ]", problem)[0])]
        for pattern, keys in _CONCERNS:
            if match := re.search(pattern, problem):
                axis = next(filter(None, match.groups()), "")
                names = [key.format(axis) for key in keys if "{}" not in key or self._given(key.format(axis))]
                break
        return next(filter(None, map(self.field, names)), None)

    def _given(self, name: str) -> bool:
        return name in self._swept or name in self.case()

    def _rebuild(self) -> None:
        """The flow and the user's labels carry over; the motion begins afresh."""
        flow, labels = self.fields[0], {k: v for k, v in self.kept.items() if k.startswith("labels.")}
        self._build(self.profile.currentData(), self.axis.currentText())
        self.fields[0].load(flow.key.name, flow.value)
        self.kept = labels
        self.edited.emit()

    def _build(self, profile: str, axis: str) -> None:
        profile = profile if profile in TITLES else "sinusoid"
        axes = axes_for(self._rig, profile) or list(self._rig.axes)
        self._show_choices(profile, axes, axis if axis in axes else axes[0])
        self.fields, self.kept = [], {}
        plain: list[QWidget] = []
        folded: list[QWidget] = []
        for heading, lines in Lines(self._rig, profile, self.axis.currentText()).sections().items():
            widgets = folded if heading.startswith(MORE) else plain
            if lines and (title := heading.removeprefix(MORE).lstrip(": ")):
                widgets.append(label(title[0].upper() + title[1:], "heading"))
            widgets += map(self._add_field, lines)
        old, self._body, self._more = self._body, QWidget(), QWidget()
        self._more.setLayout(column(*folded))
        self._body.setLayout(column(*plain, row(self.fold, None), self._more))
        self._slot.replaceWidget(old, self._body)
        old.hide()
        old.deleteLater()
        stops: list[QWidget] = [
            self.axis,
            *(stop for field in self.fields for stop in (field.which, field.editor)),
        ]
        stops.insert(1 + 2 * sum(isinstance(widget, Field) for widget in plain), self.fold)
        for first, second in pairwise(stops):
            self.setTabOrder(first, second)
        self._show_fold()

    def _show_choices(self, profile: str, axes: list[str], axis: str) -> None:
        for choice in (self.profile, self.axis):
            choice.blockSignals(True)
        for index, (name, title) in enumerate(TITLES.items()):
            lacking = "" if axes_for(self._rig, name) else {"m": "linear", "rad": "rotary"}[AXIS_UNIT[name]]
            self.profile.setItemText(index, f"{title} (no {lacking} axis)" if lacking else title)
            self.profile.model().item(index).setEnabled(not lacking)  # type: ignore[attr-defined]
        self.profile.setCurrentIndex(self.profile.findData(profile))
        self.axis.clear()
        self.axis.addItems(axes)
        self.axis.setCurrentText(axis)
        self._axis_line.setVisible("tabulated" not in profile)
        for choice in (self.profile, self.axis):
            choice.blockSignals(False)

    def _add_field(self, line: Line) -> Field:
        field = Field(line) if isinstance(line, Key) else Field(*line)
        field.edited.connect(self.edited)
        if field.key.kind == "file":
            field.unit.hide()
            field.line.addWidget(button("…", lambda: self._browse(field), tip="Choose the table's file"))
        self.fields.append(field)
        return field

    def _browse(self, field: Field) -> None:
        def take(path: Path) -> None:
            if current := self.field("file"):
                current.edit.setText(path.as_posix())

        pattern = "Tables (*.csv *.txt *.tsv *.dat);;All files (*)"
        choose_path(self, "Choose a table of the motion", Path(field.edit.text()), take, pattern=pattern)

    def _show_fold(self) -> None:
        self._more.setVisible(self.fold.isChecked())
        self.fold.setText("Fewer settings ▴" if self.fold.isChecked() else "More settings ▾")


def _titled(title: str, choice: Choice) -> QWidget:
    line, name = QWidget(), label(title)
    name.setFixedWidth(NAME_WIDTH)
    choice.setAccessibleName(title)
    choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    line.setLayout(row(name, choice))
    return line
