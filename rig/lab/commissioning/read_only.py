"""The checks that only read. They avoid the engine's watch, which would stop the rig at the first fault."""

import math
from collections.abc import Iterator

import numpy as np

from wakelab.drivers.checks import Check, judged
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Block, Digitizer, Floats, Timing
from wakelab.rig.devices import Devices
from wakelab.rig.engine import BLIND_LIMIT, INPUT_FULL_SCALE, REACTION, LoadGuard
from wakelab.rig.plan import RigConfig, RigFile

SECONDS = 1.0
"""Holds whole cycles of both mains frequencies."""
MAINS = (50, 60)
NOISY = 0.01
"""An rms beyond this share of an input's range, with nothing moving, is a fault of the wiring."""
RESTLESS_COUNTS = 4
LATENCY_TRIES, NAP = 40, 0.01


def look(file: RigFile, devices: Devices) -> Iterator[Check]:
    identities = {}
    for role, device in devices.by_role.items():
        try:
            identities[role] = identity = devices.connect(role)
        except DeviceError as error:
            yield Check(role, "failed", str(error))
        else:
            yield Check(role, "passed", f"{device.name}: " + ", ".join(map(" ".join, identity.items())))
    for role, identity in identities.items():
        if role in devices.stood_in:
            yield Check(f"{role} driver", "not tested", devices.stood_in[role])
        else:
            yield from file.config.kinds[role].inspect(devices.drivers[role], identity)
    if "controller" in identities:
        yield _latency(devices)
    if "daq" in identities:
        yield from _inputs(file, devices.digitizer)


def _latency(devices: Devices) -> Check:
    """How quickly the controller answers, and how late this computer wakes from a short sleep."""
    clock, answers, wakings = devices.clock, [], []
    try:
        for _ in range(LATENCY_TRIES):
            began = clock.now()
            devices.controller.service()
            answers.append(clock.now() - began)
            clock.sleep(NAP)
            wakings.append(clock.now() - began - answers[-1] - NAP)
    except DeviceError as error:
        return Check("latency", "failed", str(error))
    detail = (
        f"the controller tells its state in {np.median(answers) * 1e3:.1f} ms, and at worst {max(answers) * 1e3:.1f} ms; "
        f"this computer wakes at most {max(wakings) * 1e3:z.1f} ms late"
    )
    advice = f"the loads must be judged every {REACTION:g} s; use a quicker link, and close other programs"
    return judged(
        "latency", detail, advice if np.median(answers) + np.median(wakings) > REACTION / 2 else None
    )


def _inputs(file: RigFile, digitizer: Digitizer) -> Iterator[Check]:
    rig = file.config
    try:
        timing, block = _record(digitizer, rig.daq.sample_rate)
    except DeviceError as error:
        yield Check("sampling", "failed", str(error))
        return
    yield Check(
        "sampling",
        "passed",
        f"{timing.rate:.9g} Hz for the {rig.daq.sample_rate:.9g} Hz asked; the inputs are skewed by "
        f"{min(timing.offsets) * 1e6:.4g} to {max(timing.offsets) * 1e6:.4g} us, which analysis removes",
    )
    labels = [*(f"gauge {n + 1}" for n in range(len(rig.load_cell.channels))), *rig.channels]
    clipped = file.load_cell.saturated(block.volts[: len(rig.load_cell.channels)])
    for row, (label, analog) in enumerate(zip(labels, rig.inputs.analog, strict=True)):
        name, at_its_end = f"{label} ({analog.channel})", row < len(clipped) and bool(clipped[row].any())
        yield _channel(name, block.volts[row], timing.rate, analog.limit, at_its_end)
    yield _load(file, block)
    if rig.encoded_axes:
        yield _encoders_at_rest(rig, block)


def _record(digitizer: Digitizer, rate: float) -> tuple[Timing, Block]:
    try:
        timing, blocks = digitizer.arm(rate, triggered=False), []
        left = math.ceil(SECONDS * timing.rate)
        while left:
            blocks.append(digitizer.read(left, BLIND_LIMIT))
            if not len(blocks[-1]):
                raise DeviceError(
                    digitizer.name, f"no sample came for {BLIND_LIMIT} s; check daq.clock_source"
                )
            left -= len(blocks[-1])
        return timing, Block.joined(blocks)
    finally:
        digitizer.disarm()


def _channel(name: str, volts: Floats, rate: float, limit: float, clipped: bool) -> Check:
    mean, noise, times = volts.mean(), volts.std(), np.arange(len(volts)) / rate
    detail = f"mean {mean:.4f} V, noise {noise * 1e3:.2f} mV rms"
    for mains in (mains for mains in MAINS if rate > 2 * mains):
        hum = math.sqrt(2) * abs(np.mean((volts - mean) * np.exp(-2j * np.pi * mains * times)))
        detail += f", {hum * 1e3:.2f} mV at {mains} Hz"
    problem = None
    if clipped or not (np.abs(volts) < INPUT_FULL_SCALE * limit).all():
        problem = "saturated: it is unplugged or overloaded, or its range is too small"
    elif noise > NOISY * limit:
        problem = f"noise is over {NOISY * limit * 1e3:g} mV; check its ground, shield and terminal setting"
    return judged(name, detail, problem)


def _load(file: RigFile, block: Block) -> Check:
    usage, limit = LoadGuard(file).usage(block.volts), file.config.load_cell.limit
    detail = ", ".join(f"{name} {share:.1%}" for name, share in usage.items()) + " of the rating"
    advice = f"the limit is {limit:.0%}; unload the cell, or check its calibration and load_cell.zero"
    return judged("load", detail, None if max(usage.values()) <= limit else advice)


def _encoders_at_rest(rig: RigConfig, block: Block) -> Check:
    reach = np.abs(block.counts).max(axis=1)
    detail = ", ".join(
        f"{name} within {n} counts of zero" for name, n in zip(rig.encoded_axes, reach, strict=True)
    )
    advice = "an axis is moving or hunting, or its encoder's wires pick up noise"
    return judged("encoders at rest", detail, advice if reach.max() > RESTLESS_COUNTS else None)
