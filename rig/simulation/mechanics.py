"""The simulated axes and their encoders."""

from wakelab.rig.plan import Axis, RigConfig
from wakelab.simulators.bench import EncoderCable, Fault, setting
from wakelab.simulators.servo import Servo
from wakelab.simulators.signals import scaled
from wakelab.simulators.world import World

SWITCH_MARGIN = 0.05
"""The limit switches lie this share of the travel beyond its ends."""


def _servo(name: str, axis: Axis, lag: float) -> Servo:
    """An axis that needs homing wakes up away from home."""
    setup = axis.setup(name)
    low, high = sorted(end * setup.scale for end in setup.travel)
    margin, home = SWITCH_MARGIN * (high - low), setup.home_position * setup.scale
    far_end = low if home - low > high - home else high
    start = {"none": 0.0, "here": home}.get(axis.home, round(home + 0.1 * (far_end - home)))
    limits = min(low, home) - margin, max(high, home) + margin
    if axis.home == "limit":
        limits = (home, limits[1]) if home < low else (limits[0], home)
    if axis.home == "index_only":  # the only one within reach
        return Servo(lag=lag, start=start, limits=limits, home=home, index_period=4 * (limits[1] - limits[0]))
    return Servo(lag=lag, start=start, limits=limits, home=home)


class Mechanics:
    def __init__(self, world: World, rig: RigConfig) -> None:
        servos = {name: _servo(name, axis, rig.simulation.servo_lag) for name, axis in rig.axes.items()}
        self.positions = {
            name: scaled(servos[name].position, 1 / axis.scale.value) for name, axis in rig.axes.items()
        }
        """True positions, in SI units."""
        self.encoders = {
            axis.encoder: EncoderCable(world, scaled(self.positions[name], axis.encoder_counts_per_unit))
            for name, axis in rig.axes.items()
            if axis.encoder
        }
        self.servos = {axis.channel: servos[name] for name, axis in rig.axes.items()}

    def faults(self) -> dict[str, Fault]:
        first = next(iter(self.servos.values()))
        faults = {
            "following_error": setting(first, "jammed", True),
            "limit_switch": setting(first, "switch_pressed", True),
        }
        if self.encoders:
            faults["unplugged_encoder"] = list(self.encoders.values())[-1].unplug
        return faults
