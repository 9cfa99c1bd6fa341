"""Doing a piece of work under the watch, and ending it safely however it goes."""

from collections.abc import Callable
from typing import NamedTuple

from wakelab.drivers.errors import DeviceError, EmergencyStop, LimitError
from wakelab.drivers.supervision import supervised_by
from wakelab.rig.engine.halting import halt
from wakelab.rig.engine.requests import Interrupted, Verb
from wakelab.rig.engine.watch import Watch
from wakelab.rig.store import Outcome, Status


class Ending(NamedTuple):
    outcome: Outcome
    cause: BaseException | None = None

    @property
    def unexpected(self) -> BaseException | None:
        """To be raised again once the data is safe."""
        return None if isinstance(self.cause, Interrupted | DeviceError) else self.cause

    @property
    def may_pass(self) -> bool:
        """Whether the fault is of a kind that may go by itself, such as a lost link."""
        return isinstance(self.cause, DeviceError) and not isinstance(self.cause, LimitError)


def supervise(
    watch: Watch, work: Callable[[], None], stops: Callable[[BaseException], bool] = lambda _: True
) -> Ending:
    """Do the work. If anything at all goes wrong, and it `stops` the rig, bring that to rest before anything else."""
    with supervised_by(watch):
        try:
            work()
        except BaseException as cause:
            slow = watch.reaction.slowest()
            if isinstance(cause, EmergencyStop):
                watch.latched = str(cause)
            verb: Verb = cause.verb if isinstance(cause, Interrupted) else "stop"
            troubles = (
                [trouble for trouble in halt(watch, verb) if trouble != str(cause)] if stops(cause) else []
            )
            status: Status = "stopped" if isinstance(cause, Interrupted | KeyboardInterrupt) else "failed"
            error = (
                str(cause)
                if isinstance(cause, Interrupted | DeviceError)
                else f"the program raised {cause!r}"
            )
            if slow and type(cause) is DeviceError:  # a controller that ran dry cannot know why
                error += f". Just before, {' '.join(slow)}"
            for text in (error, *troubles):
                watch.note("error", text)
            if troubles:
                error += f". While stopping: {'; '.join(troubles)}"
            return Ending(Outcome(status, error, watch.time), cause)
    return Ending(Outcome("complete", "", watch.time))
