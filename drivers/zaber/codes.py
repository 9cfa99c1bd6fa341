"""Zaber's warning flags and rejection reasons, in words."""

from collections.abc import Collection

from wakelab.drivers.errors import DeviceError, EmergencyStop, LimitError

NO_FLAG = "--"
NO_REFERENCE = "WR"
NOT_HOMED = "WH"
RAN_DRY = "ND"
QUEUE_FULL = "AGAIN"
PUSHED = "WM"
DRIVER_OFF = frozenset({"FD", "FO"})
_SWITCHED_OFF = DRIVER_OFF | {"FH"}
PLACE_LOST = frozenset({"WL", "FS", "FE", "FP", "FQ"})
"""Flags that stay until they are cleared, and say that the count may be wrong."""
UNHELD = _SWITCHED_OFF | {NO_REFERENCE}
"""Flags of a motor that may have been without current, so that an earlier homing is void."""
IMMOBILE = frozenset({"DRIVERDISABLED", "PARKED", "INACTIVE"})
"""Rejections from an axis that cannot be moving, so a stop that meets one has done its job."""

_LIMITS = {
    "FS": "stalled and stopped; look for an obstruction",
    "WS": "stalled and recovered; lower the speed, the acceleration or the load",
    "WM": "was pushed out of place while at rest",
    "FE": "met a limit sensor, or failed to find one",
    "WL": "met a limit sensor unexpectedly, so its count is wrong",
    "FB": "was sent a path beyond its limits",
    "FP": "strayed from its path",
    "FQ": "has an encoder error",
}
_FAULTS = {
    "FF": "has a critical system error",
    "FD": "has its motor driver off; check the supply and the temperature",
    "FO": "has its motor driver switched off",
    "FV": "has a supply voltage out of range",
    "FC": "drew too much inrush current",
    "FM": "has an overheated motor",
    "FH": "was halted by the emergency stop",
    "FN": "is a peripheral that the controller does not support",
    "FZ": "is an inactive peripheral; check its cable",
    "WV": "has a supply voltage out of range",
    "WT": "is too hot; let it cool",
}
_REJECTIONS = {
    "BADDATA": "a value is out of range, or the device is in no state to take it",
    "BADCOMMAND": "this firmware does not know the command",
    "BADAXIS": "there is no such axis",
    "DEVICEONLY": "the command applies only to a whole device",
    "AGAIN": "it cannot take the command now",
    "STATUSBUSY": "it is moving",
    "PARKED": "the axis is parked; unpark it with Zaber's tools",
    "DRIVERDISABLED": "the motor driver is off",
    "FULL": "its storage is full",
    "NOACCESS": "the access level is too low",
    "LOCKSTEP": "the axis belongs to a lockstep group",
    "INACTIVE": "the axis is inactive; check its cable",
    "REMOTE": "the axis is under EtherCAT control",
}


def rejection(word: str) -> str:
    return f"{_REJECTIONS.get(word, 'for a reason that wakelab does not know')} ({word})"


def is_fault(flag: str) -> bool:
    return flag.startswith("F") or flag in _LIMITS or flag in _FAULTS


def describe(flags: Collection[str]) -> str:
    words = _LIMITS | _FAULTS | {NO_REFERENCE: "has lost power"}
    return ", and ".join(f"{words.get(flag, 'has a fault')} ({flag})" for flag in sorted(flags))


def check(device: str, label: str, flags: Collection[str]) -> None:
    """Raise if any flag is a fault, naming them all."""
    if faults := set(filter(is_fault, flags)):
        kind = (
            EmergencyStop if faults & _SWITCHED_OFF else LimitError if faults & set(_LIMITS) else DeviceError
        )
        raise kind(device, f"{label} {describe(faults)}")
