"""The emulated controller as a part of the world: a TCP port, some wires and its servos."""

from collections import deque
from collections.abc import Mapping
from typing import get_args

from wakelab.simulators.galil.clock import Clock
from wakelab.simulators.galil.controller import HANDLES, Controller
from wakelab.simulators.galil.drive import Amplifier
from wakelab.simulators.galil.handle import Handle
from wakelab.simulators.galil.models import Model
from wakelab.simulators.galil.program import split
from wakelab.simulators.galil.quirks import GalilQuirks
from wakelab.simulators.galil.threads import run_threads
from wakelab.simulators.servo import Servo
from wakelab.simulators.transport import Send, TcpServer
from wakelab.simulators.world import World

_USUAL = GalilQuirks()


class GalilEmulator:
    """A controller that drives `servos`, keyed by axis letter. Its clock runs `clock_ppm` fast.

    It starts with the motors on and every position at zero. It computes one servo tick ahead of the world,
    and a command takes effect on that tick, so `SB1;BTA` raises the output just as the path begins.

    `saved` and `program` are what a lab has burnt into it: commands such as `MTA=2;BWA=50`, and the text
    of a program, whose `#AUTO` starts at once. The switches are wired to suit the saved `CN`. An axis that
    is not in `amplifiers` has an external one. With a sine amplifier the motor starts off.
    """

    def __init__(
        self,
        world: World,
        servos: Mapping[str, Servo],
        *,
        model: str = "DMC-4060",
        amplifiers: Mapping[str, Amplifier] | None = None,
        saved: str = "",
        program: str = "",
        clock_ppm: float = 0.0,
        quirks: GalilQuirks = _USUAL,
    ) -> None:
        known, amplifiers = Model.named(model), amplifiers or {}
        if unknown := sorted({*servos, *amplifiers} - set(known.axes)):
            raise ValueError(
                f"A DMC-{known.number} has no axis {unknown[0]!r}. Use one of {', '.join(known.axes)}."
            )
        if unknown := sorted(set(amplifiers.values()) - set(get_args(Amplifier))):
            raise ValueError(f"There is no amplifier {unknown[0]!r}. Use {', '.join(get_args(Amplifier))}.")
        self._world = world
        self.received: deque[tuple[float, str]] = deque(maxlen=5000)
        """The latest commands from the host, each with its true time."""
        with world.frozen() as now:
            clock = Clock(now, quirks.samples_per_second, clock_ppm)
            self._controller = Controller(known, servos, amplifiers, clock, quirks)
            self.advance(now)
            self._power_up(saved, program)
            world.add(self)
        self.outputs = self._controller.outputs
        self.inputs = self._controller.inputs
        self.compare = self._controller.compares[0].line
        """The output compare of axes A to D. It idles high."""
        self._server = TcpServer(world, self._open)
        self.address = self._server.address
        self.link = self._server.link

    @property
    def at_rest(self) -> bool:
        """No profile runs, and no servo moves."""
        with self._world.frozen():
            return all(not axis.moving and axis.servo.at_rest for axis in self._controller.axes())

    @property
    def program(self) -> list[str]:
        """The lines of the stored program."""
        return list(self._controller.program.lines)

    @property
    def threads(self) -> set[int]:
        """The numbers of those that run."""
        with self._world.frozen():
            return set(self._controller.threads)

    def advance(self, until: float) -> None:
        self._time = until
        run_threads(self._controller, until)

    def terminal(self, text: str) -> str:
        """What another user types on the serial port, and the replies. It is not in `received`."""
        replies: list[bytes] = []
        with self._world.frozen():
            surplus, self._controller.surplus_refusals = self._controller.surplus_refusals, 0
            handle = Handle(self._controller, "S", replies.append, lambda _: None)
            handle.receive("".join(f"{line}\r" for line in text.splitlines()).encode("latin-1", "replace"))
            self._controller.surplus_refusals = surplus
        return b"".join(replies).decode("latin-1")

    def press_abort(self) -> None:
        """Make the abort input active, and hold it so."""
        with self._world.frozen():
            self._controller.abort_held = True
            self._controller.obey_abort_input()

    def release_abort(self) -> None:
        with self._world.frozen():
            self._controller.abort_held = False

    def emergency_stop(self) -> None:
        """A fault: the abort button is pressed and released before any host can see it held."""
        with self._world.frozen():
            self._controller.obey_abort_input()

    def surplus_refusal(self) -> None:
        """A fault: a `?` that belongs to no command comes before the replies to the next line."""
        with self._world.frozen():
            self._controller.surplus_refusals += 1

    def starve(self) -> None:
        """A fault: every axis in PVT mode loses its segments and runs dry at once."""
        with self._world.frozen():
            for axis in self._controller.axes():
                axis.starve()

    def close(self) -> None:
        self._server.close()

    def _power_up(self, saved: str, program: str) -> None:
        commands = [command for line in saved.splitlines() for command in split(line, ";")]
        for text in [f"DL\r{program}\r\\"] * bool(program) + commands:
            if "?" in (reply := self.terminal(text)) or not reply:
                what = "the program" if text.startswith("DL") else repr(text)
                reason = self.terminal("TC1").strip(":\r\n")
                raise ValueError(f"The Galil refuses {what}: error {reason}.")
        self._controller.configure({}, rewire=True)
        if "#AUTO" in self._controller.program.labels:
            self.terminal("XQ #AUTO")

    def _open(self, send: Send) -> Handle | None:
        letter = next((letter for letter in HANDLES if letter not in self._controller.handles), None)
        if letter is None:
            return None
        self._controller.handles[letter] = send
        return Handle(
            self._controller, letter, send, lambda command: self.received.append((self._time, command))
        )
