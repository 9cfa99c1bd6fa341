"""The names of NI's physical channels."""

import re
from collections.abc import Sequence

from wakelab.drivers.roles import Inputs


def device_of(channel: str) -> str:
    return channel.lstrip("/").partition("/")[0]


def number_of(name: str) -> int:
    """The number that ends a name, or 0 if none does."""
    return int(name[len(name.rstrip("0123456789")) :] or 0)


def devices_in(inputs: Inputs) -> list[str]:
    """Each once, whatever its case, beginning with that of the first analog input."""
    names = [*(analog.channel for analog in inputs.analog), *inputs.encoders, *inputs.lines]
    names += [inputs.trigger] if inputs.trigger and inputs.trigger.startswith("/") else []
    devices: dict[str, str] = {}
    for device in map(device_of, names):
        devices.setdefault(device.lower(), device)
    return list(devices.values())


def check_channels(inputs: Inputs) -> None:
    """NI reads "ai0:3" and "ai0,ai1" as several channels, which would shift every row after them."""
    if not inputs.analog:
        raise ValueError("an NI digitizer needs at least one analog input, which supplies the sample clock")
    names = [*(analog.channel for analog in inputs.analog), *inputs.encoders, *inputs.lines]
    for name in names:
        if not re.fullmatch(r"/?[^/:,]+(/\w+)+", name):
            raise ValueError(f'{name!r} is not one physical channel, such as "Dev1/ai0" or "Dev1/ctr0"')
        if names.count(name) > 1:
            raise ValueError(f"{name!r} is listed twice; give each input a channel of its own")


def line_numbers(lines: Sequence[str]) -> dict[int, int]:
    """The number on its port of each line that is not a counter, by its bit in `Block.lines`."""
    if len(lines) > 32:
        raise ValueError(f"a digitizer records up to 32 lines, not {len(lines)}")
    wired = {bit: line for bit, line in enumerate(lines) if not re.fullmatch(r"(?i).+/ctr\d+", line)}
    matches = {
        bit: m for bit, line in wired.items() if (m := re.fullmatch(r"(?i)(.+)/line([12]?\d|3[01])", line))
    }
    if len(matches) < len(wired) or len({match[1].lower() for match in matches.values()}) > 1:
        raise ValueError(
            'digital lines must share one port and read like "Dev1/port0/line0", '
            f'or be counters such as "Dev1/ctr3", not {lines}'
        )
    return {bit: int(match[2]) for bit, match in matches.items()}
