"""The command that opens the desktop application, which `rig` itself never imports."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wakelab.rig.cli.flags import Json
from wakelab.rig.cli.output import show
from wakelab.rig.plan import InputError


def gui(
    file: Annotated[Path | None, Argument(help="A rig or a campaign file.", metavar="FILE")] = None,
    simulate: Annotated[bool, Option("--simulate", help="Use emulators in place of its devices.")] = False,
    as_json: Json = False,
) -> None:
    """Open the desktop application."""
    import os
    import sys
    from importlib.metadata import entry_points

    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError("there is no display to open a window on; `wakelab run` needs none")
    try:
        main = entry_points(group="wakelab.gui")["main"].load()
    except ImportError as error:
        raise InputError(
            f"Qt cannot be loaded ({error}); `python scripts/bootstrap.py gui` installs what it needs"
        ) from None
    status = main(file, simulate)
    if as_json:
        show({"status": status}, (), as_json)
