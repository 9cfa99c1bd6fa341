"""The ABB Drives profile: its state machine, its ramps and its registers, at zero-based addresses."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from wakelab.simulators.abb.modbus import BAD_ADDRESS, BAD_VALUE, ModbusError

CONTROL, REFERENCE, REFERENCE_2, STATUS = range(4)
ACTUAL_VALUES = range(4, 12)
FULL_REFERENCE = 20_000
ON, NO_COAST, NO_EMERGENCY, ENABLE, RAMP_OUT, RAMP_RUNS, RAMP_IN, RESET = (1 << bit for bit in range(8))
REMOTE, EXT2 = 1 << 10, 1 << 11
LOSS_ACTION, LOSS_TIME, ACCELERATION, DECELERATION, EMERGENCY_TIME = 3018, 3019, 2202, 2203, 2208
OVERCURRENT, LINK_LOST = 1, 28
LIMITS = {
    LOSS_ACTION: (0, 3),
    LOSS_TIME: (0, 600),
    **dict.fromkeys((ACCELERATION, DECELERATION, EMERGENCY_TIME), (0, 18_000)),
    1105: (1, 30_000),
    1607: (0, 1),
}
"""Parameters that can be written. Times are in tenths of a second."""


@dataclass(frozen=True, kw_only=True)
class AbbQuirks:
    """What differs between drives, or was left by an earlier user. A driver should cope with any of it."""

    full_rpm: int = 1190
    full_frequency: float = 60.0
    coast_time: float = 5.0
    """Seconds in which the motor coasts from full speed to rest."""
    previous_reference: int = 0
    """Left in the drive, which runs up to it when started. 20000 is full speed."""
    link_loss_action: int = 0
    """Parameter 3018 at first: 0 keeps running, 1 trips and coasts, 2 and 3 raise an alarm and run on,
    at constant speed 7 or at the last speed."""
    link_loss_time: float = 3.0
    """Parameter 3019 at first, in seconds."""
    constant_speed_7: float = 0.0
    """As a share of full speed."""
    reads_feed_watchdog: bool = True
    """Any request shows that the link is alive. Otherwise only a control word or a reference does."""
    acs550_parameters: bool = True
    """Parameter ggnn is register 4ggnn. Otherwise, as on an ACS580, those addresses do not exist."""
    limited_profile: bool = False
    """Control bits 4 and 10 are not needed."""
    fieldbus_in_control: bool = True
    """Parameter 1001 makes the fieldbus the source of commands."""
    actual_values: tuple[int, ...] = (102, 104)
    """The parameters shown from register 40005 on. The rest read zero."""


class State(Enum):
    INHIBITED = auto()
    READY = auto()
    ON = auto()
    RUNNING = auto()
    STOPPING = auto()
    EMERGENCY = auto()
    TRIPPED = auto()


class Drive:
    def __init__(self, ramp: float, quirks: AbbQuirks) -> None:
        self.speed = 0.0
        self.local = False
        self._quirks = quirks
        self._state = State.INHIBITED
        self._words = {CONTROL: 0, REFERENCE: quirks.previous_reference & 0xFFFF, REFERENCE_2: 0}
        self._control = 0
        self._reference = quirks.previous_reference
        self._silence = -math.inf
        self._fallback: float | None = None
        """The speed at which it runs while its link is lost."""
        self.parameters = {
            **dict.fromkeys((ACCELERATION, DECELERATION), round(ramp * 10)),
            EMERGENCY_TIME: 10,
            LOSS_ACTION: quirks.link_loss_action,
            LOSS_TIME: round(quirks.link_loss_time * 10),
            401: 0,  # the last fault
            1001: 10 if quirks.fieldbus_in_control else 2,
            1105: quirks.full_rpm,
            1607: 0,  # saving, which is over at once
            5305: 0 if quirks.limited_profile else 2,
            9802: 1,
        }

    def hear(self) -> None:
        if self._quirks.reads_feed_watchdog:
            self._silence, self._fallback = 0.0, None

    def trip(self, fault: int = OVERCURRENT) -> None:
        self._state, self.parameters[401] = State.TRIPPED, fault

    def reset_on_panel(self) -> None:
        if self._state is State.TRIPPED:
            self._state = State.INHIBITED

    def run_for(self, seconds: float) -> None:
        action = self.parameters[LOSS_ACTION]
        if self._remote and action and self._state is not State.TRIPPED and self._fallback is None:
            left = max(self.parameters[LOSS_TIME] / 10 - self._silence, 0.0)
            if left < seconds:
                self._move(left)
                if action == 1:
                    self.trip(LINK_LOST)
                else:
                    self._fallback = self._quirks.constant_speed_7 if action == 2 else self.speed
                seconds -= left
        self._silence += seconds
        self._move(seconds)

    def read(self, address: int) -> int:
        if address in self._words:
            return self._words[address]
        if address == STATUS:
            return self._status()
        values = self.parameters | self._measurements()
        if address in ACTUAL_VALUES:
            shown = dict(zip(ACTUAL_VALUES, self._quirks.actual_values, strict=False))
            return values.get(shown.get(address, 0), 0)
        if not (self._quirks.acs550_parameters and address + 1 in values):
            raise ModbusError(BAD_ADDRESS)
        return values[address + 1]

    def write(self, address: int, value: int) -> None:
        self.read(address)
        if address in self._words:
            self._words[address], self._silence, self._fallback = value, 0.0, None
            if self._remote and address == CONTROL:
                self._obey(value | (RAMP_OUT | REMOTE) * self._quirks.limited_profile)
            elif self._remote and address == REFERENCE:
                self._reference = (value ^ 0x8000) - 0x8000
        elif address + 1 not in LIMITS or not LIMITS[address + 1][0] <= value <= LIMITS[address + 1][1]:
            raise ModbusError(BAD_VALUE)
        elif address + 1 != 1607:
            self.parameters[address + 1] = value

    @property
    def _remote(self) -> bool:
        return self._quirks.fieldbus_in_control and not self.local

    @property
    def _setpoint(self) -> float:
        if self._fallback is not None:
            return self._fallback
        scale = self.parameters[1105] / self._quirks.full_rpm
        share = 0.0 if self._control & EXT2 else self._reference / FULL_REFERENCE * scale
        return max(-1.0, min(share, 1.0))

    def _obey(self, word: int) -> None:
        """Without the remote bit, only OFF1, OFF2 and OFF3 count."""
        if not word & REMOTE:
            stops = ON | NO_COAST | NO_EMERGENCY
            word = word & stops | self._control & ~stops
        resets, self._control = word & ~self._control & RESET, word
        if self._state is State.TRIPPED:
            self._state = State.INHIBITED if resets else State.TRIPPED
        else:
            self._state = self._next_state(word)

    def _next_state(self, word: int) -> State:
        driven = self._state in (State.RUNNING, State.STOPPING, State.EMERGENCY) and self.speed != 0
        if not word & NO_COAST:
            return State.INHIBITED
        if not word & NO_EMERGENCY or self._state is State.EMERGENCY:
            return State.EMERGENCY if driven else State.INHIBITED
        if not word & ON:
            return State.STOPPING if driven else State.READY
        if self._state is State.INHIBITED:
            return State.INHIBITED
        return State.RUNNING if word & ENABLE else State.ON

    def _move(self, seconds: float) -> None:
        target = 0.0
        if self._state is State.RUNNING and self._control & RAMP_OUT:
            target = (
                self._setpoint * bool(self._control & RAMP_IN) if self._control & RAMP_RUNS else self.speed
            )
        ramp = {State.RUNNING: DECELERATION, State.STOPPING: DECELERATION, State.EMERGENCY: EMERGENCY_TIME}
        slowing = self.parameters[ramp[self._state]] / 10 if self._state in ramp else self._quirks.coast_time
        if self.speed * (target - self.speed) < 0:
            seconds = self._approach(target if target * self.speed > 0 else 0.0, slowing, seconds)
        if self.speed * (target - self.speed) >= 0:
            self._approach(target, self.parameters[ACCELERATION] / 10, seconds)
        if self.speed == 0 and self._state in (State.STOPPING, State.EMERGENCY):
            self._state = State.READY if self._state is State.STOPPING else State.INHIBITED

    def _approach(self, target: float, ramp: float, seconds: float) -> float:
        """Gives the seconds left over."""
        needed = abs(target - self.speed) * ramp
        if needed <= seconds:
            self.speed = target
        else:
            self.speed += math.copysign(seconds / ramp, target - self.speed)
        return max(seconds - needed, 0.0)

    def _status(self) -> int:
        state, running = self._state, self._state is State.RUNNING
        bits = {
            0: state not in (State.INHIBITED, State.TRIPPED),
            1: running or state is State.ON,
            2: running,
            3: state is State.TRIPPED,
            4: self._control & NO_COAST,
            5: self._control & NO_EMERGENCY,
            6: state is State.INHIBITED,
            7: self._fallback is not None,
            8: running and abs(self.speed - self._setpoint) < 1e-3,
            9: self._remote,
            11: self._control & EXT2,
            12: True,
        }
        return sum(1 << bit for bit, on in bits.items() if on)

    def _measurements(self) -> dict[int, int]:
        """Rpm, then tenths of Hz, A, % and kW. The load is a 10 A, 5 kW fan."""
        quirks = self._quirks
        driven = abs(self.speed) * (self._state in (State.RUNNING, State.STOPPING, State.EMERGENCY))
        return {
            102: round(self.speed * quirks.full_rpm),
            103: round(driven * quirks.full_frequency * 10),
            104: round(100 * driven**2),
            105: round(1000 * driven**2),
            106: round(50 * driven**3),
        }
