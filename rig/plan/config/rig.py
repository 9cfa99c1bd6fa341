"""The rig file as a whole."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, SerializeAsAny, ValidationInfo, model_validator

from wakelab.drivers.keys import Names, NetworkAddress
from wakelab.drivers.kinds import (
    Connector,
    ControllerKind,
    DaqKind,
    FlowKind,
    Kind,
    LoadCellKind,
    PivTimerKind,
    RigContext,
    SynchronizerKind,
)
from wakelab.drivers.roles import AnalogInput, Clock, Inputs
from wakelab.drivers.units import Distance, Duration, Frequency, Length, Share, Speed, Unit, Volts
from wakelab.rig.plan.config.axes import Axis
from wakelab.rig.plan.config.by_kind import by_kind, is_stored
from wakelab.rig.plan.config.physical import Fluid, Generator, Wing
from wakelab.rig.plan.config.piv import PivTable
from wakelab.rig.plan.config.polar import NamedPolar
from wakelab.rig.plan.config.schema import Name, Table, unknown
from wakelab.rig.plan.config.sensing import Channel, Tare

RIG_VERSION = 1
RESERVED_NAMES = {"time", "phase", "start", "lift", "drag", "moment", "CL", "CD", "CM"}
RESERVED_NAMES |= {"Fx", "Fy", "Fz", "Tx", "Ty", "Tz", "raw", "average", "still", "events", "frames"}


class CameraTable(Table):
    """The simulated PIV camera. Its origin is the model's leading edge, with the model's axes at zero."""

    x: tuple[Distance, Distance]
    y: tuple[Distance, Distance]
    spacing: Length
    noise: Speed = 0.0
    holes: Annotated[Share, Field(le=1)] = 0.0
    shadow: Literal["above", "below"] | None = None


class SimulationTable(Table):
    """How the simulated rig behaves. Real devices ignore it."""

    control: NetworkAddress | None = None
    """Written by `wakelab simulate`: the side channel of emulators that run as a process of their own."""
    seed: Annotated[int, Field(ge=0)] = 0
    servo_lag: Duration = 5e-5
    flow_lag: Annotated[Duration, Field(gt=0, le=600)] = 0.5
    """The time constant with which the tunnel takes up a new speed."""
    controller_ppm: Annotated[float, Field(ge=-1000, le=1000)] = 20.0
    daq_ppm: Annotated[float, Field(ge=-1000, le=1000)] = -15.0
    synchronizer_ppm: Annotated[float, Field(ge=-1000, le=1000)] = -30.0
    turbulence: Share = 0.005
    noise: Annotated[Volts, Field(ge=0)] = 0.002
    drift: Annotated[float, Unit("V/s")] = 0.0
    mode_frequency: Annotated[Frequency, Field(le=1000)] = 120.0
    model_mass: Annotated[float, Field(ge=0), Unit("kg")] = 0.1
    keep_truth: bool = False
    plant: Literal["linear", "vortex"] | None = None
    """Absent for the linear one."""
    polar: NamedPolar = None
    """The simulated wing's own, if it is not the model's."""
    camera: CameraTable | None = None

    @model_validator(mode="after")
    def _something_to_see(self) -> Self:
        if self.camera and self.plant != "vortex":
            raise ValueError('a camera needs a flow field; set plant = "vortex", or take the camera out')
        return self


class Uncertainty(Table):
    """The instruments' 95 % uncertainties, each as a share of its reading."""

    speed: Share = 0.0
    density: Share = 0.0
    area: Share = 0.0
    force: Share = 0.0


class Storage(Table):
    stall_limit: Annotated[Duration, Field(gt=0, le=600)] = 10.0
    """How long the disk may fail to answer, while samples wait in memory, before the run is stopped."""


