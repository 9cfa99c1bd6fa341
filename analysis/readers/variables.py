"""From the named arrays of a MATLAB, HDF5 or netCDF file to channels."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.readers.errors import ReadError, listed
from wakelab.analysis.readers.header import name_and_unit
from wakelab.analysis.readers.record import Channel, Floats, Record, is_time, time_notes

VALUE_LIMIT = 200_000_000
COLUMN_LIMIT = 1000
CHANNEL_LIMIT = 20_000
_WIDE = 64
"""A matrix with more columns than this, and fewer rows than columns, holds a channel in each row."""
_SAMPLING = (  # the surest names first, each with the power that makes it a step
    (re.compile(r"(?:fs|fsamp|(?:sampl(?:e|ing)|scan)(?:rate|freq|frequency))(?:hz)?"), -1),
    (re.compile(r"dt|deltat|wfincrement|sampl(?:e|ing)(?:interval|period)"), 1),
    (re.compile(r"rate(?:hz)?"), -1),
)
_COLUMN_NAMES = re.compile(r"(?i).*(?:names?|labels?|columns?|channels?|headers?|items)")

Path = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Variable:
    path: Path
    """The structures or groups around it, then its own name."""
    values: NDArray[Any] = field(default_factory=lambda: np.empty(0))
    """Numbers or texts, without dimensions of length 1; empty for anything else."""
    unit: str = ""
    kind: str = ""
    """What it is, if it has no values."""
    attribute: bool = False
    """Says something about the variable or group at `path[:-1]`, and is never a channel."""

    def holds(self, kinds: str, dimensions: int) -> bool:
        return self.values.dtype.kind in kinds and self.values.ndim == dimensions


def check_size(count: int, source: str) -> None:
    if count > VALUE_LIMIT:
        raise ReadError(
            f"{source}: unpacks to over the limit of {VALUE_LIMIT:,} values. Save fewer variables."
        )


def described(path: Path, stored: NDArray[Any], attributes: Mapping[str, Any]) -> Iterator[Variable]:
    """An array with the attributes that the CF conventions of netCDF define, which HDF5 files borrow."""
    given = {key.lower(): _plain(value) for key, value in attributes.items()}
    yield from attributes_of(path, attributes)
    if stored.dtype.names:
        for name in stored.dtype.names:
            yield from described((*path, name), stored[name], {})
        return
    values = _plain(stored)
    numbers = {key: value for key, value in given.items() if value.dtype.kind in "iuf" and value.size}
    if values.dtype.kind in "iuf":
        for key in numbers.keys() & {"_fillvalue", "missing_value"}:
            values = np.where(np.isin(values, numbers[key]), np.nan, values)
        if numbers.keys() & {"scale_factor", "add_offset"}:
            scale = np.ravel(numbers.get("scale_factor", 1))[0]
            values = values.astype(np.float64) * scale + np.ravel(numbers.get("add_offset", 0))[0]
    units = (given[key] for key in ("units", "unit", "unit_string") if key in given)
    unit = next((str(unit) for unit in units if unit.dtype.kind == "U" and not unit.ndim), "")
    yield Variable(path, values, unit.partition(" since ")[0])


def attributes_of(path: Path, attributes: Mapping[str, Any]) -> list[Variable]:
    return [Variable((*path, key), _plain(value), attribute=True) for key, value in attributes.items()]


def _plain(stored: Any) -> NDArray[Any]:
    array = np.squeeze(np.asarray(stored))
    if array.dtype.kind in "OS":
        if array.size > COLUMN_LIMIT or not all(isinstance(item, str | bytes) for item in array.flat):
            return np.empty(0)
        texts = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in array.flat]
        return np.array(texts, dtype=str).reshape(array.shape)
    return array


def record_of(variables: list[Variable], source: str, format: str, advice: str) -> Record:
    """`advice` says what to do about a file with no channel."""
    tree, found, left_out = _Tree(variables, "." if format == "mat" else "/"), [], []
    for variable in variables:
        if not variable.attribute:
            channels = tree.channels(variable)
            found += [(variable.path[:-1], channel) for channel in channels]
            left_out += (
                [] if channels else [tree.name(variable) + f" ({variable.kind})" * bool(variable.kind)]
            )
        if len(found) > CHANNEL_LIMIT:
            raise ReadError(f"{source}: over the limit of {CHANNEL_LIMIT:,} channels. Save fewer variables.")
    if not found:
        raise ReadError(
            f"{source}: no real vector or matrix, only {listed(left_out) or 'a header'}. {advice}"
        )
    notes = [f"Not channels, as they are not real vectors or matrices: {listed(left_out)}."] * bool(left_out)
    channels = _grouped(found, tree.joint)
    return Record(source, format, tuple(channels), (*notes, *tree.notes, *time_notes(channels)))


class _Tree:
    def __init__(self, variables: list[Variable], joint: str) -> None:
        self.joint = joint
        self.notes: dict[str, None] = {}
        self._uses = Counter(v.path[-1] for v in variables if not v.attribute)
        self._lengths = {v.values.size for v in variables if v.holds("iuf", 1) and _is_clock(v)}
        self._names: dict[Path, list[Variable]] = defaultdict(list)
        self._steps: dict[Path, list[tuple[int, str, float]]] = defaultdict(list)
        for variable in variables:
            scope, own = variable.path[:-1], variable.path[-1]
            if variable.holds("U", 1) and _COLUMN_NAMES.fullmatch(own):
                self._names[scope].append(variable)
            elif variable.holds("iuf", 0) and 0 < (value := float(variable.values)) < math.inf:
                for rank, (pattern, power) in enumerate(_SAMPLING):
                    if pattern.fullmatch(re.sub(r"[^a-z]", "", own.lower())):
                        meaning = "sample rate in Hz" if power < 0 else "step of time in seconds"
                        note = f"{self.name(variable)} = {value:g} is taken as the {meaning}."
                        self._steps[scope].append((rank, note, 1 / value if power < 0 else value))

    def name(self, variable: Variable) -> str:
        return self.joint.join(variable.path)

    def channels(self, variable: Variable) -> list[Channel]:
        """A variable goes by its own name too, without the structures or groups around it."""
        stored, full, own = variable.values, self.name(variable), variable.path[-1]
        if stored.dtype.kind not in "biuf" or stored.ndim not in (1, 2) or not stored.size:
            return []
        if stored.ndim == 2 and min(stored.shape) > COLUMN_LIMIT:
            self.notes[f"{full} has over {COLUMN_LIMIT} channels."] = None
            return []
        name = own if self.joint == "/" and self._uses[own] == 1 else full
        keys = (full, own, f"/{full}") if self.joint == "/" else (full, own)
        values, step = stored.astype(np.float64, copy=False), self._step(variable)
        if values.ndim == 1:
            bare, bracketed = name_and_unit(name) if self.joint == "/" else (name, "")
            return [Channel(bare or name, variable.unit or bracketed, values, (*keys, f"{name}:1"), step)]
        columns, channels = self._columns(full, values), []
        for number, label in enumerate(self._labels(variable, len(columns)), 1):
            bare, bracketed = name_and_unit(label)
            aliases = (*(f"{key}:{number}" for key in keys), str(number), *filter(None, [label]))
            column, unit = np.ascontiguousarray(columns[number - 1]), bracketed or variable.unit
            channels.append(Channel(bare or f"{name}:{number}", unit, column, aliases, step))
        return channels

    def _columns(self, name: str, values: Floats) -> Floats:
        rows, columns = values.shape
        if columns > rows and (columns > _WIDE or (columns in self._lengths and rows not in self._lengths)):
            self.notes[f"{name} is {rows} x {columns}, so each row is taken as a channel."] = None
            return values
        return values.T

    def _labels(self, variable: Variable, count: int) -> list[str]:
        """From the one list of as many texts on or beside a matrix, as pandas and xarray write it."""
        near = [*self._names.get(variable.path, []), *self._names.get(variable.path[:-1], [])]
        if block := re.fullmatch(r"(block\d+)_values", variable.path[-1]):
            near = [names for names in near if names.path[-1] == f"{block[1]}_items"]
        lists = [[str(text) for text in names.values] for names in near]
        fitting = [texts for texts in lists if len(texts) == len(set(texts)) == count]
        if len(fitting) != 1 or any(self._uses[text] for text in fitting[0]):
            return [""] * count
        self._uses.update(fitting[0])
        names = self.name(near[lists.index(fitting[0])])
        self.notes[f"The channels of {self.name(variable)} are named from {names}."] = None
        return fitting[0]

    def _step(self, variable: Variable) -> float | None:
        """From the nearest rate around the variable, or else the only one in the file."""
        around = (self._steps.get(variable.path[:depth]) for depth in range(len(variable.path), -1, -1))
        stated = next(filter(None, around), None) or [one for some in self._steps.values() for one in some]
        surest = [one for one in stated if one[0] == min(stated)[0]] if len(stated) < 100 else []
        if len({step for _, _, step in surest}) != 1:
            return None
        self.notes[f"{surest[0][1]} If it is not, give --rate."] = None
        return surest[0][2]


def _is_clock(variable: Variable) -> bool:
    return is_time(Channel(variable.path[-1], variable.unit, variable.values))


def _grouped(found: list[tuple[Path, Channel]], joint: str) -> list[Channel]:
    """Each channel joins the nearest time variable of its length: in its structure, around it, or anywhere."""
    clocks: dict[int, dict[Path, None]] = defaultdict(dict)
    for scope, channel in found:
        if is_time(replace(channel, group=joint.join(scope))):
            clocks[len(channel.values)][scope] = None
    channels = []
    for scope, channel in found:
        timed = clocks[len(channel.values)]
        around = [scope[:depth] for depth in range(len(scope), -1, -1) if scope[:depth] in timed]
        apart = scope if joint == "/" or "".join(scope).endswith((")", "}")) else ()
        channels.append(replace(channel, group=joint.join(next(iter(around or timed), apart))))
    return channels
