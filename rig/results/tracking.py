"""How closely the recorded motion followed the commanded one."""

import numpy as np

from wakelab.drivers.roles import Floats
from wakelab.rig.plan import Motion, MotionPath, Periodic, Transient
from wakelab.rig.store import Recording, Segment, Setup

MAX_CLOCK_DIFFERENCE = 300e-6
"""Two crystals differ by less. A larger difference in pace is an error of the motion, and counts as one."""


class Commanded:
    """The commanded path on the digitizer's time axis.

    The controller keeps time by its own crystal: at 8 Hz, 50 ppm over 100 cycles would look like an
    error of 3 %. So a periodic path is stretched by the measured ratio of the clocks, which leaves a
    servo's lag in full, and each repeat of a transient starts at its own recorded edge.
    """

    def __init__(self, setup: Setup, segment: Segment, edges: Floats) -> None:
        case = setup.parsed_case
        motion = ((segment.name == "still" and case.in_still_fluid()) or case).motion
        self.path = motion.counted(segment.cycles or motion.count).path()
        self.pace = 1.0
        """Controller seconds in a second of the digitizer."""
        self.starts = np.zeros(1)
        if isinstance(motion, Periodic) and len(edges) > 2:
            pace = 1 / (np.polyfit(np.arange(len(edges)), edges, 1)[0] * motion.frequency)
            self.pace = float(pace) if abs(pace - 1) < MAX_CLOCK_DIFFERENCE else 1.0
        elif isinstance(motion, Transient):
            # The first edge started the sample clock; a later one fell within the sample before it was seen.
            self.starts = np.concatenate((self.starts, edges[1:] - 0.5 / segment.rate))

    def position(self, axis: str, times: Floats) -> Floats:
        start = self.starts[np.maximum(self.starts.searchsorted(times, side="right") - 1, 0)]
        return self.path.position(axis, (times - start) * self.pace)


def amplitude_of(motion: Motion, path: MotionPath, axis: str) -> float:
    """Half the range of a periodic motion, and the whole range of a transient."""
    return float(np.ptp(path.extremes(axis, 0))) / (2 if isinstance(motion, Periodic) else 1)


def tracking_errors(recording: Recording, commanded: Commanded) -> dict[str, float]:
    """For each recorded axis that moves, the peak error as a share of its amplitude, ramps included."""
    rig, segment = recording.setup.parsed_rig, recording.segments["run"]
    motion = recording.setup.parsed_case.motion
    amplitudes = {axis: amplitude_of(motion, commanded.path, axis) for axis in commanded.path.axes}
    errors = {axis: 0.0 for axis in rig.encoded_axes if amplitudes.get(axis)}
    for block in recording.blocks("run"):
        samples = block.first + np.arange(len(block))
        sound = slice(None if segment.sound_samples is None else max(segment.sound_samples - block.first, 0))
        for axis, worst in errors.items():
            counts = block.counts[rig.encoded_axes.index(axis), sound]
            measured = segment.positions[axis] + counts / rig.axes[axis].encoder_counts_per_unit
            error = np.abs(measured - commanded.position(axis, samples[sound] / segment.rate))
            errors[axis] = max(worst, float(error.max(initial=0.0) / amplitudes[axis]))
    return errors
