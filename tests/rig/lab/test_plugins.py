"""Other people's devices, installed outside the checkout as a lab would install them."""

import importlib
import os
import subprocess
import sys

import pytest
from manual import ROOT, blocks
from rigs import campaign_path, edit, rig_path

from wakelab.drivers import registry
from wakelab.rig import InputError, Rig, Run, Sinusoid
from wakelab.rig.lab.plugins.skeleton import ROLES, write_plugin

BUILT_IN = "abb analog ati bnc575 dg645 galil manual matrix ni ni_counter qc9520 ttl zaber"
GENERATOR = {"outputs": {"camera": "A"}, "readback": "Dev1/port0/line1"}
FRAMES = 'piv = { frames_per_cycle = 4, dt = "100 us" }\n'
KEYS = {
    "controller": {"axes.pitch.home": "index"},
    "daq": {},
    "synchronizer": {"synchronizer": GENERATOR},
    "tunnel": {"tunnel.full_speed": "15 m/s", "tunnel.ramp_time": "1 s", "tunnel.settle_time": "4 s"},
    "load_cell": {"load_cell.calibration": "example.csv"},
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder into which pip has installed a new package for each role."""
    folder = tmp_path_factory.mktemp("plugins")
    for role in ROLES:
        write_plugin(folder / role, role, f"my_{role}")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation", "--target"]
    subprocess.run([*pip, folder / "site", *(folder / role for role in ROLES)], check=True)
    return folder / "site"


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Makes a folder's packages the installed ones, or writes a package of one module there first."""

    def add(folder=tmp_path / "site", *, source="", package="stranger", emulators="", **kinds):
        if kinds:
            (info := folder / f"{package}-1.2.dist-info").mkdir(parents=True)
            (info / "METADATA").write_text(f"Name: {package}\nVersion: 1.2\n")
            entries = "".join(f"{kind} = {package}:{name}\n" for kind, name in kinds.items())
            (info / "entry_points.txt").write_text(
                f"[wakelab.devices]\n{entries}[wakelab.emulators]\n{emulators}"
            )
            (folder / f"{package}.py").write_text(source, encoding="utf-8")
            sys.modules.pop(package, None)
        monkeypatch.syspath_prepend(folder)
        importlib.invalidate_caches()
        registry._entries.cache_clear()

    yield add
    registry._entries.cache_clear()


def lift(run):
    return run.phase_average("CL").harmonics[0]


@pytest.fixture(scope="module")
def usual_lift(tmp_path_factory):
    """On the emulators of the built-in devices, which share no code with the stand-ins."""
    folder = tmp_path_factory.mktemp("usual")
    with Rig.open(campaign_path(folder).with_name("rig.toml"), simulate=True) as rig:
        return lift(
            rig.run(Sinusoid("pitch", frequency=8, amplitude="10 deg", cycles=6), speed="6 m/s", out=folder)
        )


@pytest.mark.parametrize("role", ROLES)
def test_a_new_package_is_checked_run_and_then_not_needed(role, site, install, cli, tmp_path, usual_lift):
    kind = f"my_{role}"
    install(site)
    listed = {one["kind"]: one for one in cli("driver", "list")[1]["drivers"]}[kind]
    assert (listed["role"], listed["package"]) == (role, f"wakelab-{kind}".replace("_", "-"))
    status, checked, _ = cli("driver", "check", kind)
    assert (status, checked["problems"], checked["ok"], checked["exercised"]) == (0, [], True, True)

    (tmp_path / "example.csv").write_bytes((site / "wakelab_my_load_cell" / "example.csv").read_bytes())
    campaign = campaign_path(tmp_path, FRAMES * (role == "synchronizer"), rig=KEYS[role])
    edit(tmp_path / "rig.toml", {f"{role}.kind": kind})
    status, document, told = cli("run", campaign, "--out", tmp_path / "data", "--simulate")
    assert status == 0, told

    sys.path.remove(str(site))
    registry._entries.cache_clear()
    assert kind in cli("check", campaign)[1]["error"]
    run = Run(document["runs"][0]["path"])
    assert run.setup.devices[role]["package"] == listed["package"]
    assert run.setup.devices[role]["package_version"] == "0.1.0"
    assert not [text for text in run.warnings if "exercised" in text]
    assert lift(run) == pytest.approx(usual_lift, rel=0.03)
    assert run.phase_average("CL", bins=10).cycles == 6
    assert role != "synchronizer" or (len(run.frames), len(run.frames.missing)) == (24, 0)
    assert cli("analyze", run.path)[0] == cli("info", run.path)[0] == 0
    assert role != "daq" or cli("report", tmp_path / "data")[1]["runs"][0]["status"] == "complete"


def test_a_new_package_passes_its_own_tests(site):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    subprocess.run(
        command, cwd=site.parent / "load_cell", env=os.environ | {"PYTHONPATH": str(site)}, check=True
    )


@pytest.mark.parametrize("kind", BUILT_IN.split())
def test_our_own_kinds_pass_the_same_check(cli, kind):
    status, document, _ = cli("driver", "check", kind)
    assert (status, document["problems"], document["exercised"]) == (0, [], True)


def test_the_check_finds_a_driver_that_does_not_stop(site, install, cli, monkeypatch):
    install(site)
    monkeypatch.setattr("wakelab_my_tunnel.driver.MyTunnelDriver.stop", lambda _: None)
    status, document, _ = cli("driver", "check", "my_tunnel")
    assert (status, document["ok"], document["problems"]) == (
        1,
        False,
        ["broken promise: stop brings the motor to rest"],
    )


@pytest.mark.parametrize("role", ROLES[:4])
def test_without_an_emulator_a_stand_in_plays_and_the_run_says_so(
    role, site, install, cli, tmp_path, monkeypatch, usual_lift
):
    install(site)
    entries = registry._entries
    monkeypatch.setattr(
        registry,
        "_entries",
        lambda group: [one for one in entries(group) if group == registry.KINDS or one.package == "wakelab"],
    )
    campaign = campaign_path(tmp_path, FRAMES * (role == "synchronizer"), rig=KEYS[role])
    edit(tmp_path / "rig.toml", {f"{role}.kind": f"my_{role}"})
    checked = cli("driver", "check", f"my_{role}")[1]
    assert (checked["ok"], checked["exercised"]) == (True, False)
    status, document, told = cli("run", campaign, "--out", tmp_path / "data", "--simulate")
    assert status == 0, told
    assert f"the driver of 'my_{role}' was not exercised" in document["runs"][0]["warnings"][0]
    assert lift(Run(document["runs"][0]["path"])) == pytest.approx(usual_lift, rel=0.03)
    assert "no emulator to serve" in cli("simulate", tmp_path / "rig.toml", "--seconds", 0)[1]["error"]
    monkeypatch.setattr(registry, "_entries", entries)


def test_the_manuals_driver_gets_into_a_run(install, cli, tmp_path):
    driver, emulator = (
        block.text for block in blocks(ROOT / "docs" / "adding-a-driver.md") if block.language == "python"
    )
    assert len(driver.splitlines()) < 60
    install(source=driver + emulator, fan="FanKind", emulators="fan = stranger:FanEmulator")
    assert cli("driver", "check", "fan")[1] == {
        "ok": True,
        "kind": "fan",
        "role": "tunnel",
        "exercised": True,
        "problems": [],
    }
    campaign = campaign_path(
        tmp_path, rig=KEYS["tunnel"] | {"tunnel.kind": "fan", "tunnel.top_speed": "1450 rpm"}
    )
    assert cli("run", campaign, "--out", tmp_path / "data", "--simulate")[0] == 0


SIMPLE = """
from wakelab.drivers import *

class Stage(MotionController):
    name = "stage"
    connect = move = service = stop = print

class StageKind(ControllerKind):
    def driver(self, rig):
        return Stage()

class Meter(PolledDigitizer):
    name = "meter"
    connect = sample = print

class MeterKind(DaqKind):
    max_rate = 100.0
    def driver(self, rig):
        return Meter(rig.clock)
"""
METER = {"daq": {"kind": "meter", "sample_rate": "100 Hz"}}


def test_pre_flight_says_what_simple_devices_cannot_run(install, cli, tmp_path):
    install(source=SIMPLE, stage="StageKind", meter="MeterKind")
    changes = {"controller": {"kind": "stage"}, "axes.pitch.encoder": None, **METER}
    campaign = campaign_path(tmp_path, 'sample_rate = "200 Hz"\n', rig=changes)
    problems = "\n".join(cli("check", campaign)[1]["problems"])
    for cause in (
        "only makes point moves",
        "has no start trigger",
        "has no encoder input",
        "samples at up to 100 Hz",
    ):
        assert cause in problems
    with Rig.open(tmp_path / "rig.toml", simulate=True) as rig:
        rig.move(pitch="5 deg")
    assert cli("driver", "check", "stage")[0] == cli("driver", "check", "meter")[0] == 0


def test_a_kind_judges_its_own_wiring(install, tmp_path):
    install(source=SIMPLE, stage="StageKind", meter="MeterKind")
    changes = {"controller": {"kind": "stage"}, "channels.upwash.input": "A0; reset", **METER}
    with pytest.raises(InputError) as refusal:
        Rig.open(rig_path(tmp_path, changes), simulate=True)
    keys = [problem.split(": ")[1] for problem in refusal.value.problems]
    assert keys == ["channels.upwash.input", "axes.pitch.encoder", "synchronizer.readback", "axes.pitch.home"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import vendor_sdk", "No module named 'vendor_sdk'"),
        ("raise SystemExit('no DLL')", "no DLL"),
        ("def (", "(stranger.py, line 1)"),
        ("Kind = 3", "does not inherit"),
        ("from wakelab.drivers import TunnelKind as Kind", "has no method `driver`"),
    ],
)
def test_a_broken_plug_in_harms_nothing_else(install, cli, tmp_path, source, cause):
    install(source=source, broken="Kind")
    listed = {one["kind"]: one["error"] for one in cli("driver", "list")[1]["drivers"]}
    assert [kind for kind, error in listed.items() if error] == ["broken"]
    assert cli("check", campaign_path(tmp_path))[0] == 0
    status, document, _ = cli("check", campaign_path(tmp_path, rig={"tunnel.kind": "broken"}))
    (problem,) = document["problems"]
    assert status == 2
    assert cause in problem
    assert "(stranger 1.2) is broken" in problem


