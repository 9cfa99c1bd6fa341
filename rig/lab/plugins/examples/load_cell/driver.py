"""A load cell whose maker gives its calibration as a CSV file: a row for each load, with its rating and its gains."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wakelab.drivers import CalibrationError, LoadCellKind

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class AcmeCell:
    serial: str
    components: tuple[str, ...]
    rated: Floats
    matrix: Floats
    volt_limit: float

    def usage(self, volts: Floats) -> Floats:
        return np.abs(self.matrix @ volts) / self.rated[:, None]

    def saturated(self, volts: Floats) -> NDArray[np.bool_]:
        return ~(np.abs(volts) < 0.995 * self.volt_limit)


class AcmeKind(LoadCellKind):
    title = "Acme"
    example = {"calibration": "example.csv"}
    assumptions = {"Its gauges clip at 99.5 % of the input's range": None}

    def cell(self, calibration: Path, read_toml: object) -> AcmeCell:
        try:
            lines = calibration.read_text(encoding="utf-8-sig").splitlines()
            rows = np.array([line.split(",") for line in lines if line and not line.startswith("#")], ndmin=2)
            numbers = rows[:, 1:].astype(float)
        except (OSError, ValueError) as error:
            raise CalibrationError(f"{calibration}: {error}") from None
        return AcmeCell(
            calibration.stem, tuple(map(str, rows[:, 0])), numbers[:, 0], numbers[:, 1:], self.range
        )
