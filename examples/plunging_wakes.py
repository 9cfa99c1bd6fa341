"""Plunging wakes: wavelength and thrust of a plunging NACA 0012, by the panel code.

As in Jones, Dohring and Platzer (AIAA 96-0078), K = ωc/U, which is twice wakelab's k, and h is in chords.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import command, computed, draw_vortices, headed

from wakelab.analysis import theodorsen
from wakelab.analysis.panel import Body, History, harmonic, mean_wake_profile, naca, simulate, wake_wavelength
from wakelab.analysis.signals import wake_thrust
from wakelab.rig.report import Section, panels, write_report

SURVEYED = (4, 0.088), (15, 0.04), (26, 0.088)
STATION = 1.75
"""Of the survey, in chords behind the leading edge."""


@dataclass(frozen=True)
class Plunge:
    K: float
    h: float
    steps: int
    """In a cycle."""
    history: History

    @property
    def period(self) -> float:
        return 2 * math.pi / self.K

    @property
    def thrust(self) -> float:
        return float(-self.history.drag[0, -self.steps :].mean())

    @property
    def garrick(self) -> float:
        return float(math.pi * (self.K * self.h) ** 2 * abs(theodorsen(self.K / 2)) ** 2)


def plunge(K: float, h: float, steps: int, cycles: int = 6) -> Plunge:
    """A positive h starts upwards. Errors fall with both step and panel size, so the two are refined together."""
    period = 2 * math.pi / K
    history = simulate(
        [Body(naca("0012", 2 * steps))], [harmonic(K / 2, plunge=h)], cycles * period, period / steps
    )
    return Plunge(K, h, steps, history)


def trends(frequencies: list[float], amplitudes: list[float], steps: int) -> Section:
    figure, (street, thrust) = panels(1, 2, height=3.2, width=8)
    table = []
    for K in frequencies:
        runs = [plunge(K, h, steps) for h in amplitudes]
        lengths = [wake_wavelength(run.history, run.period) for run in runs]
        (line,) = street.plot(amplitudes, lengths, "o-", label=f"K = {K:g}")
        street.axhline(2 * math.pi / K, color=line.get_color(), linestyle="--", linewidth=1)
        thrust.loglog(amplitudes, [run.thrust for run in runs], "o", color=line.get_color())
        thrust.loglog(amplitudes, [run.garrick for run in runs], "--", color=line.get_color(), linewidth=1)
        table += [
            {
                "K": f"{K:g}",
                "h": f"{run.h:g}",
                "Wavelength": f"{length:.3f}",
                "2π/K": f"{run.period:.3f}",
                "Thrust": f"{run.thrust:.4g}",
                "Over Garrick": f"{run.thrust / run.garrick:.2f}",
            }
            for run, length in zip(runs, lengths, strict=True)
        ]
    street.set(xlabel="h", ylabel="wavelength / c", xlim=(0, None), ylim=(0, None))
    thrust.set(xlabel="h", ylabel="$C_t$", xticks=amplitudes, xticklabels=amplitudes)
    thrust.minorticks_off()
    figure.legend(loc="outside right center", frameon=False)
    caption = "Dashed: 2π/K on the left, and Garrick's flat plate on the right."
    return Section(
        "Wavelength and thrust",
        [
            "Published: as h tends to zero the wavelength tends to 2π/K, which is 2.09, 0.92 and 0.51 chords at "
            "K = 3, 6.83 and 12.32. It lengthens with thrust, and thrust goes as (Kh)².",
            f"The foil has {2 * steps} panels and takes {steps} steps a cycle. The flow is inviscid, so the drag wakes "
            "of a real foil at small Kh do not appear. The panels leave a small constant drag, which shows at the "
            "smallest Kh and falls as they are refined.",
        ],
        figures=[("trends", computed(figure, "A plunging NACA 0012"), caption)],
        table=headed(table),
    )


def survey(steps: int) -> Section:
    figure, axes = panels(1, len(SURVEYED), height=3, width=8, sharey=True)
    y, table = np.linspace(-2, 2, 401), []
    for panel, (K, h) in zip(axes, SURVEYED, strict=True):
        run = plunge(K, h, steps, cycles=max(6, math.ceil(K / 2)))  # until the start is 3 chords downstream
        u, _ = mean_wake_profile(run.history, [harmonic(K / 2, plunge=h)], run.period, STATION, y)
        surveyed = 2 * wake_thrust(y, u, speed=1, density=1)
        panel.plot(u, y)
        panel.set(xlabel="mean u/U", title=f"K = {K:g}, h = {h:g}")
        thrusts = {"Wake survey": surveyed, "Surface pressure": run.thrust, "Garrick": run.garrick}
        table.append({"K": f"{K:g}", "h": f"{h:g}"} | {name: f"{ct:.3f}" for name, ct in thrusts.items()})
    axes[0].set_ylabel("y/c")
    return Section(
        "Thrust from a wake survey",
        [
            "The study's three cases, as thrust coefficients. The survey's ρ∫u(u − U)dy leaves out the wake's pressure "
            "and its fluctuations, so it differs from the thrust on the foil."
        ],
        figures=[
            ("survey", computed(figure, "Mean velocity in the wake"), f"{STATION - 1:g} c behind the foil.")
        ],
        table=headed(table),
    )


def streets(steps: int) -> Section:
    cases = (3, 0.2, 5), (10.1, 0.2, 10), (10.1, -0.2, 10)
    figure, axes = panels(len(cases), height=2.8, sharex=True, sharey=True)
    table = []
    for panel, (K, h, cycles) in zip(axes, cases, strict=True):
        solver, stroke = plunge(K, h, steps, cycles).history.solver, "up" if h > 0 else "down"
        draw_vortices(panel, solver.wake, solver.outlines[0])
        panel.set_title(f"K = {K:g}, h = {abs(h):g}, first stroke {stroke}", fontsize=10)
        x, y, circulation = solver.wake[solver.wake[:, 0] < 5].T
        slope = np.polyfit(x, y, 1, w=np.sqrt(np.abs(circulation)))[0]
        table.append(
            {"K": f"{K:g}", "First stroke": stroke, "Street (deg)": f"{np.degrees(np.arctan(slope)):+.1f}"}
        )
    return Section(
        "The deflected street",
        [
            "Published: h = 0.2 gives a thrust street at K = 3, and at K = 10.1 a deflected one whose side "
            "the first stroke sets. The angle is that of a line through the first four chords of wake, positive upwards.",
            "The deflected wake is chaotic, so its angle differs a little from one computer to the next.",
        ],
        figures=[
            (
                "streets",
                computed(figure, "Vortex streets"),
                "Orange is counter-clockwise, and blue clockwise.",
            )
        ],
        table=headed(table),
    )


def study(out: Path, full: bool) -> Path:
    if full:
        steps, frequencies, amplitudes = 150, [1, 2, 3, 4, 6.83, 12.32], [0.0125, 0.025, 0.05, 0.1, 0.2]
    else:
        steps, frequencies, amplitudes = 60, [3, 6.83, 12.32], [0.0125, 0.04, 0.1]
    sections = [trends(frequencies, amplitudes, steps), survey(steps), streets(steps)]
    return write_report(None, out / "report", title="Plunging wakes", sections=sections).html


if __name__ == "__main__":
    command(study, "plunging_wakes", __doc__)
