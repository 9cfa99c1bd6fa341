"""From the frames that a case asks for to what the controller and the synchronizer are told."""

import math

import numpy as np

from wakelab.drivers.kinds import SynchronizerKind, TimingBoxKind
from wakelab.drivers.roles import Floats, Marks, Pulse, Train
from wakelab.rig.plan.case import Case
from wakelab.rig.plan.config.rig import RigConfig
from wakelab.rig.plan.frames import cyclic
from wakelab.rig.plan.frames.pulses import frame_pulses
from wakelab.rig.plan.frames.request import MAX_FRAMES, Frames
from wakelab.rig.plan.frames.schedule import LEAST_SPEED, Burst, Marker, Schedule, even_step
from wakelab.rig.plan.motion import Periodic, Transient
from wakelab.rig.plan.units import shown


def plan_frames(rig: RigConfig, case: Case) -> list[Schedule]:
    """One schedule for a periodic motion. The repeats of a transient take theirs in turn.

    The case must have been completed for the rig. Raises ValueError if the frames cannot be taken.
    """
    wanted, motion, synchronizer = case.piv, case.motion, rig.synchronizer
    if wanted is None:
        return []
    if synchronizer is None:
        raise ValueError("the rig file has no [synchronizer]")
    if case.until:
        raise ValueError(
            "a camera must know how many frames will come, so a case with frames cannot use `until`"
        )
    _check_mode(motion, wanted)
    if isinstance(synchronizer, TimingBoxKind):
        return [_gated(synchronizer, motion, wanted, case.rate)]
    assert rig.piv is not None
    assert isinstance(synchronizer, SynchronizerKind)
    marker = Marker(
        motion.path(), motion.reference, frame_pulses(rig.piv, synchronizer, wanted.dt, case.rate)
    )
    if isinstance(motion, Transient):
        schedules = _after_the_start(motion, marker, _instants(motion, wanted))
    elif wanted.frames_per_cycle:
        schedules = [cyclic.all_round(motion, marker, wanted.frames_per_cycle)]
    else:
        schedules = [cyclic.at_phases(motion, marker, np.unique(wanted.phases or ()))]
    if (least := rig.piv.laser_min_rate) and any((np.diff(s.frames) > 1.01 / least).any() for s in schedules):
        raise ValueError(
            f"the laser would fire more slowly than its least rate of {least:g} Hz; ask for more frames"
        )
    return schedules


def _check_mode(motion: Periodic | Transient, wanted: Frames) -> None:
    each = wanted.frames_per_cycle or len(wanted.phases or wanted.times or [0])
    if each * motion.count > MAX_FRAMES:
        raise ValueError(f"{each * motion.count:,} frames are asked for, and the limit is {MAX_FRAMES:,}")
    if isinstance(motion, Periodic) != bool(wanted.frames_per_cycle or wanted.phases):
        raise ValueError(
            "a periodic motion takes frames_per_cycle or phases, and a transient times or position"
        )
    if isinstance(motion, Periodic) and not motion.settle_cycles:
        raise ValueError(
            "frames are locked on during the last settling cycle, so settle_cycles must be at least 1"
        )


def _instants(motion: Transient, wanted: Frames) -> Floats:
    if wanted.position is None:
        times = np.unique([motion.si(time) for time in wanted.times or ()])
        if times[0] <= 0 or times[-1] > motion.period:
            raise ValueError(
                f"times must lie after the start and within a repeat, which lasts {motion.period:.4g} s"
            )
        return times
    path, axis = motion.path(), motion.reference
    times = np.concatenate(list(path.telling_times()))
    beyond = path.position(axis, times) - wanted.position.value
    crossings = np.flatnonzero(beyond[:-1] * beyond[1:] <= 0)
    if wanted.position.unit != motion.units[axis] or not len(crossings) or not beyond[0]:
        low, high = (shown(end, motion.units[axis]) for end in path.extremes(axis, 0))
        raise ValueError(f"{axis} does not pass {wanted.position}; it moves between {low} and {high}")
    at = crossings[0]
    return np.array([times[at] + (times[at + 1] - times[at]) * beyond[at] / (beyond[at] - beyond[at + 1])])


def _after_the_start(motion: Transient, marker: Marker, times: Floats) -> list[Schedule]:
    """Evenly spaced frames share a repeat as far as the laser allows; the others take a repeat each."""
    step = even_step(times)
    together = math.ceil(marker.pulses.shortest_period / step - 1e-9) if step else len(times)
    for stride in (min(together, len(times)), len(times)):
        bursts = [marker.burst(times[first::stride], stride * (step or 0.0)) for first in range(stride)]
        if all(briskness >= LEAST_SPEED for _, briskness, _ in bursts):
            break
    else:
        raise ValueError(
            f"the frame at {times[0]:.4g} s comes before {marker.axis} is under way; ask for a later one"
        )
    if stride > motion.repeats:
        raise ValueError(
            f"these frames cannot all be taken in one repeat; they need at least {stride} repeats"
        )
    return [
        Schedule(Marks(marker.axis, mark), (burst,), marker.pulses.readback_lead) for mark, _, burst in bursts
    ]


def _gated(line: TimingBoxKind, motion: Periodic | Transient, wanted: Frames, sample_rate: float) -> Schedule:
    """The box fires at its own rate. All we choose is when it begins and, with a gate, when it ends."""
    if sample_rate < 4 * line.rate:
        raise ValueError(
            f"logging frames at {line.rate:g} Hz needs a sample rate of at least {4 * line.rate:g} Hz"
        )
    if isinstance(motion, Transient):
        first, last = _instants(motion, wanted)[[0, -1]]
    else:
        first = (motion.lead_cycles + min(wanted.phases or [0.0])) / motion.frequency
        last = (motion.lead_cycles + motion.cycles) / motion.frequency - 0.5 / line.rate
    count = line.frames or max(math.floor((last - first) * line.rate + 1e-6), 0) + 1
    if first + (count - 1) / line.rate > (
        motion.period if isinstance(motion, Transient) else motion.path().duration
    ):
        raise ValueError(
            f"the box's {count} frames at {line.rate:g} Hz would outlast the motion; make it longer"
        )
    width = (count - 0.5) / line.rate if line.mode == "gate" else line.start_width
    train = Train((Pulse(line.output, float(first), width),), edge="rising")
    return Schedule(None, (Burst(train, first + np.arange(count) / line.rate),))
