"""The emulated drive as a part of the world."""

from collections import deque
from collections.abc import Callable
from typing import Literal

from wakelab.simulators.abb.drive import AbbQuirks, Drive
from wakelab.simulators.abb.modbus import RtuSession, TcpSession, respond
from wakelab.simulators.transport import TcpServer
from wakelab.simulators.world import World

SESSIONS = {"tcp": TcpSession, "rtu": RtuSession}
_USUAL = AbbQuirks()


class AbbEmulator:
    """Tells `on_speed` the motor's share of full speed, negative in reverse, whenever that changes.

    `ramp` is the seconds from zero to full speed, to the nearest tenth. It starts switch-on inhibited.
    """

    def __init__(
        self,
        world: World,
        on_speed: Callable[[float], None],
        *,
        framing: Literal["tcp", "rtu"] = "tcp",
        unit: int = 1,
        ramp: float = 2.0,
        quirks: AbbQuirks = _USUAL,
    ) -> None:
        if framing not in SESSIONS:
            raise ValueError(f"Modbus framing is 'tcp' or 'rtu', not {framing!r}.")
        if not 0 <= ramp <= 1800:
            raise ValueError(f"The drive's ramp must be 0 to 1800 s, not {ramp:g} s.")
        self.received: deque[tuple[float, bytes]] = deque(maxlen=5000)
        """The latest requests, from the function code on, each with its true time."""
        self._world, self._on_speed, self._unit = world, on_speed, unit
        self._drive = Drive(ramp, quirks)
        with world.frozen() as now:
            self._now = now
            world.add(self)
        self._server = TcpServer(world, lambda send: SESSIONS[framing](self._answer, send))
        self.address = self._server.address
        self.link = self._server.link

    @property
    def speed(self) -> float:
        with self._world.frozen():
            return self._drive.speed

    @property
    def local(self) -> bool:
        """The keypad has control: the motor carries on, and commands are acknowledged but not obeyed."""
        return self._drive.local

    @local.setter
    def local(self, local: bool) -> None:
        with self._world.frozen():
            self._drive.local = local

    def parameter(self, number: int) -> int:
        """As the panel shows it, such as 3018. Looking is no traffic on the link."""
        with self._world.frozen():
            return self._drive.parameters[number]

    def trip(self) -> None:
        """A fault: the motor coasts, and stays off until the reset bit rises and the drive is started anew."""
        with self._world.frozen():
            self._drive.trip()

    def reset_on_panel(self) -> None:
        """What a person does after a trip."""
        with self._world.frozen():
            self._drive.reset_on_panel()

    def advance(self, until: float) -> None:
        before = self._drive.speed
        self._drive.run_for(until - self._now)
        self._now = until
        if self._drive.speed != before:
            self._on_speed(self._drive.speed)

    def close(self) -> None:
        self._server.close()

    def _answer(self, unit: int, request: bytes) -> bytes | None:
        if unit != self._unit:
            return None
        self.received.append((self._now, request))
        self._drive.hear()
        return respond(self._drive, request)
