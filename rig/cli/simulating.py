"""The commands that serve the emulators and put faults into them."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wakelab.rig import lab, plan, simulation
from wakelab.rig.cli.flags import Json, RigPath
from wakelab.rig.cli.output import show


def simulate(
    rig: RigPath,
    out: Annotated[
        Path | None, Option(help="The rig file to write; by default RIG's name with .simulated.")
    ] = None,
    fault: Annotated[
        list[str] | None,
        Option(help="A fault: NAME at once, or NAME@SECONDS after the first start edge.", metavar="NAME"),
    ] = None,
    seconds: Annotated[float | None, Option(min=0, help="End after this long, instead of on Ctrl-C.")] = None,
    as_json: Json = False,
) -> None:
    """Serve a rig's emulators in real time, and write a rig file that points at them."""
    target = out or rig.with_suffix(".simulated.toml")

    def announce(twin: simulation.Simulation) -> None:
        line = f'Serving until Ctrl-C. In another terminal: wakelab run CAMPAIGN --rig "{target}" --out DIR'
        show({"rig": target, "addresses": twin.addresses, "faults": twin.faults}, [line], as_json)

    lab.serve_emulators(rig, target, fault or (), seconds, announce)


def fault(
    rig: Annotated[Path, Argument(help="The rig file that `wakelab simulate` wrote.", metavar="RIG")],
    name: Annotated[str, Argument(help="The fault; leave it out to list them.", metavar="NAME")] = "",
    repair: Annotated[bool, Option("--repair", help="Mend every fault.")] = False,
    as_json: Json = False,
) -> None:
    """Put a fault into a running `wakelab simulate`, or mend it."""
    state = simulation.RemoteSimulation(plan.RigFile.read(rig)).ask(inject=name, repair=repair)
    lines = [
        f"The axes are {'at rest' if state['at_rest'] else 'moving'} and the flow is {state['flow']:.3g} m/s."
    ]
    show(state, lines if name or repair else [*state["faults"], *lines], as_json)
