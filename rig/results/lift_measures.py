"""The studies' figures of merit for one signal of an analysis."""

from dataclasses import dataclass, field

import numpy as np

from wakelab.analysis import signals
from wakelab.analysis.comparison import Comparison, compare
from wakelab.analysis.cycle_bins import bin_means
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import InputError, Transient
from wakelab.rig.results.averaging import Analysis
from wakelab.rig.results.prediction import model_caveats, model_curves
from wakelab.rig.results.run_data import RunData

QUIET_SHARE = 0.2
"""The end of a transient's pause, from which the level without a gust is taken."""


@dataclass(frozen=True)
class LiftMeasures:
    signal: str
    spectrum: signals.Spectrum | None = None
    timing: signals.EncounterTimes | None = None
    peaks: signals.Peaks | None = None
    """Of a transient, less its level without the gust, against the share of the window."""
    budget: signals.Budget | None = None
    """For the first harmonic's amplitude, or a transient's highest peak."""
    curves: dict[str, Floats] = field(default_factory=dict)
    models: dict[str, Comparison] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)


def main_signal(analysis: Analysis) -> str:
    source = analysis.source
    others = [name for name in source.signals if name != source.reference]
    return next(name for name in ("CL", "lift", *others, source.reference) if name in analysis.averages)


def _repeats(analysis: Analysis, name: str) -> Floats:
    """Each repeat's bin means, shape (repeats, bins), about the analysis's own average."""
    run = analysis.run
    assert run is not None
    assert isinstance(run.case.motion, Transient)
    values, average, rate = analysis.source.series(name), analysis.averages[name], analysis.source.rate
    repeats = bin_means(
        values,
        run.cycle_starts[: run.cycles] * rate,
        int(run.case.motion.averaged * rate),
        len(average.phase),
    )
    return np.asarray(repeats - repeats.mean(axis=0) + average.mean)  # which may have a tare taken off


def _undisturbed(analysis: Analysis, name: str, motion: Transient, starts: Floats) -> float:
    rate, quiet = analysis.source.rate, QUIET_SHARE * motion.si(motion.pause)
    if quiet * rate < 1:
        return float(analysis.averages[name].mean[0])
    ends = np.round((starts + motion.period) * rate).astype(int)
    values = analysis.source.series(name)
    return float(np.concatenate([values[end - round(quiet * rate) : end] for end in ends]).mean())


def _peaks(analysis: Analysis, name: str, baseline: Analysis | None) -> signals.Peaks | None:
    run = analysis.run
    if not run or not isinstance(motion := run.case.motion, Transient) or run.cycles < 3:
        return None
    level: Floats | float
    if baseline is None:
        level = _undisturbed(analysis, name, motion, run.cycle_starts[: run.cycles])
    elif (
        baseline.run
        and isinstance(other := baseline.run.case.motion, Transient)
        and np.isclose(other.averaged, motion.averaged)
    ):
        level = _repeats(baseline, name)
    else:
        raise InputError(
            f"{baseline.source.path} cannot be the baseline: it needs a transient with the same window"
        )
    return signals.peaks(_repeats(analysis, name), analysis.averages[name].phase, baseline=level)


def _timing(run: RunData, mean: Floats, frequency: float) -> signals.EncounterTimes | None:
    rig, case = run.setup.parsed_rig, run.case
    if not (rig.generator and case.speed and rig.effect_of(case.motion.reference)[0] == "generator"):
        return None
    return signals.encounter_times(
        mean,
        frequency=frequency,
        speed=case.speed,
        distance=rig.generator.distance,
        chord=rig.generator.chord,
    )


def _budget(run: RunData, value: float, statistical: float) -> signals.Budget | None:
    shares = run.setup.parsed_rig.uncertainty
    return signals.lift_coefficient_budget(value, **dict(shares), statistical=statistical) if shares else None


def measure_lift(analysis: Analysis, baseline: Analysis | None = None) -> LiftMeasures:
    name, run, frequency = main_signal(analysis), analysis.run, analysis.frequency
    average, caveats, spectrum = analysis.averages[name], [], None
    if frequency:
        try:
            spectrum = signals.spectrum(
                analysis.source.series(name)[analysis.steady], analysis.source.rate, frequency
            )
        except ValueError as error:
            caveats.append(f"no spectrum: {error}")
    peaks = _peaks(analysis, name, baseline)
    if not run or name != "CL":
        return LiftMeasures(name, spectrum, peaks=peaks, caveats=caveats)
    if peaks:
        budget = _budget(run, peaks.highest.value, float(np.ptp(peaks.highest.ci95)) / 2)
    else:
        budget = (
            _budget(run, float(abs(average.harmonics[0])), float(average.harmonics_ci95[0]))
            if frequency
            else None
        )
    rig, everything = (
        run.setup.parsed_rig,
        run.phase_averages(run.units, bins=_other_bins(run, len(average.phase))),
    )
    curves = model_curves(rig, run.case, everything)
    models = {
        model: compare(average.mean, curve, periodic=bool(frequency)) for model, curve in curves.items()
    }
    timing = _timing(run, average.mean, frequency) if frequency else None
    return LiftMeasures(
        name,
        spectrum,
        timing,
        peaks,
        budget,
        curves,
        models,
        caveats + model_caveats(rig, run.case, everything),
    )


def _other_bins(run: RunData, bins: int) -> int | None:
    return None if bins == run.case.bins else bins
