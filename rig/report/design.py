"""What an experiment varied, worked out from its runs."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wakelab.rig.report.entries import Entry
from wakelab.rig.results import Quantity
from wakelab.rig.studies.sweeps import RunResult, varying

DERIVED = "Re", "k", "St", "A/c"


@dataclass(frozen=True)
class Design:
    """Complete runs that are all periodic, or all transient."""

    results: list[RunResult]
    factors: list[str]
    """The headings of parameters that tell the cases apart, none of which follows from those before it."""
    periodic: bool

    @property
    def configuring(self) -> list[str]:
        return [name for name in self.factors if _configures(name)]

    @property
    def swept(self) -> list[str]:
        return [name for name in self.factors if not _configures(name)]

    @property
    def abscissas(self) -> list[str]:
        """k and St stand for the frequency, the amplitude and the speed."""
        numbers = [name for name in ("k", "St") if name in varying(self.results) and self.swept]
        covered = (*DERIVED, "frequency", "amplitude", "speed") if numbers else ()
        return numbers + [name for name in self.swept if name.partition(" (")[0] not in covered]

    def merits(self, *keys: str) -> list[str]:
        """The headings under which the runs have these figures."""
        found = (result.row.merits.get(key) for key in keys for result in self.results)
        return list(dict.fromkeys(merit.shown().heading for merit in found if merit))

    @property
    def responses(self) -> list[str]:
        """How strongly the wing answers. Short runs have no spectrum, and so no C_L,P1."""
        if not self.periodic:
            return self.merits("highest", "lowest")
        spectra = all("P1" in result.row.merits for result in self.results)
        return self.merits("P1") + ([] if spectra else self.merits("amplitude_1"))


def _configures(heading: str) -> bool:
    return heading == "setup" or heading.startswith("label ")


def values(result: RunResult, names: Iterable[str]) -> tuple[Quantity | None, ...]:
    return tuple(result.parameters.get(name) for name in names)


def combinations(results: list[RunResult], names: Sequence[str]) -> int:
    return len({values(result, names) for result in results})


def designs(entries: list[Entry]) -> list[Design]:
    complete = [entry for entry in entries if entry.row.status == "complete"]
    kinds = {
        kind: [e for e in complete if ("frequency" in e.row.parameters) == kind] for kind in (True, False)
    }
    return [_design(alike, periodic) for periodic, alike in kinds.items() if alike]


def _design(entries: list[Entry], periodic: bool) -> Design:
    """A script records no swept keys, so the words that describe a motion are the last resort."""
    results = [_with_motion(entry) for entry in entries]
    swept = {
        entry.row.parameters[key].shown().heading
        for entry in entries
        for key in entry.swept
        if key in entry.row.parameters
    }

    def rank(name: str) -> tuple[bool, ...]:
        return name != "setup", name == "motion", name not in swept, name in DERIVED, _configures(name)

    factors: list[str] = []
    for name in sorted(varying(results), key=rank):
        if name != "repeat" and combinations(results, [*factors, name]) > combinations(results, factors):
            factors.append(name)
    return Design(results if "motion" in factors else [entry.result for entry in entries], factors, periodic)


def _with_motion(entry: Entry) -> RunResult:
    result = entry.result
    return dataclasses.replace(
        result, parameters=result.parameters | {"motion": Quantity("motion", entry.motion)}
    )
