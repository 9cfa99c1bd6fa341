"""Writes a recording and all that follows from it as one netCDF-4 file, in memory that does not grow."""

import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np

from wakelab.analysis import PhaseAverage
from wakelab.drivers.roles import Block, Floats
from wakelab.rig.results.derivation import Results, derive
from wakelab.rig.results.frame_log import FrameLog
from wakelab.rig.results.signals import signal_units
from wakelab.rig.store import (
    RUN_FORMAT,
    RUN_VERSION,
    DeferringFile,
    Outcome,
    Recording,
    synced_file,
    write_events,
    write_raw,
    write_variable,
)


class _SignalWriter:
    def __init__(self, file: Any, recording: Recording) -> None:
        setup = recording.setup
        self._rate = recording.segments["run"].rate
        self._written = 0
        file.dimensions["time"] = recording.lengths["run"]
        self._variables = []
        for name, unit in {"time": "s", **signal_units(setup.parsed_rig, setup.parsed_case)}.items():
            self._variables.append(file.create_variable(name, ("time",), "f8" if name == "time" else "f4"))
            self._variables[-1].attrs["units"] = unit

    def __call__(self, signals: Floats) -> None:
        first, last = self._written, self._written + signals.shape[1]
        if first < last:
            for variable, values in zip(
                self._variables, (np.arange(first, last) / self._rate, *signals), strict=True
            ):
                variable[first:last] = values
        self._written = last


def _write_average(group: Any, average: PhaseAverage, names: list[str]) -> None:
    harmonics = average.harmonics.shape[1]
    group.dimensions = {"signal": len(names), "phase": len(average.phase), "harmonic": harmonics}
    group.attrs.update(cycles=average.cycles, warnings=json.dumps(average.warnings))
    write_variable(group, "signal", ("signal",), names)
    write_variable(
        group, "phase", ("phase",), average.phase, long_name="bin centre, as a share of the cycle or window"
    )
    write_variable(group, "harmonic", ("harmonic",), np.arange(1, harmonics + 1))
    for name in ("mean", "std", "ci95"):
        write_variable(group, name, ("signal", "phase"), getattr(average, name))
    for name in ("time_mean", "time_mean_ci95"):
        write_variable(group, name, ("signal",), getattr(average, name))
    by_harmonic = "signal", "harmonic"
    write_variable(group, "amplitude", by_harmonic, np.abs(average.harmonics))
    write_variable(group, "amplitude_ci95", by_harmonic, average.harmonics_ci95)
    write_variable(group, "angle", by_harmonic, np.angle(average.harmonics), units="rad")


def _write_results(file: Any, recording: Recording) -> Results:
    if "run" not in recording.segments:
        return Results()
    results = derive(recording, on_signals=_SignalWriter(file, recording))
    names = list(signal_units(recording.setup.parsed_rig, recording.setup.parsed_case))
    for name, average in (("average", results.average), ("still", results.still)):
        if average:
            _write_average(file.create_group(name), average, names)
    if results.average:
        file["average"].dimensions["edge"] = len(results.edges)
        write_variable(file["average"], "cycle_start", ("edge",), results.edges, units="s")
    if results.frames is not None:
        _write_frames(file.create_group("frames"), results.frames)
    return results


def _write_frames(group: Any, frames: FrameLog) -> None:
    group.dimensions = {"frame": len(frames), "gap": len(frames.missing)}
    for name, column in vars(frames).items():
        dimension = "gap" if name == "missing" else "frame"
        write_variable(group, "seconds" if name == "time" else name, (dimension,), column)


def _judge(recording: Recording, results: Results) -> Outcome:
    """A run that lacks cycles, or has no frames at all, is not complete, even if no device complained."""
    if recording.outcome.status != "complete":
        return recording.outcome
    if results.frames is not None and not len(results.frames):
        error = "synchronizer: no pulse came back; check its trigger input and the read-back wire"
        return dataclasses.replace(recording.outcome, status="failed", error=error)
    motion = recording.setup.parsed_case.motion
    planned = recording.segments["run"].cycles or motion.count
    if results.cycles >= planned:
        return recording.outcome
    error = (
        f"daq: only {results.cycles} of {planned} cycles were found in the record; "
        f"check the wiring of the {motion.reference} encoder and of the start edge"
    )
    return dataclasses.replace(recording.outcome, status="failed", error=error)


def _while_writable(recording: Recording, target: DeferringFile) -> Recording:
    def blocks(name: str) -> Iterator[Block]:
        for block in recording.blocks(name):
            target.check()
            yield block

    return dataclasses.replace(recording, blocks=blocks)


def write_run(path: Path, recording: Recording, *, recovered: bool, raw_only: bool = False) -> Outcome:
    """Returns the outcome as the file states it, once the file is on the disk."""
    setup = recording.setup
    with synced_file(path) as target, h5netcdf.File(target, "w") as file:
        recording = _while_writable(recording, target)
        for name in recording.segments:
            write_raw(file, recording, name)
        write_events(file, recording)
        results = Results() if raw_only else _write_results(file, recording)
        outcome = _judge(recording, results)
        warnings = [event.text for event in recording.events if event.kind == "warning"]
        documents = {
            key: getattr(setup, key) for key in ("rig", "case", "calibration", "devices", "campaign")
        }
        documents |= {"tracking_errors": results.tracking, "drift": results.drift}
        documents["signals"] = signal_units(setup.parsed_rig, setup.parsed_case)
        documents["warnings"] = [*warnings, *results.warnings]
        file.attrs.update(
            format=RUN_FORMAT,
            format_version=RUN_VERSION,
            software=setup.software,
            started=setup.started,
            simulated=int(setup.simulated),
            recovered=int(recovered),
            cycles=results.cycles,
            samples=recording.lengths.get("run", 0),
            **dataclasses.asdict(outcome),
            **{key: json.dumps(document) for key, document in documents.items()},
        )
    return outcome
