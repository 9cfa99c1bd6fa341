"""The streaming Duhamel integral against direct summation, on 100 cycles of 4 Hz sampled at 5000 Hz."""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from harness import Figure, best_time, report

from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear import Duhamel, GustLift, MotionLift, direct_duhamel
from wakelab.analysis.stall import Polar

CHORD, SPEED, RATE, FREQUENCY = 0.1, 4.0, 5000.0, 4.0
STEP = 2 * SPEED / CHORD / RATE
BLOCK = 375


def record(cycles: int) -> Floats:
    phase = 2 * np.pi * FREQUENCY / RATE * np.arange(round(cycles * RATE / FREQUENCY))
    return 0.1 * np.sin(phase) + np.random.default_rng(0).normal(0, 0.005, len(phase))


def streamed(values: Floats) -> Floats:
    integral = Duhamel("kussner", STEP)
    return np.concatenate([integral.push(values[i : i + BLOCK]) for i in range(0, len(values), BLOCK)])


def against_direct() -> Iterator[Figure]:
    values = record(100)
    start = time.perf_counter()
    direct = direct_duhamel("kussner", STEP, values)
    slow = time.perf_counter() - start
    fast = best_time(lambda: streamed(values))
    detail = f"{slow:.1f} s, {1e3 * fast:.1f} ms"
    yield Figure("Streaming against direct summation", slow / fast, "×", at_least=100, detail=detail)
    error = float(np.abs(streamed(values) - direct).max() / np.abs(direct).max())
    yield Figure("Largest difference between them", 100 * error, "% of peak", at_most=0.1)


def block_times(create: Callable[[], GustLift | MotionLift]) -> list[list[float]]:
    """Blocks go to a young and an old predictor in turn, so that both meet the same load on the machine."""
    young, old = create(), create()
    for model, history in ((young, record(100)), (old, record(1000))):
        model.push(history, history)
    block = record(1)[:BLOCK]
    return [[best_time(partial(model.push, block, block), 3) for model in (young, old)] for _ in range(20)]


def growth(name: str, create: Callable[[], GustLift | MotionLift]) -> Figure:
    """Over several pairs, since where its arrays fall in memory changes a predictor's speed."""
    early, late = np.median([block_times(create) for _ in range(7)], axis=(0, 1))
    what = f"{name}, cost of a block after 1,000 cycles against 100"
    return Figure(what, late / early, "×", at_most=1.2, detail=f"{1e6 * late:.0f} µs, {1e6 * early:.0f} µs")


def stalling() -> Iterator[Figure]:
    """With the three linear models that stream beside it."""
    polar = Polar(np.radians([0, 4, 12, 16, 30]), [0, 0.4, 1.2, 0.7, 0.9])
    flow: dict[str, Any] = {"chord": CHORD, "speed": SPEED, "rate": RATE, "incidence": 0.2, "polar": polar}
    values = record(40)
    blocks, seconds = np.split(values, range(BLOCK, len(values), BLOCK)), len(values) / RATE
    motion, inflow = MotionLift(**flow, bandwidth=10 * FREQUENCY), GustLift(**flow)
    for source, work in (
        ("motion", lambda: [motion.push(block, 0.0) for block in blocks]),
        ("inflow", lambda: [inflow.push(SPEED, SPEED * block) for block in blocks]),
    ):
        taken = best_time(work)
        detail = f"{1e3 * taken:.0f} ms for {seconds:.0f} s"
        yield Figure(
            f"Live stall model from {source}", 100 * taken / seconds, "% of a core", at_most=1, detail=detail
        )


def measure() -> Iterator[Figure]:
    yield from against_direct()
    yield from stalling()
    yield growth("GustLift", lambda: GustLift(chord=CHORD, speed=SPEED, rate=RATE))
    yield growth(
        "MotionLift", lambda: MotionLift(chord=CHORD, speed=SPEED, rate=RATE, bandwidth=10 * FREQUENCY)
    )


if __name__ == "__main__":
    sys.exit(report(measure()))
