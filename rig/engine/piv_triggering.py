"""Keeps the synchronizer armed with the right burst while a path runs, and notices when it falls silent."""

import numpy as np

from wakelab.drivers.errors import DeviceError
from wakelab.drivers.roles import Block, Marks, Synchronizer
from wakelab.rig.plan import Schedule

SILENCE = 1.0
"""Seconds by which frames may be overdue. A few missing ones are reported later and do not end the run."""


class PivTriggering:
    def __init__(self, synchronizer: Synchronizer, schedules: list[Schedule], bit: int) -> None:
        self._synchronizer, self._schedules, self._bit = synchronizer, schedules, bit
        self._paths = 0
        self._group = 0
        self._began = 0.0
        self._awaited = np.zeros(0)

    @property
    def next_marks(self) -> Marks | None:
        return self._schedules[self._paths % len(self._schedules)].marks

    def arm(self, seconds: float) -> None:
        """For the path just loaded, which will start about `seconds` into the record."""
        self._schedule = self._schedules[self._paths % len(self._schedules)]
        self._paths, self._group, self._began = self._paths + 1, 0, seconds
        self._awaited = np.concatenate((self._awaited, seconds + self._schedule.frames))
        self._synchronizer.arm(self._schedule.bursts[0].train)

    def take(self, block: Block, rate: float) -> None:
        now, marks = (block.first + len(block)) / rate, self._schedule.marks
        if (block.lines >> self._bit & 1).any():
            self._awaited = self._awaited[self._awaited.searchsorted(now) :]
        elif self._awaited.searchsorted(now - SILENCE) >= 2:
            raise DeviceError(
                self._synchronizer.name,
                "no pulse comes back for the frames that are due; check its trigger input and the read-back wire",
            )
        if marks and self._group + 1 < marks.groups:
            ended = marks.first + self._group * marks.group_interval + marks.count * marks.interval
            if now - self._began > ended:
                self._group += 1
                self._synchronizer.arm(self._schedule.bursts[self._group].train)

    def off(self) -> None:
        self._synchronizer.off()
