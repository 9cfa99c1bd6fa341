"""Reading and averaging another lab's record of the usual size, and one ten times as long."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import scipy.io
from harness import Figure, report

from wakelab.analysis.readers import read_record
from wakelab.analysis.readers.selection import Request, select
from wakelab.analysis.reference.finding import find_phasing

RATE, USUAL = 1000, 30_000
NAMES = ["t", "pitch", "Fx", "Fy", "Fz", "Tx", "Ty", "Tz"]
NET_FT = f"RDT Sample Rate: {RATE}\nCounts per Unit Force: 1000\nStatus (hex), RDT Sequence, Fx, Fy, Fz, Tx, Ty, Tz, Time"


def samples(count: int) -> np.ndarray:
    """A counter that wraps, and noisy loads with a strong second harmonic."""
    t = np.arange(count) / RATE
    angle = 2 * np.pi * 1.3 * t
    loads = 0.5 * np.sin(angle) + np.sin(2 * angle) + np.random.default_rng(0).normal(size=(6, count))
    return np.vstack([t, np.round(500 * np.sin(angle)) % 2**32, loads])


def csv(path: Path, values: np.ndarray) -> None:
    np.savetxt(path, values.T, "%.10g", ",", header=",".join(NAMES), comments="")


def net_ft(path: Path, values: np.ndarray) -> None:
    rows = np.c_[np.arange(values.shape[1]) + 1, 1000 * values[2:].T]
    np.savetxt(
        path, rows, "0x00000000," + "%d," * 7 + "Thu Jan 02 15:04:05 UTC 2020", header=NET_FT, comments=""
    )


def matlab(path: Path, values: np.ndarray) -> None:
    scipy.io.savemat(path, dict(zip(NAMES, values, strict=True)), appendmat=False, do_compression=True)


def hdf5(path: Path, values: np.ndarray) -> None:
    with h5py.File(path, "w") as file:
        file.update(zip(NAMES, values, strict=True))


def workbook(path: Path, values: np.ndarray) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (NAMES[:3], *values[:3].T.round(4).tolist()):
        sheet.append(row)
    book.save(path)


def processor_time(path: Path, reference: str) -> float:
    start = time.process_time()
    chosen = select(read_record(path), Request(reference=reference))
    values, rate = chosen.samples.values, chosen.samples.rate
    phasing = find_phasing(values[reference], rate, chosen.hints)
    phasing.average(np.array(list(values.values())), 100)
    assert abs(rate / phasing.period - 1.3) < 0.01
    return time.process_time() - start


CASES: dict[str, tuple[Callable[[Path, np.ndarray], None], str]] = {
    "CSV with an encoder": (csv, "pitch"),
    "Net F/T log, a load as the reference": (net_ft, "Fx"),
    "MATLAB file": (matlab, "pitch"),
    "HDF5 file, a load as the reference": (hdf5, "Fx"),
    "Workbook": (workbook, "pitch"),
}


def measure() -> Iterator[Figure]:
    for what, (write, reference) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            paths = {count: Path(folder, str(count)) for count in (USUAL, 10 * USUAL)}
            for count, path in paths.items():
                write(path, samples(count))
            times = [[processor_time(path, reference) for path in paths.values()] for _ in range(5)]
        usual, long = np.median(times, axis=0)
        detail = f"{long:.2f} s of processor time against {usual:.3f} s"
        yield Figure(
            f"{what}: {10 * USUAL:,} rows against {USUAL:,}", long / usual, "×", at_most=12, detail=detail
        )


if __name__ == "__main__":
    raise SystemExit(report(measure()))
