"""From the rig file's tables to drivers. Making a driver touches no device."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.kinds import SynchronizerKind
from wakelab.drivers.pulses.inverted import InvertedTrigger
from wakelab.drivers.registry import described, plugin_for
from wakelab.drivers.roles import Clock, Device, Digitizer, MotionController, Synchronizer, Tunnel
from wakelab.drivers.supervision import WatchedClock
from wakelab.rig.plan import InputError, RigConfig, make_driver
from wakelab.rig.results import Anemometer
from wakelab.rig.store import lock_device


@dataclass(frozen=True)
class Devices:
    clock: Clock
    drivers: Mapping[str, Any]
    """By role, as each kind made it."""
    controller: MotionController
    digitizer: Digitizer
    tunnel: Tunnel
    synchronizer: Synchronizer | None
    anemometer: Anemometer | None
    stood_in: Mapping[str, str]
    """For each role that a simulation plays without its driver, a sentence that says so."""
    private: bool
    """Whether they are emulators that no other program can reach."""
    caveats: Sequence[str] = ()
    """How a simulation differs from the rig that was asked for. Every run repeats them."""

    @property
    def by_role(self) -> dict[str, Device]:
        return {**self.drivers, "tunnel": self.tunnel}

    def connect(self, role: str) -> dict[str, str]:
        """The device's identity. Whatever a driver raises becomes a DeviceError."""
        device = self.by_role[role]
        try:
            return {str(key): str(value) for key, value in device.connect().items()}
        except DeviceError:
            raise
        except Exception as error:
            raise LinkError(device.name, f"its driver raised {described(error)} while connecting") from error

    @contextmanager
    def held(self, *, lock: bool = True) -> Iterator[None]:
        """Keep other wakelab programs off the devices, and close them at the end."""
        with ExitStack() as undo:
            for device in (self.controller, self.digitizer) if lock and not self.private else ():
                undo.callback(lock_device(device.name).release)
            for any_device in self.by_role.values():
                undo.callback(any_device.close)
            yield


def make_devices(
    rig: RigConfig,
    clock: Clock,
    ask_for_speed: Callable[[float], None] = lambda _: None,
    stand_ins: Mapping[str, Any] | None = None,
) -> Devices:
    """A simulation in this process gives `stand_ins`: by role, what plays in place of a driver."""
    tables, context = (
        {role: table for role, table in rig.kinds.items() if table is not rig.load_cell},
        rig.context(WatchedClock(clock), ask_for_speed),
    )
    standing = stand_ins or {}
    if unaddressed := [
        role for role, table in tables.items() if table.lacks_address and role not in standing
    ]:
        advice = "add it, or simulate the rig with --simulate"
        raise InputError(*(f"{role}.address is missing from the rig file; {advice}" for role in unaddressed))
    drivers = {role: standing.get(role) or make_driver(table, context) for role, table in tables.items()}
    feedback = getattr(rig.tunnel, "feedback", None)
    synchronizer = drivers.get("synchronizer")
    if isinstance(rig.synchronizer, SynchronizerKind) and rig.synchronizer.marker_edge == "rising":
        synchronizer = InvertedTrigger(drivers["synchronizer"])
    stood_in = {
        role: f"the driver of {tables[role].kind!r} was not exercised: it brings no emulator, so a stand-in played"
        for role in standing
    }
    simulated = stand_ins is not None or rig.simulation.control
    return Devices(
        clock,
        drivers,
        drivers["controller"],
        drivers["daq"],
        rig.tunnel.tunnel(drivers["tunnel"], clock),
        synchronizer,
        Anemometer(rig, feedback) if feedback else None,
        stood_in,
        private=stand_ins is not None,
        caveats=[*stood_in.values(), *(rig.caveats if simulated else ())],
    )


def provenance(rig: RigConfig) -> dict[str, dict[str, str]]:
    """By role, where each kind came from."""
    found = {role: plugin_for(table.kind) for role, table in rig.kinds.items()}
    return {
        role: {"kind": one.kind, "package": one.package, "package_version": one.version}
        for role, one in found.items()
    }
