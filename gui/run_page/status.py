"""The run in a few words and figures."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QProgressBar, QSizePolicy

from wakelab.gui.run_page.shown_case import ShownCase
from wakelab.gui.widgets.basics import column, label, row, set_role
from wakelab.rig.engine import Update
from wakelab.rig.lab.service import messages

STAGES = {
    "home": "Homing",
    "position": "Moving to the start",
    "tare": "Taring",
    "still": "Taring in still fluid",
    "flow": "Setting the flow",
    "run": "Recording",
    "learn": "Learning the motion",
    "tare_after": "Taring again",
    "save": "Saving",
}
ENDINGS = {"complete": ("Complete", "good"), "stopped": ("Stopped", "warning"), "failed": ("Failed", "error")}
NEAR_LIMIT = 0.8
STEPS = 1000


class Status(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.stage, self.case, self.saved = label(role="figure"), label(role="heading"), label(role="muted")
        self.cycles, self.frames, self.load, self.left = (label("–", "figure") for _ in range(4))
        self.progress = QProgressBar(maximum=STEPS, textVisible=False)
        self.progress.setFixedHeight(10)
        self.stage.setMinimumWidth(self.fontMetrics().horizontalAdvance(STAGES["position"]) * 8 // 5)
        self.saved.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.load.setToolTip(
            "The load nearest its rating, untared: now, and at its peak once the run has ended"
        )
        for text in (self.case, self.saved):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._counted, self._loaded = label("cycles", "muted"), label("worst load", "muted")
        captions = self._counted, label("PIV frames", "muted"), self._loaded, label("cases left", "muted")
        figures = zip((self.cycles, self.frames, self.load, self.left), captions, strict=True)
        stacks = [column(self.stage, self.progress), column(self.case, self.saved)]
        stacks += [column(*pair) for pair in figures]
        for stack in stacks:
            stack.setSpacing(0)
        layout = row(*stacks, margin=8)
        layout.setSpacing(24)
        layout.setStretch(1, 1)
        self.setProperty("role", "card")
        self.setLayout(layout)
        self.running = False
        self._shown_case: ShownCase
        self._peak = "", 0.0

    def begin(self, shown_case: ShownCase) -> None:
        self._shown_case, self._peak, self.running = shown_case, ("", 0.0), True
        self.case.setText(shown_case.case.describe())
        self._counted.setText(shown_case.counted)
        self.saved.setText("")
        set_role(self.saved, "muted")
        set_role(self.progress, "")
        self.take(Update("Starting"))

    def take(self, update: Update) -> None:
        case = self._shown_case.case
        self.stage.setText(STAGES.get(update.stage, update.stage))
        self.progress.setValue(round(STEPS * update.progress))
        self.cycles.setText(f"{update.cycles} of {'≤ ' * bool(case.until)}{case.motion.count}")
        self.frames.setText(str(update.frames) if case.piv else "–")
        self.take_usage(update.usage)

    def take_usage(self, usage: dict[str, float]) -> None:
        if usage and self.running:
            worst = max(usage.items(), key=lambda item: item[1])
            self._peak = max(self._peak, worst, key=lambda item: item[1])
            self._show_load("worst load", *worst)

    def take_queue(self, queue: messages.Queue) -> None:
        self.left.setText(f"{len(queue.waiting)}{', paused' * queue.paused}")

    def end(self, status: str, text: str) -> None:
        words, role = ENDINGS.get(status, ENDINGS["failed"])
        self.running = False
        self.stage.setText(words)
        self.saved.setText(text)
        set_role(self.saved, role)
        set_role(self.progress, role)
        if status == "complete":
            self.progress.setValue(STEPS)
        if self._peak[0]:
            self._show_load("peak load", *self._peak)

    def _show_load(self, caption: str, component: str, share: float) -> None:
        near = share > NEAR_LIMIT * self._shown_case.rig.load_cell.limit
        self.load.setText(f"{component} {100 * share:.0f} %")
        self._loaded.setText("near the limit" if near else f"{caption}, of rating")
        set_role(self._loaded, "warning" if near else "muted")
