"""The roles a device can play. The engine knows devices only through these.

Values are SI and radians. No method blocks for longer than one exchange with the device, except
`Digitizer.read`, which blocks for at most its timeout: the engine must stay free to stop the rig.
Failures raise `DeviceError`.

A driver that inherits from its role need only write the abstract methods. The others stand for a device that
lacks the ability, and pre-flight then refuses what would need it.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from wakelab.drivers.errors import DeviceError

Floats = NDArray[np.float64]
Home = Literal["none", "switch", "index", "index_only", "limit", "here"]


class Clock(Protocol):
    """The host's time. It paces polling and timeouts; no measurement is ever timed by it."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class Device(Protocol):
    """Making one touches nothing; `connect` does."""

    name: str
    """How errors and events name this device. It should hold the address, by which the device is locked."""

    @abstractmethod
    def connect(self) -> Mapping[str, str]:
        """Open the link, again if it was lost, and return the identity. Changes nothing on the device."""

    def close(self) -> None:
        """Release the link. Never raises, and may be called twice."""
        return


@dataclass(frozen=True)
class AxisSetup:
    """One axis of a motion controller. Lengths and angles are in `unit`."""

    name: str
    channel: str
    """The controller's own name for the axis."""
    unit: Literal["m", "rad"]
    scale: float
    """Controller counts per unit; negative when the motor counts against our sign convention."""
    travel: tuple[float, float]
    speed: float
    acceleration: float
    following_error: float
    move_speed: float
    """Speed of homing and point moves."""
    home: Home = "none"
    """What homing looks for. "none" trusts the controller's count, and "here" takes where the axis stands."""
    home_position: float = 0.0
    """Where the axis is once it has found home."""


class Path(Protocol):
    """Positions of some axes against time. It starts and ends at rest, and holds still outside its span."""

    @property
    def axes(self) -> tuple[str, ...]: ...

    @property
    def duration(self) -> float:
        """Seconds. It may shrink during a run, but the path never changes before `MotionState.queued`."""

    def position(self, axis: str, time: Floats) -> Floats: ...

    def velocity(self, axis: str, time: Floats) -> Floats: ...


@dataclass(frozen=True)
class Marks:
    """Instants of a path at which the controller's marker output falls, timed by the controller itself.

    They lie at first + g·group_interval + i·interval, for g < groups and i < count. At each of them `axis` is
    moving, through one and the same position, so a controller may go by its encoder or by its path's clock.
    The output is high in between, and nothing but a mark lowers it: not a stop, and not the path's end.
    """

    axis: str
    first: float
    interval: float = 0.0
    count: int = 1
    groups: int = 1
    group_interval: float = 0.0
    position: float | None = None
    """Where the axis will be at each, if the path runs ahead of it to make up for a lag."""

    def times(self) -> Iterator[float]:
        for group in range(self.groups):
            for index in range(self.count):
                yield self.first + group * self.group_interval + index * self.interval


@dataclass(frozen=True)
class MotionState:
    moving: bool
    positions: Mapping[str, float]
    queued: float = 0.0
    """The time along the path up to which the device already holds it."""


class MotionController(Device, Protocol):
    """Moves a set of axes. Each command only begins a motion; call `service` until it has ended."""

    def problems(self, path: Path, marks: Marks | None = None) -> list[str]:
        """Why this controller cannot follow the path, a sentence each. Needs no connection."""
        return ["the controller only makes point moves, so it cannot follow a motion"]

    def enable(self) -> None:
        """Set the limits, clear what an earlier fault left behind, and power the axes."""
        return

    def is_homed(self, axis: str) -> bool:
        return True

    def home(self, axis: str) -> None:
        raise DeviceError(self.name, "cannot home its axes")

    @abstractmethod
    def move(self, targets: Mapping[str, float]) -> None: ...

    def load(self, path: Path, marks: Marks | None = None) -> None:
        """Lower the start output and queue the beginning of a path. The axes must stand at its start."""
        raise DeviceError(self.name, "only makes point moves")

    def start(self) -> None:
        """Raise the start output and begin the loaded path."""
        raise DeviceError(self.name, "only makes point moves")

    @abstractmethod
    def service(self) -> MotionState:
        """Keep the device's buffer full, and raise if it reports a fault.

        Must be called at least ten times a second during any motion.
        """

    @abstractmethod
    def stop(self) -> None:
        """Ramp every axis down and lower the outputs. Safe in any state."""

    def abort(self) -> None:
        """Stop every axis at once and lower the outputs. Safe in any state."""
        self.stop()


def follows_paths(controller: MotionController) -> bool:
    """False for one that only makes point moves."""
    return type(controller).load is not MotionController.load


@dataclass(frozen=True)
class AnalogInput:
    channel: str
    """Physical channel, such as "Dev1/ai0"."""
    limit: float = 10.0
    """The input spans plus and minus this many volts."""
    terminal: Literal["differential", "rse", "nrse", "pseudodifferential"] = "differential"


@dataclass(frozen=True)
class Inputs:
    """Everything a digitizer records on its one sample clock."""

    analog: tuple[AnalogInput, ...]
    encoders: tuple[str, ...] = ()
    """Counters that decode a quadrature encoder at four counts a line, such as "Dev1/ctr0"."""
    lines: tuple[str, ...] = ()
    """Digital lines, such as "Dev1/port0/line0".

    For pulses shorter than a sample, name a counter such as "Dev1/ctr3": it reads as a line that is high in
    each sample by which a rising edge has been counted.
    """
    trigger: str | None = None
    """The terminal that receives the start edge, such as "/Dev1/PFI0"."""


