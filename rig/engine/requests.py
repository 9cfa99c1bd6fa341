"""Asking a run to end, from another thread or from a signal."""

from typing import Literal, NamedTuple

Verb = Literal["stop", "abort"]


class Request(NamedTuple):
    verb: Verb
    reason: str


class Interrupted(Exception):
    """The run must end, though nothing has failed."""

    def __init__(self, reason: str, verb: Verb = "stop") -> None:
        super().__init__(reason)
        self.verb = verb


class Requests:
    """It only sets and reads attributes, so a signal handler may use it."""

    def __init__(self) -> None:
        self.pending: Request | None = None
        self.signal: int | None = None
        """The system's signal behind the request, if there was one."""
        self.prompting = False
        """Whether the engine waits for a person's answer, and so is not looking at requests."""

    def ask(self, verb: Verb, reason: str) -> None:
        if self.pending is None or (verb == "abort" and not self.aborting):
            self.pending = Request(verb, reason)

    @property
    def aborting(self) -> bool:
        return self.pending is not None and self.pending.verb == "abort"

    def check(self) -> None:
        if pending := self.pending:
            raise Interrupted(pending.reason, pending.verb)

    def clear(self) -> None:
        self.pending = self.signal = None