class RigConfig(Table):
    version: Literal[1] = 1
    name: str = "rig"
    fluid: Fluid
    model: Wing
    generator: Generator | None = None
    controller: Annotated[SerializeAsAny[ControllerKind], by_kind(ControllerKind)]
    axes: Annotated[dict[Name, Axis], Field(min_length=1)]
    daq: Annotated[SerializeAsAny[DaqKind], by_kind(DaqKind, "ni")]
    load_cell: Annotated[SerializeAsAny[LoadCellKind], by_kind(LoadCellKind, "ati")]
    channels: dict[Name, Channel] = Field(default_factory=dict)
    tunnel: Annotated[SerializeAsAny[FlowKind], by_kind(FlowKind, "manual")]
    synchronizer: Annotated[SerializeAsAny[PivTimerKind], by_kind(PivTimerKind)] | None = None
    piv: PivTable | None = None
    tare: Tare = Tare()
    uncertainty: Uncertainty | None = None
    storage: Storage = Storage()
    simulation: SimulationTable = SimulationTable()

    @property
    def encoded_axes(self) -> list[str]:
        """The axes whose position the digitizer records, in the order of its counters."""
        return [name for name, axis in self.axes.items() if axis.encoder]

    @property
    def lines(self) -> dict[str, str]:
        """The recorded digital lines by role, in the order of their bits."""
        roles = {
            "start": self.daq.start_line,
            "frame": self.synchronizer.readback if self.synchronizer else None,
        }
        return {role: line for role, line in roles.items() if line}

    @property
    def inputs(self) -> Inputs:
        """The gauges come first among the analog inputs, then the extra channels."""
        cell = self.load_cell
        gauges = (AnalogInput(channel, cell.range, cell.terminal) for channel in cell.channels)
        extras = (AnalogInput(extra.input, extra.range, extra.terminal) for extra in self.channels.values())
        return Inputs(
            analog=(*gauges, *extras),
            encoders=tuple(axis.encoder for axis in self.axes.values() if axis.encoder),
            lines=tuple(self.lines.values()),
            trigger=self.daq.trigger,
        )

    @property
    def kinds(self) -> dict[str, Kind]:
        """The tables that name a kind of device, by role."""
        tables = self.controller, self.daq, self.load_cell, self.tunnel, self.synchronizer
        return {table.role: table for table in tables if table}

    @property
    def caveats(self) -> list[str]:
        """What pre-flight cannot vouch for."""
        return [
            f"{role}: {text}" for role, table in self.kinds.items() for text in table.caveats(self.inputs)
        ]

    def context(self, clock: Clock, ask_for_speed: Callable[[float], None] = lambda _: None) -> RigContext:
        axes = [axis.setup(name) for name, axis in self.axes.items()]
        return RigContext(clock, axes, self.inputs, self.daq, ask_for_speed)

    def measuring(self, *quantities: str) -> list[str]:
        return [name for name, channel in self.channels.items() if channel.measures in quantities]

    def effect_of(self, name: str) -> tuple[str, str]:
        """Which foil an axis moves, and how: ("generator", "pitch"), for example."""
        axis = self.axes[name]
        motion = axis.motion or ("pitch" if axis.unit == "rad" else "surge" if name == "surge" else "plunge")
        return axis.moves or ("generator" if self.generator else "model"), motion

    def foil_moved_by(self, name: str) -> Generator | Wing:
        return self.generator if self.generator and self.effect_of(name)[0] == "generator" else self.model

    @model_validator(mode="after")
    def _wired_sensibly(self, info: ValidationInfo) -> Self:
        inputs, cell = self.inputs, self.load_cell
        wires = [*(a.channel for a in inputs.analog), *inputs.encoders, *inputs.lines]
        wires += self.synchronizer.daq_outputs if self.synchronizer else ()
        wires += [f"controller channel {axis.channel}" for axis in self.axes.values()]
        names = [*self.axes, *self.channels]
        problems = [f"{item} is used {n} times" for item, n in Counter(wires + names).items() if n > 1]
        problems += [
            f"{name!r} is the name of a built-in signal"
            for name in names
            if name in RESERVED_NAMES or name.startswith("CL_")
        ]
        if not self.generator and any(axis.moves == "generator" for axis in self.axes.values()):
            problems.append("an axis moves the generator, but there is no [generator] table")
        if cell.zero and len(cell.zero) != len(cell.channels):
            problems.append(f"load_cell.zero needs {len(cell.channels)} values, one for each gauge")
        if cell.turns_with:
            rotary = [name for name in self.encoded_axes if self.axes[name].unit == "rad"]
            if cell.turns_with not in rotary:
                problems.append(
                    "load_cell.turns_with: " + unknown("rotary axis with an encoder", cell.turns_with, rotary)
                )
            if not cell.drag:
                problems.append("load_cell.drag is needed to find lift on a cell that turns")
        if not is_stored(info):
            problems += self._beyond_the_devices()
        if problems := [*problems, *self._flow_and_light()]:
            raise ValueError("\n".join(problems))
        return self

    def _flow_and_light(self) -> Iterator[str]:
        feedback, sensors = (
            getattr(self.tunnel, "feedback", None),
            self.measuring("speed", "dynamic_pressure"),
        )
        if feedback and feedback not in sensors:
            yield "tunnel.feedback: " + unknown(
                "channel that measures speed or dynamic_pressure", feedback, sensors
            )
        if self.tare.flow == "on" and any(self.channels[name].tare for name in sensors):
            yield 'a tare in flow would zero the measured speed; set tare.flow = "off", or tare = false on the channel'
        if isinstance(self.synchronizer, SynchronizerKind):
            if not self.piv:
                yield "a [synchronizer] needs a [piv] table with the laser's and the camera's rates"
            elif {"lamp1", "lamp2"} & self.synchronizer.outputs.keys() and not self.piv.q_switch_delay:
                yield "piv.q_switch_delay is needed to fire lamps; take it from the laser's test sheet"

    def _beyond_the_devices(self) -> Iterator[str]:
        """Each kind judges the names of its own connectors."""
        daq, controller = self.daq, self.controller
        wired: dict[str, tuple[Connector, str | None]] = {
            **{
                f"load_cell.channels.{n}": ("analog", name)
                for n, name in enumerate(self.load_cell.channels, 1)
            },
            **{
                f"channels.{name}.input": ("analog", channel.input) for name, channel in self.channels.items()
            },
            **{f"axes.{name}.encoder": ("encoder", axis.encoder) for name, axis in self.axes.items()},
            "daq.trigger": ("trigger", daq.trigger),
            "daq.start_line": ("line", daq.start_line),
            "synchronizer.readback": ("line", self.lines.get("frame")),
        }
        for key, (sort, name) in wired.items():
            if name is not None and sort not in daq.connectors:
                yield f"{key}: a DAQ of kind {daq.kind!r} has no {sort} input; leave this key out"
            elif name is not None:
                yield from _misnamed(key, daq.connectors[sort], name)
        for name, axis in self.axes.items():
            yield from _misnamed(f"axes.{name}.channel", controller.channels, axis.channel)
            if axis.home not in (ways := ["none", *controller.homing]):
                yield f"axes.{name}.home: a controller of kind {controller.kind!r} takes {' or '.join(map(repr, ways))}"


def _misnamed(key: str, names: Names, name: str) -> Iterator[str]:
    try:
        names.check(name)
    except ValueError as error:
        yield f"{key}: {error}"
