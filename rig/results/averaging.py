"""Phase averages of a run or of any evenly sampled channels, in one form."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wakelab.analysis import PhaseAverage, PhaseAverager, average_record
from wakelab.analysis.ensemble import EnsembleAverager
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import InputError, Periodic, Transient
from wakelab.rig.results.run_data import RunData


@dataclass(frozen=True)
class Source:
    """Evenly sampled channels, wherever they come from."""

    path: Path
    reference: str
    """The channel that phases are measured against."""
    signals: list[str]
    units: dict[str, str]
    rate: float
    series: Callable[[str], Floats]
    notes: list[str] = field(default_factory=list)
    run: RunData | None = None
    altered: bool = False
    """Whether the samples have been filtered or tared since a run's own average was made."""


@dataclass(frozen=True)
class Analysis:
    source: Source
    averages: dict[str, PhaseAverage]
    """Of the reference and the signals."""
    frequency: float | None
    """None for a transient."""
    steady: slice
    """The samples that were averaged."""

    @property
    def title(self) -> str:
        return self.source.run.case.describe() if self.source.run else self.source.path.name

    @property
    def cycles(self) -> int:
        return next(iter(self.averages.values())).cycles

    @property
    def run(self) -> RunData | None:
        """The run, if the averages are on its own phase."""
        run = self.source.run
        return run if run and self.source.reference == run.case.motion.reference else None

    def phases(self, name: str) -> Floats:
        """Radians by which each harmonic leads, with time counted from the reference's upward zero."""
        harmonics = self.averages[name].harmonics
        origin = np.angle(self.averages[self.source.reference].harmonics[0])
        return np.asarray(np.angle(harmonics * np.exp(-1j * origin * np.arange(1, len(harmonics) + 1))))


def source_of_run(run: RunData, signals: Sequence[str] | None = None, reference: str | None = None) -> Source:
    if not run.samples:
        raise InputError(f"{run.path} holds no samples of the motion: {run.error}")
    notes = [f"the run {run.status}: {run.error}"] if run.status != "complete" else []
    names, rate = list(signals or run.units), run.recording().segments["run"].rate
    return Source(
        run.path, reference or run.case.motion.reference, names, run.units, rate, run.signal, notes, run
    )


def analyze(source: Source, bins: int | None = None, remove_drift: bool | None = None) -> Analysis:
    run = source.run
    names = list(dict.fromkeys([source.reference, *source.signals]))
    own_phase = run is not None and source.reference == run.case.motion.reference
    if remove_drift and (source.altered or not own_phase):
        raise InputError(
            "--remove-drift works on a run's own average, not with --reference, --lowpass or --still"
        )
    if run is None or not own_phase:
        return _of_a_record(source, names, bins)
    if source.reference not in run.units:  # a transient needs no encoder
        names.remove(source.reference)
    averages = run.phase_averages(names, bins=bins, remove_drift=remove_drift)
    edges, motion = run.cycle_starts * source.rate, run.case.motion
    if source.altered:
        if run.case.still_cycles:
            raise InputError("this run has its own dynamic tare, which --lowpass and --still would lose")
        again = _average_again(source, names, motion, edges, len(averages[names[0]].phase))
        averages = {name: again.channel(row) for row, name in enumerate(names)}
    frequency = float(source.rate / np.diff(edges).mean()) if isinstance(motion, Periodic) else None
    return Analysis(source, averages, frequency, slice(round(edges[0]), round(edges[-1])))


def _average_again(
    source: Source, names: list[str], motion: Periodic | Transient, edges: Floats, bins: int
) -> PhaseAverage:
    values = np.array([source.series(name) for name in names])
    if isinstance(motion, Transient):
        repeats = EnsembleAverager(int(motion.averaged * source.rate), bins=bins)
        repeats.add(np.isin(np.arange(values.shape[1]), np.round(edges)), values)
        return repeats.result()
    samples, cycles = np.arange(np.ceil(edges[0]), edges[-1], dtype=int), PhaseAverager(bins)
    cycles.add(np.interp(samples, edges, np.arange(len(edges))), values[:, samples])
    return cycles.result()


def _of_a_record(source: Source, names: list[str], bins: int | None) -> Analysis:
    values, rate = np.array([source.series(name) for name in names]), source.rate
    try:
        found = average_record(values[0], values, bins=bins or 100)
    except ValueError as error:
        raise InputError(f"{source.path}: {source.reference}: {error}") from None
    span = f"period {found.period:.6g} samples; averaged from {found.start / rate:.6g} s to {found.stop / rate:.6g} s"
    return Analysis(
        dataclasses.replace(source, notes=[*source.notes, span]),
        {name: found.average.channel(row) for row, name in enumerate(names)},
        rate / found.period,
        slice(max(round(found.start), 0), round(found.stop)),
    )
