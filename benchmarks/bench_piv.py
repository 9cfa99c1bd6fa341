"""Averaging 10,000 planes of 64 × 80 nodes into 10 groups, and a folder of 100 volumes into 5 phases."""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from harness import Figure, report

from wakelab.analysis.piv import FieldAverager
from wakelab.rig.piv import average_folder

SHAPE, GROUPS = (64, 80), 10
VOLUME, PHASES = (50, 100, 100), 5


def fields(count: int) -> Iterator[xr.Dataset]:
    """Each has arrays of its own, so an averager that kept them would show."""
    rng = np.random.default_rng(0)
    grid = xr.Dataset(coords={"y": np.arange(SHAPE[0]), "x": np.arange(SHAPE[1])})
    data = {"u": rng.normal(4, 0.1, SHAPE), "v": rng.normal(0, 0.1, SHAPE), "valid": rng.random(SHAPE) > 0.1}
    field = grid.assign({name: (("y", "x"), values) for name, values in data.items()})
    for _ in range(count):
        yield field.copy(deep=True)


def average_planes(count: int) -> None:
    averager = FieldAverager()
    for number, field in enumerate(fields(count)):
        averager.add(field, number % GROUPS)
    averager.result()


def write_volumes(folder: Path, count: int) -> None:
    """One Tecplot file under many names, which spares the disk."""
    z, y, x = 4.0 * np.indices(VOLUME).reshape(3, -1)
    table = np.column_stack([x, y, z, np.random.default_rng(0).normal(size=(x.size, 3))])
    header = 'VARIABLES = "X mm" "Y mm" "Z mm" "U m/s" "V m/s" "W m/s"\nZONE K={}, J={}, I={}'.format(*VOLUME)
    np.savetxt(folder / "0.dat", table, "%g", header=header, comments="", encoding="ascii")
    for number in range(1, count):
        (folder / f"{number}.dat").hardlink_to(folder / "0.dat")


def peak_memory(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> Iterator[Figure]:
    average_planes(GROUPS)  # the first use imports parts of xarray
    few, many = (peak_memory(partial(average_planes, count)) for count in (100, 10_000))
    detail = f"{many / 1e6:.2f} MB, {few / 1e6:.2f} MB"
    yield Figure(
        "Peak memory averaging 10,000 PIV fields against 100", many / few, "×", at_most=1.1, detail=detail
    )
    with tempfile.TemporaryDirectory() as folder:
        write_volumes(Path(folder), 100)
        average_folder(folder, phases=1, skip=99)  # the first use loads the compiled reader
        few = peak_memory(partial(average_folder, folder, phases=PHASES, skip=90))
        start = time.process_time()
        many = peak_memory(partial(average_folder, folder, phases=PHASES))
    detail = f"{many / 1e6:.0f} MB in {time.process_time() - start:.0f} s, {few / 1e6:.0f} MB"
    what = "Peak memory averaging 100 volumes of 100 × 100 × 50 from Tecplot files against 10"
    yield Figure(what, many / few, "×", at_most=1.05, detail=detail)


if __name__ == "__main__":
    sys.exit(report(measure()))
