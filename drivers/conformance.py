"""Puts any driver through the contract of its role.

Each function takes a driver that is not connected, works it and closes it. It raises `Nonconformity` at the
first promise that is broken. They move axes, turn motors and arm outputs, so they are meant for emulators.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import (
    AxisSetup,
    Clock,
    Device,
    Digitizer,
    Drive,
    Floats,
    Inputs,
    LoadCell,
    MotionController,
    Pulse,
    Synchronizer,
    Train,
    follows_paths,
)

POLL = 0.05
PATIENCE = 120.0


class Nonconformity(AssertionError):
    """The message is the promise that was not kept."""


def check_motion_controller(controller: MotionController, clock: Clock, axis: AxisSetup) -> None:
    """One that leaves `load` to its role is only asked for point moves."""
    name, (low, high) = axis.name, axis.travel
    middle, stroke = (low + high) / 2, (high - low) / 10
    path = _Stroke(name, middle, stroke, max(2.0, 4 * stroke / axis.speed))
    follows = follows_paths(controller)

    def position() -> float:
        return controller.service().positions[name]

    def arrives(target: float, what: str) -> None:
        _until(clock, lambda: not controller.service().moving, f"{what} ends")
        _require(abs(position() - target) < stroke / 20, f"{what} ends where it should, in SI units")

    def cut_short(verb: str, what: str, length: float) -> None:
        _until(clock, lambda: position() > middle + stroke / 10, f"{what} moves")
        getattr(controller, verb)()
        _until(clock, lambda: not controller.service().moving, f"{verb} brings the axes to rest")
        _require(position() < middle + 0.8 * length, f"{verb} cuts {what} short")
        controller.enable()
        controller.move({name: middle})
        arrives(middle, "a move")

    _require(
        bool(controller.problems(path)) != follows,
        "problems passes a gentle path if load is written, and only then",
    )
    _require(
        controller.problems(replace(path, axis=f"not {name}")),
        "problems objects to an axis that it does not have",
    )
    with _connected(controller, controller.stop, controller.abort):
        controller.enable()
        if axis.home != "none":
            controller.home(name)
            arrives(axis.home_position, "homing")
        _require(controller.is_homed(name), "is_homed is true after homing")
        _refused(lambda: controller.move({name: high + stroke}), "move refuses a target beyond the travel")
        controller.move({name: middle})
        arrives(middle, "a move")
        for verb in ("stop", "abort"):
            if follows:
                controller.load(path)
                controller.start()
                cut_short(verb, "a path", stroke)
            controller.move({name: middle + 4 * stroke})
            cut_short(verb, "a move", 4 * stroke)
        if follows:
            controller.load(path)
            clock.sleep(POLL)
            _require(not controller.service().moving, "load does not begin the path")
            began = clock.now()
            controller.start()
            _require(controller.service().moving, "start only begins the path")
            arrives(middle + stroke, "a path")
            _require(0.9 < (clock.now() - began) / path.duration < 1.25, "a path takes its duration")
            _refused(lambda: controller.load(path), "load refuses a path that starts elsewhere")


def check_digitizer(digitizer: Digitizer, clock: Clock, inputs: Inputs, rate: float = 1000.0) -> None:
    """No start edge may come meanwhile."""
    with _connected(digitizer, digitizer.disarm):
        for _ in range(2):
            timing, due = digitizer.arm(rate, triggered=False), 0
            began = clock.now()
            _require(len(timing.offsets) == len(inputs.analog), "arm gives an offset for each analog input")
            for count in (1, 17, math.ceil(timing.rate / 2), math.ceil(timing.rate / 2)):
                block = digitizer.read(count, 1 + count / timing.rate)
                _require(len(block) == count, "read gives as many samples as asked, when they come in time")
                _require(block.first == due, "read counts from arming, and never skips a sample")
                shapes = (len(inputs.analog), count), (len(inputs.encoders), count)
                _require(
                    (block.volts.shape, block.counts.shape) == shapes, "a block has a row for each input"
                )
                due += count
            _require(0.9 < (clock.now() - began) * timing.rate / due < 1.25, "samples come at the rate given")
            began = clock.now()
            digitizer.read(math.ceil(5 * timing.rate), 0.1)
            _require(clock.now() - began < 1, "read returns by its timeout")
            digitizer.disarm()
        if inputs.trigger:
            digitizer.arm(rate, triggered=True)
            _require(not len(digitizer.read(1, 0.2)), "a triggered digitizer waits for the start edge")


def check_synchronizer(
    synchronizer: Synchronizer,
    clock: Clock,
    output: str,
    trigger: Callable[[], None],
    pulses: Callable[[], int],
) -> None:
    """`trigger` gives it one falling edge, and `pulses` counts those on `output` so far."""

    def answer() -> int:
        before = pulses()
        trigger()
        clock.sleep(1.0)
        return pulses() - before

    three, two = (Train((Pulse(output, 0.001, 0.01),), count, 0.1) for count in (3, 2))
    overlong = Train((Pulse(output, 0.001, 0.2),), 3, 0.1)
    _require(not synchronizer.problems(three), "problems passes an easy train, with no connection")
    _require(synchronizer.problems(overlong), "problems objects to a pulse longer than its frame")
    with _connected(synchronizer, synchronizer.off):
        _refused(lambda: synchronizer.arm(overlong), "arm refuses a train that has problems")
        before = pulses()
        synchronizer.arm(three)
        clock.sleep(0.5)
        _require(pulses() == before, "arm gives no pulse by itself")
        _require(answer() == 3, "a trigger gives the train's frames, and then nothing")
        _require(answer() == 3, "every trigger is answered")
        synchronizer.arm(two)
        _require(answer() == 2, "arming again replaces the train")
        synchronizer.off()
        _require(answer() == 0, "off ignores triggers")


def check_drive(drive: Drive, clock: Clock, speed: Callable[[], float]) -> None:
    """`speed` is the motor's true share of its full speed. It is at rest to begin with."""
    with _connected(drive, drive.stop):
        clock.sleep(1.0)
        _require(speed() == 0, "connect does not start the motor")
        for share in (-0.1, 1.1, math.nan):
            _refused(partial(drive.command, share), "command refuses a share outside 0 to 1")
        for share in (0.4, 0.2):
            drive.command(share)
            _until(clock, drive.at_command, "at_command comes true")
            _require(abs(speed() - share) < 0.02, "at_command means that the motor has reached the command")
        drive.stop()
        _until(clock, drive.at_command, "at_command comes true after stop")
        _require(abs(speed()) < 0.005, "stop brings the motor to rest")


