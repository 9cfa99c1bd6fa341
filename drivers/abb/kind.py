"""An ABB drive in the rig file."""

from typing import Annotated, Literal

from pydantic import Field

from wakelab.drivers.abb.drive import AbbDrive
from wakelab.drivers.keys import Address
from wakelab.drivers.kinds import RigContext, TunnelKind
from wakelab.drivers.units import Duration


class AbbKind(TunnelKind):
    title = "ABB drive"
    assumptions = {
        "0x047E and then 0x047F start it; its speed reads 0 at rest; flow is proportional to speed": None,
        "Parameter 3018 = 1 makes it coast when the link is lost, and 3019 counts 0.1 s": None,
    }

    address: Address | None = None
    framing: Literal["tcp", "rtu"] = "tcp"
    unit: Annotated[int, Field(ge=1, le=247)] = 1
    baud: Annotated[int, Field(gt=0)] = 9600
    parity: Literal["N", "E", "O"] = "N"
    link_loss: Literal["keep", "stop"] = "keep"
    link_timeout: Annotated[Duration, Field(ge=1, le=60)] = 30.0

    def driver(self, rig: RigContext) -> AbbDrive:
        own = self.own_keys("address", *TunnelKind.model_fields)
        return AbbDrive(self.address or "", rig.clock, timeout=self.timeout, **own)
