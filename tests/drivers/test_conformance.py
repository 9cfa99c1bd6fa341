"""Every driver keeps the contract of its role, and one that does not is caught."""

import dataclasses
from contextlib import ExitStack, closing

import numpy as np
import pytest
from rigs import rig_file

from wakelab.drivers import conformance
from wakelab.rig.lab.plugins.checking import work_driver
from wakelab.rig.simulation.twin import Simulation

COUNTERS = {
    "kind": "ni_counter",
    "outputs": {"camera": "Dev1/ctr1"},
    "trigger": "/Dev1/PFI1",
    "readback": "Dev1/port0/line1",
}
ANALOG = {"kind": "analog", "output": "Dev1/ao0", "full_speed": "0.5 m/s", "max_speed": "0.4 m/s"}


@pytest.fixture
def twin(tmp_path):
    with ExitStack() as stack:
        yield lambda template, changes=None: stack.enter_context(
            closing(Simulation(rig_file(tmp_path, changes, template)))
        )


def sound(driver):
    pass


def work(sim, role, spoil=sound):
    spoil(driver := sim.devices().drivers[role])
    work_driver(sim, role, driver)


@pytest.mark.parametrize(
    ("role", "template", "changes"),
    [
        ("controller", "wind", {}),
        ("controller", "water", {}),
        ("controller", "water", {"controller.firmware": 7}),
        ("daq", "wind", {}),
        ("synchronizer", "wind", {}),
        ("synchronizer", "water", {}),
        ("synchronizer", "water", {"synchronizer": COUNTERS}),
        ("tunnel", "water", {}),
        ("tunnel", "water", {"tunnel": ANALOG}),
    ],
    ids=["galil", "zaber 6", "zaber 7", "ni", "dg645", "bnc575", "ni counters", "abb", "analog"],
)
def test_our_drivers_conform(twin, role, template, changes):
    work(twin(template, changes), role)


@pytest.mark.parametrize("template", ["wind", "water"])
def test_our_load_cells_conform(tmp_path, template):
    conformance.check_load_cell(rig_file(tmp_path, template=template).load_cell)


def replacing(method, stand_in):
    return lambda driver: setattr(driver, method, stand_in)


def skipping(driver):
    read = driver.read
    driver.read = lambda count, timeout: read(1, timeout) and read(count, timeout)


def one_frame_short(driver):
    arm = driver.arm
    driver.arm = lambda train: arm(dataclasses.replace(train, count=train.count - 1))


@pytest.mark.parametrize(
    ("role", "spoil", "promise"),
    [
        ("controller", replacing("abort", lambda: None), "abort cuts a path short"),
        ("controller", replacing("problems", lambda path: []), "objects to an axis"),
        ("daq", skipping, "never skips"),
        ("synchronizer", replacing("off", lambda: None), "off ignores triggers"),
        ("synchronizer", one_frame_short, "the train's frames"),
        ("tunnel", replacing("at_command", lambda: True), "has reached the command"),
    ],
)
def test_a_broken_driver_is_caught(twin, role, spoil, promise):
    with pytest.raises(conformance.Nonconformity, match=promise):
        work(twin("water"), role, spoil)


def test_a_load_cell_that_misses_negative_saturation_is_caught(tmp_path):
    cell = rig_file(tmp_path, template="water").load_cell

    class OneSided(type(cell)):
        def saturated(self, volts):
            return np.asarray(volts > self.volt_limit)

    with pytest.raises(conformance.Nonconformity, match="-1000 V"):
        conformance.check_load_cell(OneSided(**dataclasses.asdict(cell)))
