"""The pulses that make one frame."""

from dataclasses import dataclass

from wakelab.drivers.kinds import PulseRole, SynchronizerKind
from wakelab.drivers.roles import Pulse, Train, is_counter
from wakelab.rig.plan.config.piv import PivTable

STRETCH = 2.0
"""Samples for which a pulse that is read back on a digital line stays high, and at least as many low."""
DEAD_TIME = 2e-6
"""Seconds that a generator is given between the end of one frame's pulses and the next frame."""


@dataclass(frozen=True)
class FramePulses:
    pulses: tuple[Pulse, ...]
    """Timed from the earliest."""
    lead: float
    """From the earliest pulse to the frame's instant."""
    readback_lead: float
    """From the pulse that is read back to the frame's instant."""
    shortest_period: float

    @property
    def span(self) -> float:
        return max(pulse.delay + pulse.width for pulse in self.pulses) + DEAD_TIME

    def train(self, wait: float, count: int = 1, period: float = 0.0) -> Train:
        """`wait` is from the trigger to the earliest pulse."""
        return Train(tuple(Pulse(p.output, p.delay + wait, p.width) for p in self.pulses), count, period)


def frame_pulses(piv: PivTable, generator: SynchronizerKind, dt: float, sample_rate: float) -> FramePulses:
    """The camera's first exposure ends midway between the laser pulses, so that they straddle its two images."""
    if dt / 2 >= piv.first_exposure:
        raise ValueError(
            f"with dt = {dt * 1e6:.4g} us the first pulse falls before the camera's first exposure of "
            f"{piv.first_exposure * 1e6:.4g} us; shorten dt, or lengthen piv.first_exposure"
        )
    first, second = piv.q_switch_delay or (0.0, 0.0)
    times = {"qswitch1": -dt / 2, "qswitch2": dt / 2, "lamp1": -dt / 2 - first, "lamp2": dt / 2 - second}
    times["camera"] = -piv.first_exposure - piv.camera_delay
    times["monitor"] = earliest = min(times[role] for role in generator.outputs if role != "monitor")
    watched: PulseRole = "monitor" if "monitor" in generator.outputs else "camera"
    widths = dict.fromkeys(generator.outputs, piv.pulse_width)
    if not is_counter(generator.readback):
        widths[watched] = max(piv.pulse_width, STRETCH / sample_rate)
    pulses = tuple(
        Pulse(output, times[role] - earliest, widths[role]) for role, output in generator.outputs.items()
    )
    span = max(pulse.delay + pulse.width for pulse in pulses) + 2 * DEAD_TIME
    to_be_seen = widths[watched] + STRETCH / sample_rate
    return FramePulses(
        pulses, -earliest, -times[watched], max(span, to_be_seen, 1 / piv.laser_rate, 1 / piv.camera_rate)
    )
