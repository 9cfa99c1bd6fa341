"""A kind of device: its keys in the rig file, what it can do, what it takes on trust, and how its driver is made.

Each role has a class here with the keys that wakelab itself reads. A stored run is read with these alone.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from wakelab.drivers.checks import Check
from wakelab.drivers.keys import PLAIN_NAMES, Keys, Names
from wakelab.drivers.regulated_tunnel import RegulatedTunnel
from wakelab.drivers.roles import AxisSetup, Clock, Inputs, LoadCell, Tunnel
from wakelab.drivers.units import Angle, Distance, Duration, Frequency, Share, Speed, Timeout, Volts

Connector = Literal["analog", "encoder", "line", "trigger"]
PulseRole = Literal["lamp1", "qswitch1", "lamp2", "qswitch2", "camera", "monitor"]
Component = Literal["Fx", "Fy", "Fz", "Tx", "Ty", "Tz", "-Fx", "-Fy", "-Fz", "-Tx", "-Ty", "-Tz"]
InputMode = Literal["differential", "rse", "nrse", "pseudodifferential"]
InputRange = Annotated[Volts, Field(gt=0, le=60)]


@dataclass(frozen=True)
class RigContext:
    """What a driver may need to know of the rest of the rig."""

    clock: Clock
    axes: Sequence[AxisSetup]
    inputs: Inputs
    daq: "DaqKind"
    ask_for_speed: Callable[[float], None]
    """Returns once a person has set the flow by hand."""


class Kind(Keys):
    """Its fields are the keys of its table. A simulation sets those called `address` and `timeout`."""

    role: ClassVar[str]
    """The table's name in the rig file."""
    title: ClassVar[str] = ""
    """What people call it."""
    example: ClassVar[Mapping[str, Any]] = {}
    """A value for each key that has no default, with which `wakelab driver check` tries it."""
    assumptions: ClassVar[Mapping[str, str | None]] = {}
    """What the driver takes on trust, each with the commissioning check that bears on it, if one does."""

    kind: str

    @property
    def lacks_address(self) -> bool:
        return getattr(self, "address", "") is None

    def driver(self, rig: RigContext) -> Any:
        """Make the driver, and touch no device. Raise ValueError for whatever cannot work."""
        raise NotImplementedError

    def caveats(self, inputs: Inputs) -> Iterable[str]:
        """What pre-flight cannot vouch for, a sentence each. `wakelab check` and each simulated run repeat them."""
        return ()

    def inspect(self, driver: Any, identity: Mapping[str, str]) -> Iterable[Check]:
        """Further checks of a connected device, for commissioning. They only read."""
        return ()

    def own_keys(self, *but: str) -> dict[str, Any]:
        """The keys that have a value, to be passed on to a driver that spells them alike."""
        return {key: value for key, value in self if value is not None and key not in ("kind", *but)}


class ControllerKind(Kind):
    """Its driver is a `MotionController`."""

    role = "controller"
    channels: ClassVar[Names] = PLAIN_NAMES
    """Its own names for its axes."""
    homing: ClassVar[Collection[str]] = ()
    """The values of an axis's `home` that it can do, besides "none"."""


class DaqKind(Kind):
    """Its driver is a `Digitizer`."""

    role = "daq"
    connectors: ClassVar[Mapping[Connector, Names]] = {"analog": PLAIN_NAMES}
    """The sorts of input that it has, each with its own names for them."""
    max_rate: ClassVar[float] = math.inf
    """Samples a second."""

    model: str | None = None
    sample_rate: Frequency
    trigger: str | None = None
    start_line: str | None = None

    def problems(self, rate: float, inputs: Inputs) -> Iterable[str]:
        """Why it cannot record these inputs at this rate, a sentence each."""
        if rate > self.max_rate:
            yield f"the {self.title or self.kind} DAQ samples at up to {self.max_rate:g} Hz, not {rate:g} Hz"


class PivTimerKind(Kind):
    """Whatever times the PIV frames. Its driver is a `Synchronizer`."""

    role = "synchronizer"

    readback: str
    """Where the monitor output, or without one the camera's, comes back to the digitizer."""
    timeout: Timeout = 0.5

    @property
    def daq_outputs(self) -> Sequence[str]:
        """The connectors of the DAQ that it takes up."""
        return ()


