"""Qt's objects are used and freed on the GUI's thread alone, and nothing of a window outlives it."""

import gc
import sys
import threading
import time
import weakref
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSettings
from windows import wait

from wakelab.gui.widgets.background import in_background
from wakelab.gui.window import Window


def note_who_frees(thing, threads):
    weakref.finalize(thing, lambda: threads.append(threading.current_thread()))
    return thing


def test_garbage_is_collected_only_on_the_gui_thread_and_between_events(qtbot, window):
    threads = []
    gc.collect()
    litter = note_who_frees(QObject(), threads)
    litter.itself = litter
    del litter

    kept = []

    def allocate():
        kept.extend([] for _ in range(10 * gc.get_threshold()[0]))

    worker = threading.Thread(target=allocate)
    worker.start()
    worker.join()
    allocate()  # as Python code that Qt has called might
    assert not threads
    wait(qtbot, lambda: threads)
    assert threads == [threading.main_thread()]


def test_a_worker_neither_calls_nor_frees_a_qt_object(qtbot):
    owner, called, threads, results = QObject(), [], [], []

    def note_call(frame, event, function):
        if event == "c_call":
            called.append(type(function.__self__).__module__)

    def work(held):
        sys.setprofile(note_call)
        return len("four")

    in_background(owner, partial(work, note_who_frees(QObject(), threads)), results.append)
    wait(qtbot, lambda: results and threads)
    assert (results, threads) == ([4], [threading.main_thread()])
    assert "builtins" in called
    assert not [module for module in called if module.startswith("PySide6")]


def test_closing_finishes_the_work_under_way_and_begins_no_more(qtbot, window, tmp_path):
    file, results = tmp_path / "export.csv", []

    def write_slowly():
        time.sleep(0.2)
        file.write_text("whole", encoding="utf-8")

    in_background(window.plan.queue_state, write_slowly, results.append)
    assert window.close()
    assert file.read_text(encoding="utf-8") == "whole"
    qtbot.wait(50)
    assert not results


def test_a_deleted_window_leaves_no_widget_and_gives_collection_back(qapp, tmp_path):
    before = set(qapp.allWidgets())
    window = Window(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat), tmp_path)
    window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert set(qapp.allWidgets()) <= before
    qapp.processEvents()
    assert gc.isenabled()
