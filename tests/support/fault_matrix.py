"""Every fault at every moment of a run: what must come of it, and the trial that shows whether it does.

A new kind of rig is one more `Variant`, whose rows must cover the faults of the devices that it is there for.
"""

import functools
import re
import tempfile
import threading
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from between_runs import BETWEEN_RUNS, SETUP, between_runs
from rigs import QUICK, SHORT_CASE, rig_path

from wakelab.rig import Rig
from wakelab.rig.lab.campaign.campaign import Campaign
from wakelab.rig.results.folder import runs_in
from wakelab.rig.store.locks import InUse

MOMENTS = ("home", "position", "tare", "still", "flow", "run", "late in run", "tare_after")
"""Each is the first step of time in its stage, except that `home` and `position` wait for the axis to move."""
LATE = 0.65
REST_WITHIN = 0.5
FLOW_STOPS_WITHIN = 2.0
LOST_AT_MOST = 0.1
"""Seconds of samples that may be on their way to the host when a fault strikes."""
START_DELAY = 0.003
"""The start edge, and so sample zero, follows the arming of a segment by under three servo samples."""


@dataclass(frozen=True)
class Row:
    error: str = ""
    """A pattern for the device and the cause. A fault without one is harmless."""
    harmless_at: tuple[str, ...] = ()
    """Moments after which the run no longer needs what has failed."""
    warning: str = ""
    """Due in a run that completes, unless the fault comes at a moment in `unnoticed_at`."""
    unnoticed_at: tuple[str, ...] = ()
    rig: dict = field(default_factory=dict)
    shifts_time: bool = False
    """The run goes on by another timetable, so it meets other noise than one without the fault."""
    loses_backlog: bool = False
    """What was waiting for the disk is lost too."""

    at_rest: tuple[str, ...] = ()
    """Stages between runs at which the watch sees it, although nothing moves."""
    passing: tuple[str, ...] = ()
    """Stages between runs after which nothing is left of it."""

    def fails_at(self, moment):
        if moment == "saving":  # the last run is over
            return moment in self.at_rest
        return bool(self.error) and moment not in (*self.harmless_at, *self.passing)


@dataclass(frozen=True)
class Variant:
    rows: dict[str, Row]
    rig: dict
    case: str
    template: str = "wind"
    axis: str = "pitch"
    tracking: float = 0.01


