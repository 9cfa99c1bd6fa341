"""Shares the controller with the lab's own program, and puts back what wakelab changes.

Our lines go after the lab's, so its automatic subroutines keep working. The lab's settings are kept among our
lines, as commands. So a kill loses nothing, and the next `enable` cannot take our settings for the lab's.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from wakelab.drivers.galil import marker, watchdog
from wakelab.drivers.galil.axis import MAX_POSITION, Axis
from wakelab.drivers.galil.link import Link
from wakelab.drivers.supervision import supervised_by

RESTORE = "#wlback"
_FIRST, _LAST = "#wlfrom", "#wlto"
_CHANGED = ("ER", "OE", "FL", "BL", "SP", "AC", "DC", "SD", "HV")
_SAVED = re.compile(r"([A-Z]{2}[A-H]?)[= ](-?\d+)")
_NO_LIMITS = {"ER": 16_384, "FL": MAX_POSITION + 1, "BL": -MAX_POSITION - 2}
"""As from the factory."""


class Listing(NamedTuple):
    lines: list[str]
    ours: range

    @classmethod
    def read(cls, link: Link) -> "Listing":
        lines = link.upload()
        bare = [line.strip() for line in lines]
        if _FIRST in bare and _LAST in bare:
            return cls(lines, range(bare.index(_FIRST), bare.index(_LAST) + 2))
        # The first release replaced the whole program with its own.
        return cls(lines, range(len(lines) if bare[:1] == ["#wldog"] else 0))

    @property
    def labs(self) -> list[str]:
        return [line for number, line in enumerate(self.lines) if number not in self.ours]

    @property
    def saved(self) -> dict[str, int]:
        ours = [line.strip() for line in self.lines[self.ours.start : self.ours.stop]]
        routine = ours[ours.index(RESTORE) :] if RESTORE in ours else []
        return {m[1]: int(m[2]) for line in routine if (m := _SAVED.fullmatch(line)) and m[1] != "HX"}


class Guest:
    def __init__(self, link: Link, axes: Sequence[Axis]) -> None:
        self._link, self._axes = link, axes
        self._listing = Listing([], range(0))
        self.settings: dict[str, int] = {}
        """The lab's, such as "ERA". Empty while there is nothing to put back."""

    def foreign_threads(self, *, program_known: bool) -> list[int]:
        """Those that run anything but wakelab's own lines. It only reads."""
        lines = self._link.values(*(f"_XQ{n}" for n in range(watchdog.THREAD + 1)))
        running = {number: round(line) for number, line in enumerate(lines) if line >= 0}
        if running and not program_known:
            if others := [number for number in running if number < marker.THREAD]:
                return others
            self._listing = Listing.read(self._link)  # a killed wakelab may have left them
        return [number for number, line in running.items() if line not in self._listing.ours]

    def halt_threads(self) -> None:
        self._link.send("HX")
        self._listing = Listing.read(self._link)  # only now can nothing print into it

    def has_label(self, label: str) -> bool:
        """Whether the lab's program has it."""
        return any(re.match(rf"\s*{label}\b", line) for line in self._listing.labs)

    def move_in(self, program: Sequence[str]) -> None:
        """Note the lab's settings, and store them and our program. The threads must have been halted."""
        names = ["CW", *(name + axis.channel for axis in self._axes for name in _CHANGED)]
        found = dict(zip(names, map(round, self._link.values(*(f"_{name}" for name in names))), strict=True))
        if self._listing.ours and not self._listing.saved:  # these limits are the first release's
            found |= {name: _NO_LIMITS[name[:2]] for name in names if name[:2] in _NO_LIMITS}
        settings = found | self.settings | self._listing.saved
        halts = [f"HX {marker.THREAD}", f"HX {watchdog.THREAD}"]
        # The first EN ends a program of the lab's that has none.
        ours = [_FIRST, "EN", *program, RESTORE, *halts, *_commands(settings), _LAST, "EN"]
        labs = self._listing.labs
        with supervised_by(None):
            self.settings = settings
            self._link.download([*labs, *ours])
            self._listing = Listing([*labs, *ours], range(len(labs), len(labs) + len(ours)))
        self._link.send("CW 1")  # marks what a program prints, so that it is not taken for a reply

    def move_out(self) -> None:
        """The axes must be at rest, and no foreign thread may run."""
        self.halt_threads()
        self._link.send(*_commands(self.settings))
        if self._listing.ours:
            self._link.download(self._listing.labs)
        self.settings = {}


def _commands(settings: dict[str, int]) -> list[str]:
    return [f"{name}{'=' if len(name) == 3 else ' '}{value}" for name, value in settings.items()]
