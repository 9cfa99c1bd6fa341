"""Homing, point moves and changes of flow, each under watch."""

from collections.abc import Mapping

from wakelab.drivers.errors import DeviceError
from wakelab.rig.engine.encoders import EncoderCheck
from wakelab.rig.engine.watch import Watch
from wakelab.rig.plan import RigConfig, shown

SETTLING = 0.25
"""Seconds for a servo to settle after its profile has ended."""


def home(watch: Watch, rig: RigConfig, name: str) -> None:
    axis = rig.axes[name].setup(name)
    watch.begin()
    watch.devices.controller.home(name)
    watch.until_at_rest(30 + 4 * (axis.travel[1] - axis.travel[0]) / axis.move_speed, f"homing {name}")
    watch.disarm()  # the controller now counts from another zero than when the segment began


def move(watch: Watch, rig: RigConfig, targets: Mapping[str, float]) -> None:
    controller = watch.devices.controller
    axes = [rig.axes[name].setup(name) for name in targets]
    watch.begin()
    longest = max(abs(targets[a.name] - watch.state.positions[a.name]) / a.move_speed for a in axes)
    assert watch.segment is not None
    encoders = EncoderCheck(rig, watch.segment, watch.devices.digitizer.name)
    watch.on_block = lambda block: encoders.check(block, watch.state.positions, watch.time)
    controller.move(targets)
    watch.until_at_rest(10 + 2 * longest, "a point move")
    watch.wait(SETTLING)
    watch.on_block = None
    for axis in axes:
        target, reached = targets[axis.name], watch.state.positions[axis.name]
        if abs(target - reached) > axis.following_error:
            raise DeviceError(
                controller.name,
                f"{axis.name} was sent to {shown(target, axis.unit)} but stands at {shown(reached, axis.unit)}",
            )


def set_flow(watch: Watch, speed: float) -> None:
    tunnel = watch.devices.tunnel
    watch.disarm()  # a person may take longer than the digitizer's buffer lasts
    tunnel.set_speed(speed)
    watch.begin()
    while not tunnel.settled():
        watch.tick()
