"""Frames locked to a periodic motion."""

import math

import numpy as np

from wakelab.drivers.roles import Floats, Marks
from wakelab.rig.plan.frames.schedule import LEAST_SPEED, Burst, Marker, Schedule, even_step
from wakelab.rig.plan.motion import Periodic

JITTER = 1e-3
"""The share of a cycle by which a mark may come early. A burst must have ended by then."""
CLOCKS = 1e-4
REARMING = 0.6
"""Seconds left free of marks, in which the host gives the synchronizer another delay."""


def _room(cycles: int, period: float) -> float:
    return period * (cycles * (1 - CLOCKS) - JITTER)


def _need(motion: Periodic, cycles: int) -> None:
    if motion.cycles < cycles:
        raise ValueError(
            f"the laser, the camera or the sample rate cannot keep up, so taking every phase once needs "
            f"{cycles} cycles; the case has {motion.cycles}"
        )


def all_round(motion: Periodic, marker: Marker, count: int, offset: float = 0.0) -> Schedule:
    """`count` phases evenly round the cycle.

    If they come too fast, take every m-th, with m prime to `count`: in m cycles a steady pulse rate meets
    every phase once.
    """
    period, pulses = 1 / motion.frequency, marker.pulses
    stride = max(1, math.floor(pulses.shortest_period * count / period))
    while math.gcd(stride, count) > 1 or _room(stride, period) / count < pulses.shortest_period:
        stride += 1
    _need(motion, stride)
    steady, step = motion.lead_cycles * period, _room(stride, period) / count
    frames = steady + period * (offset + stride * np.arange(count) / count)
    for back in range(count):  # begin with an earlier phase, if the axis lingers at the first
        mark, briskness, burst = marker.burst(frames - period * back / count, step, step - pulses.span)
        if briskness >= 0.5:
            break
    else:
        return phase_by_phase(motion, marker, offset + np.arange(count) / count)
    marks = Marks(marker.axis, mark, stride * period, motion.cycles // stride)
    return Schedule(marks, (burst,), pulses.readback_lead)


def at_phases(motion: Periodic, marker: Marker, phases: Floats) -> Schedule:
    period, step = 1 / motion.frequency, even_step(phases)
    if step and math.isclose(step * len(phases), 1, rel_tol=1e-6):
        return all_round(motion, marker, len(phases), float(phases[0]))
    if step and marker.pulses.shortest_period <= step * period <= _room(1, period) / len(phases):
        mark, briskness, burst = marker.burst(period * (motion.lead_cycles + phases), step * period)
        if briskness >= LEAST_SPEED and mark >= motion.ramp_cycles * period:
            return Schedule(
                Marks(marker.axis, mark, period, motion.cycles), (burst,), marker.pulses.readback_lead
            )
    return phase_by_phase(motion, marker, phases)


def phase_by_phase(motion: Periodic, marker: Marker, phases: Floats) -> Schedule:
    """One frame a mark. The cycles are shared out between the phases, with a gap after each."""
    period, pulses = 1 / motion.frequency, marker.pulses
    every = max(1, math.ceil(pulses.shortest_period / period - 1e-9))
    gap = math.ceil(REARMING / period) if len(phases) > 1 else 0
    _need(motion, len(phases) * (every + gap) - gap)
    count = ((motion.cycles + gap) // len(phases) - gap) // every
    candidates = period * (motion.lead_cycles - np.arange(1, 400) / 400)
    waits = (period * phases - pulses.lead - candidates[:, None]) % period
    fits = (waits + pulses.span < _room(every, period)).all(axis=1)
    best = int(np.argmax(briskness := marker.briskness(candidates) * fits))
    if briskness[best] < LEAST_SPEED:
        raise ValueError("no instant of the cycle can trigger all these phases; ask for fewer")
    bursts = tuple(Burst(pulses.train(float(wait)), np.array([wait + pulses.lead])) for wait in waits[best])
    group = (count * every + gap) * period
    marks = Marks(marker.axis, float(candidates[best]), every * period, count, len(phases), group)
    return Schedule(marks, bursts, pulses.readback_lead)
