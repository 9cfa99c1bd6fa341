import gc
import json
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with it ignored
os.environ["WAKEPY_FAKE_SUCCESS"] = "yes"  # no test talks to the desktop's power manager
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Two savings of time. A simulated rig's threads answer one another fastest on a single core."""
    gc.freeze()
    if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {cores[int(worker.removeprefix("gw")) % len(cores)]})


@pytest.fixture(scope="session")
def lab_data():
    """The folder of other labs' files, which we may read but not ship."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WAKELAB_TEST_DATA", default))
    if not folder.is_dir():
        reason = "other labs' data files are absent; set WAKELAB_TEST_DATA to their folder"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return folder


@pytest.fixture
def cli(capsys):
    """Runs a command in this process with --json, and gives its exit status, its document and its stderr."""
    from wakelab.rig.cli import main

    def run(*words):
        capsys.readouterr()
        status = main([*map(str, words), "--json"])
        printed = capsys.readouterr()
        return status, json.loads(printed.out), printed.err

    return run


@pytest.fixture
def window(qtbot, qapp, tmp_path):
    """The empty main window, with settings of its own. Simulated rigs run as fast as they can."""
    from PySide6.QtCore import QEvent, QSettings

    from wakelab.gui.window import Window

    qapp.setStyle("Fusion")
    made = Window(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat), tmp_path)
    made.session.fast = True
    made.show()
    yield made
    if engine := made.session.engine:
        engine.abandon()
        engine.process.join(30)
        engine.process.kill()
        made.session.engine = None
    made.close()
    made.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
