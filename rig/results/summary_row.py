"""A run as one flat row of parameters and figures of merit, for tables and for plots over a sweep."""

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wakelab.analysis import signals
from wakelab.analysis.blocks import Floats
from wakelab.analysis.cycle_bins import bin_means
from wakelab.rig.plan import Periodic, abscissa, for_people, parse, similarity
from wakelab.rig.results.averaging import Analysis, analyze, source_of_run
from wakelab.rig.results.lift_measures import LiftMeasures, measure_lift
from wakelab.rig.results.prediction import MODEL_NAMES
from wakelab.rig.results.run_data import RunData

RESAMPLES = 200
_SWEPT_UNITS = "", "Hz", "s", "m", "rad", "m/s", "rad/s", "m/s^2", "rad/s^2", "c", "c/U"


@dataclass(frozen=True)
class Quantity:
    label: str
    value: float | str
    unit: str = ""
    """SI and radians, until `shown`. Empty for a pure number and for text."""
    ci95: tuple[float, float] | None = None

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def shown(self) -> "Quantity":
        if isinstance(self.value, str):
            return self
        factor, unit = for_people(self.unit)
        interval = (factor * self.ci95[0], factor * self.ci95[1]) if self.ci95 else None
        return Quantity(self.label, factor * self.value, unit, interval)


@dataclass(frozen=True)
class Row:
    """A parameter or a figure that a run does not have is absent, never NaN."""

    path: Path
    title: str
    started: str
    status: str
    error: str
    simulated: bool
    warnings: list[str]
    """The run's own, and the reasons to doubt its figures."""
    parameters: dict[str, Quantity]
    merits: dict[str, Quantity]


def examine(run: RunData) -> tuple[Analysis, LiftMeasures] | None:
    """None if the run ended before its first whole cycle."""
    if not run.cycles:
        return None
    analysis = analyze(source_of_run(run))
    return analysis, measure_lift(analysis)


def row_of(run: RunData, examined: tuple[Analysis, LiftMeasures] | None = None) -> Row:
    """A caller that has called `examine` passes its result, so that the work is done once."""
    examined = examined or examine(run)
    merits = dict(_of_the_lift(run, *examined)) if examined else {}
    merits |= dict(_of_the_rig(run))
    caveats = examined[1].caveats if examined else []
    return Row(
        run.path,
        run.case.describe(),
        run.setup.started,
        run.status,
        run.error,
        run.simulated,
        list(dict.fromkeys([*run.warnings, *caveats])),
        parameters(run),
        {key: merit for key, merit in merits.items() if math.isfinite(float(merit.value))},
    )


def parameters(run: RunData) -> dict[str, Quantity]:
    """The swept keys come first."""
    case, motion, place = run.case, run.case.motion, run.setup.campaign
    found = {key: _swept(key, value) for key, value in place.get("varied", {}).items()}
    if place.get("setup"):
        found["setup"] = Quantity("setup", place["setup"])
    if isinstance(motion, Periodic):
        found["frequency"] = Quantity("frequency", motion.frequency, "Hz")
        reach = float(f"{abs(motion.fundamental()):.12g}")
        found["amplitude"] = Quantity("amplitude", reach, motion.units[motion.reference])
    found["speed"] = Quantity("speed", case.speed, "m/s")
    for key, number in similarity.numbers(run.setup.parsed_rig, case).items():
        found[key] = Quantity(key.replace("_over_", "/"), number)
    found |= {f"hold.{axis}": Quantity(f"held {axis}", *held) for axis, held in case.hold.items()}
    found |= {f"labels.{key}": Quantity(f"label {key}", text) for key, text in case.labels.items()}
    if "repeat" in place:
        found["repeat"] = Quantity("repeat", place["repeat"])
    return found


def _swept(key: str, value: object) -> Quantity:
    with suppress(ValueError):
        return Quantity(key, *parse(value, *_SWEPT_UNITS))
    return Quantity(key, str(value))


def _about(label: str, value: float, unit: str, half: float) -> Quantity:
    interval = (float(value - half), float(value + half)) if math.isfinite(half) else None
    return Quantity(label, float(value), unit, interval)


def _unit(run: RunData, signal: str) -> str:
    return "" if run.units[signal] == "1" else run.units[signal]


