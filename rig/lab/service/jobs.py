"""The work that a client can ask of the engine's process, one piece at a time."""

from pathlib import Path

import numpy as np

from wakelab.drivers.roles import Block
from wakelab.rig.engine import TICK, LoadGuard, Update, Watch
from wakelab.rig.lab import calibration
from wakelab.rig.lab.campaign.campaign import Campaign
from wakelab.rig.lab.campaign.plan import Planned
from wakelab.rig.lab.campaign.queue import CaseQueue
from wakelab.rig.lab.campaign.runner import CampaignRunner
from wakelab.rig.lab.rig import Rig, station_of
from wakelab.rig.lab.service import messages
from wakelab.rig.lab.service.outbox import Outbox
from wakelab.rig.plan import written
from wakelab.rig.results import Anemometer, MeanVolts, Run, RunError


class Jobs:
    def __init__(self, rig: Rig, outbox: Outbox, queue: CaseQueue) -> None:
        self._rig, self._station, self._outbox, self._queue = rig, station_of(rig), outbox, queue
        file = self._station.engine.rig
        self._cell, self._guard = file.load_cell, LoadGuard(file)
        self._zero = np.zeros(self._cell.matrix.shape[1])
        self._anemometer = next(
            (Anemometer(rig.config, n) for n in rig.config.measuring("speed", "dynamic_pressure")), None
        )
        self._station.engine.watch.monitor = self._read_out
        self._station.engine.sentry.on_alarm = lambda error: outbox.send(
            messages.Done("watch", "failed", error)
        )
        self.home, self.move, self.set_speed = rig.home, rig.move, rig.set_speed

    def tare(self) -> None:
        """Zero the readout. A run always takes its own tare."""
        mean = MeanVolts(len(self._rig.config.inputs.analog))

        def work(watch: Watch) -> None:
            watch.begin()
            watch.on_block = mean.add
            watch.wait(self._rig.config.tare.duration)

        with self._station.working():
            self._station.engine.perform("tare", work)
        self._zero = mean.value[: len(self._zero)]

    def look(self) -> dict[str, float]:
        """Where the axes stand. After a fault this opens the links again, and shows whether it has gone."""
        positions: dict[str, float] = {}

        def work(watch: Watch) -> None:
            watch.begin()
            watch.wait(2 * TICK)
            positions.update(watch.state.positions)

        with self._station.working():
            self._station.engine.perform("idle", work)
        return positions

    def jog(self, axis: str, step: float) -> None:
        """From where the axis is now: the client's last readout may be older than a fault or a stop."""
        unit = self._rig.config.axes[axis].unit
        if self._station.engine.sentry.overload:
            self._rig.jog_free(axis, written(step, unit))
        else:
            self.move(**{axis: written(self.look()[axis] + step, unit)})

    def calibrate(self, plan: calibration.WeightPlan, serial: str) -> calibration.Calibration:
        """Each weight is asked for with a question. Saving the result is left to the client."""
        try:
            return calibration.calibrate(self._station, plan, serial)
        finally:
            if self._rig.simulation:
                self._rig.simulation.hang({})

    def campaign(self, campaign: Campaign, out: Path, accept_changes: bool) -> None:
        """The cases are those that the client has put into the queue."""
        result = CampaignRunner(
            campaign,
            out,
            accept_changes=accept_changes,
            queue=self._queue,
            on_case=self._case_began,
            on_update=self._updated,
            on_run=self._run_ended,
            on_retry=lambda error: self._outbox.send(messages.Retrying(error)),
        ).run(self._station)
        if result.status != "complete":
            raise RunError(result.error, result.status)

    def _read_out(self, watch: Watch, block: Block) -> None:
        loads = self._cell.matrix @ (block.volts[: len(self._zero)].mean(axis=1) - self._zero)
        anemometer = watch.devices.anemometer or self._anemometer
        readout = messages.Readout(
            self._rig.stage,
            dict(watch.state.positions),
            dict(zip(self._cell.components, loads.tolist(), strict=True)),
            self._guard.usage(block.volts),
            anemometer.speed(block) if anemometer else None,
        )
        self._outbox.offer(readout)

    def _case_began(self, planned: Planned, later: list[Planned]) -> None:
        rig = planned.rig.config
        self._outbox.send(messages.Queue([case.key for case in later], self._queue.paused))
        self._outbox.send(messages.CaseBegan(planned.key, rig, planned.case.completed_for(rig)))

    def _updated(self, update: Update) -> None:
        (self._outbox.send if update.event else self._outbox.offer)(update)

    def _run_ended(self, run: Run) -> None:
        self._outbox.send(
            messages.RunEnded(run.setup.campaign["key"], run.path, run.status, run.error, run.warnings)
        )
