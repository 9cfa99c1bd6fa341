"""From journal to run file, with everything that can come between."""

import dataclasses
import errno
import os
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from rigs import QUICK, rig_path

from wakelab.rig import Rig, Sinusoid
from wakelab.rig.engine.recorder import Recorder
from wakelab.rig.results import finishing, writer
from wakelab.rig.results.folder import OutputFolder, recover, runs_in
from wakelab.rig.store import disk, journal
from wakelab.rig.store.recording import Event, Outcome

MOTION = Sinusoid("pitch", frequency=8, amplitude="10 deg", cycles=6)
NAME = "0001_case.journal"


class Killed(BaseException):
    pass


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with Rig.open(rig_path(tmp_path_factory.mktemp("rig"), QUICK), simulate=True) as rig:
        yield rig


@pytest.fixture(scope="module")
def original(rig, tmp_path_factory):
    return rig.run(MOTION, speed="6 m/s", out=tmp_path_factory.mktemp("original"))


@pytest.fixture(scope="module")
def records(original):
    """The records of the original's journal: the opening, a segment and a block twice over, and the outcome."""
    recording = original.recording()
    entries = [e for name in ("tare", "run") for e in (recording.segments[name], *recording.blocks(name))]
    return [journal.opening(recording.setup), *map(journal.encode, [*entries, recording.outcome])]


@pytest.fixture
def left(tmp_path, records):
    (tmp_path / NAME).write_bytes(b"".join(records))
    return tmp_path / NAME


def volts(run):
    return np.hstack([block.volts for block in run.recording().blocks("run")])


def assert_saved_once(folder, original):
    recover(folder)
    (run,) = runs_in(folder)
    assert list(folder.iterdir()) == [run.path]
    assert np.array_equal(volts(run), volts(original))
    return run


@pytest.mark.parametrize("pause", [0.002, 1.3], ids=["busy", "idle"])
def test_every_write_is_synced_within_a_second(tmp_path, original, pause):
    writes, syncs = [], []

    class Spy(journal.FileSink):
        def write(self, data):
            writes.append(time.monotonic())

        def sync(self):
            syncs.append(time.monotonic())

    recorder = Recorder(tmp_path / NAME, original.setup, Spy, 10.0, lambda _: None)
    end = time.monotonic() + 1.2
    while time.monotonic() < end:
        recorder.put(Event(0.0, "note", "tick"))
        time.sleep(pause)
    recorder.close()
    assert syncs[-1] >= writes[-1]
    assert max(b - a for a, b in pairwise([writes[0], *syncs])) < 1.0


STEPS = [
    (writer, "write_raw"),
    (writer, "_write_results"),
    (os, "fsync"),
    (Path, "replace"),
    (finishing, "sync_folder"),
    (finishing, "Run"),
]


@pytest.mark.parametrize(("owner", "step"), STEPS, ids=[step for _, step in STEPS])
def test_a_kill_between_any_two_steps_loses_and_doubles_nothing(left, original, owner, step):
    def die(*_):
        raise Killed

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, step, die)
        patch.setattr(Path, "unlink", die)  # a killed program tidies nothing away
        with pytest.raises(Killed):
            finishing.finish(left, outcome=Outcome("stopped", "an ending that the journal lacks", 1.0))
    assert assert_saved_once(left.parent, original).cycles == 6


def test_a_torn_tail_is_reported_and_kept(left, records, original):
    left.write_bytes(b"".join(records[:-1]) + records[-2][:100])
    (run,) = recover(left.parent)
    assert (run.status, run.recovered) == ("failed", True)
    assert "the last 100 bytes of the journal were torn" in run.warnings[0]
    assert np.array_equal(volts(run), volts(original))
    assert left.with_suffix(".damaged").exists()


@pytest.mark.parametrize("torn", [0, 20])
@pytest.mark.parametrize(("whole", "segments"), [(1, []), (2, []), (3, ["tare"]), (4, ["tare"])])
def test_a_journal_cut_before_the_motion_recovers(left, records, whole, segments, torn):
    left.write_bytes(b"".join(records[:whole]) + records[whole][:torn])
    (run,) = recover(left.parent)
    assert (run.error, run.samples) == ("the journal ends before the run did", 0)
    assert list(run.recording().segments) == segments
    assert xarray.load_dataset(run.path, engine="h5netcdf").recovered == 1