def is_counter(line: str) -> bool:
    """Whether one of `Inputs.lines` names a counter, and so sees pulses that are shorter than a sample."""
    return "/ctr" in line


@dataclass(frozen=True)
class Timing:
    """How an armed digitizer really samples."""

    rate: float
    offsets: tuple[float, ...]
    """Seconds: sample i of analog input j is its signal at time i / rate + offsets[j].

    Multiplexer skew makes an offset positive and filter delay makes it negative.
    """


@dataclass(frozen=True)
class Block:
    """Consecutive raw samples of every input."""

    first: int
    """Index of the first sample, counted from the start of the acquisition."""
    volts: Floats
    """Shape (analog inputs, n)."""
    counts: NDArray[np.int64]
    """Shape (encoders, n): signed counts since arming, unwrapped."""
    lines: NDArray[np.uint32]
    """Shape (n,): bit j is `Inputs.lines[j]`."""

    def __len__(self) -> int:
        return len(self.lines)

    @classmethod
    def joined(cls, blocks: Sequence["Block"]) -> "Block":
        parts = zip(*((block.volts, block.counts, block.lines) for block in blocks), strict=True)
        volts, counts, lines = (np.concatenate(part, axis=-1) for part in parts)
        return cls(blocks[0].first, volts, counts, lines)


class Digitizer(Device, Protocol):
    @abstractmethod
    def arm(self, rate: float, *, triggered: bool) -> Timing:
        """Start acquiring: at the next rising start edge if `triggered`, otherwise now."""

    @abstractmethod
    def read(self, count: int, timeout: float) -> Block:
        """The next `count` samples, or as many as came in time (perhaps none). Never skips a sample."""

    def glance(self) -> Floats | None:
        """The analog samples, shape (inputs, n), that have come and that neither this nor `read` has given yet.

        It waits for none, and `read` still gives them. The watch calls it from within a `checkpoint`, even one of
        this driver's own. None means that it cannot tell just now, or ever.
        """
        return None

    def disarm(self) -> None:
        """Stop acquiring and free the device. Safe in any state."""
        return


class LoadCell(Protocol):
    """A linear map from gauge volts to loads."""

    @property
    def serial(self) -> str: ...

    @property
    def rated(self) -> Floats:
        """Each load's rating."""

    @property
    def components(self) -> tuple[str, ...]:
        """Names of the loads. Those that start with F are in N, the others in N m."""

    @property
    def matrix(self) -> Floats:
        """Shape (components, gauges): volts, less the bias, to loads."""

    def usage(self, volts: Floats) -> Floats:
        """Each load as a share of its rating, shape (components, n), from volts less the unloaded bias."""

    def saturated(self, volts: Floats) -> NDArray[np.bool_]:
        """Which raw samples, shape (gauges, n), are at the end of the gauges' range."""


@dataclass(frozen=True)
class Pulse:
    output: str
    """The device's own name for it: "A" on a BNC 575, "AB" on a DG645, "Dev1/ctr2" on an NI board."""
    delay: float
    width: float


@dataclass(frozen=True)
class Train:
    """What a synchronizer does on each trigger: `count` frames, `period` apart, and then nothing.

    Frame j's pulse rises at j·period + delay after the trigger. With several frames, delay + width < period.
    """

    pulses: tuple[Pulse, ...]
    count: int = 1
    period: float = 0.0
    edge: Literal["rising", "falling"] = "falling"


class Synchronizer(Device, Protocol):
    """Turns each trigger edge into a finite train of pulses, so that it falls silent when the axes stop."""

    @abstractmethod
    def problems(self, train: Train) -> list[str]:
        """Why this device cannot make the train, a sentence each. Needs no connection."""

    @abstractmethod
    def arm(self, train: Train) -> None:
        """Answer every trigger from now on with this train. No output glitches, and the others are off.

        Arming again with only the times changed is quick, since it is done while the axes move.
        """

    @abstractmethod
    def off(self) -> None:
        """End any train, and ignore triggers. Safe in any state."""


class Drive(Device, Protocol):
    """Turns a tunnel's fan or pump. Commands are shares of its full speed, from 0 to 1."""

    @abstractmethod
    def command(self, share: float) -> None:
        """Set the reference, and only then start, so that an old reference is never resumed."""

    def at_command(self) -> bool:
        """Whether the motor has reached the last command, or rest after `stop`. Raises if the drive has tripped."""
        return True

    @abstractmethod
    def stop(self) -> None:
        """Ramp down to rest. Safe in any state."""


class Tunnel(Device, Protocol):
    """Sets the flow speed."""

    def set_speed(self, speed: float) -> None:
        """Begin to bring the flow to this speed. It may wait for a person, so the rig must be at rest."""

    def service(self, measured: float | None) -> None:
        """Call some ten times a second, with the mean speed since the last call if it is measured.

        Raises on a fault, and when the flow does not settle in time.
        """

    def settled(self) -> bool:
        """Whether the flow has reached the speed last set. From then on the drive's command is left alone."""

    def stop(self) -> None:
        """Begin to bring the flow to rest, without asking anybody. Safe in any state."""