def _of_the_lift(run: RunData, analysis: Analysis, found: LiftMeasures) -> Iterator[tuple[str, Quantity]]:
    name, unit = found.signal, _unit(run, found.signal)
    extent, along = abscissa(run.case)
    along = "s" if along == "time (s)" else along
    if analysis.frequency:
        yield from _first_harmonic(analysis, name, unit)
    if found.spectrum:
        half = float(analysis.averages[name].harmonics_ci95[0]) / math.sqrt(2)  # the RMS of that sine
        yield "P1", _about(f"{name},P1", found.spectrum.first_harmonic, unit, half)
    if found.peaks:
        for which, peak in (("highest", found.peaks.highest), ("lowest", found.peaks.lowest)):
            label, (early, late) = f"{which} gust {name}", peak.at_ci95
            yield which, Quantity(label, peak.value, unit, peak.ci95)
            when = extent * early, extent * late
            yield f"{which}_at", Quantity(f"{label} at", extent * peak.at, along, when)
    for load in ("CL", "CD") if "CL" in analysis.averages else ("lift", "drag"):
        if average := analysis.averages.get(load):
            mean, half = float(average.time_mean), float(average.time_mean_ci95)
            yield f"mean_{load}", _about(f"mean {load}", mean, _unit(run, load), half)
    resampled = _resampled(run, analysis, name) if found.timing or found.models else np.empty((0, 0))
    if found.timing:
        half = _half_interval(_peak_shifts(analysis.averages[name].mean, resampled), run.cycles)
        yield "impingement", _about("impingement time", found.timing.impingement, along, half)
        yield "separation", _about("separation time", found.timing.separation, along, half)
    for model, errors in found.models.items():
        called = MODEL_NAMES[model]
        half = _half_interval(np.sqrt(np.mean((resampled - found.curves[model]) ** 2, axis=1)), run.cycles)
        yield f"{model}.rms_error", _about(f"{called}: RMS error", errors.rms_error, unit, half)
        yield f"{model}.lead", Quantity(f"{called}: lead", extent * errors.phase_error, along)
        yield f"{model}.amplitude_ratio", Quantity(f"{called}: amplitude ratio", errors.amplitude_ratio)
        yield f"{model}.correlation", Quantity(f"{called}: correlation", errors.correlation)


def _resampled(run: RunData, analysis: Analysis, name: str) -> Floats:
    """Averages of cycles drawn with replacement, shape (RESAMPLES, bins), about the run's own average."""
    mean, motion = analysis.averages[name].mean, run.case.motion
    starts, rate = run.cycle_starts * analysis.source.rate, analysis.source.rate
    spans = np.diff(starts) if isinstance(motion, Periodic) else np.full(run.cycles, motion.averaged * rate)
    cycles = bin_means(analysis.source.series(name), starts[: run.cycles], spans[: run.cycles], len(mean))
    drawn = np.random.default_rng(0).multinomial(run.cycles, np.full(run.cycles, 1 / run.cycles), RESAMPLES)
    return np.asarray(mean + (drawn - 1) @ cycles / run.cycles)


def _peak_shifts(mean: Floats, resampled: Floats) -> Floats:
    """In cycles. The scales add the same time to every peak, so any will do."""
    own, *others = (
        signals.encounter_times(curve, frequency=1, speed=1, distance=1, chord=1).impingement
        for curve in (mean, *resampled)
    )
    return np.array([(other - own + 0.5) % 1 - 0.5 for other in others])


def _half_interval(resampled: Floats, cycles: int) -> float:
    """Student's, from the bootstrap's standard error. NaN below three cycles."""
    from scipy.special import stdtrit

    if cycles < 3:
        return math.nan
    return float(stdtrit(cycles - 1, 0.975) * np.std(resampled) * math.sqrt(cycles / (cycles - 1)))


def _first_harmonic(analysis: Analysis, name: str, unit: str) -> Iterator[tuple[str, Quantity]]:
    """The phase has no interval: an average keeps only the scatter along its amplitude."""
    average = analysis.averages[name]
    first = complex(average.harmonics[0])
    yield "amplitude_1", _about(f"{name} amplitude", abs(first), unit, float(average.harmonics_ci95[0]))
    measured = analysis.source.reference in analysis.averages
    phase = float(analysis.phases(name)[0]) if measured else cmath.phase(first)
    yield "phase_1", Quantity(f"{name} phase", phase, "rad")


def _of_the_rig(run: RunData) -> Iterator[tuple[str, Quantity]]:
    yield "cycles", Quantity("cycles averaged", run.cycles)
    if run.tracking_error is not None:
        yield "tracking_error", Quantity("tracking error", 100 * run.tracking_error, "%")
    for load, drift in run.drift.items():
        yield f"drift.{load}", Quantity(f"drift of {load}", drift, run.units.get(load, ""))
    if (frames := run.frames) is not None:
        yield "frames", Quantity("frames", len(frames))
        yield "missing_frames", Quantity("missing frames", len(frames.missing))
