"""The command line. Its commands reach the other packages' names only when they run, so that `--help` answers at once."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from wakelab.rig.cli import commissioning, data, desktop, driver, piv, predict, running, simulating
from wakelab.rig.cli.flags import command_group
from wakelab.rig.cli.output import FAILED, REFUSED, explain, prepare_streams

app = command_group(
    None,
    *(running.demo, running.init, running.check, running.run, running.stop),
    *(commissioning.commission, commissioning.calibrate),
    *(simulating.simulate, simulating.fault),
    desktop.gui,
    *(data.info, data.analyze, data.report, data.export),
)
for name, group in (("piv", piv.app), ("predict", predict.app), ("driver", driver.app)):
    app.add_typer(group, name=name)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"wakelab {version('wakelab')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Unsteady wind- and water-tunnel experiments, on real devices or a simulated rig.

    Add --debug to any command to see a traceback. Exit status: 0 done, 1 a run failed or was stopped,
    2 the input was refused.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    prepare_streams()
    try:
        status = app(
            [word for word in words if word != "--debug"], prog_name="wakelab", standalone_mode=False
        )
    except Exception as error:
        if "--debug" in words:
            raise
        return explain(error, as_json="--json" in words)
    return status if status in (0, FAILED, REFUSED) else FAILED if status else 0
