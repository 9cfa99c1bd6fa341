"""Carries out one command on one device, and gives the data of its reply."""

from wakelab.simulators.zaber import moves, settings
from wakelab.simulators.zaber.device import CHANNELS, Device
from wakelab.simulators.zaber.protocol import Rejected, integer, require
from wakelab.simulators.zaber.sequence import Action


def execute(device: Device, number: int, words: list[str]) -> str | None:
    """`number` is the axis addressed. A command without data gives None."""
    require(not number or number in device.axes, "BADAXIS")
    match words:
        case []:
            return None
        case ["get", name]:
            return settings.read(device, number, name)
        case ["set", name, value]:
            settings.write(device, number, name, value)
        case ["warnings"] | ["warnings", "clear"]:
            return _warnings(device, number, clear="clear" in words)
        case ["io" | "tools" | "help" | "stream" | "pvt", *_]:
            require(words[0] != "pvt" or "pvt" in device.sequences, "BADCOMMAND")
            require(not number, "DEVICEONLY")
            return _device_command(device, words)
        case _:
            _motion_command(device, number, words)
    return None


def _motion_command(device: Device, number: int, words: list[str]) -> None:
    axes = device.select(number)
    match words:
        case ["home"]:
            moves.home(device, axes)
        case ["move", *rest]:
            moves.move(device, axes, rest)
        case ["stop"]:
            moves.stop(device, axes, at_once=False)
        case ["estop"] if device.firmware == 6:
            moves.stop(device, axes, at_once=True)
        case _:
            raise Rejected("BADCOMMAND")


def _device_command(device: Device, words: list[str]) -> str | None:
    match words:
        case ["help"]:
            return None
        case ["tools", "echo", *text]:
            return " ".join(text)
        case ["io", "info"]:
            return f"0 0 {CHANNELS} {CHANNELS}"
        case ["io", "info", "ao" | "ai" | "do" | "di" as port]:
            return str(CHANNELS if port in ("do", "di") else 0)
        case ["io", "get", "do" | "di" as port, *channel] if len(channel) < 2:
            levels = [str(int(port == "do" and line.level)) for line in device.outputs]
            return levels[integer(channel[0], 1, CHANNELS) - 1] if channel else " ".join(levels)
        case ["io", "set", "do", *rest]:
            _output_action(device, rest)(device.time)
        case ["stream" | "pvt" as kind, index, *rest]:
            integer(index, 1, 1)
            return _sequence_command(device, kind, rest)
        case _:
            raise Rejected("BADCOMMAND")
    return None


def _sequence_command(device: Device, kind: str, words: list[str]) -> str | None:
    sequence = device.sequences[kind]
    match words:
        case ["info"]:
            return sequence.info()
        case ["setup", "disable"]:
            sequence.disable()
        case ["setup", "live", *numbers]:
            taken = any(device.owner(device.axes[n]) for n in map(integer, numbers) if n in device.axes)
            require(not taken, "STATUSBUSY")
            sequence.setup(numbers, device.axes)
        case ["io", "set", "do", *rest]:
            sequence.push(_output_action(device, rest))
        case _:
            sequence.command(words)
    return None


def _output_action(device: Device, words: list[str]) -> Action:
    """Levels are 0, 1, t (toggle) or k (keep), for one channel or for the whole `port`."""
    match words:
        case ["port", *levels] if len(levels) == CHANNELS:
            lines = device.outputs
        case [channel, level]:
            lines, levels = [device.outputs[integer(channel, 1, CHANNELS) - 1]], [level]
        case _:
            raise Rejected("BADDATA")
    require(set(levels) <= {"0", "1", "t", "k"})

    def act(time: float) -> None:
        for line, level in zip(lines, levels, strict=True):
            line.set(time / device.rate, {"0": False, "1": True, "t": not line.level, "k": line.level}[level])

    return act


def _warnings(device: Device, number: int, *, clear: bool) -> str:
    """Clearing lists the flags as they were. Only a reference position clears WR, and only a move WM."""
    flags = device.flags(number)
    if clear:
        for axis in device.select(number):
            axis.flags &= {"WR", "WM"}
    return " ".join([f"{len(flags):02}", *flags])
