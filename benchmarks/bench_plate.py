"""The discrete-vortex plate against the clock, against plain NumPy, and over a long run."""

import sys
import time
from collections.abc import Iterator

import numpy as np
from harness import Figure, best_time, report
from plate_numpy import numpy_lift

from wakelab.analysis.plate import starting_plate
from wakelab.analysis.plate.study import ANGLE, CHORD, SPEED, STEP, starting_speed

MERGE, SHORT = 0.001, 30


def starting() -> Iterator[Figure]:
    history = starting_plate()
    fast, physical = best_time(starting_plate), float(history.time[-1])
    detail = f"{physical:.2f} s, {1e3 * fast:.0f} ms"
    yield Figure("Starting plate against its physical time", physical / fast, "×", at_least=10, detail=detail)
    rounded = best_time(lambda: starting_plate(suction=0.18))
    detail = f"{physical:.2f} s, {1e3 * rounded:.0f} ms"
    yield Figure("The same with a round nose", physical / rounded, "×", at_least=10, detail=detail)
    start = time.perf_counter()
    lift = numpy_lift(starting_speed() / SPEED, STEP * SPEED / CHORD, ANGLE)
    slow = time.perf_counter() - start
    detail = f"{slow:.2f} s, {1e3 * fast:.0f} ms"
    yield Figure("Starting plate against plain NumPy", slow / fast, "×", at_least=5, detail=detail)
    difference = float(np.abs(lift - history.lift).max() / history.lift.max())
    yield Figure("Largest difference in lift between them", 100 * difference, "% of peak", at_most=0.1)


def late_steps(travel: float) -> tuple[float, float]:
    """The median time of a step, and the mean count of vortices, over the second half of a run."""
    stamps: list[float] = []
    history = starting_plate(
        travel=travel, merge=MERGE, progress=lambda _: stamps.append(time.perf_counter())
    )
    half = len(stamps) // 2
    return float(np.median(np.diff(stamps[half:]))), float(history.vortices[half:].mean())


def growth() -> Iterator[Figure]:
    """Short and long runs take turns, so that both meet the same load on the machine."""
    runs = [[late_steps(travel) for travel in (SHORT, 10 * SHORT)] for _ in range(2)]
    (early, few), (late, many) = np.min(runs, axis=0)
    span = f"over {10 * SHORT} chords against {SHORT}"
    detail = f"{1e6 * late:.0f} µs, {1e6 * early:.0f} µs"
    yield Figure(f"Merged plate, cost of a step {span}", late / early, "×", at_most=1.2, detail=detail)
    yield Figure(
        f"Merged plate, vortices {span}", many / few, "×", at_most=1.2, detail=f"{many:.0f}, {few:.0f}"
    )


def measure() -> Iterator[Figure]:
    yield from starting()
    yield from growth()


if __name__ == "__main__":
    sys.exit(report(measure()))
