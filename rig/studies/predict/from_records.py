"""Predictions from anybody's record of an inflow or a motion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wakelab.analysis import average_record, linear
from wakelab.analysis.blocks import Floats
from wakelab.analysis.linear.limits import warn_outside
from wakelab.analysis.readers import Channel, read_record
from wakelab.analysis.readers.sampling import even_grid
from wakelab.analysis.reference.wraps import unwrap
from wakelab.analysis.signals.smoothing import bandwidth_needed, smoothed
from wakelab.rig.plan import InputError, quantity, within
from wakelab.rig.studies.predict.result import Plot, Predicted, Wing

UNITS = {"time": "s", "u": "m/s", "v": "m/s", "pitch": "rad", "plunge": "m"}
DRAWN = {"v": (1.0, "m/s"), "pitch": (math.degrees(1), "deg"), "plunge": (1e3, "mm")}
MIN_SAMPLES = 16


class Flow(NamedTuple):
    speed: float
    chord: float
    wing: Wing

    @classmethod
    def read(cls, speed: str, chord: str, wing: Wing) -> "Flow":
        return cls(
            quantity("--speed", speed, "m/s", positive=True),
            quantity("--chord", chord, "m", positive=True),
            wing,
        )

    def k(self, frequency: float) -> float:
        return math.pi * frequency * self.chord / self.speed


class Series(NamedTuple):
    channel: Channel
    values: Floats
    """In SI units."""


@dataclass(frozen=True)
class History:
    """Evenly spaced values: the whole record, or one averaged cycle if there is a `frequency`."""

    name: str
    time: Floats
    values: dict[str, Floats]
    notes: list[str]
    rate: float
    frequency: float | None = None
    origin: float = 0.0
    """The phase of the reference's first harmonic."""


class RecordSource:
    def __init__(self, path: Path, rate: str | None, reading: Mapping[str, Any]) -> None:
        self._path, self._record = path, read_record(path, **reading)
        self._rate = None if rate is None else quantity("--rate", rate, "Hz", positive=True)
        self._notes = list(self._record.notes)

    def series(self, key: str, flag: str, given: str | None, unit: str) -> Series:
        channel = self._record.channel(key)
        where = f"{self._path}: {channel.name}"
        try:
            factor = quantity(flag, f"1 {given or channel.unit}", unit)
        except InputError:
            stated = given or channel.unit
            problem = f"cannot be converted from {stated!r} to {unit}" if stated else "has no unit"
            raise InputError(f"{where} {problem}; give its unit with {flag}, such as {flag} {unit}") from None
        if given and channel.unit and given != channel.unit:
            self._notes.append(f"{channel.name} is taken in {given}, though the file says {channel.unit}")
        if len(gaps := np.flatnonzero(~np.isfinite(channel.values))):
            raise InputError(
                f"{where} lacks {len(gaps)} value(s), first at sample {gaps[0] + 1}; fill or cut them"
            )
        if len(channel.values) < MIN_SAMPLES:
            raise InputError(f"{where} has {len(channel.values)} samples; at least {MIN_SAMPLES} are needed")
        if (whole := unwrap(channel.values, given or channel.unit)).modulus:
            self._notes.append(f"{channel.name} {whole.describe()}")
        return Series(channel, factor * whole.values)

    def history(
        self, series: Mapping[str, Series], periodic: bool, reference: str | None, harmonics: int
    ) -> History:
        """Unless a `reference` is named, the first series that varies gives the phase."""
        if not series:
            known = ", ".join(channel.name for channel in self._record.channels[:12])
            raise InputError(f"{self._path}: name a channel to predict from (see --help); it has {known}")
        if reference and not periodic:
            raise InputError("--reference gives the phase of a cycle, so it needs --periodic")
        channels = [one.channel for one in series.values()]
        lead = (
            self._record.channel(reference)
            if reference
            else max(channels, key=lambda c: np.ptp(c.values) > 0)
        )
        if odd := [channel for channel in channels if len(channel.values) != len(lead.values)]:
            raise InputError(
                f"{self._path}: {odd[0].name} has {len(odd[0].values)} samples but {lead.name} has {len(lead.values)}"
            )
        values, rate = {name: one.values for name, one in series.items()}, self._rate
        start = 0.0
        if rate is None:
            if (time := self._record.time(lead)) is None:
                raise InputError(f"{self._path}: give the sample rate with --rate; the file does not say it")
            grid = even_grid(time, str(self._path))
            start, rate = float(time[0]), grid.rate
            if grid.note:
                self._notes.append(grid.note)
                values = {name: grid.resample(time, uneven) for name, uneven in values.items()}
                lead = replace(lead, values=grid.resample(time, lead.values))
        whole = History(
            self._path.name, start + np.arange(len(lead.values)) / rate, values, self._notes, rate
        )
        return _one_cycle(whole, lead, harmonics) if periodic else whole


