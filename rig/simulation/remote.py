"""The host's side of `wakelab simulate`: the person at the rig and the disk's faults live over there."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from wakelab.drivers.clock import WallClock
from wakelab.rig.devices import Devices, make_devices
from wakelab.rig.plan import InputError, RigFile
from wakelab.rig.results import RunError
from wakelab.rig.simulation.disk import FaultySink
from wakelab.simulators import control
from wakelab.simulators.bench import Disk


class RemoteSimulation:
    def __init__(self, file: RigFile) -> None:
        if not (address := file.config.simulation.control):
            raise InputError(
                f"{file.path} was not written by `wakelab simulate`; give the file that it wrote"
            )
        self.config, self.clock, self._address = file.config, WallClock(), address
        self.open_sink = partial(FaultySink, self._admit)

    def devices(self, ask_for_speed: Callable[[float], None]) -> Devices:
        return make_devices(self.config, self.clock, ask_for_speed)

    def ask(self, **request: Any) -> dict[str, Any]:
        try:
            return control.ask(self._address, **request)
        except OSError as error:
            raise RunError(
                f"no `wakelab simulate` answers at {self._address} ({error}); start it again"
            ) from None

    def set_speed_by_hand(self, speed: float) -> None:
        while self.ask(flow=speed)["flow"] != speed:
            self.clock.sleep(0.05)

    def _admit(self) -> None:
        with suppress(RunError):  # the devices will say that the simulation has gone
            while (disk := Disk(**self.ask()["disk"])).stalled:
                self.clock.sleep(0.05)
            disk.admit()
