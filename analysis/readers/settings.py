"""What the lines above a table say about its samples: their rate, and the scales in ATI's logs."""

import math
import re
from dataclasses import replace

import numpy as np

from wakelab.analysis.readers.record import Channel, Record, is_time

_VALUE = r"[\s\":=,;]*(\d+(?:\.\d*|,\d\d?(?![\d,]))?(?:[eE][+-]?\d+)?)"
_RATE = re.compile(
    rf"\b(?:(?:sampl(?:e|ing)|scan)[ _]?(?:rate|freq(?:uency)?)|fs)[ _]*[(\[]?(k?Hz)?[)\]]?{_VALUE}"
    r"(?!\d|[,.' ]\d{3}\b)[ \t,;\"]*([a-z/]*)",
    re.IGNORECASE,
)
_HERTZ = {"": 1, "hz": 1, "s/s": 1, "sps": 1, "samples/s": 1, "samples/sec": 1, "khz": 1e3, "ks/s": 1e3}


def with_settings(record: Record, above: list[str], texts: dict[int, list[str]]) -> Record:
    """`texts` holds the cells of the columns that are not numbers."""
    preamble = "\n".join(" ".join(line[:2000].split()) for line in above[:1000])
    if _setting("RDT Sample Rate", preamble) and _setting("Counts per Unit Force", preamble):
        return _net_ft(record, preamble, texts.get(0, []))
    if any(map(is_time, record.channels)) or not (stated := _daq_ft_rate(preamble) or _rate(preamble)):
        return record
    rate, words = stated
    channels = tuple(replace(channel, step=1 / rate) for channel in record.channels)
    note = f"The sample rate is taken as {rate:g} Hz, from {words}. If it is not, give --rate."
    return replace(record, channels=channels, notes=(*record.notes, note))


def _setting(name: str, preamble: str) -> float | None:
    found = re.search(rf"\b{name}{_VALUE}", preamble.replace("\xa0", " "), re.IGNORECASE)
    return _positive(found[1]) if found else None


def _positive(text: str) -> float | None:
    value = float(text.replace(",", "."))
    return value if 1e-30 < value < math.inf else None


def _rate(preamble: str) -> tuple[float, str] | None:
    for found in _RATE.finditer(preamble):
        if (value := _positive(found[2])) and (scale := _HERTZ.get((found[1] or found[3]).lower())):
            return value * scale, repr(found[0].strip(' \t,;"'))
    return None


def _daq_ft_rate(preamble: str) -> tuple[float, str] | None:
    """ATI's DAQ F/T program writes one row for each block of samples that it averages."""
    frequency, level = _setting("Frequency", preamble), _setting("Averaging Level", preamble)
    if not (frequency and level):
        return None
    return frequency / level, f"Frequency = {frequency:g} over Averaging Level = {level:g}"


def _net_ft(record: Record, preamble: str, statuses: list[str]) -> Record:
    """ATI's Net F/T program writes counts, and numbers its packets, so that a lost one shows."""
    rate = _setting("RDT Sample Rate", preamble) or math.nan
    channels = [_in_units(channel, preamble) for channel in record.channels]
    notes = [f"ATI's counts are converted to its units. Time is the RDT Sequence at the stated {rate:g} Hz."]
    numbers = (c.values for c in channels if c.name.casefold() == "rdt sequence")
    packets = next(
        (n for n in numbers if np.isfinite(n).all()), np.arange(len(channels[0].values), dtype=float)
    )
    if (lost := packets[-1] - packets[0] + 1 - len(packets)) > 0:
        notes.append(f"The RDT Sequence shows {lost:.0f} lost sample(s).")
    if flagged := sum(bool(re.fullmatch(r"0x0*[1-9a-f]\w*", status, re.IGNORECASE)) for status in statuses):
        notes.append(f"The sensor's status is not zero in {flagged} row(s); it may have been saturated.")
    time = Channel("time", "s", (packets - packets[0]) / rate, clock=True)
    channels = [time, *(channel for channel in channels if not is_time(channel))]
    kept = (note for note in record.notes if "holds clock times" not in note)
    return replace(record, channels=tuple(channels), notes=(*kept, *notes))


def _in_units(channel: Channel, preamble: str) -> Channel:
    load = re.fullmatch("([FT])[XYZ]", channel.name.upper())
    kind = {"F": "Force", "T": "Torque"}[load[1]] if load else ""
    if not kind or not (counts := _setting(f"Counts per Unit {kind}", preamble)):
        return channel
    unit = re.search(rf"{kind} Units:[ ,;\"]*([^\s,;\"]+)", preamble, re.IGNORECASE)
    return replace(channel, values=channel.values / counts, unit=unit[1] if unit else "")
