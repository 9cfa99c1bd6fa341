"""Analysing a run file or anybody's record: reading it as even samples, filtering it and taring it."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wakelab.analysis.readers import Channel, ReadError, Record, read_record
from wakelab.analysis.readers.sampling import even_grid, find_break
from wakelab.analysis.signals import fit_inertia, lowpass
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import InputError, to_si
from wakelab.rig.results import Analysis, Source, analyze, open_run, source_of_run

_Sampled = tuple[float, dict[str, Floats], list[str]]
"""A rate, the channels sampled evenly at it, and notes."""


def open_source(
    path: Path, signals: Sequence[str] | None, reference: str | None, rate: object, reading: Mapping[str, Any]
) -> Source:
    """A record's channels go by the keys under which they were asked for."""
    if run := open_run(path):
        return source_of_run(run, signals, reference)
    record = read_record(path, **reading)
    if reference is None:
        known = ", ".join(channel.name for channel in record.channels[:12])
        raise InputError(f"{path}: name the channel that gives the phase with --reference; it has {known}")
    lead = record.channel(reference)
    names = list(signals or _alongside(record, lead))
    channels = {key: record.channel(key) for key in (reference, *names)}
    if odd := [key for key, channel in channels.items() if len(channel.values) != len(lead.values)]:
        raise InputError(
            f"{path}: {odd[0]} has {len(channels[odd[0]].values)} samples but {reference} has {len(lead.values)}"
        )
    try:
        samples_a_second, values, notes = (
            _by_time(record, lead, channels) if rate is None else _by_rate(record, lead, channels, rate)
        )
    except ReadError as error:
        raise InputError(str(error)) from None
    units = {key: channel.unit for key, channel in channels.items()}
    return Source(
        path, reference, names, units, samples_a_second, values.__getitem__, [*record.notes, *notes]
    )


def _alongside(record: Record, lead: Channel) -> list[str]:
    """The channels with as many samples as the reference, without time and those that are empty."""
    alike = (c for c in record.channels if len(c.values) == len(lead.values) and c.step == lead.step)
    return [c.name for c in alike if not record.is_time(c) and not np.isnan(c.values).all()]


def _by_rate(record: Record, lead: Channel, channels: dict[str, Channel], rate: object) -> _Sampled:
    try:
        hertz = to_si(rate, "Hz")
    except ValueError as error:
        raise InputError(f"--rate: {error}") from None
    if hertz <= 0:
        raise InputError(f"{record.source}: give the sample rate with --rate, above zero")
    cause = None if (time := record.time(lead)) is None else find_break(time)
    notes = [f"--rate takes the samples as even, though {cause}"] if cause else []
    return hertz, {key: channel.values for key, channel in channels.items()}, notes


def _by_time(record: Record, lead: Channel, channels: dict[str, Channel]) -> _Sampled:
    """Every channel at the reference's times, made even if they are not."""
    time = record.time(lead)
    if time is None or len(time) < 2:
        raise InputError(
            f"{record.source}: give the sample rate with --rate, above zero; the file does not say it"
        )
    grid = even_grid(time, record.source)
    values, notes = {}, [grid.note] if grid.note else []
    for key, channel in channels.items():
        own = record.time(channel)
        if own is None or np.abs(own - time).max() < 0.01 / grid.rate:
            values[key] = grid.resample(time, channel.values) if grid.note else channel.values
            continue
        if find_break(own) or np.abs(own[[0, -1]] - time[[0, -1]]).max() > 2 / grid.rate:
            raise InputError(
                f"{record.source}: {key} is not sampled over the same times as {lead.name}; "
                "choose others with --signal"
            )
        values[key] = grid.resample(own, channel.values)
        notes.append(f"{key} has times of its own, and is resampled at those of {lead.name}")
    return grid.rate, values, notes


def _altered(source: Source, change: Callable[[str], Floats], note: str) -> Source:
    def series(name: str) -> Floats:
        return source.series(name) if name == source.reference else change(name)

    return dataclasses.replace(source, series=series, notes=[*source.notes, note], altered=True)


def filtered(source: Source, cutoff: float) -> Source:
    note = f"low-passed at {cutoff:g} Hz, without a shift of phase"
    return _altered(source, lambda name: lowpass(source.series(name), source.rate, cutoff), note)


def less_inertia(source: Source, still: Source) -> Source:
    """Take off the load that the same rig needs to accelerate itself, as fitted to a record in still fluid."""

    def change(name: str) -> Floats:
        inertia = fit_inertia(still.series(still.reference), still.series(name), still.rate)
        return source.series(name) - (
            inertia.load(source.series(source.reference), source.rate) - inertia.offset
        )

    return _altered(source, change, f"less the inertial load fitted to {still.path.name}")


@dataclass(frozen=True)
class AnalysisRequest:
    """What `wakelab analyze` is asked to do with a file."""

    signals: Sequence[str] | None = None
    reference: str | None = None
    rate: object = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    still: Path | None = None
    cutoff: float | None = None
    bins: int | None = None
    remove_drift: bool | None = None

    def of(self, path: Path) -> Analysis:
        source = self._source(path)
        if self.still:
            source = less_inertia(source, self._source(self.still))
        if self.cutoff is not None:
            source = filtered(source, self.cutoff)
        return analyze(source, self.bins, self.remove_drift)

    def _source(self, path: Path) -> Source:
        return open_source(path, self.signals, self.reference, self.rate, self.reading)


def moving_masses(source: Source) -> dict[str, dict[str, Any]]:
    """In the signal's unit over the reference's, times s²: kilograms for newtons and metres."""
    motion, keys = source.series(source.reference), ("mass", "mass_ci95", "damping", "offset", "residual")
    fits = {
        name: fit_inertia(motion, source.series(name), source.rate)
        for name in source.signals
        if name != source.reference
    }
    return {name: {key: getattr(fit, key) for key in keys} for name, fit in fits.items()}
