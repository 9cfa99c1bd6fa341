"""A device that gives one reading at a time, as a digitizer."""

import numpy as np
import pytest

from wakelab.drivers import AnalogInput, Inputs, PolledDigitizer, check_digitizer
from wakelab.simulators.world import World


class Ramp(PolledDigitizer):
    """Reads the time, in volts."""

    name = "ramp"

    def __init__(self, clock, cost):
        super().__init__(clock)
        self.clock, self.cost = clock, cost

    def connect(self):
        return {"model": "ramp"}

    def sample(self):
        self.clock.sleep(self.cost)
        return [self.clock.now()]


@pytest.mark.parametrize("cost", [0.0, 0.004, 0.025])
def test_it_keeps_the_role_even_if_a_reading_outlasts_a_sample(cost):
    check_digitizer(Ramp(world := World(), cost), world, Inputs((AnalogInput("A0"),)), 100.0)


def test_samples_are_even_although_the_host_was_away():
    meter = Ramp(world := World(), 0.003)
    meter.arm(100.0, triggered=False)
    before = meter.read(10, 1.0).volts[0]
    world.sleep(0.137)
    assert np.diff([*before, *meter.read(30, 1.0).volts[0]]) == pytest.approx(0.01, abs=1e-6)
