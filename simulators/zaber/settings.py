"""`get` and `set`."""

from wakelab.simulators.zaber.axis import Axis
from wakelab.simulators.zaber.device import Device
from wakelab.simulators.zaber.protocol import LARGEST, PACKET_SIZE, integer, require

X_MCB = (30211, 30222)
X_MCC = (30341, 30342, 30343, 30344)
"""Device ids by number of axes. Those of the X-MCC are not confirmed."""
LSQ150B, LSQ150B_WITH_ENCODER = 40022, 40122
FARTHEST = 10**9


def read(device: Device, number: int, name: str) -> str:
    if name in (shared := _device_settings(device)):
        require(not number, "DEVICEONLY")
        return str(shared[name])
    tables = [_axis_settings(device, axis) for axis in device.select(number)]
    require(name in tables[0], "BADCOMMAND")
    return " ".join(str(table[name]) for table in tables)


def write(device: Device, number: int, name: str, word: str) -> None:
    if name in device.settings:
        require(not number, "DEVICEONLY")
        device.settings[name] = integer(word, 0, 2 if name == "comm.checksum" and device.firmware == 7 else 1)
        return
    axes = device.select(number)
    value = integer(word, *_range(axes[0], name))
    require(name != "pos" or not any(map(device.busy, axes)), "STATUSBUSY")
    for axis in axes:
        if name == "pos":
            axis.define(value)
        elif name == "accel":
            axis.settings.update({"motion.accelonly": value, "motion.decelonly": value})
        else:
            axis.settings[name] = value


def _range(axis: Axis, name: str) -> tuple[int, int]:
    """The resolution is fixed, because the servos count in microsteps."""
    resolution = axis.settings["resolution"]
    ramp = (0, LARGEST)
    ranges = {
        "maxspeed": (1, 16384 * resolution),
        "resolution": (resolution, resolution),
        **dict.fromkeys(("accel", "motion.accelonly", "motion.decelonly"), ramp),
        **dict.fromkeys(("pos", "limit.min", "limit.max", "limit.home.preset"), (-FARTHEST, FARTHEST)),
    }
    require(name in ranges, "BADCOMMAND")
    return ranges[name]


def _device_settings(device: Device) -> dict[str, int | str]:
    count = len(device.axes)
    common: dict[str, int | str] = {
        **device.settings,
        "comm.address": device.address,
        "system.serial": 10000 + device.address,
        "system.axiscount": count,
    }
    if device.firmware == 6:
        return common | {"deviceid": X_MCB[count - 1], "version": "6.32"}
    identity = dict.fromkeys(("device.id", "deviceid"), X_MCC[count - 1])
    return {**common, **identity, "version": "7.38", "comm.packet.size.max": PACKET_SIZE}


def _axis_settings(device: Device, axis: Axis) -> dict[str, int]:
    stage = LSQ150B_WITH_ENCODER if device.quirks.encoder else LSQ150B
    return axis.settings | {
        "peripheralid" if device.firmware == 6 else "peripheral.id": stage,
        "pos": round(axis.position),
        "accel": axis.settings["motion.accelonly"],
    }