# The motion ends where it began, so nothing moves for the tare after it.
AFTER_THE_MOTION = ("tare_after",)
ONCE_ENABLED = ("saving",)
"""At the other stages between runs, wakelab has not taken the controller over yet."""
FLOWING = "idle", "pause", "saving"
SLOWER = Row(shifts_time=True)
COMMON = {
    "daq_link_cut": Row(r"NI Dev1.*cannot reach", at_rest=BETWEEN_RUNS),
    "daq_silence": Row(r"NI Dev1.*did not answer", at_rest=BETWEEN_RUNS, rig={"daq.timeout": "0.6 s"}),
    "daq_late_replies": SLOWER,
    "daq_slow_link": SLOWER,
    "daq_overrun": Row(r"NI Dev1.*overrun", at_rest=BETWEEN_RUNS, passing=("start-up", "person")),
    "short_read": Row(shifts_time=True),
    # Once the edge has started the sample clock, cycles are found from the encoder.
    "missing_trigger": Row(r"NI Dev1.*start trigger", ("run", "late in run", "tare_after")),
    "unplugged_encoder": Row(r"NI Dev1.*encoder .* does not count", AFTER_THE_MOTION),
    "unplugged_gauge": Row(r"load cell .*gauge 1 .*unplugged", at_rest=BETWEEN_RUNS),
    "overload": Row(r"load cell .*overload", at_rest=BETWEEN_RUNS),
    "full_disk": Row(r"disk: .*No space left", loses_backlog=True),
    "stalled_disk": Row(r"disk: stalled", rig={"storage.stall_limit": "1 s"}),
    "slow_callback": Row(warning="listener was too slow"),
    "raising_callback": Row(warning="listener raised ZeroDivisionError"),
}
GALIL = {
    "controller_link_cut": Row(r"Galil .*link was lost.*not seen to come to rest", at_rest=BETWEEN_RUNS),
    "controller_silence": Row(
        r"Galil .*no answer.*not seen to come to rest",
        at_rest=BETWEEN_RUNS,
        rig={"controller.timeout": "0.4 s"},
    ),
    "controller_split_replies": Row(),
    "controller_late_replies": SLOWER,
    "controller_slow_link": SLOWER,
    "emergency_stop": Row(
        r"Galil .*(emergency stop|abort)",
        at_rest=ONCE_ENABLED,
        passing=("start-up", "idle", "pause", "person"),
    ),
    "underrun": Row(r"Galil .*'pitch'.*underrun", AFTER_THE_MOTION),
    "following_error": Row(r"Galil .*'pitch'.*following error", AFTER_THE_MOTION),
    "limit_switch": Row(r"Galil .*'pitch'.*limit switch", at_rest=ONCE_ENABLED),
}
ZABER = {
    "controller_link_cut": Row(r"Zaber .*link was lost.*not seen to come to rest", at_rest=BETWEEN_RUNS),
    "controller_silence": Row(
        r"Zaber .*no sound answer.*not seen to come to rest",
        at_rest=BETWEEN_RUNS,
        rig={"controller.timeout": "0.25 s"},
    ),
    "controller_split_replies": Row(),
    "controller_late_replies": SLOWER,
    "controller_slow_link": SLOWER,
    "lost_position": Row(r"Zaber .*'plunge'", passing=BETWEEN_RUNS),
    "underrun": Row(r"Zaber .*ran out of path", AFTER_THE_MOTION),
    # The stage has no encoder of its own, and no position to compare with until it is homed.
    "following_error": Row(r"plunge encoder .*stalled|Zaber .*'plunge'.*failed to find", AFTER_THE_MOTION),
    # It tells of a switch only when it is driven against it.
    "limit_switch": Row(r"Zaber .*'plunge'.*limit", AFTER_THE_MOTION),
}
# Frames are taken in the run stage alone, and the synchronizer is switched off at its end.
READBACK = {
    "missing_pulse": Row(warning="1 PIV pulse(s) are missing", unnoticed_at=AFTER_THE_MOTION),
    # Late in these short runs, the motion ends before any frame is a second overdue.
    "unplugged_readback": Row(
        "no pulse comes back", ("late in run", "tare_after"), "PIV pulse(s) are missing", AFTER_THE_MOTION
    ),
}
ABB = {
    "tunnel_link_cut": Row(r"ABB drive.*did not answer.*flow may still be running", at_rest=FLOWING),
    "tunnel_silence": Row(
        r"ABB drive.*did not answer.*flow may still be running",
        rig={"tunnel.timeout": "0.25 s"},
        at_rest=FLOWING,
    ),
    "tunnel_split_replies": Row(),
    "tunnel_late_replies": SLOWER,
    "tunnel_slow_link": SLOWER,
    "drive_trip": Row(r"ABB drive.*has tripped", at_rest=FLOWING),
}


def generator(name):
    lost = rf"{name} .*(no answer|cannot connect).*may still be armed"
    return READBACK | {
        "synchronizer_link_cut": Row(lost, AFTER_THE_MOTION),
        "synchronizer_silence": Row(lost, AFTER_THE_MOTION, rig={"synchronizer.timeout": "0.25 s"}),
        "synchronizer_split_replies": Row(),
        "synchronizer_late_replies": SLOWER,
        "synchronizer_slow_link": SLOWER,
    }


WIND = QUICK | {"axes.pitch.home": "index"}
WIND_PIV = {key: value for key, value in WIND.items() if key != "synchronizer"}
COUNTERS = {
    "kind": "ni_counter",
    "trigger": "/Dev1/PFI1",
    "readback": "Dev1/port0/line1",
    "outputs": {"qswitch1": "Dev1/ctr1", "qswitch2": "Dev1/ctr2", "camera": "Dev1/ctr3"},
}
WATER = {
    "axes.height": None,
    "axes.plunge.travel": ["-10 mm", "20 mm"],
    "axes.plunge.home_position": "-10 mm",
    "axes.plunge.move_speed": "50 mm/s",
    "axes.plunge.following_error": "1 mm",
    "daq.sample_rate": "1000 Hz",
    "tare.duration": "0.15 s",
    "tunnel.ramp_time": "0.3 s",
    "tunnel.settle_time": "0.1 s",
    "tunnel.tolerance": "10 %",
    "simulation.flow_lag": "0.05 s",
}
BY_HAND = {key: value for key, value in WATER.items() if not key.startswith("tunnel")}
BY_HAND["tunnel"] = {"max_speed": "1 m/s"}
PITCHING = SHORT_CASE + 'mean = "10 deg"\nstill_cycles = 2\n'
FRAMES = 'settle_cycles = 1\npiv = { frames_per_cycle = 4, dt = "100 us" }\n'
PITCHING_PIV = PITCHING.replace("cycles = 6", "cycles = 10") + FRAMES
PLUNGING = (
    'axis = "plunge"\nfrequency = "2 Hz"\namplitude = "4 mm"\nspeed = "0.1 m/s"\n'
    "cycles = 3\nramp_cycles = 1\nstill_cycles = 2\n" + FRAMES
)
VARIANTS = {
    "Galil and NI": Variant(GALIL | COMMON, WIND, PITCHING),
    "Zaber firmware 6, BNC 575 and ABB drive": Variant(
        ZABER | generator("BNC.*") | ABB, WATER, PLUNGING, "water", "plunge", tracking=0.05
    ),
    "Zaber firmware 7": Variant(ZABER, BY_HAND | {"controller.firmware": 7}, PLUNGING, "water", "plunge"),
    "DG645": Variant(generator("DG645"), WIND_PIV, PITCHING_PIV),
    "NI counters": Variant(READBACK, WIND_PIV | {"synchronizer": COUNTERS}, PITCHING_PIV),
}
CALLBACKS = {"slow_callback", "raising_callback"}


