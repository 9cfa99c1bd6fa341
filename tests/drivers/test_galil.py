"""The driver against the emulator, judged by where the emulator's servos really are."""

from dataclasses import replace

import numpy as np
import pytest
from galil_bench import PITCH, PLUNGE, Wave, benches

from wakelab.drivers.errors import DeviceError, EmergencyStop, LinkError
from wakelab.drivers.galil import Galil
from wakelab.drivers.galil.link import Link
from wakelab.drivers.supervision import supervised_by
from wakelab.simulators.servo import Servo
from wakelab.simulators.world import World

QUIRKS = [
    {},
    {"samples_per_second": 1000},
    {"odd_time": "accept", "full_buffer": "drop", "long_line": "drop"},
    {"soft_limits_in_pvt": False, "pvt_left_after_fault": False, "underrun": "ramp", "odd_time": "round"},
    {
        "line_continues_after_error": False,
        "sign_blank": False,
        "high_bit": True,
        "numbers_run_together": True,
    },
    {"position_format": "-8.0", "variable_format": "-8.4"},
    {"position_format": "2.0", "variable_format": "2.0", "leading_zeros": True},
]


@pytest.fixture
def bench():
    with benches() as make:
        yield make


@pytest.fixture
def exchanges(monkeypatch):
    """What the driver writes, each before it waits for a reply."""
    written, write = [], Link._write
    monkeypatch.setattr(Link, "_write", lambda *args: (written.append(args[2]), write(*args)))
    return written


@pytest.mark.parametrize("quirks", QUIRKS, ids=str)
def test_a_path_is_followed_in_time_with_the_start_edge_and_ends_where_it_began(bench, quirks):
    rig, path = bench(quirks), Wave()
    rig.play(path)
    rig.serve(0.05)
    (edge,) = rig.emulator.outputs[1].edges(0, rig.world.now())
    while rig.serve(0.1).moving:
        times = rig.world.now() - np.linspace(0, 0.1, 20)
        for servo, setup in ((rig.pitch, PITCH), (rig.plunge, PLUNGE)):
            wanted = path.position(setup.name, times - edge) * setup.scale
            assert np.abs(servo.position(times) - wanted).max() < 0.01 * abs(path.amplitude * setup.scale)
    assert rig.world.now() - edge == pytest.approx(path.duration, abs=0.07)
    assert rig.serve().positions == {"pitch": 0, "plunge": 0}


@pytest.mark.parametrize("segment_samples", [2, 8, 64, 2048])
def test_ten_polls_a_second_keep_any_segment_length_fed(bench, segment_samples):
    rig = bench(segment_samples=segment_samples)
    rig.play(Wave(frequency=0.1, cycles=1))
    began = rig.world.now()
    assert not rig.serve(step=0.1).moving
    assert rig.world.now() - began == pytest.approx(10, abs=0.11)


def test_most_polls_are_one_exchange_and_no_line_is_too_long(bench, exchanges):
    rig, polls = bench(), 0
    rig.emulator.link.split = True
    rig.play(Wave(cycles=7))
    before = len(exchanges)
    while rig.serve(0.05).moving:
        polls += 1
    assert len(exchanges) - before < 1.5 * polls
    assert 60 < max(len(line) for text in exchanges for line in text.split("\r")) < 80


def test_three_axes_stream_with_30_ms_an_exchange_and_a_poll_every_third_of_a_second(bench, exchanges):
    rig = bench(more=[replace(PITCH, name="roll", channel="B")])
    rig.emulator.link.delay = 0.03
    rig.play(Wave(axes=("pitch", "plunge", "roll")))
    counts, moving = [], True
    while moving:
        exchanges.clear()
        moving = rig.serve(0.33, step=0.33).moving
        counts.append(len(exchanges))
    assert len(counts) > 6
    assert max(counts) == 2


@pytest.mark.parametrize("wait", [0.01, 0.2])
def test_a_path_streams_when_each_further_reply_waits_for_an_acknowledgement(bench, wait):
    rig = bench()
    rig.emulator.link.delay, rig.emulator.link.ack_wait = 0.0016, wait
    rig.play(Wave(cycles=7))
    assert rig.serve().positions == {"pitch": 0, "plunge": 0}
    together = [time for time, command in rig.emulator.received if command in ("SB 1", "BT AC")]
    assert together[0] == together[1]


@pytest.mark.parametrize("ack_wait", [0.0, 0.04])
@pytest.mark.parametrize(("verb", "command"), [("stop", "ST AC"), ("abort", "AB1")])
def test_a_stop_is_the_first_thing_on_the_wire(bench, verb, command, ack_wait):
    rig = bench()
    rig.emulator.link.ack_wait = ack_wait
    rig.play()
    rig.heard()
    getattr(rig.galil, verb)()
    assert rig.heard()[0] == command


class Impatient:
    """A watch that lets so many exchanges pass, and then wants the rig stopped."""

    def __init__(self, patience):
        self.patience = patience

    def checkpoint(self):
        self.patience -= 1
        if self.patience < 0:
            raise InterruptedError


