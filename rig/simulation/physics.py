"""The plant that a rig file describes, and the volts that its sensors give."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wakelab.drivers.roles import Floats
from wakelab.rig.plan import Channel, RigFile
from wakelab.simulators.bench import Fault, setting
from wakelab.simulators.camera import Camera, View
from wakelab.simulators.plant import Flow, Foil, Gauges, Plant, Sensor
from wakelab.simulators.signals import Line, Signal, scaled
from wakelab.simulators.world import World

VORTEX_STEP = {"air": 0.1, "water": 0.05}
"""Chords of travel in a solver step. Air covers many more chords a second."""


def _summed(signals: list[Signal]) -> Signal:
    return (
        signals[0]
        if len(signals) == 1
        else lambda times: np.sum([signal(times) for signal in signals], axis=0)
    )


def _in_body_axes(lift: Signal, drag: Signal, pitch: Signal) -> dict[str, Signal]:
    def normal(times: Floats) -> Floats:
        return lift(times) * np.cos(pitch(times)) + drag(times) * np.sin(pitch(times))

    def axial(times: Floats) -> Floats:
        return drag(times) * np.cos(pitch(times)) - lift(times) * np.sin(pitch(times))

    return {"lift": normal, "drag": axial}


class Physics:
    def __init__(self, world: World, file: RigFile, flow: Flow, positions: Mapping[str, Signal]) -> None:
        self._file, self._rig, self._flow, self._positions = file, file.config, flow, positions
        options = self._rig.simulation
        self.plant = self._make_plant(world)
        self._gauges = Gauges(
            self._components(),
            file.load_cell.matrix,
            seed=options.seed,
            noise=options.noise,
            drift=options.drift,
        )
        self.analog = dict(zip(self._rig.load_cell.channels, self._gauges.volts, strict=True))
        for number, channel in enumerate(self._rig.channels.values(), 1):
            self.analog[channel.input] = self._sensor(channel, options.seed + number)

    def hang(self, loads: Mapping[str, float]) -> None:
        self._gauges.weights = np.array([loads.get(name, 0.0) for name in self._file.load_cell.components])

    def faults(self) -> dict[str, Fault]:
        lift = self._file.load_cell.components.index(self._rig.load_cell.lift.lstrip("-"))
        return {
            "unplugged_gauge": setting(self._gauges, "unplugged", {0}),
            "overload": setting(self.plant, "extra_lift", 1.15 * self._file.calibration["rated"][lift]),
        }

    def camera(self, world: World, outputs: Mapping[str, Line]) -> Camera | None:
        """`outputs` are the synchronizer's, by what they fire."""
        options, piv = self._rig.simulation, self._rig.piv
        if not (options.camera and outputs):
            return None
        return Camera(
            world,
            self.plant.scene(),
            View(**dict(options.camera)),
            outputs["camera"],
            [outputs[role] for role in ("qswitch1", "qswitch2") if role in outputs],
            delay=piv.camera_delay + piv.first_exposure if piv else 0.0,
            seed=options.seed,
        )

    def _motions_of(self, foil: str) -> dict[str, Any]:
        motions: dict[str, list[Signal]] = {}
        for name, position in self._positions.items():
            if (effect := self._rig.effect_of(name))[0] == foil:
                motions.setdefault(effect[1], []).append(position)
        return {motion: _summed(signals) for motion, signals in motions.items()}

    def _make_plant(self, world: World) -> Plant:
        rig = self._rig
        options, upstream, generator = rig.simulation, rig.generator, None
        if upstream:
            generator = Foil(upstream.chord, rig.model.span, upstream.pivot, **self._motions_of("generator"))
        shape = rig.model.model_dump(exclude={"polar", "stall_delay", "stall_lag"})
        polar = options.polar.polar() if options.polar else rig.model.static_polar()
        return Plant(
            world,
            self._flow,
            Foil(**shape, polar=polar, mass=options.model_mass, **self._motions_of("model")),
            generator,
            upstream.distance if upstream else 0.0,
            seed=options.seed,
            turbulence=options.turbulence,
            mode_frequency=options.mode_frequency,
            keep_truth=options.keep_truth,
            vortex_step=VORTEX_STEP[rig.fluid.kind] if options.plant == "vortex" else None,
        )

    def _components(self) -> list[Signal | None]:
        table, loads = self._rig.load_cell, dict(self.plant.loads)
        if table.turns_with:
            loads |= _in_body_axes(loads["lift"], loads["drag"], self._positions[table.turns_with])
        wired = {
            component.lstrip("-"): scaled(signal, -1.0) if component.startswith("-") else signal
            for load, signal in loads.items()
            if (component := getattr(table, load))
        }
        return [wired.get(name) for name in self._file.load_cell.components]

    def _sensor(self, channel: Channel, seed: int) -> Signal:
        noise, flow = self._rig.simulation.noise, self._flow
        if not channel.measures:
            return Sensor(None, 1.0, seed=seed, noise=noise)
        quantities: dict[str, Signal] = {
            "speed": flow.trace,
            "dynamic_pressure": lambda times: 0.5 * flow.density * flow.trace(times) ** 2,
            "temperature": lambda times: np.full(len(times), self._rig.fluid.temperature),
        }
        signal = quantities.get(channel.measures) or self.plant.probe(channel.ahead)[channel.measures]
        at_no_volts = channel.to_si(channel.offset)
        per_volt = channel.to_si(channel.offset + channel.gain) - at_no_volts
        return Sensor(signal, 1 / per_volt, -at_no_volts / per_volt, seed=seed, noise=noise)
