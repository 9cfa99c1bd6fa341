"""One thing that was looked at in commissioning, and how it turned out."""

from typing import Literal, NamedTuple


class Check(NamedTuple):
    name: str
    status: Literal["passed", "failed", "noted", "not tested"]
    """A measurement that has no right or wrong value is "noted"."""
    detail: str


def judged(name: str, detail: str, problem: str | None) -> Check:
    return Check(name, "failed", f"{detail}; {problem}") if problem else Check(name, "passed", detail)
