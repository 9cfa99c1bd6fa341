"""The commands that plan and run experiments."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from wakelab.rig import lab, plan
from wakelab.rig.cli.flags import Json, RigPath, Simulate
from wakelab.rig.cli.output import FAILED, REFUSED, show, tell
from wakelab.rig.plan import InputError, duration

CampaignPath = Annotated[Path, Argument(help="The campaign file.", metavar="CAMPAIGN")]
OtherRig = Annotated[Path | None, Option("--rig", help="A rig file to use in place of the one it names.")]


def demo(
    out: Annotated[Path, Option(help="The folder to write to.")] = Path("wakelab-demo"), as_json: Json = False
) -> None:
    """Run one wake-surfing case on the simulated rig, and draw it."""
    lab.write_template("wind", out, keep_existing=True)
    run(out / "campaign.toml", out, simulate=True, figures=True, as_json=as_json)


def init(
    folder: Annotated[Path, Argument(help="Where to write them.", metavar="DIR")],
    template: Annotated[str, Option(help="wind or water.")] = "wind",
    as_json: Json = False,
) -> None:
    """Write a commented rig file and a small campaign to start from."""
    paths = lab.write_template(template, folder)
    advice = f'Next: wakelab run "{folder / "campaign.toml"}" --out "{folder / "data"}" --simulate'
    show({"files": paths}, [*(f"wrote {path}" for path in paths), advice], as_json)


def check(campaign: CampaignPath, rig_path: OtherRig = None, as_json: Json = False) -> None:
    """Check every case against the rig's limits. Touches no device."""
    planned = lab.Campaign.read(campaign, rig=rig_path)
    document = {"ok": not planned.problems, "problems": planned.problems, "runs": len(planned.runs)}
    caveats = planned.rig_file.config.caveats
    document |= {"seconds": planned.seconds, "bytes": planned.bytes, "warnings": caveats}
    size = (
        f"{len(planned.runs):,} run(s), about {duration(planned.seconds)} and {planned.bytes / 1e6:,.0f} MB"
    )
    passed = f"Nothing is refused, but there are {len(caveats)} warning(s)" if caveats else "No problem found"
    verdict = f"{len(planned.problems):,} problem(s)." if planned.problems else f"{passed}: {size}."
    show(document, [*planned.problems, *(f"warning: {text}" for text in caveats), verdict], as_json)
    if planned.problems:
        raise typer.Exit(REFUSED)


def run(
    campaign: CampaignPath,
    out: Annotated[Path, Option(help="The folder for the run files.")],
    rig_path: OtherRig = None,
    simulate: Simulate = False,
    realtime: Annotated[bool, Option("--realtime", help="Simulate at the pace of a real rig.")] = False,
    accept_changes: Annotated[
        bool, Option("--accept-changes", help="Resume although the rig or the cases have changed.")
    ] = False,
    ready: Annotated[list[str] | None, Option(help="The setup that is in place.", metavar="SETUP")] = None,
    figures: Annotated[bool, Option("--figures", help="Draw each run beside its file.")] = False,
    as_json: Json = False,
) -> None:
    """Run a campaign. The same command again resumes it."""
    from wakelab.rig.cli.progress import CampaignProgress, describe

    if realtime and not simulate:
        raise InputError("--realtime goes with --simulate")
    planned = lab.Campaign.read(campaign, rig=rig_path)
    progress = CampaignProgress(len(planned.runs))
    runner = lab.CampaignRunner(
        planned,
        out,
        accept_changes=accept_changes,
        ready=ready or (),
        on_case=progress.on_case,
        on_update=progress.on_update if progress.animated else None,
        on_run=lambda run: progress.printer.tell(describe(run)),
        on_retry=lambda error: progress.printer.tell(
            f"trying again in {duration(planned.table.retry.wait)} after: {error}"
        ),
    )
    result = runner.result_if_done(simulate)
    if result is None:
        with (
            progress.shown(),
            progress.printer.printing(),
            closing(lab.Station(planned.rig_file, simulate, realtime, progress.ask)) as station,
        ):
            result = runner.run(station)
    drawn = [run.plot() for run in result.runs if figures and run.cycles]
    document: dict[str, Any] = {"status": result.status, "error": result.error, "remaining": result.remaining}
    document |= {key: [run.summary() for run in getattr(result, key)] for key in ("runs", "superseded")}
    lines = [f"recovered {describe(run)}" for run in result.superseded if run.recovered]
    lines += [f"figure: {path}" for path in drawn]
    lines.append(f"{len(planned.runs) - result.remaining} of {len(planned.runs)} run(s) complete in {out}.")
    show(document | {"figures": drawn, "notes": result.notes}, lines, as_json)
    if result.status != "complete":
        tell(f"{result.status}: {result.error}\nRun the same command again to resume.")
        raise typer.Exit(FAILED)


def stop(rig_path: RigPath, simulate: Simulate = False, as_json: Json = False) -> None:
    """Bring the axes, the triggers and the flow to rest, in whatever state they were left."""
    stopped = lab.bring_to_rest(plan.RigFile.read(rig_path), simulate=simulate)
    ok = all(one.at_rest is not False for one in stopped)
    show({"ok": ok, "devices": [one._asdict() for one in stopped]}, [one.text for one in stopped], as_json)
    if not ok:
        raise typer.Exit(FAILED)
