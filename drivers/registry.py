"""The installed kinds of device. Ours come in by the same entry points as anybody's, and no file can name code."""

import traceback
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from wakelab.drivers.keys import unknown
from wakelab.drivers.kinds import Kind, LoadCellKind

KINDS, EMULATORS = "wakelab.devices", "wakelab.emulators"


class PluginError(ValueError):
    """An installed package does not do what a plug-in must."""


def described(error: BaseException) -> str:
    """For a plug-in's author: what was raised, and where, if that is outside Python's own machinery."""
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<")
    ]
    place = (
        ""
        if isinstance(error, SyntaxError | ImportError) or not frames
        else f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    )
    return f"{type(error).__name__}: {error}{place}"


@dataclass(frozen=True)
class Plugin:
    """One entry point. Its package is imported only when the kind is used."""

    kind: str
    package: str
    version: str
    entry: EntryPoint

    def load(self) -> type[Kind]:
        made = self._loaded(self.entry)
        if not (isinstance(made, type) and issubclass(made, Kind) and hasattr(made, "role")):
            raise self.broken(f"{self.entry.value} does not inherit from a role's kind, such as DaqKind")
        base, method = (LoadCellKind, "cell") if issubclass(made, LoadCellKind) else (Kind, "driver")
        if getattr(made, method) is getattr(base, method):
            raise self.broken(f"{self.entry.value} has no method `{method}`")
        return made

    def emulator(self) -> Any:
        """What makes its emulator, or None if its package brings none."""
        own = (each for each in _entries(EMULATORS) if (each.kind, each.package) == (self.kind, self.package))
        return next((self._loaded(each.entry) for each in own), None)

    def broken(self, cause: str) -> PluginError:
        return PluginError(
            f"the plug-in for kind {self.kind!r} ({self.package} {self.version}) is broken: "
            f"{' '.join(cause.split())}; mend that package and install it again, or uninstall it"
        )

    def _loaded(self, entry: EntryPoint) -> Any:
        try:
            return entry.load()
        except (Exception, SystemExit) as error:  # a vendor's library may exit when its DLL is missing
            raise self.broken(f"importing {entry.value} raised {described(error)}") from error


@cache
def _entries(group: str) -> list[Plugin]:
    return [
        Plugin(entry.name, entry.dist.name, entry.dist.version, entry)
        for entry in entry_points(group=group)
        if entry.dist
    ]


def plugins() -> list[Plugin]:
    return sorted(_entries(KINDS), key=lambda plugin: (plugin.kind, plugin.package))


def plugin_for(kind: object, role: str | None = None) -> Plugin:
    """No other package can take one of our names, so installing one never changes what a rig file means."""
    claims = [plugin for plugin in plugins() if plugin.kind == kind]
    claims = [plugin for plugin in claims if plugin.package == "wakelab"] or claims
    if len(claims) > 1:
        raise PluginError(
            f"the kind {kind!r} comes from {' and '.join(p.package for p in claims)}; uninstall one"
        )
    if not claims:
        known = installed(role)
        refusal = unknown("kind", kind, known) if kind else "needs a kind"
        listing = "" if "choose from" in refusal else f" (installed: {', '.join(known)})"
        raise ValueError(
            f"{refusal}{listing}; a plug-in adds a kind once it is installed"
            if known
            else "no kind of device is installed; install wakelab again"
        )
    if role and (its_role := claims[0].load().role) != role:
        raise ValueError(
            f"the kind {kind!r} belongs in [{its_role}]; here, choose from {', '.join(installed(role))}"
        )
    return claims[0]


def installed(role: str | None = None) -> list[str]:
    """The kinds that work, of one role or of all."""
    found = []
    for plugin in plugins():
        with suppress(PluginError):
            found += [plugin.kind] * (plugin.load().role == role or role is None)
    return list(dict.fromkeys(found))
