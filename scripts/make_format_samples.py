"""Write a small sample of each stored format, for a format version that has none yet.

    python scripts/make_format_samples.py tests/formats/v2

A released version's samples are never written again: they stand for what users have on their disks.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

from wakelab.rig import Campaign, Rig
from wakelab.rig.engine import engine
from wakelab.rig.lab import TEMPLATES, write_template
from wakelab.rig.plan import edited

SMALL_RIG = {"daq.sample_rate": "400 Hz", "tare.duration": "0.1 s", "tare.after": True}
SMALL_CASE = {
    "case.frequency": "8 Hz",
    "case.cycles": 4,
    "case.ramp_cycles": 1,
    "case.settle_cycles": 2,
    "case.bins": 10,
}
SMALL_CASE |= {"case.still_cycles": 3, "case.piv": {"frames_per_cycle": 4, "dt": "100 us"}}


def main(target: Path) -> None:
    target.mkdir(parents=True)
    for name in TEMPLATES:
        write_template(name, target / name)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_template("wind", folder)
        for path, changes in ((folder / "rig.toml", SMALL_RIG), (folder / "campaign.toml", SMALL_CASE)):
            path.write_text(edited(path.read_text(encoding="utf-8"), changes), encoding="utf-8")
        shutil.copytree(folder, target / "run")

        def keep_the_journal(journal: Path, finish=engine.finish, **options):
            shutil.copy(journal, target / "run")
            return finish(journal, **options)

        with (
            mock.patch.object(engine, "finish", keep_the_journal),
            Rig.open(folder / "rig.toml", simulate=True) as rig,
        ):
            (run,) = Campaign.read(folder / "campaign.toml").run(rig, folder / "data").runs
        shutil.copy(run.path, target / "run")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
