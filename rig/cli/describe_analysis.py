"""An analysis as a JSON document and as lines of text."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from wakelab.rig.cli.output import Description
from wakelab.rig.plan import abscissa, table
from wakelab.rig.results import Analysis, LiftMeasures, model_convergence


def _signal(analysis: Analysis, name: str) -> dict[str, Any]:
    average = analysis.averages[name]
    document = {key: getattr(average, key) for key in ("mean", "ci95", "std", "time_mean", "time_mean_ci95")}
    document |= {
        "unit": analysis.source.units[name],
        "warnings": [text for _, text in average.warnings],
        "harmonics": [],
    }
    if analysis.frequency:
        columns = np.abs(average.harmonics), np.degrees(analysis.phases(name)), average.harmonics_ci95
        document["harmonics"] = [
            {"amplitude": a, "phase_deg": p, "ci95": c} for a, p, c in zip(*columns, strict=True)
        ]
    return document


def _row(name: str, signal: dict[str, Any]) -> tuple[str, ...]:
    first = [
        f"{h['amplitude']:.5g} ± {h['ci95']:.2g} at {h['phase_deg']:+.2f} deg"
        for h in signal["harmonics"][:1]
    ]
    mean = f"{signal['time_mean']:.5g} ± {signal['time_mean_ci95']:.2g}"
    return name, signal["unit"], mean, f"{signal['mean'].min():.4g} to {signal['mean'].max():.4g}", *first


def _findings(analysis: Analysis, found: LiftMeasures) -> Iterator[tuple[str, Any, list[str]]]:
    """Each as its key, its JSON value and its lines."""
    name, (extent, along) = found.signal, abscissa(analysis.run.case if analysis.run else None)
    if spectrum := found.spectrum:
        keys = "first_harmonic", "harmonic_shares", "background_share"
        shares = ", ".join(f"{share:.2%}" for share in spectrum.harmonic_shares)
        text = f"{name},P1 = {spectrum.first_harmonic:.5g}; "
        text += f"harmonics hold {shares} of the power, background {spectrum.background_share:.2%}"
        yield "spectrum", {key: getattr(spectrum, key) for key in keys}, [text]
    if timing := found.timing:
        yield (
            "timing",
            asdict(timing),
            ["t/T of " + ", ".join(f"{key} {value:.3f}" for key, value in asdict(timing).items())],
        )
    if found.peaks:
        peaks = {
            which: {
                "value": peak.value,
                "ci95": peak.ci95,
                "at": extent * peak.at,
                "at_ci95": [extent * at for at in peak.at_ci95],
            }
            for which, peak in (("highest", found.peaks.highest), ("lowest", found.peaks.lowest))
        }
        line = "{} gust-induced {}: {value:.4g} ({ci95[0]:.4g} to {ci95[1]:.4g}) at {} = {at:.3g}"
        yield "peaks", peaks, [line.format(which, name, along, **peak) for which, peak in peaks.items()]
    if budget := found.budget:
        yield (
            "uncertainty",
            asdict(budget),
            [f"with the instruments' share, {name} = {budget.value:.4g} ± {budget.absolute:.2g}"],
        )
    if (
        (run := analysis.run)
        and found.models
        and (errors := model_convergence(run.setup.parsed_rig, run.case, run.phase_averages(run.units)))
    ):
        by_cycles, by_harmonics = (
            ", ".join(f"{n}: {errors[key][n]:.2%}" for n in (1, 2, 5, 10)) for key in errors
        )
        yield (
            "convergence",
            errors,
            [f"Wagner's error by cycles of history: {by_cycles}", f"Sears's by harmonics: {by_harmonics}"],
        )
    if found.models:
        models = {
            model: asdict(comparison) | {"mean": found.curves[model]}
            for model, comparison in found.models.items()
        }
        rows = [
            (
                model,
                f"{extent * c.phase_error:+.4f}",
                f"{c.correlation:.4f}",
                f"{c.amplitude_ratio:.3f}",
                f"{c.rms_error:.3g}",
            )
            for model, c in found.models.items()
        ]
        yield (
            "models",
            models,
            table([("model", f"lead in {along}", "correlation", "amplitude ratio", "RMS error"), *rows]),
        )


def describe_inertia(fits: dict[str, dict[str, Any]]) -> Description:
    line = "{}: moving mass {mass:.5g} ({mass_ci95[0]:.5g} to {mass_ci95[1]:.5g})"
    return {"inertia": fits}, [line.format(name, **fit) for name, fit in fits.items()]


def describe_analysis(analysis: Analysis, found: LiftMeasures) -> Description:
    source = analysis.source
    signals = {name: _signal(analysis, name) for name in source.signals}
    simulated, notes = bool(source.run and source.run.simulated), [*source.notes, *found.caveats]
    document: dict[str, Any] = {
        "frequency": analysis.frequency,
        "cycles": analysis.cycles,
        "reference": "time" if analysis.origin == "time" else source.reference,
    }
    document |= {
        "phase": analysis.averages[found.signal].phase,
        "signals": signals,
        "notes": notes,
        "simulated": simulated,
    }
    pace = f"cycles at {analysis.frequency:.6g} Hz" if analysis.frequency else "repeats"
    heading = "signal", "unit", "mean", "range of the average", f"first harmonic, against {analysis.against}"
    rows = [_row(name, signal) for name, signal in signals.items()]
    lines = [
        f"{analysis.title}{' (simulated)' * simulated}: {analysis.cycles} {pace}; ± gives 95 % intervals"
    ]
    lines += table([heading[: len(rows[0])], *rows])
    for key, value, text in _findings(analysis, found):
        document[key] = value
        lines += ["", *text]
    lines += [f"note: {note}" for note in notes]
    return document, lines + [
        f"warning: {name}: {text}" for name, signal in signals.items() for text in signal["warnings"]
    ]
