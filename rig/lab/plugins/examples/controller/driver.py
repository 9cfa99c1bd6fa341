"""A motion controller that holds a whole path, as points of position and velocity. It works in SI units."""

import math
from collections.abc import Mapping
from typing import Annotated

import numpy as np

from wakelab.drivers import (
    Address,
    ControllerKind,
    LimitError,
    Marks,
    MotionController,
    MotionState,
    Path,
    RigContext,
    TextLink,
    Unit,
)

STEP = 0.004
"""Seconds between points."""
MAX_POINTS, POINTS_A_LINE = 100_000, 1000


class AcmeDriver(MotionController):
    """For a device that only makes point moves, leave out `problems`, `load` and `start`."""

    def __init__(self, keys: "AcmeKind", rig: RigContext) -> None:
        self.name = f"Acme at {keys.address}"
        self._link = TextLink(self.name, keys.address, keys.timeout)
        self._channels = {axis.name: axis.channel for axis in rig.axes}
        self._held = 0.0

    def connect(self) -> Mapping[str, str]:
        self._link.open()
        return {"model": self._ask("ID?")}

    def close(self) -> None:
        self._link.close()

    def enable(self) -> None:
        self._ask("ENABLE")

    def is_homed(self, axis: str) -> bool:
        return self._ask(f"HOMED? {self._channels[axis]}") == "1"

    def home(self, axis: str) -> None:
        self._ask(f"HOME {self._channels[axis]}")

    def move(self, targets: Mapping[str, float]) -> None:
        self._ask("MOVE " + " ".join(f"{self._channels[axis]}={target}" for axis, target in targets.items()))

    def problems(self, path: Path, marks: Marks | None = None) -> list[str]:
        found = [f"Acme has no axis {axis!r}" for axis in path.axes if axis not in self._channels]
        if path.duration > MAX_POINTS * STEP:
            found.append(f"Acme holds {MAX_POINTS * STEP:g} s of a path, not {path.duration:.4g} s")
        return found + ["Acme has no marker output, so it cannot time PIV frames"] * bool(marks)

    def load(self, path: Path, marks: Marks | None = None) -> None:
        times = STEP * np.arange(math.ceil(path.duration / STEP) + 1.0)
        self._ask(f"CLEAR {STEP}")
        for axis in path.axes:
            points = [
                f"{x},{v}"
                for x, v in zip(path.position(axis, times), path.velocity(axis, times), strict=True)
            ]
            for first in range(0, len(points), POINTS_A_LINE):
                self._ask(f"POINTS {self._channels[axis]} " + " ".join(points[first : first + POINTS_A_LINE]))
        self._ask("LOAD")
        self._held = path.duration

    def start(self) -> None:
        self._ask("START")

    def service(self) -> MotionState:
        moving, *positions = self._ask("STATE?").split()
        return MotionState(
            moving == "1", dict(zip(self._channels, map(float, positions), strict=True)), self._held
        )

    def stop(self) -> None:
        self._ask("STOP")

    def abort(self) -> None:
        self._ask("ABORT")

    def _ask(self, command: str) -> str:
        reply = self._link.ask(command)
        if reply.startswith("ERROR"):
            raise LimitError(self.name, reply.removeprefix("ERROR "))  # unlike a DeviceError, never retried
        return reply


class AcmeKind(ControllerKind):
    title = "Acme"
    homing = "switch", "index"
    assumptions = {"It answers each line of text with one line": "ROLE"}

    address: Address | None = None
    start_output: int = 1
    timeout: Annotated[float, Unit("s")] = 0.25

    def driver(self, rig: RigContext) -> AcmeDriver:
        if self.start_output != 1:
            raise ValueError("Acme gives the start edge on output 1 only")
        return AcmeDriver(self, rig)
