"""A finished run, read from its file: all that analysis and figures need of one."""

import dataclasses
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wakelab.analysis import PhaseAverage
from wakelab.drivers.roles import Block, Floats
from wakelab.rig.plan import Case, InputError, unknown
from wakelab.rig.results.derivation import derive
from wakelab.rig.results.frame_log import FrameLog
from wakelab.rig.results.prediction import model_curves
from wakelab.rig.results.signals import signal_units
from wakelab.rig.results.tracking import Commanded
from wakelab.rig.store import (
    RUN_FORMAT,
    RUN_VERSION,
    Event,
    Outcome,
    Recording,
    Setup,
    Status,
    open_hdf5,
    read_blocks,
    read_events,
    read_segments,
)

if TYPE_CHECKING:
    import xarray


def _scalar(attribute: Any) -> Any:
    """netCDF keeps a number as an array of one."""
    return attribute.item() if isinstance(attribute, np.ndarray) and attribute.size == 1 else attribute


class RunData:
    """The file is open only while something is read from it, so it can be moved or copied at any time."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        with self._open() as file:
            about = {key: _scalar(value) for key, value in file.attrs.items()}
        if about.get("format") != RUN_FORMAT:
            raise InputError(f"{path} is not a wakelab run file")
        if about["format_version"] > RUN_VERSION:
            raise InputError(
                f"{path} has format version {about['format_version']}, which needs a newer wakelab"
            )
        self.status: Status = about["status"]
        self.error: str = about["error"] if isinstance(about["error"], str) else ""
        self.simulated = bool(about["simulated"])
        self.recovered = bool(about["recovered"])
        """Whether the file was made later, from a journal that a run left behind."""
        self.cycles = int(about["cycles"])
        self.samples = int(about["samples"])
        self.rig_seconds = float(about["rig_seconds"])
        self.units: dict[str, str] = json.loads(about["signals"])
        """The signals, each with its unit."""
        self.warnings: list[str] = json.loads(about["warnings"])
        self.drift: dict[str, float] = json.loads(about["drift"])
        """What each load read in the tare after the run."""
        self.tracking_error: float | None = max(json.loads(about["tracking_errors"]).values(), default=None)
        """The worst axis's peak error, as a share of its amplitude."""
        documents = {
            key: json.loads(about[key]) for key in ("rig", "case", "calibration", "devices", "campaign")
        }
        self.setup = Setup(about["software"], about["started"], self.simulated, **documents)

    def __repr__(self) -> str:
        return f"<Run {self.path.name}: {self.status}, {self.cycles} cycles>"

    @property
    def case(self) -> Case:
        return self.setup.parsed_case

    @property
    def events(self) -> list[Event]:
        with self._open() as file:
            return read_events(file)

    @property
    def time(self) -> Floats:
        """Seconds from the start edge, by the sample clock."""
        return self._read("time")

    @property
    def cycle_starts(self) -> Floats:
        """When each averaged cycle or repeat began; for cycles, also when the last ended."""
        return self._read("average/cycle_start")

    @property
    def frames(self) -> FrameLog | None:
        """The PIV frames, if the case asked for any."""
        with self._open() as file:
            if "frames" not in file:
                return None
            names = (field.name for field in dataclasses.fields(FrameLog))
            return FrameLog(*(file["frames"]["seconds" if name == "time" else name][:] for name in names))

    @property
    def correction(self) -> dict[str, Any] | None:
        """If the motion was learnt: each axis's weights under "axes", and each trial's error under "errors"."""
        segment = self.recording().segments.get("run")
        return segment.correction if segment else None

    def signal(self, name: str) -> Floats:
        self._index(name)
        return self._read(name)

    def commanded(self, axis: str, time: Floats | None = None) -> Floats:
        """Where an axis was told to be, at every sample or at the given times."""
        if axis not in (moving := list(self.case.motion.units)):
            raise InputError(f"{self.path}: " + unknown("moving axis", axis, moving))
        time = self.time if time is None else time
        return Commanded(self.setup, self.recording().segments["run"], self.cycle_starts).position(axis, time)

    def phase_average(self, name: str, **options: Any) -> PhaseAverage:
        """One signal's average over cycles or repeats. The options are those of `phase_averages`."""
        return self.phase_averages([name], **options)[name]

    def phase_averages(
        self,
        names: Iterable[str],
        *,
        bins: int | None = None,
        remove_drift: bool | None = None,
        subtract_still: bool = True,
    ) -> dict[str, PhaseAverage]:
        """With any option, the averages are derived again from the raw data."""
        rows = {name: self._index(name) for name in names}
        if not self.cycles:
            raise InputError(f"{self.path} holds no whole cycle: {self.error}")
        average: PhaseAverage | None
        if bins is None and remove_drift is None and subtract_still:
            average = self._stored_average()
        else:
            average = derive(
                self.recording(), bins=bins, remove_drift=remove_drift, subtract_still=subtract_still
            ).average
            derived = list(signal_units(self.setup.parsed_rig, self.case))  # a later release may derive more
            rows = {name: derived.index(name) for name in rows}
        assert average is not None
        return {name: average.channel(row) for name, row in rows.items()}

    def predictions(self) -> dict[str, Floats]:
        """Each model's C_L, on the bins of the phase average. Empty if the run predicted nothing."""
        return model_curves(self.setup.parsed_rig, self.case, self.phase_averages(self.units))

    def dataset(self, group: str | None = None) -> "xarray.Dataset":
        """The signals against time, or another group of the file such as "average", in memory."""
        import xarray

        return xarray.load_dataset(self.path, group=group, engine="h5netcdf", decode_timedelta=False)

    def summary(self) -> dict[str, Any]:
        keys = "status", "cycles", "samples", "tracking_error", "rig_seconds", "simulated", "recovered"
        summary = {"path": str(self.path)} | {
            key: getattr(self, key) for key in (*keys, "error", "warnings", "drift")
        }
        if (frames := self.frames) is not None:
            summary |= {"frames": len(frames), "missing_frames": len(frames.missing)}
        return summary

    def recording(self) -> Recording:
        """The raw data, as the journal held it."""
        with self._open() as file:
            segments, lengths = read_segments(file)
        outcome = Outcome(self.status, self.error, self.rig_seconds)
        return Recording(self.setup, segments, lengths, self._blocks, self.events, outcome)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        if not self.path.is_file():
            raise InputError(f"{self.path}: no such file")
        try:
            with open_hdf5(self.path) as file:
                yield file
        except OSError as error:
            raise InputError(f"{self.path} cannot be read as a run file: {error}") from None

    def _index(self, name: str) -> int:
        if name not in (names := list(self.units)):
            raise InputError(f"{self.path}: " + unknown("signal", name, names))
        return names.index(name)

    def _read(self, name: str) -> Floats:
        with self._open() as file:
            return np.asarray(file[name][:] if name in file else [], dtype=np.float64)

    def _blocks(self, name: str) -> Iterator[Block]:
        with self._open() as file:
            yield from read_blocks(file, name)

    def _stored_average(self) -> PhaseAverage:
        with self._open() as file:
            group = file["average"]
            return PhaseAverage(
                **{
                    name: group[name][:]
                    for name in ("phase", "mean", "std", "ci95", "time_mean", "time_mean_ci95")
                },
                cycles=_scalar(group.attrs["cycles"]),
                harmonics=group["amplitude"][:] * np.exp(1j * group["angle"][:]),
                harmonics_ci95=group["amplitude_ci95"][:],
                warnings=tuple(map(tuple, json.loads(group.attrs["warnings"]))),
            )
