"""The Stanford Research Systems DG645."""

from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.pulses.generator import TRIGGER_VOLTS, Generator, timed
from wakelab.drivers.pulses.limits import Limits
from wakelab.drivers.roles import Train

_OUTPUTS = {"AB": 1, "CD": 2, "EF": 3, "GH": 4}
"""Output n lies between edges 2n and 2n + 1. Edge 0 is the trigger."""
_LIMITS = Limits(tuple(_OUTPUTS), 2**32 - 1, 10e-9, 200e-9, 1999.999, 100e-9)
_TTL_VOLTS = 4.0
_LEAST_VOLTS = 0.5


class Dg645(Generator):
    """Outputs "AB", "CD", "EF" and "GH"."""

    _KIND = "DG645"
    _MODELS = "DG645"
    _STOP = "TSRC 5"  # triggers only on command

    def __init__(self, address: str, *, baud: int = 9600, timeout: float = 0.5) -> None:
        super().__init__(address, _LIMITS, baud, timeout)

    def _run(self, *commands: str) -> None:
        for command in commands:
            self._run_together(command)

    def _run_together(self, *commands: str) -> None:
        with self._link.exchange(*commands, "LERR?") as replies:  # a setter itself says nothing
            reply = next(replies)
            if not reply.isdecimal():
                raise LinkError(self.name, f"answered 'LERR?' with {reply!r}; connect again")
        if int(reply):
            raise DeviceError(
                self.name, f"refused {';'.join(commands)!r} with error {reply}; see the DG645 manual"
            )

    def _retime(self, changes: list[str]) -> None:
        if changes:
            self._run_together(*changes)

    def _set_up(self, train: Train) -> None:
        self._silence()
        self._run(f"TLVL {TRIGGER_VOLTS}", "HOLD 0", "PRES 0,1")
        for n in _OUTPUTS.values():
            self._run(f"LPOL {n},1", f"LOFF {n},0", f"PRES {n},1")
        self._run(*(f"LAMP {_OUTPUTS[pulse.output]},{_TTL_VOLTS}" for pulse in train.pulses))
        self._run(*self._frames(train), *timed(self._times(train)))
        if train.count > 1:
            self._run("BURD 0", "BURM 1")
        self._run(f"TSRC {1 if train.edge == 'rising' else 2}")

    def _halt(self) -> None:
        self._run_together("*CLS", self._STOP, "BURM 0")  # an old error must not be taken for a refusal

    def _disable_outputs(self) -> None:
        """An output cannot be disabled. It gets no width, and too few volts for a pulse under way to count."""
        self._run_together(*(f"LAMP {n},{_LEAST_VOLTS}" for n in _OUTPUTS.values()))
        self._run_together(*(f"DLAY {edge},0,0" for edge in range(2, 10)))

    def _frames(self, train: Train) -> list[str]:
        return [f"BURP {train.period:.8f}", f"BURC {train.count}"] if train.count > 1 else []

    def _times(self, train: Train) -> dict[str, float]:
        times: dict[str, float] = {}
        for pulse in train.pulses:
            rise = 2 * _OUTPUTS[pulse.output]
            times |= {f"DLAY {rise},0,": pulse.delay, f"DLAY {rise + 1},{rise},": pulse.width}
        return times
