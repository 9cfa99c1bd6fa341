"""A variable-frequency drive with the ABB Drives profile, on Modbus TCP or RTU."""

import logging
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import Enum, auto
from typing import Any, Literal

from wakelab.drivers import wire
from wakelab.drivers.address import parse_address
from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.roles import Clock
from wakelab.drivers.supervision import checkpoint, supervised_by, warn

# Registers as the manuals number them, less 40000. The address on the wire is one lower.
_CONTROL, _REFERENCE, _STATUS, _ACTUAL_1 = 1, 2, 4, 5
_RPM, _LOSS_ACTION, _LOSS_TIME = 102, 3018, 3019
_RAMP_STOP, _RUN = 0x047E, 0x047F
_READY_TO_RUN, _ENABLED, _TRIPPED, _INHIBITED, _AT_SETPOINT, _REMOTE = (1 << n for n in (1, 2, 3, 6, 8, 9))
_RUNNING = _READY_TO_RUN | _ENABLED
_NO_ACTION, _FAULT = 0, 1
"""What the drive does on losing the link. The other two choices run on at some speed."""
_FULL_REFERENCE = 20_000
_START_PAUSE = 0.15
"""Seconds between the two words of a start. The manual asks for at least 0.1."""
_START_TIMEOUT = 5.0
_HAS_TRIPPED = "has tripped; read the fault on its panel, and reset it there"
_REFUSALS = {
    1: "it does not know the function",
    2: "it has no such register",
    3: "the value is out of range, read-only or locked while running",
}


class _RefusalError(DeviceError):
    """The drive answered with a Modbus exception, so it did nothing."""


class _Phase(Enum):
    UNTOUCHED = auto()
    PREPARING = auto()
    STARTING = auto()
    RUNNING = auto()
    STOPPING = auto()


