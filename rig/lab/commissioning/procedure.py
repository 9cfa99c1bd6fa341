"""The order of first contact. Nothing moves after a failure, and the tunnel is never started."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial

from wakelab.drivers.checks import Check
from wakelab.drivers.clock import WallClock
from wakelab.drivers.errors import DeviceError
from wakelab.drivers.kinds import SynchronizerKind
from wakelab.drivers.roles import follows_paths
from wakelab.rig import simulation
from wakelab.rig.devices import Devices, make_devices
from wakelab.rig.engine import LoadGuard, Requests, Watch, interrupts_as_requests, supervise
from wakelab.rig.lab.commissioning import small_moves
from wakelab.rig.lab.commissioning.loopback import Loopback, harmless_output
from wakelab.rig.lab.commissioning.read_only import look
from wakelab.rig.lab.commissioning.report import Report
from wakelab.rig.lab.commissioning.transcript import Transcript
from wakelab.rig.lab.operator import Operator
from wakelab.rig.plan import RigConfig, RigFile, make_driver, shown

Step = Callable[[], Iterator[Check]]


def commission(
    file: RigFile,
    confirm: Operator,
    *,
    twin: "simulation.Simulation | None" = None,
    on_check: Callable[[Check], None] = lambda _: None,
) -> Report:
    """`confirm` is told what would move, once every read-only check has passed. `twin` keeps the time."""
    slow, checks = dataclasses.replace(file, config=small_moves.slowed(file.config)), list[Check]()

    def add(check: Check) -> None:
        checks.append(check)
        on_check(check)

    with ExitStack() as undo:
        devices = make_devices(
            slow.config, twin.clock if twin else WallClock(), stand_ins=twin.stand_ins if twin else None
        )
        transcript = Transcript(devices.clock)
        undo.enter_context(transcript.listening())
        undo.enter_context(devices.held())
        for check in look(file, devices):
            add(check)
        if any(check.status == "failed" for check in checks):
            add(Check("motion", "not tested", "nothing moves until the checks above pass"))
        else:
            _offer_to_move(file, slow.config, devices, confirm, add)
    return Report(file.config, bool(twin or file.config.simulation.control), checks, transcript.lines)


def commission_simulated(file: RigFile, confirm: Operator, *, on_check: Callable[[Check], None]) -> Report:
    with closing(simulation.Simulation(file)) as twin:
        return commission(
            dataclasses.replace(file, config=twin.config), confirm, twin=twin, on_check=on_check
        )


def _offer_to_move(
    file: RigFile, rig: RigConfig, devices: Devices, confirm: Operator, add: Callable[[Check], None]
) -> None:
    try:
        unhomed = [name for name in rig.axes if not devices.controller.is_homed(name)]
    except DeviceError as error:
        add(Check("motion", "failed", str(error)))
        return
    if not confirm(_warning(rig, unhomed)):
        add(Check("motion", "not tested", "not confirmed; answer the prompt, or give --move"))
        return
    requests, tape = Requests(), small_moves.Tape()
    watch = Watch(devices, LoadGuard(file), requests, rig.daq.sample_rate, tape)
    loopback = Loopback(watch, tape, rig)
    steps: dict[str, Step] = {"enable": partial(_enable, devices)}
    steps |= {f"homing {name}": partial(small_moves.home, watch, rig, name) for name in unhomed}
    steps |= {f"axis {name}": partial(small_moves.step, watch, tape, rig, name) for name in rig.axes}
    if follows_paths(make_driver(rig.controller, rig.context(devices.clock))):
        steps |= {"start line": loopback.start_line, "trigger": loopback.trigger}
        steps |= {"pulses": loopback.synchronizer} if devices.synchronizer and rig.daq.trigger else {}
    sound = True
    with interrupts_as_requests(requests):
        for name, step in steps.items():
            checks = _attempt(watch, name, step) if sound else [Check(name, "not tested", "after a failure")]
            for check in checks:
                sound &= check.status != "failed"
                add(check)


def _attempt(watch: Watch, name: str, step: Step) -> list[Check]:
    """What it finds is told only afterwards, so that a slow terminal cannot hold up the watch."""
    checks: list[Check] = []

    def work() -> None:
        checks.extend(step())
        watch.end_record()

    outcome = (ending := supervise(watch, work)).outcome
    if ending.unexpected:
        raise ending.unexpected
    if outcome.status == "stopped":
        name = "motion"  # a person's stop says nothing against what was being tested
    return checks if outcome.status == "complete" else [*checks, Check(name, "failed", outcome.error)]


def _enable(devices: Devices) -> Iterator[Check]:
    if devices.synchronizer:
        devices.synchronizer.off()
    devices.controller.enable()
    yield Check("enable", "passed", "the controller took its limits and powered the axes")


def _warning(rig: RigConfig, unhomed: list[str]) -> str:
    lines = ["The rig is about to move. The controller gets wakelab's limits and program until the end."]
    for name, table in rig.axes.items():
        axis = table.setup(name)
        homing = (
            "is homed, which may cross its whole travel, and then "
            if name in unhomed and axis.home != "here"
            else ""
        )
        reach, speed = (
            shown(2 * small_moves.step_size(axis), axis.unit),
            shown(axis.move_speed, f"{axis.unit}/s"),
        )
        lines.append(f"- {name} {homing}moves by up to {reach} and back, at about {speed}.")
    if isinstance(synchronizer := rig.synchronizer, SynchronizerKind):
        role = harmless_output(synchronizer)
        lines.append(
            f"- The synchronizer's settings are overwritten, and only its {role} output "
            f"({synchronizer.outputs[role]}) is pulsed."
        )
    lines.append("Stop the flow, switch the laser off, stand clear and keep a hand on the emergency stop.")
    return "\n".join(lines)
