"""The mechanics of one motor axis, whichever controller drives it."""

import math

import numpy as np

from wakelab.simulators.signals import Floats, Trace

SETTLED = 1e-4
"""A following error under this many counts is none, so that an axis comes to rest exactly on its target."""


def lagged(reference: Floats, before: float, position: float, lag: float, step: float) -> Floats:
    """The output of a first-order lag after each step, from `position` with the reference at `before`.

    The lag equation is solved exactly for a reference that is linear within a step, so the lag may be
    far shorter than the step.
    """
    decay = math.exp(-step / lag)
    travel = reference - np.concatenate(([before], reference[:-1]))
    kicks = travel * (lag / step * (1 - decay))
    kicks[0] += decay * (before - position)
    remembered = min(len(reference), math.ceil(40 * lag / step))
    error = np.convolve(kicks, decay ** np.arange(remembered))[: len(reference)]
    error[np.abs(error) < SETTLED] = 0.0
    return reference - error


class Servo:
    """Follows a reference with a first-order lag, in physical counts from a zero that never moves.

    `lag` is in seconds. `limits` are the positions of the reverse and the forward limit switch. The home
    switch is active from `home` upwards, and index pulses lie at `home` + n * `index_period`. There are
    none if that is infinite, or if there is no `encoder`. Without a `home_switch` the input floats high.

    A controller asks for the `response` to a stretch of reference, looks in it for anything that it would
    react to, and then makes the part up to there happen with `move`.
    """

    def __init__(
        self,
        *,
        lag: float = 5e-5,
        start: float = 0.0,
        limits: tuple[float, float] | None = None,
        home: float = 0.0,
        index_period: float = 4000.0,
        home_switch: bool = True,
        encoder: bool = True,
    ) -> None:
        if not 0 <= lag < math.inf:
            raise ValueError(f"A servo's lag must be 0 s or more, not {lag} s.")
        if not index_period > 0:
            raise ValueError(f"A servo's index period must be above 0 counts, not {index_period}.")
        if limits and not limits[0] < limits[1]:
            raise ValueError(f"Give a servo's limits as (reverse, forward), rising, not {limits}.")
        self.lag = lag
        self.limits = limits
        self.home = home
        self.index_period = index_period if encoder else math.inf
        self.home_switch = home_switch
        self.encoder = encoder
        self.position = Trace(start)
        """True position against true time, not rounded to encoder steps."""
        self.jammed = False
        """A fault: the mechanics stop following."""
        self.switch_pressed = False
        """A fault: both limit switches read active."""
        self.at_rest = True
        self._reference = float(start)
        self._time = -math.inf

    @property
    def settled(self) -> bool:
        """At rest on the reference, so nothing happens until the reference moves."""
        return self.at_rest and self._reference == self.position.latest

    def response(self, reference: Floats, step: float) -> Floats:
        """Where the axis would be after each of the next steps of `step` seconds. Changes nothing."""
        if self.jammed:
            return np.full(len(reference), self.position.latest)
        if not self.lag:
            return reference
        return lagged(reference, self._reference, self.position.latest, self.lag, step)

    def move(self, times: Floats, positions: Floats, reference: float) -> None:
        """Pass through `positions` at `times[1:]`, starting at `times[0]`; the reference ends as given."""
        path = np.concatenate(([self.position.latest], positions))
        first = int(times[0] <= self._time)
        self.position.append(times[first:], path[first:])
        self.at_rest = bool(path[-1] == path[-2])
        self._reference = reference
        self._time = float(times[-1])

    def release(self) -> None:
        """Switch the motor off. Friction holds the axis where it is."""
        self._reference = self.position.latest
        self.at_rest = True

    def switch_edge(self, direction: int) -> float:
        """The forward (+1) or reverse (-1) switch is active from this position outwards."""
        if self.switch_pressed:
            return -direction * math.inf
        return self.limits[direction > 0] if self.limits else direction * math.inf

    def on_switch(self, direction: int) -> bool:
        return direction * (self.position.latest - self.switch_edge(direction)) >= 0

    @property
    def on_home(self) -> bool:
        return self.position.latest >= self.home_edge

    @property
    def home_edge(self) -> float:
        return self.home if self.home_switch else -math.inf

    def next_index(self, direction: int) -> float:
        """The first index pulse that the axis meets going forward (+1) or in reverse (-1)."""
        turns = direction * (self.position.latest - self.home) / self.index_period
        return self.home + direction * (math.floor(turns) + 1) * self.index_period
