"""First contact, with mistakes planted between a rig file and the simulated rig that it should describe."""

import logging
import re
from contextlib import ExitStack, closing
from functools import partial

import pytest
from rigs import rig_file, rig_path

from wakelab.drivers import wire
from wakelab.drivers.checks import Check
from wakelab.drivers.clock import WallClock
from wakelab.rig.lab.commissioning.procedure import commission
from wakelab.rig.lab.commissioning.report import Report
from wakelab.rig.lab.commissioning.transcript import KEPT, Transcript
from wakelab.rig.simulation.twin import Simulation
from wakelab.simulators.pulses import Bnc575Emulator, Bnc575Quirks, wiring

QUICK = {
    "wind": {"axes.pitch.home": "none", "daq.sample_rate": "1000 Hz"},
    "water": {"axes.height": None, "daq.sample_rate": "1000 Hz"},
}


@pytest.fixture
def contact(tmp_path):
    """The twin is built from `truth`, and commissioned with a file that says `believed`."""

    def run(template, *, truth=None, believed=None, fault=None, move=True):
        sim = stack.enter_context(
            closing(Simulation(rig_file(tmp_path / "true", QUICK[template] | (truth or {}), template)))
        )
        patient = {key.replace("address", "timeout"): "3 s" for key in sim.addresses}
        file = rig_file(
            tmp_path / "believed", QUICK[template] | sim.addresses | patient | (believed or {}), template
        )
        if fault:
            fault(sim) if callable(fault) else sim.inject(fault)
        return commission(file, lambda _: move, twin=sim), sim

    with ExitStack() as stack:
        yield run


def failed(report):
    return {check.name: check.detail for check in report.failures}


def heard(emulator):
    return [text for _, text in emulator.received]


def verdict(report, words):
    (status,) = (assumption.status for assumption in report.assumptions if words in assumption.text)
    return status


@pytest.mark.parametrize("template", ["wind", "water"])
def test_a_sound_rig_passes_and_the_report_holds_every_link(tmp_path, cli, template):
    out = tmp_path / "report.md"
    arguments = "commission", rig_path(tmp_path, template=template), "--simulate", "--move", "--out", out
    status, result, _ = cli(*arguments)
    passed = {check["name"] for check in result["checks"] if check["status"] == "passed"}
    assert (status, result["ok"]) == (0, True)
    assert {"start line", "trigger", "path", "pulses", "re-arming", "outputs off"} <= passed
    assert all((item["status"] == "confirmed") == bool(item["check"]) for item in result["assumptions"])
    text = out.read_text(encoding="utf-8")
    assert "simulated" in text
    for device in {"wind": ("Galil", "DG645", "NI"), "water": ("Zaber", "BNC", "NI", "ABB")}[template]:
        assert all(re.search(rf"^ +[\d.]+ {device}[^<>\n]* {arrow} ", text, re.M) for arrow in "<>")
    assert cli(*arguments)[0] == 2
    assert out.read_text(encoding="utf-8") == text


def test_with_no_terminal_nothing_moves_and_a_failure_sets_the_status(tmp_path, cli):
    status, result, _ = cli("commission", rig_path(tmp_path), "--simulate")
    assert (status, result["checks"][-1]["name"], result["checks"][-1]["status"]) == (
        0,
        "motion",
        "not tested",
    )
    noisy = rig_path(tmp_path, {"simulation.noise": "0.2 V"})
    status, result, _ = cli("commission", noisy, "--simulate", "--move", "--out", tmp_path / "noisy.md")
    assert (status, result["ok"]) == (1, False)
    assert "check its ground" in (tmp_path / "noisy.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("template", "home", "question"),
    [
        ("wind", {"axes.pitch.home": "index"}, r"\x12\x16|MG [\w{}.,]+|TC1"),
        ("water", {"axes.plunge.home": "switch"}, r"/\d \d \d\d (get [\w.]+|warnings):\w\w\s*"),
    ],
)
def test_until_confirmed_no_device_is_written_to(contact, template, home, question):
    report, sim = contact(template, truth=home, believed=home, move=False)
    assert not report.failures
    assert heard(sim.controller)
    assert [line for line in heard(sim.controller) if not re.fullmatch(question, line)] == []
    assert heard(sim.timing.device) == ["*IDN?"]
    assert not [call for call in heard(sim.daq) if re.search("Write|Create(AO|DO|CO)|Reset|Export", call)]
    assert not sim.drive or {request[0] for request in heard(sim.drive)} == {3}  # read holding registers


