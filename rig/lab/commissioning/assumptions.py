"""What the drivers take on trust, and how each assumption fared in the checks."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from wakelab.drivers.checks import Check
from wakelab.rig.plan import RigConfig


class Assumption(NamedTuple):
    device: str
    text: str
    status: Literal["confirmed", "contradicted", "not tested"]
    check: str | None


def assumptions(rig: RigConfig, checks: Sequence[Check]) -> list[Assumption]:
    found = []
    for table in rig.kinds.values():
        for text, name in table.assumptions.items():
            seen = {check.status for check in checks if name and f"{check.name} ".startswith(f"{name} ")}
            verdict: Literal["confirmed", "not tested"] = "confirmed" if seen == {"passed"} else "not tested"
            found.append(Assumption(table.kind, text, "contradicted" if "failed" in seen else verdict, name))
    return found
