"""Vortical gusts: one vortex passes unloaded and loaded wings, in the simulated water tunnel."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import HERE, command, fields_of, headed, simulate_campaign
from matplotlib.figure import Figure

from wakelab.analysis.gusts import kussner_vortex, peak_lift
from wakelab.analysis.linear import ValidityWarning
from wakelab.analysis.signals import Peak, peak_difference
from wakelab.rig import Run
from wakelab.rig.piv import follow_vortex
from wakelab.rig.report import Section, abscissa, band, panels, row_of, title, write_report


@dataclass(frozen=True)
class Encounter:
    run: Run
    wing: str
    case: tuple[str, float]
    """The generator's peak angle and the wing's height, which the wings have in common."""
    circulation: float
    """Γ/Uc, by PIV."""
    offset: float
    """ε, by PIV: the vortex's height above the leading edge, in chords."""
    peak: Peak
    """Of C_L, less its level without the gust, against Ut/c."""


def encounter_of(run: Run) -> Encounter:
    chord, height, place = run.setup.parsed_rig.model.chord, run.case.hold["height"][0], run.setup.campaign
    _, track = follow_vortex(fields_of(run), sign=1)
    merits = row_of(run).merits
    height_of, time_of = merits.get("highest"), merits.get("highest_at")
    if not (height_of and height_of.ci95 and time_of and time_of.ci95):
        raise SystemExit(f"{run.path} has no peaks, which need 3 repeats or more")
    circulation = float(np.nanmean(track.circulation)) / (run.case.speed * chord)
    offset = (float(np.nanmean(track.y)) - height) / chord
    case = place["varied"]["peak_angle"], height
    peak = Peak(
        value=float(height_of.value), ci95=height_of.ci95, at=float(time_of.value), at_ci95=time_of.ci95
    )
    return Encounter(run, place["setup"], case, circulation, offset, peak)


def with_interval(value: float, ci95: tuple[float, float]) -> str:
    return f"{value:.3f} ({ci95[0]:.3f} to {ci95[1]:.3f})"


def peak_row(one: Encounter) -> dict[str, str]:
    model = one.run.setup.parsed_rig.model
    formula = peak_lift(one.circulation, one.offset, aspect_ratio=model.aspect_ratio, sweep=model.sweep)
    theory = kussner_vortex(one.circulation, one.offset, aspect_ratio=model.aspect_ratio, sweep=model.sweep)
    return {
        "Wing": one.wing,
        "Γ/Uc": f"{one.circulation:.2f}",
        "ε": f"{one.offset:.2f}",
        "Peak C_L (95 %)": with_interval(one.peak.value, one.peak.ci95),
        "At Ut/c": f"{one.peak.at:.1f}",
        "Küssner": f"{theory.lift.max():.3f}",
        "Published formula": f"{formula:.3f}",
        "Peak over formula": f"{one.peak.value / formula:.2f}",
    }


def peaks(encounters: list[Encounter]) -> Section:
    figure, (panel,) = panels(1, height=3.2)
    finite = [one for one in encounters if one.wing == "finite"]
    for angle in dict.fromkeys(one.case[0] for one in finite):
        gust = [one for one in finite if one.case[0] == angle]
        value, low, high = np.transpose(
            [np.divide([e.peak.value, *e.peak.ci95], 2 * e.circulation) for e in gust]
        )
        label = f"Γ/Uc = {np.mean([e.circulation for e in gust]):.2f}"
        panel.errorbar([e.offset for e in gust], value, [value - low, high - value], fmt="o", label=label)
    offsets = np.linspace(-0.2, 1, 50)
    panel.plot(offsets, [peak_lift(1, e) / 2 for e in offsets], "k--", label="published, 0.39/(1.05² + ε²)")
    panel.set(xlabel="offset ε", ylabel="peak L/(ρUΓ·span)", ylim=(0, None))
    panel.legend(frameon=False, loc="lower left")
    title(figure, "Peak lift of the finite wing", simulated=True)
    ratios = [one.peak.value / peak_lift(one.circulation, one.offset) for one in finite]
    return Section(
        "Peaks against the published formula",
        [
            "The plunges are designed to shed Γ/Uc = 0.55 and 1.07. Circulation and offset below are measured by PIV. "
            f"The finite wing's peaks are {min(ratios):.2f} to {max(ratios):.2f} times the published formula. The "
            "study's peaks come at about Ut/c = 3.5.",
            "The simulated vortex has a wider core than the study's 0.06 c, and the generator's opposite circulation "
            "follows it. The formula and Küssner's response are both for a single vortex.",
        ],
        figures=[("peaks", figure, "Bars are 95 % intervals over the repeats.")],
        table=headed([peak_row(one) for one in encounters]),
    )


