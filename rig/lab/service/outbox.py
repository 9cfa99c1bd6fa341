"""Sends messages on a thread of its own, so that a frozen client cannot hold the engine up."""

import queue
import threading
from typing import Any

BACKLOG = 400
"""Beyond this many unsent messages, those that only feed a display are dropped."""


class Outbox:
    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._queue: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._send_all, name="outbox", daemon=True)
        self._thread.start()

    def send(self, message: object) -> None:
        if self._thread.is_alive():
            self._queue.put(message)

    def offer(self, message: object) -> None:
        if self._queue.qsize() < BACKLOG:
            self.send(message)

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join(2)

    def _send_all(self) -> None:
        try:
            while (message := self._queue.get()) is not None:
                self._connection.send(message)
        except OSError:  # the client has gone, which the listening thread acts on
            return
