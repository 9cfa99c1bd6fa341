"""A campaign file worked out into the runs that it asks for."""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from wakelab.rig.engine import preflight
from wakelab.rig.plan import (
    CAMPAIGN_VERSION,
    Case,
    InputError,
    RigFile,
    SetupTable,
    digest,
    identity,
    make_case,
    read_toml,
    rounded,
    similarity,
    sound_part,
    sweep,
)

DAY, MAX_DAYS = 24 * 3600.0, 60


@dataclass(frozen=True)
class Planned:
    """One run that a campaign asks for."""

    case: Case
    rig: RigFile
    setup: SetupTable | None
    varied: sweep.Flat
    """What sets it apart from the other cases, as the file gave it."""
    key: str
    """The same for as long as the file asks for the same thing, however it is spelled or ordered."""
    repeat: int = 1

    @property
    def label(self) -> str:
        parts = [f"{key}={value}".replace(" ", "") for key, value in self.varied.items()] or [self.case.label]
        return " ".join(
            [
                *([self.setup.name] if self.setup else []),
                *parts,
                *[f"repeat{self.repeat}"] * (self.repeat > 1),
            ]
        )

    @cached_property
    def seconds(self) -> float:
        return preflight.seconds(self.rig.config, self.case)

    @cached_property
    def bytes(self) -> int:
        return preflight.disk_bytes(self.rig.config, self.case)


class CampaignPlan:
    """Reading one checks every case against the rig; `problems` holds all that were found.

    If no case can be checked, as when the rig file is faulty, InputError gives the problems instead.
    """

    def __init__(self, data: dict[str, Any], path: Path, rig: RigFile | Path | None = None) -> None:
        self.path = path
        self.table, self.problems = sound_part(data, str(path))
        self._found: dict[str, list[str]] = {}
        self._unchecked: list[tuple[str, RigFile, Case | None, list[str]]] = []
        self._unused_rules = set(range(len(self.table.exclude)))
        self._cases = self._unreadable = 0
        fatal: list[str] = []
        try:
            copies = max(len(self.table.setups), 1) * max(len(self.table.cases), 1)
            points = sweep.grid(self.table.sweep, copies, self.table.repeats)
        except InputError as error:
            fatal += [f"{path}: {problem}" for problem in error.problems]
        try:
            self.rig_file = self._read_rig(rig)
        except InputError as error:
            raise InputError(*self.problems, *fatal, *error.problems) from None
        if fatal:
            raise InputError(*self.problems, *fatal)
        self.runs = self._plan(points)
        self._check_cases()
        self.problems = list(dict.fromkeys([*self.problems, *self._case_problems()]))

    @classmethod
    def read(cls, path: str | Path, *, rig: str | Path | None = None) -> Self:
        """`rig` is a rig file to use in place of the one that the campaign names."""
        return cls(read_toml(Path(path), CAMPAIGN_VERSION), Path(path), Path(rig) if rig else None)

    @property
    def seconds(self) -> float:
        """About how long the rig needs, if no run ends early and nobody has to be waited for."""
        return sum(run.seconds for run in self.runs)

    @property
    def bytes(self) -> int:
        return sum(run.bytes for run in self.runs)

    def _read_rig(self, other: RigFile | Path | None) -> RigFile:
        if isinstance(other, RigFile):
            return other
        if not (other or self.table.rig):
            raise InputError(f'{self.path}: name the rig file above the first table, like rig = "rig.toml"')
        return RigFile.read(other or self.path.parent / self.table.rig)

    def _rig_for(self, setup: SetupTable | None) -> RigFile:
        try:
            return self.rig_file.with_model(setup.model, self.path.parent) if setup else self.rig_file
        except InputError as error:
            assert setup
            self.problems += [f"{self.path}: setup {setup.name}: {problem}" for problem in error.problems]
            return self.rig_file

    def _plan(self, points: list[sweep.Flat]) -> list[Planned]:
        table = self.table
        setups: list[SetupTable | None] = [*table.setups] or [None]
        listed = table.cases or [{}]
        shuffler, seen, runs = random.Random(table.seed), Counter[str](), []
        for setup in setups:
            rig = self._rig_for(setup)
            varied = (sweep.flatten(one) | point for one in listed for point in points)
            cases = [planned for keys in varied if (planned := self._one(rig, setup, keys))]
            block = []
            for planned in cases * table.repeats:
                seen[planned.key] += 1
                repeat = seen[planned.key]
                block.append(
                    Planned(planned.case, rig, setup, planned.varied, f"{planned.key}-{repeat}", repeat)
                )
            if table.order == "random":  # random() alone keeps its sequence from one Python to the next
                block.sort(key=lambda _: shuffler.random())
            runs += block
        return runs

    def _one(self, rig: RigFile, setup: SetupTable | None, varied: sweep.Flat) -> Planned | None:
        keys = sweep.flatten(self.table.case) | sweep.flatten(setup.case if setup else {}) | varied
        case, problems = make_case(rig.config, keys, self.path.parent)
        if self.table.exclude and self._excluded(rig, case, keys | {"setup": setup.name if setup else ""}):
            return None
        self._cases += 1
        self._unreadable += case is None
        name = ", ".join(
            ([setup.name] if setup else []) + [f"{key} = {value}" for key, value in varied.items()]
        )
        self._unchecked.append((name, rig, case, problems))
        if not case:
            return None
        asked = identity(case, keys) if not problems else keys
        if setup:
            model = rig.config.model.document()
            asked |= {"setup": [setup.name, {key: rounded(model.get(key)) for key in setup.model}]}
        return Planned(case, rig, setup, varied, digest(asked))

    def _check_cases(self) -> None:
        """Checking a path takes time in proportion to its length, so the lengths are added up first."""
        unchecked, self._unchecked = self._unchecked, []
        lengths = (preflight.seconds(rig.config, case) for _, rig, case, _ in unchecked if case)
        if (days := sum(min(length, preflight.MAX_DURATION) for length in lengths) / DAY) > MAX_DAYS:
            raise InputError(
                *self.problems,
                f"{self.path}: its cases take over {days:,.0f} days before repeats; the limit is {MAX_DAYS}, so split it",
            )
        for name, rig, case, problems in unchecked:
            for problem in dict.fromkeys(problems + (preflight.problems(rig.config, case) if case else [])):
                self._found.setdefault(problem, []).append(name)

    def _excluded(self, rig: RigFile, case: Case | None, point: sweep.Flat) -> bool:
        """A rule may also name what follows from the keys that were given, such as St."""
        if case:
            physical = {"speed": case.document()["speed"], **sweep.flatten(case.motion.document())}
            point = physical | similarity.numbers(rig.config, case) | point
        met = set()
        for number, rule in enumerate(self.table.exclude):
            try:
                met |= {number} if sweep.excludes(rule, point) else set()
            except ValueError as error:
                if number in self._unused_rules:
                    self.problems.append(f"exclude {number + 1}: {error}")
                self._unused_rules.discard(number)
        self._unused_rules -= met
        return bool(met)

    def _case_problems(self) -> Iterator[str]:
        for problem, names in self._found.items():
            if len(names) == self._cases:
                yield f"every case: {problem}" if self._cases > 1 else problem
            else:
                yield from (f"case ({name}): {problem}" for name in names)
        if not self._unreadable:
            for number in sorted(self._unused_rules):
                yield f"exclude {number + 1} matches no case; check its keys and units"
        if not self._cases:
            yield "every case is excluded"
