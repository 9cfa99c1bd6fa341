"""A console that stops taking output, as one click does on Windows, must not hold a campaign up."""

import logging
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from wakelab.rig.cli.output import tell

BACKLOG = 1000
"""Lines that may wait. Later ones are dropped; the run files hold all that they would have said."""
_QUICK_EDIT, _EXTENDED_FLAGS, _STANDARD_INPUT = 0x40, 0x80, -10


class Printer(logging.Handler):
    """Prints on a thread of its own. Whatever is logged meanwhile goes the same way."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._lines: queue.Queue[str | None] = queue.Queue(BACKLOG)

    def tell(self, text: str) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(text)

    def emit(self, record: logging.LogRecord) -> None:
        self.tell(record.getMessage())

    def catch_up(self) -> None:
        self._lines.join()

    @contextmanager
    def printing(self) -> Iterator[None]:
        """Leaving waits for the last line, so close the rig first."""
        thread = threading.Thread(target=self._print_all, name="console", daemon=True)
        thread.start()
        with ExitStack() as undo:
            undo.callback(thread.join)
            undo.callback(self._lines.put, None)
            logging.getLogger("wakelab").addHandler(self)
            undo.callback(logging.getLogger("wakelab").removeHandler, self)
            if sys.platform == "win32":
                import ctypes

                kernel, mode = ctypes.WinDLL("kernel32"), ctypes.c_uint()
                kernel.GetStdHandle.restype = ctypes.c_void_p
                handle = ctypes.c_void_p(kernel.GetStdHandle(_STANDARD_INPUT))
                if kernel.GetConsoleMode(handle, ctypes.byref(mode)):
                    kernel.SetConsoleMode(handle, mode.value & ~_QUICK_EDIT | _EXTENDED_FLAGS)
                    undo.callback(kernel.SetConsoleMode, handle, mode.value)
            yield

    def _print_all(self) -> None:
        while (text := self._lines.get()) is not None:
            tell(text)
            self._lines.task_done()
