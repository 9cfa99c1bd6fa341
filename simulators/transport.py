"""Serves a byte protocol on loopback TCP. What goes wrong with a link is injected here, not in a protocol."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

from wakelab.simulators.world import World

LOOPBACK = "127.0.0.1"


class Session(Protocol):
    """One client's conversation with a device. The world is frozen during every call."""

    def receive(self, data: bytes) -> None:
        """Take any number of bytes, which need not be a whole command."""

    def close(self) -> None:
        """The client has gone."""


Send = Callable[[bytes], None]
OpenSession = Callable[[Send], Session | None]
"""Given the way to send bytes to a new client, at any time, returns its session, or None to refuse it."""


@dataclass
class Link:
    """The state of the cable to a device."""

    cut: bool = False
    """Connections are dropped, and new ones too."""
    silent: bool = False
    """Connections stay open, but nothing passes in either direction."""
    split: bool = False
    """Replies arrive in small pieces."""
    delay: float = 0.0
    """Seconds of the world's time that each exchange costs. A command acts at once, and its reply is late."""
    ack_wait: float = 0.0
    """Each reply is a packet of its own, and the next waits this long for the host's TCP acknowledgement.

    That holds up all but the first reply to commands that were sent together, on one line or on several.
    """


class _Outbox:
    """What a device has to say to one client, kept in order while the link holds a reply back."""

    def __init__(self, world: World, link: Link, client: socket.socket) -> None:
        self._world, self._link, self._client = world, link, client
        self._lock = threading.Lock()
        self._held: list[bytes] | None = None

    def send(self, data: bytes) -> None:
        with self._lock:
            if self._held is None:
                self._pass_on(data)
            elif data:
                self._held.append(data)

    def hold(self) -> None:
        """Whatever is sent from now on is a reply."""
        with self._lock:
            self._held = []

    def deliver(self) -> None:
        """Send the replies, then what was sent meanwhile. The world must not be frozen."""
        with self._lock:
            replies, self._held = self._held or [], []
        if replies and not self._link.ack_wait:
            replies = [b"".join(replies)]
        for number, packet in enumerate(replies):
            if wait := self._link.ack_wait if number else self._link.delay:
                self._world.delay(wait)
            size = 7 if self._link.split else len(packet)
            for start in range(0, len(packet), size):
                self._client.sendall(packet[start : start + size])
                if self._link.split:
                    time.sleep(1e-4)
        with self._lock:
            later, self._held = self._held, None
            self._pass_on(b"".join(later))

    def _pass_on(self, data: bytes) -> None:
        if data and not (self._link.cut or self._link.silent):
            with suppress(OSError):
                self._client.sendall(data)


class TcpServer:
    """Listens on a loopback port that the system picks."""

    def __init__(self, world: World, open_session: OpenSession) -> None:
        self.link = Link()
        self._world = world
        self._open_session = open_session
        self._listener = socket.create_server((LOOPBACK, 0))
        self._clients: set[socket.socket] = set()
        self.port: int = self._listener.getsockname()[1]
        self.address = f"{LOOPBACK}:{self.port}"
        threading.Thread(target=self._accept, name=f"emulator {self.address}", daemon=True).start()

    def close(self) -> None:
        for connection in (self._listener, *self._clients.copy()):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            connection.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                self._clients.add(client)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        outbox = _Outbox(self._world, self.link, client)
        with self._world.frozen():
            session = None if self.link.cut else self._open_session(outbox.send)
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while session and (data := client.recv(65536)) and not self.link.cut:
                if self.link.silent:
                    continue
                with self._world.frozen():
                    outbox.hold()
                    session.receive(data)
                outbox.deliver()
        self._clients.discard(client)
        if session:
            with self._world.frozen():
                session.close()
