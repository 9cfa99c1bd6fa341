"""Campaign files, to and from the plain tables that the page edits."""

import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from wakelab.rig.lab import Campaign, Planned
from wakelab.rig.plan import CAMPAIGN_VERSION, Flat, InputError, RigFile, digest, flatten, nest, read_toml
from wakelab.rig.store import save_text

Document = dict[str, Any]
FOLDER_HEADER = "# Kept current by wakelab gui. To resume here:  wakelab run THIS_FILE --out .\n"


@dataclass(frozen=True)
class Draft:
    """A document and the campaign that it works out to. Making one is slow, since every case is checked."""

    document: Document
    campaign: Campaign

    @classmethod
    def of(cls, document: Document, rig: RigFile) -> "Draft":
        campaign = Campaign(document, rig.path.with_name("campaign.toml"), rig)
        if not campaign.problems:
            _ = campaign.seconds  # cached now, off the GUI's thread
        return cls(document, campaign)


def sweep_of(document: Document) -> Flat:
    return flatten(document.get("sweep", {}), lambda table: bool({"from", "to", "steps"} & table.keys()))


def read(path: Path) -> Document:
    """Tables of motion get their full paths, so that the document can be saved anywhere."""

    def anchored(value: Any, key: str = "") -> Any:
        if isinstance(value, list):
            return [anchored(item, key) for item in value]
        if isinstance(value, dict) and key != "labels":
            return {name: anchored(item, name) for name, item in value.items()}
        return (
            (path.absolute().parent / value).as_posix() if key == "file" and isinstance(value, str) else value
        )

    document: Document = anchored(read_toml(path, CAMPAIGN_VERSION))
    return document


def write(path: Path, document: Document, rig: RigFile, header: str = "") -> None:
    where = rig.path.absolute()
    with suppress(ValueError):  # on another drive
        where = Path(os.path.relpath(where.resolve(), path.parent.resolve()))
    swept = {key: _inline(value) for key, value in sweep_of(document).items()}
    tables = document | {"version": CAMPAIGN_VERSION, "rig": where.as_posix(), "sweep": swept}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        save_text(path, header + tomlkit.dumps({key: value for key, value in tables.items() if value}))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another folder") from None


def _inline(value: Any) -> Any:
    """A range must not become a table of its own, which would move it, and so change the cases' order."""
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table


def in_folder(out: Path) -> Path:
    """Where a data folder keeps its campaign. A file that somebody else wrote is never replaced."""
    path = out / "campaign.toml"
    if path.is_file() and not path.read_text(encoding="utf-8", errors="replace").startswith(FOLDER_HEADER):
        return out / "campaign-gui.toml"
    return path


def combined(runs: list[tuple[Planned, Draft]], rig: RigFile) -> Draft:
    """One campaign that asks for all these runs under the same keys. Raises InputError if it has problems."""
    keys, newest = [planned.key for planned, _ in runs], runs[-1][1]
    if keys == [planned.key for planned in newest.campaign.runs]:
        draft = Draft.of(newest.document, rig)
    else:
        draft = _less_idle_rules(Draft.of(_listed(runs), rig), rig)
    if draft.campaign.problems:
        raise InputError(*draft.campaign.problems)
    if set(keys) - {planned.key for planned in draft.campaign.runs}:
        raise InputError(
            "these cases cannot share one campaign, because their setups or exclusions differ; "
            "remove some from the queue, or choose a new data folder"
        )
    return draft


def _listed(runs: list[tuple[Planned, Draft]]) -> Document:
    """Each case written out, once for each repeat, with what they all share under [case]."""
    newest = runs[-1][1]
    cases: list[Flat] = []
    copies = Counter[str]()
    for planned, source in runs:
        keys = flatten(source.campaign.table.case) | planned.varied
        name = digest(keys) if planned.setup else planned.key.rpartition("-")[0]
        cases += [keys] * (planned.repeat - copies[name])
        copies[name] = max(copies[name], planned.repeat)
    setups = newest.campaign.table.setups
    varied = {key for planned, _ in runs for key in planned.varied}
    overriding = varied & {key for setup in setups for key in flatten(setup.case)}
    shared = {
        key: value
        for key, value in cases[0].items()
        if key not in overriding and all(case.get(key) == value for case in cases)
    }
    kept = ("name", "retry", "setups", "exclude") if setups else ("name", "retry")
    return {key: newest.document[key] for key in kept if key in newest.document} | {
        "case": nest(shared),
        "cases": [nest({key: case[key] for key in case if key not in shared}) for case in cases],
    }


def _less_idle_rules(draft: Draft, rig: RigFile) -> Draft:
    """Cases that were excluded in every setup are not listed, which leaves their rules nothing to match."""
    rules, problems = draft.campaign.table.exclude, "\n".join(draft.campaign.problems)
    needed = [rule for n, rule in enumerate(rules, 1) if f"exclude {n} matches no case" not in problems]
    return draft if needed == rules else Draft.of(draft.document | {"exclude": needed}, rig)
