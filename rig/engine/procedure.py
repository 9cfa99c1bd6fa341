"""The order of one run: home, position, tare, learn, flow, arm, move, tare again."""

from collections.abc import Callable

from wakelab.drivers.roles import Floats
from wakelab.rig.engine import moves
from wakelab.rig.engine.learning import Learning
from wakelab.rig.engine.recorded_motion import RecordedMotion, rehearse
from wakelab.rig.engine.watch import Watch
from wakelab.rig.plan import MotionPath
from wakelab.rig.results import MeanVolts, Zero
from wakelab.rig.store import Setup


class Procedure:
    def __init__(self, watch: Watch, setup: Setup, enter: Callable[[str], None]) -> None:
        """`enter` is told the name of each stage as it begins."""
        self._watch, self._setup, self._enter = watch, setup, enter
        self._rig, self._case = setup.parsed_rig, setup.parsed_case
        self._controller = watch.devices.controller

    def run(self) -> None:
        rig, case, watch = self._rig, self._case, self._watch
        start = case.motion.path().positions_at(0.0) | {name: at.value for name, at in case.hold.items()}
        tare_speed = case.speed if rig.tare.flow == "on" else 0.0
        self._enter("home")
        moves.enable(watch)
        if watch.devices.synchronizer:
            watch.devices.synchronizer.off()  # a killed program may have left it armed
        for name, axis in rig.axes.items():
            if axis.home != "none" and not self._controller.is_homed(name):
                moves.set_flow(watch, 0.0)
                moves.home(watch, rig, name)
        self._enter("position")
        moves.set_flow(watch, tare_speed)
        moves.move(watch, rig, start)
        self._enter("tare")
        zero = self._tare("tare")
        learning = self._learn(start) if case.learn else None
        if still := case.in_still_fluid():
            self._enter("still")
            RecordedMotion(watch, self._setup, still, learning).run("still", zero)
            moves.move(watch, rig, start)
        self._enter("flow")
        moves.set_flow(watch, case.speed)
        self._enter("run")
        RecordedMotion(watch, self._setup, case, learning).run("run", zero)
        if rig.tare.after:
            self._enter("tare_after")
            moves.set_flow(watch, tare_speed)
            moves.move(watch, rig, start)
            self._tare("tare_after")
        watch.end_record()

    def _tare(self, name: str) -> Zero:
        mean = MeanVolts(len(self._watch.record(name).offsets))
        self._watch.on_block = mean.add
        self._watch.wait(self._rig.tare.duration)
        self._watch.end_record()
        if anemometer := self._watch.devices.anemometer:
            anemometer.tare(mean.value)
        return Zero(mean.value)

    def _learn(self, start: dict[str, float]) -> Learning:
        watch, learning = self._watch, Learning(self._rig, self._case, self._controller)

        def trial(command: MotionPath) -> tuple[Floats, dict[str, Floats]]:
            record = rehearse(watch, self._rig, command)
            moves.move(watch, self._rig, start)
            return record

        self._enter("learn")
        learning.run(trial)
        watch.note("note" if learning.reached else "warning", learning.verdict())
        return learning
