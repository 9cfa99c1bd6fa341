"""Calibrating a balance with hanging weights."""

from datetime import datetime
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from wakelab.gui.rig_page.fields import Entry, Remark, with_unit
from wakelab.gui.session import Session
from wakelab.gui.widgets.banner import Banner
from wakelab.gui.widgets.basics import button, choose_path, column, label, row
from wakelab.rig.lab import STANDARD_GRAVITY, Calibration, WeightPlan, ratings, unit_of
from wakelab.rig.lab.service import Done, Question
from wakelab.rig.plan import to_si

HOW = (
    "Hang known weights along each component in turn. The flow is stopped, and you are asked for each weight."
)
NOT_ATI = (
    "An ATI cell is not calibrated here: its maker calibrates it and supplies the file that "
    "load_cell.calibration names. To check it, tare, hang a known weight and read the loads."
)


class Calibrator(QWidget):
    chosen = Signal(str)
    """A calibration file to use, as the rig file would name it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._rig_path: Path | None = None
        self._asked = 0
        self._instructions: list[str] = []
        self.result: Calibration | None = None
        self.weights = QLineEdit(placeholderText="100; 200; 500", maxLength=1000)
        self.weights.setToolTip("All that hangs at each step. A negative weight pulls the other way")
        self.arm = Entry("The distance between the two lines of a couple", "mm")
        self.gravity = Entry("Gravity where the rig stands", "m/s^2", str(STANDARD_GRAVITY))
        self.start = button("Calibrate", self._start, "primary", "The rig must be connected and at rest")
        self.save_button = button("Save as a new file…", self._choose_file)
        self.about, self.remark, self.banner = label(role="muted", wrap=True), Remark(), Banner()
        self.residuals = QTableWidget()
        self.residuals.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.residuals.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.residuals.horizontalHeader().setStretchLastSection(True)
        self.residuals.verticalHeader().setDefaultSectionSize(24)
        self._inputs, self._form = QWidget(), QFormLayout()
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.addRow("Weights", row(self.weights, label("g")))
        self._form.addRow("Arm", row(self.arm, label("mm"), None))
        self._form.addRow("Gravity", row(self.gravity, label("m/s²"), None, self.start))
        self._inputs.setLayout(self._form)
        parts = self.banner, self.about, self._inputs, self.remark, self.residuals
        layout = column(*parts, row(None, self.save_button), None, margin=10)
        layout.setStretchFactor(self.residuals, 1000)
        self.setLayout(layout)
        session.rig_opened.connect(self._follow)
        session.changed.connect(lambda: self.start.setEnabled(session.free))
        session.question.connect(self._count)
        session.done.connect(self._finished)

    def save(self, path: Path) -> None:
        if not (self.result and self._rig_path):
            return
        try:
            self.result.save(path)
        except FileExistsError:
            self.banner.tell("error", f"{path.name} exists, and old runs may rest on it. Choose a new name.")
        except OSError as error:
            self.banner.tell("error", f"Cannot save {path}: {error.strerror}.")
        else:
            folder = self._rig_path.parent
            name = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
            choices = {"Use it": lambda: self.chosen.emit(name), "Not now": lambda: None}
            doubts = " Its fit is poor." * bool(self.result.problems)
            doubts += (
                " It is simulated, so real devices would give wrong loads with it." * self.result.simulated
            )
            question = f"Saved {path.name}.{doubts} Name it in the rig file?"
            self.banner.ask(question, choices, "warning" if doubts else "note")

    def _choose_file(self) -> None:
        assert self._rig_path
        start = self._rig_path.with_name(f"balance-{datetime.now():%Y%m%d-%H%M%S}.toml")
        choose_path(self, "Save the calibration", start, self.save, pattern="TOML files (*.toml)", save=True)

    def _follow(self) -> None:
        file = self._session.rig_file
        assert file
        matrix = file.config.load_cell.weighed
        self.about.setText(HOW if matrix else NOT_ATI)
        self._inputs.setVisible(matrix)
        self._form.setRowVisible(1, any(unit_of(name) != "N" for name in ratings(file)))
        if file.path != self._rig_path:
            self._rig_path = file.path
            self._show(None)

    def _plan(self, rated: dict[str, float]) -> WeightPlan:
        words = [word for word in self.weights.text().split(";") if word.strip()]
        if "," in self.weights.text():
            raise ValueError("put semicolons between the weights, and use a decimal point")
        masses = tuple(to_si(with_unit(word, "g"), "kg") for word in words)
        arm = to_si(self.arm.quantity, "m") if self.arm.text().strip() else None
        if arm is None and self._form.isRowVisible(1):
            raise ValueError("a torque needs an arm: give the distance between the two lines, in mm")
        return WeightPlan(rated, masses, arm, to_si(self.gravity.quantity, "m/s^2"))

    def _start(self) -> None:
        file = self._session.rig_file
        assert file
        try:
            plan = self._plan(ratings(file))
        except ValueError as error:
            self.remark.say(str(error))
            return
        self._asked = 0
        self._instructions = [point.instruction for point in plan.points]
        self.remark.say("stopping the flow…", "muted")
        self._session.begin("calibrate", plan=plan, serial=file.calibration["serial"])

    def _count(self, question: Question) -> None:
        """A tunnel that is set by hand asks questions of its own."""
        if self._session.job == "calibrate" and question.text in self._instructions:
            self._asked += 1
            self.remark.say(f"step {self._asked} of {len(self._instructions)}: {question.text}", "heading")

    def _finished(self, done: Done) -> None:
        if isinstance(done.result, Calibration):
            self._show(done.result)
        elif done.job == "calibrate":
            self.remark.say(done.error + "\nThe table is from the calibration before" * bool(self.result))

    def _show(self, result: Calibration | None) -> None:
        self.result = result
        self.banner.hide()
        self.residuals.setVisible(result is not None)
        self.save_button.setVisible(result is not None)
        if result is None:
            self.remark.say("")
            return
        verdict = result.problems or [f"the largest residual is {abs(result.shares).max():.3%} of a rating"]
        caution = ["this describes the simulated balance: never use it with a real one"] * result.simulated
        self.remark.say(
            "\n".join(verdict + caution), "error" if result.problems else "warning" if caution else "good"
        )
        names, points = result.balance.components, result.plan.points
        self.residuals.setRowCount(len(points))
        self.residuals.setColumnCount(1 + len(names))
        self.residuals.setHorizontalHeaderLabels(
            ["Load", *(f"{name} residual (of rating)" for name in names)]
        )
        for line, point in enumerate(points):
            cells = [f"{point.component} {point.load:.4g} {unit_of(point.component)}"]
            for name, residual, share in zip(
                names, result.fit.residuals[line], result.shares[line], strict=True
            ):
                cells.append(f"{residual:+.2e} {unit_of(name)} ({share:+z.3%})")
            for place, cell in enumerate(cells):
                self.residuals.setItem(line, place, QTableWidgetItem(cell))
