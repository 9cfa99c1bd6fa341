"""The client's end of the engine's process."""

import multiprocessing
from contextlib import suppress
from typing import Any

from wakelab.rig.lab.service.worker import serve
from wakelab.rig.plan import RigFile


class EngineProcess:
    """No method waits for the engine. If this object's process dies, the engine stops the rig and saves the run."""

    def __init__(self, file: RigFile, *, simulate: bool, realtime: bool) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self.process = context.Process(
            target=serve, args=(theirs, file, simulate, realtime), name="wakelab engine"
        )
        self.process.start()
        theirs.close()
        self.ended = False
        """Whether the process has gone, and all that it said has been received."""

    def send(self, command: str, /, **arguments: Any) -> None:
        """A method of `Jobs`, done in its turn, or a `Worker._on_` request, which is heard at once."""
        with suppress(OSError):  # `receive` will find that it has gone
            self._connection.send((command, arguments))

    def receive(self) -> object | None:
        try:
            return self._connection.recv() if not self.ended and self._connection.poll() else None
        except (EOFError, OSError):
            self.ended = True
            return None

    def abandon(self) -> None:
        """Hang up. The engine then ends by itself, once the rig is at rest and the data is saved."""
        self.ended = True
        self._connection.close()
