"""References that wrap, turn, drift or wander, and channels that do not share one clock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, hilbert, sosfilt

from wakelab.analysis import average_record
from wakelab.analysis.readers import Channel, ReadError, Record
from wakelab.analysis.readers.selection import Request, select
from wakelab.analysis.reference.finding import Hints, find_phasing
from wakelab.analysis.reference.gaps import mend
from wakelab.analysis.reference.wraps import unwrap

PHASE = np.arange(1240) / 103.3
SINE = np.sin(2 * np.pi * PHASE)
SQUARE = 1.0 * (SINE > 0)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def lift(phase):
    return 1 + 2 * np.sin(2 * np.pi * phase + 0.5)


def first_harmonics(phasing, values, count=1):
    return phasing.average(values[None], 50).harmonics[0, :count]


@pytest.mark.parametrize(
    ("motion", "modulus", "unit"),
    [
        (np.round(500 * SINE), 2**32, ""),
        (np.round(500 * SINE), 2**16, "counts"),
        (np.round(300 * SINE + noise(1240)), 4000, ""),
        (10 * SINE + 0.2 * noise(1240), 360, "deg"),
        (0.3 * SINE + 0.2, 2 * np.pi, ""),
        (np.round(500 * SINE) * 3.175e-6, 2**32 * 3.175e-6, "m"),
    ],
)
def test_a_swing_across_the_wrap_is_unwrapped(motion, modulus, unit):
    assert_allclose(unwrap(motion % modulus, unit).values, motion, atol=2e-3 * np.ptp(motion))
    found = average_record(motion % modulus, lift(PHASE))
    assert found.average.harmonics[0, 0] == pytest.approx(2 * np.exp(0.5j), abs=0.02)


@pytest.mark.parametrize(
    "signal",
    [
        255 * SQUARE,
        360 * SQUARE + 0.1 * noise(1240),
        5 * SQUARE - 0.1 * SINE,
        np.clip(np.round(4095 * SQUARE + 3 * noise(1240)), 0, 4095),
        SINE + 20 * (np.arange(1240) == 77),
        (PHASE % 1) ** 2,
        noise(1240),
    ],
    ids=["digital", "noisy", "crosstalk", "clipped", "spike", "stall", "noise"],
)
def test_other_jumps_are_not_wraps(signal):
    assert unwrap(signal).values is signal


@pytest.mark.parametrize(
    ("turn", "wraps", "unit"),
    [
        (360, False, "deg"),
        (-360, True, ""),
        (2 * np.pi, True, ""),
        (2000, False, "2000 counts/rev"),
        (4096, True, ""),
    ],
)
def test_a_shaft_angle_is_the_phase_even_if_its_speed_varies(turn, wraps, unit):
    steady = np.r_[np.linspace(0, 1, 600) ** 2 * 3, 3 + np.arange(1, 1001) / 100] + 0.3
    turns = steady + 0.03 * np.sin(2 * np.pi * steady)
    angle = np.round(turn * turns) if turn > 360 else turn * turns
    found = unwrap(angle % abs(turn) if wraps else angle, unit)
    phasing = find_phasing(found.values, 100, Hints(turn=found.turn))
    assert (phasing.cycles, phasing.period) == (10, pytest.approx(100, rel=2e-3))
    assert first_harmonics(phasing, lift(turns)) == pytest.approx([2 * np.exp(0.5j)], abs=0.01)


@pytest.mark.parametrize(("given", "wander"), [(1.25, 0), (None, 0.4)])
def test_a_noisy_load_is_its_own_reference(given, wander):
    """Its second harmonic is the stronger, it rests at both ends, and it has an offset only while it runs."""
    time = np.arange(8000) / 100
    angle = 2 * np.pi * (1.298 * time + wander * np.sin(time / 12))
    running = (time > 10) & (time < 70)
    load = running * (3 + 0.4 * np.sin(angle) + np.sin(2 * angle + 1)) + 0.4 * noise(8000)
    phasing = find_phasing(load, 100, Hints(given))
    assert 70 <= phasing.cycles <= 78
    assert 100 / phasing.period == pytest.approx(1.298, rel=0.01)
    assert first_harmonics(phasing, load, 2) == pytest.approx([0.4, np.exp(1j)], abs=0.07)


def test_noise_is_not_locked_on_to():
    """Following each cycle would give about 1.2, the mean of a Rice distribution."""
    load = np.sin(2 * np.pi * np.arange(20_000) / 50) + 3 * noise(20_000)
    fitted = 2 * abs(np.fft.rfft(load)[400]) / 20_000
    assert abs(first_harmonics(find_phasing(load, 1, Hints()), load)[0]) == pytest.approx(fitted, abs=0.02)


@pytest.mark.parametrize("width", [0.03, 0.1])
def test_shedding_keeps_its_weak_cycles(width):
    band = butter(2, [1 - width, 1 + width], "band", fs=20, output="sos")
    shed = sosfilt(band, noise(4500))[500:]
    envelope = np.abs(hilbert(shed)).mean()
    load = 7 + shed + 0.3 * envelope * noise(4000, 1)
    phasing = find_phasing(load, 20, Hints())
    assert phasing.cycles == pytest.approx(200, rel=0.04)
    assert abs(first_harmonics(phasing, load)[0]) == pytest.approx(envelope, rel=0.05)


def test_a_rival_frequency_is_warned_of():
    time = np.arange(3000) / 100
    load = 0.35 * np.sin(2 * np.pi * 0.7 * time) + np.sin(2 * np.pi * 2.5 * time)
    assert "also repeats at 0.7 Hz" in find_phasing(load, 100, Hints()).warnings[0]


def test_a_given_frequency_that_the_record_lacks():
    assert "Nothing shows" in find_phasing(SINE, 103.3, Hints(1.6)).warnings[0]
    for frequency in (0.1, 30):
        with pytest.raises(ValueError, match="--frequency must leave 2 whole cycles"):
            find_phasing(SINE, 103.3, Hints(frequency))


def record(*channels, format="tdms"):
    return Record("r", format, channels)


def wave(name, rate, seconds, shape=lift, unit="N", **more):
    return Channel(name, unit, shape(2 * np.arange(round(rate * seconds)) / rate), step=1 / rate, **more)


def pitch(rate=100, seconds=6, name="Pitch", **more):
    return wave(name, rate, seconds, lambda phase: 10 * np.sin(2 * np.pi * phase), "deg", **more)


def averaged(record, **request):
    chosen = select(record, Request(**request))
    samples = chosen.samples
    phasing = find_phasing(samples.values[chosen.reference], samples.rate, chosen.hints)
    mended = mend(samples.values, samples.steps, {chosen.reference, *request.get("signals", ())}, phasing)
    average = phasing.average(np.array(list(mended.values.values())), 50)
    harmonics = dict(zip(mended.values, average.harmonics[:, 0], strict=True))
    return harmonics, average.cycles, " ".join([*chosen.notes, *mended.notes, *mended.warnings.values()])


@pytest.mark.parametrize(
    ("load", "cycles", "note"),
    [
        (wave("Lift", 100, 5.2), 10, "since Lift covers no more"),
        (wave("Lift", 100, 9), 12, ""),
        (wave("Lift", 40, 6), 12, "resampled"),
        (
            wave("Lift", 1000, 6, lambda phase: lift(phase) + np.sin(2 * np.pi * 51 * phase)),
            11,
            "faster channel",
        ),
        (
            wave("Lift", 250, 6, lambda phase: lift(phase + 0.6), start=1000.3),
            11,
            "since Lift covers no more",
        ),
    ],
    ids=["shorter", "longer", "slower", "faster, with what would alias", "later"],
)
def test_channels_of_unequal_length_or_rate(load, cycles, note):
    harmonics, count, notes = averaged(record(pitch(start=1000), load))
    assert harmonics["Lift"] == pytest.approx(2 * np.exp(0.5j), abs=0.01)
    assert count in (cycles, cycles + 1)
    assert note in notes


def holed(name, empty):
    return Channel(name, "N", np.where(empty, np.nan, wave("", 100, 6).values), step=0.01)


def test_no_channel_empties_the_average_or_goes_without_a_note():
    index = np.arange(600)
    others = {
        "Scattered": holed("Scattered", index % 17 == 3),
        "Slow": holed("Slow", index % 100 > 0),
        "Bursts": holed("Bursts", abs(index % 50 - 25) < 10),
        "Brief": wave("Brief", 100, 1),
        "Empty": holed("Empty", index >= 0),
        "Temperature": wave("Temperature", 1, 6),
        "Row": Channel("Row", "", index + 1.0, step=0.01),
    }
    harmonics, cycles, notes = averaged(record(pitch(), *others.values()))
    assert (list(harmonics), cycles) == (["Pitch", "Scattered"], 12)
    assert harmonics["Scattered"] == pytest.approx(2 * np.exp(0.5j), abs=0.002)
    assert [name for name in others if name not in notes] == []
    assert "only 0.5 sample(s) a cycle" in averaged(record(pitch(), others["Slow"]), signals=["Slow"])[2]
    with pytest.raises(ValueError, match="Bursts has empty cells in nearly every cycle"):
        averaged(record(pitch(), others["Bursts"]), signals=["Bursts"])


def test_one_stated_rate_does_not_fit_a_tenth_of_the_samples():
    with pytest.raises(ReadError, match="rates may differ"):
        averaged(record(pitch(), wave("Lift", 100, 60), format="mat"), signals=["Lift"])


def test_the_signals_come_from_the_run_of_the_reference():
    runs = [
        channel
        for run, sign in (("A", 1), ("B", -1))
        for channel in (
            pitch(name=f"{run}/Pitch", group=run),
            wave(f"{run}/Lift", 100, 6, lambda phase, sign=sign: sign * lift(phase), group=run),
        )
    ]
    assert list(averaged(record(*runs), reference="B/Pitch")[0]) == ["B/Pitch", "B/Lift"]
    assert averaged(record(*runs), reference="B/Pitch", signals=["Lift"])[0]["Lift"].real < 0


def test_the_obvious_reference_is_taken_and_no_other():
    held = wave("Yaw angle", 100, 6, lambda phase: 0.01 * noise(len(phase)), "deg")
    loads = wave("Pitch moment", 100, 6, unit=""), wave("Lift", 100, 6)
    assert select(record(*loads, held, pitch()), Request()).reference == "Pitch"
    assert select(record(*loads, held), Request(["Lift"])).reference == "Lift"
    for channels, likely in (
        (loads, "Pitch moment, Lift"),
        ((*loads, pitch(), pitch(name="Flap")), "Pitch, Flap"),
    ):
        with pytest.raises(ReadError, match=f"--reference.*likeliest are {likely}"):
            select(record(*channels), Request())
    with pytest.raises(ReadError, match="p47 and 8 more"):
        select(record(*(wave(f"p{n}", 100, 6) for n in range(56))), Request())


def test_a_window_is_on_the_own_clock_and_may_avoid_a_break():
    time = 100 + np.r_[np.arange(600), 900 + np.arange(600)] / 100
    channels = Channel("Tick", "", np.round(1000 * time)), Channel("Lift", "N", lift(2 * time))
    broken = record(*channels, format="table")
    harmonics, cycles, _ = averaged(broken, time="Tick (ms)", window=(110, 114), frequency=2)
    assert (cycles, harmonics["Lift"]) == (8, pytest.approx(2 * np.exp(0.5j), abs=1e-3))
    for request, message in (
        (Request(), '--time "Tick'),
        (Request(time="Tick"), "whole numbers with no unit"),
        (Request(time="Tick (ms)"), "has a gap"),
        (Request(time="Tick (ms)", window=(0, 5)), "runs from 100 s to 114.99 s"),
    ):
        with pytest.raises(ReadError, match=message):
            select(broken, request)