def test_the_watch_may_break_in_before_any_exchange_and_nothing_is_lost(bench, exchanges):
    rig = bench(lab={"program": "#mine\nEN", "saved": "ERC=9000"})
    rig.galil.enable()  # it times the servo clock only once
    for patience in range(100):
        rig.galil.close()
        assert (rig.emulator.program, rig.read("_ERC"), rig.emulator.threads) == (
            ["#mine", "EN"],
            [9000],
            set(),
        )
        rig.galil.connect()
        exchanges.clear()
        with supervised_by(Impatient(patience)):
            try:
                rig.play()
                break
            except InterruptedError:
                assert len(exchanges) <= patience + 4  # a download takes two, and stops pass unchecked
                rig.galil.stop()
    assert 15 < patience < 99


@pytest.mark.parametrize("saved", ["", "CN ,,,,1"], ids=["ends programs", "spares programs"])
@pytest.mark.parametrize("when", ["moving", "idle", "stopped", "unplugged", "closing"])
def test_an_emergency_stop_is_raised_once_and_only_enable_undoes_it(bench, when, saved):
    rig = bench({"abort_marks_idle_axes": when == "stopped"}, lab={"saved": saved})
    rig.play() if when in ("moving", "stopped") else rig.galil.enable()
    rig.serve(0.2)
    if when == "stopped":
        rig.galil.stop()
        rig.serve()
    rig.emulator.emergency_stop()
    if when == "closing":
        rig.galil.close()
    if when in ("unplugged", "closing"):
        rig.galil.connect()
    with pytest.raises(EmergencyStop, match="emergency stop"):
        rig.galil.enable() if when == "unplugged" else rig.galil.service()
    rig.galil.stop()
    assert not rig.serve().moving
    with pytest.raises(EmergencyStop):
        rig.galil.move({"pitch": 0.5})
    assert rig.read("_MOA", "_MOC") == [1, 1]
    rig.galil.enable()
    assert rig.move(pitch=0.5)["pitch"] == pytest.approx(0.5, abs=3e-4)


@pytest.mark.parametrize("held_abort", ["holds", "ignored"])
def test_enable_is_refused_while_the_emergency_stop_is_held(bench, held_abort):
    rig = bench({"held_abort": held_abort}, lab={"saved": "MO"})
    rig.emulator.press_abort()
    for _ in range(2):
        with pytest.raises(EmergencyStop, match="is pressed"):
            rig.galil.enable()
    assert rig.read("_MOC") == [1]
    rig.emulator.release_abort()
    rig.galil.enable()
    assert rig.read("_MOC") == [0]


@pytest.mark.parametrize("mishap", ["motor off", "restart"])
def test_a_motor_switched_off_or_a_restart_between_runs_is_an_emergency_stop(bench, mishap):
    rig = bench()
    rig.galil.enable()
    rig.emulator.terminal("MO C" if mishap == "motor off" else "HX\nDL\n\\")
    if mishap == "restart":
        rig.emulator._controller.variables.clear()
    with pytest.raises(EmergencyStop, match="'pitch'.*switched off" if mishap == "motor off" else "restart"):
        rig.galil.service()
    rig.play(Wave(cycles=1))
    assert not rig.serve().moving


def test_stale_flags_do_not_end_a_move(bench, monkeypatch):
    rig, values = bench(), Link.values
    rig.galil.enable()
    rig.galil.move({"pitch": 1.0})
    monkeypatch.setattr(Link, "values", lambda *args, **more: [15, 1, *values(*args, **more)[2:]])
    assert rig.serve().positions["pitch"] == pytest.approx(1.0, abs=3e-4)


def test_a_path_may_be_cut_short_beyond_what_is_queued(bench):
    rig, path = bench(), Wave(cycles=10_000)
    rig.play(path)
    began = rig.world.now()
    path.cycles = int(rig.serve(1.0).queued * path.frequency) + 1
    assert rig.serve().positions == {"pitch": 0, "plunge": 0}
    assert rig.world.now() - began == pytest.approx(path.duration, abs=0.07)


def test_point_moves_respect_sign_and_travel(bench):
    rig = bench()
    rig.galil.enable()
    rig.galil.move({"pitch": 1.0, "plunge": 0.1})
    assert rig.serve().positions == pytest.approx({"pitch": 1.0, "plunge": 0.1}, abs=3e-4)
    assert rig.plunge.position.latest == pytest.approx(-1000, abs=1)
    with pytest.raises(DeviceError, match=r"'pitch'.*1\.01 rad: its travel is -1 to 1 rad"):
        rig.galil.move({"pitch": 1.01})
    with pytest.raises(DeviceError, match="stands at 1 rad but the path starts at 0 rad"):
        rig.galil.load(Wave())


