"""One field or a phase average, as read from a file, and the file that holds an average."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray
from xarray import Dataset

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv import q_criterion, vorticity
from wakelab.analysis.readers import read_field
from wakelab.rig.plan import InputError
from wakelab.rig.results import Run
from wakelab.rig.store import has_format, replacing, synced_file

AVERAGE_FORMAT, AVERAGE_VERSION = "wakelab PIV average", 1
Quantity = Literal["vorticity", "q"]


@dataclass(frozen=True)
class Reading:
    """What a file does not say of itself. See `read_field`."""

    scale: float | None = None
    dt: float | None = None
    y: Literal["up", "down"] | None = None
    units: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None

    def read(self, path: Path, run: Run | None = None, *, allow_pixels: bool = False) -> Dataset:
        """A run supplies the time between pulses. The attribute `notes` has a line for each assumption."""
        supplied = run.case.piv.dt if run and run.case.piv and self.dt is None else None
        field = read_field(path, keep_pixels=allow_pixels, **asdict(replace(self, dt=supplied or self.dt)))
        notes = [note for note in field.attrs["notes"] if not (supplied and note.startswith("--dt"))]
        field.attrs["notes"] = "\n".join(notes)
        return field


def in_pixels(field: Dataset) -> bool:
    return bool(field.x.attrs.get("units") == "px")


def derived(field: Dataset, quantity: Quantity) -> Floats:
    return np.asarray((vorticity if quantity == "vorticity" else q_criterion)(field).values)


@dataclass(frozen=True, eq=False)
class Fields:
    """`data` is on (y, x), or for an average on (phase, y, x)."""

    data: Dataset
    name: str

    @property
    def averaged(self) -> bool:
        return "phase" in self.data.dims

    @property
    def phases(self) -> Floats:
        return np.asarray(self.data.phase.values) if self.averaged else np.array([np.nan])

    @property
    def periodic(self) -> bool:
        return bool(self.data.attrs.get("periodic", 0))

    @property
    def simulated(self) -> bool:
        return bool(self.data.attrs.get("simulated", 0))

    @property
    def notes(self) -> list[str]:
        """What was assumed in reading the files."""
        return str(self.data.attrs.get("notes", "")).splitlines()

    @property
    def warnings(self) -> list[str]:
        return str(self.data.attrs.get("warnings", "")).splitlines()

    def __iter__(self) -> Iterator[Dataset]:
        if self.averaged:
            return (self.data.isel(phase=index) for index in range(len(self.phases)))
        return iter([self.data])

    def index(self, phase: float) -> int:
        """Of the nearest phase."""
        if not self.averaged:
            raise InputError(f"{self.name} is a single field, so --phase does not apply")
        last = 1.0 if self.periodic else max(1.0, self.phases[-1])
        if not 0 <= phase <= last:
            raise InputError(f"--phase must lie between 0 and {last:g}, not {phase:g}")
        apart = self.phases - phase
        return int(np.abs((apart + 0.5) % 1 - 0.5 if self.periodic else apart).argmin())

    def at(self, phase: float | None = None) -> Dataset:
        if phase is not None:
            return self.data.isel(phase=self.index(phase))
        if len(phases := self.phases) > 1:
            raise InputError(
                f"{self.name} holds {len(phases)} phases, from {phases[0]:.4g} to {phases[-1]:.4g}; "
                "choose one with --phase"
            )
        return next(iter(self))

    def spread(self, count: int = 4) -> list[float]:
        """Up to `count` of an average's phases, evenly through it."""
        total = len(self.phases)
        places = np.linspace(0, total - (not self.periodic), min(count, total), endpoint=not self.periodic)
        return [max(float(phase), 0.0) for phase in self.phases[places.astype(int)]]

    def caption(self, field: Dataset) -> str:
        if not self.averaged:
            return ""
        if self.periodic:
            return f"t/T = {float(field.phase):.3g}"
        return f"t = {float(field.time):.4g} s (phase {float(field.phase):.3g})"

    def check_from(self, run: Run) -> None:
        """An average remembers its run by when that began, which survives renaming."""
        if self.data.attrs.get("run_started", run.setup.started) != run.setup.started:
            raise InputError(
                f"{self.name} was averaged for the run {self.data.attrs['run']}, not {run.path.name}"
            )

    def save(self, path: Path, *, overwrite: bool = False) -> Path:
        """The file appears whole or not at all."""
        check_target(path, overwrite)
        with replacing(path) as draft, synced_file(draft) as file:
            stream: Any = file
            self.data.to_netcdf(stream, engine="h5netcdf")
        return path


def check_target(path: Path, overwrite: bool) -> None:
    """Runs end in .nc too, and are never replaced."""
    if path.suffix.lower() != ".nc":
        raise InputError(f"{path}: the name of an average must end in .nc")
    if path.exists() and not has_format(path, AVERAGE_FORMAT):
        raise InputError(f"{path} exists and is not a PIV average; give another name")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; give another name, or --overwrite")


def open_fields(
    path: str | Path, reading: Reading | None = None, run: Run | None = None, *, allow_pixels: bool = False
) -> Fields:
    """An average that wakelab wrote, or anybody's single field."""
    path, reading = Path(path), reading or Reading()
    if path.is_dir():
        raise InputError(f"{path} is a folder; make one file of it with `wakelab piv average`")
    if not has_format(path, AVERAGE_FORMAT):
        if path.suffix.lower() == ".nc" and path.exists():
            raise InputError(f"{path} is not a whole file from `wakelab piv average`; a run goes after --run")
        field = reading.read(path, run, allow_pixels=allow_pixels and run is None)
        return Fields(field.assign_attrs(simulated=int(bool(run and run.simulated))), path.name)
    if given := [f"--{name}" for name, value in asdict(reading).items() if value is not None]:
        raise InputError(f"{path} is already in metres and seconds; leave out {', '.join(given)}")
    with path.open("rb") as stream:
        data = xarray.load_dataset(stream, engine="h5netcdf", decode_timedelta=False)
    if (version := data.attrs["format_version"]) > AVERAGE_VERSION:
        raise InputError(f"{path} has format version {version}, which needs a newer wakelab")
    fields = Fields(data, path.name)
    if run:
        fields.check_from(run)
        data.attrs["simulated"] = int(run.simulated)
    return fields
