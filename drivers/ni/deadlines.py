"""`nidaqmx` sets no deadline on its calls, so a silent server would hang the host for good."""

from collections.abc import Callable
from functools import partial
from typing import Any

import grpc

from wakelab.drivers import wire
from wakelab.drivers.supervision import checkpoint

_WHILE_MOVING = ("StopTask", "ClearTask")
_VERSION = "GetSystemInfoAttributeUInt32"
"""`nidaqmx` asks it three times for each task and device, and swallows whatever that raises."""
_SETUP_SECONDS = {"TaskControl": 5.0, "StartTask": 5.0}
_OTHER_SECONDS = 2.0


class ChannelWithDeadlines:
    """Stands in for a gRPC channel.

    `nidaqmx` asks for all of its 450 methods for every task, so each is made only when it is first called.
    """

    def __init__(self, channel: Any, grace: float) -> None:
        """`grace` is the seconds allowed beyond a call's own timeout, for calls made while the rig may move."""
        self.missed = False
        """While set, calls fail at once: an operation made of many calls waits for one deadline only."""
        self.close = channel.close
        self._channel = channel
        self._grace = grace
        self._methods: dict[str, Callable[..., Any]] = {}
        self._version: dict[bytes, Any] = {}

    def unary_unary(self, method: str, **codecs: Any) -> Callable[..., Any]:
        return partial(self._once if method.endswith(_VERSION) else self._supervised, method, codecs)

    def unary_stream(self, method: str, **codecs: Any) -> Callable[..., Any]:
        return lambda *arguments, **options: self._channel.unary_stream(method, **codecs)(
            *arguments, **options
        )

    def _once(self, method: str, codecs: dict[str, Any], request: Any, **options: Any) -> Any:
        if (key := request.SerializeToString()) not in self._version:
            self._version[key] = self._call(method, codecs, request, **options)
        return self._version[key]

    def _supervised(self, method: str, codecs: dict[str, Any], request: Any, **options: Any) -> Any:
        checkpoint()
        return self._call(method, codecs, request, **options)

    def _call(self, method: str, codecs: dict[str, Any], request: Any, **options: Any) -> Any:
        if method not in self._methods:
            self._methods[method] = self._channel.unary_unary(method, **codecs)
        name = method.rpartition("/")[2]
        if wire.listening():
            wire.sent("NI", " ".join([name, *str(request).split()]))
        try:
            reply = self._methods[method](request, timeout=self._seconds(name, request), **options)
        except grpc.RpcError as error:
            wire.received("NI", error.code().name)
            self.missed |= error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
            raise
        if wire.listening():  # samples would swamp the transcript
            wire.received(
                "NI", f"{reply.ByteSize()} bytes" if name.startswith("Read") else str(reply) or "done"
            )
        return reply

    def _seconds(self, name: str, request: Any) -> float:
        if self.missed:
            return 0.0
        if hasattr(request, "timeout"):
            return float(max(request.timeout, 0.0)) + self._grace
        return (
            self._grace
            if name in _WHILE_MOVING
            else max(_SETUP_SECONDS.get(name, _OTHER_SECONDS), self._grace)
        )
