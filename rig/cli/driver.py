"""`wakelab driver`: the installed kinds of device, and making and checking one."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from wakelab.rig import lab
from wakelab.rig.cli.flags import Json, command_group
from wakelab.rig.cli.output import FAILED, show
from wakelab.rig.plan import table


def list_(as_json: Json = False) -> None:
    """List the kinds that a rig file can name."""
    kinds = lab.installed_kinds()
    rows = [
        [
            one["kind"],
            one["role"] or "",
            f"{one['package']} {one['version']}",
            "yes" if one["emulator"] else "no",
        ]
        for one in kinds
    ]
    errors = [f"error: {one['error']}" for one in kinds if one["error"]]
    show({"drivers": kinds}, [*table([["kind", "role", "package", "emulator"], *rows]), *errors], as_json)


def new(
    folder: Annotated[Path, Argument(help="A new folder for the package.", metavar="DIR")],
    role: Annotated[str, Option(help="controller, daq, synchronizer, tunnel or load_cell.")],
    kind: Annotated[str, Option(help="Its name in a rig file, such as acme_stage.", metavar="NAME")],
    as_json: Json = False,
) -> None:
    """Write an installable package with a working example driver and its tests."""
    paths = lab.write_plugin(folder, role, kind)
    advice = f'Next: "{sys.executable}" -m pip install --editable "{folder.resolve()}"\nThen: wakelab driver check {kind}'
    show(
        {"files": paths, "kind": kind, "role": role}, [*(f"wrote {path}" for path in paths), advice], as_json
    )


def check(kind: Annotated[str, Argument(metavar="NAME")], as_json: Json = False) -> None:
    """Hold a kind's driver to the promises of its role, on the simulated rig. Touches no device."""
    result = lab.check_kind(kind)
    show({"ok": not result.problems, **result._asdict()}, [*result.problems, result.verdict], as_json)
    if result.problems:
        raise typer.Exit(FAILED)


app = command_group("List, make and check device plug-ins.", list_, new, check)
