"""What every format is read into."""

import difflib
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.readers.errors import ReadError

Floats = NDArray[np.float64]

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    "days": 86400.0,
}
_TIME = re.compile(
    r"(?:(?:elapsed|relative|sample)[ _]?)?(?:t|time|time[ _]?stamp|elapsed|x_value|date[ _/]?time|zeit|temps|tiempo|tempo)"
    rf"(?:(?:[ _/,]+|[ _]in[ _])(?P<unit>{'|'.join(SECONDS)}))?"
)
_TIME_WORD = re.compile(r"(?<![A-Za-z])t(?![a-z/*+])|(?:(?<![A-Za-z])t|T)ime(?![a-z])")
_DIMENSIONLESS = re.compile(r"(?i)star|norm|nd$|conv|[*/]t$")
_ENDS_IN_UNIT = re.compile(r"(?:^|[ _])(m?s|us|ns|m?secs?|millis|micros|(?:milli|micro|nano)?seconds)$")


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    unit: str
    """As the file spells it; empty if it gives none."""
    values: Floats
    """One dimension, with NaN for empty cells."""
    aliases: tuple[str, ...] = ()
    """Other keys that find it, such as its column number."""
    step: float | None = None
    """Seconds between samples, where the file states that."""
    group: str = ""
    """A time column serves only the channels of its own group."""
    clock: bool = False
    """Whether it is time in seconds, whatever its name."""
    start: float | None = None
    """When its first sample was taken, in seconds from any origin, where the file states that."""


@dataclass(frozen=True, eq=False)
class Record:
    source: str
    format: str
    channels: tuple[Channel, ...]
    notes: tuple[str, ...] = ()
    """What the reader assumed or left out. Show these to the user."""

    def channel(self, key: str, group: str = "") -> Channel:
        """Find a channel by name, by column number from 1, or as `variable:column`; first within `group`."""
        key = key.strip()
        inside = {f"{group}/{key}", f"{group}.{key}"} if group else set()
        found = [c for c in self.channels if not inside.isdisjoint((c.name, *c.aliases))]
        found = found or [c for c in self.channels if key == c.name]
        found = found or [c for c in self.channels if key in c.aliases]
        found = found or [c for c in self.channels if _as_typed(key) in map(_as_typed, (c.name, *c.aliases))]
        if len(found) == 1:
            return found[0]
        if found:
            choices = ", ".join(repr(c.name) for c in found[:8])
            raise ReadError(f"{self.source}: {key!r} fits more than one channel. Use one of {choices}.")
        likeness = {
            c.name: difflib.SequenceMatcher(None, key.casefold(), c.name.casefold()).ratio()
            for c in self.channels
        }
        nearest = ", ".join(map(repr, sorted(likeness, key=lambda name: -likeness[name])[:6]))
        raise ReadError(f"{self.source}: no numeric channel {key!r}. The nearest are {nearest}.")

    def is_time(self, channel: Channel) -> bool:
        return is_time(channel)

    def time(self, channel: Channel | str) -> Floats | None:
        """The time of each of a channel's samples in seconds, if the file gives it."""
        channel = self.channel(channel) if isinstance(channel, str) else channel
        position = self.channels.index(channel)
        # Where channels have a time column each, it stands to their left.
        nearest = (*self.channels[position::-1], *self.channels[position + 1 :])
        alongside = [c for c in nearest if c.group == channel.group and len(c.values) == len(channel.values)]
        clocks = {c: scale for c in alongside if (scale := seconds_per_unit(c))}
        if clocks:
            clock = next(filter(self._leads_columns, clocks), next(iter(clocks)))
            return clock.values * clocks[clock]
        return None if channel.step is None else channel.step * np.arange(len(channel.values), dtype=float)

    def _leads_columns(self, clock: Channel) -> bool:
        """A second clock such as `t2` serves the columns after it, unless it stands right beside the first."""
        before = self.channels[: self.channels.index(clock)][-1:]
        return bool(_named_time(clock) or (_TIME_WORD.search(clock.name) and not any(map(is_time, before))))

    def rate(self, channel: Channel | str) -> float | None:
        """Samples per second, if the file gives times. Raises if they are uneven, as after lost samples."""
        time = self.time(channel)
        if time is None or len(time) < 2:
            return None
        steps = np.diff(time)
        known = steps[np.isfinite(steps)]
        usual = float(np.median(known)) if len(known) else np.nan
        uneven = np.flatnonzero(~(np.abs(steps - usual) < usual / 2))
        if len(uneven):
            first = uneven[0]
            raise ReadError(
                f"{self.source}: time goes from {time[first]:.10g} s to {time[first + 1]:.10g} s at sample "
                f"{first + 2}, but the usual step is {usual:.6g} s. Samples are missing or repeated, or "
                "time has too few digits. Use an evenly sampled part, or save more digits."
            )
        # A fitted slope averages out the rounding of printed times.
        index = np.arange(len(time)) - (len(time) - 1) / 2
        rate = float(index @ index / (index @ (time - time[0])))
        if np.ptp((time - time[0]) * rate - index) > 1:
            raise ReadError(f"{self.source}: the step of time drifts. Use an evenly sampled part.")
        return rate


