"""A program on the controller that stops our axes when the host falls silent.

The controller has no such timeout of its own. The program acts only while it is armed and an axis moves, so
it leaves alone both the pauses between our motions and somebody jogging the rig from other software. Of the
latter it takes note.
"""

from collections.abc import Sequence
from typing import NamedTuple

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.galil import marker
from wakelab.drivers.galil.axis import Axis, mask
from wakelab.drivers.galil.link import Link

THREAD = 7
_SILENCE, _MARKS_FAILED = 1, 2
_MOST_GRACE = 0.1
"""Seconds added to the silence allowed, on a link so slow that the host cannot help being late."""
QUERIES = ("_AB", f"_XQ{THREAD}", "+".join(f"_XQ{n}" for n in range(marker.THREAD)), "wltrip", "wlother")


class Report(NamedTuple):
    abort_held: bool = False
    running: bool = False
    foreign_threads: bool = False
    trip: int = 0
    moved_by_others: int = 0
    """Holds the `bit` of each such axis."""

    @classmethod
    def of(cls, values: Sequence[float]) -> "Report":
        """From the values of `QUERIES`. A thread that does not run is at line -1."""
        clear, line, lines, trip, other = map(round, values)
        return cls(not clear, line >= 0, lines > -marker.THREAD, trip, other)


class Watchdog:
    def __init__(self, link: Link, axes: Sequence[Axis], output: int, seconds: float) -> None:
        self._link, self._axes, self._output, self._seconds = link, axes, output, seconds
        self.rate = 0.0
        """Servo samples in a second."""

    def program(self, at_rest: Sequence[str], *, handle_errors: bool) -> list[str]:
        """`at_rest` runs once it has stopped the axes. A program can have only one handler of errors."""
        axes = self._axes
        homing = [axis for axis in axes if axis.setup.home != "none"]
        # Without a handler, an error in the marks' thread would end this one too. Any other error still does.
        handler = ["#CMDERR", f"JP #wlfail,_ED1={marker.THREAD}", "HX", "#wlfail", f"wltrip={_MARKS_FAILED}"]
        return [
            "#wlidle",
            *(f"wlother=_BG{axis.channel}*(wlarm=0)*{axis.bit}|wlother" for axis in homing),
            "#wldog",
            "WT 10",
            "JP #wlidle,wlarm=0",
            f"JP #wldog,(TIME-wlbeat)<{round(self._seconds * self.rate)}",
            f"JP #wldog,({'+'.join(f'_BG{channel}' for channel in mask(axes))})=0",
            f"wltrip={_SILENCE}",
            f"ST {mask(axes)}",
            f"CB {self._output}",
            *marker.cancel(axes),
            f"AM {mask(axes)}",
            *at_rest,
            "wlarm=0",
            "JP #wldog",
            *(handler if handle_errors else []),
            "EN",
        ]

    def start(self) -> None:
        self._link.send("wlarm=0", "wltrip=0", "wlother=0", self.beat(), f"XQ #wldog,{THREAD}")

    def beat(self) -> str:
        """Send this often during a motion."""
        return f"wlbeat=TIME+{round(min(3 * self._link.latency, _MOST_GRACE) * self.rate)}"

    def arming(self) -> list[str]:
        """Send these just before a motion begins."""
        return ["wltrip=0", self.beat(), "wlarm=1"]

    def disarming(self) -> list[str]:
        return ["wlarm=0"]

    def check(self, report: Report) -> None:
        if report.trip == _SILENCE:
            raise DeviceError(
                self._link.device,
                f"the watchdog stopped the axes because the host was silent for over {self._seconds:g} s; "
                "look for a busy or sleeping computer, or a bad network link",
            )
        if report.trip == _MARKS_FAILED:
            raise DeviceError(
                self._link.device,
                "could not arm its output compare for a mark; the axis may have been too far from its path",
            )
