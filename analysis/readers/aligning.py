"""Channels of unequal length or rate, on one even clock and within one window of time."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from wakelab.analysis.readers.errors import ReadError, listed
from wakelab.analysis.readers.record import Channel, Floats, Record
from wakelab.analysis.readers.sampling import Grid, even_grid, find_break
from wakelab.analysis.reference.wraps import unwrap

COVERS = 0.8
"""A channel that nobody asked for is left out if it lasts under this share of the reference's time."""
SAME_RATE = 0.55
"""Without times of its own, a channel under this share of another's length may be sampled more slowly."""
SAMPLE_LIMIT = 200_000_000

Window = tuple[float | None, float | None]
"""From and to, in seconds on the record's own clock."""


@dataclass
class Aligned:
    rate: float
    start: float
    """The time of the first sample."""
    values: dict[str, Floats]
    steps: dict[str, float] = field(default_factory=dict)
    """For each channel that is slower than `rate`, how many samples apart its own are."""
    turn: float | None = None
    """One revolution, if the first channel is an angle that keeps turning."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Series:
    time: Floats
    values: Floats
    shared: bool
    """Whether its times are the reference's."""

    def span(self) -> tuple[float, float]:
        """From when to when it has values. A slow channel's last value stands until the next is due."""
        known = self.time[np.isfinite(self.values)]
        if len(known) < 2:
            return math.inf, -math.inf
        spare = _step(known) - (0.99 * _step(self.time) if self.shared else 0)
        return known[0] - spare, known[-1] + spare


def align(
    record: Record, channels: dict[str, Channel], needed: set[str], rate: float | None, window: Window
) -> Aligned:
    """The first channel is the reference. One that cannot follow it is refused if `needed`, or left out."""
    notes: list[str] = []
    name, lead = next(iter(channels.items()))
    stated = record.time(lead)
    time = _own_time(record, lead, stated, rate, notes)
    inside = within(time, window, record.source)
    even_grid(time[inside], record.source)  # A break in time is named before anything that follows from it.
    turn = unwrap(lead.values[inside], lead.unit).turn
    found, left_out = dict[str, _Series](), dict[str, list[str]]()
    for key, channel in channels.items():
        series = _beside(record, channel, lead, stated if rate is None else None, time, inside)
        if isinstance(series, _Series):
            series = _covering(
                _unwrapped(key, series, channel, channel is lead, notes), time[inside], key in needed
            )
        if isinstance(series, _Series):
            found[key] = series
        elif key in needed:
            raise ReadError(f"{record.source}: {key} {series}.")
        else:
            left_out.setdefault(series, []).append(key)
    notes += [
        f"Left out {listed(keys)}: {'each' if keys[1:] else 'it'} {cause}."
        for cause, keys in left_out.items()
    ]
    common = _common(found, time[inside], record.source, notes)
    grid = even_grid(time[inside][common], record.source)
    return replace(_on_grid(found, common, grid, name, notes), turn=turn)


def within(time: Floats, window: Window, source: str) -> slice:
    """From the first sample in the window to the last."""
    first, last = -math.inf if window[0] is None else window[0], math.inf if window[1] is None else window[1]
    rounding = 1e-3 * _step(time)
    inside = np.flatnonzero((time >= first - rounding) & (time <= last + rounding))
    if len(inside) < 2:
        known = time[np.isfinite(time)]
        span = f"runs from {known.min():.13g} s to {known.max():.13g} s" if len(known) else "is empty"
        flags = "" if window == (None, None) else " between --from and --to"
        raise ReadError(f"{source}: under 2 samples{flags}. The record's time {span}.")
    return slice(inside[0], inside[-1] + 1)


def _step(time: Floats) -> float:
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def _own_time(
    record: Record, lead: Channel, stated: Floats | None, rate: float | None, notes: list[str]
) -> Floats:
    if rate is not None:
        if stated is not None and (cause := find_break(stated)):
            notes.append(f"--rate takes the samples as even, though {cause}")
        origin = stated[0] if stated is not None and np.isfinite(stated[0]) else 0.0
        return np.asarray(origin + np.arange(len(lead.values)) / rate)
    if stated is not None:
        return stated
    alongside = (c for c in record.channels if len(c.values) == len(lead.values) > 2)
    rising = next((c.name for c in alongside if (np.diff(c.values) > 0).all()), None)
    advice = f' If {rising!r} is time, give --time and its unit, as in --time "{rising} (s)".' * bool(rising)
    raise ReadError(
        f"{record.source}: give the sample rate with --rate, above zero; the file does not say it.{advice}"
    )


