"""How the lab has set its controller up. Nothing here writes to it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wakelab.drivers.galil.axis import CHANNELS, SIDES, Axis
from wakelab.drivers.galil.link import Link, RefusalError

_STEPPERS = (2, 2.5)
_LIKE_ENCODERS = (0, 5, 10, 15)


class Survey(NamedTuple):
    period: float = 1000.0
    """`TM`."""
    output_problem: str | None = None
    """Why the start output must be left alone."""

    @classmethod
    def take(cls, link: Link, axes: Sequence[Axis], output: int, channels: int) -> "Survey":
        """It also tells each axis what it is. The controller has this many `channels`."""
        period, *values = link.values("_TM", *(f"_{name}{a.channel}" for a in axes for name in ("MT", "LD")))
        for axis, motor, disabled in zip(axes, values[::2], values[1::2], strict=True):
            axis.stepper = abs(motor) in _STEPPERS
            axis.switches = {side for bit, side in enumerate(SIDES.values()) if not int(disabled) >> bit & 1}
        return cls(period, _output_problem(link, output, channels))

    def problems(self, axes: Sequence[Axis]) -> Iterator[str]:
        if self.output_problem:
            yield f"{self.output_problem}; wire the start edge to another, and set controller.start_output"
        for axis in axes:
            if axis.stepper and axis.setup.home in ("index", "index_only"):
                yield (
                    f"{axis.label} takes steps and direction, so it cannot home on an index; "
                    'set its home to "switch", "limit" or "here"'
                )
            if axis.setup.home == "limit" and (side := SIDES[axis.home_direction]) not in axis.switches:
                yield f"{axis.label} cannot home on its {side} limit switch, which LD has disabled"


def compare_advice(link: Link, axis: Axis) -> str | None:
    """Why the output compare may give no pulses. Some labs use it all the same."""
    if (encoders := round(link.value(f"_CE{axis.channel}"))) in _LIKE_ENCODERS:
        return None
    return (
        f"{axis.label} has CE {encoders}, and the output compare may give no marks unless both encoders are "
        f"set alike; set CE{axis.channel}={encoders % 4 * 5} if the auxiliary encoder is not in use"
    )


def _output_problem(link: Link, output: int, channels: int) -> str | None:
    if channels <= 4 and output > 8:
        return f"has 8 outputs, so there is no output {output}"
    try:
        if output <= channels and link.value(f"_BW{CHANNELS[output - 1]}") > 0:
            return f"its output {output} works the brake of axis {CHANNELS[output - 1]} (BW is set)"
    except RefusalError:
        pass  # firmware that knows no brakes
    return None
