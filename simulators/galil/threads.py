"""Runs the stored program's threads, and the commands that only they may use."""

from collections.abc import Callable

from wakelab.simulators.galil.commands import execute, name_axes
from wakelab.simulators.galil.controller import Controller
from wakelab.simulators.galil.errors import Code, Refused, within
from wakelab.simulators.galil.expressions import evaluate
from wakelab.simulators.galil.program import Thread
from wakelab.simulators.galil.settings import LARGEST

STATEMENTS_PER_TICK = 24
"""A command takes some 40 µs."""
AUTOMATIC = ("#AMPERR", "#POSERR", "#LIMSWI")
"""The subroutines that an axis sets off, the most urgent first."""
TICKS_BETWEEN_LOOKS = 8


def run_threads(controller: Controller, until: float) -> None:
    """Move the clock on to the first tick after a true time, stopping wherever a thread has work."""
    clock = controller.clock
    if labels := [label for label in AUTOMATIC if label in controller.program.labels]:
        while clock.tick < clock.tick_after(until):
            _take_turns(controller, min(clock.now + (TICKS_BETWEEN_LOOKS - 0.5) * clock.period, until))
            _answer_alarms(controller, labels)
    _take_turns(controller, until)
    _answer_alarms(controller, labels)


def _answer_alarms(controller: Controller, labels: list[str]) -> None:
    """Bring the axes up to date, and start the most urgent of these subroutines that is due."""
    due: set[str] = set()
    for axis in controller.axes():
        due |= axis.alarms
        axis.alarms.clear()
        if labels and axis.over_error_limit:
            due.add("#POSERR")
    label = next((label for label in labels if label in due), None)
    if label and (controller.threads or not controller.quirks.subroutines_need_a_thread):
        _interrupt(controller, label)


def _interrupt(controller: Controller, label: str) -> bool:
    """Make thread 0 run an automatic subroutine, unless it is in one. Whatever it waited for is forgotten."""
    program, tick = controller.program, controller.clock.tick
    thread = controller.threads.setdefault(0, Thread(len(program.statements), tick))
    if thread.handling:
        return False
    thread.stack.append((thread.next, False))
    thread.next, thread.wake, thread.handling = program.labels[label], tick, True
    return True


def _fail(controller: Controller, number: int, index: int, code: Code) -> None:
    """An error ends every thread, unless there is a `#CMDERR`. Then it ends only its own, and never 0."""
    program = controller.program
    controller.error, controller.last_failure = code, (program.line_of(index), number, index, index + 1)
    if "#CMDERR" in program.labels and _interrupt(controller, "#CMDERR"):
        if number:
            del controller.threads[number]
        return
    controller.threads.clear()
    controller.announce(f"?{program.line_of(index):03d} {program.statements[index]}\r\n")


def _take_turns(controller: Controller, until: float) -> None:
    clock, threads = controller.clock, controller.threads
    while threads:
        number = min(threads, key=lambda number: (threads[number].wake, number))
        if threads[number].wake > clock.tick_after(until):
            break
        clock.tick = threads[number].wake
        _run(controller, number, threads[number])
    clock.tick = clock.tick_after(until)


def _run(controller: Controller, number: int, thread: Thread) -> None:
    """One thread's turn in one tick."""
    program, tick = controller.program, controller.clock.tick
    for _ in range(STATEMENTS_PER_TICK):
        if thread.next >= len(program.statements):
            del controller.threads[number]
            return
        index, thread.next, thread.waiting = thread.next, thread.next + 1, False
        try:
            _step(controller, thread, name_axes(controller, program.statements[index]))
        except Refused as refusal:
            _fail(controller, number, index, refusal.code)
        if thread.wake > tick or controller.threads.get(number) is not thread:
            return
    thread.wake = tick + 1


