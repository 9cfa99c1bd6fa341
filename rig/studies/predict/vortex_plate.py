"""The lift of a plate that sheds from both edges, and its parts."""

import math
from dataclasses import replace

import numpy as np

from wakelab.analysis.plate import study
from wakelab.rig.plan import quantity, within
from wakelab.rig.results.figures import Curve
from wakelab.rig.studies.predict.result import Predicted
from wakelab.rig.studies.predict.wake_outputs import WakeOutputs
from wakelab.rig.studies.wakes import scenes
from wakelab.rig.studies.wakes.figures import WakeChart
from wakelab.rig.studies.wakes.movies import solve_plate

PARTS = {"lift": "total", "leading_lift": "leading edge", "trailing_lift": "trailing edge"}
PARTS["added_mass_lift"] = "added mass"
COLUMNS = ("time", "travel", *PARTS, "drag", "vortices", "leading_circulation", "trailing_circulation")
UNITS = {"time": "s", "travel": "chords", "leading_circulation": "Uc", "trailing_circulation": "Uc"}


def read_angle(text: str | None) -> float | None:
    if text is None:
        return None
    angle = quantity("--angle", text, "rad")
    within("--angle", math.degrees(angle), -90, 90, "deg")
    return angle


def starting(
    angle: float | None,
    chord: str = f"{study.CHORD} m",
    acceleration: str = f"{study.ACCELERATION} m/s^2",
    top_speed: str = f"{study.SPEED} m/s",
    travel: float = study.TRAVEL,
) -> scenes.Tow:
    """From rest, at constant acceleration up to the top speed."""
    length = quantity("--chord", chord, "m", positive=True)
    rate = quantity("--acceleration", acceleration, "m/s^2", positive=True)
    top = quantity("--top-speed", top_speed, "m/s", positive=True)
    way = within("--travel", travel, 0.1, 150, "chords") * length
    seconds = way / top + top / rate / 2 if 2 * rate * way > top * top else math.sqrt(2 * way / rate)
    return scenes.Tow(
        f"chord {1e3 * length:.4g} mm, {rate:.4g} m/s² up to {top:.4g} m/s",
        lambda time: np.minimum(rate * time, top),
        top,
        seconds,
        length,
        study.ANGLE if angle is None else angle,
    )


def plate_loads(
    tow: scenes.Tow, merge: float | None, single: str | None, suction: float, outputs: WakeOutputs
) -> Predicted:
    tow = replace(tow, title=f"Plate at {math.degrees(tow.angle):.4g} deg: {tow.title}")
    options = {"merge": merge or 0.0, "single": single, "suction": suction}
    history, movie = solve_plate(tow, outputs.progress("solving"), **options)
    columns = {name: getattr(history, name) for name in COLUMNS}
    beyond = history.lift[history.travel > 1]
    summary = {
        "mean_lift": float(beyond.mean()) if len(beyond) else None,
        "peak_lift": float(history.lift.max()),
        "peak_travel": float(history.travel[history.lift.argmax()]),
        "final_vortices": int(history.vortices[-1]),
    }
    parts = [Curve(label, history.travel, columns[name]) for name, label in PARTS.items()]
    count = [Curve("vortices", history.travel, history.vortices)]
    outputs.draw(
        movie, [WakeChart("travel (chords)", "$C_L$", parts), WakeChart("travel (chords)", "vortices", count)]
    )
    notes = ["an inviscid estimate for large angles", "mean_lift leaves out the first chord of travel"]
    rows = [(name, value) for name, value in summary.items() if value is not None]
    return Predicted(tow.title, columns, None, rows, summary, UNITS, [*notes, *tow.notes])