def test_files_that_are_not_ours_block_nothing_and_are_kept(left, records, original, caplog):
    folder = left.parent
    strangers = {
        "0000_diary.journal": b"Dear diary, today the tunnel",
        "0001_case.nc": b"in the way",
        "0002_newer.journal": records[0][:8] + b"\x63" + records[0][9:],
        "0003_odd.journal": journal.opening(dataclasses.replace(original.setup, rig={}))
        + records[1]
        + records[2],
        "0004_cut.nc": original.path.read_bytes()[:5000],
    }
    for name, data in strangers.items():
        (folder / name).write_bytes(data)
    with OutputFolder(folder) as taken:
        assert taken.next_journal("next").name == "0005_next.journal"
    (run,) = runs_in(folder)
    assert np.array_equal(volts(run), volts(original))
    for name, data in strangers.items():
        assert (folder / name).read_bytes() == data
        assert f"{name} is left as it is" in caplog.text


def test_a_fault_in_the_analysis_leaves_the_raw_data(left, original, monkeypatch):
    monkeypatch.setattr(writer, "derive", lambda *_, **__: 1 / 0)
    run = assert_saved_once(left.parent, original)
    assert run.status == "failed"
    assert "the analysis raised ZeroDivisionError" in run.error


CRAMPED = """
import pathlib, resource, sys
from wakelab.rig import RunError
from wakelab.rig.results.finishing import finish
for limit in sys.argv[2:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), resource.RLIM_INFINITY))
    try:
        finish(pathlib.Path(sys.argv[1]))
    except RunError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of a process's files")
def test_a_disk_that_takes_no_more_keeps_the_journal(left, original):
    """The kernel itself refuses the writes, at several depths into the file."""
    limits = [str(int(share * original.path.stat().st_size)) for share in (0.8, 0.5, 0.1, 0.01, 0)]
    done = subprocess.run([sys.executable, "-c", CRAMPED, left, *limits], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count(f"The data is safe in {left}") == len(limits)
    assert list(left.parent.iterdir()) == [left]
    assert assert_saved_once(left.parent, original).status == "complete"


def held_open(change, times):
    """As on Windows while a virus scanner reads the file."""
    refusals = iter(range(times))

    def refusing(path, *arguments):
        if path.suffix in (".journal", ".partial") and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return change(path, *arguments)

    return refusing


def test_a_file_in_use_for_a_moment_is_waited_for(left, monkeypatch):
    monkeypatch.setattr(Path, "replace", held_open(Path.replace, 3))
    monkeypatch.setattr(Path, "unlink", held_open(Path.unlink, 3))
    run = finishing.finish(left)
    assert list(left.parent.iterdir()) == [run.path]


def test_a_journal_that_cannot_be_removed_fails_no_run(left, original):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(disk, "PATIENCE", 0.0)
        patch.setattr(Path, "unlink", held_open(Path.unlink, 1000))
        assert finishing.finish(left).status == "complete"
    assert not assert_saved_once(left.parent, original).recovered


def test_finished_runs_open_while_another_is_written(rig, tmp_path):
    first, seen = rig.run(MOTION, speed="6 m/s", out=tmp_path), []

    def look(update):
        if update.stage == "tare" and not seen:
            seen.append((recover(tmp_path), xarray.load_dataset(first.path, engine="h5netcdf").sizes["time"]))

    with h5py.File(first.path) as held, xarray.open_dataset(first.path, engine="h5netcdf") as lazy:
        second = rig.run(MOTION, speed="6 m/s", out=tmp_path, on_update=look)
        assert [run.path for run in runs_in(tmp_path)] == [first.path, second.path]
        assert np.array_equal(held["CL"][:], lazy["CL"].values)
    assert seen == [([], first.samples)]
    assert not second.recovered


def test_a_deleted_runs_number_is_not_used_again(tmp_path):
    with OutputFolder(tmp_path) as folder:
        assert [folder.claim_journal("a").name for _ in range(2)] == ["0001_a.journal", "0002_a.journal"]
    assert len(list(tmp_path.iterdir())) == 1
