"""Draw the figures of docs/validation.md and print its numbers, from a folder of other labs' files."""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wakelab.analysis import ValidityWarning, panel
from wakelab.analysis.linear import transient_motion_lift
from wakelab.analysis.plate import simulate_plate
from wakelab.analysis.signals import fit_inertia
from wakelab.analysis.stall.fitting import Constants, Measured, fit, leave_one_out
from wakelab.rig.results.figures import COLOURS, panels

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "support"))

import measured_cycles  # noqa: E402
import measurements  # noqa: E402
from measured_cycles import Case, rms  # noqa: E402

HALFMAN_TITLES = ("pitch ±6.74°", "pitch ±13.48°", "plunge ±1 in", "plunge ±2 in")
DOTS = {"marker": "o", "linestyle": "", "markersize": 2.5, "label": "measured"}
CYCLES = {  # what each is, then welib's errors at commit 6c8f155: Øye's model, and Hansen, Gaunaa and Madsen's
    "glasgow_naca0012_11013051": ("NACA 0012, ±8°", 0.034, 0.034),
    "glasgow_naca0012_11013521": ("NACA 0012, ±9°", 0.083, 0.052),
    "naca0015_plunge_cycle": ("NACA 0015, low Re, plunge", 0.015, 0.044),
    "naca0015_pitchplunge_cycle": ("NACA 0015, low Re, with pitch", 0.056, 0.082),
    "naca0012_light": ("NACA 0012, 2° to 18°", 0.26, 0.23),
    "naca0012_deep": ("NACA 0012, 5° to 25°", 0.44, 0.48),
    "naca0012_ames_deep": ("NACA 0012, Ames, 5° to 25°", 0.35, 0.36),
    "naca0015_deep": ("NACA 0015, 6° to 24°", 0.43, 0.45),
    "naca0015_lowre_pitchplunge": ("NACA 0015, low Re, to −16°", 0.17, 0.19),
    "s809_deep": ("S809, 2° to 23°", 0.26, 0.27),
    "glasgow_stall_14051": ("NACA 0015, 5° to 25°", 0.31, 0.32),
    "osu_s809_pitch_mean8": ("S809, −3° to 19°", 0.12, 0.13),
}
MODELS = (
    "Stall",
    "Theodorsen",
    "With the polar's slope",
    "Polar alone",
    "Panel code",
    "Plate",
    "Round-nosed plate",
)
PEERS = ("welib Øye", "welib HGM", "LUDVM")
RAMP_STEP = 0.015


def save(figure: Figure, name: str, credit: str) -> None:
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    figure.supxlabel(f"Data: {credit}", x=0.99, ha="right", fontsize=8, color="0.35")
    figure.savefig(ROOT / "docs" / "images" / f"validation-{name}.png", dpi=90)


def row(name: str, k: str, errors: dict[str, float]) -> None:
    digits = 3 if min(errors.values()) < 0.08 else 2
    cells = [f"{errors[model]:.{digits}f}" if model in errors else "" for model in MODELS + PEERS]
    print("| " + " | ".join([name, k, *cells]) + " |")


def panel_lift(case: Case, cycles: int = 3) -> np.ndarray:
    """The last cycle. The polar's zero-lift angle stands for camber, and a NACA 0015 for the S809."""
    period, steps = np.pi / case.cycle.k, measured_cycles.BINS

    def motion(time: np.ndarray) -> np.ndarray:
        pitch, plunge = case.motion(2 * np.pi * time / period)
        return np.array([0 * time, plunge, pitch - case.polar.zero_lift])

    section = panel.naca("0012" if case.aerofoil == "NACA 0012" else "0015", 100)
    body = panel.Body(section, pivot=case.cycle.pivot)
    return panel.simulate([body], [motion], cycles * period, period / steps).lift[0, -steps - 1 : -1]


def plate_lift(case: Case, suction: float, cycles: int = 3) -> np.ndarray:
    period = np.pi / case.cycle.k
    steps = round(period / 0.04)
    pitch = case.motion(2 * np.pi * np.arange(cycles * steps) / steps)[0] - case.polar.zero_lift
    options = {"angle": pitch, "pivot": case.cycle.pivot, "merge": 0.002, "suction": suction}
    return simulate_plate(np.ones(len(pitch)), period / steps, chord=1, **options).lift[-steps:]


