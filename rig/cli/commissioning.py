"""The commands that bring a new rig into service."""

from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from wakelab.rig import lab, plan
from wakelab.rig.cli.flags import Json, RigPath, Simulate
from wakelab.rig.cli.output import FAILED, printable, show, tell
from wakelab.rig.lab import commissioning
from wakelab.rig.plan import InputError, table


def commission(
    rig_path: RigPath,
    simulate: Simulate = False,
    move: Annotated[bool, Option("--move", help="Go on to the small moves without asking.")] = False,
    out: Annotated[
        Path | None, Option(help="A new file for the report; by default beside the rig file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Make first contact: read every device, then on confirmation move a little."""
    file = plan.RigFile.read(rig_path)
    out = _new_file(out, rig_path.parent, "commissioning", ".md")
    report = (commissioning.commission_simulated if simulate else commissioning.commission)(
        file,
        _announce if move else _ask,
        on_check=lambda check: tell(f"{check.status:<10}  {check.name}: {check.detail}"),
    )
    out.write_text(report.markdown(), encoding="utf-8")
    lines = [f"failed: {check.name}" for check in report.failures]
    show(report.document() | {"report": out}, [*lines, report.verdict, f"wrote {out}"], as_json)
    if report.failures:
        raise typer.Exit(FAILED)


def calibrate(
    rig_path: RigPath,
    weights: Annotated[list[str], Option(help='All that hangs at one point, such as "100 g". Give several.')],
    rated: Annotated[
        list[str] | None, Option(help='A component and its rating, such as "Fy=10 N". Give one for each.')
    ] = None,
    arm: Annotated[
        str | None, Option(help='For torques: between the lines of a couple, as "100 mm".')
    ] = None,
    gravity: Annotated[str, Option(help="Where the balance is.")] = "9.80665 m/s^2",
    serial: Annotated[str | None, Option(help="The balance's name; by default the one it has.")] = None,
    out: Annotated[
        Path | None, Option(help="A new calibration file; by default beside the rig file.")
    ] = None,
    simulate: Simulate = False,
    as_json: Json = False,
) -> None:
    """Calibrate a balance with hanging weights."""
    masses = tuple(plan.to_si(weight, "kg") for weight in weights)
    setting = masses, plan.to_si(arm, "m") if arm else None, plan.to_si(gravity, "m/s^2")
    loading = lab.WeightPlan(_ratings(rated), *setting) if rated else None
    file = lab.read_rig(rig_path, loading.rated if loading else {})
    loading = loading or lab.WeightPlan(lab.ratings(file), *setting)
    out = _new_file(out, rig_path.parent, "balance", ".toml")
    serial = serial or (out.stem if rated else file.calibration["serial"])
    with closing(lab.Station(file, simulate, False, _announce if simulate else _ask)) as station:
        result = lab.calibrate(
            station, loading, serial, lambda _, volts: tell("  " + "  ".join(f"{v:+.5f} V" for v in volts))
        )
        result.save(out)
    _show_calibration(result, out, as_json)
    if result.problems:
        raise typer.Exit(FAILED)


def _ratings(words: list[str]) -> dict[str, float]:
    rated = {}
    for word in words:
        name, _, rating = map(str.strip, word.partition("="))
        if not rating or name in rated:
            raise InputError(f'--rated {word!r}: give each component once, like "Fy=10 N" or "Tz=0.5 N m"')
        rated[name] = plan.to_si(rating, lab.unit_of(name))
    return rated


def _show_calibration(result: "lab.Calibration", out: Path, as_json: bool) -> None:
    names, points = result.balance.components, result.plan.points
    rows: list[list[object]] = [["point", "load", *(f"{name} residual (of rating)" for name in names)]]
    for index, point in enumerate(points):
        cells = zip(names, result.fit.residuals[index], result.shares[index], strict=True)
        load = f"{point.component} {point.load:.4g} {lab.unit_of(point.component)}"
        rows.append([index + 1, load, *(f"{r:+.2e} {lab.unit_of(name)} ({s:+.3%})" for name, r, s in cells)])
    document = {
        "ok": not result.problems,
        "problems": result.problems,
        "file": out,
        "simulated": result.simulated,
        "components": names,
        "matrix": result.balance.matrix,
        "points": [{"component": point.component, "load": point.load} for point in points],
        "residuals": result.fit.residuals,
        "shares": result.shares,
    }
    advice = "To use it, name it as load_cell.calibration in the rig file."
    if result.simulated:
        advice = "It describes the simulated balance: never use it with a real one."
    show(document, [*table(rows), f"wrote {out}", *(result.problems or [advice])], as_json)


def _new_file(given: Path | None, folder: Path, stem: str, suffix: str) -> Path:
    """Tried before the work begins, so that the work is not lost for want of a place to keep it."""
    path = given or folder / f"{stem}-{datetime.now():%Y%m%d-%H%M%S}{suffix}"
    if path.exists():
        raise InputError(f"{path} exists and is never overwritten; give another --out")
    path.touch(exist_ok=False)
    path.unlink()
    return path


def _ask(instruction: str) -> bool:
    return lab.at_console(printable(instruction))


def _announce(instruction: str) -> bool:
    tell(instruction)
    return True
