"""Lift through stall, from a wing's static polar. The linear models add it too, when given `polar`."""

from wakelab.analysis.stall.files import read_polar
from wakelab.analysis.stall.history import stall_lift
from wakelab.analysis.stall.polar import Polar

__all__ = ["Polar", "read_polar", "stall_lift"]
