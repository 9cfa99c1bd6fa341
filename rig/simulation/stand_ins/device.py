"""What all stand-ins share."""

from collections.abc import Mapping

from wakelab.drivers.roles import Device
from wakelab.simulators.harness import Harness


class StandIn(Device):
    def __init__(self, name: str, harness: Harness) -> None:
        self.name, self._harness, self._world = name, harness, harness.world

    def connect(self) -> Mapping[str, str]:
        return {"model": "generic stand-in"}
