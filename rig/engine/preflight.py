"""Everything that can be known to go wrong before anything moves. Limits refuse; they never clip."""

from collections.abc import Iterable, Iterator, Mapping

from wakelab.drivers.clock import WallClock
from wakelab.drivers.roles import MotionController
from wakelab.rig.plan import (
    Case,
    InputError,
    MotionPath,
    Periodic,
    RigConfig,
    Transient,
    make_driver,
    plan_frames,
    quantity,
    shown,
    to_si,
    unknown,
)
from wakelab.rig.results import prediction_problems, signal_units

MIN_SAMPLE_RATE = 50.0
MIN_SAMPLES_PER_CYCLE = 20
MAX_SAMPLES_PER_CYCLE = 5_000_000
MIN_ENCODER_COUNTS = 8
POSITIONING_SECONDS = 1.0
FLOW_CHANGE_SECONDS = 5.0
"""An allowance for starting or stopping the flow; a large tunnel takes longer."""
LONGEST_JOG = 0.1
"""Of an axis's travel."""
MAX_DURATION = 24 * 3600.0


def problems(rig: RigConfig, case: Case) -> list[str]:
    """Why this rig cannot run this case, a sentence each. No device is touched."""
    case = case.completed_for(rig)
    if unworkable := [*_naming(rig, case), *_profile(case)]:
        return [*unworkable, *_flow(rig, case)]
    found = [*_flow(rig, case), *_sampling(rig, case)]
    for name, position in case.hold.items():
        found += _travel(rig, name, position.value, position.value)
    if case.duration > MAX_DURATION:
        return [*found, f"the motion lasts {case.duration / 3600:.3g} h; the limit is 24 h"]
    path = case.motion.path()
    controller = make_driver(rig.controller, rig.context(WallClock()))
    found += path_problems(rig, path, controller)
    return [
        *found,
        *_reference(rig, case, path),
        *(f"piv: {text}" for text in _frames(rig, case, path, controller)),
    ]


def path_problems(rig: RigConfig, path: MotionPath, controller: MotionController) -> list[str]:
    return list(_limits(rig, path)) or controller.problems(path)


def seconds(rig: RigConfig, case: Case) -> float:
    """About how long a run takes."""
    case = case.completed_for(rig)
    if any(_profile(case)):
        return 0.0
    tares, still = 1 + rig.tare.after, case.in_still_fluid()
    motion = case.duration + (still.duration if still else 0.0)
    if case.learn:
        trial = case.motion.counted(case.learn.cycles if isinstance(case.motion, Periodic) else 1)
        motion += case.learn.trials * trial.path().duration
    change = FLOW_CHANGE_SECONDS + rig.tunnel.seconds_to(case.speed)
    flow = 2 * change if case.speed and rig.tare.flow == "off" else 0.0
    return motion + flow + tares * (rig.tare.duration + POSITIONING_SECONDS)


def disk_bytes(rig: RigConfig, case: Case) -> int:
    """About how large the run file will be."""
    case, inputs = case.completed_for(rig), rig.inputs
    if any(_profile(case)):
        return 0
    raw = 8 * (len(inputs.analog) + len(inputs.encoders)) + 4
    derived = 8 + 4 * len(signal_units(rig, case))
    per_hertz = case.duration * (raw + derived) + 2 * rig.tare.duration * raw
    if still := case.in_still_fluid():
        per_hertz += still.duration * raw
    return round(per_hertz * case.rate) + 400_000


def checked_targets(rig: RigConfig, positions: Mapping[str, object]) -> dict[str, float]:
    """The targets of a point move in SI units; raises InputError if the rig cannot go there."""
    targets, found = {}, [] if positions else ["name an axis and its position"]
    for name, position in positions.items():
        try:
            if name not in rig.axes:
                raise ValueError(unknown("axis", name, list(rig.axes)))
            targets[name] = to_si(position, rig.axes[name].unit)
            found += _travel(rig, name, targets[name], targets[name])
        except ValueError as error:
            found.append(f"{name}: {error}")
    if found:
        raise InputError(*dict.fromkeys(found))
    return targets


def checked_step(rig: RigConfig, name: str, step: object) -> float:
    """That of a jog which frees a model, in SI units."""
    if name not in rig.axes:
        raise InputError(unknown("axis", name, list(rig.axes)))
    axis = rig.axes[name]
    way, most = (
        quantity(name, str(step), axis.unit),
        LONGEST_JOG * (axis.travel[1].value - axis.travel[0].value),
    )
    if not 0 < abs(way) <= most:
        raise InputError(
            f"{name}: under an overload, a jog may be up to {shown(most, axis.unit)}, not {step}"
        )
    return way


def speed_problems(rig: RigConfig, speed: float) -> Iterator[str]:
    if not 0 <= speed <= rig.tunnel.max_speed:
        yield f"a speed of {speed:.4g} m/s is outside the tunnel's range of 0 to {rig.tunnel.max_speed:.4g} m/s"


def _travel(rig: RigConfig, name: str, lowest: float, highest: float) -> Iterator[str]:
    low, high = rig.axes[name].travel
    slack = 1e-9 * (high.value - low.value)
    for reached, beyond in ((lowest, lowest < low.value - slack), (highest, highest > high.value + slack)):
        if beyond:
            yield f"{name} would reach {shown(reached, low.unit)}, outside its travel of {low} to {high}"


