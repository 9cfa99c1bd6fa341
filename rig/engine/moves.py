"""Homing, point moves and changes of flow, each under watch."""

import math
from collections.abc import Mapping

from wakelab.drivers.errors import DeviceError, EmergencyStop, LinkError
from wakelab.rig.engine.encoders import EncoderCheck
from wakelab.rig.engine.watch import Watch
from wakelab.rig.plan import RigConfig, shown

SETTLING = 0.25
"""Seconds for a servo to settle after its profile has ended."""
CREEP = 0.001
"""The share of its travel that an axis moves at a time while a model is freed."""


def enable(watch: Watch) -> None:
    """Power the axes, unless the loads are unsafe or a person has stopped them since they were last looked at."""
    watch.judge_loads()
    try:
        watch.devices.controller.service()
    except DeviceError as error:
        if isinstance(error, EmergencyStop | LinkError) or error.device != watch.devices.controller.name:
            raise  # any other fault of the controller's is an old one, which enabling clears
    watch.devices.controller.enable()


def home(watch: Watch, rig: RigConfig, name: str) -> None:
    axis = rig.axes[name].setup(name)
    watch.begin()
    watch.devices.controller.home(name)
    watch.until_at_rest(30 + 4 * (axis.travel[1] - axis.travel[0]) / axis.move_speed, f"homing {name}")
    watch.end_record()  # the controller now counts from another zero than when the segment began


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
    watch.begin()
    watch.end_record()  # a person may take a while, and none of that is kept
    watch.flow = max(watch.flow, speed)
    tunnel.set_speed(speed)
    watch.begin()
    while not tunnel.settled():
        watch.tick()
    watch.flow = speed


def jog_free(watch: Watch, rig: RigConfig, name: str, step: float) -> None:
    """In many tiny moves, each of which is judged before the next."""
    axis, controller = rig.axes[name].setup(name), watch.devices.controller
    watch.begin()
    start, count = (
        watch.state.positions[name],
        math.ceil(abs(step) / (CREEP * (axis.travel[1] - axis.travel[0]))),
    )
    for done in range(1, count + 1):
        controller.move({name: start + step * done / count})
        watch.until_at_rest(10, "a jog")
        watch.catch_up()
