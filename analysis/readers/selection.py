"""Which of a record's channels are its time, its reference and its signals."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from wakelab.analysis.readers.aligning import Aligned, Window, align
from wakelab.analysis.readers.errors import ReadError, listed
from wakelab.analysis.readers.header import name_and_unit
from wakelab.analysis.readers.record import SECONDS, Channel, Record, is_time, seconds_per_unit
from wakelab.analysis.reference.finding import KNOWN_TO, Hints, find_phasing
from wakelab.analysis.reference.peaks import Spectrum
from wakelab.analysis.reference.phasing import bridged
from wakelab.analysis.reference.wraps import one_turn

_MOTION = re.compile(
    r"(?i)(?<![a-z])(?:pitch(?!ing)|plunge|heave|surge|angle|alpha|theta|aoa|azimuth|incidence|enc(?:oder)?|"
    r"pos(?:ition)?|displacement|stroke|trig(?:ger)?|sync|tacho?|ttl|ref(?:erence)?)(?![a-z])"
    r"(?![ _]?(?:force|moment|torque|load|rate|vel|acc))"
)
_LENGTHS = "m", "mm", "cm", "in"
TRIED = 24
"""At most so many channels are tried as the reference."""


@dataclass(frozen=True)
class Request:
    """What the user has said. A key may end in a unit that the file lacks, as in `theta (rad)`."""

    signals: Sequence[str] = ()
    reference: str | None = None
    time: str | None = None
    rate: float | None = None
    frequency: float | None = None
    window: Window = (None, None)


@dataclass(frozen=True)
class Selection:
    """Channels go by the keys under which they were asked for."""

    reference: str
    signals: list[str]
    channels: dict[str, Channel]
    samples: Aligned
    hints: Hints
    notes: list[str]


@np.errstate(over="ignore", invalid="ignore")  # Damage can put any number in a file.
def select(record: Record, request: Request) -> Selection:
    notes: list[str] = []
    if request.time is not None:
        record = _timed_by(record, request.time, request.reference, notes)
    if request.reference is None:
        lead, stand_in = _obvious_reference(record, request, notes)
        reference = lead.name
    else:
        (record, lead, reference), stand_in = _with_unit(record, request.reference), False
    asked = {key: record.channel(key, lead.group) for key in request.signals}
    signals = asked or {reference if c is lead else c.name: c for c in _signals(record, lead, notes)}
    channels = {reference: lead} | signals
    samples = align(record, channels, {reference, *asked}, request.rate, request.window)
    hints = Hints(request.frequency, samples.turn, samples.start, stand_in)
    kept = [key for key in signals if key in samples.values]
    return Selection(reference, kept, channels, samples, hints, [*record.notes, *notes, *samples.notes])


def _with_unit(record: Record, key: str, group: str = "") -> tuple[Record, Channel, str]:
    """The record with the unit that the key gives its channel, that channel, and the key without it."""
    try:
        return record, record.channel(key, group), key
    except ReadError:
        name, unit = name_and_unit(key)
        if not (name and unit):
            raise
    old = record.channel(name, group)
    new = replace(old, unit=unit, clock=False)
    return replace(record, channels=tuple(new if c is old else c for c in record.channels)), new, name


def _timed_by(record: Record, key: str, reference: str | None, notes: list[str]) -> Record:
    """The record with this column as the time of the reference's group, in place of any other."""
    group = None if reference is None else _with_unit(record, reference)[1].group
    record, column, name = _with_unit(record, key, group or "")
    scale = SECONDS.get(column.unit.casefold()) or seconds_per_unit(column)
    example = f'as in --time "{name} (ms)"'
    if scale is None and (column.unit or not (column.values > np.floor(column.values)).any()):
        cause = f"is in {column.unit}" if column.unit else "holds whole numbers with no unit"
        raise ReadError(f"{record.source}: {name} {cause}. Give its unit of time, {example}.")
    if not column.unit and scale in (None, 1):
        notes.append(f"{name} is taken as time in seconds. If it is not, give its unit, {example}.")
    group = column.group if group is None else group
    clock = replace(column, values=column.values * (scale or 1), unit="s", clock=True, group=group)
    others = (c for c in record.channels if c is not column and not (c.group == group and is_time(c)))
    kept = (note for note in record.notes if not note.endswith("give --rate."))
    return replace(record, channels=(clock, *others), notes=tuple(kept))