def _naming(rig: RigConfig, case: Case) -> Iterator[str]:
    held = {name: position.unit for name, position in case.hold.items()}
    for name, unit in (*case.motion.units.items(), *held.items()):
        if name not in rig.axes:
            yield unknown("axis", name, list(rig.axes))
        elif unit != rig.axes[name].unit:
            yield f"{name} is a {'linear axis: give it a length' if unit == 'rad' else 'rotary axis: give it an angle'}"
    for name in held.keys() & case.motion.units.keys():
        yield f"{name} cannot both move and be held"
    if case.until and case.until.signal not in (signals := signal_units(rig, case)):
        yield "until: " + unknown("signal", case.until.signal, list(signals))


def _profile(case: Case) -> Iterator[str]:
    if isinstance(case.motion, Transient):
        try:
            yield from case.motion.problems()
        except ValueError as error:
            yield str(error)


def _frames(rig: RigConfig, case: Case, path: MotionPath, controller: MotionController) -> Iterable[str]:
    try:
        schedules = plan_frames(rig, case)
    except ValueError as error:
        return [str(error)]
    if not (schedules and rig.synchronizer):
        return []
    synchronizer = make_driver(rig.synchronizer, rig.context(WallClock()))
    found = [text for schedule in schedules for text in controller.problems(path, schedule.marks)]
    found += [
        text
        for schedule in schedules
        for burst in schedule.bursts
        for text in synchronizer.problems(burst.train)
    ]
    of_the_path = controller.problems(path)
    return [text for text in dict.fromkeys(found) if text not in of_the_path]


def _flow(rig: RigConfig, case: Case) -> Iterator[str]:
    yield from speed_problems(rig, case.speed)
    yield from prediction_problems(rig, case)
    if case.still_cycles and rig.tare.flow == "on":
        yield 'still_cycles needs a tare in still fluid; set tare.flow = "off" in the rig file'


def _sampling(rig: RigConfig, case: Case) -> Iterator[str]:
    rate, motion = case.rate, case.motion
    yield from rig.daq.problems(rate, rig.inputs)
    if "trigger" not in rig.daq.connectors:
        yield f"a DAQ of kind {rig.daq.kind!r} has no start trigger, so it cannot record a motion in step"
    elif not rig.daq.trigger:
        yield "a motion is recorded from the controller's start edge; wire it to the DAQ and set daq.trigger"
    if rate < MIN_SAMPLE_RATE:
        yield f"a sample rate of {rate:g} Hz is too slow to guard the load cell; use at least {MIN_SAMPLE_RATE:g} Hz"
    period = 1 / motion.frequency if isinstance(motion, Periodic) else motion.averaged
    if not MIN_SAMPLES_PER_CYCLE <= rate * period <= MAX_SAMPLES_PER_CYCLE:
        yield (
            f"a sample rate of {rate:g} Hz gives {rate * period:.4g} samples a cycle; use between "
            f"{MIN_SAMPLES_PER_CYCLE / period:.4g} and {MAX_SAMPLES_PER_CYCLE / period:.4g} Hz"
        )


def _limits(rig: RigConfig, path: MotionPath) -> Iterator[str]:
    for name in path.axes:
        axis = rig.axes[name]
        yield from _travel(rig, name, *path.extremes(name, 0))
        for order, what, limit in ((1, "a speed", axis.speed), (2, "an acceleration", axis.acceleration)):
            peak = max(map(abs, path.extremes(name, order)))
            if peak > limit.value * (1 + 1e-9):
                yield (
                    f"{name} would need {what} of {shown(peak, limit.unit)}, above its limit of {limit}; "
                    "make the motion smaller or slower"
                )


def _reference(rig: RigConfig, case: Case, path: MotionPath) -> Iterator[str]:
    motion = case.motion
    name, axis = motion.reference, rig.axes[motion.reference]
    if case.learn and not axis.encoder:
        yield f"learning goes by the recorded {name}; wire its encoder to a counter and set axes.{name}.encoder"
    if isinstance(motion, Transient):
        start, end = path.positions_at(0.0), path.positions_at(path.duration)
        for moved in path.axes if motion.repeats > 1 else ():
            if abs((end[moved] - start[moved]) * rig.axes[moved].scale.value) > 0.5:
                yield f"{moved} does not end where it starts, so the stroke cannot be repeated"
        if motion.repeats > 1 and not rig.daq.start_line:
            yield "repeats are aligned on the recorded start edge; wire it to a digital line and set daq.start_line"
    elif "encoder" not in rig.daq.connectors:
        yield f"phase is taken from the recorded {name}, but a DAQ of kind {rig.daq.kind!r} has no encoder input"
    elif not axis.encoder:
        yield f"phase is taken from the recorded {name}; wire its encoder to a counter and set axes.{name}.encoder"
    else:
        low, high = path.extremes(name, 0)
        fundamental = abs(motion.fundamental())
        if (counts := fundamental * abs(axis.encoder_counts_per_unit)) < MIN_ENCODER_COUNTS:
            yield f"{name} moves ±{counts:.2g} encoder counts; finding the phase needs ±{MIN_ENCODER_COUNTS}"
        elif fundamental < 0.1 * (high - low):
            yield f"phase is taken from {name}, which has little motion at the cycle's frequency; put another axis first"
