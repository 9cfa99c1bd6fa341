"""A Galil in the rig file."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal

from pydantic import Field

from wakelab.drivers.checks import Check, judged
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.galil.controller import Galil
from wakelab.drivers.keys import Names, NetworkAddress
from wakelab.drivers.kinds import ControllerKind, RigContext
from wakelab.drivers.units import Duration, Timeout

TICK_RATE_TOLERANCE = 0.01


class GalilKind(ControllerKind):
    title = "Galil"
    channels = Names("[A-H]", "A", ": a letter from A to H")
    homing = "switch", "index", "index_only", "limit", "here"
    assumptions = {
        "It counts the rig file's number of servo samples a second": "tick rate",
        "It lists its program, and accepts that with the watchdog's lines added": "enable",
        "PVT follows the path, and begins with the start edge": "path",
        "The output compare takes variables, and falls once at each mark": "pulses",
        "The watchdog stops a PVT motion; soft limits act during one; ST brakes at DC": None,
        "A second FE runs back to the same edge, and FI ends on the index": None,
        "The abort input ends the watchdog program or switches the motors off": None,
        "On a slow link it takes many lines of commands at once": None,
    }

    address: NetworkAddress | None = None
    start_output: Annotated[int, Field(ge=1, le=16)] = 1
    segment_samples: Annotated[int, Field(ge=2, le=64, multiple_of=2)] = 8
    samples_per_second: Literal[1000, 1024] = 1024
    watchdog: Annotated[Duration, Field(ge=0.2, le=10)] = 0.35
    timeout: Timeout = 0.25
    halt_program: bool = False

    def driver(self, rig: RigContext) -> Galil:
        return Galil(self.address or "", rig.axes, rig.clock, **self.own_keys("address"))

    def inspect(self, driver: Galil, identity: Mapping[str, str]) -> Iterable[Check]:
        yield _tick_rate(driver, self.samples_per_second)
        yield _replies(driver)


def _replies(galil: Galil) -> Check:
    try:
        one, two, joined = galil.reply_times()
    except DeviceError as error:
        return Check("replies", "failed", str(error))
    how = "together" if joined else "one at a time"
    detail = f"{one * 1e3:.1f} ms for one command and {two * 1e3:.1f} ms for two, so they are sent {how}"
    return Check("replies", "noted", detail)


def _tick_rate(galil: Galil, expected: int) -> Check:
    try:
        low, high = galil.sample_rate()
    except DeviceError as error:
        return Check("tick rate", "failed", str(error))
    detail = f"{low:.0f} to {high:.0f} servo samples a second, and the rig file says {expected}"
    slack = TICK_RATE_TOLERANCE * expected
    fitting = [rate for rate in (1000, 1024) if low - slack <= rate <= high + slack]
    if len(fitting) > 1:
        return Check("tick rate", "not tested", f"{detail}; the replies were too slow to tell")
    advice = f"set controller.samples_per_second = {fitting[0]}" if fitting else "check this computer's clock"
    return judged("tick rate", detail, None if expected in fitting else advice)