def test_moving_pulses_no_laser_output_and_never_starts_the_tunnel(contact):
    fired = set()

    def spy(sim):
        for role, line in sim.timing.outputs.items():
            line.set = partial(note, role, line.set)

    def note(role, drive, time, level):
        fired.update([role] * level)
        drive(time, level)

    report, sim = contact("water", fault=spy)
    assert (failed(report), fired) == ({}, {"monitor"})
    assert {request[0] for request in heard(sim.drive)} == {3}
    assert sim.at_rest
    assert not sim.armed


@pytest.mark.parametrize(
    ("key", "believed", "true", "word"),
    [
        ("encoder_scale", "-200 counts/mm", 200, "direction"),
        ("encoder_scale", "50 counts/mm", 200, "size"),
        ("scale", "1007.874 counts/mm", 2015.748, "size"),
    ],
)
def test_a_wrong_scale_is_named_with_the_right_one(contact, key, believed, true, word):
    report, sim = contact("water", believed={f"axes.plunge.{key}": believed})
    ((name, detail),) = failed(report).items()
    assert (name, word in detail) == ("axis plunge", True)
    assert float(re.search(rf'plunge\.{key} is about "(\S+) counts/mm"', detail)[1]) == pytest.approx(
        true, rel=0.01
    )
    assert [check.status for check in report.checks[-3:]] == ["not tested"] * 3
    assert sim.at_rest


def test_a_galil_that_counts_1000_samples_a_second(contact):
    report, _ = contact("wind", truth={"controller.samples_per_second": 1000})
    assert "samples_per_second = 1000" in failed(report)["tick rate"]
    assert verdict(report, "servo samples") == "contradicted"
    assert report.checks[-1][:2] == ("motion", "not tested")


def pull_the_marker(sim):
    sim.controller.compare.connected = False


@pytest.mark.parametrize(
    ("mistake", "name", "words"),
    [
        ({"fault": "missing_trigger"}, "start line", "wire output 1"),
        (
            {"fault": "missing_trigger", "believed": {"daq.start_line": None}},
            "trigger",
            "wire of the start trigger",
        ),
        ({"fault": "unplugged_gauge"}, "gauge 1 (Dev1/ai0)", "unplugged"),
        ({"fault": "unplugged_encoder"}, "axis pitch", "does not count"),
        ({"fault": "unplugged_readback"}, "pulses", "read-back wire"),
        ({"fault": pull_the_marker}, "pulses", "marker"),
        ({"believed": {"daq.model": "USB-6363"}}, "daq model", "USB-6341"),
    ],
)
def test_a_planted_mistake_is_named(contact, mistake, name, words):
    report, sim = contact("wind", **mistake)
    assert report.failures[0].name == name
    assert words in report.failures[0].detail
    assert sim.at_rest
    assert not sim.armed


def test_a_synchronizer_that_does_not_stay_armed(contact, monkeypatch):
    monkeypatch.setattr(
        wiring, "Bnc575Emulator", partial(Bnc575Emulator, quirks=Bnc575Quirks(stays_armed=False))
    )
    report, _ = contact("water")
    assert list(failed(report)) == ["re-arming"]
    assert (verdict(report, "stays armed"), verdict(report, "keywords")) == ("contradicted", "confirmed")


def test_every_device_is_tried_when_one_fails(contact):
    report, _ = contact("water", believed={"controller.firmware": 7})
    assert list(failed(report)) == ["controller"]
    assert {"daq", "tunnel", "synchronizer", "load"} <= {
        c.name for c in report.checks if c.status == "passed"
    }


def test_the_transcript_is_capped_and_device_text_stays_text(tmp_path):
    transcript = Transcript(WallClock())
    with transcript.listening():
        wire.received("box", b"\x1b[2J\n# heading" + b"x" * 10**6)
        for number in range(3 * KEPT):
            wire.sent("box", str(number))
    assert not wire.LOGGER.handlers
    assert wire.LOGGER.level == logging.NOTSET
    lines = transcript.lines
    assert (len(lines), lines[-1].split()[-1]) == (2 * KEPT + 1, str(3 * KEPT - 1))
    assert lines[0].isprintable()
    assert len(lines[0]) < 500
    text = Report(rig_file(tmp_path).config, True, [Check("daq", "failed", "<b>|\n# x")], lines).markdown()
    assert r"| daq | failed | \<b\>\| # x |" in text