def cycle_errors(name: str, case: Case) -> dict[str, float]:
    polar = case.polar
    loads = case.loads(polar=polar)
    lifts = {
        "Stall": loads["stall"],
        "Theodorsen": case.loads(incidence=-polar.zero_lift)["theodorsen"],
        "With the polar's slope": loads["theodorsen"],
        "Polar alone": polar.lift_at(angle_of_attack(case)),
        "Panel code": panel_lift(case),
    }
    if not case.cycle.plunge.any():  # the plate cannot plunge
        lifts["Plate"] = plate_lift(case, 0)
        lifts["Round-nosed plate"] = plate_lift(case, np.sin(polar.stall_angles[1] - polar.zero_lift))
    return {model: case.error(lift) for model, lift in lifts.items()} | dict(
        zip(PEERS, CYCLES[name][1:], strict=False)
    )


def angle_of_attack(case: Case) -> np.ndarray:
    angle = 2 * np.pi * np.arange(measured_cycles.BINS) / measured_cycles.BINS
    pitch, plunge = case.motion(angle)
    return pitch - 2 * case.cycle.k * np.gradient(plunge, angle)


def cycle_rows(kind: str, cases: dict[str, Case]) -> None:
    errors = {name: cycle_errors(name, case) for name, case in cases.items()}
    for name in sorted(cases, key=lambda name: CYCLES[name][0]):
        row(CYCLES[name][0], f"{cases[name].cycle.k:.3f}", errors[name])
    shared = [model for model in MODELS + PEERS if all(model in one for one in errors.values())]
    row(
        f"**Mean, {kind}**", "", {model: np.mean([one[model] for one in errors.values()]) for model in shared}
    )


def ramp_lifts(pitch: np.ndarray, suction: float, step: float = RAMP_STEP) -> dict[str, np.ndarray]:
    speed = np.ones(len(pitch))
    return {
        "Theodorsen": transient_motion_lift(pitch, 0, chord=1, speed=1, rate=1 / step, pivot=0)["theodorsen"],
        "Plate": simulate_plate(speed, step, chord=1, angle=pitch).lift,
        "Round-nosed plate": simulate_plate(speed, step, chord=1, angle=pitch, suction=suction).lift,
    }


def other_rows(folder: Path) -> None:
    for series, title in zip(measurements.HALFMAN, HALFMAN_TITLES, strict=True):
        sweep = measurements.halfman(folder, series)
        error = rms(sweep.lift - sweep.theory(sweep.k)) / np.sqrt(2)
        row(f"Halfman, {title}", f"{sweep.k.min():.2f} to {sweep.k.max():.2f}", {"Theodorsen": error})
    pitch, measured = measured_cycles.sd7003_ramp(folder, RAMP_STEP)
    errors = {model: rms(lift - measured) for model, lift in ramp_lifts(pitch, 0.18).items()}
    row("SD7003, ramp to 25° and back", "", errors | {"LUDVM": 0.43})
    for degrees, ludvm in ((45, 0.30), (90, 0.21)):
        table = np.loadtxt(folder / "curves" / f"plate_pitchup{degrees}_cfd.dat")
        travel = np.arange(0, 4.85, RAMP_STEP)
        pitch, viscous = (np.interp(travel, table[:, 0], one) for one in (abs(table[:, 3]), 2 * table[:, 11]))
        errors = {
            model: rms((lift - viscous)[travel >= 1]) for model, lift in ramp_lifts(pitch, 0.11).items()
        }
        row(f"Plate, ramp to {degrees}°, computed", "", errors | {"LUDVM": ludvm})


def tuning(cases: dict[str, Case]) -> None:
    """What fitting the stall model's time constants would gain on an aerofoil that the fit has not seen."""
    groups: dict[str, list[Measured]] = {}
    for case in cases.values():
        measured = Measured(
            case.polar, case.cycle.lift, lambda p, c=case: c.at_rows(c.loads(polar=p)["stall"])
        )
        groups.setdefault(case.aerofoil, []).append(measured)
    print("\n| Left out | Cases | Delay | Lag | Error, fitted | Error, published |\n" + "|---" * 6 + "|")
    fits = leave_one_out(list(groups.values()))
    for (name, group), (found, errors) in zip(groups.items(), fits, strict=True):
        published = np.mean([one.error(Constants()) for one in group])
        print(
            f"| {name} | {len(group)} | {found.delay:.2f} | {found.lag:.2f} | {np.mean(errors):.3f} | {published:.3f} |"
        )
    print(f"Mean when left out: {np.mean([error for _, errors in fits for error in errors]):.3f}")
    print("Fitted to all:", fit([one for group in groups.values() for one in group]))
    peaks = [case.peak_error(case.loads(polar=case.polar)["stall"]) for case in cases.values()]
    print(
        f"Peak C_L: {np.mean(np.abs(peaks)):.1%} off on average, from {min(peaks):+.1%} to {max(peaks):+.1%}"
    )


