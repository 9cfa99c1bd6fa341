"""The share of a core that 16 channels at 50 kHz take, from the digitizer's block to the live average."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Figure, report

from wakelab.drivers.roles import Block
from wakelab.rig import Sinusoid
from wakelab.rig.engine import TICK, LiveAnalysis, LiveFeed, LoadGuard, Recorder, Update
from wakelab.rig.lab import write_template
from wakelab.rig.plan import Case, RigFile, edited
from wakelab.rig.store import FileSink, Segment, Setup, read_journal

CHANNELS, RATE, FREQUENCY, CYCLES = 16, 50_000, 4, 40
MOTION = Sinusoid("pitch", frequency=FREQUENCY, amplitude="10 deg", cycles=CYCLES)


def wide_rig(folder: Path) -> RigFile:
    write_template("wind", folder)
    path = folder / "rig.toml"
    changes: dict[str, object] = {"daq.model": "USB-6363", "daq.sample_rate": f"{RATE} Hz"}
    spare = [7, *range(16, 24)]  # differential inputs; the template has the first seven
    changes |= {f"channels.extra{n}": {"input": f"Dev1/ai{n}"} for n in spare}
    path.write_text(edited(path.read_text(encoding="utf-8"), changes), encoding="utf-8")
    return RigFile.read(path)


def blocks_of(rig: RigFile, seconds: float) -> list[Block]:
    size, noise, blocks = int(TICK * RATE), np.random.default_rng(0), []
    for first in range(0, int(seconds * RATE), size):
        swing = np.sin(2 * np.pi * FREQUENCY * np.arange(first, first + size) / RATE)
        counts = np.rint(np.radians(10) * rig.config.axes["pitch"].encoder_counts_per_unit * swing)
        volts = 0.2 * swing + noise.normal(0, 0.002, (CHANNELS, size))
        blocks.append(Block(first, volts, counts.astype(np.int64)[None], np.ones(size, np.uint32)))
    return blocks


def cpu_seconds(rig: RigFile, setup: Setup, blocks: list[Block], path: Path) -> float:
    """Of all threads, with the blocks coming at their real pace, so that the journal syncs as in a run."""
    cycles = [0]

    def listen(update: Update) -> None:
        cycles.append(update.cycles)

    guard, cpu, wall = LoadGuard(rig), time.process_time(), time.monotonic()
    feed = LiveFeed(LiveAnalysis(setup, guard), listen)
    recorder = Recorder(path, setup, FileSink, 60.0, feed.put)
    recorder.put(Segment("run", 0.0, RATE, [n * 1e-6 for n in range(CHANNELS)], {"pitch": 0.0}))
    for block in blocks:
        time.sleep(max(wall + block.first / RATE - time.monotonic(), 0.0))
        recorder.put(block)
        guard.check(block.volts)
        recorder.check()
    recorder.close()
    feed.close(60.0)
    cpu = time.process_time() - cpu
    recording = read_journal(path).recording
    if (
        feed.trouble
        or cycles[-1] != CYCLES
        or not recording
        or recording.lengths["run"] != sum(map(len, blocks))
    ):
        raise RuntimeError(feed.trouble or f"samples were lost, or only {cycles[-1]} cycles were averaged")
    return cpu


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        rig = wide_rig(Path(folder))
        case = Case.parse({"motion": MOTION, "speed": "6 m/s"}, "case").completed_for(rig.config)
        setup = Setup("benchmark", "", True, rig.config.document(), case.document(), rig.calibration, {})
        blocks = blocks_of(rig, case.duration)
        cpu = min(cpu_seconds(rig, setup, blocks, Path(folder, f"{n}.journal")) for n in range(2))
    seconds = sum(map(len, blocks)) / RATE
    what = "16 channels at 50 kHz through limits, journal, calibration and phase average"
    detail = f"{cpu:.2f} s of CPU for {seconds:.1f} s of samples"
    yield Figure(what, cpu / seconds, "of a core", at_most=0.25, detail=detail)


if __name__ == "__main__":
    raise SystemExit(report(measure()))