def histories(encounters: list[Encounter], case: Encounter) -> Figure:
    """The lift of each wing in one case."""
    figure, (panel,) = panels(1, height=3.2)
    for one in encounters:
        if one.case == case.case:
            lift, (extent, label) = one.run.phase_average("CL"), abscissa(one.run.case)
            band(panel, extent * lift.phase, lift, one.wing)
    panel.set(xlabel=label, ylabel="$C_L$")
    panel.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    title(figure, f"Γ/Uc = {case.circulation:.2f} at ε = {case.offset:.2f}", simulated=True)
    return figure


def wings(encounters: list[Encounter]) -> Section:
    case = min((one for one in encounters if one.wing == "swept"), key=lambda one: abs(one.offset - 0.4))
    figure = histories(encounters, case)
    return Section(
        "Airfoil, finite wing and swept wing",
        [
            "The simulator scales a section's lift by AR/(AR + 2), which is 0.75, and by cos²Λ, which is 0.59 at 40°. "
            "Finding those ratios here checks the measuring chain, not the physics. It has no tip vortex, and does "
            "not spread the gust's arrival along a swept span."
        ],
        figures=[("wings", figure, "Means of the repeats, with their 95 % bands.")],
    )


def loaded_wings(encounters: list[Encounter]) -> Section:
    case = min(encounters, key=lambda one: abs(one.offset - 0.4))
    by_name = {(one.case, one.wing): one for one in encounters}
    rows = []
    for one in encounters:
        baseline = by_name.get((one.case, one.wing.replace("spoiler", "wing")), one)
        change = peak_difference(one.peak, baseline.peak) if baseline is not one else None
        rows.append(
            {
                "Wing": one.wing,
                "ε": f"{one.offset:.2f}",
                "C_L before the gust": f"{one.run.phase_average('CL').mean[0]:.2f}",
                "Rise in C_L (95 %)": with_interval(one.peak.value, one.peak.ci95),
                "Spoiler's effect (95 %)": with_interval(change.value, change.ci95) if change else "",
            }
        )
    return Section(
        "Loaded wings, and the spoiler",
        [
            "Each wing's name ends in its incidence, in degrees. These wings stall by wakelab's own stall model, and "
            "the spoiler is only a second static polar. Both polars are fictitious, so this rehearses the runs and "
            "their analysis, and validates nothing."
        ],
        figures=[("loaded", histories(encounters, case), "Means of the repeats, with their 95 % bands.")],
        table=headed(rows),
    )


def study(out: Path, full: bool) -> Path:
    runs = simulate_campaign(HERE / "water" / f"gusts_{'full' if full else 'quick'}.toml", out / "runs")
    encounters = [encounter_of(run) for run in runs]
    loaded = [one for one in encounters if one.run.setup.parsed_rig.model.incidence]
    level = [one for one in encounters if not one.run.setup.parsed_rig.model.incidence]
    with warnings.catch_warnings(record=True, action="always", category=ValidityWarning) as caught:
        sections = [peaks(level), wings(level), loaded_wings(loaded)]
    if caught:
        kinds = {re.sub(r"[-\d.]", "", text): text for text in sorted(str(one.message) for one in caught)}
        sections.append(Section("Beyond the models' range", ["One case of each kind:", *kinds.values()]))
    return write_report(out / "runs", out / "report", title="Vortical gusts", sections=sections).html


if __name__ == "__main__":
    command(study, "vortical_gusts", __doc__)