class SynchronizerKind(PivTimerKind):
    """A device that times every pulse of a frame, on the controller's marker output."""

    outputs: dict[PulseRole, Annotated[str, AfterValidator(PLAIN_NAMES.check)]]
    marker_edge: Literal["rising", "falling"] = "falling"
    """The edge as which a mark arrives. wakelab sets the edge of each train by it, so no driver need read it."""

    def own_keys(self, *but: str) -> dict[str, Any]:
        return super().own_keys("marker_edge", *but)

    @model_validator(mode="after")
    def _wired_sensibly(self) -> Self:
        if len(set(self.outputs.values())) < len(self.outputs):
            raise ValueError("outputs: each needs a channel of its own")
        if "camera" not in self.outputs:
            raise ValueError("outputs: camera is missing")
        return self


class TimingBoxKind(PivTimerKind):
    """One line to a box that does its own timing."""

    output: str
    mode: Literal["gate", "start"]
    rate: Frequency
    """The frames a second that the box has been set to."""
    frames: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """How many the box has been set to take after a start pulse."""
    start_width: Annotated[Duration, Field(gt=0)] = 0.05

    @model_validator(mode="after")
    def _countable(self) -> Self:
        if (self.mode == "start") != (self.frames is not None):
            raise ValueError('frames goes with mode = "start", and only with that')
        return self


class FlowKind(Kind):
    """Whatever sets the flow speed."""

    role = "tunnel"

    max_speed: Speed

    def tunnel(self, driver: Any, clock: Clock) -> Tunnel:
        tunnel: Tunnel = driver
        return tunnel

    def seconds_to(self, speed: float) -> float:
        """About how long it needs from rest."""
        return 0.0


class TunnelKind(FlowKind):
    """A fan or pump on a `Drive`. wakelab ramps it, and corrects it by a measured speed if there is one."""

    max_speed: Annotated[Speed, Field(gt=0)]
    full_speed: Annotated[Speed, Field(gt=0)]
    """The flow at the drive's full reference. With feedback it need only be roughly right."""
    feedback: str | None = None
    """A channel that measures speed or dynamic pressure."""
    ramp_time: Annotated[Duration, Field(gt=0)] = 10.0
    """From rest to `full_speed`."""
    tolerance: Annotated[Share, Field(gt=0, le=0.2)] = 0.005
    settle_time: Annotated[Duration, Field(gt=0)] = 2.0
    settle_timeout: Annotated[Duration, Field(gt=0)] = 120.0
    at_end: Literal["stop", "keep"] = "stop"
    """After a campaign, and when the rig is closed. After a fault or a stop the flow is always stopped."""
    timeout: Timeout = 0.25

    def tunnel(self, driver: Any, clock: Clock) -> Tunnel:
        limits = {
            key: getattr(self, key)
            for key in ("full_speed", "max_speed", "tolerance", "settle_time", "settle_timeout")
        }
        return RegulatedTunnel(
            driver,
            clock,
            feedback=self.feedback is not None,
            acceleration=self.full_speed / self.ramp_time,
            **limits,
        )

    def seconds_to(self, speed: float) -> float:
        return self.ramp_time * speed / self.full_speed + self.settle_time


class LoadCellKind(Kind):
    """A load cell is no more than its calibration: the DAQ reads its gauges."""

    role = "load_cell"
    weighed: ClassVar[bool] = False
    """Whether it reads the calibration files that `wakelab calibrate` writes."""

    calibration: str
    channels: Annotated[tuple[str, ...], Field(min_length=1)]
    range: InputRange = 10.0
    terminal: InputMode = "differential"
    lift: Component = "Fy"
    drag: Component | None = None
    moment: Component | None = None
    shift: tuple[Distance, Distance, Distance] = (0.0, 0.0, 0.0)
    rotation: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)
    turns_with: str | None = None
    """A pitch axis that carries the cell. `lift` and `drag` then name the components at zero pitch."""
    limit: Annotated[Share, Field(gt=0, le=1)] = 0.9
    zero: tuple[Volts, ...] | None = None
    """The gauges' volts with nothing mounted, from which `limit` is judged."""
    components: tuple[str, ...] = ("Fx", "Fy", "Fz", "Tx", "Ty", "Tz")
    """Filled in from the calibration file."""

    def cell(self, calibration: Path, read_toml: Callable[[Path, int], dict[str, Any]]) -> LoadCell:
        """Read the calibration file, or raise CalibrationError. `read_toml` takes the newest version understood."""
        raise NotImplementedError