def _beside(
    record: Record, channel: Channel, lead: Channel, stated: Floats | None, time: Floats, inside: slice
) -> _Series | str:
    """The channel against the reference's `time`, or why it cannot be. `stated` is None if --rate overrules it."""
    own, (few, many) = record.time(channel), sorted((len(channel.values), len(lead.values)))
    if stated is not None and own is not None and channel is not lead:
        waveform = channel.step is not None and channel.step == lead.step and few == many
        if channel.start and lead.start and not waveform:
            own = own + (channel.start - lead.start)
        if np.abs(own[:few] - time[:few])[np.isfinite(own[:few] + time[:few])].max(initial=0) > 0.01 * _step(
            time
        ):
            return _on_own_clock(own, channel.values, time[inside])
    measured = own is not None and (channel.step is None or record.format in ("tdms", "lvm"))
    if few < many and (channel.step != lead.step or not (measured or few > SAME_RATE * many)):
        return f"has {len(channel.values)} samples but {lead.name} has {len(lead.values)}, and their rates may differ"
    values = channel.values if few == many else np.r_[channel.values[:few], np.full(len(time) - few, np.nan)]
    return _Series(time[inside], values[inside], shared=True)


def _on_own_clock(own: Floats, values: Floats, time: Floats) -> _Series | str:
    margin = 2 * _step(own)
    near = np.flatnonzero((own >= time[0] - margin) & (own <= time[-1] + margin))
    if len(near) < 2:
        return "is not sampled over the same times as the reference"
    part = slice(near[0], near[-1] + 1)
    if cause := find_break(own[part]):
        return f"has times of its own, and that {cause}"
    return _Series(own[part], values[part], shared=False)


def _unwrapped(key: str, series: _Series, channel: Channel, is_lead: bool, notes: list[str]) -> _Series:
    """An angle that keeps turning has a cycle only as long as it wraps, so only a reference is unwrapped."""
    found = unwrap(series.values, channel.unit)
    if not found.modulus or (found.turn and not is_lead):
        return series
    notes.append(f"{key} {found.describe()}.")
    return replace(series, values=found.values)


def _covering(series: _Series, time: Floats, needed: bool) -> _Series | str:
    first, last = series.span()
    share = max(0.0, min(last, time[-1]) - max(first, time[0])) / (time[-1] - time[0])
    if share > 0 and (needed or share >= COVERS):
        return series
    return f"has values for only {share:.0%} of the time" if share else "has no values in this time"


def _common(found: dict[str, _Series], time: Floats, source: str, notes: list[str]) -> slice:
    spans = {key: series.span() for key, series in found.items()}
    latest, earliest = max(spans, key=lambda key: spans[key][0]), min(spans, key=lambda key: spans[key][1])
    first, last = np.searchsorted(time, spans[latest][0]), np.searchsorted(time, spans[earliest][1], "right")
    if last - first < 2:
        raise ReadError(f"{source}: {earliest} ends before {latest} begins. Choose others with --signal.")
    short = dict.fromkeys([latest] * bool(first) + [earliest] * bool(last < len(time)))
    if short:
        notes.append(
            f"Only the {last - first} samples from {time[first]:.10g} s to {time[last - 1]:.10g} s are used, "
            f"of {len(time)}, since {' and '.join(short)} cover{'s' * (len(short) == 1)} no more."
        )
    return slice(first, last)


def _on_grid(found: dict[str, _Series], common: slice, grid: Grid, lead: str, notes: list[str]) -> Aligned:
    """At the rate of the fastest channel, since a slower one would alias it."""
    notes += [grid.note] * bool(grid.note)
    steps = {key: 1 / grid.rate if series.shared else _step(series.time) for key, series in found.items()}
    resampled = bool(grid.note)
    if (factor := round(1 / (grid.rate * min(steps.values())))) > 1:
        factor = max(1, min(factor, SAMPLE_LIMIT // (grid.count * len(found))))
        grid, resampled = Grid(grid.start, grid.rate * factor, grid.count * factor), True
        notes.append(f"{lead} is resampled at {grid.rate:.6g} Hz, to keep up with a faster channel.")
    values = {}
    for key, series in found.items():
        if not series.shared:
            notes.append(f"{key} has times of its own, {steps[key]:.4g} s apart, and is resampled.")
            values[key] = grid.resample(series.time, series.values)
        else:
            kept = series.values[common]
            values[key] = grid.resample(series.time[common], kept) if resampled else kept
    slow = {key: step * grid.rate for key, step in steps.items() if step * grid.rate > 1.5}
    return Aligned(grid.rate, grid.start, values, slow, notes=notes)
