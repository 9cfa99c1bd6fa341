"""A stand-in for the watch, which finds an overload at a chosen checkpoint."""

import itertools

from wakelab.drivers.errors import LimitError
from wakelab.drivers.supervision import supervised_by


class Alarm:
    def __init__(self, world, after=None):
        self.world, self.after, self.times, self.warnings = world, after, [], []

    def checkpoint(self):
        self.times.append(self.world.now())
        if self.after is not None and len(self.times) > self.after:
            raise LimitError("load cell", "is overloaded")

    def warn(self, text):
        self.warnings.append(text)


def cut_short(world, work):
    """Do the work again and again, with an overload one checkpoint later each time, until it gets through.

    Yields after each overload, with the alarm still ringing.
    """
    for after in itertools.count():
        with supervised_by(alarm := Alarm(world, after)):
            try:
                work()
            except LimitError as error:
                if error.device != "load cell":
                    raise
                yield alarm
            else:
                assert len(alarm.times) == after > 0
                return