def loops(cases: dict[str, Case]) -> Figure:
    figure, axes = panels(3, 4, height=2.4, width=11)
    for axis, (name, case) in zip(axes, cases.items(), strict=True):
        angle, loads = angle_of_attack(case), case.loads(polar=case.polar)
        axis.plot(np.degrees(case.at_rows(angle)), case.cycle.lift, **DOTS)
        axis.plot(np.degrees(angle), loads["stall"], label="stall model")
        axis.set_ylim(axis.get_ylim())
        axis.plot(
            np.degrees(angle), loads["theodorsen"], label="Theodorsen, with the polar's slope", linewidth=0.8
        )
        static = np.sort(angle)
        axis.plot(
            np.degrees(static), case.polar.lift_at(static), color="0.5", linewidth=0.8, label="static polar"
        )
        axis.set_title(CYCLES[name][0], fontsize=9)
    for axis in axes[::4]:
        axis.set_ylabel("$C_L$")
    for axis in axes[-4:]:
        axis.set_xlabel("angle of attack (deg)")
    return figure


def ramp(folder: Path) -> Figure:
    for step in (0.02, 0.01, 0.005, RAMP_STEP):
        pitch, measured = measured_cycles.sd7003_ramp(folder, step)
        lifts = ramp_lifts(pitch, 0.18, step)
        print(
            f"SD7003, step {step}:", {model: round(rms(lift - measured), 2) for model, lift in lifts.items()}
        )
    figure, (axis,) = panels(1, height=2.8, width=8.5)
    travel = step * np.arange(len(pitch))
    axis.plot(travel[::4], measured[::4], **DOTS)
    for model, lift in lifts.items():
        axis.plot(travel, lift, label=model, linewidth=1.2)
    axis.set(xlabel="$tU/c$", ylabel="$C_L$")
    return figure


def halfman(folder: Path) -> Figure:
    figure, axes = panels(2, 4, width=9.5, height=2.1, sharex=True)
    k = np.linspace(0.03, 0.48, 100)
    for column, series in enumerate(measurements.HALFMAN):
        sweep = measurements.halfman(folder, series)
        size, phase = axes[column], axes[column + 4]
        for axis, part in ((size, np.abs), (phase, lambda lift: np.angle(lift, deg=True))):
            axis.plot(sweep.k, part(sweep.lift), **DOTS)
            axis.plot(k, part(sweep.theory(k)), color=COLOURS[1], label="Theodorsen")
        size.set(title=HALFMAN_TITLES[column], ylim=(0, 1.1 * size.get_ylim()[1]))
        phase.set_xlabel("$k$")
    axes[0].set_ylabel("$C_L$ amplitude")
    axes[4].set_ylabel("lead (deg)")
    return figure


def heave(folder: Path) -> Figure:
    position, force = measurements.heave(folder)
    inertia = fit_inertia(position, force, measurements.HEAVE_RATE)
    low, high = inertia.mass_ci95
    print(
        f"heave: {inertia.mass:.4f} kg, 95 % interval {low:.4f} to {high:.4f}, residual {inertia.residual:.3f} N"
    )
    fitted = inertia.load(position, measurements.HEAVE_RATE) + inertia.offset
    figure, (axis,) = panels(1, height=2.8, width=8.5)
    phase = np.linspace(0, 1, measurements.HEAVE_PERIOD, endpoint=False)
    for label, values in (
        ("measured, mean of 20 cycles", force),
        (f"inertia of {inertia.mass:.2f} kg", fitted),
    ):
        axis.plot(phase, values.reshape(-1, len(phase)).mean(axis=0), label=label, linewidth=1.2)
    axis.set(xlabel="$t/T$", ylabel="force (N)")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the one that holds forces/, stall/ and curves/")
    folder = parser.parse_args().folder
    if missing := [name for name in ("forces", "stall", "curves") if not (folder / name).is_dir()]:
        parser.error(f"{folder} has no {missing[0]}/ in it; docs/validation.md lists the files")
    warnings.simplefilter("ignore", ValidityWarning)  # cases past the limits are shown on purpose
    attached, stalled = measured_cycles.attached(folder), measured_cycles.stalled(folder)
    print(
        "| " + " | ".join(("Case", "k", *MODELS, *PEERS)) + " |\n" + "|---" * (2 + len(MODELS + PEERS)) + "|"
    )
    cycle_rows("attached", attached)
    cycle_rows("stalled", stalled)
    other_rows(folder)
    tuning(stalled)
    save(
        loops(attached | stalled),
        "cycles",
        "University of Glasgow; NASA Ames; Ohio State University; Khopfor",
    )
    save(ramp(folder), "ramp", "Ramesh and others (2014), from KiranUofG/UNSflow")
    save(halfman(folder), "halfman", "R. L. Halfman, NACA TN 2465; transcribed by B. F. Barra Atarama")
    save(heave(folder), "heave", "Breuer Lab, Brown University")


if __name__ == "__main__":
    main()
