"""Raw volts and counts to named signals in SI units, all at the same instants."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis import Deskew
from wakelab.drivers.roles import Block, Floats
from wakelab.rig.plan import Case, RigConfig
from wakelab.rig.results.prediction import Prediction, predicted_names
from wakelab.rig.store import Segment, Setup

COEFFICIENTS = {"lift": "CL", "drag": "CD", "moment": "CM"}


def _loads(rig: RigConfig) -> dict[str, str]:
    """The aerodynamic loads that this rig measures, each with its signed component."""
    return {load: component for load in COEFFICIENTS if (component := getattr(rig.load_cell, load))}


def load_units(rig: RigConfig, case: Case) -> dict[str, str]:
    """The signals that come from the load cell."""
    units = {name: "N" if name.startswith("F") else "N m" for name in rig.load_cell.components}
    units |= {load: "N m" if load == "moment" else "N" for load in _loads(rig)}
    return units | {COEFFICIENTS[load]: "1" for load in _loads(rig) if case.reference_speed}


def signal_units(rig: RigConfig, case: Case) -> dict[str, str]:
    """Every signal of a run, in order, with its unit. There are no coefficients without flow."""
    axes: dict[str, str] = {name: rig.axes[name].unit for name in rig.encoded_axes}
    extras = {name: channel.unit for name, channel in rig.channels.items()}
    return axes | load_units(rig, case) | extras | dict.fromkeys(predicted_names(rig, case), "1")


@dataclass(frozen=True)
class Zero:
    """The volts of each analog input without load, which may move evenly with time."""

    volts: Floats
    time: float = 0.0
    slope: Floats | None = None

    def at(self, times: Floats) -> Floats:
        if self.slope is None:
            return self.volts[:, None]
        return self.volts[:, None] + self.slope[:, None] * (times - self.time)


class Conditioner:
    """Streams one segment. Deskewing holds a few samples back, which `flush` gives at the end."""

    def __init__(self, setup: Setup, segment: Segment, zero: Zero) -> None:
        rig, speed = setup.parsed_rig, setup.parsed_case.reference_speed
        self.units = signal_units(rig, setup.parsed_case)
        self.samples = 0
        """How many samples have come out."""
        self._rig, self._segment, self._zero = rig, segment, zero
        self._matrix = np.array(setup.calibration["matrix"])
        self._force = 0.5 * rig.fluid.properties.density * speed**2 * rig.model.chord * rig.model.span
        unskewed = [0.0] * (len(rig.encoded_axes) + 1)
        self._deskew = Deskew([offset * segment.rate for offset in segment.offsets] + unskewed)
        predicted = predicted_names(rig, setup.parsed_case)
        self._measured = [name for name in self.units if name not in predicted]
        self._converted = 0
        self._prediction = None
        if predicted and segment.name == "run":
            self._prediction = Prediction(rig, setup.parsed_case, segment.rate, 1 + len(self._measured))

    def push(self, block: Block) -> tuple[Floats, NDArray[np.uint32]]:
        """The signals, shape (signals, n), and the digital lines at the same samples."""
        return self._hand_out(
            self._convert(self._deskew.push(np.vstack((block.volts, block.counts, block.lines))))
        )

    def flush(self) -> tuple[Floats, NDArray[np.uint32]]:
        rows = self._convert(self._deskew.flush())
        return self._hand_out(np.hstack((rows, self._prediction.flush())) if self._prediction else rows)

    def _hand_out(self, rows: Floats) -> tuple[Floats, NDArray[np.uint32]]:
        """Outside the run itself nothing is predicted, and those signals are zero."""
        self.samples += rows.shape[1]
        signals = rows[1:]
        if unpredicted := len(self.units) - len(signals):
            signals = np.vstack((signals, np.zeros((unpredicted, rows.shape[1]))))
        return signals, rows[0].astype(np.uint32)

    def _convert(self, rows: Floats) -> Floats:
        """The digital lines, then the signals."""
        rig, segment, n = self._rig, self._segment, rows.shape[1]
        analog, gauges = len(segment.offsets), self._matrix.shape[1]
        tared = rows[:analog] - self._zero.at(segment.time + (self._converted + np.arange(n)) / segment.rate)
        self._converted += n
        signals = {
            name: segment.positions[name] + counts / rig.axes[name].encoder_counts_per_unit
            for name, counts in zip(rig.encoded_axes, rows[analog:-1], strict=True)
        }
        signals.update(zip(rig.load_cell.components, self._matrix @ tared[:gauges], strict=True))
        signals |= self._in_wind_axes(signals)
        for row, (name, channel) in enumerate(rig.channels.items(), gauges):
            signals[name] = channel.offset + channel.gain * (tared if channel.tare else rows)[row]
        measured = np.array([rows[-1], *(signals[name] for name in self._measured)])
        return self._prediction.push(signals, measured) if self._prediction else measured

    def _in_wind_axes(self, signals: dict[str, Floats]) -> dict[str, Floats]:
        loads = {
            load: -signals[component[1:]] if component.startswith("-") else signals[component]
            for load, component in _loads(self._rig).items()
        }
        if axis := self._rig.load_cell.turns_with:
            cos, sin = np.cos(signals[axis]), np.sin(signals[axis])
            normal, axial = loads["lift"], loads["drag"]
            loads |= {"lift": normal * cos - axial * sin, "drag": normal * sin + axial * cos}
        if not self._force:
            return loads
        scales = {"lift": self._force, "drag": self._force, "moment": self._force * self._rig.model.chord}
        return loads | {COEFFICIENTS[load]: values / scales[load] for load, values in loads.items()}
