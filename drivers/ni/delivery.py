"""Commissioning: by how much counters and lines, which USB may send in lots, trail the analog inputs."""

import math
from collections.abc import Iterator

from wakelab.drivers.checks import Check, judged
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Digitizer

_READS, _SECONDS_EACH = 20, 0.025
_TOO_LATE = 0.25
"""Seconds. A run ends at 0.4."""


def delivery(digitizer: Digitizer, rate: float) -> Iterator[Check]:
    seen = given = behind = 0
    try:
        rate = digitizer.arm(rate, triggered=False).rate
        for _ in range(_READS):
            given += len(digitizer.read(seen - given + math.ceil(_SECONDS_EACH * rate), _SECONDS_EACH))
            behind = max(behind, seen - given)
            fresh = digitizer.glance()
            seen = max(seen, given) + (0 if fresh is None else fresh.shape[1])
    except DeviceError:
        return  # the check of sampling meets it too, and reports it
    finally:
        digitizer.disarm()
    late = behind / rate
    detail = f"counters and lines trail the analog inputs by at most {late * 1e3:.0f} ms"
    advice = "they come in large lots; raise the sample rate, or give the device a USB port of its own"
    yield judged("daq delivery", detail, advice if late > _TOO_LATE else None)