def _one_cycle(whole: History, lead: Channel, harmonics: int) -> History:
    try:
        found = average_record(lead.values, np.array([lead.values, *whole.values.values()]))
    except ValueError as error:
        raise InputError(f"{whole.name}: {lead.name}: {error}") from None
    average, frequency = found.average, whole.rate / found.period
    bins, kept = len(average.phase), min(harmonics, int(found.period / 2))
    spectra = np.fft.rfft(average.mean)[:, : kept + 1]
    note = f"{average.cycles} cycles at {frequency:.6g} Hz, {kept} harmonics kept; phases lead {lead.name}"
    return History(
        whole.name,
        average.phase / frequency,
        dict(zip(whole.values, np.fft.irfft(spectra[1:], bins), strict=True)),
        [*whole.notes, *dict.fromkeys(sentence for _, sentence in average.warnings), note],
        bins * frequency,
        frequency,
        float(np.angle(spectra[0, 1])),
    )


def from_inflow(history: History, flow: Flow, ahead: float, approximation: bool) -> Predicted:
    history = _delayed(history, ahead / flow.speed)
    v = history.values["v"]
    u = history.values.get("u", np.full_like(v, flow.speed))
    shared: dict[str, Any] = {"speed": flow.speed, "approximation": approximation, **flow.wing._asdict()}
    if history.frequency:
        lifts = linear.periodic_gust_lift(u, v, k=flow.k(history.frequency), **shared)
    else:
        model = linear.GustLift(chord=flow.chord, rate=history.rate, **shared)
        lifts = dict(zip(model.names, model.push(u, v), strict=True))
        wing = flow.wing.lifting
        warn_outside(wing.validity(wing.inflow(u, v, flow.speed)[0], surge=np.abs(u / flow.speed - 1).max()))
    return _predicted(f"Lift from the inflow in {history.name}", history, flow, {"L": lifts})


def _delayed(history: History, delay: float) -> History:
    """The flow as it reaches the leading edge."""
    if not history.frequency:
        return replace(history, time=history.time + delay)
    bins = len(history.time)
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(bins, 1 / history.rate) * delay)
    return replace(
        history, values={n: np.fft.irfft(np.fft.rfft(v) * turn, bins) for n, v in history.values.items()}
    )


def from_motion(history: History, flow: Flow, pivot: float, bandwidth: float | None) -> Predicted:
    within("--pivot", pivot, -100, 100, "chords")
    shared: dict[str, Any] = {"chord": flow.chord, "pivot": pivot, **flow.wing._asdict()}
    if history.frequency and bandwidth is not None:
        raise InputError("--bandwidth does not apply with --periodic; use --harmonics")
    if not history.frequency:
        history = _smoothed(history, bandwidth)
    pitch, plunge = (history.values.get(name, 0.0) for name in ("pitch", "plunge"))
    if history.frequency:
        loads = linear.periodic_motion_lift(pitch, plunge, k=flow.k(history.frequency), **shared)
    else:
        loads = linear.transient_motion_lift(pitch, plunge, speed=flow.speed, rate=history.rate, **shared)
    lifts = {name: values for name, values in loads.items() if not name.endswith("moment")}
    moments = {"theodorsen": loads["moment"], "added_mass": loads["added_mass_moment"]}
    if "stall_moment" in loads:
        moments["stall"] = loads["stall_moment"]
    return _predicted(f"Loads from the motion in {history.name}", history, flow, {"L": lifts, "M": moments})


def _smoothed(history: History, bandwidth: float | None) -> History:
    """Added mass follows acceleration, which an encoder's steps would swamp."""
    if bandwidth is None:
        bandwidth = history.rate * max(map(bandwidth_needed, history.values.values()))
    values = {name: smoothed(values, history.rate, bandwidth) for name, values in history.values.items()}
    note = f"the motion is smoothed with a bandwidth of {bandwidth:.4g} Hz, which --bandwidth sets"
    return replace(history, values=values, notes=[*history.notes, note])


def _predicted(
    title: str, history: History, flow: Flow, loads: Mapping[str, Mapping[str, Floats]]
) -> Predicted:
    # Rounded, since a wing at rest would otherwise show a lift of 1e-199.
    curves = {
        f"C{load}_{name}": values.round(14) + 0.0
        for load, models in loads.items()
        for name, values in models.items()
    }
    models = {name: _measures(values, history) for name, values in curves.items()}
    summary: dict[str, Any] = {"models": models}
    panels = {
        f"{name} ({unit})": {name: factor * history.values[name]}
        for name, (factor, unit) in DRAWN.items()
        if name in history.values
    }
    plot = Plot(
        "time (s)", history.time, panels | {f"$C_{load}$": dict(lines) for load, lines in loads.items()}
    )
    if history.frequency:
        summary |= {"frequency": history.frequency, "k": flow.k(history.frequency)}
        title += f", k = {summary['k']:.4g}"
        plot = plot._replace(xlabel="$t/T$", x=history.time * history.frequency)
    columns = {"time": history.time, **history.values, **curves}
    rows: list[list[object]] = [["model", *models["CL_wagner"]]]
    rows += [[name, *measures.values()] for name, measures in models.items()]
    units = {name: unit for name, unit in UNITS.items() if name in columns}
    return Predicted(title, columns, plot, rows, summary, units, [*history.notes, *flow.wing.notes])


def _measures(values: Floats, history: History) -> dict[str, float]:
    found = {"mean": float(values.mean()), "least": float(values.min()), "peak": float(values.max())}
    if not history.frequency:
        return found | {"peak_time": float(history.time[values.argmax()])}
    first = 2 * np.fft.rfft(values)[1] / len(values) * np.exp(-1j * history.origin)
    return found | {"amplitude": float(abs(first)), "phase_deg": math.degrees(np.angle(first))}
