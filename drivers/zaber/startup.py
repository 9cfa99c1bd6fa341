"""Making sure that the devices are what the rig file says they are, setting them up, and setting them back."""

import re
from collections.abc import Sequence

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.zaber.axis import ACCELERATION_UNIT, Axis
from wakelab.drivers.zaber.link import Command, Link, RefusalError

_FIRST_WITH_PATHS = {6: 14, 7: 33}
_MODEL_SETTING = {6: "deviceid", 7: "device.id"}
_OVERWRITTEN = ("maxspeed", "accel", "motion.decelonly")
"""In the order in which to put them back: `accel` reads the ramp up, and sets both ramps."""
_OLD_MAX_ACCELERATION = 32767


def identify(link: Link, axes: Sequence[Axis], firmware: int) -> dict[str, str]:
    """Only reads. A chain's entries are in the order of its device numbers."""
    models, versions = [], []
    for device in sorted({axis.device for axis in axes}):
        versions.append(_version(link, device, firmware))
        models.append(f"device id {link.send(Command(device, 0, f'get {_MODEL_SETTING[firmware]}')).data}")
        count = link.integer(link.send(Command(device, 0, "get system.axiscount")))
        for axis in axes:
            if axis.device == device and axis.number > count:
                raise DeviceError(link.name, f"has no {axis.label}: device {device} ends at axis {count}")
    for axis in axes:
        if axis.setup.home != "none":
            axis.count_home_as(_setting(link, axis, "limit.home.preset") or 0)
    return {"model": ", ".join(models), "firmware": ", ".join(versions)}


def check_travel(link: Link, axis: Axis) -> None:
    low, high = map(link.integer, link.send_all([axis.command(f"get limit.{end}") for end in ("min", "max")]))
    if axis.low < low or axis.high > high:
        raise DeviceError(
            link.name,
            f"{axis.label} is given a travel from {axis.show(axis.low)} to {axis.show(axis.high)}, but the "
            f"device allows {axis.show(low)} to {axis.show(high)}; check travel, scale and home_position",
        )


def undoing(link: Link, axis: Axis) -> list[Command]:
    """The commands that will put back the settings that we are about to change. The device would keep ours."""
    found = {name: _setting(link, axis, name) for name in _OVERWRITTEN}
    return [axis.command(f"set {name} {value}") for name, value in found.items() if value is not None]


def set_acceleration(link: Link, axis: Axis) -> None:
    try:
        link.send(axis.command(f"set accel {axis.acceleration}"))
    except RefusalError as refusal:
        if axis.acceleration <= _OLD_MAX_ACCELERATION:
            raise
        most = _OLD_MAX_ACCELERATION * ACCELERATION_UNIT / abs(axis.setup.scale)
        raise DeviceError(
            link.name,
            f"{refusal.cause}. Old firmware takes at most {_OLD_MAX_ACCELERATION}, so lower the acceleration "
            f"of {axis.label} from {axis.setup.acceleration:g} to under {most:.3g} {axis.setup.unit}/s²",
        ) from None


def _setting(link: Link, axis: Axis, name: str) -> int | None:
    """None if this firmware lacks it."""
    (reply,) = link.offer([axis.command(f"get {name}")])
    return link.integer(reply) if reply.accepted else None


def _version(link: Link, device: int, firmware: int) -> str:
    version = link.send(Command(device, 0, "get version")).data
    match = re.match(r"(\d+)\.(\d+)", version)
    if match is None or int(match[1]) != firmware:
        raise DeviceError(
            link.name, f"device {device} has firmware {version}, not {firmware}; correct the firmware setting"
        )
    if int(match[2]) < _FIRST_WITH_PATHS[firmware]:
        raise DeviceError(
            link.name,
            f"device {device} has firmware {version}, and following a path needs "
            f"{firmware}.{_FIRST_WITH_PATHS[firmware]} or later; update it",
        )
    return version
