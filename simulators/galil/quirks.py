"""Behaviour that the manuals leave open, or that an earlier user may have saved in the controller."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class GalilQuirks:
    """A driver should work, or fail with a clear message, whichever way these are set."""

    samples_per_second: Literal[1024, 1000] = 1024
    """At `TM 1000`."""
    odd_time: Literal["refuse", "accept", "round"] = "refuse"
    """What becomes of a PVT segment with an odd number of samples. Rounding is downwards."""
    full_buffer: Literal["refuse", "drop"] = "refuse"
    """`PV` on a full buffer gets `?` with code 32, or gets `:` and is lost."""
    fast_firmware: bool = False
    """The firmware for short sample times is loaded, which has no PVT."""
    soft_limits_in_pvt: bool = True
    pvt_left_after_fault: bool = True
    """Queued segments survive a limit, an abort or a following error, and run at the next `BT`."""
    underrun: Literal["dead", "ramp"] = "dead"
    """When PVT runs dry the reference stops at once, or slows down at `DC`."""
    line_continues_after_error: bool = True
    """The commands that follow a refused one on its line still run, and are answered."""
    long_line: Literal["cut", "drop"] = "cut"
    """A line of over 80 characters loses its end, or is ignored without a reply."""
    sign_blank: bool = True
    """A reply that starts with a number has a blank in place of a plus sign."""
    numbers_run_together: bool = False
    """`MG` puts no blank before a negative number, as in `4.0000-1.0000`. Any other always gets one."""
    position_format: str = "10.0"
    """The saved `PF`: digits before and after the point; hexadecimal if negative."""
    variable_format: str = "10.4"
    """The saved `VF`."""
    leading_zeros: bool = False
    """`LZ 0` was saved."""
    high_bit: bool = False
    """`CW 1` was left set, which marks unsolicited bytes with bit 7."""
    compare_off_at_zero: bool = True
    """`OCA=0,0` switches the output compare off; otherwise it arms a one-shot at position 0."""
    compare_needs_like_encoders: bool = True
    """The output compare gives no pulses unless `CE` is 0, 5, 10 or 15. `OC` is accepted either way."""
    held_abort: Literal["holds", "ignored"] = "holds"
    """While the abort input is held, it at once undoes each command, or `SH`, `BG` and `XQ` work again."""
    abort_marks_idle_axes: bool = False
    """The abort input gives stop code 6 to axes at rest too."""
    error_code_taken: bool = False
    """Another client reads `TC` straight after each `?`, so this one finds 0."""
    brake_released_high: bool = True
    """The level of a brake's output while the motor is on."""
    stepper_home_zeroes: bool = False
    """`HM` on a stepper, which ends at the switch and seeks no index, calls that place zero."""
    subroutines_need_a_thread: bool = False
    """`#LIMSWI`, `#POSERR` and `#AMPERR` start only while some thread runs."""
