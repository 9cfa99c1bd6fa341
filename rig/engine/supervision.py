"""One attempt at a case, from the first journal entry to the run file, however it ends."""

from collections.abc import Callable
from typing import NamedTuple

from wakelab.drivers.errors import DeviceError, LimitError
from wakelab.rig.engine.recorder import DiskError, Recorder
from wakelab.rig.engine.requests import Interrupted, Verb
from wakelab.rig.engine.watch import Watch
from wakelab.rig.results import RunError
from wakelab.rig.store import Outcome, Status


class Ending(NamedTuple):
    outcome: Outcome
    unexpected: BaseException | None = None
    """To be raised again once the data is safe."""
    may_retry: bool = False


def supervise(watch: Watch, work: Callable[[], None]) -> Ending:
    """Do the work. If anything at all goes wrong, bring the rig to rest before anything else."""
    try:
        work()
    except BaseException as cause:
        verb: Verb = cause.verb if isinstance(cause, Interrupted) else "stop"
        troubles = [trouble for trouble in watch.halt(verb) if trouble != str(cause)]
        status: Status = "stopped" if isinstance(cause, Interrupted | KeyboardInterrupt) else "failed"
        expected = isinstance(cause, Interrupted | DeviceError)
        error = str(cause) if expected else f"the program raised {cause!r}"
        for text in (error, *troubles):
            watch.note("error", text)
        if troubles:
            error += f". While stopping: {'; '.join(troubles)}"
        may_retry = isinstance(cause, DeviceError) and not isinstance(cause, LimitError | DiskError)
        return Ending(Outcome(status, error, watch.time), None if expected else cause, may_retry)
    return Ending(Outcome("complete", "", watch.time))


def close_journal(recorder: Recorder, outcome: Outcome) -> Outcome:
    """A run is complete only if all of it reached the disk."""
    recorder.put(outcome)
    recorder.close()
    try:
        recorder.check()
    except DiskError as error:
        if recorder.thread.is_alive() or not recorder.path.exists():
            causes = ". ".join(dict.fromkeys(filter(None, (outcome.error, str(error)))))
            raise RunError(f"{causes}. The next command on this folder recovers what was written.") from None
        if outcome.status == "complete":
            return Outcome("failed", str(error), outcome.rig_seconds)
    return outcome
