"""What first contact found, for a person and for a program."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from typing import Any

from wakelab.drivers.checks import Check
from wakelab.rig.lab.commissioning.assumptions import Assumption, assumptions
from wakelab.rig.plan import RigConfig


@dataclass(frozen=True)
class Report:
    rig: RigConfig
    simulated: bool
    checks: list[Check]
    transcript: list[str]

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if check.status == "failed"]

    @property
    def assumptions(self) -> list[Assumption]:
        return assumptions(self.rig, self.checks)

    @property
    def verdict(self) -> str:
        counts = (
            f"{sum(check.status == status for check in self.checks)} {status}"
            for status in ("passed", "failed", "not tested")
        )
        caveat = " The rig was simulated, so this says nothing of real devices." if self.simulated else ""
        return f"Checks: {', '.join(counts)}.{caveat}"

    def document(self) -> dict[str, Any]:
        return {
            "ok": not self.failures,
            "simulated": self.simulated,
            "checks": [check._asdict() for check in self.checks],
            "assumptions": [assumption._asdict() for assumption in self.assumptions],
        }

    def markdown(self) -> str:
        lines = [
            f"# Commissioning: {_text(self.rig.name)}",
            "",
            f"wakelab {version('wakelab')}, {datetime.now().astimezone():%Y-%m-%d %H:%M %z}. {self.verdict}",
            *_table("Checks", ("Check", "Result", "Detail"), self.checks),
            *_table("Assumptions", ("Device", "Assumption", "Result", "By the check"), self.assumptions),
            "",
            "A wiring fault also contradicts an assumption: rule that out first.",
            "",
            "## Wire transcript",
            "",
            "Seconds, device, and what was sent (`>`) or received (`<`).",
            "",
            *(f"    {_one_line(line)}" for line in self.transcript),
        ]
        return "\n".join(lines) + "\n"


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str | None]]) -> list[str]:
    lines = ["| " + " | ".join(_text(cell or "") for cell in row) + " |" for row in (header, *rows)]
    return ["", f"## {title}", "", lines[0], "|---" * len(header) + "|", *lines[1:]]


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _text(text: str) -> str:
    """A device's words must not become markup."""
    return re.sub(r"([\\`*\[\]<>|&~]|\b_|_\b)", r"\\\1", _one_line(text))
