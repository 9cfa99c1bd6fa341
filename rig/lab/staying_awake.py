"""Keeps the computer from going to sleep while it is responsible for a rig."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def awake() -> Iterator[None]:
    """The screen may still go dark. A Linux machine with no desktop has nothing to ask, and seldom sleeps."""
    from wakepy import keep

    with ExitStack() as undo:
        try:
            undo.enter_context(keep.running(on_fail="error"))
        except Exception:
            if sys.platform != "linux":
                logging.getLogger(__name__).warning(
                    "warning: this computer cannot be kept awake; switch its sleep off"
                )
        yield
