"""Loads from the panel code, with linear theory beside them."""

import cmath
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wakelab.analysis import panel
from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear import garrick_thrust, harmonic_loads
from wakelab.rig.plan import InputError, within
from wakelab.rig.results.figures import Curve
from wakelab.rig.studies.predict.result import Predicted
from wakelab.rig.studies.predict.theory import Oscillation, frequencies
from wakelab.rig.studies.predict.wake_outputs import WakeOutputs
from wakelab.rig.studies.wakes import scenes
from wakelab.rig.studies.wakes.figures import WakeChart
from wakelab.rig.studies.wakes.movies import (
    MAX_STEPS,
    MAX_VORTICES,
    Movie,
    panel_step,
    settled_range,
    solve_panel,
)

PANELS = {1: 400, 2: 120}
"""By the number of foils. Two must be factorised again at every step."""
FEWEST_STEPS, SETTLED_CYCLES = 16, 3
SURVEY_BEHIND = 1.0
"""Chords from the model's trailing edge to the mean wake profile."""
LOADS = {"lift": "$C_L$", "drag": "$C_D$", "moment": "$C_M$"}


class Outline(NamedTuple):
    naca: str | None
    file: Path | None
    panels: int | None

    def read(self, foils: int) -> tuple[str, panel.Section]:
        """Its name and its panels."""
        if self.naca is not None and self.file:
            raise InputError("give either --naca or --section, not both")
        panels = PANELS[foils] if self.panels is None else self.panels
        if self.file:
            return self.file.name, panel.read_section(self.file, panels)
        code = scenes.SECTION if self.naca is None else self.naca
        return f"NACA {code.strip()[-4:]}", panel.naca(code, panels)


@dataclass(frozen=True)
class Flapping:
    """Sinusoidal motion at full amplitude from the start. Surge is in phase with plunge."""

    k: float
    oscillation: Oscillation
    surge: float
    gap: float | None
    cycles: int

    @classmethod
    def read(
        cls,
        cycles: int | None,
        k: float | None = None,
        omega_c_over_u: float | None = None,
        plunge: float = 0.0,
        pitch: str = "0 deg",
        phase: str = "0 deg",
        surge: float = 0.0,
        pivot: float = 0.25,
        tandem: float | None = None,
    ) -> "Flapping":
        k = within("k", frequencies(*([] if f is None else [f] for f in (k, omega_c_over_u)))[0], 0.001, 100)
        oscillation = Oscillation.read(pitch, plunge, phase, pivot)
        if not (oscillation.pitch or plunge or surge):
            raise InputError("nothing moves; give --plunge, --pitch or --surge")
        if not 0 <= 2 * k * surge < 1:
            raise InputError(
                f"--surge must lie from 0 to under {0.5 / k:.4g} chords at this frequency, not {surge:g}; "
                "beyond that the foil backs into its own wake"
            )
        gap = None if tandem is None else within("--tandem", tandem, 0.05, 100, "chords")
        return cls(float(k), oscillation, surge, gap, cycles or scenes.CYCLES)

    def pose(self, time: Floats) -> Floats:
        pitch, plunge, _ = self.oscillation
        return self._wave(np.array([[self.surge], [plunge], [pitch]]), time)

    def scene(self) -> scenes.Scene:
        pitch, plunge, pivot = self.oscillation
        foils = [scenes.Foil("model" if self.gap is None else "generator", 1.0, pivot, (0.0, 0.0), self.pose)]
        parts = [f"k = {self.k:g}", *[f"plunge {plunge:g} c"] * bool(plunge)]
        parts += [f"pitch {math.degrees(abs(pitch)):g} deg about {pivot:g} c"] * bool(pitch)
        parts += [f"surge {self.surge:g} c"] * bool(self.surge)
        if self.gap is not None:
            foils.append(scenes.Foil("model", 1.0, 0.25, (1 + self.gap, 0.0), None))
            parts.append(f"a fixed foil {self.gap:g} c behind")
        period = math.pi / self.k
        early = f"the last cycle still feels the sudden start; take {SETTLED_CYCLES} cycles or more"
        notes = (early,) if self.cycles < SETTLED_CYCLES else ()
        return scenes.Scene(", ".join(parts), tuple(foils), self.cycles * period, period, notes=notes)

    def theory(self, time: Floats) -> tuple[dict[str, float], Floats] | None:
        """Theodorsen's and Garrick's figures and the lift, which hold for one foil that does not surge."""
        if self.surge or self.gap is not None:
            return None
        motion = self.oscillation._asdict()
        loads = harmonic_loads(self.k, **motion)
        lift = complex(loads.circulatory_lift + loads.added_mass_lift)
        figures = {
            "theodorsen_lift_amplitude": abs(lift),
            "theodorsen_lift_phase_deg": math.degrees(cmath.phase(lift)),
            "garrick_mean_thrust": garrick_thrust(self.k, **motion),
        }
        return figures, self._wave(lift, time)

    def _wave(self, amplitude: Any, time: Floats) -> Floats:
        return np.asarray((amplitude * np.exp(2j * self.k * time)).imag)


