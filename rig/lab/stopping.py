"""Bringing a rig to rest from outside, in whatever state another program has left it."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

from wakelab.drivers.clock import WallClock
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.kinds import TunnelKind
from wakelab.drivers.roles import Clock
from wakelab.rig import simulation
from wakelab.rig.devices import Devices, make_devices
from wakelab.rig.engine import STILL_ARMED, STILL_FLOWING, UNCONFIRMED
from wakelab.rig.plan import RigConfig, RigFile
from wakelab.rig.store import InUse

BRAKING = 2.0
"""Seconds that the axes get after a stop, and again after an abort."""
POLL = 0.05
OTHER_PROGRAM = "another wakelab program has this rig, and may start it again; stop that program too"


class Stopped(NamedTuple):
    role: str
    at_rest: bool | None
    """None for what wakelab has no hand on."""
    text: str


def bring_to_rest(file: RigFile, *, simulate: bool = False, politely: bool = False) -> list[Stopped]:
    """It powers nothing and leaves the DAQ alone. Unless asked `politely`, it acts even if another program has the rig."""
    with ExitStack() as undo:
        twin = undo.enter_context(closing(simulation.Simulation(file))) if simulate else None
        devices = twin.devices() if twin else make_devices(file.config, WallClock())
        try:
            undo.enter_context(devices.held())
        except InUse:
            if politely:
                raise
            undo.enter_context(devices.held(lock=False))
            return [*stop_devices(file.config, devices), Stopped("program", None, OTHER_PROGRAM)]
        return stop_devices(file.config, devices)


def stop_devices(rig: RigConfig, devices: Devices) -> list[Stopped]:
    """All are told before any is waited for."""
    controller, drive = devices.controller, rig.tunnel if isinstance(rig.tunnel, TunnelKind) else None
    failures: dict[str, str] = {}

    def attempt(role: str, step: Callable[[], object]) -> None:
        try:
            step()
        except DeviceError as error:
            failures.setdefault(role, str(error))

    def axes_rest() -> None:
        for then in (controller.abort, lambda: None):
            if _comes_true(devices.clock, lambda: not controller.service().moving, BRAKING):
                return
            then()
        raise DeviceError(controller.name, "still moves after a stop and an abort")

    def motor_rests() -> None:
        if drive and not _comes_true(
            devices.clock, devices.drivers["tunnel"].at_command, drive.ramp_time + drive.settle_timeout
        ):
            raise DeviceError(devices.tunnel.name, "its motor still turns")

    stops = {"controller": controller.stop, "tunnel": devices.tunnel.stop}
    stops |= {"synchronizer": devices.synchronizer.off} if devices.synchronizer else {}
    for role, stop in stops.items():
        attempt(role, partial(devices.connect, role))
        attempt(role, stop)  # even so: one dead device of a chain must not leave the others running
    for role, confirm in (("controller", axes_rest), ("tunnel", motor_rests)):
        if role not in failures:
            attempt(role, confirm)
    words = {
        "controller": ("the axes are at rest", UNCONFIRMED),
        "tunnel": ("the tunnel's motor is at rest, and the flow dies down", STILL_FLOWING),
        "synchronizer": ("the triggers are off", STILL_ARMED),
    }
    return [
        Stopped(role, None, "the flow is set by hand, so it may still be running; stop it yourself")
        if role == "tunnel" and not drive
        else Stopped(role, role not in failures, f"{failures[role]}; {bad}" if role in failures else good)
        for role, (good, bad) in words.items()
        if role in devices.drivers
    ]


def _comes_true(clock: Clock, done: Callable[[], bool], seconds: float) -> bool:
    deadline = clock.now() + seconds
    while not (result := done()) and clock.now() < deadline:
        clock.sleep(POLL)
    return result