@pytest.mark.parametrize("quirks", QUIRKS[0:5:3], ids=str)
@pytest.mark.parametrize(
    ("inject", "words"),
    [
        (lambda rig: rig.emulator.starve(), "underrun"),
        (lambda rig: setattr(rig.pitch, "jammed", True), r"'pitch' \(C\) exceeded its following error"),
        (lambda rig: setattr(rig.pitch, "switch_pressed", True), r"'pitch' \(C\) is on .* limit switch"),
        (lambda rig: rig.world.sleep(0.6), "watchdog stopped the axes"),
    ],
)
def test_a_fault_is_named_stops_every_axis_and_can_be_cleared(bench, quirks, inject, words):
    rig = bench(quirks)
    rig.play()
    rig.serve(0.5)
    inject(rig)
    with pytest.raises(DeviceError, match=words):
        rig.serve(0.5)
    assert not rig.serve(0.2).moving
    assert not rig.output
    rig.pitch.jammed, rig.pitch.switch_pressed = False, False
    rig.galil.enable()
    rig.galil.move({"pitch": 0.0, "plunge": 0.0})
    rig.serve()
    rig.play(Wave(cycles=2))
    assert rig.serve().positions == {"pitch": 0, "plunge": 0}


def test_an_axis_can_be_moved_off_a_limit_switch(bench):
    rig = bench(servo=Servo(start=0.0, limits=(-5000.0, -10.0)))
    rig.galil.enable()
    with pytest.raises(DeviceError, match="forward limit switch"):
        rig.galil.load(Wave())
    rig.galil.move({"pitch": -0.5})
    assert rig.serve().positions["pitch"] == pytest.approx(-0.5, abs=3e-4)


@pytest.mark.parametrize("verb", ["stop", "abort"])
def test_our_own_stop_is_no_fault_and_the_watchdog_outlives_it(bench, verb):
    rig = bench()
    rig.play()
    rig.serve(0.4)
    getattr(rig.galil, verb)()
    assert not rig.serve(0.2).moving
    assert not rig.output
    assert rig.emulator.threads == {7}


def test_the_watchdog_ignores_idle_time_and_stops_a_lost_host_within_half_a_second(bench):
    rig = bench()
    rig.galil.enable()
    rig.galil.load(Wave())
    rig.world.sleep(5.0)
    rig.galil.start()
    assert rig.serve(1.0).moving
    rig.kill()
    rig.world.sleep(0.3)
    assert not rig.emulator.at_rest
    rig.world.sleep(0.2)
    assert rig.emulator.at_rest
    assert not rig.output


@pytest.mark.parametrize("moving", [False, True])
def test_a_dead_watchdog_forbids_motion(bench, moving):
    rig = bench()
    rig.play() if moving else rig.galil.enable()
    rig.emulator.terminal("HX")
    with pytest.raises(EmergencyStop, match="watchdog program is not running"):
        rig.serve() if moving else rig.galil.move({"pitch": 0.5})
    rig.world.sleep(0.1)
    assert rig.emulator.at_rest


def test_enable_stops_what_an_earlier_host_left_moving(bench):
    rig = bench()
    rig.play()
    rig.serve(0.4)
    rig.driver().enable()
    assert rig.emulator.at_rest


@pytest.mark.parametrize(("real", "assumed"), [(1000, 1024), (1024, 1000)])
def test_the_wrong_sample_rate_is_refused(bench, real, assumed):
    with pytest.raises(DeviceError, match=f"samples a second, not {assumed}"):
        bench({"samples_per_second": real}, samples_per_second=assumed).galil.enable()


@pytest.mark.parametrize("fault", ["cut", "silent"])
def test_a_lost_link_is_a_link_error_and_can_be_reopened(bench, fault):
    rig = bench(timeout=0.3)
    rig.play()
    setattr(rig.emulator.link, fault, True)
    with pytest.raises(LinkError):
        rig.serve()
    with pytest.raises(LinkError):
        rig.galil.stop()
    rig.world.sleep(0.5)
    assert rig.emulator.at_rest
    setattr(rig.emulator.link, fault, False)
    rig.galil.connect()
    rig.galil.enable()
    assert not rig.serve().moving


def test_a_path_beyond_the_travel_is_never_sent(bench):
    rig = bench({"soft_limits_in_pvt": False})
    with pytest.raises(DeviceError, match=r"'plunge'.*travel"):
        rig.play(Wave(amplitude=0.21))


def problems(path, **options):
    return Galil("127.0.0.1:1", [PITCH, PLUNGE], World(), **options).problems(path)


def test_the_interpolation_error_is_that_of_a_hermite_cubic():
    """The error is at most A (ω h)⁴ / 384, which for A = 2000 counts and ω h = π / 2 is 31.7 counts."""
    path = Wave(frequency=8, amplitude=0.5, axes=("pitch",))
    (problem,) = problems(path, segment_samples=32)
    stray = float(problem.split("stray ")[1].split()[0])
    assert 0.6 * 31.7 < stray <= 31.7
    assert "lower segment_samples" in problem
    assert problems(path, segment_samples=16) == []


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (Wave(amplitude=1000.0), "22000000 counts/s"),
        (Wave(amplitude=float("nan")), "not finite"),
        (Wave(cycles=10**9), "86400 s"),
        (Wave(axes=("roll",)), "roll"),
    ],
)
def test_paths_the_controller_cannot_take(path, words):
    assert words in problems(path)[0]
