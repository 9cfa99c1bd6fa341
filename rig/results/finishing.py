"""Turns a journal into a run file. Being interrupted at any point loses nothing and doubles nothing."""

import dataclasses
import glob
import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from wakelab.rig.plan import InputError
from wakelab.rig.results.run import Run, RunError
from wakelab.rig.results.writer import write_run
from wakelab.rig.store import Event, Outcome, Recording, patiently, read_journal, sync_folder

ANALYSIS_RAISED = "the analysis raised"
NAMING_PATIENCE = 60.0
"""Seconds for which a scanner may hold the new run file. The data is safe meanwhile, and the rig is watched."""
_log = logging.getLogger(__name__)


def finish(
    journal: Path, *, recovered: bool = False, outcome: Outcome | None = None, warnings: Sequence[str] = ()
) -> Run | None:
    """Write the run file, and only then remove the journal.

    `outcome` and `warnings` add what could not be written to the journal. Returns None for a journal
    that ends before it has described its run.
    """
    recording, dropped = read_journal(journal)
    kept, run = journal.with_suffix(".damaged"), None
    torn = f"the last {dropped} bytes of the journal were torn or damaged, and are left out; see {kept.name}"
    if recording:
        outcome = outcome or recording.outcome
        texts = [*warnings, torn] if dropped else warnings
        events = recording.events + [Event(outcome.rig_seconds, "warning", text) for text in texts]
        recording = dataclasses.replace(recording, events=events, outcome=outcome)
        run = _saved_before(journal, recording) or _save(journal, recording, recovered)
    elif dropped:
        _log.warning("warning: %s holds no run: %s", journal.name, torn)
    with suppress(OSError):  # the run is safe, and the next command tries again
        patiently(lambda: journal.replace(kept) if dropped else journal.unlink())
    return run


def _saved_before(journal: Path, recording: Recording) -> Run | None:
    """The file of a program that was killed before it could remove the journal."""
    for path in journal.parent.glob(f"{glob.escape(journal.stem)}*.nc"):
        with suppress(InputError):
            run = Run(path)
            if run.setup.started == recording.setup.started and run.recording().lengths == recording.lengths:
                return run
    return None


def _save(journal: Path, recording: Recording, recovered: bool) -> Run:
    draft = journal.with_suffix(".partial")
    try:
        status = _write(draft, recording, recovered).status
        path = journal.with_name(journal.stem + ("" if status == "complete" else f"_{status}") + ".nc")
        while path.exists():  # somebody else's file
            path = path.with_stem(path.stem + "_")
        patiently(lambda: draft.replace(path), NAMING_PATIENCE)
    except OSError as error:
        raise RunError(
            f"disk: cannot write the run file: {error.strerror or error}. The data is safe in {journal}; "
            "the next command on this folder recovers it."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    sync_folder(journal.parent)
    return Run(path)


def _write(path: Path, recording: Recording, recovered: bool) -> Outcome:
    """A fault in the analysis must not cost the raw data."""
    try:
        return write_run(path, recording, recovered=recovered)
    except OSError:
        raise
    except Exception as cause:
        error = f"{ANALYSIS_RAISED} {cause!r}, so the run file holds only the raw data"
    errors = "; ".join(filter(None, (recording.outcome.error, error)))
    failed = dataclasses.replace(recording, outcome=Outcome("failed", errors, recording.outcome.rig_seconds))
    return write_run(path, failed, recovered=recovered, raw_only=True)