class AbbDrive:
    """Plays the `Drive` role. `address` is "host:port", or for RTU also a serial port such as "COM3"."""

    name = "ABB drive"

    def __init__(
        self,
        address: str,
        clock: Clock,
        *,
        framing: Literal["tcp", "rtu"] = "tcp",
        unit: int = 1,
        baud: int = 9600,
        parity: str = "N",
        link_loss: Literal["keep", "stop"] = "keep",
        link_timeout: float = 30.0,
        timeout: float = 0.25,
    ) -> None:
        for valid, rule in (
            (framing in ("tcp", "rtu"), f'framing must be "tcp" or "rtu", not {framing!r}'),
            (1 <= unit <= 247, f"unit must be from 1 to 247, not {unit}"),
            (parity in ("N", "E", "O"), f'parity must be "N", "E" or "O", not {parity!r}'),
            (link_loss in ("keep", "stop"), f'link_loss must be "keep" or "stop", not {link_loss!r}'),
            (1 <= link_timeout <= 60, f"link_timeout must be from 1 to 60 s, not {link_timeout:g} s"),
            (baud > 0 and 0 < timeout < math.inf, "baud and timeout must be above zero"),
        ):
            if not valid:
                raise ValueError(rule)
        self._address, self._clock, self._framing, self._unit = address, clock, framing, unit
        self._baud, self._parity, self._timeout = baud, parity, timeout
        self._link_loss, self._link_timeout = link_loss, link_timeout
        self._client: Any = None
        self._phase, self._since = _Phase.UNTOUCHED, 0.0
        self._reference = 0
        self._old_trip = False  # found on connecting, as a killed program leaves it
        self._found: dict[int, int] = {}  # the lab's values of the parameters that we have changed

    def connect(self) -> Mapping[str, str]:
        self._release()
        self._client = self._new_client()
        if not self._client.connect():
            raise LinkError(self.name, f"cannot open {self._address}; check the address, cable and power")
        status = self._read(_STATUS)
        if status & _TRIPPED:
            warn(self.name, _HAS_TRIPPED)
        self._old_trip = bool(status & _TRIPPED)
        return {
            "model": "ABB Drives profile",
            "link": f"Modbus {self._framing.upper()}, unit {self._unit}",
            "status": f"0x{status:04X}",
        }

    def close(self) -> None:
        if self._phase is _Phase.STOPPING:  # it comes to rest by itself, and nobody will be there to see it
            with suppress(DeviceError), supervised_by(None):
                self._lift_guard()
        self._release()

    def command(self, share: float) -> None:
        if not 0 <= share <= 1:
            raise DeviceError(self.name, f"the command must be from 0 to 1 of full speed, not {share:g}")
        status = self._read(_STATUS)
        self._check(status)
        self._write(_REFERENCE, reference := round(share * _FULL_REFERENCE))
        self._reference = reference
        if self._phase in (_Phase.UNTOUCHED, _Phase.STOPPING):
            self._begin_start(status)
        else:
            self._advance(status)

    def at_command(self) -> bool:
        status = self._read(_STATUS)
        if self._phase in (_Phase.UNTOUCHED, _Phase.STOPPING):
            return self._has_stopped(status)
        self._check(status)
        self._advance(status)
        if self._link_loss == "stop":  # a drive may count only writes as signs of life
            self._write(_REFERENCE, self._reference)
        return self._phase is _Phase.RUNNING and bool(status & _AT_SETPOINT)

    def stop(self) -> None:
        self._enter(_Phase.UNTOUCHED)  # even if the write fails, no start may go on
        with supervised_by(None):
            self._write(_CONTROL, _RAMP_STOP)
        self._enter(_Phase.STOPPING)

    def _enter(self, phase: _Phase) -> None:
        self._phase, self._since = phase, self._clock.now()

    def _begin_start(self, status: int) -> None:
        if self._link_loss == "stop":
            self._set_guard()
        if self._phase is _Phase.UNTOUCHED and status & _RUNNING == _RUNNING:
            self._write(_CONTROL, _RUN)  # found running, as after a lost link
            self._enter(_Phase.STARTING)
        else:
            self._write(_CONTROL, _RAMP_STOP)  # also ends "switch-on inhibited"
            self._enter(_Phase.PREPARING)

    def _advance(self, status: int) -> None:
        waited, running = self._clock.now() - self._since, status & _RUNNING == _RUNNING
        if self._phase is _Phase.RUNNING:
            if not running:
                raise self._failure(f"was stopped from elsewhere (status 0x{status:04X}); look at its panel")
        elif self._phase is _Phase.STARTING and running:
            self._enter(_Phase.RUNNING)
        elif self._phase is _Phase.PREPARING and waited >= _START_PAUSE and not status & _INHIBITED:
            self._write(_CONTROL, _RUN)
            self._enter(_Phase.STARTING)
        elif waited > _START_TIMEOUT and not self._turning():
            self.stop()  # or it would start by itself when the interlock closes
            raise DeviceError(
                self.name,
                f"did not start in {_START_TIMEOUT:g} s (status 0x{status:04X}); check its interlocks",
            )

    def _has_stopped(self, status: int) -> bool:
        at_rest = not self._turning() and not status & _ENABLED
        if at_rest:
            self._lift_guard()
        self._old_trip &= bool(status & _TRIPPED)
        if not self._old_trip and (status & _TRIPPED or not at_rest):  # an old trip bars only a start
            self._check(status)
        return at_rest

    def _turning(self) -> bool:
        try:
            return self._read(_RPM) != 0
        except _RefusalError:  # not an ACS550: on the others the first actual value is taken to be the speed
            return self._read(_ACTUAL_1) != 0

    def _set_guard(self) -> None:
        """A time of the lab's own is never lengthened, so even a killed program leaves no less protection."""
        now = {register: self._read(register) for register in (_LOSS_ACTION, _LOSS_TIME)}
        found, tenths = now | self._found, round(10 * self._link_timeout)
        if found[_LOSS_ACTION] != _NO_ACTION:
            tenths = min(tenths, found[_LOSS_TIME])
        for register, value in ((_LOSS_TIME, tenths), (_LOSS_ACTION, _FAULT)):
            if now[register] != value:
                self._found[register] = found[register]  # first, as a write may act though its reply is lost
                self._write(register, value)

    def _lift_guard(self) -> None:
        for register in sorted(self._found):  # the action first: the lab's time may be too short for ours
            self._write(register, self._found[register])
            del self._found[register]

    def _check(self, status: int) -> None:
        if status & _TRIPPED:
            raise self._failure(_HAS_TRIPPED)
        if not status & _REMOTE:
            raise self._failure(
                "is not under remote control; press LOC/REM on its panel, and check that the fieldbus is its "
                "command source (parameters 1001, 9802 and 5305)"
            )

    def _failure(self, cause: str) -> DeviceError:
        """Withdraw our run command, so that the motor does not start when somebody clears the cause."""
        if self._phase not in (_Phase.UNTOUCHED, _Phase.STOPPING):
            with suppress(DeviceError):
                self.stop()
        return DeviceError(self.name, cause)

    def _read(self, register: int) -> int:
        reply = self._exchange(
            f"read register {40000 + register}",
            lambda: self._client.read_holding_registers(register - 1, count=1, device_id=self._unit),
        )
        if len(reply.registers) != 1:
            raise self._lost("gave an answer that does not fit the question")
        return int(reply.registers[0])

    def _write(self, register: int, value: int) -> None:
        self._exchange(
            f"write {value} to register {40000 + register}",
            lambda: self._client.write_register(register - 1, value, device_id=self._unit),
        )

    def _exchange(self, action: str, request: Callable[[], Any]) -> Any:
        if self._client is None:
            raise LinkError(self.name, "is not connected")
        from pymodbus.exceptions import ModbusException

        checkpoint()
        wire.sent(self.name, action)
        try:
            reply = request()
        except (ModbusException, OSError) as error:
            raise self._lost(f"did not answer at {self._address} as unit {self._unit}") from error
        wire.received(
            self.name, f"exception {reply.exception_code}" if reply.isError() else str(reply.registers)
        )
        if reply.isError():
            if reply.exception_code in (10, 11):
                raise self._lost("does not answer its Modbus gateway")
            reason = _REFUSALS.get(reply.exception_code, f"Modbus exception {reply.exception_code}")
            raise _RefusalError(self.name, f"refused to {action}: {reason}")
        return reply

    def _lost(self, cause: str) -> LinkError:
        """Hang up, so that a late answer is not taken for the next. The next request opens the link again."""
        self._client.close()
        return LinkError(self.name, f"{cause}; the motor may still be running; check the cable and settings")

    def _release(self) -> None:
        if self._client is not None:
            with suppress(OSError):
                self._client.close()
        self._client, self._phase = None, _Phase.UNTOUCHED

    def _new_client(self) -> Any:
        from pymodbus import FramerType
        from pymodbus.client import ModbusSerialClient, ModbusTcpClient

        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # what it logs, we raise
        options: dict[str, Any] = {"timeout": self._timeout, "retries": 0}
        if self._framing == "rtu" and self._address and (":" not in self._address or self._address[0] == "/"):
            return ModbusSerialClient(self._address, baudrate=self._baud, parity=self._parity, **options)
        try:
            host, port = parse_address(self._address)
        except ValueError as error:
            raise DeviceError(self.name, str(error)) from None
        framer = FramerType.RTU if self._framing == "rtu" else FramerType.SOCKET
        return ModbusTcpClient(host, port=port, framer=framer, **options)
