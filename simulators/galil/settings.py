"""The numbers that each axis keeps, with the ranges of the Command Reference."""

from typing import NamedTuple

from wakelab.simulators.galil.errors import Code, Refused

LARGEST = 2**31 - 1
TOP_SPEED = 22_000_000


class Setting(NamedTuple):
    default: float
    low: float = -LARGEST - 1
    high: float = LARGEST
    step: float = 1
    decimals: int = 0
    """In the answer to `?`."""
    only: tuple[float, ...] = ()

    def accept(self, value: float) -> float:
        """The value as the controller stores it: a whole number of steps, rounded towards zero."""
        stored = int(value / self.step) * self.step
        in_range = self.low <= (value if self.decimals else int(value)) <= self.high
        if not in_range or (self.only and abs(stored) not in self.only):
            raise Refused(Code.NUMBER_OUT_OF_RANGE)
        return stored


STEPPERS = (2, 2.5)
"""The sizes of `MT` that give step and direction."""
LIKE_ENCODERS = (0, 5, 10, 15)
"""The values of `CE` that set the main and the auxiliary encoder alike."""
_FINEST = 1 / 65536
_VOLTS = Setting(9.9982, 0, 9.9983, _FINEST, 4)
_RAMP = Setting(256_000, 1024, 1_073_740_800, 1024)

SETTINGS = {
    "SP": Setting(25_000, -TOP_SPEED, TOP_SPEED, 2),
    "JG": Setting(25_000, -TOP_SPEED, TOP_SPEED, 2),
    "HV": Setting(256, 0, TOP_SPEED, 2),
    "AC": _RAMP,
    "DC": _RAMP,
    "SD": _RAMP,
    "ER": Setting(16_384, -1),
    "OE": Setting(0, 0, 3),
    "FL": Setting(LARGEST),
    "BL": Setting(-LARGEST - 1),
    "LD": Setting(0, 0, 3),
    "BW": Setting(0, 0, 32_000),
    "BR": Setting(0, -1, 2),
    "KS": Setting(2, 0.25, 64, 1 / 32, 3),
    # The wiring is taken to suit the polarities of these two, whatever they are.
    "MT": Setting(1, -2.5, 2.5, 0.5, 1, only=(1, 1.5, *STEPPERS)),
    "CE": Setting(0, 0, 15),
    # These are only kept: the servo's lag stands for all tuning.
    "KP": Setting(6, 0, 1023.875, 1 / 8, 2),
    "KD": Setting(64, 0, 4095.875, 1 / 8, 2),
    "KI": Setting(0, 0, 255.999, 1 / 1024, 4),
    "FV": Setting(0, 0, 8191),
    "FA": Setting(0, 0, 8191),
    "TL": _VOLTS,
    "TK": _VOLTS._replace(default=0),
    "IL": _VOLTS._replace(low=-_VOLTS.high),
    "OF": _VOLTS._replace(default=0, low=-_VOLTS.high),
    "AG": Setting(1, 0, 3),
    "BM": Setting(2000, 1, 10_000_000, _FINEST, 4),
    "PA": Setting(0),
    "PR": Setting(0),
    "DP": Setting(0),
    "DE": Setting(0),
}