def _as_typed(name: str) -> str:
    """Without differences that cannot be seen, such as a non-breaking space."""
    return unicodedata.normalize("NFKC", name)


def distinct(channels: list[Channel]) -> list[Channel]:
    """Each channel also goes by its number, which joins its name if that is not unique."""
    uses = Counter(channel.name for channel in channels)
    return [
        replace(
            c,
            name=c.name if uses[c.name] == 1 else f"{c.name}:{number}",
            aliases=(*c.aliases, c.name, *([] if str(number) in uses else [str(number)])),
        )
        for number, c in enumerate(channels, 1)
    ]


def step_notes(channels: list[Channel]) -> list[str]:
    steps = {c.step for c in channels if c.step and len(c.values) > 1}
    notes = ["A step of 1 s is what LabVIEW writes when it knows none. If it is wrong, give --rate."] * (
        1 in steps
    )
    return notes + [
        f"The step of {step:g} s has few digits and may be rounded. For exact frequencies, give --rate."
        for step in sorted(steps)
        if step < 1e-3 and step == round(step, 6) and abs(1 / step - round(1 / step)) > 1e-6
    ]


def time_notes(channels: list[Channel]) -> list[str]:
    return [
        f"{c.name!r} has no unit and is taken as time in seconds. If it is not, give --rate."
        for c in channels
        if not (c.clock or c.unit or _ENDS_IN_UNIT.search(c.name.casefold())) and seconds_per_unit(c) == 1
    ]


def is_time(channel: Channel) -> bool:
    return seconds_per_unit(channel) is not None


def seconds_per_unit(channel: Channel) -> float | None:
    return _named_time(channel) or _rising_time(channel)


def _time_unit(channel: Channel) -> str | None:
    """The unit of a channel that is named like time: empty if unstated, None for any other channel."""
    if channel.clock:
        return "s"
    name = channel.name.removeprefix(f"{channel.group}/")
    match = _TIME.fullmatch(name.casefold().split(":")[0].split(".")[-1])
    if not match or (name == "T" and not channel.unit) or (match[0] == "x_value" and not channel.unit):
        return None
    return channel.unit.casefold() or match["unit"] or ""


def _named_time(channel: Channel) -> float | None:
    """The seconds in one unit, if the channel is named like time."""
    unit = _time_unit(channel)
    if unit == "":
        return 1.0 if _has_fractions(channel) else None
    return SECONDS.get(unit or "")


def _rising_time(channel: Channel) -> float | None:
    """The same for one that keeps rising, and has a unit of time, as `Tick (ms)`, or the word, as `t_force`."""
    ending = _ENDS_IN_UNIT.search(channel.name.casefold())
    unit = channel.unit.casefold() or (ending[1] if ending else "")
    worded = not unit and _TIME_WORD.search(channel.name) and not _DIMENSIONLESS.search(channel.name)
    if not (scale := 1.0 if worded and _has_fractions(channel) else SECONDS.get(unit)):
        return None
    steps = np.diff(channel.values[np.isfinite(channel.values)])
    return scale if len(steps) > 1 and (steps > 0).mean() > 0.99 else None


def _has_fractions(channel: Channel) -> bool:
    """Whole numbers are as likely to be milliseconds or a count."""
    return bool((channel.values > np.floor(channel.values)).any())
