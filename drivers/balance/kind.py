"""A balance in the rig file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from wakelab.drivers.balance.calibration import VERSION, parse_balance
from wakelab.drivers.errors import CalibrationError
from wakelab.drivers.kinds import LoadCellKind
from wakelab.drivers.roles import LoadCell


class BalanceKind(LoadCellKind):
    title = "Balance"
    example = {"calibration": "balance.toml"}
    weighed = True

    def cell(self, calibration: Path, read_toml: Callable[[Path, int], dict[str, Any]]) -> LoadCell:
        if any(self.shift + self.rotation):
            raise CalibrationError("shift and rotation are for ATI cells; put them into a balance's matrix")
        return parse_balance(read_toml(calibration, VERSION), str(calibration))
