"""A Zaber in the rig file."""

from typing import Annotated, Literal

from pydantic import Field

from wakelab.drivers.keys import Address, Names
from wakelab.drivers.kinds import ControllerKind, RigContext
from wakelab.drivers.units import Timeout
from wakelab.drivers.zaber.controller import Zaber


class ZaberKind(ControllerKind):
    title = "Zaber"
    example = {"firmware": 7}
    channels = Names(r"\d+(/\d+)?", "1", ' or "1/2": the device in the chain, and its axis')
    homing = "switch", "index"
    assumptions = {
        "It answers warnings as we expect, and takes our settings": "enable",
        "Homing ends at the count that limit.home.preset gives": "homing",
        "It has digital outputs, which a queue can switch": "start line",
        "It takes our wording of a queue, and keeps to the path's timing at low speed": "path",
        "An output in a queue switches at its place in the path": "pulses",
        "Lines join at the lower of their speeds; a queue holds 32 entries": None,
        "stop discards a queue; a second stop halts firmware 7 at once": None,
        "On a slow link, it takes 21 commands without a pause for their replies": None,
    }

    firmware: Literal[6, 7]
    address: Address | None = None
    start_output: Annotated[int, Field(ge=1, le=4)] = 1
    marker_output: Annotated[int, Field(ge=1, le=4)] = 2
    timeout: Timeout = 0.25

    def driver(self, rig: RigContext) -> Zaber:
        return Zaber(self.address or "", rig.axes, rig.clock, **self.own_keys("address"))
