"""The asymmetric plunge that sheds a wanted vortex, within a rig's limits. It is an inviscid estimate."""

import math
from dataclasses import dataclass

import numpy as np
import xarray

from wakelab.analysis.panel import Body, History, naca, simulate
from wakelab.analysis.piv import Vortex, find_vortex
from wakelab.drivers.roles import Floats
from wakelab.rig.engine import preflight
from wakelab.rig.plan import AsymmetricPlunge, Case, InputError, RigConfig, shown, unknown

STUDY_TRAVEL, MARGIN = 1.28, 0.01
"""In chords."""
QUICKEST_RISE = 0.3
"""In convective times. A quick rise makes a tight vortex."""
MEASURED_AT = 2.5
"""Ut/c at which the vortex is measured: it has rolled up, and has not yet met a wing."""
STEP, PANELS, TOLERANCE = 0.025, 40, 0.005
HEADROOM = 0.9
"""The share of the axis's acceleration that a design may use."""


@dataclass(frozen=True)
class GustDesign:
    """Circulations are over Uc; lengths are in chords, from the generator's leading edge at the axis's zero."""

    motion: AsymmetricPlunge
    vortex: Vortex
    opposite: float
    """All the circulation of the other sign, which the deceleration sheds."""
    opposite_nearby: float
    """The most of it within any one chord of the wake."""

    @property
    def keys(self) -> dict[str, object]:
        """The motion as a campaign file gives it."""
        motion = self.motion
        keys: dict[str, object] = {name: getattr(motion, name) for name in ("profile", "axis", "direction")}
        keys |= {name: str(getattr(motion, name)) for name in ("travel", "end", "rise_time")}
        return keys | {"peak_angle": shown(motion.peak_angle, "rad")}


def _flow(motion: AsymmetricPlunge, pivot: float, duration: float) -> History:
    path, flow = motion.path(), motion.flow

    def plunge(times: Floats) -> Floats:
        height = path.position(motion.axis, times * flow.chord / flow.speed) / flow.chord
        return np.array([0 * height, height, 0 * height])

    return simulate([Body(naca("0012", PANELS), pivot=pivot)], [plunge], duration, STEP)


def _vortex(motion: AsymmetricPlunge, pivot: float) -> Vortex:
    """Measured as `wakelab piv vortex` would measure it, since a rolled-up sheet has no sharp boundary."""
    history, sign = _flow(motion, pivot, MEASURED_AT), 1 if motion.direction == "down" else -1
    wake = history.solver.wake
    weights = np.maximum(sign * wake[:, 2], 0)
    x, y = (np.average(wake[:, part], weights=weights) + np.linspace(-0.8, 0.8, 65) for part in (0, 1))
    u, v = history.solver.velocity(*np.meshgrid(x, y))
    parts = {"u": u, "v": v, "valid": np.isfinite(u)}
    field = xarray.Dataset({name: (("y", "x"), values) for name, values in parts.items()}, {"x": x, "y": y})
    return find_vortex(field, sign=sign)


def _axis_of(rig: RigConfig, axis: str | None) -> str:
    plunging = [name for name in rig.axes if rig.effect_of(name) == ("generator", "plunge")]
    if axis in plunging or (axis is None and plunging):
        return axis or plunging[0]
    raise InputError(unknown("axis that plunges the generator", axis or "", plunging))


def design_gust(
    rig: RigConfig, circulation: float, speed: float, *, axis: str | None = None, travel: float | None = None
) -> GustDesign:
    """`circulation` is Γ/Uc, counter-clockwise; `travel` is in chords, by default the study's if it fits."""
    name = _axis_of(rig, axis)
    if not (0.05 <= abs(circulation) <= 3 and speed > 0):
        raise InputError(
            f"a gust needs a flow, and a circulation of 0.05 to 3 either way, not {circulation:g}"
        )
    foil, limits, down = rig.foil_moved_by(name), rig.axes[name], circulation > 0
    low, high = np.array([end.value / foil.chord for end in limits.travel]) + np.array([MARGIN, -MARGIN])
    travel = travel or min(STUDY_TRAVEL, float(high - low))
    end = float(np.clip(0.0, low, high - travel) if down else np.clip(0.0, low + travel, high))

    def plunge(slope: float) -> AsymmetricPlunge:
        quickest = 1.5 * slope * speed**2 / foil.chord / (HEADROOM * limits.acceleration.value)
        motion = AsymmetricPlunge(
            name,
            travel=f"{travel:.4g} c",
            end=f"{end:.4g} c",
            direction="down" if down else "up",
            peak_angle=f"{math.degrees(math.atan(slope)):.2f} deg",
            rise_time=f"{max(QUICKEST_RISE, math.ceil(100 * quickest) / 100):g} c/U",
        )
        case = Case.parse({"motion": motion, "speed": f"{speed!r} m/s"}, "gust").completed_for(rig)
        assert isinstance(case.motion, AsymmetricPlunge)
        if problems := list(case.motion.problems()):
            raise _beyond_the_rig(circulation, problems)
        return case.motion

    slope = abs(circulation) / 2  # about what Wagner's function gives, and the strength grows in proportion
    for _ in range(8):
        vortex = _vortex(motion := plunge(slope), foil.pivot)
        if abs(vortex.circulation / circulation - 1) < TOLERANCE:
            break
        slope *= circulation / vortex.circulation
    else:
        raise InputError(f"no plunge of {travel:.3g} chords was found that sheds Γ/Uc = {circulation:g}")
    if problems := preflight.problems(rig, Case.parse({"motion": motion, "speed": f"{speed!r} m/s"}, "gust")):
        raise _beyond_the_rig(circulation, problems)
    return GustDesign(motion, vortex, *_opposite(motion, foil.pivot))


def _beyond_the_rig(circulation: float, problems: list[str]) -> InputError:
    advice = f"Γ/Uc = {circulation:g} is beyond this rig at this speed; ask for less, or slow the flow"
    return InputError(*problems, advice)


def _opposite(motion: AsymmetricPlunge, pivot: float) -> tuple[float, float]:
    """Followed to the end of the dwell, by when the foil has given nearly all of it up."""
    duration = motion.stroke_time * motion.flow.speed / motion.flow.chord + motion.dwell.value
    x, _, shed = _flow(motion, pivot, duration).solver.wake.T
    unwanted = np.minimum(shed, 0) if motion.direction == "down" else np.maximum(shed, 0)
    nearby = (np.abs(x[:, None] - x) <= 0.5) @ unwanted
    return float(unwanted.sum()), float(nearby[np.abs(nearby).argmax()])
