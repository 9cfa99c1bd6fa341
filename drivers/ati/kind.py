"""An ATI cell in the rig file."""

from pathlib import Path

from wakelab.drivers.ati.calibration import read_ati_calibration
from wakelab.drivers.kinds import LoadCellKind
from wakelab.drivers.roles import LoadCell


class AtiKind(LoadCellKind):
    title = "ATI"
    example = {"calibration": "demo.cal"}
    assumptions = {
        "A gauge clips at 99.5 % of its range; ratings apply at the sensor's origin": None,
    }

    def cell(self, calibration: Path, read_toml: object) -> LoadCell:
        return read_ati_calibration(calibration).transformed(self.shift, self.rotation)