def _step(controller: Controller, thread: Thread, statement: str) -> None:
    if statement == "ENDIF":
        return
    if statement == "ELSE":
        thread.next = controller.program.after_branch(thread.next)
    elif statement[:2] in PROGRAM_ONLY:
        PROGRAM_ONLY[statement[:2]](controller, thread, statement[2:].strip())
    elif statement[:2] in ("DL", "UL", "LS"):
        raise Refused(Code.COMMAND_NOT_VALID_IN_PROGRAM)
    else:
        thread.worked = True
        if output := execute(controller, statement):
            controller.announce(output)


def _destination(controller: Controller, arguments: str) -> int | None:
    """From `#label,condition`. None if the condition fails."""
    label, _, condition = arguments.partition(",")
    target = controller.program.find(label.strip())
    return None if condition and not evaluate(condition, controller) else target


def _call(controller: Controller, thread: Thread, arguments: str) -> None:
    if (target := _destination(controller, arguments)) is not None:
        thread.call(target)


def _jump(controller: Controller, thread: Thread, arguments: str) -> None:
    if (target := _destination(controller, arguments)) is None:
        return
    if target < thread.next:
        if not thread.worked:  # A loop that only tests would find the same until the next tick.
            thread.wake = controller.clock.tick + 1
        thread.worked = False
    thread.next = target


def _branch(controller: Controller, thread: Thread, condition: str) -> None:
    if not evaluate(condition, controller):
        thread.next = controller.program.after_branch(thread.next)


def _wait(controller: Controller, thread: Thread, arguments: str) -> None:
    """`WT n` counts milliseconds, and `WT n,1` samples."""
    amount, _, unit = arguments.partition(",")
    in_samples = within(evaluate(unit or "0", controller), 0, 1)
    scale = 1 if in_samples else controller.clock.rate / 1000
    thread.wake = controller.clock.tick + round(within(evaluate(amount, controller), 0, LARGEST) * scale)
    thread.worked = thread.waiting = True


def _stay(controller: Controller, thread: Thread, *, unless: bool) -> None:
    """Try the same statement again at the next tick."""
    if not unless:
        thread.next, thread.wake, thread.waiting = thread.next - 1, controller.clock.tick + 1, True


def _after_motion(controller: Controller, thread: Thread, mask: str) -> None:
    _stay(controller, thread, unless=not any(axis.moving for axis in controller.axes(mask)))


def _motion_complete(controller: Controller, thread: Thread, mask: str) -> None:
    """`MC` waits for the encoder, or for a stepper's last step. Its time limit is not emulated."""
    there = (
        not axis.moving and (not axis.stepping if axis.stepper else axis.encoder == axis.reference)
        for axis in controller.axes(mask)
    )
    _stay(controller, thread, unless=all(there))


def _after_input(controller: Controller, thread: Thread, arguments: str) -> None:
    number = evaluate(arguments, controller)
    _stay(controller, thread, unless=controller.read_bit("IN", abs(number)) == (number > 0))


def _end(controller: Controller, thread: Thread, arguments: str) -> None:
    """Return from a subroutine, or else end the thread."""
    if arguments[:1].isalpha():
        raise Refused(Code.OPERAND_ERROR)
    thread.next, thread.handling = (
        thread.stack.pop() if thread.stack else (len(controller.program.statements), False)
    )


def _zero_stack(controller: Controller, thread: Thread, arguments: str) -> None:
    """`ZS 1` forgets the latest return, and `ZS 0` all of them."""
    kept = -within(evaluate(arguments or "0", controller), 0, 1)
    if forgotten := thread.stack[kept:]:
        thread.handling = forgotten[0][1]
        del thread.stack[kept:]


PROGRAM_ONLY: dict[str, Callable[[Controller, Thread, str], None]] = {
    "JP": _jump,
    "JS": _call,
    "IF": _branch,
    "WT": _wait,
    "AM": _after_motion,
    "MC": _motion_complete,
    "AI": _after_input,
    "EN": _end,
    "RE": _end,
    "ZS": _zero_stack,
}
"""A real controller also takes `AI` from the host, and then answers nothing until the input comes."""
