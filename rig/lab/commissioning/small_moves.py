"""A small step of each axis and back, held against the digitizer's encoder."""

import math
from collections.abc import Iterator

from wakelab.drivers.checks import Check, judged
from wakelab.drivers.roles import AxisSetup, Block
from wakelab.rig.engine import Watch, moves
from wakelab.rig.plan import Amount, Axis, RigConfig, shown
from wakelab.rig.store import Entry, Segment

STEP = 0.015
"""Of the travel."""
SLOWER = 4
SCALE_TOLERANCE = 0.02
PLAY_COUNTS = 2


class Tape:
    """The watch's log. It keeps the present segment's samples."""

    def __init__(self) -> None:
        self._blocks: list[Block] = []

    def put(self, entry: Entry) -> None:
        if isinstance(entry, Segment):
            self._blocks = []
        elif isinstance(entry, Block):
            self._blocks.append(entry)

    def check(self) -> None:
        pass

    @property
    def record(self) -> Block:
        return Block.joined(self._blocks)


def slowed(rig: RigConfig) -> RigConfig:
    axes = {
        name: axis.model_copy(
            update={"move_speed": Amount(axis.setup(name).move_speed / SLOWER, axis.speed.unit)}
        )
        for name, axis in rig.axes.items()
    }
    return rig.model_copy(update={"axes": axes})


def step_size(axis: AxisSetup) -> float:
    return STEP * (axis.travel[1] - axis.travel[0])


def step_from(axis: AxisSetup, position: float) -> float:
    """Towards the middle of the travel."""
    return math.copysign(step_size(axis), sum(axis.travel) / 2 - position)


def go(watch: Watch, axis: AxisSetup, target: float) -> None:
    """With the loads under watch, but not the encoder: a wrong one is to be measured, and not just refused."""
    watch.begin()
    seconds = abs(target - watch.state.positions[axis.name]) / axis.move_speed
    watch.devices.controller.move({axis.name: target})
    watch.until_at_rest(10 + 2 * seconds, f"a step of {axis.name}")
    watch.wait(moves.SETTLING)
    watch.catch_up()


def home(watch: Watch, rig: RigConfig, name: str) -> Iterator[Check]:
    moves.home(watch, rig, name)
    yield Check(f"homing {name}", "passed", f"homed by {rig.axes[name].home!r}")


def step(watch: Watch, tape: Tape, rig: RigConfig, name: str) -> Iterator[Check]:
    axis, setup = rig.axes[name], rig.axes[name].setup(name)
    origin = watch.record("watch").positions[name]
    go(watch, setup, origin + step_from(setup, origin))
    claimed, out = watch.state.positions[name] - origin, tape.record.counts[:, -1]
    go(watch, setup, origin)
    detail = f"the controller moved it by {shown(claimed, axis.unit)} and back"
    if not axis.encoder:
        yield Check(f"axis {name}", "noted", f"{detail}; it has no encoder, so check that by eye")
        return
    row = rig.encoded_axes.index(name)
    counts, left = int(out[row]), int(tape.record.counts[row, -1])
    detail += f"; the encoder saw {shown(counts / axis.encoder_counts_per_unit, axis.unit)} ({counts} counts)"
    problem = _disagreement(name, axis, claimed, counts, left)
    if not (problem or axis.encoder_scale):
        detail += "; both go by scale, so check the size and direction of the step by eye"
    yield judged(f"axis {name}", detail, problem)


def _disagreement(name: str, axis: Axis, claimed: float, counts: int, left: int) -> str | None:
    expected = claimed * axis.encoder_counts_per_unit
    allowed = SCALE_TOLERANCE * abs(expected) + PLAY_COUNTS
    if abs(counts) <= PLAY_COUNTS or not claimed:
        return f"it does not count: check that the axis moved, and the cable and power of {axis.encoder}"
    if abs(counts - expected) > allowed:
        ratio = counts / expected
        encoder_scale = _scale_text(axis.encoder_counts_per_unit * ratio, axis.unit)
        advice = (
            f"they differ in {'direction' if ratio < 0 else 'size'}. "
            f'If the axis did as the controller says, axes.{name}.encoder_scale is about "{encoder_scale}"'
        )
        scale = _scale_text(axis.scale.value / ratio, axis.unit)
        return f'{advice}. If it did as the encoder says, axes.{name}.scale is about "{scale}"'
    if abs(left) > allowed:
        return f"it came back {left} counts from where it began: look for backlash or a slipping coupling"
    return None


def _scale_text(counts_per_unit: float, unit: str) -> str:
    factor, per = (math.tau, "rev") if unit == "rad" else (1e-3, "mm")
    return f"{float(f'{counts_per_unit * factor:.4g}'):.10g} counts/{per}"
