"""Pulse and delay generators in the rig file."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from wakelab.drivers.keys import Address
from wakelab.drivers.kinds import RigContext, SynchronizerKind
from wakelab.drivers.pulses.bnc575 import Bnc575
from wakelab.drivers.pulses.dg645 import Dg645


class _BenchTop(SynchronizerKind):
    assumptions: ClassVar[Mapping[str, str | None]] = {
        "Arming again during a motion takes under 0.2 s": None,
        "Times may change while it is armed, with no glitch": None,
    }

    address: Address | None = None
    baud: Annotated[int, Field(gt=0)] | None = None


class Bnc575Kind(_BenchTop):
    title = "BNC 575"
    example = {"outputs": {"camera": "A"}}
    assumptions = {
        **_BenchTop.assumptions,
        "It takes our keywords, and gives a burst on a falling edge": "pulses",
        "It stays armed after a triggered burst": "re-arming",
        "The meanings of its error codes; 75 ns between frames; stopping ends a pulse under way": None,
    }

    channels: Literal[2, 4, 8] = 8

    def driver(self, rig: RigContext) -> Bnc575:
        return Bnc575(self.address or "", **self.own_keys("address", "outputs", "readback"))


class Qc9520Kind(Bnc575Kind):
    title = "QC 9520"


class Dg645Kind(_BenchTop):
    title = "DG645"
    example = {"outputs": {"camera": "AB"}}
    assumptions = {
        **_BenchTop.assumptions,
        "No inhibit is set, and every output bursts": "pulses",
        "Once off, it gives no pulse on a trigger": "outputs off",
        "Its largest count; 100 ns between frames; BURM 0 ends a burst under way": None,
    }

    def driver(self, rig: RigContext) -> Dg645:
        return Dg645(self.address or "", **self.own_keys("address", "outputs", "readback"))
