"""The log of PIV frames, from the pulses that came back to the digitizer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakelab.drivers.kinds import TimingBoxKind
from wakelab.drivers.roles import Floats
from wakelab.rig.plan import Periodic, Schedule, Transient, plan_frames
from wakelab.rig.results.tracking import Commanded
from wakelab.rig.store import Recording


@dataclass(frozen=True, eq=False)
class FrameLog:
    """A row for each pulse that was seen, in the order in which the camera stores its images."""

    number: NDArray[np.int64]
    """From 1."""
    time: Floats
    """Seconds from the start edge, midway between the laser pulses."""
    cycle: NDArray[np.int64]
    """The cycle or repeat, from 0. Cycle -1 is the last one of settling."""
    phase: Floats
    """As measured: t/T, or for a transient the share of the averaged window."""
    planned_phase: Floats
    """NaN for a frame that was not planned, or that a box timed by itself."""
    missing: Floats
    """The times at which a frame was due and none came."""

    def __len__(self) -> int:
        return len(self.number)

    def warnings(self, locked: bool) -> Iterator[str]:
        if len(self.missing):
            yield f"{len(self.missing)} PIV pulse(s) are missing, the first at {self.missing[0]:.4f} s"
        if locked and (stray := np.isnan(self.planned_phase)).any():
            yield f"{stray.sum()} PIV pulse(s) came unplanned, the first as frame {self.number[stray][0]}"


def _pulse_times(recording: Recording) -> Floats:
    """An edge fell within the sample before the first that shows it."""
    bit, level, edges = list(recording.setup.parsed_rig.lines).index("frame"), True, []
    for block in recording.blocks("run"):
        high = (block.lines >> bit) & 1 == 1
        edges.append(block.first + np.flatnonzero(high & ~np.concatenate(([level], high[:-1]))))
        level = bool(high[-1])
    return np.asarray((np.concatenate(edges) - 0.5) / recording.segments["run"].rate)


def _match(seen: Floats, due: Floats, tolerance: float) -> NDArray[np.intp]:
    """For each due time the nearest pulse, or -1."""
    if not len(seen):
        return np.full(len(due), -1)
    nearest = np.searchsorted((seen[1:] + seen[:-1]) / 2, due)
    return np.where(np.abs(seen[nearest] - due) < tolerance, nearest, -1)


def _gaps(seen: Floats, starts: Floats, schedule: Schedule, step: float) -> Floats:
    """A box keeps its own time, so what it missed shows as a long step, or as too few frames."""
    missing = []
    for start, end in zip(starts, [*starts[1:], np.inf], strict=True):
        times, due = seen[(seen >= start) & (seen < end)], start + schedule.frames
        if not len(times):
            missing += list(due)
            continue
        bounds = np.concatenate((due[:1] - step / 2, times, due[-1:] + step / 2))
        for before, length in zip(bounds[:-1], np.diff(bounds), strict=True):
            missing += [before + step * n for n in range(1, int(length / step + 0.25))]
    return np.array(missing)


def frame_log(recording: Recording, edges: Floats, commanded: Commanded) -> FrameLog | None:
    rig, case, segment = recording.setup.parsed_rig, recording.setup.parsed_case, recording.segments["run"]
    if not (schedules := plan_frames(rig, case)):
        return None
    motion, starts = case.motion, commanded.starts
    seen = _pulse_times(recording) + schedules[0].readback_lead
    planned = np.full(len(seen), np.nan)
    if isinstance(rig.synchronizer, TimingBoxKind):
        missing = _gaps(seen, starts, schedules[0], 1 / rig.synchronizer.rate)
    else:
        along = [schedules[path % len(schedules)].frames for path in range(len(starts))]
        due = np.concatenate(
            [start + times / commanded.pace for start, times in zip(starts, along, strict=True)]
        )
        found = _match(seen, due, float(np.diff(due).min(initial=0.5)) / 2)
        planned[found[found >= 0]] = _planned_phases(motion, np.concatenate(along))[found >= 0]
        missing = due[found < 0]
    sound = recording.lengths["run"] if segment.sound_samples is None else segment.sound_samples
    cycle, phase = _cycle_and_phase(motion, seen, edges, starts)
    return FrameLog(
        np.arange(1, len(seen) + 1), seen, cycle, phase, planned, missing[missing < sound / segment.rate]
    )


def _planned_phases(motion: Periodic | Transient, times: Floats) -> Floats:
    return (
        np.round(times * motion.frequency, 9) % 1 if isinstance(motion, Periodic) else times / motion.averaged
    )


def _cycle_and_phase(
    motion: Periodic | Transient, times: Floats, edges: Floats, starts: Floats
) -> tuple[NDArray[np.int64], Floats]:
    if isinstance(motion, Transient):
        repeat = np.maximum(starts.searchsorted(times, side="right") - 1, 0)
        return repeat, (times - starts[repeat]) / motion.averaged
    if not len(edges):  # the run ended before a cycle was found
        edges = np.array([motion.lead_cycles / motion.frequency])
    outside = times - np.clip(times, edges[0], edges[-1])
    turns = np.interp(times, edges, np.arange(len(edges))) + outside * motion.frequency
    return np.floor(turns).astype(np.int64), turns % 1
