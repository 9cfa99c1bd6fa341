"""One field or a phase average, as read from a file, and the file that holds an average."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray
from xarray import Dataset

from wakelab.analysis.blocks import Floats
from wakelab.analysis.piv import q_criterion, slice_volume, vorticity
from wakelab.analysis.piv.grid import is_volume
from wakelab.analysis.piv.volume import SLICE_AXES, Axis
from wakelab.analysis.readers.fields import StoredField, read_stored_field
from wakelab.analysis.readers.fields.dataset import as_dataset
from wakelab.analysis.readers.fields.loading import stored_series
from wakelab.rig.plan import InputError
from wakelab.rig.results import Run
from wakelab.rig.store import has_format, replacing, synced_file

AVERAGE_FORMAT, AVERAGE_VERSION = "wakelab PIV average", 2
"""Version 2 adds volumes. Planes are still written as version 1, which every release reads."""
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
    v: Literal["up", "down"] | None = None
    valid: str | None = None
    frame: int | None = None

    def read(self, path: Path, run: Run | None = None, *, allow_pixels: bool = False) -> Dataset:
        """A run supplies the time between pulses. The attribute `notes` has a line for each assumption."""
        stored = partial(read_stored_field, path, frame=self.frame, **self._parsing)
        return self._converted(stored, run, allow_pixels)

    def read_each(self, path: Path, run: Run | None = None) -> list[Callable[[], Dataset]]:
        """For each field of one file, a function that reads it."""
        if self.frame is not None:
            raise InputError(f"--frame picks one field of {path}, which leaves nothing to average")
        return [
            partial(self._converted, stored, run, False) for stored in stored_series(path, **self._parsing)
        ]

    @property
    def _parsing(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("decimal", "separator", "encoding", "valid")}

    def _converted(self, stored: Callable[[], StoredField], run: Run | None, pixels: bool) -> Dataset:
        supplied = run.case.piv.dt if run and run.case.piv and self.dt is None else None
        ways: dict[str, Any] = {name: getattr(self, name) for name in ("scale", "y", "v", "units")}
        field = as_dataset(stored(), dt=supplied or self.dt, keep_pixels=pixels, **ways)
        notes = [note for note in field.attrs["notes"] if not (supplied and note.startswith("--dt"))]
        field.attrs["notes"] = "\n".join(notes)
        return field


def in_pixels(field: Dataset) -> bool:
    return bool(field.x.attrs.get("units") == "px")


def derived(field: Dataset, quantity: Quantity) -> Floats:
    if quantity in field:
        return np.asarray(field[quantity].values)
    return np.asarray((vorticity if quantity == "vorticity" else q_criterion)(field).values)


def axis_names(field: Dataset) -> tuple[str, str]:
    """What a plane's x and y are called in the volume that it was cut from."""
    return SLICE_AXES[field.attrs.get("slice", "z")[0]]


def as_stored(data: Dataset) -> Dataset:
    """With vorticity, Q and the marks of the file. A phase at a time, since derivatives take much memory."""
    added = {}
    for name, derive in (("vorticity", vorticity), ("q", q_criterion)):
        if "phase" in data.dims:
            phases = (derive(data.isel(phase=[index])) for index in range(data.sizes["phase"]))
            added[name] = xarray.concat(phases, "phase")
        else:
            added[name] = derive(data)
    return data.assign(added).assign_attrs(
        format=AVERAGE_FORMAT,
        format_version=AVERAGE_VERSION if is_volume(data) else 1,
        software=f"wakelab {version('wakelab')}",
    )


@dataclass(frozen=True, eq=False)
class Fields:
    """`data` is on (y, x) or for a volume (z, y, x), with `phase` before them in an average."""

    data: Dataset
    name: str

    @property
    def averaged(self) -> bool:
        return "phase" in self.data.dims

    @property
    def volume(self) -> bool:
        return is_volume(self.data)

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

    def with_phase(self, phase: float) -> "Fields":
        return Fields(self.data.isel(phase=[self.index(phase)]), self.name)

    def sliced(self, at: float, axis: Axis = "z") -> "Fields":
        """A plane of a volume, at every phase. See `slice_volume`."""
        if not self.volume:
            raise InputError(f"{self.name} is a plane, so --slice does not apply")
        plane = slice_volume(self.data, at, axis)
        if "q" in self.data:  # which needs the volume around the plane
            plane["q"] = slice_volume(Dataset(dict.fromkeys("uvw", self.data.q)), at, axis).u
        place = f"{at:g} px" if in_pixels(plane) else f"{1e3 * at:g} mm"
        turned = "in this slice, x and y stand for the volume's {} and {}".format(*SLICE_AXES[axis])
        notes = "\n".join([turned] * (axis != "z") + self.notes)
        return Fields(plane.assign_attrs(slice=f"{axis} = {place}", notes=notes), self.name)

    def spread(self, count: int = 4) -> list[float]:
        """Up to `count` of an average's phases, evenly through it."""
        total = len(self.phases)
        places = np.linspace(0, total - (not self.periodic), min(count, total), endpoint=not self.periodic)
        return [max(float(phase), 0.0) for phase in self.phases[places.astype(int)]]

    def caption(self, field: Dataset) -> str:
        parts = [field.attrs["slice"]] if "slice" in field.attrs else []
        if self.averaged and self.periodic:
            parts.append(f"t/T = {float(field.phase):.3g}")
        elif self.averaged:
            parts.append(f"t = {float(field.time):.4g} s (phase {float(field.phase):.3g})")
        return ", ".join(parts)

    def checked(self) -> "Fields":
        """With no valid vector, the notes hold the cause."""
        if not self.data.valid.any():
            causes = " ".join(note for note in self.notes if "valid" in note)
            raise InputError(f"{self.name} holds no valid vector. {causes}".strip())
        return self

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
        if has_format(path):
            raise InputError(
                f"{path} is a run, not a file from `wakelab piv average`; a run goes after --run"
            )
        field = reading.read(path, run, allow_pixels=allow_pixels and run is None)
        return Fields(field.assign_attrs(simulated=int(bool(run and run.simulated))), path.name).checked()
    if given := [f"--{name}" for name, value in asdict(reading).items() if value is not None]:
        raise InputError(f"{path} is already in metres and seconds; leave out {', '.join(given)}")
    with path.open("rb") as stream:
        data = xarray.load_dataset(stream, engine="h5netcdf", decode_timedelta=False)
    if (written := data.attrs["format_version"]) > AVERAGE_VERSION:
        raise InputError(f"{path} has format version {written}, which needs a newer wakelab")
    fields = Fields(data, path.name)
    if run:
        fields.check_from(run)
        data.attrs["simulated"] = int(run.simulated)
    return fields
