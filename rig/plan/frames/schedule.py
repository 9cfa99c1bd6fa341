"""When each frame is fired.

The controller marks an instant of the motion, and the synchronizer answers each mark with a short burst of
evenly spaced frames. So the two clocks drift apart for one burst only, and the pulses end when the marks do.
"""

import math
from dataclasses import dataclass

import numpy as np

from wakelab.drivers.roles import Floats, Marks, Train
from wakelab.rig.plan.frames.pulses import FramePulses
from wakelab.rig.plan.motion.paths import MotionPath

LEAST_SPEED = 0.05
"""A mark is found from the encoder, so the axis must pass it with this share of its top speed."""


@dataclass(frozen=True)
class Burst:
    train: Train
    frames: Floats
    """Seconds from the trigger to each frame, as they were asked for."""


@dataclass(frozen=True)
class Schedule:
    """The frames of one path. Without marks, the start edge is the trigger and frames keep their own time."""

    marks: Marks | None
    bursts: tuple[Burst, ...]
    """One for each group of marks."""
    readback_lead: float = 0.0

    @property
    def frames(self) -> Floats:
        """Path times."""
        triggers = np.fromiter(self.marks.times() if self.marks else [0.0], float).reshape(
            len(self.bursts), -1
        )
        groups = zip(triggers, self.bursts, strict=True)
        return np.concatenate([np.add.outer(times, burst.frames).ravel() for times, burst in groups])


class Marker:
    """Finds instants at which an axis moves briskly enough to be marked."""

    def __init__(self, path: MotionPath, axis: str, pulses: FramePulses) -> None:
        self.axis, self.pulses, self._path = axis, pulses, path
        self._top_speed = max(map(abs, path.extremes(axis, 1)))

    def briskness(self, times: Floats) -> Floats:
        return np.abs(self._path.velocity(self.axis, times)) / self._top_speed

    def before(self, frame: float, slack: float) -> tuple[float, float]:
        """A late and brisk instant at most `slack` before a frame's first pulse, and its briskness."""
        latest = frame - self.pulses.lead
        times = latest - np.linspace(0, max(min(slack, latest), 0), 200)
        briskness = self.briskness(times)
        best = int(np.argmax(briskness >= 0.8 * briskness.max()))
        return float(times[best]), float(briskness[best])

    def burst(self, frames: Floats, period: float, slack: float = math.inf) -> tuple[float, float, Burst]:
        """The mark, its briskness and the burst for evenly spaced frames.

        `period` may be a little short of their spacing; the error is then shared between the first and last.
        """
        first = float(frames[0] + frames[-1] - period * (len(frames) - 1)) / 2
        mark, briskness = self.before(
            first, min(slack, period - self.pulses.span) if len(frames) > 1 else slack
        )
        wait = max(first - self.pulses.lead - mark, 0.0)
        return mark, briskness, Burst(self.pulses.train(wait, len(frames), period), frames - mark)


def even_step(values: Floats) -> float | None:
    steps = np.diff(values)
    return float(steps.mean()) if len(steps) and np.allclose(steps, steps.mean(), rtol=1e-6, atol=0) else None