def check_device(device: Device) -> None:
    with _connected(device, lambda: None):
        return


def check_load_cell(cell: LoadCell) -> None:
    names, matrix = cell.components, cell.matrix
    _require(matrix.ndim == 2 and len(matrix) == len(set(names)) == len(names), "each component has a row")
    _require(np.linalg.matrix_rank(matrix) == len(names), "the matrix tells the components apart")
    volts = np.random.default_rng(0).uniform(-0.01, 0.01, (matrix.shape[1], 20))
    usage = cell.usage(volts)
    _require(usage.shape == (len(names), 20) and (usage > 0).all(), "usage gives the size of every load")
    _require(np.allclose(cell.usage(-2 * volts), 2 * usage), "usage is in proportion to the load")
    _require(cell.saturated(volts).shape == volts.shape, "saturated judges every sample")
    _require(not cell.saturated(volts).any(), "small volts are not saturated")
    for extreme in (1e3, -1e3, math.nan):
        _require(cell.saturated(np.full_like(volts, extreme)).all(), f"{extreme:g} V is saturated")


@contextmanager
def _connected(device: Device, *safe_in_any_state: Callable[[], None]) -> Iterator[None]:
    try:
        for _ in range(2):
            identity = device.connect()
            _require(isinstance(identity, Mapping), 'connect returns a dict, such as {"model": "..."}')
            texts = all(isinstance(text, str) for text in (device.name, *identity, *identity.values()))
            _require(identity and texts, "connect returns the identity as text, and may be called again")
        for make_safe in safe_in_any_state * 2:
            make_safe()
        yield
    finally:
        with suppress(DeviceError):
            safe_in_any_state[0]()
        device.close()
        device.close()


def _require(kept: object, promise: str) -> None:
    if not kept:
        raise Nonconformity(promise)


def _refused(call: Callable[[], None], promise: str) -> None:
    with suppress(DeviceError):
        call()
        raise Nonconformity(promise)


def _until(clock: Clock, done: Callable[[], bool], promise: str) -> None:
    deadline = clock.now() + PATIENCE
    while not done():
        _require(clock.now() < deadline, f"{promise} within {PATIENCE:g} s")
        clock.sleep(POLL)


@dataclass(frozen=True)
class _Stroke:
    """Half a cosine wave."""

    axis: str
    start: float
    length: float
    duration: float

    @property
    def axes(self) -> tuple[str, ...]:
        return (self.axis,)

    def position(self, axis: str, time: Floats) -> Floats:
        return np.asarray(self.start + self.length / 2 * (1 - np.cos(self._angle(time))))

    def velocity(self, axis: str, time: Floats) -> Floats:
        return np.pi * self.length / 2 / self.duration * np.sin(self._angle(time))

    def _angle(self, time: Floats) -> Floats:
        return np.asarray(np.pi * np.clip(time / self.duration, 0, 1))
