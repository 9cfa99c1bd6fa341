"""The emulated chain as a part of the world: a TCP port, some wires and its servos."""

from collections import deque
from collections.abc import Mapping

from wakelab.simulators.servo import Servo
from wakelab.simulators.transport import Send, TcpServer
from wakelab.simulators.world import World
from wakelab.simulators.zaber.axis import Axis
from wakelab.simulators.zaber.device import Device
from wakelab.simulators.zaber.quirks import ZaberQuirks
from wakelab.simulators.zaber.session import Session

_USUAL = ZaberQuirks()
MOST_AXES = {6: 2, 7: 4}
LATCHED = ("WL", "FS", "FE", "FP", "FQ")
"""An unexpected limit, a stall, a limit error, a path deviation and an encoder error."""


class ZaberEmulator:
    """A daisy chain that drives `servos`, keyed by (device address, axis), in microsteps.

    Firmware 6 is an X-MCB and has no PVT; firmware 7 is an X-MCC. The clocks run `clock_ppm` fast. Every
    axis starts without a reference position, and homing ends at its servo's `home`.
    """

    def __init__(
        self,
        world: World,
        servos: Mapping[tuple[int, int], Servo],
        *,
        firmware: int = 7,
        clock_ppm: float = 0.0,
        quirks: ZaberQuirks = _USUAL,
    ) -> None:
        chain = _chain(servos, firmware)
        self._world = world
        self._sessions: list[Session] = []
        self.received: deque[tuple[float, str]] = deque(maxlen=5000)
        """The latest lines from the host as they were sent, each with its true time."""
        with world.frozen() as now:
            self._time = now
            rate = 1 + clock_ppm * 1e-6
            self._devices = [Device(n, axes, firmware, now, rate, quirks) for n, axes in chain.items()]
            world.add(self)
        self.outputs = {
            (device.address, channel): line
            for device in self._devices
            for channel, line in enumerate(device.outputs, 1)
        }
        self._server = TcpServer(world, self._open)
        self.address = self._server.address
        self.link = self._server.link

    @property
    def at_rest(self) -> bool:
        """No move runs or waits in a queue, and no servo moves."""
        with self._world.frozen():
            return all(
                not device.busy(axis) and axis.servo.at_rest
                for device in self._devices
                for axis in device.axes.values()
            )

    def advance(self, until: float) -> None:
        self._time = until
        for device in self._devices:
            device.advance(until * device.rate)
        self._alert()

    def starve(self) -> None:
        """A fault: every stream and PVT sequence loses its queue and runs dry at once."""
        with self._world.frozen():
            for device in self._devices:
                for sequence in device.sequences.values():
                    sequence.starve()

    def lose_place(self, flag: str = "WL", axis: tuple[int, int] | None = None, microsteps: int = 0) -> None:
        """A fault: an axis, by default the first, stops with a flag that stays until `warnings clear`.

        The stage slips by `microsteps`, which `pos` does not show.
        """
        if flag not in LATCHED:
            raise ValueError(f"{flag!r} is no flag of a lost position. Use one of {', '.join(LATCHED)}.")
        with self._world.frozen():
            device, found = self._find(axis)
            if owner := device.owner(found):
                owner.interrupt()
            found.halt()
            found.displace(microsteps, counted=False)
            found.flags.add(flag)

    def bump(self, axis: tuple[int, int] | None = None, microsteps: int = 0) -> None:
        """A fault: an axis at rest is pushed, and its encoder sees it. WM stays until the axis moves."""
        with self._world.frozen():
            device, found = self._find(axis)
            if not device.busy(found):
                found.displace(microsteps, counted=True)
                found.flags.add("WM")

    def close(self) -> None:
        self._server.close()

    def _find(self, key: tuple[int, int] | None) -> tuple[Device, Axis]:
        for device in self._devices:
            for number, axis in device.axes.items():
                if key in (None, (device.address, number)):
                    return device, axis
        raise ValueError(f"The chain has no axis {key}. Give (device address, axis).")

    def _open(self, send: Send) -> Session:
        session = Session(self._devices, send, self._heard)
        self._sessions = [*(other for other in self._sessions if other.open), session]
        return session

    def _heard(self, line: str) -> None:
        self.received.append((self._time, line))
        self._alert()

    def _alert(self) -> None:
        if alerts := b"".join(device.alerts() for device in self._devices):
            for session in self._sessions:
                if session.open:
                    session.send(alerts)


def _chain(servos: Mapping[tuple[int, int], Servo], firmware: int) -> dict[int, dict[int, Servo]]:
    if firmware not in MOST_AXES:
        raise ValueError(f"Zaber firmware {firmware!r} is not emulated. Use 6 or 7.")
    chain: dict[int, dict[int, Servo]] = {}
    for address, axis in sorted(servos):
        axes = chain.setdefault(address, {})
        if not 1 <= address <= 99 or axis != len(axes) + 1 or axis > MOST_AXES[firmware]:
            raise ValueError(
                f"There can be no Zaber device {address} with axis {axis}. Use addresses 1 to 99, and "
                f"number the axes from 1 without gaps, up to {MOST_AXES[firmware]} on firmware {firmware}."
            )
        axes[axis] = servos[address, axis]
    return chain
