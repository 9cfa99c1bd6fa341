"""Phase averages of a run or of any evenly sampled channels, in one form."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wakelab.analysis import PhaseAverage, PhaseAverager
from wakelab.analysis.ensemble import EnsembleAverager
from wakelab.analysis.reference.finding import Hints, find_phasing
from wakelab.analysis.reference.gaps import mend
from wakelab.analysis.reference.phasing import Origin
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
    hints: Hints | None = None
    """What helps to find the cycles. With these, even a run is averaged as anybody's record is."""
    steps: dict[str, float] = field(default_factory=dict)
    """For each channel that was recorded more slowly than `rate`, how many samples apart its own are."""
    optional: frozenset[str] = frozenset()
    """The signals that nobody asked for by name, which may be left out with a note."""
    reference_name: str = ""
    """The reference's name in its file, if it was asked for by another key."""

    @property
    def on_own_phase(self) -> bool:
        run = self.run
        return run is not None and self.reference == run.case.motion.reference and self.hints is None


@dataclass(frozen=True)
class Analysis:
    source: Source
    averages: dict[str, PhaseAverage]
    """Of the reference and the signals."""
    frequency: float | None
    """None for a transient."""
    steady: slice
    """The samples that were averaged."""
    origin: Origin = "fundamental"

    @property
    def title(self) -> str:
        return self.source.run.case.describe() if self.source.run else self.source.path.name

    @property
    def cycles(self) -> int:
        return next(iter(self.averages.values())).cycles

    @property
    def run(self) -> RunData | None:
        """The run, if the averages are on its own phase."""
        return self.source.run if self.source.on_own_phase else None

    @property
    def against(self) -> str:
        """What the phases are measured against."""
        return "time" if self.origin == "time" else self.source.reference_name or self.source.reference

    def phases(self, name: str) -> Floats:
        """Radians by which each harmonic leads, with time counted from the reference's upward zero."""
        harmonics = self.averages[name].harmonics
        origin = np.angle(self.averages[self.source.reference].harmonics[0]) * (self.origin == "fundamental")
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
    own_phase = source.on_own_phase
    if remove_drift and (source.altered or not own_phase):
        raise InputError(
            "--remove-drift works on a run's own average, not with "
            "--reference, --frequency, --from, --to, --lowpass or --still"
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
    values, rate, hints = {name: source.series(name) for name in names}, source.rate, source.hints or Hints()
    try:
        found = find_phasing(values[source.reference], rate, hints)
    except ValueError as error:
        raise InputError(f"{source.path}: {source.reference}: {error}") from None
    if hints.turn:
        values[source.reference] = values[source.reference] % hints.turn
    try:
        mended = mend(values, source.steps, set(names) - source.optional, found)
        averages = mended.average(found, bins or 100)
    except ValueError as error:
        raise InputError(f"{source.path}: {error}") from None
    first, last = hints.start + found.start / rate, hints.start + found.stop / rate
    span = f"period {found.period:.6g} samples; averaged from {round(first, 5):.15g} s to {round(last, 5):.15g} s"
    source = dataclasses.replace(
        source,
        signals=[name for name in source.signals if name in averages],
        series=mended.values.__getitem__,
        notes=[*source.notes, *mended.notes, *found.notes, span],
    )
    steady = slice(max(round(found.start), 0), round(found.stop))
    return Analysis(source, averages, rate / found.period, steady, found.origin)