def campaign_for(folder, variant, changes, more=""):
    rig_path(folder, {"tare.after": True} | variant.rig | changes, variant.template)
    path = folder / "campaign.toml"
    path.write_text(
        f'rig = "rig.toml"\n[case]\n{variant.case}[retry]\nattempts = 0\n{more}', encoding="utf-8"
    )
    return Campaign.read(path)


def raw(run):
    """By segment: its description, and its volts and counts as rows."""
    recording = run.recording()
    return {
        name: (segment, np.hstack([np.vstack([b.volts, b.counts]) for b in recording.blocks(name)]))
        for name, segment in recording.segments.items()
    }


@functools.cache
def _without_fault(name):
    with tempfile.TemporaryDirectory() as temporary:
        folder, variant = Path(temporary), VARIANTS[name]
        campaign = campaign_for(folder, variant, {})
        with Rig.open(campaign.rig_file.path, simulate=True) as rig:
            (run,) = campaign.run(rig, folder / "out").runs
        assert run.status == "complete", run.error
        return raw(run), run.phase_average(variant.axis).harmonics[0], run.cycles


class Strike:
    """Makes a fault happen at a moment, and remembers when it did."""

    def __init__(self, rig, fault, moment, duration):
        self.time = None
        self.fired = False
        self.listener = None
        self._rig, self._fault, self._duration = rig, fault, duration
        self._stage, self._share = ("run", LATE) if moment == "late in run" else (moment, 0.0)
        self._began = np.inf
        self._repaired = threading.Event()
        if fault in CALLBACKS:
            self.listener = self._listen
        else:
            rig.simulation.inject(fault, when=self._due)

    def repair(self):
        self._repaired.set()
        self._rig.simulation.repair()
        self._rig.simulation.clock.sleep(0.5)  # the wing rings after a load is taken off

    def _due(self):
        simulation, now = self._rig.simulation, self._rig.simulation.clock.now()
        if self._rig.stage != self._stage or (self._stage in ("home", "position") and simulation.at_rest):
            return False
        self._began = min(self._began, now)
        self.time, self.fired = now, now >= self._began + self._share * self._duration
        return self.fired

    def _listen(self, update):
        if update.stage == self._stage and update.progress >= self._share:
            self.fired = True
            if self._fault == "raising_callback":
                raise ZeroDivisionError
            self._repaired.wait()


def _resume(campaign, rig, out):
    """A writer that the disk held up keeps the folder until it has caught up."""
    deadline = time.monotonic() + 20
    while True:
        try:
            return campaign.run(rig, out)
        except InUse:
            assert time.monotonic() < deadline, "the folder was never given up"
            time.sleep(0.05)


def _assert_intact(run, reference, until, row):
    """Up to the time `until`, the record is that of a run without the fault, sample for sample."""
    recorded = raw(run)
    for name, (segment, expected) in reference.items():
        before = int(np.clip((until - START_DELAY - segment.time) * segment.rate, 0, expected.shape[1]))
        due = int(np.clip((until - LOST_AT_MOST - segment.time) * segment.rate, 0, expected.shape[1]))
        got = recorded[name][1][:, :before] if name in recorded else expected[:, :0]
        assert row.loses_backlog or got.shape[1] >= due, f"{name} holds {got.shape[1]} of {due} samples"
        assert np.array_equal(got, expected[:, : got.shape[1]]), f"{name} differs"


