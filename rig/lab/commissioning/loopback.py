"""Tiny slow paths, which show whether the start edge and the synchronizer's pulses reach the digitizer."""

from collections.abc import Iterator

import numpy as np

from wakelab.drivers.checks import Check, judged
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.kinds import PulseRole, SynchronizerKind
from wakelab.drivers.roles import Block, Floats, Marks, Pulse, Train
from wakelab.rig.engine import Watch
from wakelab.rig.lab.commissioning import small_moves
from wakelab.rig.plan import STRETCH, RigConfig, StrokePath, shown

MARKS, FRAMES = 3, 2
PATH_TOLERANCE = 0.1
"""Of the stroke."""
MARK_TOLERANCE = 0.05
"""Of a cycle."""


def harmless_output(table: SynchronizerKind) -> PulseRole:
    """The role whose pulses are read back. It is never one of the laser's."""
    return "monitor" if "monitor" in table.outputs else "camera"


class Loopback:
    """Rocks the first axis, whose device gives the start edge, between one and two steps from where it stands."""

    def __init__(self, watch: Watch, tape: small_moves.Tape, rig: RigConfig) -> None:
        self._watch, self._tape, self._rig = watch, tape, rig
        self._axis = next(axis.setup(name) for name, axis in rig.axes.items())
        self._frame_period = max(0.1, 1 / rig.piv.camera_rate if rig.piv else 0, 10 / rig.daq.sample_rate)
        self._cycle = max(1.0, 4 * self._frame_period)
        self._marks = Marks(self._axis.name, self._cycle / 4, self._cycle, MARKS)
        self._rate = rig.daq.sample_rate

    def start_line(self) -> Iterator[Check]:
        if not (line := self._rig.daq.start_line):
            yield Check("start line", "not tested", "the rig file has no daq.start_line")
            return
        record, _ = self._rock()
        rises = len(self._rises(record, "start"))
        output = getattr(self._rig.controller, "start_output", None)
        advice = f"wire {f'output {output}' if output else 'the start output'} of the controller to it, with its ground"
        yield judged(
            "start line", f"{line} rose {rises} time(s) for one path", None if rises == 1 else advice
        )

    def trigger(self) -> Iterator[Check]:
        if not self._rig.daq.trigger:
            yield Check("trigger", "not tested", "the rig file has no daq.trigger")
            return
        record, path = self._rock(triggered=True)
        yield Check(
            "trigger", "passed", f"{self._rig.daq.trigger} began the record with the path, and not before"
        )
        axis, name = self._rig.axes[self._axis.name], self._axis.name
        if axis.encoder:
            wanted = path.position(name, np.arange(len(record)) / self._rate)
            error = np.abs(record.counts[0] / axis.encoder_counts_per_unit - (wanted - wanted[0])).max()
            allowed = PATH_TOLERANCE * np.ptp(wanted) + small_moves.PLAY_COUNTS / abs(
                axis.encoder_counts_per_unit
            )
            detail = f"{name} kept within {shown(error, axis.unit)} of a stroke of {shown(np.ptp(wanted), axis.unit)}"
            advice = (
                f"{shown(allowed, axis.unit)} is allowed; check the tuning, and any delay of the start edge"
            )
            yield judged("path", detail, None if error <= allowed else advice)

    def synchronizer(self) -> Iterator[Check]:
        table = self._rig.synchronizer
        if not isinstance(table, SynchronizerKind):
            yield Check("pulses", "not tested", "a box that does its own timing would fire the laser")
            return
        output = table.outputs[harmless_output(table)]
        pulse = Pulse(output, 0.0, STRETCH / self._rig.daq.sample_rate)
        record, _ = self._rock(
            marks=self._marks, triggered=True, train=Train((pulse,), FRAMES, self._frame_period)
        )
        times = self._rises(record, "frame") / self._rate
        due = np.add.outer(list(self._marks.times()), self._frame_period * np.arange(FRAMES))
        yield from self._judge_pulses(times, due, f"output {output} on {table.readback}")
        if len(times):
            strays = len(self._rises(self._rock(marks=self._marks)[0], "frame"))
            advice = "it does not fall silent; keep the laser disconnected"
            yield judged("outputs off", f"{strays} pulse(s) on {MARKS} marks", advice if strays else None)

    def _judge_pulses(self, times: Floats, due: Floats, wire: str) -> Iterator[Check]:
        misses = np.abs(np.subtract.outer(due, times)).min(axis=-1, initial=np.inf)
        answered = (misses <= MARK_TOLERANCE * self._cycle).all(axis=1)
        problem = None
        if not len(times):
            problem = (
                "check the read-back wire, and the wire from the controller's marker to the trigger input"
            )
        elif not answered[0] or len(times) > FRAMES * answered.sum():
            problem = (
                f"they came at {times[:12].round(3).tolist()} s, not at {due.ravel().round(3).tolist()} s"
            )
        yield judged("pulses", f"{len(times)} of {due.size} pulses came back from {wire}", problem)
        if not problem:
            advice = "it does not stay armed, so a run would get only its first frames"
            detail = f"{answered.sum()} of {MARKS} marks were answered"
            yield judged("re-arming", detail, None if answered.all() else advice)

    def _rises(self, record: Block, role: str) -> Floats:
        high = (record.lines >> list(self._rig.lines).index(role) & 1).astype(np.int8)
        return (np.flatnonzero(np.diff(high) > 0) + 1).astype(np.float64)

    def _rock(
        self, *, marks: Marks | None = None, triggered: bool = False, train: Train | None = None
    ) -> tuple[Block, StrokePath]:
        watch, axis = self._watch, self._axis
        controller, synchronizer = watch.devices.controller, watch.devices.synchronizer
        origin = watch.record("watch").positions[axis.name]
        step = small_moves.step_from(axis, origin)
        path = self._path(origin + step, step, MARKS if marks else 1)
        if problems := controller.problems(path, marks):
            raise DeviceError(controller.name, " ".join(problems))
        small_moves.go(watch, axis, origin + step)
        watch.end_record()
        controller.load(path, marks)
        if synchronizer and train:
            synchronizer.arm(train)
        self._rate = watch.record("watch", triggered=triggered).rate
        watch.tick()
        if triggered and watch.samples:
            raise DeviceError(
                watch.devices.digitizer.name,
                f"began before the start edge; {self._rig.daq.trigger} is floating or picks up noise",
            )
        watch.start_path()
        watch.until_at_rest(5 + 1.2 * path.duration, "the path")
        watch.catch_up()
        if synchronizer and train:
            synchronizer.off()
        record = self._tape.record
        watch.end_record()
        small_moves.go(watch, axis, origin)
        return record, path

    def _path(self, start: float, stroke: float, cycles: int) -> StrokePath:
        omega = 2 * np.pi / self._cycle

        def curve(time: Floats, order: int) -> Floats:
            wave = -stroke / 2 * omega**order * np.cos(omega * time + order * np.pi / 2)
            return np.asarray(wave + (0.0 if order else start + stroke / 2))

        return StrokePath({self._axis.name: curve}, cycles * self._cycle)
