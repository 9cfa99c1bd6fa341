"""The Berkeley Nucleonics 575 and 577 and the Quantum Composers 9520, which share a command set."""

import re
import time

from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.pulses.generator import TRIGGER_VOLTS, Generator, timed
from wakelab.drivers.pulses.limits import Limits
from wakelab.drivers.roles import Train

_OUTPUTS = "ABCDEFGH"
_MIN_PERIOD = 200e-9
_RECOVERY = 80e-9
"""The unit's reset time, and what rounding may take off the period."""
_MODE_CHANGE = 0.05
_RUN = ":PULSE0:STAT 1"
_REFUSALS = {
    "?1": "wrong prefix",
    "?2": "missing keyword",
    "?3": "unknown keyword",
    "?4": "missing parameter",
    "?5": "invalid parameter",
    "?6": "it is only a query",
    "?7": "it has no query form",
    "?8": "not allowed in the present state",
}


class Bnc575(Generator):
    """Outputs "A" to "H". `baud` suits the USB port; the RS-232 port comes set to 115200."""

    _KIND = "BNC 575/QC 9520"
    _MODELS = r"57[57]|952\d"
    _STOP = ":PULSE0:STAT 0"

    def __init__(self, address: str, *, channels: int = 8, baud: int = 38400, timeout: float = 0.5) -> None:
        if channels not in range(1, 9):
            raise ValueError(f"channels must be from 1 to 8, not {channels}")
        limits = Limits(tuple(_OUTPUTS[:channels]), 1_000_000, 10e-9, _MIN_PERIOD, 999.999, _RECOVERY)
        super().__init__(address, limits, baud, timeout)

    def _run(self, *commands: str) -> None:
        for command in commands:
            reply = self._ask(command)
            if reply == "?3" and ":EDGE " in command:  # sources differ on this keyword
                reply = self._ask(command.replace(":EDGE ", ":LOGIC "))
            if reply != "ok":
                raise DeviceError(
                    self.name, f"refused {command!r}: {_REFUSALS.get(reply, 'error')} ({reply})"
                )

    def _ask(self, command: str) -> str:
        with self._link.exchange(command) as replies:
            reply = next(replies)
            if not re.fullmatch(r"ok|\?\d+", reply):
                raise LinkError(self.name, f"answered {command!r} with {reply!r}; connect again")
        return reply

    def _retime(self, changes: list[str]) -> None:
        self._run(*changes, _RUN)  # the unit may have cleared its run state after a train

    def _set_up(self, train: Train) -> None:
        used, fitted = [_number(pulse.output) for pulse in train.pulses], self._fitted()
        if max(used) > fitted:
            raise DeviceError(self.name, f"has {fitted} channels, so no output {_OUTPUTS[max(used) - 1]!r}")
        self._silence()
        self._run(f":PULSE0:MODE {'BURS' if train.count > 1 else 'SING'}", ":PULSE0:TRIG:MOD TRIG")
        time.sleep(_MODE_CHANGE)
        self._run(
            f":PULSE0:TRIG:EDGE {'RIS' if train.edge == 'rising' else 'FALL'}",
            f":PULSE0:TRIG:LEV {TRIGGER_VOLTS}",
            ":PULSE0:GAT:MOD DIS",
            *self._frames(train),
        )
        for n in used:
            settings = ("CMOD NORM", "WCO 0", "SYNC T0", f"MUX {1 << n - 1}", "POL NORM", "OUTP:MOD TTL")
            self._run(*(f":PULSE{n}:{setting}" for setting in settings))
        self._run(*timed(self._times(train)), *(f":PULSE{n}:STAT 1" for n in used), _RUN)

    def _halt(self) -> None:
        self._run(self._STOP)

    def _disable_outputs(self) -> None:
        self._run(*(f":PULSE{n + 1}:STAT 0" for n in range(self._fitted())))

    def _frames(self, train: Train) -> list[str]:
        if train.count > 1:
            return [f":PULSE0:PER {train.period:.8f}", f":PULSE0:BCO {train.count}"]
        # A single shot must fit in the period too.
        return [f":PULSE0:PER {max(pulse.delay + pulse.width for pulse in train.pulses) + _MIN_PERIOD:.8f}"]

    def _times(self, train: Train) -> dict[str, float]:
        return {
            f":PULSE{_number(pulse.output)}:{keyword} ": seconds
            for pulse in train.pulses
            for keyword, seconds in (("DEL", pulse.delay), ("WIDT", pulse.width))
        }

    def _fitted(self) -> int:
        """All channels must be switched off. The model's name ends in their number, or else `channels` gives it."""
        match = re.search(r"(?:57[57]-|952)([1-8])", self._model or "")
        return int(match[1]) if match else len(self._limits.outputs)


def _number(output: str) -> int:
    return _OUTPUTS.index(output) + 1
