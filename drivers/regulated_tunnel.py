"""A tunnel whose fan or pump is on a drive, with or without a measured speed to correct it.

The flow's lag is unknown, so nothing is integrated. The command is held until it is clear where the flow
will level off; that gives the tunnel's gain, and the gain gives the next command.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from wakelab.drivers.errors import DeviceError, LimitError, LinkError
from wakelab.drivers.levelling import LONGEST_LAG, Level, level_of
from wakelab.drivers.roles import Clock, Drive

POLL_INTERVAL = 0.5
LEAST_HOLD = 4.0
"""Seconds for which a command is held before the flow is judged."""
OVERSPEED = 1.05
"""Times `max_speed`. The margin is for noise at the limit itself."""
LEAST_GAIN, HIGHEST_GAIN = 0.6, 1.25
"""Times `full_speed`: below the first the sensor is not believed, and a first approach allows for the second."""
NOISE_FLOOR = 0.1
"""Times `full_speed`: the most that a pitot may read in still fluid, since its root magnifies noise."""


class _Average:
    """A running mean that forgets in `memory` seconds."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self.value = 0.0

    def add(self, reading: float, seconds: float) -> None:
        self.value += (reading - self.value) * -math.expm1(-seconds / self._memory)


class RegulatedTunnel:
    """Plays the `Tunnel` role. `full_speed` is roughly the flow at command 1; speeds are in m/s."""

    name = "tunnel"

    def __init__(
        self,
        drive: Drive,
        clock: Clock,
        *,
        full_speed: float,
        max_speed: float,
        feedback: bool,
        acceleration: float,
        tolerance: float = 0.005,
        settle_time: float = 2.0,
        settle_timeout: float = 120.0,
    ) -> None:
        if not all(0 < value < math.inf for value in (full_speed, max_speed, acceleration, tolerance)):
            raise ValueError("full_speed, max_speed, acceleration and tolerance must be above zero")
        if not 0 <= settle_time < settle_timeout < math.inf:
            raise ValueError("settle_time must be 0 s or more, and shorter than settle_timeout")
        self._drive, self._clock = drive, clock
        self._full_speed, self._max_speed, self._feedback = full_speed, max_speed, feedback
        self._acceleration, self._tolerance = acceleration, tolerance
        self._settle_time, self._settle_timeout = settle_time, settle_timeout
        self._gain: float | None = None  # learnt: the flow at command 1
        self._wanted: float | None = None  # None while the drive is not ours to watch
        self._share = self._goal = 0.0  # the command now, and at the end of the ramp
        self._settled = self._flowing = False
        self._serviced = self._polled = self._deadline = -math.inf
        self._held_since: float | None = None
        self._readings: list[tuple[float, float]] = []
        self._lag = LONGEST_LAG  # as far as this change of speed has shown
        self._strayed = 0.0  # when the flow was last seen out of tolerance
        self._must_pass = 0.0  # what a live sensor reads, at least, after the last correction
        self._last_read = -math.inf
        self._quick, self._slow = _Average(1.0), _Average(5.0)

    def connect(self) -> Mapping[str, str]:
        self._wanted, self._settled = None, False
        return self._drive.connect()

    def close(self) -> None:
        self._wanted, self._settled = None, False
        self._drive.close()

    def set_speed(self, speed: float) -> None:
        limit = self._max_speed if self._feedback else min(self._max_speed, self._full_speed)
        if not 0 <= speed <= limit:
            raise LimitError(self.name, f"{speed:g} m/s was asked for, but the range is 0 to {limit:g} m/s")
        with self._faults():
            if speed == self._wanted and self._holds(speed):
                return
            if speed == 0:
                self.stop()
                self._settled = not self._flowing and self._drive.at_command()
                return
            goal = speed / (self._gain or self._full_speed)
            if self._feedback and self._gain is None:
                goal = min(goal, self._max_speed / (HIGHEST_GAIN * self._full_speed))
            self._begin(speed, goal)
            self._flowing = True
            self._drive.command(self._share)

    def service(self, measured: float | None) -> None:
        now = self._clock.now()
        seconds = min(now - self._serviced, POLL_INTERVAL)  # a stalled host must not make the ramp jump
        self._serviced = now
        if self._wanted is None:
            return
        with self._faults():
            if measured is not None and math.isfinite(measured):
                self._note(measured, seconds)
            if self._share != self._goal:
                self._ramp(seconds)
            elif now - self._polled >= POLL_INTERVAL:
                self._poll(self._wanted, now)
            if not self._settled and now > self._deadline:
                raise DeviceError(self.name, self._why_unsettled())

    def settled(self) -> bool:
        return self._settled

    def stop(self) -> None:
        self._share = 0.0
        self._begin(0.0, 0.0)
        self._drive.stop()

    @contextmanager
    def _faults(self) -> Iterator[None]:
        """After a fault only `set_speed` runs the drive again. It is stopped, if it can be reached."""
        try:
            yield
        except BaseException as error:
            if self._calls_for_a_stop(error):
                with suppress(DeviceError):
                    self.stop()
            self._wanted, self._settled = None, False
            raise

    def _calls_for_a_stop(self, error: BaseException) -> bool:
        """A limit that the watch has found elsewhere goes up at once, since the axes must stop first."""
        if isinstance(error, LimitError):
            return error.device in (self.name, self._drive.name)
        return isinstance(error, DeviceError) and not isinstance(error, LinkError)

    def _holds(self, speed: float) -> bool:
        if not (self._settled and self._drive.at_command()):
            return False
        return not (self._feedback and speed) or abs(self._slow.value - speed) <= self._tolerance * speed

    def _begin(self, speed: float, goal: float) -> None:
        self._wanted, self._settled, self._must_pass = speed, False, 0.0
        self._lag = LONGEST_LAG
        self._aim(goal)
        self._serviced = self._clock.now()
        ramp = abs(self._goal - self._share) * (self._gain or self._full_speed) / self._acceleration
        self._deadline = self._serviced + ramp + self._settle_timeout

    def _aim(self, goal: float) -> None:
        self._goal, self._held_since, self._readings = min(goal, 1.0), None, []

    def _ramp(self, seconds: float) -> None:
        step = self._acceleration * seconds / (self._gain or self._full_speed)
        self._share = min(max(self._goal, self._share - step), self._share + step)
        self._drive.command(self._share)

    def _note(self, measured: float, seconds: float) -> None:
        self._last_read = self._serviced
        self._quick.add(measured, seconds)
        self._slow.add(measured, seconds)
        if self._held_since is not None and not self._settled:
            self._readings.append((self._serviced, measured))
        if self._wanted and self._quick.value > OVERSPEED * self._max_speed:
            raise LimitError(
                self.name,
                f"the flow reads {self._quick.value:.4g} m/s, above the limit of {self._max_speed:g} m/s; "
                "check the speed sensor and full_speed",
            )

    def _poll(self, wanted: float, now: float) -> None:
        self._polled = now
        at_command = self._drive.at_command()
        if self._held_since is None and at_command:
            self._held_since = self._strayed = now
        if self._settled or self._held_since is None:
            return
        held = now - self._held_since
        if wanted == 0:
            self._settled = held >= self._settle_time and self._died_down(held)
            self._flowing = self._flowing and not self._settled
        elif not self._feedback:
            self._settled = held >= self._settle_time
        elif level := self._level(held):
            self._regulate(wanted, level, now)

    def _measuring(self) -> bool:
        return self._serviced - self._last_read <= 2 * POLL_INTERVAL

    def _level(self, held: float) -> Level | None:
        enough = held >= LEAST_HOLD and len(self._readings) >= 10 and self._measuring()
        return level_of(self._readings, self._lag) if enough else None

    def _died_down(self, held: float) -> bool:
        if not self._measuring():
            return True
        level = self._level(held)
        if level is None or level.present > NOISE_FLOOR * self._full_speed:
            return False
        return level.present - level.final < 0.002 * self._full_speed

    def _regulate(self, wanted: float, level: Level, now: float) -> None:
        band, error, gain = self._tolerance * wanted, abs(level.final - wanted), level.final / self._share
        if abs(level.present - wanted) > 0.9 * band:
            self._strayed = now
        if gain < LEAST_GAIN * self._full_speed or level.final < self._must_pass:
            return  # a dead or frozen sensor must not run the fan up
        if error + level.doubt <= band and now - self._strayed >= max(self._settle_time, POLL_INTERVAL):
            self._gain, self._settled, self._slow.value = gain, True, level.present
        elif error > max(0.6 * band, level.doubt) and level.doubt < max(band, error / 5):
            self._gain, self._lag = gain, min(self._lag, max(1.0, 1.5 * level.lag))
            if min(wanted / gain, 1.0) != self._share:
                self._must_pass = (
                    min(level.present, level.final) + error / 4 if wanted > 1.02 * level.final else 0.0
                )
                self._aim(wanted / gain)

    def _why_unsettled(self) -> str:
        measured = f"{self._quick.value:.4g} m/s is measured" if self._measuring() else "no speed is measured"
        if self._held_since is None:
            advice = "the drive has not reached its command; check its ramp times and limits"
        elif self._share == 1:
            advice = "the drive is at full speed; ask for less"
        else:
            advice = "check the speed sensor and full_speed, or allow more time or tolerance"
        return (
            f"the flow did not settle in {self._settle_timeout:g} s: "
            f"{self._wanted:g} m/s is wanted and {measured}; {advice}"
        )