def _signals(record: Record, lead: Channel, notes: list[str]) -> list[Channel]:
    """Every channel but time. A group that repeats the reference's name is another run."""
    own = (
        lead.name[len(lead.group) + 1 :]
        if lead.name.startswith((f"{lead.group}/", f"{lead.group}."))
        else lead.name
    )
    keys = {key for channel in record.channels for key in (channel.name, *channel.aliases)}
    signals, left_out = [], dict[str, list[str]]()
    for channel in (c for c in record.channels if c is lead or not is_time(c)):
        again = not keys.isdisjoint((f"{channel.group}/{own}", f"{channel.group}.{own}"))
        if channel is lead:
            cause = ""
        elif channel.group != lead.group and again:
            cause = f"they belong to another {own}"
        else:
            cause = (
                "they are empty" if np.isnan(channel.values).all() else "they only count" * _counts(channel)
            )
        if cause:
            left_out.setdefault(cause, []).append(channel.name)
        else:
            signals.append(channel)
    notes += [f"Left out, as {cause}: {listed(names)}." for cause, names in left_out.items()]
    return signals


def _counts(channel: Channel) -> bool:
    """A number of a sample or a packet, or a clock that is not known as one."""
    return not channel.unit and len(channel.values) > 8 and bool((np.diff(channel.values) > 0).all())


def _obvious_reference(record: Record, request: Request, notes: list[str]) -> tuple[Channel, bool]:
    """The one motion that repeats, or else the one signal; and whether it only stands in for a clock."""
    asked = [record.channel(key) for key in request.signals]
    group = (asked or record.channels)[0].group
    varying = [c for c in record.channels if not is_time(c) and _varies(c)]
    local = [c for c in varying if c.group == group]
    loads = asked or [c for c in local or varying if not _counts(c)]
    motions = [c for c in local if _is_motion(c)] or [c for c in varying if _is_motion(c)]
    repeating = [c for c in motions[:TRIED] if _repeats(record, c, request)]
    if len(repeating) == 1:
        notes.append(f"{repeating[0].name} is taken as the reference, being the one motion that repeats.")
        return repeating[0], False
    if not repeating and loads:
        heights = {c: _height(record, c, request) for c in loads[:TRIED]}
        repeating = sorted((c for c in heights if heights[c]), key=lambda c: -heights[c])
        if request.frequency or len(loads) == 1 or (len(repeating) == 1 and len(loads) <= TRIED):
            lead = (repeating or loads)[0]
            notes.append(f"No motion is recorded, so the cycles are found in {lead.name}.")
            return lead, True
    others = [c.name for c in varying if c not in repeating]
    likely = f" The likeliest are {listed([c.name for c in repeating])}." * bool(repeating)
    rest = f" It {'also ' * bool(repeating)}has {listed(others)}." * bool(others)
    raise ReadError(
        f"{record.source}: name the channel that gives the phase with --reference, or give --frequency."
        f"{likely + rest or ' No channel varies.'}"
    )


def _varies(channel: Channel) -> bool:
    known = channel.values[np.isfinite(channel.values)]
    return len(known) > 1 and bool(known.min() < known.max())


def _is_motion(channel: Channel) -> bool:
    moves = channel.unit in _LENGTHS or one_turn(channel.unit) is not None
    return moves or (not channel.unit.startswith(("N", "lb", "Pa")) and bool(_MOTION.search(channel.name)))


def _alone(record: Record, channel: Channel, request: Request) -> Aligned:
    """Without a sound clock the samples still show whether they repeat."""
    with suppress(ReadError):
        return align(record, {"": channel}, {""}, request.rate, request.window)
    return Aligned(1.0, 0.0, {"": channel.values})


def _repeats(record: Record, channel: Channel, request: Request) -> bool:
    samples = _alone(record, channel, request)
    try:
        find_phasing(samples.values[""], samples.rate, Hints(turn=samples.turn))
    except ValueError:
        return False
    return True


def _height(record: Record, channel: Channel, request: Request) -> float:
    """Of its main peak, or of that at the given frequency or a harmonic, against all that it varies."""
    samples = _alone(record, channel, request)
    values = bridged(samples.values[""])
    if len(values) < 16 or not 1e-100 < values.std() < 1e100:
        return 0.0
    spectrum, given = Spectrum(values / values.std()), request.frequency
    peaks = (
        [spectrum.near(n * given / samples.rate, KNOWN_TO) for n in (1, 2, 3)] if given else [spectrum.main()]
    )
    return max((peak.amplitude for peak in peaks if peak), default=0.0)
