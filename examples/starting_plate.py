"""The starting plate of Dickinson and Götz (1993), by discrete vortices, with and without merging."""

from pathlib import Path

from common import command, computed, draw_vortices, headed

from wakelab.analysis.plate import PlateHistory, merging_table, starting_plate
from wakelab.rig.report import Section, panels, write_report

PUBLISHED_MEAN_LIFT = 1.80
THRESHOLD = 0.001


def mean_lift(history: PlateHistory) -> float:
    return float(history.lift[history.travel > 1].mean())


def lift(history: PlateHistory, steps: list[float]) -> Section:
    figure, (panel,) = panels(1, height=3.2)
    panel.plot(history.travel, history.lift, "k", label="total")
    panel.plot(history.travel, history.leading_lift, "--", label="leading-edge vortices")
    panel.plot(history.travel, history.trailing_lift, "-.", label="trailing-edge vortices")
    panel.plot(history.travel, history.added_mass_lift, ":", label="added mass")
    panel.set(xlabel="travel / c", ylabel="$C_l$")
    panel.legend(frameon=False, fontsize=8, ncols=4, loc="lower left", bbox_to_anchor=(0, 1))
    mean = mean_lift(history)
    return Section(
        "Lift and its parts",
        [
            "A 5 cm plate at 45° reaches 10 cm/s at 62.5 cm/s². With the published step of 0.005 s, its mean lift "
            f"coefficient from 1 to 4.5 chords is {mean:.2f}, against the published {PUBLISHED_MEAN_LIFT:.2f} "
            f"({100 * (mean / PUBLISHED_MEAN_LIFT - 1):+.0f} %). The mean depends on the step, as the table shows."
        ],
        figures=[("lift", computed(figure, "The starting plate"), "The three parts add up to the total.")],
        table=headed(
            [
                {"Step (s)": f"{step:g}", "Mean C_l": f"{mean_lift(starting_plate(step=step)):.2f}"}
                for step in steps
            ]
        ),
    )


def wake(whole: PlateHistory, merged: PlateHistory) -> Section:
    figure, axes = panels(2, 3, height=1.7, width=9, sharex=True, sharey=True)
    for row, history, name in ((axes[:3], whole, "unmerged"), (axes[3:], merged, "merged")):
        for panel, travel in zip(row, (1.5, 3.0, 4.5), strict=True):
            frame = history.frames[int(abs(history.travel - travel).argmin())]
            draw_vortices(panel, frame.wake, frame.outlines[0])
            panel.set_title(f"{travel:g} c, {name}: {len(frame.wake)} vortices", fontsize=9)
            panel.label_outer()
    caption = f"Below, merged at a threshold of {THRESHOLD}. Orange is counter-clockwise, and blue clockwise."
    return Section(
        "The wake",
        ["Nothing in the model dissipates vorticity, so trust only its first four or five chords."],
        figures=[("wake", computed(figure, "The wake as the plate travels"), caption)],
    )


def merging(whole: PlateHistory, merged: PlateHistory) -> Section:
    figure, (force, count) = panels(1, 2, height=2.8)
    for history, dashes, name in ((whole, "-", "unmerged"), (merged, "--", f"threshold {THRESHOLD}")):
        force.plot(history.travel, history.lift, dashes)
        count.plot(history.travel, history.vortices, dashes, label=name)
    force.set(xlabel="travel / c", ylabel="$C_l$")
    count.set(xlabel="travel / c", ylabel="vortices")
    count.legend(frameon=False)
    return Section(
        "Merging against the published table",
        [
            "The error is the mean absolute difference in lift coefficient from the unmerged run, from 1 to 4.5 chords. "
            "These vortices have a core of 0.03 c. The published ones are points, whose motion is chaotic, so part of "
            "the published error may not be due to merging."
        ],
        figures=[
            ("merging", computed(figure, "What merging costs and saves"), "Lift, and the size of the wake.")
        ],
        table=headed(
            [
                {
                    "Model": row.model,
                    "Error": f"{row.error:.3f}",
                    "Published error": f"{row.published_error:.3f}",
                    "Kept (%)": f"{100 * row.kept:.1f}",
                    "Published kept (%)": f"{100 * row.published_kept:.1f}" if row.published_kept else "",
                }
                for row in merging_table()
            ]
        ),
    )


def study(out: Path, full: bool) -> Path:
    whole, merged = starting_plate(keep_every=1), starting_plate(keep_every=1, merge=THRESHOLD)
    steps = [0.01, 0.005, 0.0025, 0.00125] if full else [0.01, 0.005]
    sections = [lift(whole, steps), wake(whole, merged), merging(whole, merged)]
    return write_report(None, out / "report", title="The starting plate", sections=sections).html


if __name__ == "__main__":
    command(study, "starting_plate", __doc__)
