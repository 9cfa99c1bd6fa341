"""The controllers of the DMC-40x0, DMC-41x3 and DMC-42x0 families, which share one command set."""

import re
from typing import NamedTuple

_SHORTEST_SAMPLE = {"40": (62.5, 125, 156.25, 187.5), "41": (125, 250, 375, 500)}
"""The least `TM` with up to 2, 4, 6 and 8 axes. Only the DMC-4060's is confirmed."""


class Model(NamedTuple):
    number: str

    @classmethod
    def named(cls, name: str) -> "Model":
        if not (match := re.fullmatch(r"(?:DMC[- ]?)?(4[02][1-8]0|41[1-8]3)", name.strip().upper())):
            raise ValueError(
                f"There is no emulated Galil {name!r}. Use a DMC-40x0, DMC-41x3 or DMC-42x0, "
                "with the number of axes, 1 to 8, in place of the x."
            )
        return cls(match[1])

    @property
    def identity(self) -> str:
        return f"DMC{self.number} Rev {'1.3f' if self.number[1] == '1' else '1.2'}-SIM"

    @property
    def axes(self) -> str:
        return "ABCDEFGH"[: int(self.number[2])]

    @property
    def bits(self) -> int:
        """Digital outputs, and as many inputs."""
        return 16 if len(self.axes) > 4 else 8

    @property
    def shortest_sample(self) -> float:
        return _SHORTEST_SAMPLE.get(self.number[:2], _SHORTEST_SAMPLE["40"])[(len(self.axes) - 1) // 2]
