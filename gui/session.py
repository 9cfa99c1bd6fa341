"""What all pages share: the open rig, the data folder, and the engine's process as Qt signals."""

import time
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings, QTimer, Signal

from wakelab.rig.engine import Update
from wakelab.rig.lab import Campaign, Planned
from wakelab.rig.lab.service import EngineProcess, messages
from wakelab.rig.plan import RigFile

POLL_MS = 15
RECEIVING_SECONDS = 0.02
"""The most that one poll may take, so that a backlog never freezes the window."""


def sentence(text: str) -> str:
    """The engine's messages, a line each, begun and ended as sentences."""
    lines = (line.strip() for line in text.splitlines() if line.strip())
    return "\n".join(line[0].upper() + line[1:] + "." * (line[-1] not in ".?!") for line in lines)


class Session(QObject):
    rig_opened = Signal()
    """`rig_file` is another, or has been read again."""
    changed = Signal()
    """`connected`, `job`, `paused`, `stopping`, `simulated`, `out` or `fault` has changed."""
    notice = Signal(str, str)
    """Something that the user must be told: "note", "warning" or "error", and a sentence."""
    # One for each kind of message from the engine:
    done = Signal(object)
    readout = Signal(object)
    question = Signal(object)
    queue = Signal(object)
    case_began = Signal(object)
    updated = Signal(object)
    run_ended = Signal(object)

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.settings = settings
        self.rig_file: RigFile | None = None
        self.out = Path()
        """Where runs are saved."""
        self.simulate = False
        self.fast = False
        """Whether a simulated rig runs as fast as it can. Like `simulate`, it counts from the next connection."""
        self.devices: messages.Connected | None = None
        self.job = ""
        """What the engine is doing for us, as `messages.Done` names it; empty when it is free."""
        self.fault = ""
        """Why the last job failed, if it did."""
        self.paused = False
        """Whether the campaign begins no further case."""
        self.between_cases = True
        self.stopping = False
        """Whether Stop or Abort has been pressed, and the engine has not answered yet."""
        self.engine: EngineProcess | None = None
        self._leaving = False
        self._timer = QTimer(self, interval=POLL_MS)
        self._timer.timeout.connect(self._receive)

    @property
    def connected(self) -> bool:
        return self.devices is not None

    @property
    def free(self) -> bool:
        return self.connected and not self.job

    @property
    def simulated(self) -> bool:
        return self.simulate or bool(self.rig_file and self.rig_file.config.simulation.control)

    def open_rig(self, path: Path, *, simulate: bool) -> None:
        """Raises InputError. The rig must not be connected."""
        assert self.engine is None
        file = RigFile.read(path)
        if not self.rig_file or (self.rig_file.path, self.simulate) != (path, simulate):
            self.out = path.parent / ("simulated data" if simulate else "data")
        self.rig_file, self.simulate, self.fault = file, simulate, ""
        self.rig_opened.emit()
        self.changed.emit()

    def set_out(self, folder: Path) -> None:
        self.out = folder
        self.changed.emit()

    def tell(self, kind: str, text: str) -> None:
        self.notice.emit(kind, sentence(text))

    def connect_rig(self) -> None:
        if self.rig_file and not self.engine:
            self.engine = EngineProcess(self.rig_file, simulate=self.simulate, realtime=not self.fast)
            self.job, self.fault, self._leaving = "connect", "", False
            self._timer.start()
            self.changed.emit()

    def disconnect_rig(self) -> None:
        """Stops any work. `engine` becomes None once the rig is at rest and the data is saved."""
        if self.engine:
            self._leaving, self.job = True, "disconnect"
            self.engine.send("close")
            self.changed.emit()

    def begin(self, job: str, /, **arguments: Any) -> None:
        """Begin a method of `rig.lab.service.jobs.Jobs`, if the engine is free. `done` says how it ended."""
        if self.engine and self.free:
            self.engine.send(job, **arguments)
            self.job, self.fault = job, ""
            self.changed.emit()

    def start(self, campaign: Campaign, cases: list[Planned], *, accept_changes: bool = False) -> None:
        """Run these cases of a campaign, less those that `out` already holds."""
        if self.free:
            self.arrange([case.key for case in cases], add=cases)
            self.begin("campaign", campaign=campaign, out=self.out, accept_changes=accept_changes)

    def arrange(
        self, order: list[str] | None, *, add: list[Planned] | None = None, paused: bool = False
    ) -> None:
        """Change the engine's queue: `order` has the keys of the cases that are still to run."""
        self._send("queue", add=add or [], order=order, paused=paused)

    def answer(self, done: bool) -> None:
        self._send("answer", done=done)

    def stop(self) -> None:
        self._halt("stop")

    def abort(self) -> None:
        self._halt("abort")

    def flow_off(self) -> None:
        """When the engine is free, or in a pause."""
        if self.free:
            self.begin("set_speed", speed="0 m/s")
        else:
            self._send("flow_off")

    def _halt(self, verb: str) -> None:
        self._send(verb)
        self.stopping = self.engine is not None
        self.changed.emit()

    def inject(self, fault: str) -> None:
        """Put a fault into a simulated rig. An empty name mends them all."""
        self._send("fault", name=fault)

    def _send(self, command: str, /, **arguments: Any) -> None:
        if self.engine:
            self.engine.send(command, **arguments)

    def _receive(self) -> None:
        deadline = time.perf_counter() + RECEIVING_SECONDS
        while (
            self.engine and time.perf_counter() < deadline and (message := self.engine.receive()) is not None
        ):
            self._take(message)
        if self.engine and self.engine.ended:
            if not (self._leaving or self.fault):
                self.fault = (
                    "The engine ended unexpectedly. Make sure that the rig is at rest, then connect again."
                )
                self.tell("error", self.fault)
            self._timer.stop()
            self.engine, self.devices, self.job, self.stopping = None, None, "", False
            self.changed.emit()

    def _take(self, message: object) -> None:
        if isinstance(message, messages.Queue) and message.paused != self.paused:
            self.paused = message.paused
            self.changed.emit()
        if isinstance(message, messages.CaseBegan | messages.RunEnded):
            self.between_cases = isinstance(message, messages.RunEnded)
            self.changed.emit()
        signals = {
            messages.Readout: self.readout,
            messages.Question: self.question,
            messages.Queue: self.queue,
            messages.CaseBegan: self.case_began,
            messages.RunEnded: self.run_ended,
            Update: self.updated,
        }
        if isinstance(message, messages.Connected):
            self.devices = message
        elif isinstance(message, messages.Retrying):
            self.tell("warning", f"{message.error}. Trying again")
        elif isinstance(message, messages.Done):
            self._finish(message)
        else:
            signals[type(message)].emit(message)

    def _finish(self, done: messages.Done) -> None:
        self.stopping = False
        if done.job == self.job and self.connected:
            self.job = ""
        if done.status == "failed" or (done.job == "connect" and done.error):
            self.fault = done.error
        if done.error:
            self.tell("warning" if done.status == "stopped" else "error", done.error)
        self.done.emit(done)
        self.changed.emit()