def _assert_correct(run, variant, harmonic, cycles):
    """One sample lost at 2 kHz would shift an 8 Hz motion by 2.5 % of its amplitude."""
    assert (run.status, run.cycles) == ("complete", cycles), run.error
    assert run.tracking_error < variant.tracking, f"tracking error {run.tracking_error}"
    assert abs(run.phase_average(variant.axis).harmonics[0] / harmonic - 1) < 0.002


def _assert_safe(simulation, fault):
    """Each device that can still be reached has been stopped, and no laser fires in any case."""
    simulation.clock.sleep(REST_WITHIN)
    assert simulation.at_rest, "an axis still moves"
    unreachable = fault.partition("_")[0] if fault.endswith(("_link_cut", "_silence")) else None
    if unreachable == "synchronizer":
        for _ in range(10):
            before = simulation.clock.now()
            simulation.clock.sleep(0.05)
            for name, line in simulation.timing.outputs.items():
                assert not len(line.edges(before, simulation.clock.now())), f"{name} still fires"
    elif simulation.timing.outputs:
        assert not simulation.armed, "the synchronizer is still armed"
    if simulation.drive and unreachable != "tunnel":
        simulation.clock.sleep(FLOW_STOPS_WITHIN)
        assert simulation.speed == 0, "the flow still runs"


def _try_between_runs(variant, fault, stage, folder):
    """The fault comes while no work is done, and a second passes."""
    row = variant.rows[fault]
    campaign = campaign_for(folder, variant, row.rig | {"tare.after": False}, SETUP * (stage == "person"))
    with Rig.open(campaign.rig_file.path, simulate=True) as rig, warnings.catch_warnings(action="ignore"):
        twin, alarms = rig.simulation, []
        rig._station.engine.sentry.on_alarm = alarms.append

        def happen():
            twin.inject(fault)
            twin.clock.sleep(1)
            at_once.extend(alarms)

        at_once = []
        try:
            result = between_runs(rig, campaign, folder / "out", stage, happen)
            _assert_safe(twin, fault) if result.status != "complete" else None
        finally:
            twin.repair()
    device = "|".join(re.findall(r"(?:^|\|(?=[A-Z]))([\w :]+)", row.error))
    assert stage not in row.at_rest or re.search(device, "".join(at_once)), "the watch did not see it"
    assert result.status == ("failed" if row.fails_at(stage) else "complete"), (
        f"{result.status}: {result.error}"
    )
    assert not row.fails_at(stage) or re.search(device, result.error), result.error


def moments_of(fault):
    """A listener and the journal exist in a run alone."""
    return (*MOMENTS, *(() if fault in CALLBACKS or fault.endswith("_disk") else BETWEEN_RUNS))


def try_cell(name, fault, moment, folder, *, resume=True):
    """Raises AssertionError unless the cell ends as its row says."""
    variant, out = VARIANTS[name], folder / "out"
    if moment in BETWEEN_RUNS:
        _try_between_runs(variant, fault, moment, folder)
        return
    row, (reference, *truth) = variant.rows[fault], _without_fault(name)
    campaign, fails = campaign_for(folder, variant, row.rig), row.fails_at(moment)
    with Rig.open(campaign.rig_file.path, simulate=True) as rig:
        strike = Strike(rig, fault, moment, campaign.runs[0].case.duration)
        try:
            with warnings.catch_warnings():
                if fault.startswith("tunnel"):  # the campaign's end tries once more to stop it
                    warnings.filterwarnings("ignore", ".*the flow may still be running")
                result = campaign.run(rig, out, on_update=strike.listener)
            assert strike.fired, f"the fault never happened: {result.error}"
            _assert_safe(rig.simulation, fault)
        finally:
            strike.repair()
        assert result.status == ("failed" if fails else "complete"), f"{result.status}: {result.error}"
        assert re.search(row.error, result.error) if fails else not result.error, result.error
        kept = {path: path.read_bytes() for path in out.glob("*.nc")}
        resumed = _resume(campaign, rig, out) if resume or not fails else None
    first, *others = runs_in(out)
    if resumed:
        assert (resumed.status, resumed.remaining) == ("complete", 0), f"the resume: {resumed.error}"
        assert all(path.read_bytes() == content for path, content in kept.items()), "a run was overwritten"
        _assert_correct(resumed.runs[0], variant, *truth)
        assert len(others) == (first.status != "complete")
    if not fails and moment not in row.unnoticed_at:
        assert row.warning in " ".join(first.warnings), first.warnings
    _assert_intact(first, reference, strike.time if fails or row.shifts_time else np.inf, row)
