"""The device's output pins: counters that give pulses, and levels that stay as last written."""

import math

from wakelab.simulators.ni.device import Device
from wakelab.simulators.ni.output_channels import PulseOutput
from wakelab.simulators.ni.tasks import Task
from wakelab.simulators.pulses.generator import EdgeReader, Generator, Pulse, Train
from wakelab.simulators.signals import Line


class CounterOutput:
    def __init__(self, line: Line, second: float) -> None:
        self.line = line
        self.generator = Generator([line], second)
        self._trigger: EdgeReader | None = None
        self._next = self._later = Train(0, 0.0, 0.0)
        self._retriggerable = False

    def start(self, task: Task, channel: PulseOutput, now: float) -> None:
        delay, high, low = channel.times()
        active, rest = (low, high) if channel.idles_high else (high, low)
        tail = active + rest * task.device.quirks.busy_for_last_period
        later_delay = delay if channel.settings["CO_ENABLE_INITIAL_DELAY_ON_RETRIGGER"] else rest
        self._next = Train(task.pulses, high + low, tail, delay)
        self._later = Train(task.pulses, high + low, tail, later_delay)
        self._retriggerable = task.retriggerable
        self.generator.set_idle(self.line, now, channel.idles_high)
        self.generator.pulses = [Pulse(self.line, 0.0, active)] if channel.terminal else []
        if task.trigger_source is None:
            self.generator.fire(now, self._next)
        else:
            self._trigger = EdgeReader(
                task.device.pfi_line(task.trigger_source), now, rising=task.trigger_rising
            )

    def stop(self, now: float) -> None:
        self._trigger = None
        self.generator.stop(now)

    @property
    def done_at(self) -> float:
        return math.inf if self._trigger else self.generator.busy_until

    def advance(self, until: float) -> None:
        for time in self._trigger.take(until) if self._trigger else ():
            if self.generator.fire(time, self._next):
                self._next = self._later
            if not self._retriggerable:
                self._trigger = None
                break
        self.generator.advance(until)


class Outputs:
    def __init__(self, device: Device) -> None:
        self._wiring = device.wiring
        self.counters = {
            name: CounterOutput(device.wiring.counter_outputs.get(name, Line()), device.second)
            for name in device.counters
        }
        self.analog = dict.fromkeys(device.analog_outputs, 0.0)
        self.digital = dict.fromkeys(device.lines, False)
        self._written: set[str] = set()

    @property
    def drop(self) -> int:
        """Frames still to be lost. A frame is one pulse from each counter that runs."""
        return min((counter.generator.drop for counter in self.counters.values()), default=0)

    @drop.setter
    def drop(self, frames: int) -> None:
        for counter in self.counters.values():
            counter.generator.drop = frames

    def advance(self, until: float) -> None:
        for part in (*self.counters.values(), *self._wiring.after_outputs):
            part.advance(until)

    def start(self, task: Task, now: float) -> None:
        self.drop = self.drop  # counters that sat idle do not owe the frames that others have lost
        for channel in task.channels:
            if isinstance(channel, PulseOutput):
                self.counters[channel.physical].start(task, channel, now)
        task.driving = True

    def stop(self, task: Task, now: float) -> None:
        for counter in self._counters_of(task):
            counter.stop(now)
        task.driving = False

    def done_at(self, task: Task) -> float:
        """When the task's last pulse ends, which is never while it waits for a trigger."""
        return max((counter.done_at for counter in self._counters_of(task)), default=-math.inf)

    def write_line(self, name: str, now: float, level: bool) -> None:
        self.digital[name] = level
        self._written.add(name)
        if name in self._wiring.lines:
            self._wiring.lines[name].set(now, level)

    def reset(self, now: float) -> None:
        self.analog.update(dict.fromkeys(self.analog, 0.0))
        for name in self._written:
            self.write_line(name, now, False)
        self._written.clear()

    def _counters_of(self, task: Task) -> list[CounterOutput]:
        return [
            self.counters[c.physical] for c in task.channels if task.driving and isinstance(c, PulseOutput)
        ]
