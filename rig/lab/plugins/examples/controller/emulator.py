"""The device's side of the link. Write it from the device's manual, without looking at the driver."""

from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from wakelab.rig import TextEmulator


class HeldPath:
    """The cubics through the points that were sent."""

    def __init__(self, step: float, points: dict[str, list[list[str]]]) -> None:
        tables = {axis: np.array(rows, dtype=float).T for axis, rows in points.items()}
        self._curves = {
            axis: CubicHermiteSpline(step * np.arange(len(x)), x, v) for axis, (x, v) in tables.items()
        }
        self.axes, self.duration = tuple(points), step * (max(map(len, points.values())) - 1)

    def position(self, axis: str, time: Any) -> Any:
        return self._curves[axis](np.clip(time, 0, self.duration))


class AcmeEmulator(TextEmulator):
    def answer(self, line: str) -> str:
        axes = {axis.channel: axis.name for axis in self.rig.axes}
        match line.split():
            case ["ID?"]:
                return "Acme 1"
            case ["ENABLE" | "START" | "STOP" | "ABORT" as verb]:
                getattr(self.device, verb.lower())()
            case ["HOMED?", channel]:
                return "1" if self.device.is_homed(axes[channel]) else "0"
            case ["HOME", channel]:
                self.device.home(axes[channel])
            case ["MOVE", *targets]:
                pairs = (target.split("=") for target in targets)
                self.device.move({axes[channel]: float(position) for channel, position in pairs})
            case ["CLEAR", step]:
                self._step, self._points = float(step), dict[str, list[list[str]]]()
            case ["POINTS", channel, *points]:
                self._points.setdefault(axes[channel], []).extend(point.split(",") for point in points)
            case ["LOAD"]:
                self.device.load(HeldPath(self._step, self._points))
            case ["STATE?"]:
                state = self.device.service()
                return " ".join(map(str, [int(state.moving), *state.positions.values()]))
            case _:
                return "ERROR unknown command"
        return "OK"
