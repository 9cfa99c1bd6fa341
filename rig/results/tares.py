"""The static tares, the drift between them, and the dynamic tare."""

import dataclasses

import numpy as np

from wakelab.analysis import PhaseAverage
from wakelab.drivers.roles import Block, Floats
from wakelab.rig.plan import InputError
from wakelab.rig.results.signals import Conditioner, Zero, load_units
from wakelab.rig.store import Recording


class MeanVolts:
    """The mean of each analog input, streaming."""

    def __init__(self, inputs: int) -> None:
        self._sum = np.zeros(inputs)
        self._samples = 0

    def add(self, block: Block) -> None:
        self._sum += block.volts.sum(axis=1)
        self._samples += len(block)

    @property
    def value(self) -> Floats:
        return self._sum / max(self._samples, 1)


def _tare(recording: Recording, name: str) -> Zero:
    segment = recording.segments[name]
    mean = MeanVolts(len(segment.offsets))
    for block in recording.blocks(name):
        mean.add(block)
    return Zero(mean.value, segment.time + recording.lengths[name] / segment.rate / 2)


def has_tare_after(recording: Recording) -> bool:
    return "tare_after" in recording.segments and recording.segments["tare_after"].sound_samples is None


def zero_of(recording: Recording, remove_drift: bool) -> Zero:
    before = _tare(recording, "tare")
    if not remove_drift:
        return before
    if not has_tare_after(recording):
        raise InputError("drift cannot be removed: this run has no tare after it")
    after = _tare(recording, "tare_after")
    return dataclasses.replace(before, slope=(after.volts - before.volts) / (after.time - before.time))


def drift_of(recording: Recording) -> dict[str, float]:
    """What each load reads in the tare after the run, having been zeroed by the tare before."""
    if not has_tare_after(recording):
        return {}
    setup = recording.setup
    conditioner = Conditioner(setup, recording.segments["tare_after"], _tare(recording, "tare"))
    total = sum(conditioner.push(block)[0].sum(axis=1) for block in recording.blocks("tare_after"))
    means = dict(zip(conditioner.units, np.asarray(total) / max(conditioner.samples, 1), strict=True))
    return {name: float(means[name]) for name in load_units(setup.parsed_rig, setup.parsed_case)}


def less_still(flowing: PhaseAverage, still: PhaseAverage, is_load: list[bool]) -> PhaseAverage:
    """Subtract the loads of the same motion in still fluid. The two runs' intervals add in quadrature."""
    changes = {}
    for name in ("mean", "time_mean", "harmonics", "ci95", "time_mean_ci95", "harmonics_ci95"):
        ours, theirs = getattr(flowing, name).copy(), getattr(still, name)[is_load]
        ours[is_load] = np.hypot(ours[is_load], theirs) if name.endswith("ci95") else ours[is_load] - theirs
        changes[name] = ours
    return dataclasses.replace(flowing, **changes)
