"""Wake surfing: a wing in the wake of a pitching foil, in the simulated wind tunnel."""

import math
from pathlib import Path

import numpy as np
from common import HERE, command, fields_of, headed, simulate_campaign

from wakelab.rig import Run
from wakelab.rig.piv import inflow_at, predict_lift
from wakelab.rig.report import MODEL_NAMES, Section, band, panels, row_of, title, write_report

STAND_OFF = 0.5
"""Chords further upstream than the study's 0.05, where the wing's own upwash has mostly died away."""

Point = dict[str, float]


def point_of(run: Run) -> Point:
    row = row_of(run)
    known = row.parameters | row.merits
    return {
        key: float(known[key].value) for key in ("k", "St", "A_over_c", "P1", "impingement", "separation")
    }


def by_amplitude(points: list[Point]) -> dict[str, list[Point]]:
    groups: dict[str, list[Point]] = {}
    for point in points:
        groups.setdefault(f"A/c = {point['A_over_c']:.2f}", []).append(point)
    return groups


def fluctuation(points: list[Point]) -> Section:
    figure, axes = panels(1, 2, height=3, sharey=True)
    for panel, key in zip(axes, ("k", "St"), strict=True):
        for label, group in by_amplitude(points).items():
            panel.plot([p[key] for p in group], [p["P1"] for p in group], "o", label=label)
        panel.set(xlabel=key, xlim=(0, None))
    axes[0].set(ylabel="$C_{L,P1}$", ylim=(0, 1.15 * max(p["P1"] for p in points)))
    axes[0].legend(frameon=False)
    title(figure, "Lift at the flapping frequency", simulated=True)
    return Section(
        "Lift fluctuation",
        [
            "The cases lie inside the study's ranges: 2 to 8 Hz, 2 to 10 m/s and A/c from 0.17 to 0.68. The study "
            "gives its own list only in a figure, so this list is ours.",
            "The simulated flow is two-dimensional and inviscid. It has no stall and no leading-edge vortex, which "
            "shape the real wing's lift at large amplitudes.",
        ],
        figures=[("fluctuation", figure, "C_L,P1 is the RMS of C_L within 5 % of the flapping frequency.")],
    )


def impingement(points: list[Point]) -> Section:
    figure, (arrival, separation) = panels(1, 2, height=3)
    for label, group in by_amplitude(points).items():
        for panel, key in ((arrival, "impingement"), (separation, "separation")):
            panel.plot([p["k"] for p in group], [p[key] for p in group], "o", label=label)
    last = max(points, key=lambda p: p["k"])
    k = np.array([0, last["k"]])
    scaling = 4 * k / math.pi
    arrival.plot(k, [0, last["impingement"] - last["separation"]], "k:", label="advection, $fd/U$")
    (line,) = separation.plot(k, scaling, "k--", label=r"published, $4k/\pi$")
    shade = separation.fill_between(k, scaling - 0.5, scaling + 0.5, color="0.93", label="± half a period")
    arrival.set(xlabel="k", ylabel="$t_{imp}/T$")
    separation.set(xlabel="k", ylabel="$t_{sep}/T$")
    arrival.legend(frameon=False, fontsize=8)
    separation.legend(handles=[line, shade], frameon=False, fontsize=8)
    title(figure, "When the lift peaks", simulated=True)
    phases = [(p["separation"] + 0.5) % 1 - 0.5 for p in points]
    miss = math.sqrt(np.mean([(p["separation"] - 4 * p["k"] / math.pi) ** 2 for p in points]))
    return Section(
        "Impingement times",
        [
            f"The separation time differs from the published 4k/π by {miss:.2f} of a period, RMS. A phase average "
            "cannot tell one cycle from the next, so each time is put within half a period of 4k/π: peaks at random "
            "phases would differ by 0.29, and only a much smaller figure is agreement.",
            "The scaling describes how a vortex forms on a real plate whose flow separates. The simulated foil sheds "
            "from its trailing edge alone, so it need not follow it. Less whole periods, its separation times "
            f"lie between {min(phases):+.2f} and {max(phases):+.2f}.",
        ],
        figures=[("impingement", figure, "The positive lift peak, and the same less the advection time.")],
    )


def models(run: Run) -> Section:
    fields, chord = fields_of(run), run.setup.parsed_rig.model.chord
    figure, axes = panels(1, 2, height=3.2, width=8, sharey=True)
    table = []
    for panel, stand_off in zip(axes, (0.0, STAND_OFF), strict=True):
        inflow = inflow_at(fields, (0.0, 0.0), chord, stand_off=stand_off * chord)
        lift, place = predict_lift(inflow, run), f"{inflow.ahead / chord:.2f} c ahead"
        band(panel, lift.measured.phase, lift.measured, "load cell")
        for (model, curve), dashes in zip(lift.curves.items(), ("-", "-.", "--", ":"), strict=True):
            panel.plot(lift.measured.phase, curve, dashes, linewidth=1.2, label=MODEL_NAMES[model])
            error = lift.errors[model]
            table.append(
                {
                    "Inflow": place,
                    "Model": MODEL_NAMES[model],
                    "Amplitude ratio": f"{error.amplitude_ratio:.2f}",
                    "Lead (t/T)": f"{error.phase_error:+.3f}",
                    "Correlation": f"{error.correlation:.3f}",
                }
            )
        panel.set(xlabel="t/T", title=f"Inflow {place}")
    axes[0].set_ylabel("$C_L$")
    axes[1].legend(frameon=False, fontsize=8)
    title(figure, run.case.describe(), simulated=True)
    return Section(
        f"Lift from the PIV inflow: {run.case.describe()}",
        [
            "The study takes the inflow 0.05 c ahead of the leading edge. In the simulated flow that place holds much "
            "of the wing's own upwash, which the models then count twice. Further upstream, little of it is left."
        ],
        figures=[(f"models-{run.path.stem}", figure, "The four models against the measured phase average.")],
        table=headed(table),
    )


def study(out: Path, full: bool) -> Path:
    size = "full" if full else "quick"
    sweep = simulate_campaign(HERE / "wind" / f"sweep_{size}.toml", out / "sweep")
    filmed = simulate_campaign(HERE / "wind" / f"piv_{size}.toml", out / "piv")
    points = [point_of(run) for run in sweep]
    sections = [fluctuation(points), impingement(points), *map(models, filmed)]
    return write_report(out / "sweep", out / "report", title="Wake surfing", sections=sections).html


if __name__ == "__main__":
    command(study, "wake_surfing", __doc__)
