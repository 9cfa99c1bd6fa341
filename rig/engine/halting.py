"""Bringing everything to rest, whatever has gone wrong."""

from collections.abc import Callable
from contextlib import suppress

from wakelab.drivers.errors import DeviceError, EmergencyStop, LinkError
from wakelab.rig.engine.acquisition import TICK
from wakelab.rig.engine.requests import Verb
from wakelab.rig.engine.watch import Watch

STOPPING_LIMIT = 10.0

UNCONFIRMED = "the axes were not seen to come to rest; make sure that they have before you go near them"
STILL_ARMED = (
    "it may still be armed, though no trigger comes from axes at rest; switch its outputs off by hand"
)
STILL_FLOWING = "the flow may still be running; stop it by hand"


def halt(watch: Watch, verb: Verb) -> list[str]:
    """Every device is tried whatever the others do. Returns what went wrong."""
    devices, controller, troubles = watch.devices, watch.devices.controller, list[Exception | str]()

    def attempt(step: Callable[[], None]) -> bool:
        try:
            with watch.undisturbed():
                step()
        except Exception as error:
            troubles.append(error)
            return False
        return True

    heard = attempt(controller.abort if verb == "abort" else controller.stop)
    if not heard and not isinstance(troubles[0], LinkError):
        heard = attempt(controller.abort)  # before any device that may keep us waiting
    if not attempt(devices.tunnel.stop):
        troubles.append(f"{devices.tunnel.name}: {STILL_FLOWING}")
    if devices.synchronizer and not attempt(devices.synchronizer.off):
        troubles.append(f"{devices.synchronizer.name}: {STILL_ARMED}")
    watch.flow = 0.0
    attempt(lambda: watch.amend(sound_samples=watch.sound_samples))
    # Polling feeds the watchdog, so a controller that has heard neither verb is left alone.
    heard = heard or attempt(controller.abort)
    if not (heard and attempt(lambda: _see_to_rest(watch, aborted=verb == "abort"))):
        troubles.append(f"{controller.name}: {UNCONFIRMED}")
    watch.end_record()
    if not (watch.acquisition and watch.acquisition.samples):
        watch.lose_sight()
        attempt(devices.digitizer.disarm)
    watch.resume()
    return list(dict.fromkeys(str(t) if isinstance(t, DeviceError | str) else repr(t) for t in troubles))


def _see_to_rest(watch: Watch, *, aborted: bool) -> None:
    """Record the deceleration if the digitizer still works, and confirm that it ends."""
    controller, deadline, reading = watch.devices.controller, watch.time + STOPPING_LIMIT, True
    while _moving(watch):
        if watch.time > deadline:
            controller.abort()
            raise DeviceError(controller.name, f"still moving {STOPPING_LIMIT:g} s after a stop; aborted")
        if watch.requests.aborting and not aborted:
            controller.abort()
            aborted = True
        if reading and watch.acquisition:
            reading = False
            with suppress(Exception):  # the axes matter more than their record
                reading = len(watch.read()) > 0
        else:
            watch.devices.clock.sleep(TICK)


def _moving(watch: Watch) -> bool:
    try:
        watch.state = watch.devices.controller.service()
    except EmergencyStop as error:  # which has stopped them
        watch.latched = str(error)
        return False
    return watch.state.moving
