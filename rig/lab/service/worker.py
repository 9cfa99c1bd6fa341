"""The engine's process. Its main thread does the jobs; another hears the client, so that a stop never queues."""

import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from wakelab.rig.engine import Interrupted, Verb
from wakelab.rig.lab.campaign.plan import Planned
from wakelab.rig.lab.campaign.queue import CaseQueue
from wakelab.rig.lab.rig import Rig, station_of
from wakelab.rig.lab.service import messages
from wakelab.rig.lab.service.jobs import Jobs
from wakelab.rig.lab.service.outbox import Outbox
from wakelab.rig.plan import RigFile
from wakelab.rig.results import RunError

POLL = 0.02


class Worker:
    def __init__(self, connection: Any) -> None:
        self._connection, self._outbox = connection, Outbox(connection)
        self._jobs: queue.SimpleQueue[tuple[int, str, dict[str, Any]]] = queue.SimpleQueue()
        self._cases = CaseQueue()
        self._answer: bool | None = None
        self._rig: Rig | None = None
        self._halts: list[tuple[Verb, str]] = []
        """Every stop so far. A job that was asked for before one of them is ended by it, begun or not."""
        self._halts_before_job = 0
        self._closing = self._working = False

    def serve(self, file: RigFile, simulate: bool, realtime: bool) -> None:
        threading.Thread(target=self._listen, name="client", daemon=True).start()
        with suppress(KeyboardInterrupt):
            self._do("connect", lambda: self._connect(file, simulate, realtime))
            if self._rig:
                with self._rig:
                    self._work(self._rig, Jobs(self._rig, self._outbox, self._cases))
        self._outbox.close()

    def _connect(self, file: RigFile, simulate: bool, realtime: bool) -> None:
        self._rig = rig = Rig(file, simulate, realtime, self._ask)
        faults = rig.simulation.faults if rig.simulation else []
        self._outbox.send(messages.Connected(station_of(rig).engine.identities, faults))

    def _work(self, rig: Rig, jobs: Jobs) -> None:
        while not self._closing:
            try:
                self._halts_before_job, name, arguments = self._jobs.get(timeout=POLL)
            except queue.Empty:
                if halted := self._halted:
                    self._halts_before_job = len(self._halts)
                    station_of(rig).request(*halted)
                    self._outbox.send(messages.Done("watch", "stopped", halted[1]))
                continue
            station_of(
                rig
            ).engine.sentry.alarm = None  # the window has shown it, and a person goes on all the same
            self._do(name, partial(getattr(jobs, name), **arguments))

    def _do(self, job: str, work: Callable[[], object]) -> None:
        self._working = True
        try:
            if self._halted or self._closing:
                raise Interrupted("stopped before it began")
            done = messages.Done(job, result=work())
        except RunError as error:
            done = messages.Done(job, error.status, str(error))
        except Interrupted as reason:
            done = messages.Done(job, "stopped", str(reason))
        except ValueError as error:
            done = messages.Done(job, "refused", str(error))
        except Exception as error:
            done = messages.Done(job, "failed", f"wakelab itself failed with {error!r}")
        self._working = False
        if self._rig and (halted := self._halted):
            self._halts_before_job = len(self._halts)
            station_of(self._rig).request(*halted)  # the job may have ended without having heard it
        self._outbox.send(done)

    @property
    def _halted(self) -> tuple[Verb, str] | None:
        return min(self._halts[self._halts_before_job :], default=None)  # "abort" sorts first

    def _ask(self, text: str) -> bool:
        self._answer = None
        self._outbox.send(messages.Question(text))
        while self._answer is None and not self._halted:
            threading.Event().wait(POLL)
        return bool(self._answer) and not self._halted

    def _listen(self) -> None:
        """A request is repeated until its job has ended, since the rig does not hear one between two pieces of work."""
        while True:
            if self._closing:
                threading.Event().wait(POLL)
            else:
                try:
                    if self._connection.poll(POLL):
                        name, arguments = self._connection.recv()
                        self._obey(name, arguments)
                except (EOFError, OSError):
                    self._on_close("stopped, because the window has gone")
            if self._rig and self._working and (halted := self._halted):
                station_of(self._rig).request(*halted)

    def _obey(self, name: str, arguments: dict[str, Any]) -> None:
        if at_once := getattr(self, f"_on_{name}", None):
            at_once(**arguments)
        else:
            self._jobs.put((len(self._halts), name, arguments))

    def _on_stop(self) -> None:
        self._halts.append(("stop", "stopped on request"))

    def _on_abort(self) -> None:
        self._halts.append(("abort", "aborted on request"))

    def _on_close(self, reason: str = "stopped, because the window was closed") -> None:
        if self._working:  # or else the flow is left to `at_end`
            self._halts.append(("stop", reason))
        self._closing = True

    def _on_answer(self, done: bool) -> None:
        self._answer = done

    def _on_queue(self, add: list[Planned], order: list[str] | None, paused: bool) -> None:
        """Waiting cases that are not in `order` are skipped; those that have been taken meanwhile stay taken."""
        for planned in add:
            self._cases.add(planned)
        if order is not None:
            self._cases.skip(*({planned.key for planned in self._cases.waiting} - set(order)))
            for key in reversed(order):
                self._cases.move(key, 0)
        self._cases.paused = paused
        self._outbox.send(messages.Queue([planned.key for planned in self._cases.waiting], paused))

    def _on_flow_off(self) -> None:
        self._cases.flow_off = True

    def _on_fault(self, name: str) -> None:
        """No name mends them all."""
        if self._rig and (simulation := self._rig.simulation):
            simulation.inject(name) if name else simulation.repair()


def serve(connection: Any, file: RigFile, simulate: bool, realtime: bool) -> None:
    Worker(connection).serve(file, simulate, realtime)