def panel_loads(
    motion: scenes.RigMotion | Flapping, outline: Outline, steps: int | None, outputs: WakeOutputs
) -> Predicted:
    scene = motion.scene() if isinstance(motion, Flapping) else scenes.in_stream(motion)
    name, section = outline.read(len(scene.foils))
    scene = replace(scene, title=f"Panel code, {name}: {scene.title}")
    if steps is not None:
        within("--steps", steps, FEWEST_STEPS, MAX_STEPS)
    step = panel_step(scene, steps)
    progress = outputs.progress(f"solving {round(scene.duration / step):,} steps")
    history, movie = solve_panel(scene, section, step, progress)
    columns, summary = _columns(scene, history), _summary(scene, history)
    notes = ["an inviscid estimate: no separation and no friction", *scene.notes]
    if len(scene.foils) > 1:
        notes.append("loads are the downstream foil's, unless named for the generator")
    if len(history.time) * len(scene.foils) > MAX_VORTICES:
        notes.append(f"the wake is merged into {MAX_VORTICES} vortices")
    if scene.period:
        try:
            summary["wavelength"] = panel.wake_wavelength(history, scene.period)
        except ValueError as error:
            summary["wavelength"] = None
            notes.append(str(error))
    if isinstance(motion, Flapping) and (theory := motion.theory(history.time)):
        summary, columns["theodorsen_lift"] = summary | theory[0], theory[1]
    outputs.draw(movie, _loads(columns), _details(scene, history, movie) if outputs.figure else ())
    rows = [(name, value) for name, value in summary.items() if value is not None]
    units = {
        name: "deg" if name.endswith("pitch") else "chords"
        for name in columns
        if name.endswith(scenes.FREEDOMS)
    }
    return Predicted(scene.title, columns, None, rows, summary, {"time": "c/U", **units}, notes)


def _prefixes(scene: scenes.Scene) -> list[tuple[int, str]]:
    """The model comes first, under plain names."""
    named = [(body, "" if foil.name == "model" else f"{foil.name}_") for body, foil in enumerate(scene.foils)]
    return named[::-1]


def _columns(scene: scenes.Scene, history: panel.History) -> dict[str, Floats]:
    columns = {"time": history.time}
    for body, prefix in _prefixes(scene):
        surge, plunge, pitch = history.poses[body]
        columns |= {f"{prefix}{load}": getattr(history, load)[body] for load in LOADS}
        columns |= {f"{prefix}surge": surge, f"{prefix}plunge": plunge, f"{prefix}pitch": np.degrees(pitch)}
    return columns


def _summary(scene: scenes.Scene, history: panel.History) -> dict[str, float | None]:
    """Of the last cycle, where the amplitude is the first harmonic's; or of the whole of a transient."""
    last = slice(-round(scene.period / history.solver.step) if scene.period else 0, None)
    time, summary = history.time[last], dict[str, float | None]()
    for body, prefix in _prefixes(scene):
        lift = history.lift[body, last]
        figures = {"lift_amplitude": np.ptp(lift) / 2, "mean_thrust": -history.drag[body, last].mean()}
        if scene.period:
            first = complex(2j * np.mean(lift * np.exp(-2j * np.pi * time / scene.period)))
            figures |= {"lift_amplitude": abs(first), "lift_phase_deg": math.degrees(cmath.phase(first))}
        figures |= {"mean_lift": lift.mean(), "least_lift": lift.min(), "peak_lift": lift.max()}
        if not scene.period:
            figures["peak_time"] = time[lift.argmax()]
        summary |= {prefix + name: float(value) for name, value in figures.items()}
    return summary


def _loads(columns: dict[str, Floats]) -> list[WakeChart]:
    charts = []
    for load, symbol in LOADS.items():
        names = {"model": load, "generator": f"generator_{load}", "Theodorsen": f"theodorsen_{load}"}
        drawn = {label: columns[name] for label, name in names.items() if name in columns}
        limits = np.array([settled_range(values) for values in drawn.values()])
        curves = [Curve(label, columns["time"], values) for label, values in drawn.items()]
        charts.append(WakeChart("$Ut/c$", symbol, curves, (limits.min(), limits.max())))
    return charts


def _details(scene: scenes.Scene, history: panel.History, movie: Movie) -> list[WakeChart]:
    x, _, pressure = history.solver.pressure(len(scene.foils) - 1)
    nose = int(x.argmin())
    sides = {"upper": slice(nose + 1), "lower": slice(nose, None)}
    curves = [Curve(name, x[side], -pressure[side]) for name, side in sides.items()]
    charts = [WakeChart("$x/c$", "$-C_p$ at the end", curves)]
    if scene.period:
        station = history.solver.outlines[-1][:, 0].max() + SURVEY_BEHIND
        y = np.linspace(movie.bounds[1][0] - 0.3, movie.bounds[1][1] + 0.3, 161)
        u, _ = panel.mean_wake_profile(
            history, [foil.motion for foil in scene.foils], scene.period, station, y
        )
        charts.append(WakeChart(f"mean $u/U - 1$ at $x/c$ = {station:.2f}", "$y/c$", [Curve("u", u - 1, y)]))
    return charts
