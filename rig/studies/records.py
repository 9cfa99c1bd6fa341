"""Analysing a run file or anybody's record: reading it as even samples, filtering it and taring it."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wakelab.analysis.readers import Channel, ReadError, Record, read_record
from wakelab.analysis.readers.selection import Request, select
from wakelab.analysis.reference.phasing import bridged
from wakelab.analysis.signals import fit_inertia, lowpass
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import InputError, Periodic
from wakelab.rig.results import Analysis, Source, analyze, open_run, source_of_run


def open_source(path: Path, request: Request, reading: Mapping[str, Any]) -> Source:
    """A record's channels go by the keys under which they were asked for."""
    if not (run := open_run(path)):
        return _selected(path, read_record(path, **reading), request)
    source = source_of_run(run, request.signals, request.reference)
    if request.frequency is None and request.window == (None, None):
        return source
    if run.case.still_cycles or not isinstance(run.case.motion, Periodic):
        raise InputError(f"{path}: --frequency, --from and --to need a periodic run without a dynamic tare")
    channels = (
        Channel(name, source.units.get(name, ""), source.series(name), step=1 / source.rate)
        for name in dict.fromkeys([source.reference, *source.signals])
    )
    record = Record(str(path), "run", tuple(channels), tuple(source.notes))
    part = _selected(
        path, record, Request(source.signals, source.reference, None, None, request.frequency, request.window)
    )
    return dataclasses.replace(part, run=run)


def _selected(path: Path, record: Record, request: Request) -> Source:
    try:
        chosen = select(record, request)
    except ReadError as error:
        raise InputError(str(error)) from None
    return Source(
        path,
        chosen.reference,
        chosen.signals,
        {key: channel.unit for key, channel in chosen.channels.items()},
        chosen.samples.rate,
        chosen.samples.values.__getitem__,
        chosen.notes,
        hints=chosen.hints,
        steps=chosen.samples.steps,
        optional=frozenset(chosen.signals) - {chosen.reference, *request.signals},
        reference_name=chosen.channels[chosen.reference].name,
    )


def _altered(source: Source, series: Callable[[str], Floats], note: str) -> Source:
    return dataclasses.replace(source, series=series, notes=[*source.notes, note], altered=True)


def filtered(source: Source, cutoff: float) -> Source:
    """Empty cells stay empty."""
    turning = source.reference if source.hints and source.hints.turn else None

    def series(name: str) -> Floats:
        values = source.series(name)
        if name == turning:
            return values
        return np.where(np.isfinite(values), lowpass(bridged(values), source.rate, cutoff), np.nan)

    spared = f", except the angle {turning}" * bool(turning)
    return _altered(source, series, f"low-passed at {cutoff:g} Hz, without a shift of phase{spared}")


def less_inertia(source: Source, still: Source) -> Source:
    """Take off the load that the same rig needs to accelerate itself, as fitted to a record in still fluid."""

    def change(name: str) -> Floats:
        if name == source.reference:
            return source.series(name)
        inertia = fit_inertia(still.series(still.reference), still.series(name), still.rate)
        return source.series(name) - (
            inertia.load(source.series(source.reference), source.rate) - inertia.offset
        )

    return _altered(source, change, f"less the inertial load fitted to {still.path.name}")


@dataclass(frozen=True)
class AnalysisRequest:
    """What `wakelab analyze` is asked to do with a file."""

    selection: Request
    reading: Mapping[str, Any] = field(default_factory=dict)
    still: Path | None = None
    cutoff: float | None = None
    bins: int | None = None
    remove_drift: bool | None = None

    def of(self, path: Path) -> Analysis:
        source = open_source(path, self.selection, self.reading)
        if self.still:
            reference = self.selection.reference or source.reference
            whole = dataclasses.replace(self.selection, reference=reference, window=(None, None))
            source = less_inertia(source, open_source(self.still, whole, self.reading))
        if self.cutoff is not None:
            source = filtered(source, self.cutoff)
        return analyze(source, self.bins, self.remove_drift)


def moving_masses(source: Source) -> dict[str, dict[str, Any]]:
    """In the signal's unit over the reference's, times s²: kilograms for newtons and metres."""
    motion, keys = source.series(source.reference), ("mass", "mass_ci95", "damping", "offset", "residual")
    fits = {
        name: fit_inertia(motion, source.series(name), source.rate)
        for name in source.signals
        if name != source.reference
    }
    return {name: {key: getattr(fit, key) for key in keys} for name, fit in fits.items()}
