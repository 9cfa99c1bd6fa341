"""Flow speed from a channel that measures it, or that measures dynamic pressure."""

import math

from wakelab.drivers.roles import Block, Floats
from wakelab.rig.plan import RigConfig


def speed_from(rig: RigConfig, name: str, reading: float) -> float:
    """`reading` is in the channel's own unit."""
    channel = rig.channels[name]
    value = float(channel.to_si(reading))
    if channel.measures == "dynamic_pressure":
        return math.copysign(math.sqrt(2 * abs(value) / rig.fluid.properties.density), value)
    return value


class Anemometer:
    """Feeds the tunnel's speed loop. It keeps its zero from one run's tare to the next."""

    def __init__(self, rig: RigConfig, name: str) -> None:
        self._rig, self._name, self._channel = rig, name, rig.channels[name]
        self._row = len(rig.load_cell.channels) + list(rig.channels).index(name)
        self._zero = 0.0

    def tare(self, volts: Floats) -> None:
        """`volts` are the means of all analog inputs in still fluid."""
        if self._channel.tare:
            self._zero = float(volts[self._row])

    def speed(self, block: Block) -> float:
        volts = float(block.volts[self._row].mean()) - self._zero
        return speed_from(self._rig, self._name, self._channel.offset + self._channel.gain * volts)
