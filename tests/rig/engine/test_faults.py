"""Each fault of each variant at one moment. scripts/fault_matrix.py tries every moment."""

import itertools

import numpy as np
import pytest
from fault_matrix import BY_HAND, CALLBACKS, COMMON, GALIL, MOMENTS, VARIANTS, generator, try_cell
from rigs import PLUNGE, QUICK, rig_path

from wakelab.rig import RunError, Sinusoid, Tabulated
from wakelab.rig.simulation import mechanics

GRAVEST = (
    "controller_link_cut",
    "following_error",
    "underrun",
    "overload",
    "daq_overrun",
    "full_disk",
    "synchronizer_link_cut",
    "tunnel_link_cut",
    "missing_pulse",
    "unplugged_readback",
)
"""These are tried in the run stage, and the others at each other moment in turn."""
RESUMED = ("stalled_disk", "daq_link_cut", "drive_trip", "full_disk")
"""A resume costs a whole run, so here it follows only these. The script resumes after every fault."""


def cells():
    others = itertools.cycle(moment for moment in MOMENTS if moment != "run")
    for name, variant in VARIANTS.items():
        for fault in (
            fault for fault in variant.rows if "late_replies" not in fault
        ):  # a slow link is later still
            yield name, fault, "run" if fault in GRAVEST else next(others)


FURTHER = [
    ("Zaber firmware 7", "limit_switch", "home"),
    ("Galil and NI", "controller_link_cut", "saving"),
    ("Galil and NI", "daq_overrun", "start-up"),
    ("Galil and NI", "unplugged_gauge", "person"),
    ("Galil and NI", "emergency_stop", "saving"),
    (list(VARIANTS)[1], "drive_trip", "pause"),
    (list(VARIANTS)[1], "lost_position", "idle"),
]


@pytest.mark.parametrize(("variant", "fault", "moment"), [*cells(), *FURTHER])
def test_a_fault_ends_safely(tmp_path, variant, fault, moment):
    try_cell(variant, fault, moment, tmp_path, resume=fault in RESUMED)


@pytest.mark.parametrize(
    ("name", "tried_elsewhere"),
    list(zip(VARIANTS, [{}, COMMON, COMMON | generator(""), COMMON | GALIL, COMMON | GALIL], strict=True)),
    ids=VARIANTS,
)
def test_the_matrix_has_a_row_for_every_fault(open_simulated_rig, tmp_path, name, tried_elsewhere):
    variant = VARIANTS[name]
    rig = open_simulated_rig(rig_path(tmp_path, variant.rig, variant.template))
    assert set(variant.rows | tried_elsewhere) == set(rig.simulation.faults) | CALLBACKS


@pytest.mark.parametrize("moment", ["position", "late in run"])
def test_an_encoder_that_dies_in_a_fast_move_is_named_as_dead(tmp_path, moment):
    try_cell("Galil and NI", "unplugged_encoder", moment, tmp_path, resume=False)


def test_a_dead_encoder_on_a_second_axis_fails_the_run(open_simulated_rig, tmp_path):
    rig = open_simulated_rig(rig_path(tmp_path, QUICK | PLUNGE))
    motion = Sinusoid(
        "pitch", frequency=4, amplitude="5 deg", cycles=4, also={"plunge": {"amplitude": "3 mm"}}
    )
    rig.simulation.inject("unplugged_encoder")
    with pytest.raises(RunError, match=r"plunge encoder \(Dev1/ctr1\) does not count"):
        rig.run(motion, speed="4 m/s", out=tmp_path)


def test_a_dead_encoder_fails_strokes_although_their_edges_are_found(open_simulated_rig, tmp_path):
    time, table = np.linspace(0, 0.5, 101), tmp_path / "stroke.csv"
    stroke = np.c_[time, 20 * np.sin(2 * np.pi * time) ** 4]
    np.savetxt(table, stroke, delimiter=",", header="t (s),pitch (deg)", comments="")
    rig = open_simulated_rig(rig_path(tmp_path, QUICK))
    rig.simulation.inject("unplugged_encoder")
    with pytest.raises(RunError, match=r"pitch encoder .* does not count"):
        rig.run(Tabulated(table, repeats=2, pause="0.25 s"), speed="4 m/s", out=tmp_path)


def slip(rig, millimetres):
    """The count goes on, but from now on it is that far out, as after steps lost and regained speed."""
    cable = rig.simulation._mechanics.encoders["Dev1/ctr0"]
    true, since = cable._position, rig.simulation.clock.now()
    cable._position = lambda times: true(times) - 200 * millimetres * (times > since)


@pytest.mark.parametrize("millimetres", [0.7, 1.4])
def test_lost_steps_end_the_run_only_beyond_the_following_error(open_simulated_rig, tmp_path, millimetres):
    rig = open_simulated_rig(rig_path(tmp_path, BY_HAND | {"controller.firmware": 7}, "water"))
    simulation = rig.simulation
    simulation.bench.faults["slip"] = lambda: slip(rig, millimetres)
    simulation.inject("slip", when=lambda: rig.stage == "run" and simulation.start_line.level)
    motion = Sinusoid("plunge", frequency=2, amplitude="4 mm", cycles=2, ramp_cycles=1, settle_cycles=0)
    if millimetres < 1:
        assert rig.run(motion, speed="0.1 m/s", out=tmp_path).status == "complete"
        return
    with pytest.raises(RunError, match=r"beyond the following error of 1 mm.*stalled") as failure:
        rig.run(motion, speed="0.1 m/s", out=tmp_path)
    assert failure.value.run.samples < 0.5 * 1000


def test_an_axis_that_stands_on_a_limit_switch_can_be_moved_off_it(open_simulated_rig, tmp_path, monkeypatch):
    monkeypatch.setattr(mechanics, "SWITCH_MARGIN", -0.1)  # the switches lie at ±48 deg
    rig = open_simulated_rig(rig_path(tmp_path, QUICK))
    with pytest.raises(RunError, match="forward limit switch"):
        rig.move(pitch="55 deg")
    rig.move(pitch="40 deg")
    assert rig.simulation.at_rest


def test_a_lab_tests_its_own_script_with_the_fixture(simulated_rig, tmp_path):
    simulated_rig.simulation.inject("overload", when=lambda: simulated_rig.stage == "run")
    with pytest.raises(RunError, match="overload"):
        simulated_rig.run(
            Sinusoid("pitch", frequency=4, amplitude="10 deg", cycles=20), speed="4 m/s", out=tmp_path
        )
    assert simulated_rig.simulation.at_rest