def test_what_a_driver_raises_is_given_its_name(install, cli, tmp_path):
    install(source=SIMPLE.replace("return Stage()", "return 1 / 0"), stage="StageKind")
    error = cli("check", campaign_path(tmp_path, rig={"controller": {"kind": "stage"}}))[1]["error"]
    assert (
        "(stranger 1.2) is broken: making its driver raised ZeroDivisionError: division by zero (stranger.py, line"
        in error
    )


def test_no_package_takes_anothers_name(install, cli, tmp_path):
    install(source=SIMPLE, galil="StageKind", stage="StageKind")
    install(source=SIMPLE, package="rival", stage="StageKind")
    assert cli("check", campaign_path(tmp_path))[0] == 0
    assert "rival and stranger; uninstall one" in cli("driver", "check", "stage")[1]["error"]


@pytest.mark.parametrize("kind", ["acs", "galil2", "os:system", "ni", 3])
def test_an_unknown_kind_lists_the_installed_ones(cli, tmp_path, kind):
    assert "galil, zaber" in cli("check", campaign_path(tmp_path, rig={"controller.kind": kind}))[1]["error"]


def test_a_new_package_replaces_nothing(cli, tmp_path):
    words = "driver", "new", tmp_path, "--role", "daq", "--kind"
    assert "comes from wakelab already" in cli(*words, "ni")[1]["error"]
    assert cli(*words, '"; import os')[0] == 2
    assert cli(*words, "mine")[0] == 0
    assert "exists already" in cli(*words, "other")[1]["error"]
